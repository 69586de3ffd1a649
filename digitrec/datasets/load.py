"""From a name or a path to a Dataset: find the parts, choose the sets, set them upright, and judge the result."""

import logging
import os
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from digitrec._util.errors import InputError, suggest
from digitrec._util.files import with_home
from digitrec._util.parallel import QUIET, Observer
from digitrec.datasets.ledger import Ledger, warnings_of
from digitrec.datasets.named import load_named
from digitrec.datasets.samples import plausibility
from digitrec.datasets.samples.choosing import Choice, Family
from digitrec.datasets.samples.contents import Disk
from digitrec.datasets.samples.finder import Finder
from digitrec.datasets.samples.joining import joined
from digitrec.datasets.samples.part import Part, known_labels, label_text
from digitrec.datasets.samples.picture_sets import Draw, PictureSet, draw_characters
from digitrec.datasets.samples.upright import Precedent, make_upright, shaped
from digitrec.pictures.character import Style, in_style
from digitrec.runner.config.sections import NAMED, DataSource, Role
from digitrec.runner.dataset import Dataset

log = logging.getLogger(__name__)

# --- A Python caller's arrays, under a name that a config's `data` can hold.

LENT: dict[str, Any] = {}  # By name: a Dataset, or a pair of images and labels.
NAME = "arrays in memory"


@contextmanager
def lend(data: Any, argument: str) -> Iterator[str | None]:
    """The name or path of data in any form that `digitrec.run` takes. It holds within the block."""
    if data is None or isinstance(data, str | os.PathLike):
        yield None if data is None else str(data)
        return
    if not isinstance(data, Dataset) and not (isinstance(data, tuple | list) and len(data) == 2):
        raise InputError(
            f"{argument} must be a name, a path, a Dataset or a pair (images, labels), not {type(data).__name__}."
        )
    LENT[name := f"{uuid.uuid4().hex}{os.sep}{NAME}"] = data
    try:
        yield name
    finally:
        del LENT[name]


def check_same_columns(data: Any, test_data: Any) -> None:
    """Pixels are taken by position, so two frames with named columns must have them in one order."""
    pairs = (pair for pair in (data, test_data) if isinstance(pair, tuple | list) and pair)
    columns = [list(pair[0].columns) for pair in pairs if hasattr(pair[0], "columns")]
    if len(columns) == 2 and columns[0] != columns[1] and set(columns[0]) == set(columns[1]):
        raise InputError("The test frame has its columns in another order. Give test[train.columns].")


def _part(images: Any, labels: Any) -> Part:
    try:
        values, names = np.asarray(images), np.asarray(labels)
        values = values if values.dtype.kind in "biuf" else values.astype(np.float32)
    except (ValueError, TypeError):
        raise InputError(
            "The images must be numbers, and all of one size. Give the pair as (images, labels)."
        ) from None
    names = names.ravel() if names.shape[1:] == (1,) else names
    if values.ndim < 2 or names.shape != values.shape[:1]:
        raise InputError(
            f"Images of shape {values.shape} do not go with labels of shape {names.shape}. "
            "Give the pair as (images, labels), with one label for each image."
        )
    texts = known_labels(list(map(label_text, names.tolist())))
    return Part(Path(NAME), np.ascontiguousarray(values), texts, unit="image", numbers=range(len(values)))


def parts_of_dataset(data: Dataset) -> list[Part]:
    """Its images are taken as they are, if they are bytes."""
    sets: dict[Role, tuple[Any, Any]] = {"train": (data.train_images, data.train_labels)}
    sets |= {"test": (data.test_images, data.test_labels)} if len(data.test_images) else {}
    parts = {which: _part(*arrays) for which, arrays in sets.items()}
    return [
        replace(
            part,
            role=which,
            split=which,
            verbatim=True,
            finished=part.images.dtype == np.uint8 and part.images.ndim == 3,
        )
        for which, part in parts.items()
    ]


def lent_parts(name: str) -> list[Part]:
    return parts_of_dataset(data) if isinstance(data := LENT[name], Dataset) else [_part(data[0], data[1])]


# --- From a name or a path to a Dataset: find the parts, choose the sets, set them upright, and judge the result.


def existing(name: str) -> Path:
    path = with_home(name)
    if not (path.is_file() or path.is_dir()):
        hint = "If the # starts a comment, put a space after it." if " #" in name else suggest(path, NAMED)
        raise InputError(f"'{path}' is not a file, a folder or a dataset's name. {hint}")
    return path


def _parts(name: str, finder: Finder, style: Style, draw: Draw, observer: Observer, which: Role = "") -> list[Part]:
    if name in LENT:
        return lent_parts(name)
    if name in NAMED:
        return [replace(part, path=Path(name)) for part in parts_of_dataset(load_named(name, observer))]
    return finder.parts(existing(name), style, draw, which)


def _finish(family: Family, source: DataSource, precedent: Precedent | None) -> tuple[Part, Precedent]:
    keys = source.keys_for("test" if precedent else "train")
    part = joined(family, keys)
    return make_upright(part.doubting(*plausibility.stored_doubts(part, keys)), source, precedent)


def _like_training(family: Family, train: Part, source: DataSource, precedent: Precedent) -> Part:
    part = _finish(family, source, precedent)[0]
    if part.images.shape[1:] == train.images.shape[1:]:
        return part
    redrawn = in_style(part.images, Style.of(train.images))
    return replace(part, values=redrawn).noting("redrawn to match the training images")


def warn(doubts: Iterable[str]) -> tuple[str, ...]:
    for doubt in (distinct := tuple(dict.fromkeys(doubts))):
        log.warning("%s", doubt)
    return distinct


def _training_set(family: Family, choice: Choice) -> tuple[Part, Precedent]:
    source, first = choice.source, family[0]
    try:
        if all(part.labels is None for part in family):
            shaped(first.path, first.images, source.keys_for("train"))  # A wrong shape hides the label column.
            raise InputError(
                f"{first.path}: it has no labels. Name their column with data.label, or their file with data.labels; "
                "or put each label's pictures in a subfolder of that name. To get labels, use `digitrec predict`."
            )
        train, precedent = _finish(choice.used(family, "train"), source, None)
        plausibility.check_classes(train)
    except InputError:
        choice.check_names(first.path, so_far=True)  # A misspelt name is then the true cause.
        raise
    return train, precedent


def _sets(finder: Finder, observer: Observer) -> tuple[Part, Part | None, Precedent]:
    source, choice = finder.source, Choice(finder.source, finder.ledger)

    def parts(name: str, style: Style, which: Role) -> list[Part]:
        draw = partial(draw_characters, disk=finder.disk, style=style, observer=observer)
        return _parts(name, finder, style, draw, observer, which)

    first, tested, held = choice.sets(parts(source.source, Style(), ""))
    train, precedent = _training_set(first, choice)
    if held := choice.used(held, "train", needs_labels=True):
        extra = _like_training(held, train, source, precedent)
        values, labels = np.concatenate([train.images, extra.images]), [*(train.labels or []), *(extra.labels or [])]
        train = replace(train, values=values, labels=labels).noting("with the validation set").doubting(*extra.doubts)
    if source.test is not None:
        tested = choice.scored(parts(source.test, Style.of(train.images), "test"))
    tested = choice.used(tested, "test")
    choice.check_names(train.path)
    finder.doubts += choice.unused_renames() + finder.ledger.used_twice()
    return train, _like_training(tested, train, source, precedent) if tested else None, precedent


def load_source(source: DataSource, observer: Observer = QUIET) -> Dataset:
    if source.is_named:
        return replace(load_named(source.source, observer), notes=("light ink on dark",))
    ledger = Ledger()
    with Disk() as disk, ledger.explaining():
        train, test, precedent = _sets(finder := Finder(source, ledger, disk), observer)
    doubts, account = plausibility.doubts(train, test, precedent.reference, source), ledger.closed()
    test = test or Part(train.path, train.images[:0], [])
    return Dataset(
        source.source if source.source in NAMED else Path(source.source).resolve().name,
        train.images,
        np.array(train.labels, str),
        test.images,
        np.array([""] * len(test.images) if test.labels is None else test.labels, str),
        tuple(dict.fromkeys([*train.notes, *(f"test set: {note}" for note in test.notes if note not in train.notes)])),
        warn([*warnings_of(account), *finder.doubts, *train.doubts, *test.doubts, *doubts]),
        test.ids,
        account=account,
    )


def load_samples(path: Path, source: DataSource, style: Style, observer: Observer = QUIET) -> Part:
    """The images of a dataset that waits for answers, in a model's style. Of several sets, the test set.

    Its labels are not looked at, so no sample is left out for its label.
    """

    def draw(pictures: PictureSet) -> Part:
        return draw_characters(PictureSet(replace(pictures.listed, labels=None)), disk, style, observer)

    ledger = Ledger()
    with Disk() as disk, ledger.explaining():
        finder, choice = Finder(source, ledger, disk), Choice(source.changed(rename=None), ledger)
        found = choice.scored(_parts(str(path), finder, style, draw, observer, "test"))
        family = choice.used([replace(part, labels=None) for part in found], "test")
    if all(one.labels for one in found) and len(found) == len(family):  # They help to tell which way is up.
        family = [replace(part, labels=one.labels) for part, one in zip(family, found, strict=True)]
    part = _finish(family, source.keys_for("test"), None)[0]
    # The keys are often those of a training file, which has more columns.
    unmatched = [f"{path}: {problem}" for problem in choice.unmatched() if ".label" not in problem]
    warn([*warnings_of(ledger.closed()), *unmatched, *finder.doubts, *part.doubts])
    return replace(part, values=in_style(part.images, style))


def load_dataset(source: str | Path, test: str | Path | None = None, **options: Any) -> Dataset:
    """Load a named dataset, or a file or folder of your own. Whatever is left out or doubtful is warned of.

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
        If it cannot be read. The message names the cause and the remedy.

    Examples
    --------
    >>> import digitrec
    >>> digitrec.load_dataset("mnist").train_images.shape
    (60000, 28, 28)
    """
    for key in options.keys() - DataSource().get_params().keys():
        raise InputError(f"load_dataset: unknown key '{key}'. {suggest(key, DataSource().get_params())}")
    return load_source(DataSource(source=str(source), test=None if test is None else str(test), **options))
