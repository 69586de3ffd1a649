"""Non-linear normalisation: each axis is stretched where the character needs more room."""

from collections.abc import Callable

import numpy as np

from digitrec.step import Array

Warp = Callable[[Array], Array]  # For (n, h, w) images: the (n, w) input column of each output column.


def bimoment(images: Array) -> Array:
    """The side of the centroid on which the ink reaches further is squeezed, and the other one stretched."""
    width = images.shape[2]
    mass, columns = images.sum(axis=1) + 1e-3, np.arange(width)
    offsets = columns - (mass @ columns / mass.sum(axis=1))[:, None]
    sides = (mass * (offsets < 0), mass * (offsets >= 0))
    before, after = (np.sqrt((side * offsets**2).sum(axis=1) / side.sum(axis=1) + 1 / 12) for side in sides)
    skew = np.clip((after - before) / (after + before), -0.4, 0.4)  # The map must not fold back.
    across = np.linspace(-1, 1, width)
    return (across + skew[:, None] * across**2 + 1) * (width - 1) / 2


def even_density(images: Array) -> Array:
    """Columns that many edges cross get more room. Half of the room is shared out evenly."""
    width = images.shape[2]
    edges = np.abs(np.gradient(images, axis=2)).sum(axis=1) + 1e-3
    room = (edges / edges.sum(axis=1, keepdims=True) + 1 / width) / 2
    middles, wanted = room.cumsum(axis=1) - room / 2, (np.arange(width) + 0.5) / width
    return np.array([np.interp(wanted, own, np.arange(width)) for own in middles]).reshape(room.shape)


WARPS: dict[str, Warp] = {"bimoment": bimoment, "density": even_density}


def _sampling(positions: Array) -> Array:
    """(n, outputs, inputs) weights of linear interpolation."""
    gaps = positions.astype(np.float32)[..., None] - np.arange(positions.shape[1], dtype=np.float32)
    return np.maximum(1 - np.abs(gaps), 0)


def warped(images: Array, warp: Warp) -> Array:
    """uint8 images with both axes warped."""
    x = images.astype(np.float32)
    rows, columns = _sampling(warp(x.transpose(0, 2, 1))), _sampling(warp(x))
    return np.rint(rows @ x @ columns.transpose(0, 2, 1)).astype(np.uint8)
