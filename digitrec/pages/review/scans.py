"""Pictures of a scan for the browser: the whole page, and one cell among its neighbours."""

from functools import lru_cache
from pathlib import Path

import cv2
import numpy as np

from digitrec._util.arrays import Array
from digitrec.pages.folder.listing import StoredPage
from digitrec.pictures.decode import read_page
from digitrec.pictures.geometry import shrink
from digitrec.pictures.ink import Page

_KEPT = 8  # Decoded scans. The queue goes from page to page, and a large one takes 50 MB.
_LONGEST = 4500  # Pixels along a page in the browser.
_VIEW = 900, 420  # Pixels: the width and height of a cell's picture.
_AROUND = 3.2  # Times the cell: the least that the picture shows each way, so that the neighbours are whole.
_OUTLINE, _VEIL = (11, 87, 184), 0.7  # The cell's colour, and how strongly the rest shows.


@lru_cache(maxsize=_KEPT)
def _decoded(scan: Path, number: int | None, sha256: str | None) -> Page:
    return Page(*read_page(scan, number))


def scan_of(page: StoredPage) -> Page:
    """Decoded. An error says if it is missing or has changed."""
    return _decoded(*page.source(), page.listed.sha256)


def _in_colour(pixels: Array) -> Array:
    return cv2.cvtColor(pixels, cv2.COLOR_GRAY2RGB) if np.atleast_3d(pixels).shape[2] == 1 else pixels


def _jpeg(rgb: Array) -> bytes:
    return cv2.imencode(".jpg", rgb[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, 90])[1].tobytes()


def whole(scan: Page) -> bytes:
    """As a JPEG."""
    return _jpeg(_in_colour(shrink(scan.pixels, _LONGEST)))


def around_a_cell(scan: Page, corners: Array) -> bytes:
    """Upright and outlined, as a JPEG. `corners` is the cell's part of its grid, of shape (2, 2, 2)."""
    quad = corners.reshape(4, 2)[[0, 1, 3, 2]] * np.divide(scan.pixels.shape[1::-1], scan.size) - 0.5
    across, down = (quad[1] - quad[0] + quad[2] - quad[3]) / 2, (quad[3] - quad[0] + quad[2] - quad[1]) / 2
    size = np.maximum(np.linalg.norm([across, down], axis=1), 1)
    zoom = (np.divide(_VIEW, _AROUND * size)).min()
    (cos, sin), middle = across / size[0] * zoom, np.divide(_VIEW, 2)
    turn = np.array([[cos, sin], [-sin, cos]])
    matrix = np.column_stack([turn, middle - turn @ quad.mean(axis=0)])
    view = _in_colour(cv2.warpAffine(scan.pixels, matrix, _VIEW, flags=cv2.INTER_CUBIC, borderValue=(235,) * 3))
    outline = np.rint(quad @ turn.T + matrix[:, 2]).astype(np.int32)
    is_inside = cv2.fillPoly(np.zeros(view.shape, np.uint8), [outline], (1, 1, 1))
    view = np.where(is_inside, view, cv2.convertScaleAbs(view, alpha=_VEIL, beta=255 * (1 - _VEIL)))
    return _jpeg(cv2.polylines(view, [outline], True, _OUTLINE, 2, cv2.LINE_AA))
