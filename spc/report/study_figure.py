"""A study's pictures: the ranking, the trade-off and detection, and all of them in one figure."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase
from matplotlib.ticker import MaxNLocator, PercentFormatter

from spc.report.drawing import DASHES, GREY, Drawing, as_title, house_style
from spc.report.study_paths import paths
from spc.report.study_sweeps import sweeps
from spc.report.study_view import Picture, View, fit_scale, legend_beside
from spc.simulation.findings import Line
from spc.simulation.summary import Summary
from spc.simulation.sums import LONGEST_DELAY

WIDTH = 11
MOST_RANKED, MOST_CURVES = 15, 12
DWARFS = 1.5  # times the deviation of the worst policy that adjusts


def pictures(summary: Summary) -> list[Picture]:
    view = View(summary)
    return [picture for make in (_ranking, paths, _trade_off, _detection, sweeps) if (picture := make(view))]


def study_figure(summary: Summary) -> Figure:
    with house_style():
        parts = pictures(summary)
        heights = [part.height + 0.4 for part in parts]
        figure = Drawing(figsize=(WIDTH, sum(heights) or 1), layout="constrained")
        if parts:
            places = figure.subfigures(len(parts), 1, squeeze=False, height_ratios=heights)[:, 0]
            for place, part in zip(places, parts, strict=True):
                place.suptitle(part.title, x=0.005, ha="left", fontweight="bold")
                part.draw(place)
    return figure


def _ranking(view: View) -> Picture | None:
    sound = [line for line in view.lines if not line.score.diverged]
    lines = sound[:MOST_RANKED]
    if len(lines) < 2:
        return None

    def draw(figure: FigureBase) -> None:
        axes = figure.subplots()
        for place, line in enumerate(lines):
            value, error = line.score.figures[view.measure]
            axes.errorbar(value, place, xerr=np.nan_to_num(2 * error), **view.style(line.name))
        axes.set_yticks(range(len(lines)), [view.labels[line] for line in lines])
        axes.set(ylim=(len(lines) - 0.5, -0.5), xlabel=view.noun, xmargin=0.04)
        fit_scale(axes, "x", [line.value(view.measure) for line in lines])

    note = "Bars are two standard errors." + f" These are the best {len(lines)}." * (len(sound) > len(lines))
    return Picture("Ranking", 0.7 + 0.24 * len(lines), draw, note + view.case)


def _trade_off(view: View) -> Picture | None:
    sound = [line for line in view.lines if not line.score.diverged]
    moving = [line for line in sound if line.value("adjustments") > 0]
    if not moving or len(sound) < 2:
        return None
    worst = max(line.value("mse") for line in moving)
    lines = [line for line in sound if line.value("mse") <= DWARFS**2 * worst]
    efforts: dict[str, Callable[[Line], float]] = {
        "standard deviation of the adjustments": lambda line: math.sqrt(line.value("adjustment_variance")),
        "adjustments in 100 readings": lambda line: 100 * line.value("adjustments") / view.scene.scored,
    }
    if max(counts := [line.value("adjustments") for line in lines]) < 1.01 * min(counts):
        del efforts["adjustments in 100 readings"]

    def draw(figure: FigureBase) -> None:
        panels = figure.subplots(1, len(efforts), sharey=True, squeeze=False)[0]
        for axes, (label, effort) in zip(panels, efforts.items(), strict=True):
            points = {line: (effort(line), math.sqrt(line.value("mse"))) for line in lines}
            handles = _frontier(view, axes, points)
            axes.set_xlabel(label)
        panels[0].set_ylabel("root mean square deviation")
        legend_beside(panels[-1], handles)

    note = "Lower left is better. A grey line joins the best where no single one is best at both." + (
        " A policy that never adjusts is off the scale." * (len(lines) < len(sound))
    )
    return Picture("Trade-off", 3.6, draw, note + view.case)


def _frontier(view: View, axes: Axes, points: dict[Line, tuple[float, float]]) -> dict[str, Any]:
    front: list[tuple[float, float]] = []
    for effort, deviation in sorted(points.values()):
        if not front or deviation < front[-1][1]:
            front.append((effort, deviation))
    axes.plot(*zip(*front, strict=True), color=GREY, linewidth=1.3)
    handles = {}
    for name in view.names:
        if own := [point for line, point in points.items() if line.name == name]:
            (handles[name],) = axes.plot(*zip(*own, strict=True), linestyle="", **view.style(name))
    axes.margins(x=0.04)
    fit_scale(axes, "x", [effort for effort, _ in points.values()])
    fit_scale(axes, "y", [deviation for _, deviation in points.values()])
    _label_points(view, axes, points)
    return handles


def _label_points(view: View, axes: Axes, points: dict[Line, tuple[float, float]]) -> None:
    """With their settings, the best first, wherever there is room."""
    axes.autoscale_view()
    to_share = axes.transScale + axes.transLimits
    taken: list[Any] = []
    for line, point in points.items():
        settings = view.labels[line].removeprefix(as_title(line.name)).strip(" ,()")
        place, room = to_share.transform(point), (0.015 * len(settings), 0.045)
        if settings and not any((np.abs(place - other) < room).all() for other in taken):
            axes.annotate(settings, point, (5, 4), textcoords="offset points", fontsize=7.5)
            taken.append(place)


def _detection(view: View) -> Picture | None:
    lines = [line for line in view.lines if line.policy.watches and not line.score.ran_away][:MOST_CURVES]
    if not (lines and view.scene.faults):
        return None
    note = (
        "A curve that levels off shows a fault that the forecast has absorbed; it then rises only by chance."
    )
    return Picture("Detection", 3.6, partial(_draw_detection, view, lines), note + view.case)


def _draw_detection(view: View, lines: list[Line], figure: FigureBase) -> None:
    scene, axes = view.scene, figure.subplots()
    count = min(max(last - onset + 1 for onset, last in scene.windows.items()), LONGEST_DELAY)
    handles = {}
    for place, line in enumerate(lines):
        chances = np.cumsum(line.score.delays[:count]) / (scene.runs * len(scene.windows))
        variant = sum(other.name == line.name for other in lines[:place])
        style: dict[str, Any] = view.style(line.name) | {
            "markersize": 3 * (count <= 30),
            "linestyle": DASHES[variant % len(DASHES)],
        }
        (handles[view.labels[line]],) = axes.plot(np.arange(1, count + 1), chances, linewidth=1.3, **style)
    axes.set(ylim=(0, 1.02), xlabel="readings since the fault began", ylabel="chance of an alarm by then")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    legend_beside(axes, handles)
