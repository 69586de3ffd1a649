"""Files whose names differ only in numbers, and which therefore hold one set together."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from pathlib import Path

from digitrec.datasets.names import ARCHIVE, natural, unpacked_name
from digitrec.datasets.records import Records, grouped

_RANDOM_NAME = re.compile(r"[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}|[\da-f]{16,}")
_OF_SO_MANY = re.compile(r"(\d+)[-_]of[-_](\d+)")
# As pyarrow, Dask, Spark and the Hugging Face Hub number them: part-0, part.0, part-00000, 0000, a random name and -0.
_NUMBERED = re.compile(r"(?i)(?:(?<![a-z])(?:part|batch|shard|chunk)[-_. ]?|^\0-|(?<!\d)(?=0\d{3}))(\d+)")
_LAST_NUMBER = re.compile(r"(\d+)\D*$")
_FEWEST_IN_A_SERIES = 3  # Of files that are merely numbered, for a gap among them to mean something.
_MOST_SHARDS = 10_000  # A larger number is a date or an id.
_MOST_NAMED = 5


def _name(path: Path) -> str:
    """Without what tools make up to keep names apart."""
    return _RANDOM_NAME.sub("\0", path.name if ARCHIVE.search(path.name) else unpacked_name(path))


def is_shard(path: Path) -> bool:
    return bool(_OF_SO_MANY.search(_name(path)) or _NUMBERED.search(_name(path)))


def series_of(path: Path) -> str:
    """What its name shares with those of its fellows."""
    return re.sub(r"[-_. (]*\d+\)?", "", _name(path))


def in_order(path: Path) -> list[str | int]:
    """A key that sorts the files of a series."""
    return natural(path.parent / _name(path))


def _absent(names: Sequence[str]) -> list[str]:
    """The names that a series of them skips."""
    form = next((one for one in (_OF_SO_MANY, _NUMBERED, _LAST_NUMBER) if all(map(one.search, names))), None)
    if form is None:
        return []
    matches = list(filter(None, map(form.search, names)))
    numbers = {int(found[1]) for found in matches}
    start, end = matches[0].span(1)
    first, last = min(1, *numbers), max(numbers)
    if form is _OF_SO_MANY:
        total = int(matches[0][2])
        first, last = (1, total) if total in numbers else (0, total - 1)
    elif form is _LAST_NUMBER and (len(numbers) < _FEWEST_IN_A_SERIES or last > 2 * len(numbers)):
        return []
    elif min(numbers) > 1 + 2 * len(numbers):
        first = min(numbers)
    skipped = [number for number in range(first, last + 1) if number not in numbers] if last < _MOST_SHARDS else []
    return [f"{names[0][:start]}{number:0{end - start}}{names[0][end:]}" for number in skipped]


def absent_shards(records: Records, present: Collection[Path]) -> list[str]:
    """A warning for each gap in the numbers of one set's files or archives. `present` has those left out too."""
    files = set()
    for group in grouped(record for record in records if not record.origin.is_picture):
        file = group[0].origin.file
        is_one_class = group[0].label is not None and len({record.label for record in group}) == 1
        if is_shard(file) or not is_one_class:  # A file for each class is numbered by its label.
            files.add(file)
    for home in {origin.file.parent for origin in {record.origin for record in records}}:
        files |= {one for one in (home, *home.parents) if ARCHIVE.search(one.name) and is_shard(one)}
    series = defaultdict(list)
    for file in sorted(files, key=natural):
        series[file.parent, re.sub(r"\d+", "", _name(file))].append(_name(file))
    doubts = []
    for (folder, _), names in series.items():
        skipped = _absent(names)
        known = {_name(one) for one in present if one.parent == folder} if skipped else set()
        absent = [one.replace("\0", "*") for one in skipped if one not in known]
        if len(absent) > _MOST_NAMED:
            absent[_MOST_NAMED:] = [f"and {len(absent) - _MOST_NAMED} more"]
        if absent:
            remedy = "Put them all in one folder, and give that."
            doubts.append(f"{folder}: of its shards, these are missing: {', '.join(absent)}. {remedy}")
    return doubts
