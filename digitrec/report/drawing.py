"""Figures to PNG, with matplotlib."""

import io
import math
import textwrap
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure as Canvas

from digitrec.panels import Chart, Drawing, Picture, Text
from digitrec.report.charts import chart_height, draw_chart
from digitrec.report.figures import Figure, Heatmap, Overlay, Row
from digitrec.report.fonts import fonts_for, legible

# Labels come from users' data, so a dollar sign must not start mathematics.
_STYLE: dict[Any, Any] = {"text.parse_math": False, "font.size": 10, "axes.formatter.useoffset": False}
_DPI = 120
_POINTS_A_PIXEL = 72 / _DPI
_WIDTH = 5.0  # Inches, of a figure with a chart. On a phone, its type is then about ten pixels high.
_LINE = 0.17  # Inches that a line of text takes.
_LETTERS_AN_INCH = 14  # Of a title.
_AROUND_A_PANEL = 0.6  # Inches of a row's height that its titles and labels take.
_MAX_WRITTEN = 30  # Rows of a heatmap whose counts are written out.
_MOST_IN_A_ROW = 5  # Pictures.


def _title(axes: Axes, title: str) -> None:
    axes.set_title("\n".join(map(legible, title.split("\n"))), size=9)


def _heatmap(axes: Axes, heatmap: Heatmap) -> None:
    values = heatmap.values
    axes.set(xlabel=heatmap.x_label, ylabel=heatmap.y_label)
    if not heatmap.rows:
        aspect: Any = "auto" if values.shape[1] > 2 * len(values) else "equal"
        axes.figure.colorbar(axes.imshow(values, cmap="viridis", aspect=aspect, interpolation="nearest"))
        return
    scale = LogNorm(1, values.max() + 2)
    axes.imshow(values + 1, cmap="Blues", norm=scale)
    size = min(10, 220 / len(values))
    if len(values) <= 3 * _MAX_WRITTEN:
        rows = [legible(name) for name in heatmap.rows]
        columns = [legible(name) for name in heatmap.columns]
        axes.set_yticks(range(len(rows)), rows, size=size)
        axes.set_xticks(range(len(columns)), columns, size=size, rotation=90 if max(map(len, rows)) > 2 else 0)
    if len(values) <= _MAX_WRITTEN:
        for row, column in zip(*np.nonzero(values), strict=True):
            colour = "white" if scale(values[row, column] + 1) > 0.6 else "black"
            axes.text(column, row, values[row, column], ha="center", va="center", color=colour, size=size - 1)


def _picture(axes: Axes, picture: Picture) -> None:
    axes.imshow(picture.image, cmap="gray_r", vmin=0, vmax=255, interpolation="nearest")
    axes.set(xticks=[], yticks=[])
    if picture.ticks:
        axes.set_xticks([x for x, _ in picture.ticks], [legible(text) for _, text in picture.ticks])
        axes.tick_params(colors="tab:red", length=5, width=1.5, pad=1, labelsize=11)
    axes.spines[:].set_color("0.8")
    axes.add_collection(LineCollection(list(picture.lines), colors="tab:blue", linewidths=1), autolim=False)
    axes.add_collection(LineCollection(list(picture.rays), colors="tab:red", linewidths=1.1), autolim=False)
    if picture.points is not None:
        axes.plot(*picture.points.T, "o", color="tab:red", markersize=4, scalex=False, scaley=False)


def _overlay(axes: Axes, overlay: Overlay) -> None:
    axes.imshow(overlay.image, cmap="gray", vmin=0, vmax=255, interpolation="nearest")
    axes.set_axis_off()
    lines = LineCollection(
        [one.points for one in overlay.outlines],
        colors=[one.colour for one in overlay.outlines],
        linewidths=[one.width * _POINTS_A_PIXEL for one in overlay.outlines],
    )
    axes.add_collection(lines, autolim=False)
    backing = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}
    for one in overlay.captions:
        size = one.size * _POINTS_A_PIXEL
        axes.text(*one.corner, legible(one.text), color=one.colour, size=size, va="top", bbox=backing, in_layout=False)


def _text(axes: Axes, text: Text) -> None:
    """The marked characters are a second text, which lies over gaps in the first."""
    axes.set_axis_off()
    axes.set_ylim(len(text.lines) or 1, 0)
    for number, line in enumerate(map(legible, text.lines)):
        marked = set(text.marked[number]) if text.marked else set()
        for is_marked, colour in (False, "0.2"), (True, "tab:red"):
            own = "".join(symbol if (place in marked) == is_marked else " " for place, symbol in enumerate(line))
            axes.text(0, number + 0.8, own, color=colour, family="DejaVu Sans Mono")


def _draw_panel(axes: Axes, panel: Drawing | Heatmap | Overlay) -> None:
    if isinstance(panel, Chart):
        draw_chart(axes, panel)
        return
    _title(axes, panel.title)
    if isinstance(panel, Heatmap):
        _heatmap(axes, panel)
    elif isinstance(panel, Overlay):
        _overlay(axes, panel)
    elif isinstance(panel, Text):
        _text(axes, panel)
    else:
        _picture(axes, panel)


def _height_in_a_column(panel: object) -> float:
    return chart_height(panel) if isinstance(panel, Chart) else 0.9 * _WIDTH


def _grid_sizes(figure: Figure) -> tuple[int, float, list[float]]:
    """The columns; and a panel's width and each row's height, in inches."""
    first = figure.panels[0]
    if isinstance(first, Chart | Heatmap):
        return 1, _WIDTH, [_height_in_a_column(panel) for panel in figure.panels]
    columns = max(1, min(figure.columns, len(figure.panels)))
    if isinstance(first, Overlay):
        shapes = [one.image.shape for one in figure.panels if isinstance(one, Overlay)]
        heights = [shape[0] / _DPI + _AROUND_A_PANEL for shape in shapes]
        return columns, max(shape[1] for shape in shapes) / _DPI, heights
    height, width = first.image.shape[:2] if isinstance(first, Picture) else (1, 1)
    is_a_strip = width > 4 * height and figure.inches > 2
    usual = 0.45 + figure.inches * height / width if is_a_strip else figure.inches + 0.2
    return columns, figure.inches, [figure.tall or usual] * math.ceil(len(figure.panels) / columns)


def _grid(figure: Figure) -> Canvas:
    columns, width, heights = _grid_sizes(figure)
    canvas = Canvas(figsize=(width * columns, sum(heights)), layout="constrained")
    ratios = [max(0.1, height - _AROUND_A_PANEL) for height in heights]
    grid = canvas.add_gridspec(len(heights), columns, height_ratios=ratios)
    for number, panel in enumerate(figure.panels):
        if panel is not None and not isinstance(panel, Row):
            _draw_panel(canvas.add_subplot(grid[number]), panel)
    return canvas


Place = tuple[float, float, float, float]  # Inches: left, top, width and height.


def _wrapped(title: str, inches: float) -> str:
    return "\n".join(textwrap.fill(line, int(inches * _LETTERS_AN_INCH)) for line in title.splitlines())


def _placed(drawings: Sequence[Drawing], top: float) -> tuple[list[tuple[Drawing, Place]], float]:
    """Pictures side by side, and anything else on a line of its own. Also gives the top of what follows."""
    places: list[tuple[Drawing, Place]] = []
    for are_pictures, run in groupby(drawings, lambda one: isinstance(one, Picture)):
        alike = list(run)
        count = _MOST_IN_A_ROW if are_pictures else 1
        for start in range(0, len(alike), count):
            line = alike[start : start + count]
            pitch = (_WIDTH - 0.1) / max(3, len(line))
            if are_pictures:
                line = [replace(one, title=_wrapped(one.title, pitch)) for one in line]
            top += 0.08 + _LINE * max(len(one.title.splitlines()) for one in line)
            if are_pictures:
                places += [(one, (0.1 + n * pitch, top, pitch - 0.1, pitch - 0.1)) for n, one in enumerate(line)]
                top += pitch
            elif isinstance(line[0], Text):
                height = _LINE * max(1, len(line[0].lines))
                places.append((line[0], (0.1, top, _WIDTH - 0.2, height)))
                top += height + 0.1
            else:
                places.append((line[0], (0.75, top, _WIDTH - 0.85, 0.9)))
                top += 1.45
    return places, top


def _rows(rows: Sequence[Row]) -> Canvas:
    headings = []
    places = []
    bottom = 0.0
    for row in rows:
        lines = textwrap.wrap(legible(row.title), 54)
        headings.append(("\n".join(lines), bottom + 0.1))
        own, bottom = _placed(row.drawings, bottom + 0.1 + _LINE * len(lines))
        places += own
    bottom += 0.1
    canvas = Canvas(figsize=(_WIDTH, bottom))
    for title, top in headings:
        canvas.text(0.1 / _WIDTH, 1 - top / bottom, title, weight="bold", va="top")
    for drawing, (left, top, width, height) in places:
        box = left / _WIDTH, 1 - (top + height) / bottom, width / _WIDTH, height / bottom
        _draw_panel(canvas.add_axes(box), drawing)
    return canvas


def draw(figure: Figure) -> bytes:
    with matplotlib.rc_context({**_STYLE, "font.family": fonts_for(figure)}):
        rows = [panel for panel in figure.panels if isinstance(panel, Row)]
        canvas = _rows(rows) if rows else _grid(figure)
        out = io.BytesIO()
        canvas.savefig(out, format="png", dpi=_DPI, metadata={"Software": None})
    return out.getvalue()
