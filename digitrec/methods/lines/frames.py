"""A line as a row of frames, each with the gradient directions of a few columns."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import cv2
import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.late_jit import late_kernel
from digitrec.pictures.line import HEIGHT, LEVEL

STRIDE = 4  # Columns from one frame to the next. The reader gives a symbol or a blank for each frame.

PLANES = 9  # Eight directions, and the ink itself.
ROWS, COLUMNS = 8, 2  # Zones of a frame.
FINE_ROWS = 16  # For a network that begins with convolutions.
FEATURES = PLANES * ROWS * COLUMNS
# Each view's stretch, zoom, shear, and shift in columns.
_VIEWS = ((0.87, 1, 0, 2), (1.15, 1, 0, 1), (1, 0.9, 0.12, 3), (1, 1.1, -0.12, 2))


def stacked(lines: Sequence[Array], width: int = 1) -> Array:
    """(n, HEIGHT, at least `width`), filled up with paper on the right."""
    out = np.zeros((len(lines), HEIGHT, max([width, *(line.shape[1] for line in lines)])), np.uint8)
    for row, line in zip(out, lines, strict=True):
        row[:, : line.shape[1]] = line
    return out


def trimmed(line: Array) -> Array:
    """Without what `stacked` added."""
    inked = np.flatnonzero(line.any(axis=0))
    return line[:, : inked[-1] + 1 if len(inked) else 1]


def frames_of(line: Array) -> int:
    """How many frames a line has."""
    return -(-line.shape[1] // STRIDE)


def frames_needed(text: str) -> int:
    """A frame for each symbol, and a blank between two that are the same."""
    return len(text) + sum(a == b for a, b in pairwise(text))


def _pooled_by_loops(image: Array, count: int, rows: int) -> Array:
    """Each gradient is split between its two nearest directions, and between the four nearest zones."""
    height, width = image.shape
    zones = np.zeros((COLUMNS * count + 2, rows + 2, PLANES), np.float32)
    for y in range(height):
        above = image[max(y - 1, 0)]
        here = image[y]
        below = image[min(y + 1, height - 1)]
        row = (y + 0.5) * rows / HEIGHT + 0.5
        top, lower = int(row), row - int(row)
        for x in range(width):
            left, right = max(x - 1, 0), min(x + 1, width - 1)
            dx = above[right] + 2 * here[right] + below[right] - above[left] - 2 * here[left] - below[left]
            dy = below[left] + 2 * below[x] + below[right] - above[left] - 2 * above[x] - above[right]
            if dx == 0 and dy == 0 and here[x] == 0:
                continue
            straight = int(dx <= 0) if abs(dx) > abs(dy) else 2 + int(dy <= 0)
            diagonal = 4 + (dx > 0) + 2 * (dy > 0)
            along = abs(abs(dx) - abs(dy))
            aslant = 1.414 * min(abs(dx), abs(dy))
            column = (x + 0.5) * COLUMNS / STRIDE + 0.5
            first, later = int(column), column - int(column)
            for i in range(2):
                for j in range(2):
                    share = (later if i else 1 - later) * (lower if j else 1 - lower)
                    zones[first + i, top + j, straight] += share * along
                    zones[first + i, top + j, diagonal] += share * aslant
                    zones[first + i, top + j, 8] += share * here[x]
    return np.sqrt(zones[1:-1, 1:-1] / np.float32(2000 * ROWS / rows))


def _pooled_by_numpy(image: Array, count: int, rows: int) -> Array:
    """The same numbers to the last bit, since each zone's terms are added in the same order."""
    padded = np.pad(image.astype(np.float64), 1, "edge")
    down = padded[:-2] + 2 * padded[1:-1] + padded[2:]
    along = padded[2:] - padded[:-2]
    dx = down[:, 2:] - down[:, :-2]
    dy = along[:, :-2] + 2 * along[:, 1:-1] + along[:, 2:]
    straight = np.where(abs(dx) > abs(dy), dx <= 0, 2 + (dy <= 0))
    planes = np.stack([straight, 4 + (dx > 0) + 2 * (dy > 0), np.full(image.shape, 8)], axis=-1)
    lengths = np.stack([abs(abs(dx) - abs(dy)), 1.414 * np.minimum(abs(dx), abs(dy)), image], axis=-1)
    y, x, kind = np.nonzero(lengths)
    top, lower = np.divmod((y + 0.5) * rows / HEIGHT + 0.5, 1)
    first, later = np.divmod((x + 0.5) * COLUMNS / STRIDE + 0.5, 1)
    shares = np.column_stack([(1 - later) * (1 - lower), (1 - later) * lower, later * (1 - lower), later * lower])
    places = (
        first.astype(int)[:, None] + [0, 0, 1, 1],
        top.astype(int)[:, None] + [0, 1, 0, 1],
        planes[y, x, kind, None],
    )
    zones = np.zeros((COLUMNS * count + 2, rows + 2, PLANES), np.float32)
    np.add.at(zones, places, shares * lengths[y, x, kind, None])
    return np.sqrt(zones[1:-1, 1:-1] / np.float32(2000 * ROWS / rows))


_pooled = late_kernel(_pooled_by_loops, plain=_pooled_by_numpy)


def frames(line: Array, rows: int = ROWS) -> Array:
    """(frames, COLUMNS · rows · PLANES): the gradient directions of every few columns, in so many rows of zones."""
    count = frames_of(line)
    return _pooled(line.astype(np.float32), count, rows).reshape(count, -1)


def other_views(line: Array, kinds: Iterable[int]) -> list[Array]:
    """The line a little narrower (0), wider (1), flatter (2) or taller (3), and shifted against the frames."""
    views = []
    for kind in kinds:
        stretch, zoom, shear, shift = _VIEWS[kind]
        matrix = np.array([[stretch, shear, shift - shear * HEIGHT / 2], [0, zoom, (1 - zoom) * HEIGHT / 2]])
        views.append(cv2.warpAffine(line, matrix, (int(line.shape[1] * stretch) + STRIDE, HEIGHT)))
    return views


def bent(line: Array, strength: float, rng: np.random.Generator) -> Array:
    """Stretched, sheared, shifted and smoothly warped, with strokes a little heavier or lighter."""
    stretch, zoom, shear, shift, tilt, weight = strength * rng.uniform(-1, 1, 6) * (0.25, 0.13, 0.25, 1.8, 0.03, 0.5)
    start = -rng.uniform(0, STRIDE)
    width = int((line.shape[1] - start) * np.exp(stretch)) + 1
    x = np.arange(width, dtype=np.float32) * np.float32(np.exp(-stretch))
    y = np.arange(HEIGHT, dtype=np.float32)[:, None] - HEIGHT / 2
    knots = rng.standard_normal((3, width // 11 + 2, 2), np.float32) * np.float32(1.1 * strength)
    source = cv2.resize(knots, (width, HEIGHT), interpolation=cv2.INTER_CUBIC)
    source[..., 0] += x + (float(shear) * y + start)
    source[..., 1] += float(1 + zoom) * y + (float(HEIGHT / 2 + shift) + float(tilt) * (x - x[-1] / 2))
    tones = LEVEL * np.linspace(0, 255 / LEVEL, 256) ** np.exp(weight) * (1 + strength * rng.uniform(-0.25, 0.15))
    return cv2.LUT(cv2.remap(line, source, None, cv2.INTER_LINEAR), np.minimum(tones, 255).astype(np.uint8))
