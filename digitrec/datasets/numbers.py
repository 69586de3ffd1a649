"""Pictures of whole numbers with their texts or without. They are found as any pictures are, and drawn as lines."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress
from pathlib import Path
from typing import ClassVar

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.errors import InputError
from digitrec._util.limits import check_size
from digitrec._util.parallel import QUIET, Observer, thread_map
from digitrec.datasets.account import warn, warnings_of
from digitrec.datasets.characters import BLANK
from digitrec.datasets.formats.rows import ABSENT
from digitrec.datasets.load import Loaded, load, name_of
from digitrec.datasets.names import NAME_PART
from digitrec.datasets.records import Drawn, Record, Records, is_scored, picture
from digitrec.datasets.samples.disk import Disk
from digitrec.datasets.samples.join import UNLISTED, join
from digitrec.datasets.samples.stock import Stock, take_stock
from digitrec.methods.lines.frames import frames_needed, frames_of, stacked, trimmed
from digitrec.pictures.character import find_character
from digitrec.pictures.ink import find_ink
from digitrec.pictures.line import HEIGHT, WIDEST, find_line
from digitrec.runner.config.sections import NAMED, DataSource, Role
from digitrec.runner.dataset import Dataset, Entry, Why

_EXPECTED = "a folder of pictures with a labels.csv, whose columns are file and text"
_OF_PIXELS = ("images", "shape", "transpose", "ink", "first_index")  # Keys that describe stored pixels.
_OF_TABLES = (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".json", ".jsonl", ".parquet")
_FEWEST = 5  # Pictures. Fewer are a mistake in the path, more likely than a training set.
_UNTYPED = 0.5  # Of a table's rows. If more have writing but no text, someone has only begun to type.
_PAPER = np.zeros((HEIGHT, 1), np.uint8)  # The line of a cell that holds no ink at all.
_NOTHING_TO_LEARN = Why("the picture is blank, and has no text", warns=False)
_SEVERAL = Why("the picture holds several lines", "Crop it to one number.")
_TOO_LONG = Why("the text is too long for its picture", "Check that the two belong together.")


def _cleaned(text: str) -> str:
    """Without spaces, and with plain digits and minus signs."""
    text = unicodedata.normalize("NFKC", text).removeprefix("'")
    return re.sub("[−–]", "-", "".join(c for c in text if c.isprintable() and not c.isspace()))


def _line(record: Record, disk: Disk) -> Array | Why:
    text = None if record.label is None else _cleaned(record.label)
    try:
        line = find_line(disk.picture(record))
    except InputError as error:
        cause = str(error).removeprefix(f"{record.origin.file}: ")
        return Why("the picture cannot be read", cause[:1].upper() + cause[1:])
    if line is None:
        if text == "":
            return _PAPER
        return BLANK if text else _NOTHING_TO_LEARN
    if line.several and text != "":
        return _SEVERAL
    return line.image if frames_needed(text or "") <= frames_of(line.image) else _TOO_LONG


def _has_writing(record: Record, disk: Disk) -> bool:
    with suppress(InputError):  # Drawing it names the fault.
        return find_character(find_ink(disk.picture(record))) is not None
    return False


def _without_untyped(records: Records, keys: DataSource, disk: Disk) -> tuple[Records, list[str]]:
    """An empty text is an empty cell, unless most rows have writing and no text. With it comes any warning."""
    empty = [] if keys.verbatim else [record for record in records if record.label == ""]
    written = list(compress(empty, thread_map(partial(_has_writing, disk=disk), empty)))
    if not written:
        return records, []
    found = f"{(written[0].row or written[0]).origin.place}: {len(written):,} of the pictures with an empty text"
    if len(written) <= _UNTYPED * sum(record.label is not None for record in records):
        example = written[0].origin.file.name
        return records, [f"{found} have writing, such as {example}. It means an empty cell: delete any untyped rows."]
    doubt = (
        f"{found} have writing, so these rows count as not typed yet. If they are empty cells, set data.verbatim=true."
    )
    return [record._replace(label=None) if record.label == "" else record for record in records], [doubt]


def dataset_of_lines(loaded: Loaded, source: DataSource) -> Dataset:
    """Training lines without a label are those without a text."""
    train, test = loaded.train, loaded.test
    has_text = np.array([record.label is not None for record in train.records], bool)
    lines = stacked(list(map(trimmed, [*train.images[has_text], *test.images])))
    texts = np.array([one.label for one in train.records + test.records if one.label is not None], str)
    count = int(has_text.sum())
    return Dataset(
        name_of(source),
        lines[:count],
        texts[:count],
        lines[count:],
        texts[count:],
        tuple(loaded.notes),
        tuple(loaded.doubts),
        of_lines=True,
        without_text=None if has_text.all() else stacked(list(map(trimmed, train.images[~has_text]))),
    )


@dataclass(frozen=True)
class Numbers:
    """The `Kind` of whole numbers."""

    source: DataSource
    observer: Observer = QUIET
    of_lines: ClassVar[bool] = True

    def stock(self, name: str, role: Role, disk: Disk) -> Stock:
        return take_stock(name, role, self.source, disk)

    def _label_rest(self, files: list[Path], listed: Records, stock: Stock) -> Records:
        """Pictures that no table lists have no text, unless data.label says where it stands in their names."""
        usual: Role = "train" if any(record.role == "train" for record in listed) else ""
        samples = [picture(file, stock.role_of_picture(file) or usual) for file in files]
        asked = NAME_PART.fullmatch(str(self.source.label))
        if not asked:
            return samples
        number = int(asked[1])
        found = []
        for sample in samples:  # TextRecognitionDataGenerator calls a picture TEXT_7.jpg or 7_TEXT.jpg.
            parts = sample.origin.file.stem.split("_")
            text = parts[number - 1 if number > 0 else number] if abs(number) <= len(parts) else ABSENT
            found.append(sample._replace(label=text))
        return found

    def _check_texts(self, records: Records, stock: Stock) -> None:
        """A table that was not understood must not be passed over: its texts are worth more than any guess."""
        if any(record.label is not None and record.origin.is_picture for record in records):
            return
        for error in stock.failures.values():
            raise error
        whys = stock.files | {record.origin.file: record.why for record in records if record.why}
        has_a_table = any(why.warns and file.suffix.lower() in _OF_TABLES for file, why in whys.items())
        is_named = self.source.labels is not None or self.source.label is not None
        if stock.pictures and not (stock.role or has_a_table or is_named):
            return
        warn(warnings_of(Entry(file, why=why) for file, why in whys.items() if file.suffix.lower() in _OF_TABLES))
        without = "" if stock.role else "To learn with no texts, give a folder with only the pictures. "
        raise InputError(
            f"{stock.root}: no table there gives the texts of its pictures. Whole numbers need {_EXPECTED}; "
            "data.labels and data.label name another table or column, "
            f"and data.label=name:1 takes the text 120 from the name 120_7.png. {without}"
            "Whole pages each need a CSV or a workbook of the same name. "
            "For single characters, use another config, such as best_classical."
        )

    def records(self, stocks: Sequence[Stock], disk: Disk) -> list[Records]:
        found = join(stocks, self._label_rest, disk, of_lines=True)
        for records, stock in zip(found, stocks, strict=True):
            self._check_texts(records, stock)
        # What is to be tested on never trains, even without its text.
        return [
            [one.dropped(UNLISTED) if one.label is None and is_scored(one.role) and not one.why else one for one in own]
            for own in found
        ]

    def draw(self, train: Records, test: Records, disk: Disk) -> Loaded:
        train, doubts = _without_untyped(train, self.source.keys_for("train"), disk)
        test, more_doubts = _without_untyped(test, self.source.keys_for("test"), disk)
        records = train + test
        check_size(Path(self.source.source), len(records), HEIGHT * WIDEST // 4)
        with self.observer.task(f"reading {len(records)} pictures") as progress:
            lines = thread_map(partial(_line, disk=disk), records, progress)
        records = [
            one.dropped(line) if isinstance(line, Why) else one for one, line in zip(records, lines, strict=True)
        ]
        images = stacked([_PAPER if isinstance(line, Why) else line for line in lines])
        count = len(train)
        first, second = Drawn(records[:count], images[:count]), Drawn(records[count:], images[count:])
        return Loaded(first, second, doubts=doubts + more_doubts)

    def dataset(self, loaded: Loaded) -> Dataset:
        count = len(loaded.train.records)
        if count < _FEWEST:
            raise InputError(f"{self.source.source}: {count} usable picture(s) are too few. Give at least {_FEWEST}.")
        data = dataset_of_lines(loaded, self.source)
        # They are cleaned only now, since Feb 50 is a date only with its space.
        train, test = (np.array(list(map(_cleaned, texts)), str) for texts in (data.train_labels, data.test_labels))
        return replace(data, train_labels=train, test_labels=test)


def load_numbers(source: DataSource, observer: Observer = QUIET) -> Dataset:
    """The name `mnist` stands for numbers composed from it."""
    if source.source == "mnist" and source.test is None:
        from digitrec.runner.composed import composed_dataset

        return composed_dataset()
    if source.source in NAMED or source.test in NAMED:
        raise InputError(f"Whole numbers need {_EXPECTED}. Give one with --data.")
    for key in _OF_PIXELS:
        if getattr(source, key) != getattr(DataSource(), key):
            raise InputError(f"data.{key} describes stored pixels, and does not apply to whole numbers. Remove it.")
    return load(source, Numbers(source, observer))
