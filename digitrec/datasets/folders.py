"""A user's files and folders: what their names hint at, and which of them are data or pictures."""

import logging
import os
import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from digitrec._util.errors import LOCKED, InputError
from digitrec._util.ownership import MANIFEST, RUN_RECORD, is_sealed, recorded_in
from digitrec.datasets.ledger import MOST_NAMED, warnings_of
from digitrec.pictures.decode import has_pictures, is_picture
from digitrec.runner.config.sections import Role
from digitrec.runner.dataset import Entry, Why

log = logging.getLogger(__name__)

# --- What the name of a file, folder, array or column hints at.

_ROLES: dict[Role, set[str]] = {
    "test": {"test", "tests", "testing", "tes", "tst", "eval", "evaluation", "holdout"},
    "train": {"train", "training", "tra", "trn"},
    "validation": {"val", "valid", "validation", "validate", "dev"},
}
_GLUED = re.compile(
    r"(x|y|mnist|usps|digits?)?(train(?:ing)?|test(?:ing)?|val(?:id(?:ation)?)?)(x|y|set|data|im\w+|labels?)?"
)
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+|[^\W\d_A-Za-z]+")
OF_IMAGES = {"x", "image", "images", "img", "imgs", "data", "features", "pixels", "inputs"}
LABEL_WORDS = {"y", "label", "labels", "lbl", "lbls", "labs", "target", "targets", "class", "classes", "gnd"}
NAME_PART = re.compile(r"name:(-?[1-9]\d*)")  # How data.label asks for a part of each file's name.
ARCHIVE = re.compile(r"\.(zip|tar|tgz|tar\.\w+)$", re.IGNORECASE)
_PACKED = re.compile(r"(\.(gz|bz2|xz|zip))+$", re.IGNORECASE)


def words(name: str) -> list[str]:
    """In lower case, parted at signs, digits and capitals: csvTrainImages, x_train and xtrain all have "train"."""
    found = []
    for word in _WORD.findall(re.sub("(?i)t10k", " test ", name)):
        glued = _GLUED.fullmatch(word.lower())
        found += list(filter(None, glued.groups())) if glued else [word.lower()]
    return found


def unpacked_name(path: Path) -> str:
    return _PACKED.sub("", path.name)


def role(name: str) -> Role:
    """What a name says its data is for. The last such word counts, as in train_test_split/test."""
    if _PACKED.sub("", name).endswith(".t"):  # As LIBSVM's datasets are named.
        return "test"
    return next((found for word in words(name)[::-1] for found, known in _ROLES.items() if word in known), "")


def role_below(root: Path, file: Path) -> Role:
    """What the folders between the two say."""
    return role("/".join(file.parts[len(root.parts) : -1]))


def natural(name: object) -> list[str | int]:
    """A key that sorts part 2 before part 10."""
    return [int(piece) if n % 2 else piece for n, piece in enumerate(re.split(r"(\d+)", str(name)))]


def composed(name: str) -> str:
    """macOS stores é as two characters, and a keyboard gives one."""
    return unicodedata.normalize("NFC", name)


def fitting(wanted: Iterable[str | int], names: Iterable[str]) -> set[str]:
    """Those of a key's names that fit one of these. They may have * and ? for any characters."""
    known, found = [composed(name) for name in names], set()
    for one in map(str, wanted):
        pattern = composed(one).replace("\\", "/").removeprefix("./").rstrip("/").replace("[", "[[]")
        found |= {one} if any(fnmatchcase(name, pattern) for name in known) else set()
    return found


def names_of(root: Path, file: Path) -> list[str]:
    """What a key may call a file, or a folder that it is in: by its name, or by its path with or without the root."""
    parts = file.parts[len(root.parts) :] or (file.name,)
    paths = ["/".join(parts[: n + 1]) for n in range(len(parts))]
    return [*parts, *paths, *(f"{root.as_posix()}/{path}" for path in paths)]


def pairing_key(path: Path) -> tuple[str, ...]:
    """What the names of a file of images and of its file of labels share."""
    name = re.sub(r"(?i)[-._]?idx\d[-._]?ubyte|\.[a-z]{2,7}$|\d+x\d+", " ", unpacked_name(path))
    return tuple(word for word in words(name) if word not in OF_IMAGES | LABEL_WORDS)


def is_template(name: str) -> bool:
    """A competition's form for answers, or answers: what it lists are no true labels."""
    return bool(re.search("submi|predict|template", name.lower()))


def is_class_list(name: str) -> bool:
    """As frameworks keep beside a dataset: each class once."""
    return bool(re.fullmatch(r"(classes|class_?names|charset|(.*_)?dict)\.\w+", name.lower()))


# --- The files in a folder, and which of them are plainly not the user's data: hidden ones, and digitrec's own
# output.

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
        for n in (
            n for n, name in enumerate(parts[:-1]) if name == "results" and parts[n + 1] in ("scratch", "figures")
        ):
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


# --- A folder of images, with one subfolder for each label.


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


# --- Which of a user's files are pictures.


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
