"""Each pixel's gradient in eight directions, as `gradients.py` defines them, and how such sums are drawn."""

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


def rays(middles: Array, lengths: Array) -> list[Array]:
    """Lines from (zones, 2) points x, y in the eight directions, with these (zones, 8) lengths in pixels."""
    angles = np.arange(DIRECTIONS) * 2 * np.pi / DIRECTIONS
    headings = np.column_stack([np.cos(angles), -np.sin(angles)])
    return [
        np.array([middles[zone], middles[zone] + lengths[zone, direction] * headings[direction]])
        for zone, direction in np.argwhere(lengths > 0)
    ]


def grid_middles(shape: tuple[int, ...], side: int) -> Array:
    """(side², 2) points x, y in the middle of a grid's zones, row by row. Pixel (r, c) is at (c, r)."""
    steps = (np.arange(side) + 0.5) / side
    return np.array([(x * shape[1] - 0.5, y * shape[0] - 0.5) for y in steps for x in steps])


def zone_borders(zone_of: Array) -> list[Array]:
    """The pixel edges between the zones of an (h, w) map, as lines."""
    upright = [[(c + 0.5, r - 0.5), (c + 0.5, r + 0.5)] for r, c in np.argwhere(np.diff(zone_of, axis=1))]
    level = [[(c - 0.5, r + 0.5), (c + 0.5, r + 0.5)] for r, c in np.argwhere(np.diff(zone_of, axis=0))]
    return list(np.array(upright + level))
