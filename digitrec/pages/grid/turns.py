"""A page each way up."""

from functools import cached_property

import numpy as np

from digitrec._util.arrays import Array
from digitrec.pages.grid.frames import Redrawn, with_frames_as_rules
from digitrec.pages.grid.sheet import Sheet, grey_of
from digitrec.pictures.ink import Page

_SMALLEST_PAGE = 32  # Pixels a side.


class Turns:
    """By the degrees anticlockwise: the page's picture, and its `Sheet`. Each is made when it is first needed."""

    def __init__(self, page: Page) -> None:
        self.page = page
        self._sheets: dict[int, tuple[Array, Sheet]] = {}

    @property
    def is_too_small(self) -> bool:
        """For any table."""
        return min(self.page.pixels.shape[:2]) < _SMALLEST_PAGE

    @cached_property
    def _plain(self) -> Array:
        return grey_of(self.page.pixels)

    @cached_property
    def _redrawn(self) -> Redrawn | None:
        return with_frames_as_rules(self._plain)

    @property
    def grey(self) -> Array:
        """The page as it came, with its separate boxes joined."""
        return self._redrawn.grey if self._redrawn else self._plain

    @property
    def combs(self) -> list[Array]:
        """As `Redrawn.combs`, in the pixels of the original picture."""
        scale = self.page.size[0] / self.grey.shape[1]
        return [scale * middles for middles in self._redrawn.combs] if self._redrawn else []

    def __getitem__(self, degrees: int) -> tuple[Array, Sheet]:
        if degrees not in self._sheets:
            grey = np.ascontiguousarray(np.rot90(self.grey, degrees // 90))
            self._sheets[degrees] = grey, Sheet.of_page(grey)
        return self._sheets[degrees]
