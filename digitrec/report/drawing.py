"""Figures to PNG, with matplotlib."""

import io
import math
import warnings
from itertools import cycle
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure as Canvas
from matplotlib.ticker import MaxNLocator

from digitrec.report.figures import Chart, Figure, Heatmap, Picture
from digitrec.report.tables import printable

# Labels come from users' data, so a dollar sign must not start mathematics.
_STYLE = {"text.parse_math": False, "font.size": 9, "axes.formatter.useoffset": False}
_MAX_WRITTEN = 30


def _chart(axes: Axes, chart: Chart) -> None:
    names = list(dict.fromkeys(x for one in chart.series for x in one.x if isinstance(x, str)))
    across, along = (axes.yaxis, axes.xaxis) if chart.sideways else (axes.xaxis, axes.yaxis)
    for number, (one, marker) in enumerate(zip(chart.series, cycle("os^Dv<>Ph*"))):
        x = np.array([names.index(name) for name in one.x] if names else one.x, float)
        if names and not one.joined:
            x += (number - (len(chart.series) - 1) / 2) * min(0.12, 0.7 / len(chart.series))
        axes.errorbar(
            one.y if chart.sideways else x,
            x if chart.sideways else one.y,
            xerr=one.error if chart.sideways else None,
            yerr=None if chart.sideways else one.error,
            marker=marker if len(x) <= 45 or not one.joined else "",
            markersize=4.5,
            linestyle="" if not one.joined else "--" if one.dashed else "-",
            color="0.15" if one.dashed else None,
            linewidth=1.3,
            capsize=2,
            label=printable(one.label),
        )
    if names:
        crowded = not chart.sideways and sum(map(len, names)) > 70
        across.set_ticks(range(len(names)), [printable(name) for name in names], rotation=90 * crowded)
    elif all(float(x).is_integer() for one in chart.series for x in one.x):
        across.set_major_locator(MaxNLocator(integer=True))
    if chart.sideways:
        axes.invert_yaxis()
    for axis, log in ((across, chart.log_x), (along, chart.log_y)):
        if log:
            (axes.set_xscale if axis is axes.xaxis else axes.set_yscale)("log")
            axis.set_major_formatter("{x:,g}")
            axis.set_minor_formatter("")
    across.set_label_text("" if chart.sideways else chart.x_label)
    along.set_label_text(chart.y_label)
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    if len(chart.series) > (1 if names else 4):
        axes.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    elif len(chart.series) > 1:
        axes.legend()


def _heatmap(axes: Axes, heatmap: Heatmap) -> None:
    values = heatmap.values
    axes.set(xlabel=heatmap.x_label, ylabel=heatmap.y_label)
    if not heatmap.rows:
        aspect: Any = "auto" if values.shape[1] > 2 * len(values) else "equal"
        axes.figure.colorbar(axes.imshow(values, cmap="viridis", aspect=aspect, interpolation="nearest"))
        return
    scale = LogNorm(1, values.max() + 2)
    axes.imshow(values + 1, cmap="Blues", norm=scale)
    if len(values) <= 3 * _MAX_WRITTEN:
        size, long = min(9, 260 / len(values)), max(map(len, heatmap.rows)) > 2
        axes.set_yticks(range(len(heatmap.rows)), [printable(name) for name in heatmap.rows], size=size)
        axes.set_xticks(
            range(len(heatmap.columns)), list(map(printable, heatmap.columns)), size=size, rotation=90 * long
        )
    if len(values) <= _MAX_WRITTEN:
        for row, column in zip(*np.nonzero(values), strict=True):
            colour = "white" if scale(values[row, column] + 1) > 0.6 else "black"
            axes.text(column, row, values[row, column], ha="center", va="center", color=colour, size=size - 1)


def _picture(axes: Axes, picture: Picture) -> None:
    axes.imshow(picture.image, cmap="gray_r", vmin=0, vmax=255, interpolation="nearest")
    axes.set(xticks=[], yticks=[])
    axes.spines[:].set_color("0.8")
    axes.add_collection(LineCollection(list(picture.lines), colors="tab:blue", linewidths=1.3), autolim=False)
    if picture.points is not None:
        axes.plot(*picture.points.T, "o", color="tab:red", markersize=4, scalex=False, scaley=False)


def draw(figure: Figure) -> bytes:
    columns = max(1, min(figure.columns, len(figure.panels)))
    rows, first = math.ceil(len(figure.panels) / columns), figure.panels[0]
    if isinstance(first, Chart):
        width, height = (7.5, 4.2) if columns == 1 else (4.8, 3.4)
        height = max(height, 1 + 0.25 * len(first.series[0].x)) if first.sideways else height
    elif isinstance(first, Heatmap):
        width, height = (9.0, 2.2) if first.values.shape[1] > 2 * len(first.values) else (6.0, 5.2)
    else:
        width, height = figure.inches, figure.inches + 0.2
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        canvas = Canvas(figsize=(width * columns, height * rows), layout="constrained")
        grid = canvas.add_gridspec(rows, columns)
        for number, panel in enumerate(figure.panels):
            if panel is None:
                continue
            axes = canvas.add_subplot(grid[number])
            axes.set_title("\n".join(map(printable, panel.title.split("\n"))), size=9)
            if isinstance(panel, Chart):
                _chart(axes, panel)
            elif isinstance(panel, Heatmap):
                _heatmap(axes, panel)
            else:
                _picture(axes, panel)
        out = io.BytesIO()
        canvas.savefig(out, format="png", dpi=120, metadata={"Software": None})
    return out.getvalue()
