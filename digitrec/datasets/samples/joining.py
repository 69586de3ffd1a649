"""The parts of one set, made one: which are copies, which belong together, and how they come to one scale."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.errors import InputError
from digitrec._util.parallel import pieces
from digitrec.datasets.folders import ARCHIVE, natural, unpacked_name
from digitrec.datasets.samples.part import Part
from digitrec.datasets.samples.upright import AS_STORED, QUERIES, TURNS, Scale, plain_turn, shaped, spread, thumbnails
from digitrec.pictures.character import Style, in_style
from digitrec.runner.config.sections import DataSource

_RANDOM_NAME = re.compile(r"[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}|[\da-f]{16,}")
_OF_SO_MANY = re.compile(r"(\d+)[-_]of[-_](\d+)")
# As pyarrow, Dask, Spark and the Hugging Face Hub number them: part-0, part.0, part-00000, 0000, a random name and -0.
_NUMBERED = re.compile(r"(?i)(?:(?<![a-z])(?:part|batch|shard|chunk)[-_. ]?|^\0-|(?<!\d)(?=0\d{3}))(\d+)")
_LAST_NUMBER = re.compile(r"(\d+)\D*$")
_FEWEST_IN_A_SERIES = 3  # Of files that are merely numbered, for a gap among them to mean something.
_MOST_SHARDS = 10_000  # A larger number is a date or an id.
_ROUNDING = 0.02  # Of the range: as much as a copy in another format may differ.
_REPEATED_SHARE = 0.5  # Of a part's images. Fewer may come twice by chance, if they are small or blank.


def _name(path: Path) -> str:
    """Without what tools make up to keep names apart."""
    return _RANDOM_NAME.sub("\0", path.name if ARCHIVE.search(path.name) else unpacked_name(path))


def is_shard(path: Path) -> bool:
    return bool(_OF_SO_MANY.search(_name(path)) or _NUMBERED.search(_name(path)))


def families(parts: Sequence[Part]) -> list[list[Part]]:
    """Parts whose names differ only in numbers belong together, and so do a workbook's sheets. In natural order."""
    alike = defaultdict(list)
    for part in sorted(parts, key=lambda part: natural(part.path.parent / _name(part.path))):
        alike[re.sub(r"[-_. (]*\d+\)?", "", _name(part.path))].append(part)
    found = []
    for own in alike.values():
        # digits1.csv with labels and digits2.csv without are a training and a test set.
        is_pair = len(own) == 2 and (own[0].labels is None) != (own[1].labels is None) and not is_shard(own[0].path)
        found += [own[:1], own[1:]] if is_pair else [own]
    return found


def _stretched(values: Array) -> Iterator[Array]:
    low, span = float(values.min()), float(values.max()) - float(values.min())
    for rows in pieces(len(values), 1000):
        yield (values[rows].reshape(-1, values[0].size).astype(np.float32) - low) / (span or 1)


def is_copy(part: Part, other: Part) -> bool:
    """Whether it has nothing that the other lacks: the same images in the same order, in any scale or transposed."""
    if len(part) != len(other) or part.images.size != other.images.size or part.labels not in (None, other.labels):
        return False
    if not len(part) or "U" in (part.images.dtype.kind, other.images.dtype.kind):
        return False
    count = part.images[0].size
    side = round(count**0.5)
    orders = [np.arange(count), *([np.arange(count).reshape(side, side).T.ravel()] if side**2 == count else [])]
    return any(
        all(
            np.abs(own[:, order] - others).max() <= _ROUNDING
            for own, others in zip(_stretched(part.images), _stretched(other.images), strict=True)
        )
        for order in orders
    )


def _absent(names: Sequence[str]) -> list[str]:
    """The names that a series of them skips."""
    form = next((one for one in (_OF_SO_MANY, _NUMBERED, _LAST_NUMBER) if all(map(one.search, names))), None)
    matches = [found for name in names if form and (found := form.search(name))]
    if not matches:
        return []
    numbers, (start, end) = {int(found[1]) for found in matches}, matches[0].span(1)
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


def absent_shards(parts: Sequence[Part], present: set[Path]) -> Iterator[str]:
    """A doubt for each gap in the numbers of the parts' files or archives. `present` has those left out too."""
    # A file for each class is numbered by its label.
    files = {p.path for p in parts if p.pictures is None and (is_shard(p.path) or len(set(p.labels or [])) != 1)}
    homes = {part.path for part in parts} | {one.file.parent for part in parts for one in part.pictures or []}
    files |= {one for home in homes for one in (home, *home.parents) if ARCHIVE.search(one.name) and is_shard(one)}
    series = defaultdict(list)
    for file in sorted(files, key=natural):
        series[file.parent, re.sub(r"\d+", "", _name(file))].append(_name(file))
    for (folder, _), names in series.items():
        skipped = _absent(names)
        known = {_name(one) for one in present if one.parent == folder} if skipped else set()
        if absent := [one.replace("\0", "*") for one in skipped if one not in known]:
            some = ", ".join(absent[:5]) + f" and {len(absent) - 5} more" * (len(absent) > 5)
            yield f"{folder}: of its shards, these are missing: {some}. Put them all in one folder, and give that."


def _as_images(part: Part, source: DataSource) -> Array:
    values, by_columns = shaped(part.path, part.images, source)
    return values.transpose(0, 2, 1) if by_columns else values


def _turns(parts: Sequence[Part], images: Sequence[Array]) -> list[str]:
    """How to turn each part, if they plainly lie in different ways."""
    found = []
    for part, own in zip(parts, images, strict=True):
        chosen = spread(len(own), QUERIES)
        found.append(plain_turn(thumbnails(own[chosen]), part.labels and [part.labels[n] for n in chosen]))
    differ = len(set(found) - {None}) > 1
    return [turn or AS_STORED if differ else AS_STORED for turn in found]


def _alike(parts: Sequence[Part], source: DataSource) -> list[Part]:
    """With one shape, range, polarity and orientation. Where they agree already, the numbers stay as stored."""
    stored, drawn = ([part for part in parts if part.finished == state] for state in (False, True))
    if not stored:
        return list(parts)
    images = [_as_images(part, source) for part in stored]
    if len({one.shape[1:] for one in images}) > 1 and not drawn:
        sizes = ", ".join(f"{p.place} {'×'.join(map(str, i.shape[1:]))}" for p, i in zip(stored, images, strict=True))
        raise InputError(f"The parts' images differ in size: {sizes}. Give one with --data, or use data.ignore.")
    main = Scale.of(max(images, key=len), source.ink)
    scales = [Scale.of(one, source.ink, like=main) for one in images]
    bright = [scale.images(one) for scale, one in zip(scales, images, strict=True)]
    turns = _turns(stored, bright) if source.transpose is None else [AS_STORED] * len(stored)
    upright = iter([TURNS[turn](one) for turn, one in zip(turns, bright, strict=True)])
    if drawn:
        style = Style.of(drawn[0].images)
        return [p if p.finished else replace(p, values=in_style(next(upright), style), finished=True) for p in parts]
    is_one_form = len({part.images.shape[1:] for part in parts}) == 1 and set(turns) == {AS_STORED}
    if is_one_form and len({(scale.low, scale.high, scale.dark) for scale in scales}) == 1:
        return list(parts)
    # They are judged once more as a whole, so what the keys say of them must stay true.
    alike = []
    for part, scale, turned in zip(parts, scales, upright, strict=True):
        values = scale.images(part.images) if is_one_form else turned
        alike.append(replace(part, values=255 - values if source.ink == "dark" else values))
    return [part.noting("parts brought to one range, polarity and orientation") for part in alike]


def _doubts(parts: Sequence[Part]) -> Iterator[str]:
    seen: set[int] = set()
    for part in parts:
        own = {hash(image.tobytes()) for image in part.images}
        if len(own & seen) > _REPEATED_SHARE * min(len(own), len(seen)):
            yield f"{part.place}: {len(own & seen):,} of its images come twice. Leave one part out with data.ignore."
        seen |= own
    for one, other in pairwise(parts):
        homes = [re.sub(r"\d+|=[^/]*", "", part.path.parent.as_posix()) for part in (one, other)]
        if homes[0] != homes[1] and not (one.included or other.included):
            yield (
                f"{one.place} and {other.place} were joined, since their names agree. If that is right, "
                "name them in data.include; if not, leave one out with data.ignore."
            )
            return


def joined(parts: Sequence[Part], source: DataSource) -> Part:
    """All of them have labels, or none has. Ids stay if each sample has one of its own."""
    if len(parts) == 1:
        return parts[0]
    parts = _alike(parts, source)
    ids = [one for part in parts for one in part.ids or []]
    values = np.concatenate([part.images for part in parts])
    whole = replace(
        parts[0],
        values=values,
        labels=None if parts[0].labels is None else [label for part in parts for label in part.labels or []],
        ids=ids if len(set(ids)) == len(values) else None,
        notes=tuple(dict.fromkeys(note for part in parts for note in part.notes)),
        doubts=tuple(doubt for part in parts for doubt in part.doubts),
        numbers=None,
        pictures=None,
    )
    return whole.noting(f"{len(parts)} parts joined").doubting(*_doubts(parts))
