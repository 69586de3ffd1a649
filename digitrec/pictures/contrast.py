"""From a picture of any polarity, colour and lighting to how much each pixel looks like ink.

One rule tells whether the ink is darker than the paper, brighter, or in colour. A mark is what is narrow, and darker
or brighter than all the paper around it. The ink is on the side whose marks have the stronger outlines.
"""

import cv2
import numpy as np

from digitrec._util.arrays import Array
from digitrec.pictures.geometry import Box, border, shrink, square, steepness

_STROKE_WIDTHS = (1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2)  # Of the long side: from a hairline to a bold, tight crop.
_NARROWEST_WINDOW = 5  # Pixels. In a narrower one, even a thin stroke would pass for paper.
_FINDS_THE_STROKES = 0.8  # Of the best window's edge energy. Wider windows than that add mostly shadow.
_PHOTOGRAPH = 150  # Pixels a side. A smaller picture is a crop: it shows no table, and has no detail to spare.
_GRAIN = 0.7  # Pixels: σ of the blur that takes a photograph's grain away.
_PAPER_SHARES = 0.005, 0.2  # Quantiles that are both paper, even in a bold crop. They are equal where it is flat.
_TABLE_SHADE = 30  # Of 255. A rim that differs more from the middle is no shadow on the sheet.
_TABLE_RIM = 0.6  # Of the rim. Writing that touches the edges covers less.
_SHADOW_SHADE = 8  # Of 255. On flat paper, a smaller difference is JPEG's noise.
_SHADOW_RIM = 0.1  # Of the rim. Less may be a bold stroke that touches the edge.
_DEEPEST_SHADOW = 0.35  # Of the brightest paper. Making up for a deeper one would turn its grain into ink.
_SHORT_STROKE = 0.3  # Of the short side: about the pixels of the least that is ever written.
_SPECK = 4  # Pixels, added to those, so that a speck does not count in a tiny picture either.
_STROKE_CORE = 0.6  # Of the strokes' level. Weaker pixels are their blurred edges.
_HARMLESS_BLUR = 0.04  # σ, as a share of the character's size. So little fills no loop.
_SHARP = 1.2  # σ in pixels. Even a sharp edge measures about this.
_SHARPENING = 3  # The unsharp mask's gain: enough to open a blurred 8.
_SMOOTHING = 0.35  # Of the blur's σ. It keeps the sharpening from raising the grain.
_SHARPENED_PEAK = 1.15  # Times a sharpened stroke's 95th percentile: half of this gives it its true width.

# Which way the ink differs from the paper.
_WORKING_SIDE = 254  # Pixels. OpenCV's median takes no wider window.
_CROP = 400  # Pixels. The writing fills so much of a smaller picture that a coarse copy shows its polarity.
_COARSE_SIDE = 96  # Pixels: that copy's long side.
_COARSE_HEIGHT = 24  # Pixels: its least height. A lower line's strokes would run together.
_WINDOWS = {1 / 4: 6, 1: 1}  # Of the long side: how far paper is sought, with a weight. Shadows mislead the far one.
_ONE_HUE = 20  # Of 255. Channels whose differences vary by less tell the same story, so one of them will do.
_WIDEST_STROKE = 0.26  # Of the long side, as in bold print that is cropped tightly.
_WIDEST_PIXELS = 9  # In a tiny picture, blur makes any stroke this wide.
_WIDE_PARTS_SIDE = 64  # Pixels. Wide parts show in so coarse a copy, where a round kernel is still quick.
_UNEVEN_SHEET = 1.2  # Times a wide part's core, so that its brighter patches go with it.

# The plain case.
_FEW = 0.003  # Of the pixels: the darkest and the brightest. Fewer may be dust.
_PLAIN_CONTRAST = 25  # Of 255.
_PLAIN_LEAD = 2  # Times as far below the paper as anything lies above it.
_PLAIN_STROKE = 0.2  # Of the short side. Anything dark that is wider may be a panel with light writing on it.


def levels(image: Array, *shares: float) -> list[int]:
    """Quantiles of a uint8 image, from its histogram, which is several times quicker than sorting."""
    below = np.bincount(image.ravel(), minlength=256).cumsum()
    return below.searchsorted([share * (image.size - 1) for share in shares], "right").tolist()


def stroke_level(ink: Array) -> int:
    """How strong the strokes of a uint8 map are: the mean of their cores."""
    counts = np.bincount(ink.ravel(), minlength=256)[::-1]  # From the strongest level down.
    pixels = counts.cumsum()
    sums = (counts * np.arange(255, -1, -1)).cumsum()
    # Start from about as many pixels as one short stroke has. Fewer would let a speck set the level.
    stroke_pixels = min(_SHORT_STROKE * min(ink.shape) + _SPECK, ink.size)
    level = 255 - int(np.searchsorted(pixels, stroke_pixels))
    for _ in range(2):
        weakest = 255 - int(_STROKE_CORE * level)
        level = int(sums[weakest] / pixels[weakest])
    return level


def _paper(grey: Array, window: int, extension: float) -> Array:
    """An opening: it removes whatever is narrower than the window, and leaves a shadow's edge in place.

    Extending the picture keeps light that falls off towards the border from looking like ink.
    It is extended by a share of the window.
    """
    rim = int(window * extension)
    extended = cv2.copyMakeBorder(grey, rim, rim, rim, rim, cv2.BORDER_REPLICATE)
    opened = cv2.morphologyEx(extended, cv2.MORPH_OPEN, square(window))
    return opened[rim : rim + len(grey), rim : rim + grey.shape[1]]


def _lies_on_a_table(grey: Array) -> bool:
    """Whether most of a photograph's rim has the ink's shade, and its middle has not."""
    y, x = (side // 3 for side in grey.shape)
    if min(grey.shape) < _PHOTOGRAPH:
        return False
    return bool(np.mean(border(grey) > np.median(grey[y:-y, x:-x]) + _TABLE_SHADE) > _TABLE_RIM)


def _paper_under(grey: Array) -> Array:
    """What the picture would be without its strokes."""
    darkest, usual = levels(grey, *_PAPER_SHARES)
    is_flat = usual - darkest <= 1  # As from a screen or a thresholding scanner.
    extension = 0 if is_flat else 0.5
    if _lies_on_a_table(grey):
        extension = 1
    windows = [max(_NARROWEST_WINDOW, int(width * max(grey.shape)) | 1) for width in _STROKE_WIDTHS]
    papers = [_paper(grey, window, extension) for window in windows]
    # The fourth power of the edges lets strokes outweigh grain.
    energies = [cv2.norm(np.square(steepness(grey - paper)), cv2.NORM_L2SQR) for paper in papers]
    # The narrowest window that finds the strokes lets in the least shadow; the next covers their crossings.
    narrowest = next(n for n, energy in enumerate(energies) if energy >= _FINDS_THE_STROKES * max(energies))
    paper = papers[min(narrowest + 1, len(papers) - 1)]
    if is_flat and np.mean(border(paper) > usual + _SHADOW_SHADE) <= _SHADOW_RIM:  # Ink may then be of any width.
        return np.minimum(grey, np.uint8(usual))
    return paper


def contrast(picture: Array, colour: Array) -> Array:
    """(h, w) float32: how far each pixel stands out from the paper around it, in the direction of `ink_colour`.

    The picture is (h, w, channels) uint8. Black on white is 255, and a shadow is paper.
    """
    grey = picture.astype(np.float32) @ colour
    grey = np.rint(grey - 255 * colour[colour < 0].sum()).astype(np.uint8)
    if max(grey.shape) > _PHOTOGRAPH:
        grey = cv2.GaussianBlur(grey, (3, 3), _GRAIN)
    paper = _paper_under(grey)
    above = (grey - paper).astype(np.float32)
    if colour.sum() < 0:  # A shadow dims dark ink's contrast as much as it dims the paper.
        light = 255 - paper.astype(np.float32)
        above *= light.max() / np.maximum(light, _DEEPEST_SHADOW * light.max() + 1e-3)
    return above


def in_focus(ink: Array, box: Box, level: float) -> Array:
    """The ink within a box, scaled so that a stroke's edge is at ½. Blur that would fill a loop is undone first."""
    own = box.cut(ink)
    steepest = np.hypot(*np.gradient(np.pad(own, 1, "edge"))).max()
    # σ of the Gaussian that makes an edge this steep; 2.5 is √2π. A box that is ink throughout has no edge to blur.
    blur = float(own.max() / (2.5 * steepest)) if steepest else 0
    if blur < max(_SHARP, _HARMLESS_BLUR * box.size):
        return own / (2 * level)
    smooth = cv2.GaussianBlur(ink, (0, 0), _SMOOTHING * blur)
    sharp = box.cut(smooth + _SHARPENING * (smooth - cv2.GaussianBlur(smooth, (0, 0), blur)))
    return sharp / (_SHARPENED_PEAK * np.percentile(sharp, 95) or 1)


def _paper_of_channel(channel: Array, window: int) -> Array:
    """The local median. Beyond the edges the corners' shade goes on, so that a bold, tight crop still has paper."""
    corners = sorted(channel[[0, 0, -1, -1], [0, -1, 0, -1]].tolist())
    outside = (corners[1] + corners[2]) / 4 + border(channel).mean() / 2
    rim = window // 2
    padded = cv2.copyMakeBorder(channel, rim, rim, rim, rim, cv2.BORDER_CONSTANT, value=(outside,))
    return cv2.medianBlur(padded, window)[rim:-rim, rim:-rim]


def _wide_parts(above: Array) -> Array:
    """What is too wide for a stroke, spread far enough to cover its corners too."""
    coarse = shrink(above, _WIDE_PARTS_SIDE)
    widest = int(max(_WIDEST_PIXELS, _WIDEST_STROKE * max(coarse.shape))) | 1
    cores = cv2.erode(coarse, cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (widest, widest)), borderValue=(0,))
    return cv2.resize(cv2.dilate(cores, square(2 * widest)), above.shape[::-1])


def _outline_strength(above: Array) -> float:
    """Of the marks above the paper. A sheet on a table is too wide for one."""
    slope = steepness(cv2.addWeighted(above, 1, _wide_parts(above), -_UNEVEN_SHEET, 0))
    return float((slope * slope * slope).sum(dtype=np.float64))  # Cubed, so that strokes outweigh grain.


def _is_plainly_dark(grey: Array) -> bool:
    """Whether all that stands out is dark and narrow, as in most crops. That shows in a tenth of the rule's time."""
    darkest, paper, brightest = levels(grey, _FEW, 0.5, 1 - _FEW)
    if paper - darkest < max(_PLAIN_CONTRAST, _PLAIN_LEAD * (brightest - paper)):
        return False
    is_dark = (grey < (paper + darkest) / 2).view(np.uint8)
    return not cv2.morphologyEx(is_dark, cv2.MORPH_ERODE, square(max(3, _PLAIN_STROKE * min(grey.shape)))).any()


def _brighter(channel: Array) -> float:
    """Positive if the ink is brighter than the paper in this channel, in proportion to its contrast."""
    balance = 0.0
    for share, weight in _WINDOWS.items():
        window = max(3, int(share * max(channel.shape)) | 1)
        paper = _paper_of_channel(channel, window)
        # So at a shadow's edge, a mark must be darker than the shadow or brighter than the light.
        darkest = cv2.erode(paper, square(window))
        brightest = cv2.dilate(paper, square(window))
        balance += weight * _outline_strength(cv2.subtract(channel, brightest))
        balance -= weight * _outline_strength(cv2.subtract(darkest, channel))
    return float(np.cbrt(balance))


def ink_colour(picture: Array) -> Array:
    """Weights for a uint8 picture's channels, whose sum grows from paper to ink. They are zeros for an even one."""
    height, width = picture.shape[:2]
    if max(height, width) < _CROP:
        picture = shrink(picture, max(_COARSE_SIDE, _COARSE_HEIGHT * width // height))
    channels = cv2.split(shrink(picture, _WORKING_SIDE))
    middle = channels[len(channels) // 2]
    if len(channels) == 1 or max(np.ptp(one.astype(np.int16) - middle) for one in channels[::2]) < _ONE_HUE:
        direction = np.full(len(channels), -1.0 if _is_plainly_dark(middle) else _brighter(middle))
    else:
        direction = np.array([_brighter(channel) for channel in channels])
    return (direction / (np.abs(direction).sum() or 1)).astype(np.float32)
