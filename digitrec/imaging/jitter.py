"""Random changes that leave a character what it is."""

import cv2
import numpy as np

from digitrec.step import Array

_CROSS = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))


def jitter(image: Array, strength: float, rng: np.random.Generator) -> Array:
    """Turn, shear and stretch it, bend it smoothly, and thicken or thin its strokes."""
    height, width = image.shape
    turn, shear, stretch, weight = strength * rng.uniform(-1, 1, 4) * (0.2, 0.15, 0.15, 0.6)
    rows, columns = np.indices(image.shape, np.float32)
    x, y = columns - (width - 1) / 2, rows - (height - 1) / 2
    knots = rng.normal(0, 0.03 * strength * max(height, width), (4, 4, 2)).astype(np.float32)
    source = cv2.resize(knots, (width, height), interpolation=cv2.INTER_CUBIC)
    source[..., 0] += columns + stretch * x + (shear - turn) * y
    source[..., 1] += rows + turn * x
    bent = cv2.remap(image, source[..., 0], source[..., 1], cv2.INTER_LINEAR)
    extreme = cv2.dilate(bent, _CROSS) if weight > 0 else cv2.erode(bent, _CROSS)
    share = min(abs(float(weight)), 0.8)
    return cv2.addWeighted(bent, 1 - share, extreme, share, 0)
