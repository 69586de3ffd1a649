"""Datasets of single characters: stored pixels are set upright, and pictures go through the ink finder."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.errors import InputError, suggest
from digitrec._util.parallel import QUIET, Observer, thread_map
from digitrec.datasets.account import account_of, warn, warnings_of
from digitrec.datasets.in_memory import LENT, NAME, records_in_memory
from digitrec.datasets.load import Loaded, load, name_of
from digitrec.datasets.named import load_named
from digitrec.datasets.records import Drawn, Record, Records, grouped, has_labels, picture, pixels_of
from digitrec.datasets.samples import checks
from digitrec.datasets.samples.disk import Disk
from digitrec.datasets.samples.join import UNLISTED, join
from digitrec.datasets.samples.likeness import Reference
from digitrec.datasets.samples.picture_folders import label_by_folders
from digitrec.datasets.samples.pixels import shaped
from digitrec.datasets.samples.sets import choose_test_set
from digitrec.datasets.samples.shards import absent_shards
from digitrec.datasets.samples.stock import Stock, take_stock
from digitrec.datasets.samples.upright import Precedent, set_upright
from digitrec.pictures.character import Style, in_style, restyle
from digitrec.runner.config.sections import NAMED, DataSource, Role
from digitrec.runner.dataset import Dataset, Why

BLANK = Why("the picture is blank", "If it is not, crop it closer to the writing.")


def _ids(records: Records) -> list[str] | None:
    """If each sample has one, and the ids of several files do not clash."""
    ids = [record.id for record in records if record.id is not None]
    is_one_source = len({(record.row or record).origin for record in records}) == 1 or records[0].origin.is_picture
    return ids if len(ids) == len(records) and (is_one_source or len(set(ids)) == len(ids)) else None


def _notes_on_labels(records: Records) -> list[str]:
    origins = dict.fromkeys(record.origin for record in records)
    notes = list(dict.fromkeys(record.note for record in records if record.note))
    if len(notes) > 1:
        notes = [f"{notes[0]} and others"]
    return [*(note for origin in origins for note in origin.notes), *notes]


def _redrawn(record: Record, style: Style, disk: Disk) -> tuple[Record, Array | None]:
    pixels = disk.picture(record)
    if pixels.shape[:2] == style.blank.shape:
        grey = np.atleast_3d(pixels)[..., 0]
        bright = 255 - grey if np.median(grey) > 127 else grey
        record = record._replace(undrawn=hash(bright.tobytes()))
    return record, restyle(pixels, style)


@dataclass(frozen=True)
class Characters:
    """The `Kind` of single characters."""

    source: DataSource
    observer: Observer = QUIET
    of_lines: ClassVar[bool] = False

    def stock(self, name: str, role: Role, disk: Disk) -> Stock:
        if name in LENT:
            return Stock(Path(NAME), role, self.source, records=records_in_memory(LENT[name], role))
        if name in NAMED:
            data = replace(load_named(name, self.observer), name=name)
            return Stock(Path(name), role, self.source, records=records_in_memory(data, role))
        stock = take_stock(name, role, self.source, disk)
        for file, error in stock.failures.items():
            if file.parent == stock.root:  # It may hold the pictures' labels.
                raise error
        if not stock.is_one_file and not stock.pictures and not any(one.origin.is_stored for one in stock.records):
            held = "labels, but no images" if stock.records else "no images or data files"
            raise InputError(f"{stock.root}: it holds {held}. Put each label's images in a subfolder of that name.")
        return stock

    def _label_rest(self, disk: Disk, files: list[Path], listed: Records, stock: Stock) -> Records:
        """Folders and names give the labels of the sets that no table lists."""
        roles = {record.role or "train" for record in listed}
        samples = [picture(file, stock.role_of_picture(file)) for file in files]
        found = [sample.dropped(UNLISTED) for sample in samples if (sample.role or "train") in roles]
        if rest := [sample.origin.file for sample in samples if (sample.role or "train") not in roles]:
            look = partial(self._pictures, style=Style(), disk=disk)
            found += label_by_folders(stock.root, rest, stock.role, self.source, lambda some: look(some).images)
        return found

    def records(self, stocks: Sequence[Stock], disk: Disk) -> list[Records]:
        return join(stocks, partial(self._label_rest, disk), disk)

    def _pictures(self, records: Records, style: Style, disk: Disk) -> Drawn:
        """A blank picture is dropped, unless it waits for an answer."""
        with self.observer.task(f"reading {len(records)} images") as progress:
            drawn = thread_map(partial(_redrawn, style=style, disk=disk), records, progress)
        records, images = [record for record, _ in drawn], [image for _, image in drawn]
        if all(image is None for image in images):
            place = records[0].origin.file.parent
            raise InputError(f"{place}: every image is blank. Check one with `digitrec predict --show`.")
        pairs = zip(records, images, strict=True)
        records = [one.dropped(BLANK) if image is None and one.label is not None else one for one, image in pairs]
        return Drawn(records, np.array([style.blank if image is None else image for image in images], np.uint8))

    def draw_set(
        self, records: Records, style: Style, disk: Disk, precedent: Precedent | None = None
    ) -> tuple[Drawn, list[str], Precedent | None]:
        """One set's images, the notes on them, and how its stored pixels were read."""
        notes = _notes_on_labels(records)
        is_stored = np.array([record.origin.pixels is not None for record in records])
        images = np.zeros((len(records), *style.blank.shape), np.uint8)
        if is_stored.any():
            upright, own_notes, precedent = set_upright(list(compress(records, is_stored)), self.source, precedent)
            notes += own_notes
            if is_stored.all():
                return Drawn(records, upright), notes, precedent
            images[is_stored] = in_style(upright, style)
        drawn = self._pictures(list(compress(records, ~is_stored)), style, disk)
        images[~is_stored] = drawn.images
        pictures = iter(drawn.records)
        records = [record if stays else next(pictures) for record, stays in zip(records, is_stored, strict=True)]
        return Drawn(records, images), [*notes, "each picture cropped to its ink and redrawn"], precedent

    def draw(self, train: Records, test: Records, disk: Disk) -> Loaded:
        if not has_labels(train):
            if train and train[0].origin.pixels is not None:  # A wrong shape hides the label column.
                shaped(train[0].origin.file, pixels_of(grouped(train)[0]), self.source.keys_for("train"))
            place = train[0].origin.file if train and train[0].origin.is_stored else self.source.source
            raise InputError(
                f"{place}: it has no labels. Name their column with data.label, or their file with data.labels; "
                "or put each label's pictures in a subfolder of that name. To get labels, use `digitrec predict`."
            )
        first, notes, precedent = self.draw_set(train, Style(), disk)
        if not test:
            return Loaded(first, Drawn([], first.images[:0]), notes)
        # Pictures are drawn alike in both sets, so that a copy shows as one.
        style = Style() if any(record.origin.pixels is None for record in train) else Style.of(first.images)
        precedent = replace(precedent or Precedent(), reference=Reference.of(first.images, [""] * len(first.images)))
        second, own_notes, _ = self.draw_set(test, style, disk, precedent)
        if second.images.shape[1:] != first.images.shape[1:]:
            second = second._replace(images=in_style(second.images, style))
            own_notes.append("redrawn to match the training images")
        return Loaded(first, second, notes + [f"test set: {note}" for note in own_notes if note not in notes])

    def dataset(self, loaded: Loaded) -> Dataset:
        first = loaded.train.records[0].origin
        place = self.source.source if first.is_picture else first.file
        train, test, doubts = checks.named_alike(loaded.train, loaded.test, place, self.source)
        doubts += checks.check_training_set(train, place, self.source.keys_for("train"))
        labels: list[Array] = [np.array([one.label or "" for one in own.records], str) for own in (train, test)]
        return Dataset(
            name_of(self.source),
            train.images,
            labels[0],
            test.images,
            labels[1],
            tuple(dict.fromkeys(loaded.notes)),
            (*loaded.doubts, *doubts),
            _ids(test.records) if test.records else None,
        )


def load_characters(source: DataSource, observer: Observer = QUIET) -> Dataset:
    if source.is_named:
        return replace(load_named(source.source, observer), notes=("light ink on dark",))
    return load(source, Characters(source, observer))


def load_unanswered(
    path: Path, source: DataSource, style: Style, observer: Observer = QUIET
) -> tuple[Array, list[str] | None, list[str]]:
    """The images that wait for answers, in a model's style, with their ids and the notes.

    Of several sets, the test set is taken. No sample is dropped for its label.
    """
    keys = source.keys_for("test").changed(for_train=None)
    kind = Characters(keys, observer)
    with Disk() as disk:
        stock = kind.stock(str(path), "test", disk)
        (found,) = join([stock], lambda files, *_: [picture(file, stock.role_of_picture(file)) for file in files], disk)
        sets = choose_test_set(found, stock)
        if not sets.test:
            raise InputError(f"{path}: it holds no images that can be used. See why with `digitrec data`.")
        drawn, notes, _ = kind.draw_set(sets.test, style, disk)
    account = account_of({"test": sets.test}, sets.dropped, stock.files)
    # The keys are often those of a training file, which has more columns.
    unmatched = [f"{path}: {problem}" for key, problem in checks.unmatched([stock]).items() if ".label" not in key]
    warn([*warnings_of(account), *absent_shards(sets.test, stock.files), *unmatched])
    return in_style(drawn.images, style), _ids(drawn.records), list(dict.fromkeys(notes))


def load_dataset(source: str | Path, test: str | Path | None = None, **options: Any) -> Dataset:
    """Load a named dataset, or a file or folder of your own. Whatever is left out is warned of.

    Parameters
    ----------
    source : str or Path
        ``"mnist"``, ``"usps"``, ``"printed"``, or a path. docs/your-data.md lists the formats.
    test : str or Path, optional
        A separate test set.
    **options
        Any other keys of a config's ``data`` section, such as ``label="last"`` or ``ink="dark"``.

    Returns
    -------
    Dataset

    Raises
    ------
    DigitrecError
        If it cannot be read, or could be read in two ways. The message names the cause and the remedy.

    Examples
    --------
    >>> import digitrec
    >>> digitrec.load_dataset("mnist").train_images.shape
    (60000, 28, 28)
    """
    known = DataSource().get_params()
    if unknown := sorted(options.keys() - known.keys()):
        raise InputError(f"load_dataset: unknown key '{unknown[0]}'. {suggest(unknown[0], known)}")
    return load_characters(DataSource(source=str(source), test=None if test is None else str(test), **options))
