"""Figures to PNG, with matplotlib."""

import io
import math
import textwrap
from contextlib import suppress
from functools import cache
from itertools import cycle
from typing import Any

import matplotlib
import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure as Canvas
from matplotlib.ticker import FixedLocator, LogLocator, MaxNLocator

from digitrec.report.figures import Chart, Figure, Heatmap, Overlay, Picture, Series, rare_characters
from digitrec.report.tables import printable

# Labels come from users' data, so a dollar sign must not start mathematics.
_STYLE: dict[Any, Any] = {"text.parse_math": False, "font.size": 9, "axes.formatter.useoffset": False}
_USUAL_FONT = "DejaVu Sans"  # It comes with matplotlib.
_DPI = 120
_POINTS_A_PIXEL = 72 / _DPI
_AROUND_A_PANEL = 0.6  # Inches of a row's height that its titles and labels take.
_MAX_WRITTEN = 30  # Rows of a heatmap whose counts are written out.
_LABEL_WIDTH = 44  # Characters in a line of a name down the side. Longer lines would squeeze the chart.
_MOST_NAMED_POINTS = 12  # Along an axis of numbers. So many ticks fit.
_WIDE_LOG_RANGE = 300  # Below this ratio, the powers of ten are too few to read an axis by.


@cache
def _installed_fonts() -> dict[str, set[int]]:
    """Each upright family's characters, the usual one first."""
    found: dict[str, set[int]] = {_USUAL_FONT: set()}
    for entry in sorted(font_manager.fontManager.ttflist, key=lambda entry: entry.name):
        is_regular = entry.style == "normal" and entry.weight in (400, "normal")
        # The last resort has every character, as a box.
        if is_regular and "Last Resort" not in entry.name and not found.get(entry.name):
            with suppress(OSError, RuntimeError):
                font = font_manager.get_font(entry.fname)
                found[entry.name] = set(font.get_charmap()) if font.scalable else set()
    return found


def _font_with(character: str) -> str | None:
    return next((name for name, known in _installed_fonts().items() if ord(character) in known), None)


def _fonts_for(figure: Figure) -> list[str]:
    """matplotlib takes each character from the first of these that has it."""
    others = filter(None, map(_font_with, rare_characters(figure.panels)))
    return list(dict.fromkeys([_USUAL_FONT, *others]))


def _legible(text: str) -> str:
    """A character that no font has is shown by its code, since boxes would all look the same."""
    text = printable(text)
    for character in rare_characters(text):
        if _font_with(character) is None:
            text = text.replace(character, f"[U+{ord(character):04X}]")
    return text


def _categories(chart: Chart) -> list[str]:
    return list(dict.fromkeys(x for one in chart.series for x in one.x if isinstance(x, str)))


def _logarithmic(axes: Axes, axis: Axis) -> None:
    set_scale = axes.set_xscale if axis is axes.xaxis else axes.set_yscale
    set_scale("log")
    low, high = axis.get_view_interval()
    if high < _WIDE_LOG_RANGE * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter("{x:,g}")
    axis.set_minor_formatter("")


def _ticks(axes: Axes, chart: Chart, across: Axis) -> None:
    names = _categories(chart)
    places = {x for one in chart.series for x in one.x}
    if names:
        crowded = not chart.sideways and sum(map(len, names)) > 70
        labels = [textwrap.fill(_legible(name), _LABEL_WIDTH) for name in names]
        across.set_ticks(range(len(names)), labels, rotation=90 if crowded else 0)
        if len(chart.series) > 1:  # Bands show which marks belong together.
            band = axes.axhspan if chart.sideways else axes.axvspan
            for place in range(1, len(names), 2):
                band(place - 0.5, place + 0.5, color="0.94", zorder=0, linewidth=0)
    elif all(float(x).is_integer() for x in places):
        few = len(places) <= _MOST_NAMED_POINTS
        across.set_major_locator(FixedLocator(sorted(places)) if few else MaxNLocator(integer=True))


def _legend(axes: Axes, chart: Chart) -> None:
    labelled = len(axes.get_legend_handles_labels()[1])
    names = _categories(chart)
    fewest = 1 if names and chart.levels else 2
    if labelled < fewest:
        return
    if chart.sideways:  # The names already take much of the width.
        axes.legend(frameon=False, loc="lower right", bbox_to_anchor=(1, 1), ncols=4, borderaxespad=0)
    elif names or labelled > 4:
        axes.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    else:
        axes.legend()


def _series(axes: Axes, chart: Chart, one: Series, number: int, marker: str) -> None:
    names = _categories(chart)
    x = np.array([names.index(name) for name in one.x] if names else one.x, float)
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
        "label": _legible(one.label),
    }
    if chart.sideways:
        axes.errorbar(one.y, x, xerr=error, **style)
    else:
        axes.errorbar(x, one.y, yerr=error, **style)


def _chart(axes: Axes, chart: Chart) -> None:
    across, along = (axes.yaxis, axes.xaxis) if chart.sideways else (axes.xaxis, axes.yaxis)
    for number, (one, marker) in enumerate(zip(chart.series, cycle("os^Dv<>Ph*"))):
        _series(axes, chart, one, number, marker)
    for (label, value), style in zip(chart.levels, cycle(["--", ":", "-."])):
        line = axes.axvline if chart.sideways else axes.axhline
        line(value, color="0.35", linestyle=style, linewidth=1, label=_legible(label))
    _ticks(axes, chart, across)
    if chart.sideways:
        axes.set_ylim(len(_categories(chart)) - 0.5, -0.5)
    if chart.log_x:
        _logarithmic(axes, across)
    if chart.log_y:
        _logarithmic(axes, along)
    across.set_label_text("" if chart.sideways else chart.x_label)
    along.set_label_text(chart.y_label)
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    _legend(axes, chart)


def _heatmap(axes: Axes, heatmap: Heatmap) -> None:
    values = heatmap.values
    axes.set(xlabel=heatmap.x_label, ylabel=heatmap.y_label)
    if not heatmap.rows:
        aspect: Any = "auto" if values.shape[1] > 2 * len(values) else "equal"
        axes.figure.colorbar(axes.imshow(values, cmap="viridis", aspect=aspect, interpolation="nearest"))
        return
    scale = LogNorm(1, values.max() + 2)
    axes.imshow(values + 1, cmap="Blues", norm=scale)
    size = min(9, 260 / len(values))
    if len(values) <= 3 * _MAX_WRITTEN:
        rows = [_legible(name) for name in heatmap.rows]
        columns = [_legible(name) for name in heatmap.columns]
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
        axes.set_xticks([x for x, _ in picture.ticks], [_legible(text) for _, text in picture.ticks])
        axes.tick_params(colors="tab:red", length=5, width=1.5, pad=1, labelsize=11)
    axes.spines[:].set_color("0.8")
    axes.add_collection(LineCollection(list(picture.lines), colors="tab:blue", linewidths=1.3), autolim=False)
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
        axes.text(*one.corner, _legible(one.text), color=one.colour, size=size, va="top", bbox=backing, in_layout=False)


def _sideways_height(panel: object) -> float:
    names = _categories(panel) if isinstance(panel, Chart) else []
    is_wrapped = any(len(name) > _LABEL_WIDTH for name in names)
    return 1.1 + len(names) * (0.36 if is_wrapped else 0.27)


def _panel_size(figure: Figure, columns: int) -> tuple[float, float]:
    """Where all panels have one size: the first one's width and height, in inches."""
    first = figure.panels[0]
    if isinstance(first, Chart):
        return (7.5, 4.2) if columns == 1 else (4.8, 3.4)
    if isinstance(first, Heatmap):
        is_wide = first.values.shape[1] > 2 * len(first.values)
        return (9.0, 2.2) if is_wide else (6.0, 5.2)
    height, width = first.image.shape[:2] if first else (1, 1)
    if width > 4 * height and figure.inches > 2:  # A strip.
        return figure.inches, 0.45 + figure.inches * height / width
    return figure.inches, figure.inches + 0.2


def _sizes(figure: Figure, columns: int) -> tuple[float, list[float]]:
    """A panel's width, and each row's height, in inches."""
    first = figure.panels[0]
    if isinstance(first, Overlay):
        shapes = [one.image.shape for one in figure.panels if isinstance(one, Overlay)]
        return max(shape[1] for shape in shapes) / _DPI, [shape[0] / _DPI + _AROUND_A_PANEL for shape in shapes]
    if isinstance(first, Chart) and first.sideways:
        return 8.5 if columns == 1 else 5.0, [_sideways_height(one) for one in figure.panels[::columns]]
    width, height = _panel_size(figure, columns)
    rows = math.ceil(len(figure.panels) / columns)
    return width, [figure.tall or height] * rows


def draw(figure: Figure) -> bytes:
    columns = max(1, min(figure.columns, len(figure.panels)))
    width, heights = _sizes(figure, columns)
    with matplotlib.rc_context({**_STYLE, "font.family": _fonts_for(figure)}):
        canvas = Canvas(figsize=(width * columns, sum(heights)), layout="constrained")
        ratios = [max(0.1, height - _AROUND_A_PANEL) for height in heights]
        grid = canvas.add_gridspec(len(heights), columns, height_ratios=ratios)
        for number, panel in enumerate(figure.panels):
            if panel is None:
                continue
            axes = canvas.add_subplot(grid[number])
            axes.set_title("\n".join(map(_legible, panel.title.split("\n"))), size=9)
            if isinstance(panel, Chart):
                _chart(axes, panel)
                left = figure.panels[number - 1] if number % columns else None
                if panel.sideways and isinstance(left, Chart) and _categories(left) == _categories(panel):
                    axes.tick_params(labelleft=False)
            elif isinstance(panel, Heatmap):
                _heatmap(axes, panel)
            elif isinstance(panel, Overlay):
                _overlay(axes, panel)
            else:
                _picture(axes, panel)
        out = io.BytesIO()
        canvas.savefig(out, format="png", dpi=_DPI, metadata={"Software": None})
    return out.getvalue()
