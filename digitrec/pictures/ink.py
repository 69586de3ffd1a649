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
    """A map of a picture's ink, or of a part of it.

    Attributes
    ----------
    strength : ndarray of shape (h, w), float32
        How far each pixel stands out from the paper, of 255. Its long side is at most `WORKING_SIDE`.
    picture : ndarray of shape (rows, columns, channels), uint8
        The picture in full detail.
    frame : Box
        The part of the picture that the map shows.
    colour : ndarray of shape (channels,)
        The direction from paper to ink.
    painted : ndarray of shape (h, w), bool, or None
        Where a cell's borders were painted over.
    """

    strength: Array
    picture: Array
    frame: Box
    colour: Array
    painted: Array | None = None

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
    """Find a picture's ink, whatever its polarity, colour and lighting. A comb, or a row of boxes, is removed.

    Parameters
    ----------
    picture : ndarray of shape (h, w) or (h, w, channels), uint8
    paint_borders : bool, default True
        Paint over a cell's borders. That is wrong for a line, whose first or last 1 looks just like one.

    Returns
    -------
    Ink
        Its strength is zero throughout if the picture is even.

    Examples
    --------
    >>> picture = np.full((60, 60), 200, np.uint8)
    >>> picture[15:45, 28:32] = 50
    >>> Box.around(find_ink(picture).strength > 100)
    Box(left=28, top=15, right=32, bottom=45)
    """
    picture = np.ascontiguousarray(np.atleast_3d(picture))
    small, painted = np.atleast_3d(shrink(picture, WORKING_SIDE)), None
    if (small == small[..., :1]).all():  # Grey stored as colour: one channel is a third of the work.
        picture, small = np.ascontiguousarray(picture[..., :1]), np.ascontiguousarray(small[..., :1])
    if paint_borders:
        small, painted = without_borders(small)
    colour = ink_colour(small)
    return Ink(without_comb(contrast(small, colour)), picture, Box.whole(picture), colour, painted)


@dataclass(frozen=True)
class Page:
    """One picture, decoded.

    Parameters
    ----------
    pixels : ndarray of shape (h, w) or (h, w, 3), uint8
        The right way up. A large JPEG's are fewer than the file has.
    size : tuple of int
        The original's width and height, the right way up.

    Examples
    --------
    >>> import numpy as np
    >>> Page(np.zeros((30, 40), np.uint8), (80, 60)).fields()[0].box
    Box(left=0, top=0, right=40, bottom=30)
    """

    pixels: Array
    size: tuple[int, int]

    def fields(self) -> list["Field"]:
        """The places to read. A crop has one."""
        return [Field(self, Box.whole(self.pixels))]


@dataclass(frozen=True)
class Field:
    """A part of a page that holds one character or one number.

    Parameters
    ----------
    page : Page
    box : Box
        In the page's `pixels`.

    Examples
    --------
    >>> import numpy as np
    >>> field = Field(Page(np.zeros((30, 40), np.uint8), (80, 60)), Box(10, 0, 40, 30))
    >>> field.in_original(Box(0, 5, 10, 15))
    Box(left=20, top=10, right=40, bottom=30)
    """

    page: Page
    box: Box

    @property
    def pixels(self) -> Array:
        """Its part of the page."""
        return self.box.cut(self.page.pixels)

    @cached_property
    def ink(self) -> Ink:
        """Its ink, without a cell's borders."""
        return find_ink(self.pixels)

    def in_original(self, box: Box) -> Box:
        """A box in its own pixels, in those of the original picture."""
        return box.mapped(self.pixels, self.box).mapped(self.page.pixels, Box(0, 0, *self.page.size))
