"""A page or a part of it, laid flat, with its rules told from its writing.

It has a map of ink of its own, since that of `pictures.ink` is shrunken and looks for one colour of ink.
"""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from digitrec._util.arrays import Array
from digitrec.pages.grid.flattening import Flattening
from digitrec.pictures.contrast import levels
from digitrec.pictures.geometry import Box, blobs_of, grown, shrink, square

_WORKING_SIDES = 1000, 1700  # Pixels: the least and the most, along a whole page. Small type is then 10 high.
HEIGHT = 22  # Pixels: that of a table's characters, once it is drawn by itself.
_LARGEST = 7000  # Pixels along a table. A larger one is drawn smaller, to bound the memory.
_PAPER_WINDOW = 1 / 70  # Of a page's long side. No stroke is so broad.
_DEEPEST_SHADOW = 0.3  # Of the brightest paper. What is darker is a scanner's lid, whose grain is no ink.
_IN_SHADOW = 0.6  # Of the paper nearby.
_ABOVE_GRAIN = 6  # Times the grain: the faintest writing.
_PATCH = 8  # Pixels: as small as the spaces in a dense table.
_FAINTEST = 18  # Of 255: the same, on the smoothest paper.
_OF_STROKES = 0.3  # Of the strokes' level. Pencil beside print is that strong, and what shows through is not.
_MOST_OF_STROKES = 0.45  # The same, on the roughest paper. Above it, thin strokes would break.
_FAINTEST_RULE = 6  # Of 255.
_JOINED = 0.6  # Of the groups that characters form side by side. If they form fewer end to end, they are turned.
_SMALLEST = 6  # Pixels. A lower blob cannot be read, so it says nothing about the characters' height.

# In characters' heights.
_RULE = 2.6  # No stroke of a number is so long.
_THICKEST_RULE = 0.55
BROADEST = 0.8  # No stroke is so broad, even a blurred one.
_MARGIN = 2  # Around a table, for writing that runs over its edge.
_FOLD = 4  # The least length of its shadow, and the width within which that deepens.
_WAVER = 0.07  # How far a rule may stray from its row within that length.
_NEXT_LETTER = 0.4  # The widest gap within a word or a number.
_NEXT_DIGIT = 0.7  # Beside a number. With less paper there, the picture's edge may have cut a digit off.
SPECK = 0.42  # What is lower is no digit: a point, a dash, or a dot of a dotted rule.


def grey_of(pixels: Array) -> Array:
    """Dark on light. Coloured ink, such as a form's pink rules, counts for more than its brightness."""
    channels = cv2.split(np.atleast_3d(pixels)) if np.atleast_3d(pixels).shape[2] > 1 else [pixels.squeeze()] * 3
    darkest = cv2.min(cv2.min(channels[0], channels[1]), channels[2])
    grey = cv2.addWeighted(darkest, 0.5, channels[1], 0.5, 0).reshape(pixels.shape[:2])
    small = shrink(grey, _WORKING_SIDES[0])
    departure = small.astype(np.float32) - cv2.medianBlur(small, 15)
    is_light_on_dark = np.sum(departure * np.abs(departure)) > 0.3 * np.sum(departure**2)
    return 255 - grey if is_light_on_dark else grey


def ink_of(grey: Array, is_inside: Array, window: float) -> Array:
    """How much darker each pixel is than the paper around it, of 255."""
    paper = cv2.morphologyEx(cv2.blur(grey, (3, 3)), cv2.MORPH_CLOSE, square(max(window, 7)))
    light = cv2.max(paper, np.full_like(paper, max(1, _DEEPEST_SHADOW * levels(paper[::4, ::4], 0.95)[0])))
    ink = cv2.divide(cv2.subtract(paper, grey), light, scale=255)
    return (ink - np.minimum(ink, levels(ink[::3, ::3], 0.5)[0])) * is_inside


def in_a_fold(grey: Array, height: float) -> Array:
    """Where the paper falls into shadow within a few characters, as at a book's gutter. Digits may be lost there."""
    paper = cv2.morphologyEx(grey, cv2.MORPH_CLOSE, _bar(BROADEST * height, is_level=True))
    paper = cv2.morphologyEx(paper, cv2.MORPH_CLOSE, _bar(_FOLD * height, is_level=False))
    return paper < _IN_SHADOW * cv2.dilate(paper, _bar(_FOLD * height, is_level=True))


def _box_of(corners: Array, size: tuple[int, ...]) -> Box:
    return Box(*np.clip(np.rint(corners), 0, size).astype(int).ravel().tolist())


def _bar(length: float, is_level: bool) -> Array:
    return np.ones((1, int(length) | 1) if is_level else (int(length) | 1, 1), np.uint8)


def thin(ink: Array, height: float, is_level: bool) -> Array:
    """The ink that is no thicker than a rule which runs that way, smoothed a little along it."""
    smooth = cv2.blur(ink, (5, 1) if is_level else (1, 5))
    return cv2.morphologyEx(smooth, cv2.MORPH_TOPHAT, _bar(max(5, _THICKEST_RULE * height), not is_level))


def runs(ink: Array, length: float, height: float, is_level: bool) -> Array:
    """The ink that goes on for that length, even if it wavers."""
    wide = cv2.dilate(ink, _bar(max(3, 2 * _WAVER * height), not is_level))
    return cv2.morphologyEx(wide, cv2.MORPH_OPEN, _bar(length, is_level), borderValue=(0,))


def _usual_height(blobs: Array, page: tuple[int, ...]) -> float:
    """Of the blobs that are shaped like characters. Larger ones count for more, as specks are many."""
    widths, heights = blobs[:, 2:4].T
    heights = np.sort(heights[(heights >= _SMALLEST) & (3 * widths > heights) & (widths < 3 * heights)])
    heights = heights[heights < max(page) / 6]
    if not len(heights):
        return _PAPER_WINDOW * max(page)
    return float(heights[np.searchsorted(heights.cumsum(), 0.55 * heights.sum())])


@dataclass(frozen=True)
class Sheet:
    """Ink whose rows are level and whose columns are upright."""

    ink: Array  # (h, w) uint8, with the paper at 0.
    flattening: Flattening  # It leads back to the page.
    guess: float  # About how high its characters are.
    table: Box | None = None  # Where its table is, if it shows only one. Ink and grain are measured in there.
    shown: Array | None = None  # (h, w) bool: where it shows the page, and neither a fold nor what is beyond its edge.

    @classmethod
    def _flattened(
        cls,
        grey: Array,
        frame: Flattening,
        size: tuple[int, int],
        window: float,
        guess: float,
        table: Box | None = None,
    ) -> "Sheet":
        rough = cls(ink_of(*frame.drawn(grey, size), window), frame, guess, table)
        # Capped, so that a black frame or a heavy title does not outweigh the table.
        capped = np.zeros_like(rough.ink)
        near = rough._near(guess)
        near.cut(capped)[:] = np.minimum(near.cut(rough.ink), 2 * rough.threshold)
        weights = [thin(capped, guess, is_level) for is_level in (True, False)]
        along_rows, along_columns = (own * (own > rough.threshold // 2) for own in weights)
        flattening, size = Flattening.of(along_rows, along_columns, frame)
        table = table and _box_of(np.reshape(table, (2, 2)) - flattening.corner, size)
        flat, shown = flattening.drawn(grey, size)
        return cls(ink_of(flat, shown, window), flattening, guess, table, shown & ~in_a_fold(flat, guess))

    @classmethod
    def of_page(cls, grey: Array) -> "Sheet":
        """All of a picture from `grey_of`."""
        side = float(np.clip(max(grey.shape), *_WORKING_SIDES))
        frame = Flattening(np.zeros(2), side / max(grey.shape))
        width, height = (max(1, round(length * frame.zoom)) for length in grey.shape[::-1])
        sheet = cls._flattened(grey, frame, (width, height), _PAPER_WINDOW * side, 1.5 * _PAPER_WINDOW * side)
        return cls(sheet.ink, sheet.flattening, sheet.height)

    def closer(self, grey: Array, box: Box) -> "Sheet":
        """The table in a box, with a margin, in a standard size and flattened by itself."""
        height = self.height_in(box)
        zoom = min(HEIGHT / height, _LARGEST / box.size)
        margin = _MARGIN * height
        first = np.array(box[:2]) - margin
        width, rows = np.rint((np.array(box[2:]) + margin - first) * zoom).astype(int).tolist()
        frame = Flattening(first, zoom, before=self.flattening)
        table = _box_of((np.reshape(box, (2, 2)) - first) * zoom, (width, rows))
        return Sheet._flattened(grey, frame, (width, rows), BROADEST * zoom * height, zoom * height, table)

    def _near(self, reach: float = 0) -> Box:
        """The table and so much around it; or else everything."""
        corners = np.reshape(self.table or Box.whole(self.ink), (2, 2)) + np.array([[-reach], [reach]])
        return _box_of(corners, self.ink.shape[::-1])

    @cached_property
    def _peaks(self) -> Array:
        """The strongest ink of each patch."""
        ink = self._near().cut(self.ink)
        rows, columns = (side // _PATCH for side in ink.shape)
        return ink[: rows * _PATCH, : columns * _PATCH].reshape(rows, _PATCH, columns, _PATCH).max(axis=1).max(axis=2)

    @cached_property
    def grain(self) -> float:
        """How rough the paper is, of 255."""
        # The quieter patches are bare paper, even in a dense table. A patch's peak is about twice its grain.
        return max(1, float(np.percentile(self._peaks, 10)) / 2) if self._peaks.size else 1

    @cached_property
    def texture(self) -> float:
        """How dark the bare paper usually gets, with its fibres and what shows through."""
        bare = self._peaks[self._peaks < self.threshold]
        return float(np.median(bare)) if bare.size else 0

    @cached_property
    def threshold(self) -> int:
        """From which ink is writing."""
        floor = max(_FAINTEST, _ABOVE_GRAIN * self.grain)
        sample = self._near().cut(self.ink)[::2, ::2]
        strokes = levels(sample[sample > floor], 0.85)[0] if (sample > floor).any() else 0
        return round(max(min(floor, _MOST_OF_STROKES * (strokes or 255)), _OF_STROKES * strokes))

    @cached_property
    def faintest_rule(self) -> float:
        """From which thin ink may be a rule's."""
        return max(_FAINTEST_RULE, 1.5 * self.grain)

    @cached_property
    def rules(self) -> tuple[Array, Array]:
        """How strong the unbroken rules are at each pixel: the level ones, and the upright ones."""

        def unbroken(is_level: bool) -> Array:
            return runs(thin(self.ink, self.guess, is_level), _RULE * self.guess, self.guess, is_level)

        return unbroken(is_level=True), unbroken(is_level=False)

    def rules_along(self, is_level: bool) -> Array:
        """Those of `rules` that run one way."""
        level, upright = self.rules
        return level if is_level else upright

    @cached_property
    def unruled(self) -> Array:
        """Its ink without the rules. A rule's own blur goes with it."""
        return cv2.subtract(self.ink, cv2.convertScaleAbs(cv2.dilate(cv2.max(*self.rules), square(3)), alpha=1.6))

    @cached_property
    def blobs(self) -> tuple[Array, Array]:
        """Of that ink, as `blobs_of` gives them."""
        return blobs_of(self.unruled > self.threshold)

    def is_whole(self, box: Box) -> bool:
        """Whether the page shows beside some writing, so that no further digit can be cut off."""
        reach = round(_NEXT_DIGIT * self.height)
        row = np.s_[(box.top + box.bottom) // 2, max(0, box.left - reach) : box.right + reach]
        return self.shown is None or bool(self.shown[row].all())

    def height_in(self, box: Box) -> float:
        """Of the characters there."""
        blobs = self.blobs[1][1:]
        inside = ((blobs[:, :2] >= box[:2]) & (blobs[:, :2] < box[2:])).all(axis=1)
        return _usual_height(blobs[inside], self.ink.shape) if inside.any() else self.guess

    @cached_property
    def height(self) -> float:
        """Of its characters."""
        return self.height_in(self._near())

    @cached_property
    def characters(self) -> Array:
        """Left, top, width and height of the blobs that are large enough for a character, and no piece of a rule."""
        return self.blobs[1][self._is_character, :4]

    @cached_property
    def _is_character(self) -> Array:
        widths, heights = self.blobs[1][:, 2:4].T / self.guess
        is_character = (heights >= SPECK) & (heights < _RULE) & (widths < 4 * _RULE)
        is_character[0] = False
        return is_character

    @property
    def is_on_its_side(self) -> bool:
        """Whether the characters of its table follow each other up and down. Lone digits do not show that."""
        characters = self._near().cut(self._is_character[self.blobs[0]]).view(np.uint8)
        bars = (_bar(_NEXT_LETTER * self.height, is_level) for is_level in (True, False))
        level, upright = (len(blobs_of(cv2.dilate(characters, bar) > 0)[1]) for bar in bars)
        return upright < _JOINED * level

    @cached_property
    def writing(self) -> Array:
        """Which pixels are a character's, or a small mark's beside one."""
        labels, blobs = self.blobs
        characters = self._is_character[labels]
        is_mark = np.zeros(len(blobs), bool)
        is_mark[labels[grown(characters, int(self.guess))]] = True
        is_mark &= blobs[:, 2:4].max(axis=1) < self.guess
        return characters | is_mark[labels]

    @cached_property
    def dashes(self) -> Array:
        """Left, top, width and height of the blobs that are shaped like one."""
        widths, heights = self.blobs[1][:, 2:4].T / self.guess
        is_dash = (heights < SPECK) & (widths > np.maximum(0.3, 2 * heights)) & (widths < _RULE)
        return self.blobs[1][is_dash, :4]
