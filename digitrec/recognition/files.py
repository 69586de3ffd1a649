"""Which of a user's files are pictures."""

import logging
from collections.abc import Collection, Sequence
from pathlib import Path

from digitrec.data.readers.pages import is_pdf
from digitrec.data.readers.pictures import files_in, is_picture
from digitrec.support.errors import InputError

log = logging.getLogger(__name__)


def _has_pictures(path: Path) -> bool:
    return is_picture(path) or is_pdf(path)


def is_dataset(path: Path) -> bool:
    """A file of data, or a folder with no picture but such files."""
    if path.is_dir():
        return bool(files := files_in(path)) and not any(map(_has_pictures, files))
    return path.is_file() and not _has_pictures(path)


def _pictures_in(folder: Path) -> list[Path]:
    wanted = {path: _has_pictures(path) for path in files_in(folder)}
    if skipped := [path for path in wanted if not wanted[path]]:
        log.warning("%s: files skipped as no pictures: %d, such as %s.", folder, len(skipped), skipped[0].name)
    return [path for path in wanted if wanted[path]]


def expanded(inputs: Sequence[Path], whole: Collection[Path] = ()) -> list[Path]:
    """Each folder is replaced by its pictures, unless it is to stay `whole`."""
    paths = [
        path for given in inputs for path in (_pictures_in(given) if given.is_dir() and given not in whole else [given])
    ]
    if not any(path.exists() for path in paths):
        raise InputError(f"No images at {', '.join(map(str, inputs))}. Give image files, or folders that hold some.")
    return paths
