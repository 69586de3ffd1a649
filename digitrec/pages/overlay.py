"""The picture of `table --show`: each page with its grid, and with each reading in its cell."""

from collections.abc import Sequence
from pathlib import Path

import cv2
import numpy as np

from digitrec._util.arrays import Array
from digitrec.pages.cells.table import Record, failed_places, needs_a_look
from digitrec.pages.reader import PageResult
from digitrec.pictures.decode import read_page

MOST_PAGES = 8  # More would make a picture too tall to look through.
_WIDTHS = 1000, 3600  # Pixels: the least and the most.
_ROW = 52  # Pixels: room for a reading above the writing.
_GRID, _SURE, _DOUBTFUL, _FAILED = (70, 130, 220), (0, 120, 40), (215, 120, 0), (220, 0, 0)
_FADING = 0.3  # Towards white, so that the readings stand out from the page.
_TEXT = 0.24  # Of a row's height.
_FONT_HEIGHT = 22  # Pixels, at OpenCV's scale 1.


def _upright(corners: Array, size: tuple[int, int], degrees: int) -> Array:
    (x, y), (width, height) = np.moveaxis(corners, -1, 0), size
    return np.stack({0: (x, y), 90: (y, width - x), 180: (width - x, height - y), 270: (height - y, x)}[degrees], -1)


def _draw_table(canvas: Array, table: Record, corners: Array) -> None:
    failed = failed_places(table)
    cv2.polylines(canvas, [*corners, *corners.transpose(1, 0, 2).copy()], False, _GRID, 1, cv2.LINE_AA)
    scale = _TEXT * min(float(np.median(np.diff(corners[..., 1], axis=0))), 1.5 * _ROW) / _FONT_HEIGHT
    for r, row in enumerate(table["rows"]):
        for c, cell in enumerate(row):
            colour = _FAILED if (r, c) in failed else _DOUBTFUL if needs_a_look(cell) else _SURE
            if colour != _SURE:
                cv2.polylines(
                    canvas, [corners[[r, r, r + 1, r + 1], [c, c + 1, c + 1, c]]], True, colour, 2, cv2.LINE_AA
                )
            text = cell["text"] or {"blank": "", "dash": "-", "rejected": "?", "text": "text"}[cell["status"]]
            place = (corners[r, c] + (3, 3 + round(scale * _FONT_HEIGHT))).tolist()
            if text:
                (width, height), _ = cv2.getTextSize(text, cv2.FONT_HERSHEY_SIMPLEX, scale, 1)
                cv2.rectangle(canvas, place, (place[0] + width, place[1] - height), (255, 255, 255), -1)
                cv2.putText(canvas, text, place, cv2.FONT_HERSHEY_SIMPLEX, scale, colour, 1, cv2.LINE_AA)


def _drawn(result: PageResult) -> Array:
    pixels, size = read_page(Path(result.path or ""), result.page)
    degrees = result.tables[0]["turned"] if result.tables else 0
    grids = [_upright(np.array(table["corners"]), size, degrees) for table in result.tables]
    width, height = size[::-1] if degrees % 180 else size
    lowest = min((np.median(np.diff(corners[..., 1], axis=0)) for corners in grids), default=np.inf)
    zoom = min(max(_ROW / max(lowest, 1), _WIDTHS[0] / max(width, height)), _WIDTHS[1] / max(width, height))
    upright = np.rot90(np.broadcast_to(np.atleast_3d(pixels), (*pixels.shape[:2], 3)), degrees // 90).copy()
    shown = cv2.resize(
        upright, (max(1, round(width * zoom)), max(1, round(height * zoom))), interpolation=cv2.INTER_AREA
    )
    canvas = cv2.convertScaleAbs(shown, alpha=1 - _FADING, beta=255 * _FADING)
    for table, corners in zip(result.tables, grids, strict=True):
        _draw_table(canvas, table, np.rint(corners * zoom).astype(np.int32))
    return canvas


def overlay_png(results: Sequence[PageResult]) -> bytes:
    """The pages one below the other, the right way up."""
    pages = list(map(_drawn, results))
    width = max(page.shape[1] for page in pages)
    padded = [np.pad(page, ((0, 8), (0, width - page.shape[1]), (0, 0)), constant_values=128) for page in pages]
    return cv2.imencode(".png", np.vstack(padded)[..., ::-1])[1].tobytes()
