"""A folder of images, with one subfolder for each label."""

import os
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from digitrec.data.limits import check_size
from digitrec.data.readers.pictures import is_hidden, pictures_in, read_picture
from digitrec.data.source import Part
from digitrec.imaging.ink import find_ink
from digitrec.imaging.style import Style
from digitrec.step import Array
from digitrec.support.errors import InputError
from digitrec.support.events import Observer
from digitrec.support.parallel import thread_map


def subfolders(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.is_dir() and not is_hidden(path.name))


def label_of(folder: Path) -> str:
    """The folder's name. `A_upper` and `a_lower` mean A and a, for file systems that ignore case."""
    name = unicodedata.normalize("NFC", os.fsencode(folder.name).decode(errors="backslashreplace"))
    cased = re.fullmatch(r"(.)_(upper|lower)", name)
    return cased[1] if cased and (cased[1].isupper() if cased[2] == "upper" else cased[1].islower()) else name


def labelled_pictures(folder: Path) -> list[tuple[Path, str]]:
    inner = ((path, path.relative_to(folder).parts) for path in pictures_in(folder))
    return [(path, label_of(Path(parts[0]))) for path, parts in inner if len(parts) > 1]


def restyle(picture: Array, style: Style) -> Array | None:
    """The picture's character in a dataset's style; None if it is blank."""
    ink = find_ink(picture, dots=True)
    return None if ink is None else style.draw(ink.strength)


def draw_pictures(listed: Part, files: Sequence[Path], style: Style, observer: Observer) -> Part:
    """`listed` has the files' labels and ids. A blank picture is left out, unless it waits for an answer."""
    check_size(listed.path, len(files))
    with observer.task(f"reading {len(files)} images") as progress:
        images = thread_map(lambda file: restyle(read_picture(file), style), files, progress)
    inked = [number for number, image in enumerate(images) if image is not None]
    if not inked:
        raise InputError(f"{listed.path}: every image is blank. Check one with `digitrec predict --show`.")
    if listed.labels is not None and len(inked) < len(files):
        blank = next(file for file, image in zip(files, images, strict=True) if image is None)
        listed = listed.doubting(f"Left out {len(files) - len(inked)} blank image(s), such as {blank}.")
        labels, ids = ([own[n] for n in inked] if own else None for own in (listed.labels, listed.ids))
        listed, images = replace(listed, labels=labels, ids=ids), [images[n] for n in inked]
    values = np.array([style.blank if image is None else image for image in images])
    return replace(listed, values=values, finished=True).noting("each picture cropped to its ink and redrawn")
