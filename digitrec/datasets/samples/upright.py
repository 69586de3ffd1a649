"""The one pass that sets stored images upright, with bright ink. Their content decides, and never a name."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby
from operator import attrgetter

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.errors import InputError
from digitrec.datasets.records import Records, pixels_of
from digitrec.datasets.samples.likeness import QUERIES, Reference, characters, digits, spread, thumbnails
from digitrec.datasets.samples.pixels import Scale, Shaped, shaped
from digitrec.runner.config.sections import DataSource, Role

AS_STORED, TRANSPOSED = "as stored", "transposed"
TURNS: dict[str, Callable[[Array], Array]] = {
    AS_STORED: lambda x: x,
    TRANSPOSED: lambda x: x.transpose(0, 2, 1),
    "turned upside down": lambda x: x[:, ::-1, ::-1],
    "flipped top to bottom": lambda x: x[:, ::-1],
    "mirrored": lambda x: x[:, :, ::-1],
    "turned left": lambda x: x.transpose(0, 2, 1)[:, ::-1],
    "turned right": lambda x: x.transpose(0, 2, 1)[:, :, ::-1],
    "transposed and turned upside down": lambda x: x.transpose(0, 2, 1)[:, ::-1, ::-1],
}
_FEWEST = 8  # Fewer images are no evidence.
_DIGIT_LIKE = 0.85  # Handwritten digits correlate better than this with their nearest in MNIST, on average.
_ALPHABET = 32  # Letters and digits that the images pass for. Dashes and arrows on their side pass for fewer.
_MOST = 0.7  # Of the images: those that must look better another way, for that to be more than chance.
_MANY = 0.6  # The same, for a whole alphabet to be in doubt.


@dataclass(frozen=True)
class Precedent:
    """How the training set was read, and what it looks like."""

    reference: Reference | None = None
    scale: Scale | None = None
    turn: str = AS_STORED


def _share_closer(small: Array, turn: str, other: str, reference: Reference) -> float:
    """The share of the images that are more like the reference with this turn than with the other."""
    return float(np.mean(reference.closeness(TURNS[turn](small)) > reference.closeness(TURNS[other](small))))


def plain_turn(small: Array, labels: list[str] | None) -> str | None:
    """The turn with which they are plainly digits; None if they are not."""
    if len(small) < _FEWEST:
        return None
    reference = digits()
    if labels and all(map(str.isdecimal, labels)):
        # The label may be the digit plus 1, and 10 may stand for 0.
        namings = [np.array([str((int(label[:9]) - shift) % 10) for label in labels]) for shift in (0, 1)]
        guesses = {turn: reference.guesses(change(small)) for turn, change in TURNS.items()}
        rates = {turn: max((guessed == naming).mean() for naming in namings) for turn, guessed in guesses.items()}
        best = max(rates, key=lambda turn: rates[turn])
        if rates[best] >= 0.6 and len(set(labels)) >= 4 and (best == AS_STORED or rates[best] > rates[AS_STORED] + 0.3):
            return best
    for turn, other in ((AS_STORED, TRANSPOSED), (TRANSPOSED, AS_STORED)):
        turned = TURNS[turn](small)
        varied = len(set(reference.guesses(turned))) >= 5  # Level strokes alone would pass for ones on their side.
        if (
            varied
            and reference.closeness(turned).mean() > _DIGIT_LIKE
            and _share_closer(small, turn, other, reference) >= 0.75
        ):
            return turn
    return None


def _first_turn(small: Array, labels: list[str] | None, place: str) -> str:
    """For a set with nothing to go by."""
    if turn := plain_turn(small, labels):
        return turn
    if len(small) < 3 * _FEWEST:
        return AS_STORED
    share = _share_closer(small, TRANSPOSED, AS_STORED, characters())
    is_an_alphabet = len(set(characters().guesses(TURNS[TRANSPOSED](small)))) >= _ALPHABET
    if is_an_alphabet and share >= _MOST:
        return TRANSPOSED
    if share < (_MANY if is_an_alphabet else _MOST):
        return AS_STORED
    raise InputError(
        f"{place}: the characters may be lying on their side. Set data.transpose to true if they are, or to false. "
        "`digitrec data --sheet FILE` then shows them."
    )


def _later_turn(small: Array, labels: list[str] | None, usual: str, reference: Reference) -> str:
    """That of the training set, unless the images are more like it another way."""
    if (turn := plain_turn(small, labels)) and plain_turn(reference.thumbnails[:200], None):
        return turn
    enough = _MOST if len(small) >= _FEWEST else 1
    for turn in (AS_STORED, TRANSPOSED):
        if turn != usual and len(small) > 2 and _share_closer(small, turn, usual, reference) >= enough:
            return turn
    return usual


def _glance(images: Array, records: Records) -> tuple[Array, list[str] | None]:
    """Thumbnails of some images, and their labels."""
    chosen = spread(len(images), QUERIES)
    labels = [records[n].label for n in chosen]
    return thumbnails(images[chosen]), None if None in labels else [label or "" for label in labels]


def _scales(stored: list[Shaped], ink: str, precedent: Precedent, place: str) -> list[Scale]:
    """Each file's. All follow the largest, unless they show that they differ."""
    largest = max(stored, key=lambda one: len(one.values))
    main = Scale.of(largest.values, ink, precedent.scale, precedent.reference)
    if not main.sure:
        raise InputError(f"{place}: it is not clear whether the ink is light or dark. Say which with data.ink.")
    return [main if one is largest else Scale.of(one.values, ink, like=main) for one in stored]


def _turned_alike(images: list[Array], groups: list[Records]) -> list[Array]:
    """The files' images, each turned its own way if they plainly lie in different ways."""
    turns = [plain_turn(*_glance(own, group)) for own, group in zip(images, groups, strict=True)]
    if len(set(turns) - {None}) < 2:
        return images
    return [TURNS[turn or AS_STORED](own) for turn, own in zip(turns, images, strict=True)]


def _stacked(images: list[Array], groups: list[Records]) -> Array:
    if len({one.shape[1:] for one in images}) > 1:
        pairs = zip(groups, images, strict=True)
        sizes = ", ".join(f"{group[0].origin.place} {one.shape[1]}×{one.shape[2]}" for group, one in pairs)
        raise InputError(f"The parts' images differ in size: {sizes}. Give one with --data, or use data.ignore.")
    return np.concatenate(images) if len(images) > 1 else images[0]


def set_upright(
    records: Records, source: DataSource, precedent: Precedent | None
) -> tuple[Array, list[str], Precedent]:
    """One set's images from its files' stored pixels, the notes on them, and how they were read.

    A test set has a `precedent`. There, a key that was given for both sets yields to what the content plainly shows.
    """
    which: Role = "test" if precedent else "train"
    keys, precedent = source.keys_for(which), precedent or Precedent()
    groups = [list(run) for _, run in groupby(records, attrgetter("origin", "role"))]
    if records[0].origin.is_finished:
        return _stacked(list(map(pixels_of, groups)), groups), [], precedent
    stored = [shaped(group[0].origin.file, pixels_of(group), keys) for group in groups]
    if precedent.scale:
        keys = keys.changed(**{"ink": "auto", "transpose": None} | source.own_keys(which))
    place = records[0].origin.place
    scales = _scales(stored, keys.ink, precedent, place)
    bright = [scale.images(one.values) for scale, one in zip(scales, stored, strict=True)]
    asked = keys.transpose
    if stored[0].by_columns is not None:
        bright = [TURNS[TRANSPOSED](own) if one.by_columns else own for one, own in zip(stored, bright, strict=True)]
        asked = False
    elif asked is None and len(groups) > 1:
        bright = _turned_alike(bright, groups)
    images = _stacked(bright, groups)
    small, labels = _glance(images, records)
    if asked is not None:
        turn = TRANSPOSED if asked else AS_STORED
    elif precedent.reference:
        turn = _later_turn(small, labels, precedent.turn, precedent.reference)
    else:
        turn = _first_turn(small, labels, place)
    notes = [*stored[0].notes, *scales[0].notes]
    if turn != AS_STORED or stored[0].by_columns:
        notes.append(TRANSPOSED if stored[0].by_columns else turn)
    if len(groups) > 1:
        notes.append(f"{len(groups)} parts joined")
    return np.require(TURNS[turn](images), requirements=["C", "W"]), notes, Precedent(None, scales[0], turn)
