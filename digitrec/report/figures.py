"""Figures as plain data. So each chart's numbers can go to a CSV, and its picture into the cache."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

from digitrec._util.arrays import Array
from digitrec.panels import Chart, Drawing, Picture, Series

__all__ = ["Caption", "Chart", "Figure", "Heatmap", "Outline", "Overlay", "Picture", "Row", "Series", "rare_characters"]

# Anything but Latin, Greek, Cyrillic, punctuation, arrows and mathematics.
_RARE = re.compile("[^\0-\u024f\u0391-\u03c9\u0400-\u045f\u2010-\u2044\u2190-\u22ff]")


@dataclass(frozen=True)
class Heatmap:
    values: Array
    x_label: str = ""
    y_label: str = ""
    columns: Sequence[str] = ()  # With names, the cells are counts and are written out.
    rows: Sequence[str] = ()
    title: str = ""


@dataclass(frozen=True)
class Outline:
    points: Array  # (n, 2) of x, y
    colour: str
    width: float  # Pixels.


@dataclass(frozen=True)
class Caption:
    text: str
    corner: tuple[float, float]  # Its top left, as x, y.
    colour: str
    size: float  # Pixels.


@dataclass(frozen=True)
class Overlay:
    """A grey or RGB image that is drawn pixel for pixel, with marks on it."""

    image: Array
    title: str
    outlines: Sequence[Outline]
    captions: Sequence[Caption]


@dataclass(frozen=True)
class Row:
    """Drawings under one heading, across the whole figure. A figure that has one has only such panels."""

    title: str
    drawings: Sequence[Drawing]


Panel = Chart | Heatmap | Picture | Overlay | Row


@dataclass(frozen=True)
class Figure:
    """A figure of a report. It is written to ``figures/`` as a PNG, with its charts' numbers as CSV.

    Parameters
    ----------
    name : str
        Of its files, without the ending.
    title : str
    panels : sequence of Chart, Heatmap, Picture or None
        Row by row. None leaves a place empty.
    note : str, optional
        Shown below it.
    columns : int, default 1
        Of pictures. Charts stand one below the other, so that a phone can show them.
    inches : float, default 1.0
        The width of a Picture.
    tall : float, optional
        A Picture's height with its title, where that is not to follow from the first one's shape.
    """

    name: str
    title: str
    panels: Sequence[Panel | None]
    note: str = ""
    columns: int = 1
    inches: float = 1.0
    tall: float | None = None

    def numbers(self) -> list[list[Any]]:
        """CSV rows; none for a figure of pictures alone."""
        rows: list[list[Any]] = []
        for panel in self.panels:
            if isinstance(panel, Heatmap):
                rows += _heatmap_rows(panel)
            elif isinstance(panel, Chart):
                if not rows:
                    rows.append(["quantity", "series", panel.x_label, "value", "error", "low", "high"])
                rows += _chart_rows(panel)
        return rows


def _heatmap_rows(heatmap: Heatmap) -> list[list[Any]]:
    height, width = heatmap.values.shape
    header = [f"{heatmap.y_label} / {heatmap.x_label}", *(heatmap.columns or range(width))]
    names = heatmap.rows or range(height)
    return [header, *([name, *values] for name, values in zip(names, heatmap.values.tolist(), strict=True))]


def _chart_rows(chart: Chart) -> list[list[Any]]:
    rows = []
    for one in chart.series:
        for x, y, error, bounds in zip_longest(one.x, one.y, one.error or [], one.intervals or []):
            low, high = bounds or (None, None)
            rows.append([chart.y_label, one.label, x, float(y), error, low, high])
    return rows


def rare_characters(labelled: object) -> list[str]:
    """Those in a text, or in any label of a figure, that the font which comes with matplotlib may lack."""
    return sorted(set(_RARE.findall(repr(labelled))))
