"""Each pixel's gradient in eight directions, as `gradients.py` defines them."""

import math

import numpy as np

from digitrec._util.arrays import Array

DIRECTIONS = 8


def planes_by_numpy(images: Array) -> Array:
    """(n, h, w, 8) gradient lengths: the same numbers as the kernel gives, to the last bit."""
    padded = np.pad(images.astype(np.int64), ((0, 0), (1, 1), (1, 1)))
    down = padded[:, :-2] + 2 * padded[:, 1:-1] + padded[:, 2:]
    along = padded[:, :-2] - padded[:, 2:]
    east = down[..., 2:] - down[..., :-2]
    north = along[..., :-2] + 2 * along[..., 1:-1] + along[..., 2:]
    across = np.abs(east)
    up = np.abs(north)
    west = east < 0
    south = north < 0
    axis = np.where(up > across, 2 + 4 * south, 4 * west)
    diagonal = 1 + 4 * south + 2 * (west ^ south)
    planes = np.zeros((*images.shape, DIRECTIONS), np.float32)
    for direction, length in (axis, np.abs(across - up)), (diagonal, math.sqrt(2) * np.minimum(across, up)):
        np.put_along_axis(planes, direction[..., None], length[..., None] * (1 / 255), axis=3)
    return planes
