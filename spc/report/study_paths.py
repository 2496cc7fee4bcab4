"""One run of each policy, on the same random numbers."""

from functools import partial

import numpy as np
from matplotlib.figure import FigureBase

from spc.readings import Floats
from spc.report.drawing import ALARM, GREY, INK, ORANGE, set_range
from spc.report.study_view import Picture, View
from spc.simulation.contest import TABLE
from spc.simulation.findings import Line
from spc.simulation.task import Task

SHOWN, BEFORE = 400, 150  # readings in all, and before the first fault
MOST_PATHS = 8


def paths(view: View) -> Picture | None:
    if not (lines := view.best_of_each()[:MOST_PATHS]):
        return None
    note = (
        "The first run, with each policy at its best settings. The dashed line is the target"
        + ", and the dotted ones the specification" * bool(view.scene.truth.spec)
        + "."
        + " Faults are shaded for as long as they would last unrepaired." * bool(view.scene.faults)
        + " Dots are alarms." * view.summary.watched
    )
    return Picture("Sample paths", 0.5 + 1.25 * len(lines), partial(_draw, view, lines), note + view.case)


def _draw(view: View, lines: list[Line], figure: FigureBase) -> None:
    scene, truth = view.scene, view.scene.truth
    onset = min((fault.at for fault in scene.faults), default=1)
    first = max(min(onset - BEFORE, scene.readings - SHOWN + 1), 1)
    readings = np.arange(first, min(first + SHOWN, scene.readings + 1))
    runs = [_watched(line, first, int(readings[-1])) for line in lines]
    moved = any(len(np.unique(run[1][np.isfinite(run[1])])) > 1 for run in runs)
    grid = figure.subplots(
        len(lines), 1 + moved, sharex=True, squeeze=False, width_ratios=[2, 1][: 1 + moved]
    )
    # One scale for all, which a loop that runs away must not set.
    sound = [run[0] for line, run in zip(lines, runs, strict=True) if not line.score.diverged]
    limits = [limit for limit in scene.limits if np.isfinite(limit)]
    for row, line, (values, settings, alarms) in zip(grid, lines, runs, strict=True):
        axes, colour = row[0], view.colour(line.name)
        set_range(axes, *([values] if line.score.diverged else sound), np.array([truth.target, *limits]))
        axes.plot(readings, values, color=colour)
        axes.axhline(truth.target, color=INK, linewidth=0.7, linestyle="--")
        for limit in limits:
            axes.axhline(limit, color=GREY, linestyle=":")
        for fault in (each for each in scene.faults if each.at <= readings[-1]):
            axes.axvspan(
                fault.at - 0.5, min(fault.end, readings[-1]) + 0.5, color=ORANGE, alpha=0.1, linewidth=0
            )
        axes.plot(
            readings[alarms == 1], values[alarms == 1], "o", color=ALARM, markersize=4, mec=INK, mew=0.5
        )
        axes.set_title(view.labels[line] + ": diverged" * line.score.diverged)
        if moved and len(np.unique(settings[np.isfinite(settings)])) < 2:
            row[1].set_axis_off()
        elif moved:
            row[1].step(readings, settings, where="post", color=colour)
            row[1].set_title("its setting", fontweight="normal")
    for axes in grid[-1]:
        axes.set_xlabel("reading")


def _watched(line: Line, first: int, last: int) -> Floats:
    assert line.policy.loop is not None
    return np.asarray(
        Task(line.scene, line.policy.loop, line.policy.every, TABLE, 0).rig().watch(first, last)
    )
