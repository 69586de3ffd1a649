"""Freeman chain codes (Bernard, Fromont, Habrard and Sebban, Section 2.2)."""

from typing import Any, Literal

import cv2
import numpy as np

from digitrec.step import Array, Given, Transformer, param
from digitrec.support import strings

# By [row step + 1, column step + 1]. As in the paper, 0 is up and the count runs counter-clockwise.
_SYMBOL = np.array([[1, 0, 7], [2, strings.PAD, 6], [3, 4, 5]], np.uint8)


def chain_code(border: Array) -> Array:
    """The steps around a closed (m, 2) border of x, y. A lone pixel has none."""
    steps = np.concatenate([border[1:], border[:1]]) - border + 1
    return _SYMBOL[steps[:, 1], steps[:, 0]][: len(border) * (len(border) > 1)]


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
        return {"symbols": strings.SYMBOLS}

    def borders(self, image: Array) -> list[Array]:
        """(m, 2) arrays of x, y, in the code's order."""
        mode = cv2.RETR_LIST if self.contours == "all" else cv2.RETR_EXTERNAL
        found = cv2.findContours((image > 127).view(np.uint8), mode, cv2.CHAIN_APPROX_NONE)[0]
        ordered = sorted((border.reshape(-1, 2) for border in found), key=lambda b: (-len(b), b[0, 1], b[0, 0]))
        return ordered if self.contours == "all" else ordered[:1]

    def apply(self, x: Array) -> Array:
        codes = ([chain_code(border) for border in self.borders(image)] for image in x)
        return strings.pad([np.concatenate(parts) if parts else [] for parts in codes])

    def join(self, parts: list[Array]) -> Array:
        return strings.stack(parts)
