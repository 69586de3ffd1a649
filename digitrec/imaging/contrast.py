"""From a picture of any polarity, colour and lighting to how much each pixel looks like ink."""

import cv2
import numpy as np

from digitrec.step import Array

_SCALES = (1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2)  # Of the long side: how wide a stroke may be.
_HARMLESS_BLUR = 0.04  # Of a character's size.
_SHARPENING = 3
_EDGE = 1.15


def shrink(image: Array, longest: int) -> Array:
    height, width = image.shape[:2]
    factor = longest / max(height, width)
    size = max(1, round(width * factor)), max(1, round(height * factor))
    return image if factor >= 1 else cv2.resize(image, size, interpolation=cv2.INTER_AREA)


def border(image: Array) -> Array:
    return np.concatenate([image[0], image[-1], image[:, 0], image[:, -1]])


def levels(image: Array, *shares: float) -> list[int]:
    """Quantiles of a uint8 image, from its histogram, which is several times quicker than sorting."""
    below = np.bincount(image.ravel(), minlength=256).cumsum()
    return below.searchsorted([share * (image.size - 1) for share in shares], "right").tolist()


def _edges(image: Array) -> float:
    """Energy of sharp edges. The fourth power lets strokes outweigh grain."""
    slope = cv2.magnitude(cv2.Sobel(image, cv2.CV_32F, 1, 0), cv2.Sobel(image, cv2.CV_32F, 0, 1))
    return cv2.norm(slope * slope, cv2.NORM_L2SQR)


def _paper(grey: Array, window: int, extension: float) -> Array:
    """An opening: it removes whatever is narrower than the window, and leaves a shadow's edge in place.

    Extending the picture keeps light that falls off towards the border from looking like ink.
    It is extended by a share of the window.
    """
    rim = int(window * extension)
    extended = cv2.copyMakeBorder(grey, rim, rim, rim, rim, cv2.BORDER_REPLICATE)
    opened = cv2.morphologyEx(extended, cv2.MORPH_OPEN, np.ones((window, window), np.uint8))
    return opened[rim : rim + len(grey), rim : rim + grey.shape[1]]


def _lies_on_a_table(grey: Array) -> bool:
    """Whether most of a photograph's rim has the ink's shade, and its middle has not."""
    y, x = (side // 3 for side in grey.shape)
    return min(grey.shape) >= 150 and bool(np.mean(border(grey) > np.median(grey[y:-y, x:-x]) + 30) > 0.6)


def contrast(picture: Array, colour: Array) -> Array:
    """(h, w) height of each pixel above the paper around it; 255 is black on white."""
    grey = picture.astype(np.float32) @ colour
    grey = np.rint(grey - 255 * colour[colour < 0].sum()).astype(np.uint8)
    if max(grey.shape) > 150:
        grey = cv2.GaussianBlur(grey, (3, 3), 0.7)
    darkest, usual = levels(grey, 0.005, 0.2)
    flat = usual - darkest <= 1  # As from a screen or a thresholding scanner.
    extension = 1 if _lies_on_a_table(grey) else 0 if flat else 0.5
    papers = [_paper(grey, max(5, int(scale * max(grey.shape)) | 1), extension) for scale in _SCALES]
    energies = [_edges(grey - paper) for paper in papers]
    # The narrowest window that finds the strokes lets in the least shadow; the next covers their crossings.
    narrowest = next(i for i, energy in enumerate(energies) if energy >= 0.8 * max(energies))
    paper = papers[min(narrowest + 1, len(papers) - 1)]
    if flat and np.mean(border(paper) > usual + 8) <= 0.1:  # No shadow either, so ink may be of any width.
        paper = np.minimum(grey, np.uint8(usual))
    above = (grey - paper).astype(np.float32)
    if colour.sum() < 0:  # A shadow dims dark ink's contrast as much as it dims the paper.
        light = 255 - paper.astype(np.float32)
        above *= light.max() / np.maximum(light, 0.35 * light.max() + 1e-3)
    return above


def in_focus(ink: Array, box: tuple[int, int, int, int], level: float) -> Array:
    """The ink within a box, scaled so that a stroke's edge is at ½. Blur that would fill a loop is undone first."""
    left, top, right, bottom = box
    inside, size = (slice(top, bottom), slice(left, right)), max(right - left, bottom - top)
    steepest = np.hypot(*np.gradient(np.pad(ink[inside], 1, "edge"))).max()
    blur = float(ink[inside].max() / (2.5 * steepest or 1))  # σ of the Gaussian that makes an edge this steep.
    if blur < max(1.2, _HARMLESS_BLUR * size):
        return ink[inside] / (2 * level)
    smooth = cv2.GaussianBlur(ink, (0, 0), 0.35 * blur)
    sharp = (smooth + _SHARPENING * (smooth - cv2.GaussianBlur(smooth, (0, 0), blur)))[inside]
    return sharp / (_EDGE * np.percentile(sharp, 95) or 1)
