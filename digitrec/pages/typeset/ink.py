"""The ink of a whole printed page, large enough to read, and without its rules."""

from functools import cached_property

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d

from digitrec._util.arrays import Array
from digitrec.pages.grid.flattening import Flattening
from digitrec.pages.grid.panels import dark_on_light
from digitrec.pages.grid.sheet import BROADEST, HEIGHT, Sheet, in_a_fold, ink_of, runs
from digitrec.pictures.geometry import blobs_of, grown

_LEAST_HEIGHT = 15  # Pixels, of its characters.
_USUAL_PIXELS, _MOST_PIXELS = 4e6, 12e6
_ENLARGED = 1.8  # Times the scan. Strokes that are drawn so much larger fall apart.
_AS_SHARP = 0.9
_LEVEL_RULE = 6  # Shorter ones may be the bars of 4044, or serifs, that have run together.
_UPRIGHT_RULE = 2.6
_DIVIDER = 1.3  # An upright rule between two level ones, as in a comb.
_BREAK = 0.16  # In a stroke.


def _is_flat_already(sheet: Sheet) -> bool:
    """Whether its letters stand on their lines about as well without the warp. That then only followed their shapes."""
    left, top, width, height = sheet.characters.T
    feet = np.column_stack([left + width / 2, top + height])

    def sharpness(y: Array) -> float:
        counts = np.bincount(np.rint(y - y.min()).astype(int)).astype(float)
        return float(np.sum(gaussian_filter1d(counts, 1, mode="constant") ** 2))

    as_scanned = sheet.flattening.on_page(feet)[:, 1] * sheet.flattening.scale
    return not len(feet) or sharpness(as_scanned) >= _AS_SHARP * sharpness(feet[:, 1])


class PrintSheet(Sheet):
    """All of its type is dark on light."""

    @classmethod
    def of(cls, whole: Sheet, grey: Array) -> tuple["PrintSheet", Array]:
        """From a whole page's sheet and picture. It comes with its own flat picture."""
        usual = (_USUAL_PIXELS / whole.ink.size) ** 0.5
        zoom = float(np.clip(usual, _LEAST_HEIGHT / whole.guess, HEIGHT / whole.guess))
        zoom = min(zoom, (_MOST_PIXELS / whole.ink.size) ** 0.5)
        frame, source = Flattening(np.zeros(2), zoom, before=whole.flattening), whole.ink
        if _is_flat_already(whole):
            frame, source = Flattening(np.zeros(2), frame.scale), grey
        flat, shown = frame.drawn(grey, (round(frame.zoom * source.shape[1]), round(frame.zoom * len(source))))
        height = zoom * whole.guess
        plain = dark_on_light(flat, height)
        ink = ink_of(plain, shown, BROADEST * height)
        return cls(ink, frame, height, None, shown & ~in_a_fold(plain, height)), flat

    @cached_property
    def rules(self) -> tuple[Array, Array]:
        """As in any sheet."""
        level = runs(self.ink, _LEVEL_RULE * self.guess, self.guess, is_level=True)
        strokes = runs(self.ink, _DIVIDER * self.guess, self.guess, is_level=False)
        labels, blobs = blobs_of(strokes > self.threshold / 2)
        left, top, width, height, _ = blobs.T
        is_level, x = grown(level > self.threshold / 2, 5), left + width // 2
        is_a_rule = (height > _UPRIGHT_RULE * self.guess) | (is_level[top, x] & is_level[top + height - 1, x])
        is_a_rule[0] = False
        return level, strokes * is_a_rule[labels]

    @cached_property
    def blobs(self) -> tuple[Array, Array]:
        """As in any sheet. The pieces of a tiny letter are one."""
        if self.flattening.scale < _ENLARGED:
            return blobs_of(self.unruled > self.threshold)
        bar = np.ones((int(_BREAK * self.guess) | 1, 1), np.uint8)
        return blobs_of(cv2.morphologyEx(self.unruled, cv2.MORPH_CLOSE, bar) > 0.75 * self.threshold)
