"""A fit, drawn: the history, the two control charts, and the errors' diagnostics."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtri

from spc.fitting.correlations import autocorrelations, chance_variances
from spc.fitting.findings import KIND_NAMES
from spc.fitting.result import Fit
from spc.report.axis import Axis, index_axis
from spc.report.charts import ThreeSigmas, individuals_chart, residual_chart
from spc.report.drawing import (
    ALARM,
    BLUE,
    INK,
    NO_BREAKS,
    Drawing,
    as_title,
    draw_alarms,
    draw_correlations,
    draw_legend,
    draw_line,
    house_style,
    set_range,
    within_reach,
)
from spc.report.fit_plant_figure import draw_plant, plant_rows

MARKERS = dict(zip(KIND_NAMES, "osD^", strict=True))
MOST_POINTS = 300


def fit_figure(fit: Fit, axis: Axis | None = None, title: str | None = None) -> Figure:
    axis = axis or index_axis(fit._labels, len(fit._values))
    with house_style():
        heights = [1, *([0.9 * plant_rows(fit._plant_fit)] if fit._plant_fit else []), 1, 1]
        figure = Drawing(figsize=(11, 8 * sum(heights) / 3), layout="constrained")
        top, *plant, middle, bottom = figure.subfigures(len(heights), height_ratios=heights)  # type: ignore[misc]
        if fit._plant_fit:
            draw_plant(plant[0], fit._plant_fit, axis)
        _history(top.subplots(), fit, axis, title or str(fit._name or "Readings"))
        left, right = middle.subplots(1, 2)
        _chart(left, individuals_chart(fit), axis, "Ordinary individuals chart", of_readings=True)
        _chart(right, residual_chart(fit), axis, "Residual chart", of_readings=False)
        for draw, axes in zip((_correlations, _normality, _spread), bottom.subplots(1, 3), strict=True):
            draw(axes, fit)
    return figure


def _history(axes: Axes, fit: Fit, axis: Axis, title: str) -> None:
    values, found = fit._values, fit._outliers
    set_range(axes, values[within_reach(values, 0)])
    draw_line(axes, axis.x, values, NO_BREAKS, color=BLUE, **_dots(len(values)))
    for kind, marker in MARKERS.items():
        if len(places := found.places[found.kinds == kind][: 10 * MOST_POINTS]):
            heights = np.clip(values[places], *axes.get_ylim())
            style = {"color": ALARM, "fillstyle": "none", "markersize": 5, "clip_on": False}
            axes.plot(axis.x[places], heights, marker, label=KIND_NAMES[kind], **style)  # type: ignore[arg-type]
    for place in fit._events:
        axes.axvline(axis.x[place], color=INK, linestyle=":", linewidth=0.9)
    axes.set_title(as_title(title) + ", with what was set aside" * bool(len(found.places)))
    if len(found.places):
        draw_legend(axes)
    axis.mark(axes)


def _dots(count: int) -> dict[str, object]:
    return {"marker": ".", "markersize": 3 if count <= 400 else 0.8}  # a reading between gaps has no line


def _chart(axes: Axes, chart: ThreeSigmas, axis: Axis, title: str, of_readings: bool) -> None:
    limits = chart.centre + chart.reach * np.array([-1.0, 1.0])
    shown = chart.points[within_reach(chart.points, 0)] if of_readings else np.clip(chart.points, -8, 8)
    set_range(axes, shown, limits)
    draw_line(axes, axis.x, chart.points, NO_BREAKS, color=BLUE, linewidth=0.6)
    draw_alarms(axes, axis.x, chart.points, chart.flagged)
    for limit in limits:
        axes.axhline(limit, color=INK, linewidth=0.7)
    axes.set_title(f"{title}: flags {chart.tally()}")
    axis.mark(axes, narrow=True)


def _correlations(axes: Axes, fit: Fit) -> None:
    lags = int(fit.checks()["lags"]["ljung_box"])
    draw_correlations(
        axes, autocorrelations(fit._z, lags)[1:], 1.96 * np.sqrt(chance_variances(fit._z, lags)[1:])
    )
    axes.set_title("Autocorrelation of the errors")


def _normality(axes: Axes, fit: Fit) -> None:
    errors = np.sort(fit._errors)
    scores = ndtri((np.arange(len(errors)) + 0.5) / len(errors))
    # Evenly along the line, so that the tails keep every point.
    rows = np.unique(np.searchsorted(scores, np.linspace(scores[0], scores[-1], MOST_POINTS)))
    axes.axline((0, 0), slope=1, color=INK, linewidth=0.7)
    axes.plot(scores[rows], errors[rows], ".", color=BLUE, markersize=3)
    axes.set(title="Errors against a normal law", xlabel="expected, in sigmas")


def _spread(axes: Axes, fit: Fit) -> None:
    parts = np.array_split(fit._errors, min(20, max(len(fit._errors) // 25, 3)))
    spreads, chance = [np.sqrt(np.mean(part**2)) for part in parts], 1.96 / np.sqrt(2 * len(parts[-1]))
    axes.axhspan(1 - chance, 1 + chance, color=BLUE, alpha=0.12, linewidth=0)
    axes.stairs(spreads, np.linspace(0, 100, len(parts) + 1), baseline=None, color=BLUE, linewidth=1.5)
    axes.set(title="Spread of the errors, in sigmas", xlabel="per cent of the history")
    axes.set_ylim(0, max(2, 1.1 * max(spreads)))
