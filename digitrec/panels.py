"""The panels that a step can draw, as plain data. Only `report` turns them into pixels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from digitrec._util.arrays import Array

_MOST_BARS = 12  # More names do not fit under a chart.


@dataclass(frozen=True)
class Series:
    """The points of one colour in a chart.

    Parameters
    ----------
    label : str
    x : sequence
        Numbers, or text for categories.
    y : sequence of float
    error : sequence of float, optional
        How far each point's bar reaches to either side.
    joined : bool, default True
    dashed : bool, default False
        Marks what is not ours, or not like the rest: dark, and dashed if it is joined.
    intervals : sequence of (float, float), optional
        In place of `error`, where the bars are not symmetrical.
    bars : bool, default False
        Draw bars in place of points, each with its value.
    """

    label: str
    x: Sequence[Any] | Array
    y: Sequence[float] | Array
    error: Sequence[float] | None = None
    joined: bool = True
    dashed: bool = False
    intervals: Sequence[tuple[float, float]] | None = None
    bars: bool = False


@dataclass(frozen=True)
class Chart:
    """One pair of axes.

    Parameters
    ----------
    x_label, y_label : str
    series : sequence of Series
    title : str, optional
    log_x, log_y : bool, default False
    sideways : bool, default False
        Put the categories down the side, for long names.
    levels : sequence of (str, float), optional
        Labelled lines at these values.
    lowest : float, optional
        Where the axis of the values starts.
    """

    x_label: str
    y_label: str
    series: Sequence[Series]
    title: str = ""
    log_x: bool = False
    log_y: bool = False
    sideways: bool = False
    levels: Sequence[tuple[str, float]] = ()
    lowest: float | None = None


@dataclass(frozen=True)
class Picture:
    """An image with bright ink, drawn dark on white, and optional marks in its pixel coordinates."""

    image: Array
    title: str = ""
    points: Array | None = None  # (n, 2) of x, y
    lines: Sequence[Array] = ()  # Each (m, 2) of x, y
    ticks: Sequence[tuple[float, str]] = ()  # Labelled places along the lower edge.
    rays: Sequence[Array] = ()  # As `lines`, but in the colour of the points.


@dataclass(frozen=True)
class Text:
    """Lines in a typewriter's face."""

    lines: Sequence[str]
    title: str = ""
    marked: Sequence[Sequence[int]] = ()  # For each line, the positions of the characters that stand out.


Drawing = Picture | Chart | Text


def mosaic(images: Array, columns: int) -> Array:
    """(n, h, w) images as one, row by row, a pixel apart."""
    rows = math.ceil(len(images) / columns)
    tiles = np.pad(images, ((0, rows * columns - len(images)), (1, 1), (1, 1)))
    height, width = tiles.shape[1:]
    return tiles.reshape(rows, columns, height, width).swapaxes(1, 2).reshape(rows * height, columns * width)


def bar_chart(what: str, names: Sequence[str], values: Array) -> Chart:
    """A value for each class. Of many classes, it shows those with the highest."""
    shown = np.sort(np.argsort(-values, kind="stable")[:_MOST_BARS])
    return Chart("Class", what, [Series("", [names[n] for n in shown], values[shown], bars=True)])
