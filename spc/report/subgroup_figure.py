"""A chart, drawn: the level above, the spread below."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import NDArray

from spc.charts.chart import Chart
from spc.charts.chart_summary import NAMES
from spc.readings import Floats
from spc.report.axis import Axis, index_axis
from spc.report.drawing import (
    ALARM,
    BLUE,
    GREY,
    INK,
    NEAR,
    Drawing,
    as_title,
    draw_alarms,
    draw_legend,
    draw_line,
    extremes,
    house_style,
    set_range,
    within_reach,
)


def subgroup_figure(chart: Chart, axis: Axis | None = None) -> Figure:
    groups, columns = chart._groups, chart._columns
    axis = axis or index_axis(groups.labels, len(groups.labels))
    centres = (np.full(len(axis.x), chart.centre), chart.sigma * chart._points.spread_means)
    with house_style():
        figure = Drawing(figsize=(11, 6), layout="constrained")
        top, bottom = figure.subplots(2, sharex=True, height_ratios=[3, 2])
        for axes, key, prefix, centre, name in zip(
            (top, bottom), ("value", "spread"), ("", "spread_"), centres, NAMES[chart.kind], strict=True
        ):
            values, signals = columns[key], columns[prefix + "signal"] != 0
            lines = (columns[prefix + "lower"], centre, columns[prefix + "upper"])
            set_range(axes, values[within_reach(values, chart.sigma, NEAR)], *lines)
            for line, colour in zip(lines, (INK, GREY, INK), strict=True):
                _steps(axes, axis.x, line, colour)
            dots = {"marker": ".", "markersize": 5 if len(values) <= 200 else 1}
            draw_line(axes, axis.x, values, groups.breaks, color=BLUE, **dots)
            draw_alarms(axes, axis.x, values, signals)
            axes.set_title(f"{name}s: flags {signals.sum():,} of {np.isfinite(values).sum():,}")
            _shade_baseline(axes, axis.x, chart.baseline)
        if "rules" in columns:
            rows = np.flatnonzero(columns["rules"] != "")
            ring = {"markersize": 9, "markerfacecolor": "none", "color": ALARM, "label": "breaks a rule"}
            top.plot(axis.x[rows], columns["value"][rows], "o", **ring)
        top.set_ylabel(as_title(groups.name or ""))
        if chart.baseline < len(axis.x) or "rules" in columns:
            draw_legend(top)
        _mark(bottom, axis, chart)
    return figure


def _steps(axes: Axes, x: NDArray[Any], y: Floats, colour: str) -> None:
    rows = extremes(y)
    axes.plot(x[rows], y[rows], drawstyle="steps-mid", color=colour, linewidth=0.8)


def _shade_baseline(axes: Axes, x: NDArray[Any], count: int) -> None:
    if count < len(x):
        end = x[count - 1] + (x[count] - x[count - 1]) / 2
        axes.axvspan(x[0], end, color=BLUE, alpha=0.06, linewidth=0, label="baseline")


def _mark(axes: Axes, axis: Axis, chart: Chart) -> None:
    """Labels that are neither rising numbers nor times stand at their positions."""
    axis.mark(axes)
    groups = chart._groups
    if axis.x.dtype.kind in "iu":
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    if axis.label == "position" and np.array_equal(axis.x, np.arange(len(axis.x))):
        widest = max(len(chart._label(place)[:20]) for place in (0, -1))
        axes.xaxis.set_major_locator(MaxNLocator(10 if widest < 12 else 6, integer=True))
        axes.xaxis.set_major_formatter(
            FuncFormatter(lambda at, _: chart._label(int(at))[:20] if 0 <= at < len(axis.x) else "")
        )
    if axis.label in ("", "position"):
        axes.set_xlabel(as_title(str(groups.labels.name or groups.noun)))
