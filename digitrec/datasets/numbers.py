"""Pictures of whole numbers with their texts or without. They are found as any pictures are, and drawn as lines."""

import os
import re
import unicodedata
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from digitrec._util.arrays import Array, complement
from digitrec._util.errors import InputError
from digitrec._util.limits import check_size
from digitrec._util.parallel import QUIET, Observer, thread_map
from digitrec.datasets.ledger import WITHOUT_TEXT, Ledger, warnings_of
from digitrec.datasets.load import existing, warn
from digitrec.datasets.samples.choosing import Choice, Family
from digitrec.datasets.samples.contents import Disk
from digitrec.datasets.samples.finder import Finder
from digitrec.datasets.samples.part import MISSING, Part, PictureFile
from digitrec.datasets.samples.picture_sets import BLANK, PictureSet, decoded, with_pages
from digitrec.methods.lines.frames import frames_needed, frames_of, stacked
from digitrec.pictures.character import Style, find_character
from digitrec.pictures.ink import find_ink
from digitrec.pictures.line import HEIGHT, WIDEST, find_line
from digitrec.runner.config.sections import NAMED, DataSource, Role
from digitrec.runner.dataset import Dataset, Why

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


def _line(picture: PictureFile, text: str | None, disk: Disk) -> Array | Why:
    """`text` is None where it is not known."""
    try:
        line = find_line(decoded(picture, disk))
    except InputError as error:
        cause = str(error).removeprefix(f"{picture.file}: ")
        return Why("the picture cannot be read", cause[:1].upper() + cause[1:])
    if line is None:
        return _PAPER if text == "" else BLANK if text else _NOTHING_TO_LEARN
    if line.several and text != "":
        return _SEVERAL
    return line.image if frames_needed(text or "") <= frames_of(line.image) else _TOO_LONG


def _with_lines(part: Part, disk: Disk, observer: Observer) -> Part:
    pairs = [(picture, part.labels[n] if part.labels else None) for n, picture in enumerate(part.pictures or [])]
    with observer.task(f"reading {len(part)} pictures") as progress:
        found = thread_map(lambda pair: _line(*pair, disk), pairs, progress)
    part = part.without({n: why for n, why in enumerate(found) if isinstance(why, Why)})
    return replace(part, values=stacked([line for line in found if not isinstance(line, Why)]))


def _drawn(listed: Part, source: DataSource, disk: Disk, observer: Observer) -> Part:
    if listed.labels is None:
        return replace(listed, values=np.zeros((len(listed), HEIGHT, 1), np.uint8))
    check_size(listed.path, len(listed), HEIGHT * WIDEST // 4)
    part = replace(with_pages(listed, disk), may_be_empty=True)
    # Judged as they were typed, since Feb 50 is a date only with its space.
    part = part.labelled(source.keys_for(part.role).verbatim)
    return _with_lines(replace(part, labels=list(map(_cleaned, part.labels or [])), verbatim=True), disk, observer)


def _has_writing(picture: PictureFile, disk: Disk) -> bool:
    return find_character(find_ink(decoded(picture, disk))) is not None


def _without_untyped(part: Part, finder: Finder, which: Role) -> tuple[Part, Part]:
    """Its rows that have a text or are empty cells, and those that seem not to be typed yet."""
    empty = [n for n, text in enumerate(part.labels or []) if not text]
    if not empty or finder.source.keys_for(which).verbatim:
        return part, Part(part.path)
    pictures = part.only(empty).pictures or []
    is_written = thread_map(lambda picture: _has_writing(picture, finder.disk), pictures)
    written = [one.file.name for one, has_writing in zip(pictures, is_written, strict=True) if has_writing]
    found = f"{part.place}: {len(written):,} of the pictures with an empty text have writing in them"
    if len(written) > _UNTYPED * len(part):
        doubt = f"{found}, so these rows count as not typed yet. If they are empty cells, set data.verbatim=true."
        untyped = replace(part.only(empty), labels=None, entries=(), doubts=())
        return part.only(complement(np.array(empty), len(part)).tolist()).doubting(doubt), untyped
    doubt = f"{found}, such as {written[:1] and written[0]}. An empty text is an empty cell: delete any untyped rows."
    return part.doubting(*[doubt] * bool(written)), Part(part.path)


@dataclass
class _Loader:
    finder: Finder
    observer: Observer
    untyped: list[Part] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.source, self.ledger, self.disk = self.finder.source, self.finder.ledger, self.finder.disk
        self.choice = Choice(self.source, self.ledger)

    def _has_no_table(self) -> bool:
        """A table that was not understood must not be passed over: its texts are worth more than any guess."""
        left_out = (entry for entry in self.ledger.closed() if entry.why and entry.why.warns)
        is_named = self.source.labels is not None or self.source.label is not None
        return not is_named and not any(entry.file.suffix.lower() in _OF_TABLES for entry in left_out)

    def _draw(self, pictures: PictureSet) -> Part:
        return _drawn(pictures.listed, self.source, self.disk, self.observer)

    def _parts(self, name: str, which: Role) -> list[Part]:
        found = self.finder.parts(path := existing(name), Style(), self._draw, which)
        if any(part.labels is not None for part in found):
            return found
        self.choice.check_names(path, so_far=not which)
        if self.finder.unlisted and not which and self._has_no_table():
            return found
        without = "" if which else "To learn with no texts, give a folder with only the pictures. "
        raise InputError(
            f"{path}: no table there gives the texts of its pictures. Whole numbers need {_EXPECTED}; "
            "data.labels and data.label name another table or column, "
            f"and data.label=name:1 takes the text 120 from the name 120_7.png. {without}"
            "Whole pages each need a CSV or a workbook of the same name. "
            "For single characters, use another config, such as best_classical."
        )

    def _used(self, family: Family, which: Role) -> Family:
        typed = []
        for part in family:
            part, untyped = _without_untyped(part, self.finder, which)
            typed.append(part)
            if which == "train":
                self.untyped += [untyped] * bool(len(untyped))
            else:
                self.ledger.enter(untyped.account(why=MISSING))
        return self.choice.used(typed, which, needs_labels=True)

    def _without_text(self, test: Family) -> list[Part]:
        """What is to be tested on never trains, even without its text."""
        tested = {os.path.abspath(picture.file) for part in test for picture in part.pictures or []}
        apart = self.source.test and os.path.abspath(self.source.test)
        files = [file for file in self.finder.unlisted if os.path.abspath(file) not in tested]
        files = [file for file in files if not (apart and Path(os.path.abspath(file)).is_relative_to(apart))]
        listed = Part(Path(self.source.source), pictures=list(map(PictureFile, files)))
        check_size(listed.path, len(listed), HEIGHT * WIDEST // 4)
        parts = self.untyped + ([_with_lines(with_pages(listed, self.disk), self.disk, self.observer)] if files else [])
        self.ledger.enter(entry for part in parts for entry in part.account(WITHOUT_TEXT))
        return [part for part in parts if len(part)]

    def sets(self) -> tuple[Family, Family, Family]:
        """The training set, the test set, and the pictures that have no text."""
        source, choice = self.source, self.choice
        train, test, held = choice.sets(self._parts(source.source, ""))
        train = self._used(train + held, "train")
        test = self._used(choice.scored(self._parts(source.test, "test")) if source.test else test, "test")
        choice.check_names(Path(source.source))
        without_text = self._without_text(test)
        self.finder.doubts += choice.unused_renames() + self.ledger.used_twice()
        if (count := sum(map(len, train + without_text))) < _FEWEST:
            raise InputError(f"{source.source}: {count} usable picture(s) are too few. Give at least {_FEWEST}.")
        return train, test, without_text


def load_numbers(source: DataSource, observer: Observer = QUIET) -> Dataset:
    """The name `mnist` stands for numbers composed from it."""
    if source.source == "mnist" and source.test is None:
        from digitrec.runner.composed import composed_dataset

        return composed_dataset()
    if source.source in NAMED or source.test in NAMED:
        raise InputError(f"Whole numbers need {_EXPECTED}. Give one with --data.")
    for key in (key for key in _OF_PIXELS if getattr(source, key) != getattr(DataSource(), key)):
        raise InputError(f"data.{key} describes stored pixels, and does not apply to whole numbers. Remove it.")
    ledger = Ledger()
    with Disk() as disk, ledger.explaining():
        finder = Finder(source, ledger, disk, of_lines=True)
        train, test, without_text = _Loader(finder, observer).sets()
    lines, count = stacked([line for part in (*train, *test) for line in part.images]), sum(map(len, train))
    texts = np.array([text for part in (*train, *test) for text in part.labels or []], str)
    doubts, account = [doubt for part in (*train, *test) for doubt in part.doubts], ledger.closed()
    return Dataset(
        Path(source.source).resolve().name,
        lines[:count],
        texts[:count],
        lines[count:],
        texts[count:],
        doubts=warn([*warnings_of(account), *finder.doubts, *doubts]),
        of_lines=True,
        account=account,
        without_text=stacked([line for part in without_text for line in part.images]) if without_text else None,
    )
