"""Sobel gradients, decomposed onto the eight chain-code directions.

Direction d points d·45° counter-clockwise from east, with north at the top of the image.
"""

import math

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.jit import kernel
from digitrec.methods.features.planes import DIRECTIONS


@kernel
def decompose(east: int, north: int) -> tuple[int, float, int, float]:
    """The parallelogram rule: (axis, length, diagonal, length), whose two vectors sum to the gradient."""
    across, up = abs(east), abs(north)
    west = int(east < 0)
    south = int(north < 0)
    steep = int(up > across)
    # Arithmetic in place of branches, which the CPU could not predict here.
    axis = steep * (2 + 4 * south) + (1 - steep) * 4 * west
    diagonal = 1 + 4 * south + 2 * (west ^ south)
    return axis, abs(across - up), diagonal, math.sqrt(2) * min(across, up)


@kernel
def _sobel(padded: Array, r: int, c: int) -> tuple[int, int]:
    """(east, north) at pixel (r, c) of an image that has a one-pixel frame around it."""
    rising = padded[r, c + 2] - padded[r + 2, c]
    falling = padded[r + 2, c + 2] - padded[r, c]
    east = rising + falling + 2 * (padded[r + 1, c + 2] - padded[r + 1, c])
    north = rising - falling + 2 * (padded[r, c + 1] - padded[r + 2, c + 1])
    return east, north


@kernel
def zone_histograms(images: Array, zone_of: Array, zones: int) -> Array:
    """(n, zones, 8) sums of gradient lengths, for an (h, w) map of pixel to zone. Full ink is 1."""
    count, height, width = images.shape
    out = np.zeros((count, zones * DIRECTIONS), np.float32)
    padded = np.zeros((height + 2, width + 2), np.int32)
    first_bin = (zone_of * DIRECTIONS).astype(np.uint32)
    bins = np.empty((2, width), np.uint32)
    lengths = np.empty((2, width), np.float32)
    for i in range(count):
        for r in range(height):
            for c in range(width):
                padded[r + 1, c + 1] = images[i, r, c]
        for r in range(height):
            for c in range(width):  # Apart from the scattered sums below, so that it vectorises.
                axis, along_axis, diagonal, along_diagonal = decompose(*_sobel(padded, r, c))
                bins[0, c], bins[1, c] = first_bin[r, c] + axis, first_bin[r, c] + diagonal
                lengths[0, c], lengths[1, c] = along_axis * (1 / 255), along_diagonal * (1 / 255)
            for c in range(width):
                out[i, bins[0, c]] += lengths[0, c]
                out[i, bins[1, c]] += lengths[1, c]
    return out.reshape(count, zones, DIRECTIONS)


def grid_zones(shape: tuple[int, ...], side: int) -> Array:
    """(h, w) map of pixel to cell of a side × side grid, numbered row by row."""
    rows, columns = (np.arange(length) * side // length for length in shape)
    return rows[:, None] * side + columns
