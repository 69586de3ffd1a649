"""Figures as plain data. So each chart's numbers can go to a CSV, and its picture into the cache."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

from digitrec._util.arrays import Array


@dataclass(frozen=True)
class Series:
    label: str
    x: Sequence[Any] | Array  # Numbers, or text for categories.
    y: Sequence[float] | Array
    error: Sequence[float] | None = None
    joined: bool = True
    dashed: bool = False  # Marks what is not ours, or not like the rest: dark, and dashed if it is joined.
    intervals: Sequence[tuple[float, float]] | None = None  # In place of `error`, where they are not symmetrical.


@dataclass(frozen=True)
class Chart:
    x_label: str
    y_label: str
    series: Sequence[Series]
    title: str = ""
    log_x: bool = False
    log_y: bool = False
    sideways: bool = False  # Categories down the side, for long names.
    levels: Sequence[tuple[str, float]] = ()  # Labelled lines at these values.


@dataclass(frozen=True)
class Heatmap:
    values: Array
    x_label: str = ""
    y_label: str = ""
    columns: Sequence[str] = ()  # With names, the cells are counts and are written out.
    rows: Sequence[str] = ()
    title: str = ""


@dataclass(frozen=True)
class Picture:
    """An image with bright ink, drawn dark on white, and optional marks in its pixel coordinates."""

    image: Array
    title: str = ""
    points: Array | None = None  # (n, 2) of x, y
    lines: Sequence[Array] = ()  # Each (m, 2) of x, y
    ticks: Sequence[tuple[float, str]] = ()  # Labelled places along the lower edge.


@dataclass(frozen=True)
class Figure:
    name: str
    title: str
    panels: Sequence[Chart | Heatmap | Picture | None]
    note: str = ""
    columns: int = 1
    inches: float = 1.0  # The width of a Picture.
    tall: float | None = None  # Its height with its title, where that is not to follow from the first one's shape.

    def numbers(self) -> list[list[Any]]:
        """CSV rows; none for a figure of pictures alone."""
        rows: list[list[Any]] = []
        for panel in self.panels:
            if isinstance(panel, Heatmap):
                names = panel.rows or range(len(panel.values))
                rows.append([f"{panel.y_label} / {panel.x_label}", *(panel.columns or range(panel.values.shape[1]))])
                rows += [[name, *values] for name, values in zip(names, panel.values.tolist(), strict=True)]
            elif isinstance(panel, Chart):
                rows += [] if rows else [["quantity", "series", panel.x_label, "value", "error", "low", "high"]]
                for one in panel.series:
                    points = zip_longest(one.x, one.y, one.error or [], one.intervals or [])
                    for x, y, error, bounds in points:
                        rows.append([panel.y_label, one.label, x, float(y), error, *(bounds or (None, None))])
        return rows
