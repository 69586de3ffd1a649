"""Finds the one character in a picture's ink, and draws it as a dataset's characters look.

It keeps the main stroke and the pieces that continue it, and drops specks and pale rules. Dots near the character stay
if the model's training images have dots. It is redrawn at their size, position and stroke width.
"""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from digitrec._util.arrays import Array
from digitrec.pictures.contrast import in_focus
from digitrec.pictures.geometry import Box, blobs_of, grown, stroke_width
from digitrec.pictures.ink import PLAIN_MARK, SMALLEST_WRITING, WORKING_SIDE, Ink, find_ink
from digitrec.pictures.rules import remnants, ruled_blobs

_SIDE = 120  # Strokes are reshaped with the character this long.
_BRIDGE = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (9, 9))  # It closes what a pen skips, but no loop.
_HAIRLINE = 0.4  # Of the ink that a stroke leaves in a shrunken pixel. With more, a hairline would break up.
_EDGE = 0.45  # A little under ½, since enlarging rounds a thin stroke's peak off.
_TOO_BOLD = 1.3  # Times the style's stroke. Thinning harms a character, so only a bolder one gets it.
_THINNING = 0.6  # Of the excess. It is gentle, since a marker's thin parts must survive.
_DEEPEST_CUT = 0.2  # Of the stroke's width, for the same reason.
_SMALLEST_DOT = 3  # Pixels. Fewer are noise.
_DOTTED = 0.05  # Of the images. Broken strokes alone give fewer of them dots.
_SAMPLED = 100  # Images that show a dataset's style.

# Levels of ink. The floor is the least that is not paper.
_PAPER_PERCENTILES = 4, 18  # Both are paper even where ink is plentiful. Their difference measures the grain.
_ABOVE_GRAIN = 8  # Times that difference: the floor, which grain alone does not reach.
_FAINTEST = 10.0  # Of 255: the floor on the smoothest paper.
_FAINTEST_IN_A_CELL = 14.0  # What is written on a form's back shows through.
_STRONGEST_PIXEL = 1.5  # Floors. A picture with nothing stronger holds only stains.
_STRONGEST_STROKE = 1.3  # Floors. A weaker main stroke is a fibre or a crease.
_FAINTEST_EDGE = 0.7  # Floors. Once a stroke is known to be there, its paler parts count too, but for a border's.
_SMOOTHING = 1.0  # Pixels: σ of the blur for a faint stroke on grainy paper.
_DARKEST = 0.55  # Of the strongest pixel: above a notebook's rules.
_REMNANT = 0.3  # Of the same: what painting over a border leaves of it.
_PALE = 0.25  # Of the same: pencil beside a black speck.
_PEAK_PERCENTILE = 90  # Of the main stroke. Its very peak may be a blot.
_STROKE_EDGE = 0.4  # Of that peak. Under a half, so that the pen's lighter parts stay joined.

# Sizes. A share is one of the character's longer side, and a pen is its strokes' width.
_MOST_BLOBS = 300  # The rest are dust, and would only take time.
_SPECK = 0.04  # Of the picture's long side. A smaller mark must not set the level.
_BLOT = 0.1  # Of the same. A smaller mark is a blot, unless it is shaped like a stroke.
_STOUT = 4  # Pens. A stroke is longer.
_FEWEST_PIXELS = 4  # Fewer have no shape.
_STROKE_SHARE = 0.2  # A loose stroke, such as a 5's bar, has at least this share.
_STROKE_PENS = 1.8  # It is also this long, unlike a dot.
_STROKE_GAP = 0.3  # The share that a writer may leave between it and the rest.
_OWN_GAP = 0.8  # Of its own length: the same, while only a small piece has been found.
_FRAGMENT_AREA = 0.5  # Square pens. Dust is finer than the pen.
_FRAGMENT_PENS = 1.5  # How far a broad pen skips.
_FRAGMENT_SHARE = 0.06  # How far a fine one does.
_DASH = 0.5  # A stroke is dashed if no piece has this share. Its gaps are up to so much of a piece.
_DASH_PENS = 4  # The most that such a gap may be, or dust would be strung together.
_DOT_AREA = 0.3  # Square pens: a dot that is dabbed lightly.
_DOT_BESIDE = 0.25  # The share that a dot may lie to the side, as on a leaning i.
_DOT_SIZES = 0.04, 0.6  # Shares. Less is dust, and more is another character.
_RIVAL_SIZE = 0.6  # The share from which what was left out is another character.
_RIVAL_AREA = 0.25  # Of the main stroke's area. A hair may be as long, but has less.
_TALL = 0.65  # Of the height: a blob that may be a character of its own.
_APART = 0.2  # Of the height. The strokes of one digit lie closer than two such blobs.
_OVERLAPPING = -0.1  # Of the height. Leaning neighbours may overlap so far.
_WIDE = 1.05  # Heights. Together they are then wider than a digit is.
_WIDEST = 2.2  # Heights. No single character is so wide, even in one piece.

# The closer look.
_SMALL = WORKING_SIDE / 4  # Pixels of the map. A smaller character's thin strokes may have faded in shrinking.
_MARGIN = 0.6  # The share around it, for strokes that show only in more detail.
_SURROUNDINGS = 6  # A speck's sizes around it. In a narrower view, a blot would pass for a bold character.
_SMALLEST_SHARE = 0.006  # Of a page's long side. That is 2 mm on A4; dust and fibres are smaller.


def _enlarged(strength: Array) -> Array:
    """The ink as a mask whose long side is _SIDE."""
    factor = _SIDE / max(strength.shape)
    if factor < 1:  # Any ink in a pixel counts, or a hairline would vanish.
        size = np.maximum(1, np.rint(np.array(strength.shape[::-1]) * factor)).astype(int)
        shrunk = cv2.resize((strength >= 0.5).astype(np.float32), tuple(size), interpolation=cv2.INTER_AREA)
        return shrunk > min(0.5, _HAIRLINE * factor * stroke_width(strength >= 0.5))
    padded = cv2.resize(np.pad(strength, 2), None, fx=factor, fy=factor, interpolation=cv2.INTER_CUBIC)
    return _cropped(padded >= min(_EDGE, padded.max() / 2))


def _cropped(mask: Array) -> Array:
    return Box.around(mask).cut(mask)


def _has_dots(mask: Array) -> bool:
    areas = blobs_of(mask)[1][1:, cv2.CC_STAT_AREA]
    return bool(((areas >= _SMALLEST_DOT) & (areas < areas.max() / 2)).any())


@dataclass(frozen=True)
class Style:
    """Ink is always bright. The defaults are MNIST's."""

    __module__ = "digitrec"  # Its lasting name in pickles.

    height: int = 28
    width: int = 28
    extent: float = 20.0  # A character's long side, in pixels.
    stroke: float = 0.125  # Of the extent.
    binary: bool = False
    dots: bool = False  # Characters may have dots apart from their strokes, as i and many Arabic letters do.

    @classmethod
    def of(cls, images: Array) -> "Style":
        sample = images[:: max(1, len(images) // _SAMPLED)]
        crops = [_cropped(image > image.max() / 2) for image in sample if image.any()]
        if not crops:
            return cls(images.shape[1], images.shape[2], min(images.shape[1:]))
        stroke = np.median([stroke_width(_enlarged(crop.astype(np.float32))) / _SIDE for crop in crops])
        extent = np.median([max(crop.shape) for crop in crops])
        binary = len(np.unique(sample)) <= 2
        dots = np.mean(list(map(_has_dots, crops))) > _DOTTED
        return cls(images.shape[1], images.shape[2], float(extent), float(stroke), binary, bool(dots))

    @property
    def blank(self) -> Array:
        return np.zeros((self.height, self.width), np.uint8)

    def _restroked(self, mask: Array) -> Array:
        if cv2.connectedComponents(mask.view(np.uint8))[0] > 2:  # Broken strokes: bridge small gaps.
            mask = cv2.morphologyEx(np.pad(mask, len(_BRIDGE)).view(np.uint8), cv2.MORPH_CLOSE, _BRIDGE) > 0
        now = stroke_width(mask)
        # Thickening lengthens the character as well.
        change = (self.stroke * _SIDE - now) / (1 - min(self.stroke, 0.5)) / 2
        if change > 1:
            padded = np.pad(mask, int(change) + 2)
            return cv2.distanceTransform((~padded).view(np.uint8), cv2.DIST_L2, 5) <= change
        if now > _TOO_BOLD * self.stroke * _SIDE:
            depth = cv2.distanceTransform(np.pad(mask, 1).view(np.uint8), cv2.DIST_L2, 5)
            return depth > min(-_THINNING * change, _DEEPEST_CUT * now, depth.max() / 2)
        return mask

    def draw(self, strength: Array) -> Array:
        """Redraw a `Character.strength` in this size and stroke, with its centre of mass as central as it can be."""
        mask = _cropped(self._restroked(_enlarged(strength)))
        frame = np.array([self.height, self.width])
        factor = min(self.extent / max(mask.shape), *(frame / mask.shape))
        size = np.clip(np.rint(np.array(mask.shape) * factor), 1, frame).astype(int)
        small = cv2.resize(255 * mask.view(np.uint8), tuple(size[::-1]), interpolation=cv2.INTER_AREA)
        centre = np.argwhere(mask).mean(axis=0) * size / mask.shape
        top, left = np.clip(np.rint(frame / 2 - centre), 0, frame - size).astype(int)
        out = np.zeros(frame, np.uint8)
        if self.binary:
            small = 255 * (small > small.max() // 2)
        out[top : top + size[0], left : left + size[1]] = small
        return out


@dataclass(frozen=True)
class Character:
    """One character, cut out of its picture."""

    strength: Array  # (h, w) float32, cropped to it. 0 is paper, and a stroke's edge is at ½.
    box: Box
    several: bool  # The picture plainly holds more than one character.
    crowded: bool  # One of them lies apart, and is not in `strength`.


class _Blobs:
    """The connected pieces of the ink above a level, the weightiest first. Ruled lines are not among them."""

    def __init__(self, ink: Array, level: float) -> None:
        self.labels, stats = blobs_of(ink > level)
        left, top, width, height, areas = stats[1:].T
        boxes = np.column_stack([left, top, left + width, top + height])
        sizes = np.maximum(width, height)
        # By extent as well as by mass, so that a hairline outweighs a blot.
        weights = np.sqrt(np.bincount(self.labels.ravel(), ink.ravel())[1:]) * sizes
        weights[ruled_blobs(self.labels, boxes)] = 0
        order = np.argsort(-weights, kind="stable")[: min(_MOST_BLOBS, np.count_nonzero(weights))]
        self.ids = order + 1
        self.boxes = boxes[order]
        self.sizes = sizes[order]
        self.areas = areas[order]
        self.first = self.labels == self.ids[0]
        self.pen = stroke_width(self.first)

    def box(self, chosen: Array) -> Box:
        return Box(*self.boxes[chosen, :2].min(axis=0).tolist(), *self.boxes[chosen, 2:].max(axis=0).tolist())

    def _gaps(self, chosen: Array) -> Array:
        """How far each blob lies from the chosen ones."""
        distance = cv2.distanceTransform((~np.isin(self.labels, self.ids[chosen])).view(np.uint8), cv2.DIST_L2, 3)
        boxes = zip(self.ids, map(Box._make, self.boxes), strict=True)
        return np.array([box.cut(distance)[box.cut(self.labels) == blob].min() for blob, box in boxes])

    def character(self) -> Array:
        """Which blobs make up the character: the first, and the strokes and fragments that continue it."""
        chosen = np.arange(len(self.ids)) == 0
        sizes = self.sizes
        pen = self.pen
        while True:
            size = self.box(chosen).size
            gaps = self._gaps(chosen)
            is_stroke = (sizes >= _STROKE_SHARE * size) & (sizes > _STROKE_PENS * pen)
            is_stroke &= gaps <= np.maximum(_STROKE_GAP * size, _OWN_GAP * sizes)
            between_dashes = min(_DASH * sizes[0], _DASH_PENS * pen) if sizes[0] < _DASH * size else 0
            reach = max(_FRAGMENT_PENS * pen, _FRAGMENT_SHARE * size, between_dashes) + 1
            is_fragment = (self.areas >= _FRAGMENT_AREA * pen**2) & (gaps <= reach)
            added = (is_stroke | is_fragment) & ~chosen
            if not added.any():
                return chosen
            chosen |= added

    def dots(self, chosen: Array) -> Array:
        """Marks as thick as the pen, above, below or within the character. Dust is finer, and lies anywhere."""
        box = self.box(chosen)
        x, y = ((self.boxes[:, :2] + self.boxes[:, 2:]) / 2).T
        beside = _DOT_BESIDE * box.size
        least, most = np.multiply(_DOT_SIZES, box.size)
        is_near = (box.left - beside < x) & (x < box.right + beside)
        is_near &= (box.top - box.size < y) & (y < box.bottom + box.size)
        return is_near & (self.areas >= _DOT_AREA * self.pen**2) & (self.sizes >= max(2, least)) & (self.sizes < most)

    def crowded(self, chosen: Array) -> bool:
        """Whether something as large as a character was left out."""
        is_rival = (self.sizes > _RIVAL_SIZE * self.box(chosen).size) & (self.areas > _RIVAL_AREA * self.areas[0])
        return bool((is_rival & ~chosen).any())

    def in_a_row(self, chosen: Array) -> bool:
        """Whether what was chosen is shaped like several characters."""
        box = self.box(chosen)
        heights = self.boxes[:, 3] - self.boxes[:, 1]
        tall = self.boxes[chosen & (heights > _TALL * box.height)]
        gap = tall[:, 0].max() - tall[:, 2].min() if len(tall) > 1 else -box.height
        nearly_apart = gap > _OVERLAPPING * box.height and box.width > _WIDE * box.height
        return bool(gap > _APART * box.height or nearly_apart or box.width > _WIDEST * box.height)


def _above_grain(ink: Array) -> tuple[Array, float]:
    """The ink with its paper at 0, and the level that grain alone does not reach."""
    low, ground = np.percentile(ink, _PAPER_PERCENTILES)
    return ink - ground, float(_ABOVE_GRAIN * (ground - low))


def character_in(ink: Array, dots: bool = False, painted: Array | None = None) -> Character | None:
    """The character in an `Ink.strength`, with its box in that map. `painted` is where a cell's borders were."""
    ink, grain = _above_grain(ink)
    # Blurring takes far more from grain than from a stroke. But a cell's writing is too small to bear it.
    if painted is None and grain > max(_FAINTEST, _STROKE_EDGE * ink.max()):
        ink, grain = _above_grain(cv2.GaussianBlur(ink, (0, 0), _SMOOTHING))
    floor = max(_FAINTEST, grain)
    if painted is not None:
        ink = np.where(remnants(ink > max(floor, _REMNANT * ink.max()), painted), 0, ink)
        floor = max(floor, _FAINTEST_IN_A_CELL)
    if ink.max() <= _STRONGEST_PIXEL * floor:
        return None
    # The darkest marks set the level, unless they are only specks beside a pale stroke.
    blobs = _Blobs(ink, max(floor, _DARKEST * ink.max()))
    if blobs.sizes[0] < max(_SPECK * max(ink.shape), _STOUT * blobs.pen):
        blobs = _Blobs(ink, max(floor, _PALE * ink.max()))
    peak = np.percentile(ink[blobs.first], _PEAK_PERCENTILE)
    if peak <= _STRONGEST_STROKE * floor:
        return None
    level = max(grain, _FAINTEST_EDGE * floor if painted is None else floor, _STROKE_EDGE * peak)
    blobs = _Blobs(ink, level)
    chosen = blobs.character()
    if dots:
        chosen |= blobs.dots(chosen)
    box = blobs.box(chosen)
    own = np.isin(box.cut(blobs.labels), blobs.ids[chosen])
    if box.size < _FEWEST_PIXELS or box.size < min(_BLOT * max(ink.shape), _STOUT * stroke_width(own) + 2):
        return None
    strength = np.clip(in_focus(ink, box, level), 0, 1) * grown(own)
    crowded = blobs.crowded(chosen)
    return Character(strength.astype(np.float32), box, crowded or blobs.in_a_row(chosen), crowded)


def _placed(ink: Ink, dots: bool) -> Character | None:
    found = character_in(ink.strength, dots, ink.painted)
    return found and replace(found, box=ink.in_picture(found.box))


def _speck_up_close(ink: Ink, dots: bool) -> Character | None:
    """A small character on a whole page, which shrinking has made a mere speck."""
    if ink.strength.max() < PLAIN_MARK:
        return None
    speck = Box(*_Blobs(ink.strength, ink.strength.max() / 2).boxes[0].tolist())
    reach = _SURROUNDINGS * speck.size
    found = _placed(ink.closer(speck, reach - speck.width / 2, reach - speck.height / 2), dots)
    smallest = max(SMALLEST_WRITING, _SMALLEST_SHARE * ink.frame.size)
    return found if found and max(found.strength.shape) >= smallest else None


def find_character(ink: Ink, dots: bool = False) -> Character | None:
    """The main stroke of a whole picture's ink, and the pieces that continue it; None if the picture is blank.

    The box is in the picture's pixels. With `dots`, small marks nearby belong to it; for digits, they are dirt.
    A small character gets a closer look.
    """
    found = character_in(ink.strength, dots, ink.painted)
    if found is None:
        return _speck_up_close(ink, dots) if ink.hides_detail else None
    if ink.hides_detail and found.box.size <= _SMALL:
        margin = _MARGIN * found.box.size
        if closer := _placed(ink.closer(found.box, margin, margin), dots):
            return replace(closer, several=found.several or closer.several, crowded=found.crowded or closer.crowded)
    return replace(found, box=ink.in_picture(found.box))


def restyle(picture: Array, style: Style) -> Array | None:
    """The picture's character, with any dots, in a dataset's style; None if it is blank."""
    found = find_character(find_ink(picture), dots=True)
    return None if found is None else style.draw(found.strength)


def in_style(images: Array, style: Style) -> Array:
    """Images with bright ink in a dataset's style. Only those of another size are redrawn."""
    if images.shape[1:] == (style.height, style.width):
        return images
    drawn = [restyle(255 - image, style) for image in images]
    return np.array([style.blank if image is None else image for image in drawn])
