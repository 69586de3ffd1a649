"""One chart on matplotlib's axes. It is narrow and its type is large, so that a phone can show it."""

import math
import textwrap
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FixedLocator, LogLocator, MaxNLocator

from digitrec.panels import Chart, Series
from digitrec.report.fonts import legible

_LINE = 0.17  # Inches that a line of text takes.
_LINE_LENGTH = 58  # Characters across a whole figure.
_LABEL_WIDTH = 26  # Characters in a line of a name down the side. Longer lines would squeeze the chart.
_MOST_NAMED_POINTS = 10  # Along an axis of numbers. So many ticks fit.
_WIDE_LOG_RANGE = 100  # Below this ratio, the powers of ten are too few to read an axis by.


def _categories(chart: Chart) -> list[str]:
    return list(dict.fromkeys(x for one in chart.series for x in one.x if isinstance(x, str)))


def _legend_labels(chart: Chart) -> list[str]:
    """None where the axes already name the only series."""
    labels = [label for label in (*(one.label for one in chart.series), *dict(chart.levels)) if label]
    return labels if len(labels) > 1 or any(dict(chart.levels)) else []


def _legend_shape(chart: Chart) -> tuple[int, int]:
    """Its rows and columns."""
    labels = _legend_labels(chart)
    if not labels:
        return 0, 0
    columns = max(1, _LINE_LENGTH // (max(map(len, labels)) + 6))
    return math.ceil(len(labels) / columns), columns


def chart_height(chart: Chart) -> float:
    """In inches, with its title and its legend."""
    above = _LINE * (1.2 * _legend_shape(chart)[0] + bool(chart.title))
    if not chart.sideways:
        return above + 3.1
    lines = [len(textwrap.wrap(name, _LABEL_WIDTH)) for name in _categories(chart)]
    row = max(0.1 + _LINE * max(lines, default=1), 0.075 * len(chart.series))
    return above + 0.9 + len(lines) * row


def _logarithmic(axes: Axes, axis: Axis) -> None:
    set_scale = axes.set_xscale if axis is axes.xaxis else axes.set_yscale
    set_scale("log")
    low, high = axis.get_view_interval()
    if high < _WIDE_LOG_RANGE * low:
        axis.set_major_locator(LogLocator(subs=(1, 3)))
    axis.set_major_formatter("{x:,g}")
    axis.set_minor_formatter("")


def _ticks(axes: Axes, chart: Chart, across: Axis) -> None:
    names = _categories(chart)
    places = {x for one in chart.series for x in one.x}
    if names:
        crowded = not chart.sideways and sum(len(name) + 2 for name in names) > _LINE_LENGTH - 10
        labels = [textwrap.fill(legible(name), _LABEL_WIDTH) for name in names]
        across.set_ticks(range(len(names)), labels, rotation=90 if crowded else 0)
        if len(chart.series) > 1:  # Bands show which marks belong together.
            band = axes.axhspan if chart.sideways else axes.axvspan
            for place in range(1, len(names), 2):
                band(place - 0.5, place + 0.5, color="0.94", zorder=0, linewidth=0)
    elif all(float(x).is_integer() for x in places):
        few = len(places) <= _MOST_NAMED_POINTS
        across.set_major_locator(FixedLocator(sorted(places)) if few else MaxNLocator(6, integer=True))


def _bars(axes: Axes, chart: Chart, one: Series, x: Any) -> None:
    values = np.asarray(one.y)
    are_counts = values.dtype.kind in "iu"
    draw = axes.barh if chart.sideways else axes.bar
    bars = draw(x, values, 0.7, color="#9dc3e6", label=legible(one.label))
    decimals = 0 if are_counts else 1 + (np.abs(values).max() < 10)
    axes.bar_label(bars, [f"{value:.{decimals}f}" for value in values.round(decimals) + 0], size=8, padding=1)
    axes.margins(y=0.2)
    if are_counts:
        axes.yaxis.set_major_locator(MaxNLocator(3, integer=True))


def _series(axes: Axes, chart: Chart, one: Series, number: int, marker: str) -> None:
    names = _categories(chart)
    x = np.array([names.index(name) for name in one.x] if names else one.x, float)
    if one.bars:
        _bars(axes, chart, one, x)
        return
    if names and not one.joined:  # Side by side, so that no mark hides another.
        step = min(0.25 if chart.sideways else 0.12, 0.7 / len(chart.series))
        x += (number - (len(chart.series) - 1) / 2) * step
    error = one.error if one.intervals is None else np.abs(np.transpose(one.intervals) - np.array(one.y))
    line = "--" if one.dashed else "-"
    style: dict[str, Any] = {
        "marker": marker if len(x) <= 45 or not one.joined else "",
        "markersize": 4.5,
        "linestyle": line if one.joined else "",
        "color": "0.15" if one.dashed else None,
        "linewidth": 1.3,
        "capsize": 2,
        "label": legible(one.label),
    }
    if chart.sideways:
        axes.errorbar(one.y, x, xerr=error, **style)
    else:
        axes.errorbar(x, one.y, yerr=error, **style)


def draw_chart(axes: Axes, chart: Chart) -> None:
    across, along = (axes.yaxis, axes.xaxis) if chart.sideways else (axes.xaxis, axes.yaxis)
    for number, (one, marker) in enumerate(zip(chart.series, cycle("os^Dv<>Ph*"))):
        _series(axes, chart, one, number, marker)
    for (label, value), style in zip(chart.levels, cycle(["--", ":", "-."])):
        line = axes.axvline if chart.sideways else axes.axhline
        line(value, color="0.35", linestyle=style, linewidth=1, label=legible(label))
    _ticks(axes, chart, across)
    if chart.sideways:
        along.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        axes.set_ylim(len(_categories(chart)) - 0.5, -0.5)
    if chart.log_x:
        _logarithmic(axes, across)
    if chart.log_y:
        _logarithmic(axes, along)
    if chart.lowest is not None:
        highest = axes.dataLim.xmax if chart.sideways else axes.dataLim.ymax
        room_for_labels = 0.12 * (highest - chart.lowest) or 1
        (axes.set_xlim if chart.sideways else axes.set_ylim)(chart.lowest, highest + room_for_labels)
    across.set_label_text("" if chart.sideways else textwrap.fill(chart.x_label, 50))
    along.set_label_text(textwrap.fill(chart.y_label, 36))
    axes.set_axisbelow(True)
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    rows, columns = _legend_shape(chart)
    if rows:
        spacing: dict[str, Any] = {"borderaxespad": 0, "columnspacing": 1, "handletextpad": 0.3, "labelspacing": 0.3}
        axes.legend(frameon=False, loc="lower right", bbox_to_anchor=(1, 1), ncols=columns, **spacing)
    axes.set_title(legible(chart.title), size="medium", pad=6 + 72 * 1.1 * _LINE * rows)
