"""Grey images to ink and paper."""

from collections.abc import Callable

import cv2
import numpy as np

from digitrec.step import Array


def otsu(image: Array) -> Array:
    """0 or 255, split where the between-class variance is largest (Otsu, 1979)."""
    return cv2.threshold(image, 0, 255, cv2.THRESH_BINARY | cv2.THRESH_OTSU)[1]


def isodata(image: Array) -> Array:
    """0 or 255, split midway between the two sides' means (Ridler and Calvard, 1978)."""
    counts = np.bincount(image.ravel(), minlength=256)
    below, mass = counts.cumsum(), (counts * np.arange(256)).cumsum()
    levels = np.flatnonzero((below > 0) & (below < image.size))
    if not len(levels):
        return otsu(image)
    middle = (mass[levels] / below[levels] + (mass[-1] - mass[levels]) / (image.size - below[levels])) / 2
    return (image > levels[np.argmax(levels + 1 > middle)]).astype(np.uint8) * np.uint8(255)


BINARIZERS: dict[str, Callable[[Array], Array]] = {"otsu": otsu, "isodata": isodata, "none": lambda image: image}
