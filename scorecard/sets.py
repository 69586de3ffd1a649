"""The labelled sets of pictures in a folder, and when an answer counts as right."""

import csv
import hashlib
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from digitrec.datasets.folders import labelled_pictures

FEWEST = 30  # Pictures. A smaller set's interval says nothing, so it is scored together with its siblings.
MOST_TO_DECLINE = 300  # Whole numbers of each set that `predict` gets. More would only take time.
COMMA_IS_POINT = {"numbers/logbook"}  # Its labellers typed either for the same mark.

Labelled = list[tuple[Path, str]]


@dataclass(frozen=True)
class PictureSet:
    """Pictures with their true texts. An empty text means that the command must give none."""

    name: str
    command: str  # predict or read
    pictures: Labelled
    to_decline: bool = False  # They have no text for the command, but are not blank.

    @cached_property
    def _has_marks(self) -> bool:
        return not all(text.isalnum() for _, text in self.pictures if text)

    def comparable(self, text: str) -> str:
        """Without what the set's labels do not record."""
        if not self._has_marks:
            return re.sub(r"\W", "", text)
        return text.replace(",", ".") if self.name in COMMA_IS_POINT else text

    @property
    def digest(self) -> str:
        """A hash of the files' names and texts, which shows whether stored figures are of this very set."""
        listing = repr([(path.parent.name, path.name, text) for path, text in self.pictures])
        return hashlib.sha256(listing.encode()).hexdigest()[:16]


def _labelled(folder: Path) -> Labelled:
    """From a labels.csv with the columns `file` and `text`, or from a folder for each digit."""
    if not (folder / "labels.csv").is_file():
        return labelled_pictures(folder) if (folder / "0").is_dir() else []
    with (folder / "labels.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = csv.DictReader(file)
        has_texts = {"file", "text"} <= set(rows.fieldnames or ())
        return [(folder / row["file"], row["text"] or "") for row in rows] if has_texts else []


def labelled_sets(root: Path) -> tuple[list[PictureSet], list[str]]:
    """The sets in the folders and subfolders of `root`, and the names of those that are too small to score."""
    pooled = defaultdict[str, Labelled](list)
    for folder in sorted([*root.glob("*"), *root.glob("*/*")]):
        if pictures := _labelled(folder):
            is_small = len(pictures) < FEWEST and folder.parent != root
            pooled[(folder.parent if is_small else folder).relative_to(root).as_posix()] += pictures
    sets = [
        PictureSet(name, "read" if any(len(text) > 1 for _, text in pictures) else "predict", pictures)
        for name, pictures in pooled.items()
    ]
    too_small = [one.name for one in sets if len(one.pictures) < FEWEST]
    return [one for one in sets if one.name not in too_small], too_small


def parts_for_predict(numbers: PictureSet) -> Iterator[PictureSet]:
    """Of a set of whole numbers: those of one digit, which `predict` must read, and longer ones, which it must not."""
    single = [(path, text) for path, text in numbers.pictures if len(text) == 1]
    several = [(path, "") for path, text in numbers.pictures if sum(map(str.isdecimal, text)) > 1]
    stride = max(1, -(-len(several) // MOST_TO_DECLINE))
    for name, pictures, to_decline in ("one digit", single, False), ("several digits", several[::stride], True):
        if len(pictures) >= FEWEST:
            yield PictureSet(f"{numbers.name}, {name}", "predict", pictures, to_decline)
