"""Freeman chain codes (Bernard, Fromont, Habrard and Sebban, Section 2.2)."""

import textwrap
from collections.abc import Callable
from itertools import pairwise
from typing import Any, Literal

import cv2
import numpy as np

from digitrec._util import arrays
from digitrec._util.arrays import Array
from digitrec.panels import Drawing, Picture, Text
from digitrec.step import Given, Passage, Transformer, param

# By [row step + 1, column step + 1]. As in the paper, 0 is up and the count runs counter-clockwise.
_SYMBOL = np.array([[1, 0, 7], [2, arrays.PAD, 6], [3, 4, 5]], np.uint8)


def chain_codes(borders: list[Array]) -> tuple[Array, Array]:
    """The steps around closed (m, 2) borders of x, y, one border after another; and how many each has.

    A lone pixel has none.
    """
    sizes = np.array([len(border) for border in borders], np.int64)
    points = np.concatenate([np.empty((0, 2), np.int32), *borders])
    following = np.arange(1, len(points) + 1)
    following[sizes.cumsum() - 1] -= sizes  # A border's last point leads back to its first.
    steps = points[following] - points + 1
    symbols = _SYMBOL[steps[:, 1], steps[:, 0]]
    return symbols[symbols != arrays.PAD], np.where(sizes > 1, sizes, 0)


def retraced(code: Array) -> list[Array]:
    """The closed borders that a code describes, as points x, y. Each starts at (0, 0), as the code holds no places."""
    angles = code[code != arrays.PAD].astype(float) * (np.pi / 4)
    moves = -np.rint([np.sin(angles), np.cos(angles)]).T
    points = np.vstack([[0, 0], moves]).cumsum(axis=0).astype(np.int32)
    starts = np.flatnonzero(~points.any(axis=1))
    return [points[start : end + 1] for start, end in pairwise(starts)]


class Freeman(Transformer):
    """Follow the ink's borders with eight-connectivity, and join their codes, the longest first.

    An outer border starts at its top left pixel and runs counter-clockwise; a hole's runs clockwise.
    A lone pixel and a blank image give the empty code. Normalise first to be independent of size.
    """

    takes = ("images",)
    makes = "strings"
    learns = False

    contours: Literal["all", "largest"] = param(
        "all", "Every stroke's and hole's border, or only the longest outer one"
    )

    def gives(self, given: Given) -> dict[str, Any]:
        return {"symbols": arrays.SYMBOLS}

    def borders(self, image: Array) -> list[Array]:
        """(m, 2) arrays of x, y, in the code's order."""
        mode = cv2.RETR_LIST if self.contours == "all" else cv2.RETR_EXTERNAL
        found = cv2.findContours((image > 127).view(np.uint8), mode, cv2.CHAIN_APPROX_NONE)[0]
        ordered = sorted((border.reshape(-1, 2) for border in found), key=lambda b: (-len(b), b[0, 1], b[0, 0]))
        return ordered if self.contours == "all" else ordered[:1]

    def apply(self, x: Array) -> Array:
        found = [self.borders(image) for image in x]
        symbols, sizes = chain_codes([border for borders in found for border in borders])
        last_borders = np.cumsum([len(borders) for borders in found], dtype=np.int64)
        ends = np.r_[0, sizes.cumsum()][last_borders]
        return arrays.pad(np.split(symbols, ends)[:-1])

    def join(self, parts: list[Array]) -> Array:
        return arrays.stack(parts)

    def depict(self, sample: Array, earlier: Callable[[Array], Picture | None]) -> Picture:
        """The borders side by side, the longest first."""
        lines = []
        width = height = 1
        for border in retraced(sample):
            lines.append(border - border.min(axis=0) + (width, 1))
            width += int(np.ptp(border[:, 0])) + 2
            height = max(height, int(np.ptp(border[:, 1])) + 3)
        starts = np.array([line[0] for line in lines]).reshape(-1, 2)
        return Picture(np.zeros((height, max(width, height))), points=starts, lines=lines)

    def explain(self, passage: Passage) -> list[Drawing]:
        borders = self.borders(passage.before)
        starts = np.array([border[0] for border in borders]).reshape(-1, 2)
        closed = [np.r_[border, border[:1]] for border in borders]
        code = textwrap.wrap(arrays.as_text(passage.after), 44)
        return [
            Picture(passage.before // 3, "each border starts at its dot", starts, closed),
            Text(code, "The code: 0 is up, 2 left, 4 down and 6 right"),
        ]
