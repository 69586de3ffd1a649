"""From a picture of any polarity, colour and lighting to how much each pixel looks like ink."""

import cv2
import numpy as np

from digitrec.step import Array

_SCALES = (1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2)  # Of the long side: how wide a stroke may be.


def shrink(image: Array, longest: int) -> Array:
    height, width = image.shape[:2]
    factor = longest / max(height, width)
    size = max(1, round(width * factor)), max(1, round(height * factor))
    return image if factor >= 1 else cv2.resize(image, size, interpolation=cv2.INTER_AREA)


def border(image: Array) -> Array:
    return np.concatenate([image[0], image[-1], image[:, 0], image[:, -1]])


def _skew(picture: Array, window: int) -> tuple[Array, float]:
    """Summed cubed departures from the local median, for each channel, and how one-sided they are, 0 to 1."""
    paper = cv2.medianBlur(picture, window | 1).reshape(picture.shape)
    departure = (picture.astype(np.float32) - paper).reshape(-1, picture.shape[2])
    cubed = departure * (departure**2).sum(axis=1, keepdims=True)
    return cubed.sum(axis=0), float(np.abs(cubed.sum(axis=0)).sum() / (np.abs(cubed).sum() or 1))


def is_two_tone(picture: Array) -> bool:
    """Whether most pixels are exactly one of two colours, as in a drawing or a clean scan."""
    counts = np.sort(np.bincount(picture.sum(axis=2, dtype=np.int64).ravel()))
    return bool(counts[-2:].sum() > 0.7 * counts.sum())


def _towards_ink(small: Array) -> Array:
    side = max(small.shape[:2])
    if side >= 200 and not is_two_tone(small):
        # In a photograph, the edges of shadows and of the sheet mislead a wide median.
        direction, certainty = _skew(small, side // 10 + 3)
        if certainty > 0.6:
            return direction
    direction, certainty = _skew(small, side // 2 + 3)
    if certainty > 0.5:
        return direction
    # Bold ink, tightly cropped: neither side is rare. The paper is then what the corners show.
    edge = (np.median(small[[0, 0, -1, -1], [0, -1, 0, -1]], axis=0) + border(small).mean(axis=0)) / 2
    return np.percentile(small.reshape(-1, small.shape[2]), [2, 98], axis=0).mean(axis=0) - edge


def ink_colour(picture: Array) -> Array:
    """Weights for the (h, w, channels) picture's channels, whose sum grows from paper to ink.

    Ink is what stands out from its surroundings in few places but strongly, so the cubed departures
    from a median point towards it.
    """
    direction = _towards_ink(np.atleast_3d(shrink(picture, 384)))
    return (direction / (np.abs(direction).sum() or 1)).astype(np.float32)


def _edges(image: Array) -> float:
    """Energy of sharp edges. The fourth power lets strokes outweigh grain."""
    slope = np.hypot(cv2.Sobel(image, cv2.CV_32F, 1, 0), cv2.Sobel(image, cv2.CV_32F, 0, 1))
    return float(np.square(slope * slope).sum(dtype=np.float64))


def _paper(grey: Array, window: int, extend: bool) -> Array:
    """An opening: it removes whatever is narrower than the window, and leaves a shadow's edge in place.

    Extending the picture keeps light that falls off towards the border from looking like ink.
    """
    rim = window // 2 * extend
    opened = cv2.morphologyEx(np.pad(grey, rim, "edge"), cv2.MORPH_OPEN, np.ones((window, window), np.uint8))
    return opened[rim : rim + len(grey), rim : rim + grey.shape[1]]


def contrast(picture: Array, colour: Array) -> Array:
    """(h, w) height of each pixel above the paper around it; 255 is black on white."""
    grey = picture.astype(np.float32) @ colour
    grey = np.rint(grey - 255 * colour[colour < 0].sum()).astype(np.uint8)
    if max(grey.shape) > 150:
        grey = cv2.GaussianBlur(grey, (3, 3), 0.7)
    darkest, usual = np.percentile(grey, [0.5, 20])
    flat = usual - darkest <= 1  # As from a screen or a thresholding scanner.
    papers = [_paper(grey, max(5, int(scale * max(grey.shape)) | 1), not flat) for scale in _SCALES]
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
