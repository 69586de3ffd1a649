"""From a name or a path to a Dataset: find the parts, choose the sets, set them upright, and judge the result."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from digitrec.data import plausibility
from digitrec.data.dataset import Dataset
from digitrec.data.in_memory import LENT, lent_parts, parts_of_dataset
from digitrec.data.named import load_named
from digitrec.data.parts import Finder
from digitrec.data.pixels import shaped
from digitrec.data.readers.class_folders import restyle
from digitrec.data.source import NAMED, DataSource, Part, Role, label_text
from digitrec.data.upright import Precedent, make_upright
from digitrec.imaging.style import Style
from digitrec.step import Array
from digitrec.support.errors import InputError, suggest
from digitrec.support.events import QUIET, Observer

log = logging.getLogger(__name__)


def _parts(name: str, source: DataSource, style: Style, observer: Observer, which: Role = "") -> list[Part]:
    if name in LENT:
        return lent_parts(name)
    if name in NAMED:
        return parts_of_dataset(load_named(name, observer))
    path = Path(name).expanduser()
    if not (path.is_file() or path.is_dir()):
        raise InputError(f"'{path}' is not a file, a folder or a dataset's name. {suggest(path, NAMED)}")
    return Finder(source, style, observer, which).parts(path)


def _only(parts: Sequence[Part], what: str) -> Part | None:
    if len(parts) > 1:
        names = ", ".join(part.path.name for part in parts[:6])
        raise InputError(
            f"{parts[0].path.parent}: {len(parts)} files could be the {what} set: {names}. "
            "Name one with --data, and one with --test-data."
        )
    return parts[0] if parts else None


def _left_out(part: Part, remedy: str) -> str:
    return f"{part.path}: its {len(part.images):,} {part.role + ' ' * bool(part.role)}images were left out. {remedy}"


def _choose(parts: Sequence[Part], source: DataSource) -> tuple[Part, Part | None, Part | None]:
    """The training set, the test set, and a validation set that is to train too."""
    train, test, validation, plain = ([p for p in parts if p.role == r] for r in ("train", "test", "validation", ""))
    if not train and len(plain) == 2 and sum(part.labels is None for part in plain) == 1 and not test:
        plain, test = ([part for part in plain if (part.labels is None) == blank] for blank in (False, True))
    if not train and not plain:  # A test set alone is all the data that there is.
        plain, test, validation = (validation, test, []) if validation else (test, [], [])
    first = _only(train or plain, "training")
    assert first is not None
    for part in plain if train else ():
        first = first.doubting(_left_out(part, "To test on them, give them with --test-data."))
    held, extra = _only(validation, "validation"), None
    if held and (source.validation == "test" or (source.validation is None and not test and source.test is None)):
        test = [held.noting("the validation set is the test set")]
    elif held and source.validation == "train":
        extra = held
    elif held and source.validation is None:
        first = first.doubting(_left_out(held, "Set data.validation to train, test or ignore."))
    return first, None if source.test is not None else _only(test, "test"), extra


def _scored_part(parts: Sequence[Part]) -> Part:
    """Of a path that was given to be tested on: its test set, if it has several."""
    chosen = next(own for r in ("test", "validation", "", "train") if (own := [p for p in parts if p.role == r]))
    return _only(chosen, "test") or chosen[0]


def _renamed(part: Part, source: DataSource, which: Role) -> Part:
    names = {label_text(old): label_text(new) for old, new in (source.keys_for(which).rename or {}).items()}
    if part.labels is None or not names:
        return part
    if "" in names.values():
        raise InputError("data.rename: a label cannot be empty.")
    used = [f"{old} renamed to {new}" for old, new in names.items() if old in set(part.labels)]
    if not used and which == "train":
        part = part.doubting(f"{part.path}: none of the labels in data.rename occurs in it.")
    return replace(part, labels=[names.get(label, label) for label in part.labels or []]).noting(*used)


def in_style(images: Array, style: Style) -> Array:
    """Images of another size are redrawn."""
    if images.shape[1:] == (style.height, style.width):
        return images
    return np.array([style.blank if (drawn := restyle(255 - image, style)) is None else drawn for image in images])


def _finish(part: Part, source: DataSource, precedent: Precedent | None) -> tuple[Part, Precedent]:
    which: Role = "test" if precedent else "train"
    part = _renamed(part, source, which).doubting(*plausibility.stored_doubts(part, source.keys_for(which)))
    return make_upright(part, source, precedent)


def _like_training(part: Part, train: Part, source: DataSource, precedent: Precedent) -> Part:
    part = _finish(part, source, precedent)[0]
    if part.images.shape[1:] == train.images.shape[1:]:
        return part
    redrawn = in_style(part.images, Style.of(train.images))
    return replace(part, values=redrawn).noting("redrawn to match the training images")


def _warn(doubts: Sequence[str]) -> tuple[str, ...]:
    for doubt in (distinct := tuple(dict.fromkeys(doubts))):
        log.warning("%s", doubt)
    return distinct


def load_source(source: DataSource, observer: Observer = QUIET) -> Dataset:
    if source.is_named:
        return replace(load_named(source.source, observer), notes=("light ink on dark",))
    train, test, extra = _choose(_parts(source.source, source, Style(), observer), source)
    if train.labels is None:
        shaped(train.path, train.images, source.keys_for("train"))  # A wrong shape hides the label column.
        raise InputError(
            f"{train.path}: it has no labels. Name their column with data.label, or their file with data.labels; "
            "or put each label's pictures in a subfolder of that name. To get labels for it, use `digitrec predict`."
        )
    train, precedent = _finish(train, source, None)
    plausibility.check_classes(train)
    if extra and extra.labels:
        extra = _like_training(extra, train, source, precedent)
        values, labels = np.concatenate([train.images, extra.images]), [*(train.labels or []), *(extra.labels or [])]
        train = replace(train, values=values, labels=labels).noting("with the validation set").doubting(*extra.doubts)
    if source.test is not None:
        test = _scored_part(_parts(source.test, source, Style.of(train.images), observer, "test"))
    test = test and _like_training(test, train, source, precedent)
    doubts = plausibility.doubts(train, test, precedent.reference, source)
    test = test or Part(train.path, train.images[:0], [])
    return Dataset(
        source.source if source.source in NAMED else Path(source.source).resolve().name,
        train.images,
        np.array(train.labels, str),
        test.images,
        np.array([""] * len(test.images) if test.labels is None else test.labels, str),
        tuple(dict.fromkeys([*train.notes, *(f"test set: {note}" for note in test.notes if note not in train.notes)])),
        _warn([*train.doubts, *test.doubts, *doubts]),
        test.ids,
    )


def load_samples(path: Path, source: DataSource, style: Style, observer: Observer = QUIET) -> Part:
    """The images of a dataset that waits for answers, in a model's style. Of several sets, the test set."""
    part = _scored_part(_parts(str(path), source, style, observer, "test"))
    part = _finish(part, source.keys_for("test"), None)[0]
    _warn(part.doubts)
    return replace(part, values=in_style(part.images, style))


def load_dataset(source: str | Path, test: str | Path | None = None, **options: Any) -> Dataset:
    """Load a named dataset, or a file or folder of your own. `options` are a config's other `data` keys."""
    for key in options.keys() - DataSource().get_params().keys():
        raise InputError(f"load_dataset: unknown key '{key}'. {suggest(key, DataSource().get_params())}")
    return load_source(DataSource(source=str(source), test=None if test is None else str(test), **options))
