"""In print, every 4 of a table looks like its other 4s. That shows where worn type has misled the network."""

from collections.abc import Sequence

import cv2
import numpy as np

from digitrec._util.arrays import Array
from digitrec.methods.lines.frames import STRIDE
from digitrec.pages.cells.sightings import LIKELY, Sighting

_WIDTH = 16  # Columns of a line: a digit, without most of its neighbours.
_SHIFTS = 4  # Columns to either side. The network places a digit only to within a frame.
_FEWEST = 12  # Of a digit. Fewer give no reliable picture of it.
_EVEN = 0.93  # Of the digits: those that look most like their own kind. In a loose hand fewer do.
_OF_ONE_TYPE = 0.045  # A digit's usual distance from its kind. A neat hand has more, and there it only casts doubt.
_ALIKE = 3  # Times a kind's usual distance. A digit that lies further from it is not of that kind.
_NOISE = 0.01  # Added to that, since clean print has next to no distance.
_CLEARLY = 0.8  # Of its distance from its own kind. A digit that lies nearer to another kind is more likely that.
_CLEARLY_NEARER, _NEARER = 3, 0.3  # The weight of the other reading against the network's.
_ROUNDS = 2  # Of aligning the digits to their mean.


def _windows(line: Array, frame: int) -> Array:
    """(shifts, pixels), each at unit length."""
    reach, middle = _WIDTH // 2 + _SHIFTS, STRIDE * frame + STRIDE // 2
    around = np.pad(line, ((0, 0), (reach, reach + STRIDE)))[:, middle : middle + 2 * reach]
    windows = np.lib.stride_tricks.sliding_window_view(around[::2], _WIDTH, axis=1).transpose(1, 0, 2)
    flat = windows.reshape(len(windows), -1)
    return flat / np.maximum(np.linalg.norm(flat, axis=1, keepdims=True), 1)


def _distances(windows: Array, labels: Array) -> Array:
    """(digits, 10): from each kind's mean, at the best shift. Infinite for a kind that is too rare."""
    distances = np.full((len(labels), 10), np.inf)
    for kind in np.flatnonzero(np.bincount(labels) >= _FEWEST):
        own = windows[labels == kind]
        mean = own[:, _SHIFTS].mean(axis=0)
        for _ in range(_ROUNDS):
            mean = own[np.arange(len(own)), (own @ mean).argmax(axis=1)].mean(axis=0)
        likeness = (windows.reshape(-1, len(mean)) @ mean).reshape(len(labels), -1)
        distances[:, kind] = 1 - likeness.max(axis=1) / np.linalg.norm(mean)
    return distances


def compare_digits(cells: Sequence[Sighting]) -> None:
    """Offer another reading to each cell with a digit that looks more like the table's digits of another kind."""
    digits, windows = list[tuple[Sighting, int]](), []
    for one in cells:
        if not one.first.text or one.first.chance < LIKELY or one.first.text != one.spelling:
            continue
        smooth = cv2.GaussianBlur(one.line.astype(np.float32), (0, 0), 0.8)
        for position, (symbol, frame) in enumerate(zip(one.spelling, one.frames, strict=True)):
            if symbol in "0123456789":
                digits.append((one, position))
                windows.append(_windows(smooth, frame))
    if not digits:
        return
    labels = np.array([int(one.spelling[position]) for one, position in digits])
    distances = _distances(np.array(windows), labels)
    own, nearest = distances[np.arange(len(labels)), labels], distances.argmin(axis=1)
    is_known = np.isfinite(own)
    if not is_known.any() or np.mean(nearest[is_known] == labels[is_known]) < _EVEN:
        return
    is_print = np.median(own[is_known]) < _OF_ONE_TYPE
    for number in np.flatnonzero(is_known & (nearest != labels)):
        if distances[number].min() > _ALIKE * np.median(own[labels == nearest[number]]) + _NOISE:
            continue  # It looks like no kind, as when the network has placed it badly.
        one, position = digits[number]
        is_clear = is_print and distances[number].min() < _CLEARLY * own[number]
        other = one.spelling[:position] + str(nearest[number]) + one.spelling[position + 1 :]
        one.offer(other, _CLEARLY_NEARER if is_clear else _NEARER)
