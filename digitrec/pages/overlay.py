"""The picture of `table --show`: each page with its grid, and with each reading in its cell."""

from collections.abc import Sequence
from pathlib import Path

import cv2
import numpy as np

from digitrec._util.arrays import Array
from digitrec.pages.cells.table import PageResult, Table
from digitrec.pictures.decode import read_page
from digitrec.report.figures import Caption, Figure, Outline, Overlay

MOST_PAGES = 8  # More would make a picture too tall to look through.
_SHORTEST, _LONGEST = 1000, 3600  # Pixels, of a page's longer side.
_ROW = 52  # Pixels: room for a reading above the writing.
_GRID, _SURE, _DOUBTFUL, _FAILED = "#4682dc", "#007828", "#d77800", "#dc0000"
_FADING = 0.3  # Towards white, so that the readings stand out from the page.
_TEXT = 0.3  # Of a row's height.
_INSET = 3  # Pixels from a cell's corner to its reading.
_WITHOUT_A_NUMBER = {"blank": "", "dash": "-", "rejected": "?", "text": "text"}


def _upright(corners: Array, size: tuple[int, int], degrees: int) -> Array:
    x, y = np.moveaxis(corners, -1, 0)
    width, height = size
    turned = {0: (x, y), 90: (y, width - x), 180: (width - x, height - y), 270: (height - y, x)}
    return np.stack(turned[degrees], -1)


def _row_height(corners: Array) -> float:
    return float(np.median(np.diff(corners[..., 1], axis=0)))


def _marks(table: Table, corners: Array) -> tuple[list[Outline], list[Caption]]:
    """The grid, a frame around each cell that needs a look, and the readings."""
    outlines = [Outline(line, _GRID, 1) for line in (*corners, *corners.swapaxes(0, 1))]
    captions = []
    failed = table.failed_places
    size = _TEXT * min(_row_height(corners), 1.5 * _ROW)
    for r, row in enumerate(table.rows):
        for c, cell in enumerate(row):
            colour = _SURE
            if (r, c) in failed or cell.needs_a_look:
                colour = _FAILED if (r, c) in failed else _DOUBTFUL
                frame = corners[[r, r, r + 1, r + 1, r], [c, c + 1, c + 1, c, c]]
                outlines.append(Outline(frame, colour, 2.5))
            if text := cell.text or _WITHOUT_A_NUMBER[cell.status]:
                x, y = corners[r, c] + _INSET
                captions.append(Caption(text, (x, y), colour, size))
    return outlines, captions


def _overlay(result: PageResult) -> Overlay:
    path = Path(result.path or "")
    pixels, size = read_page(path, result.page)
    degrees = result.tables[0].turned if result.tables else 0
    grids = [_upright(np.array(table.corners), size, degrees) for table in result.tables]
    width, height = size[::-1] if degrees % 180 else size

    lowest_row = min(map(_row_height, grids), default=np.inf)
    zoom = float(np.clip(_ROW / max(lowest_row, 1), _SHORTEST / max(size), _LONGEST / max(size)))
    zoomed = max(1, round(width * zoom)), max(1, round(height * zoom))
    shown = cv2.resize(np.rot90(pixels, degrees // 90).copy(), zoomed, interpolation=cv2.INTER_AREA)
    faded = cv2.convertScaleAbs(shown, alpha=1 - _FADING, beta=255 * _FADING)

    outlines, captions = [], []
    for table, corners in zip(result.tables, grids, strict=True):
        own_outlines, own_captions = _marks(table, corners * zoom)
        outlines += own_outlines
        captions += own_captions
    title = f"{path.name}#{result.page}" if result.page > 1 else path.name
    return Overlay(faded, title, outlines, captions)


def figure_of(results: Sequence[PageResult]) -> Figure:
    """The pages one below the other, the right way up."""
    return Figure("", "", [_overlay(result) for result in results])
