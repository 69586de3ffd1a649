"""What the name of a file, folder, array or column hints at."""

import logging
import re
import unicodedata
from collections.abc import Iterable
from fnmatch import fnmatchcase
from pathlib import Path

from digitrec.runner.config.sections import Role

log = logging.getLogger(__name__)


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
_WRITER_WORDS = {"writer", "writers", "author", "authors"}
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


def names_writers(name: str) -> bool:
    """Whether a column or an array of this name tells who wrote each sample, as writer_id does."""
    return not _WRITER_WORDS.isdisjoint(words(name)) and LABEL_WORDS.isdisjoint(words(name))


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
    known = [composed(name) for name in names]
    found = set()
    for one in map(str, wanted):
        pattern = composed(one).replace("\\", "/").removeprefix("./").rstrip("/").replace("[", "[[]")
        if any(fnmatchcase(name, pattern) for name in known):
            found.add(one)
    return found


def names_of(root: Path, file: Path) -> list[str]:
    """What a key may call a file, or a folder that it is in: by its name, or by its path with or without the root."""
    parts = file.parts[len(root.parts) :] or (file.name,)
    paths = ["/".join(parts[: n + 1]) for n in range(len(parts))]
    return [*parts, *paths, *(f"{root.as_posix()}/{path}" for path in paths)]


def name_parts(path: Path) -> dict[str, str]:
    """The words and numbers of a file's name, each under the two values of data.label that ask for it."""
    parts = re.findall(r"[^\W\d_]+|\d+", Path(unpacked_name(path)).stem)
    from_the_end = {f"name:{-n}": part for n, part in enumerate(reversed(parts), 1)}
    return {f"name:{n}": part for n, part in enumerate(parts, 1)} | from_the_end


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
