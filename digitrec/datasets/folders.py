"""The files in a user's folder, and which of them are data or pictures."""

import logging
import os
import re
from collections.abc import Collection, Sequence
from pathlib import Path

from digitrec._util.errors import LOCKED, InputError
from digitrec._util.ownership import MANIFEST, RUN_RECORD, is_sealed, recorded_in
from digitrec.datasets.account import MOST_NAMED, warnings_of
from digitrec.datasets.names import ARCHIVE, composed, fitting
from digitrec.pictures.decode import has_pictures, is_picture
from digitrec.runner.dataset import Entry, Why

log = logging.getLogger(__name__)

_HIDDEN = Why("it is hidden, or the system's own", warns=False)
_OURS = Why("digitrec wrote it", warns=False)
_IN_OUR_FOLDER = Why("it lies in an output folder of digitrec", "To use it, move it out of there.")
_NO_FILE = Why("it is a broken link, a link in a circle, or no ordinary file", "Put the file itself in its place.")
_CLOSED = Why("the folder cannot be opened", LOCKED)
_LITTER = ("__macosx", "@eadir", "__pycache__", "thumbs.db", "desktop.ini", "_success", "_metadata", "_common_metadata")

Found = dict[Path, Why | None]  # Each file, with the reason if it is to be passed over.


def is_hidden(name: str) -> bool:
    """Excel's lock files start with ~$."""
    return name.startswith((".", "~$")) or name.lower() in _LITTER


def _walk(folder: Path, included: Collection[str], above: frozenset[Path]) -> Found:
    found: Found = {}
    above |= {folder.resolve()}
    for entry in sorted(os.scandir(folder), key=lambda entry: entry.name):
        path = folder / entry.name
        if is_hidden(entry.name) and entry.name not in included:
            found[path] = _HIDDEN
        elif os.path.isfile(path):
            found[path] = _OURS if path.suffix.lower() == ".png" and is_sealed(path) else None
        elif not os.path.isdir(path) or path.resolve() in above:
            found[path] = _NO_FILE
        else:
            try:
                found |= _walk(path, included, above)
            except PermissionError:
                found[path] = _CLOSED
    return found


def _output_folders(root: Path, files: Collection[Path]) -> set[Path]:
    """What a run leaves behind when it is started inside the dataset's folder."""
    folders = set()
    for file in files:
        if file.name == MANIFEST or (file.name == RUN_RECORD and file.with_name("report.md") in files):
            folders.add(file.parent)
        parts = file.parts[len(root.parts) : -1]
        for n, name in enumerate(parts[:-1]):
            if name == "results" and parts[n + 1] in ("scratch", "figures"):
                folders.add(root.joinpath(*parts[: n + 1]))
    return folders


def sifted(root: Path, found: Found, included: Collection[str] = ()) -> Found:
    """With reasons for what is hidden or is digitrec's own. The root may be an archive, with its members."""
    outputs = _output_folders(root, found)
    written = {folder: {folder / name for name in recorded_in(folder)} for folder in outputs}
    ours = set().union(*written.values())
    result: Found = {}
    for file, why in found.items():
        parts = file.parts[len(root.parts) :]
        homes = [folder for folder in outputs if folder != root and file.is_relative_to(folder)]
        if any(is_hidden(name) and name not in included for name in parts):
            why = _HIDDEN
        elif file in ours:
            why = _OURS
        elif homes and not fitting(included, parts):
            why = _IN_OUR_FOLDER if all(written[home] for home in homes) else _OURS
        result[file] = why
    return result


def walk(folder: Path, included: Collection[str] = ()) -> Found:
    """At any depth. A hidden folder is one item, unless its name is `included`."""
    return sifted(folder, _walk(folder, included, frozenset()), included)


def files_in(folder: Path) -> list[Path]:
    """Those that may be the user's data."""
    return [file for file, why in walk(folder).items() if why is None]


def subfolders(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.is_dir() and not is_hidden(path.name))


def label_of(folder: Path) -> str:
    """The folder's name. `A_upper` and `a_lower` mean A and a, for file systems that ignore case."""
    name = composed(ARCHIVE.sub("", os.fsencode(folder.name).decode(errors="backslashreplace")))
    cased = re.fullmatch(r"(.)_(upper|lower)", name)
    return cased[1] if cased and (cased[1].isupper() if cased[2] == "upper" else cased[1].islower()) else name


def labelled_pictures(folder: Path) -> list[tuple[Path, str]]:
    inner = ((path, path.relative_to(folder).parts) for path in files_in(folder) if is_picture(path))
    return [(path, label_of(Path(parts[0]))) for path, parts in inner if len(parts) > 1]


def is_dataset(path: Path) -> bool:
    """A file of data, or a folder with no picture but such files."""
    if path.is_dir():
        return bool(files := files_in(path)) and not any(map(has_pictures, files))
    return path.is_file() and not has_pictures(path)


def _pictures_in(folder: Path) -> list[Path]:
    found = walk(folder)
    if skipped := [path for path, why in found.items() if not why and not has_pictures(path)]:
        names = ", ".join(path.name for path in skipped[:MOST_NAMED])
        log.warning("%s: files skipped as no pictures: %d, such as %s.", folder, len(skipped), names)
    for warning in warnings_of(Entry(path, why=why) for path, why in found.items()):
        log.warning("%s", warning)
    no_pictures = set(skipped)
    return [path for path, why in found.items() if not why and path not in no_pictures]


def expanded(inputs: Sequence[Path], whole: Collection[Path] = ()) -> list[Path]:
    """Each folder is replaced by its pictures, unless it is to stay `whole`."""
    paths = [
        path for given in inputs for path in (_pictures_in(given) if given.is_dir() and given not in whole else [given])
    ]
    if not any(path.exists() for path in paths):
        raise InputError(f"No images at {', '.join(map(str, inputs))}. Give image files, or folders that hold some.")
    return paths
