"""A capability study, drawn: the readings against the specification, and against a normal law."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtri

from spc.charts.capability import Capability
from spc.readings import Floats
from spc.report.drawing import ALARM, BLUE, INK, NEAR, ORANGE, Drawing, draw_legend, house_style, within_reach

MOST_POINTS = 300
FARTHEST = 30  # sigmas from the mean, beyond which a limit would squeeze the histogram to a line


def capability_figure(result: Capability) -> Figure:
    with house_style():
        figure = Drawing(figsize=(11, 3.8), layout="constrained")
        left, right = figure.subplots(1, 2, width_ratios=[2, 1])
        _histogram(left, result)
        _normality(right, result)
    return figure


def _histogram(axes: Axes, result: Capability) -> None:
    near = result._values[within_reach(result._values, result.sigma_within, NEAR)]
    near = near if np.ptp(near) else result._values
    counts, edges = np.histogram(near, _edges(near))
    axes.stairs(counts, edges, fill=True, color=BLUE, alpha=0.3)
    for name, sigma, colour in (
        ("within", result.sigma_within, ORANGE),
        ("overall", result.sigma_overall, INK),
    ):
        z = np.linspace(-4, 4, 200)
        peak = result.n * (edges[1] - edges[0]) / (sigma * math.sqrt(2 * math.pi))
        axes.plot(result.mean + sigma * z, peak * np.exp(-z * z / 2), color=colour, label=f"{name} sigma")
    shown = [end for end in result._ends if abs(end - result.mean) <= FARTHEST * result.sigma_overall]
    for end in shown:
        axes.axvline(end, color=ALARM, linewidth=1.5, label="specification" if end == shown[0] else None)
    hidden = len(shown) < sum(map(math.isfinite, result._ends))
    axes.set(title="Readings", xlabel="a limit of the specification lies off the scale" * hidden)
    if far := len(result._values) - len(near):
        reach = 4 * result.sigma_within
        axes.set_xlim(min(edges[0], *shown, near.mean() - reach), max(edges[-1], *shown, near.mean() + reach))
        axes.set_title(f"Readings, but for {far:,} off the scale")
    axes.set_ylim(0, min(axes.get_ylim()[1], 2 * counts.max()))
    draw_legend(axes)


def _edges(values: Floats) -> Floats:
    """Each bar holds as many of a gauge's steps as the next, or rounding would draw a comb."""
    distinct = np.unique(values)
    span = distinct[-1] - distinct[0]
    step = max(np.diff(distinct).min(), 1e-6 * span)
    width = step * math.ceil(span / min(max(math.sqrt(len(values)), 5), 50) / step)
    return np.asarray(distinct[0] - step / 2 + width * np.arange(math.ceil((span + step) / width - 1e-9) + 1))


def _normality(axes: Axes, result: Capability) -> None:
    values = np.sort(result._values)
    scores = ndtri((np.arange(result.n) + 0.5) / result.n)
    rows = np.unique(np.searchsorted(scores, np.linspace(scores[0], scores[-1], MOST_POINTS)))
    axes.plot(scores[[0, -1]], result.mean + result.sigma_overall * scores[[0, -1]], color=INK, linewidth=0.7)
    axes.plot(scores[rows], values[rows], ".", color=BLUE, markersize=3)
    axes.set(title="Readings against a normal law", xlabel="expected, in sigmas")
