"""The ink finder: from any picture to a map of its ink, for every reader."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from digitrec._util.arrays import Array
from digitrec.pictures.contrast import contrast, ink_colour
from digitrec.pictures.geometry import Box, shrink
from digitrec.pictures.rules import without_borders, without_comb

WORKING_SIDE = 768  # Pixels. More only takes time, unless the writing is small; then it gets a closer look.
PLAIN_MARK = 40  # Of 255. A speck that is fainter, once the picture is shrunk, is dust and gets no closer look.
SMALLEST_WRITING = 14  # Pixels of the picture. A smaller mark cannot be read, however closely it is looked at.
_MORE_DETAIL = 1.5  # Times the map's detail. A picture with less would show nothing new.


@dataclass(frozen=True)
class Ink:
    """A map of a picture's ink, or of a part of it."""

    strength: Array  # (h, w) float32: how far each pixel stands out from the paper, of 255.
    picture: Array  # (rows, columns, channels) uint8, in full detail.
    frame: Box  # The part of the picture that the map shows.
    colour: Array  # (channels,) the direction from paper to ink.
    painted: Array | None = None  # (h, w) bool: where a cell's borders were painted over.

    @property
    def zoom(self) -> float:
        """The picture's pixels for each of the map's."""
        return self.frame.size / max(self.strength.shape)

    @property
    def hides_detail(self) -> bool:
        """Whether a closer look would show more."""
        return self.zoom >= _MORE_DETAIL

    def in_picture(self, box: Box) -> Box:
        """A box of the map, in the picture's pixels."""
        return box.mapped(self.strength, self.frame)

    def closer(self, box: Box, across: float, down: float) -> "Ink":
        """The ink of a whole picture's map again, in more detail: within a box, and these margins around it."""
        edges = (np.array(box) + np.array([-across, -down, across, down])) * self.zoom
        frame = Box(*np.clip(edges, 0, 2 * self.frame[2:]).astype(int).tolist())
        view = np.atleast_3d(shrink(frame.cut(self.picture), WORKING_SIDE))
        return Ink(without_comb(contrast(view, self.colour)), self.picture, frame, self.colour)


def find_ink(picture: Array, paint_borders: bool = True) -> Ink:
    """A uint8 picture's ink, whatever its polarity, colour and lighting. A comb, or a row of boxes, is removed.

    Painting over a cell's borders is wrong for a line, whose first or last 1 looks just like one.
    """
    picture = np.ascontiguousarray(np.atleast_3d(picture))
    small = np.atleast_3d(shrink(picture, WORKING_SIDE))
    painted = None
    if (small == small[..., :1]).all():  # Grey stored as colour: one channel is a third of the work.
        picture = np.ascontiguousarray(picture[..., :1])
        small = np.ascontiguousarray(small[..., :1])
    if paint_borders:
        small, painted = without_borders(small)
    colour = ink_colour(small)
    return Ink(without_comb(contrast(small, colour)), picture, Box.whole(picture), colour, painted)


@dataclass(frozen=True)
class Page:
    """One picture, decoded and the right way up."""

    pixels: Array  # (h, w) or (h, w, 3) uint8. A large JPEG's are fewer than the file has.
    size: tuple[int, int]  # The original's width and height.

    @cached_property
    def ink(self) -> Ink:
        """Its ink, without a cell's borders."""
        return find_ink(self.pixels)

    def in_original(self, box: Box) -> Box:
        """A box in its own pixels, in those of the original picture."""
        return box.mapped(self.pixels, Box(0, 0, *self.size))
