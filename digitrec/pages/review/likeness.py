"""For a picture of words: what was typed for like pictures in its column. Grades and winds come again and again."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import lru_cache

import cv2
import numpy as np

from digitrec._util.arrays import Array
from digitrec.methods.features.gradients import grid_zones, zone_histograms
from digitrec.pages.cells.table import Table
from digitrec.pages.folder.checks import Address
from digitrec.pages.folder.state import ReviewedPage

_SIDE, _ZONES = 32, 4
_SHORT = 3  # Letters. So short an entry is a code, and will come again.
_ALIKE = 0.95  # The cosine from which a longer entry that was typed only once is offered. Names look less alike.
_MOST = 300  # Examples of one column: the latest.


@lru_cache(maxsize=4096)
def _features(png: bytes) -> Array:
    """The directions of its strokes in each zone, as a unit vector."""
    ink = 255 - np.asarray(cv2.imdecode(np.frombuffer(png, np.uint8), cv2.IMREAD_GRAYSCALE))
    square = cv2.GaussianBlur(cv2.resize(ink, (_SIDE, _SIDE), interpolation=cv2.INTER_AREA), (0, 0), 1)
    found = np.sqrt(zone_histograms(square[None], grid_zones(square.shape, _ZONES), _ZONES**2).ravel())
    return found / max(float(np.linalg.norm(found)), 1e-9)


def _column(table: Table, column: int) -> tuple[int, int]:
    """The same on other pages of one form."""
    return table.width, column


class TypedWords:
    """The words that were typed for pictures, on all pages."""

    def __init__(self, pages: Sequence[ReviewedPage]) -> None:
        self._columns = defaultdict[tuple[int, int], list[tuple[str, bytes]]](list)
        for page in pages:
            for number, row, column in page.checks.fitting:
                table = page.result.tables[number]
                words, picture = table.rows[row][column].words, page.read.tables[number].rows[row][column].picture
                if words and picture and row >= table.headings:
                    self._columns[_column(table, column)].append((words, picture))

    def like(self, page: ReviewedPage, address: Address) -> list[str]:
        """From the likeliest. Nothing for a cell that is read or checked."""
        number, row, column = address
        table = page.result.tables[number]
        cell, examples = table.rows[row][column], self._columns[_column(table, column)][-_MOST:]
        if not (cell.picture and cell.is_unread and row >= table.headings):
            return []
        own, counts = _features(cell.picture), Counter(words for words, _ in examples)
        scored = sorted(((float(own @ _features(picture)), words) for words, picture in examples), reverse=True)
        likely = (words for score, words in scored if counts[words] > 1 or len(words) <= _SHORT or score >= _ALIKE)
        return list(dict.fromkeys(likely))
