"""Which of a model's characters have the shape of several, as Ы and a long dash do."""

import cv2
import numpy as np

from digitrec.imaging.geometry import Box, blobs_of
from digitrec.step import Array

_SAMPLED = 40  # Images of each label.
_OFTEN = 0.15  # Of those. Broken strokes alone give fewer that shape.
_PART = 0.25  # Of the largest part's area. Smaller ones are dots.
_WIDE = 1.5  # Heights. In a small image, the parts of so wide a character may have run together.


def _is_in_parts(image: Array) -> bool:
    ink = image > image.max() / 2
    if not ink.any():
        return False
    areas, box = blobs_of(ink)[1][1:, cv2.CC_STAT_AREA], Box.around(ink)
    return bool((areas >= _PART * areas.max()).sum() > 1 or box.width > _WIDE * box.height)


def labels_in_parts(images: Array, labels: Array) -> list[str]:
    """The labels whose images, with bright ink, often look like several characters."""
    found = []
    for label in np.unique(labels).tolist():
        own = np.flatnonzero(labels == label)
        if np.mean([_is_in_parts(images[n]) for n in own[:: max(1, len(own) // _SAMPLED)]]) > _OFTEN:
            found.append(label)
    return found
