"""A folder of images, with one subfolder for each label."""

import logging
import os
import re
import unicodedata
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

log = logging.getLogger(__name__)


def subfolders(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.is_dir() and not is_hidden(path.name))


def label_of(folder: Path) -> str:
    """The folder's name. `A_upper` and `a_lower` mean A and a, for file systems that ignore case."""
    name = unicodedata.normalize("NFC", os.fsencode(folder.name).decode(errors="backslashreplace"))
    cased = re.fullmatch(r"(.)_(upper|lower)", name)
    return cased[1] if cased and (cased[1].isupper() if cased[2] == "upper" else cased[1].islower()) else name


def labelled_pictures(folder: Path) -> list[tuple[Path, str]]:
    return [(path, label_of(sub)) for sub in subfolders(folder) for path in pictures_in(sub)]


def restyle(picture: Array, style: Style) -> Array | None:
    """The picture's character in a dataset's style; None if it is blank."""
    ink = find_ink(picture)
    return None if ink is None else style.draw(ink.strength)


def read_folder(folder: Path, style: Style, observer: Observer) -> Part:
    files = labelled_pictures(folder)
    check_size(folder, len(files))
    with observer.task(f"reading {len(files)} images") as progress:
        images = thread_map(lambda file: restyle(read_picture(file[0]), style), files, progress)
    kept = [(image, label) for image, (_, label) in zip(images, files, strict=True) if image is not None]
    if blank := [path for image, (path, _) in zip(images, files, strict=True) if image is None]:
        log.warning("Left out %d blank image(s), such as %s.", len(blank), blank[0])
    if not kept:
        raise InputError(f"{folder}: every image is blank. Check one with `digitrec predict --show`.")
    note = "a folder of images, each cropped to its ink and redrawn light on dark"
    return Part(np.array([image for image, _ in kept]), [label for _, label in kept], (note,))
