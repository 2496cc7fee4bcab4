"""One run, drawn: the readings, each monitor and the setting over a shared axis."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from spc.core.loop import Loop
from spc.report.axis import Axis
from spc.report.drawing import (
    ALARM,
    BLUE,
    GREY,
    INK,
    NO_BREAKS,
    ORANGE,
    Drawing,
    as_title,
    draw_alarms,
    draw_legend,
    draw_line,
    set_range,
    within_reach,
)
from spc.report.history import History

MOST_SHADED = 200
MOST_NUMBERED = 30


class RunFigure:
    """`episodes` has the numbers of the first and the last alarm of each."""

    def __init__(
        self,
        history: History,
        loop: Loop,
        episodes: Sequence[tuple[int, int]],
        axis: Axis,
        title: str | None,
        replaying: bool,
    ) -> None:
        self.history, self.loop, self.episodes = history, loop, episodes
        self.axis, self.x, self.title, self.replaying = axis, axis.x, title, replaying
        self.breaks = np.flatnonzero(np.diff(history.numbers) > 1) + 1

    def draw(self) -> Figure:
        has_setting = len(self.history.control) > 0 or not np.isnan(self.history.applied).all()
        heights = [2.8] + [1.35] * len(self.loop.monitors) + [1.5] * has_setting
        figure = Drawing(figsize=(11, sum(heights) + 0.5), layout="constrained")
        panels = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
        self._readings(panels[0])
        for index in range(len(self.loop.monitors)):
            self._monitor(panels[1 + index], index)
        if has_setting:
            self._setting(panels[-1])
        self._episodes(panels)
        self.axis.mark(panels[-1])
        return figure

    def _readings(self, axes: Axes) -> None:
        history, target = self.history, None if self.loop._retargeted else self.loop.target
        values, predictions = history.readings[:2]
        near = within_reach(values, self.loop.model._scale)
        given = history.given[near & self.replaying]
        set_range(axes, values[near], given, np.array([] if target is None else [target]), history.targets)
        if self.replaying:
            draw_line(axes, self.x, history.given, self.breaks, color=GREY, linewidth=0.7, label="left alone")
        dots = {"marker": ".", "markersize": 3} if len(values) <= 400 else {}
        label = "adjusted" if self.replaying else "reading"
        draw_line(axes, self.x, values, self.breaks, color=BLUE, label=label, **dots)
        # Predictions go on top of noisy readings, and beneath smooth ones, which they would hide.
        noisy = self.loop.model._scale > 0.03 * np.ptp(axes.get_ylim())
        draw_line(
            axes, self.x, predictions, self.breaks, color=ORANGE, label="prediction", zorder=1.9 + 0.1 * noisy
        )
        if not np.isnan(history.targets).all():
            style = {"color": INK, "linestyle": "--", "linewidth": 0.8, "drawstyle": "steps-post"}
            draw_line(axes, self.x, history.targets, NO_BREAKS, label="target", **style)
        elif target is not None:
            axes.axhline(target, color=INK, linestyle="--", linewidth=0.8, label="target")
        draw_alarms(axes, self.x, values, history.flags[0] != 0, "alarm")
        axes.set_title(as_title(self.title or "Readings"))
        draw_legend(axes)

    def _monitor(self, axes: Axes, index: int) -> None:
        history = self.history
        alarmed = history.signals[index] != 0
        # Over a missing reading a statistic only stands still.
        statistic = np.where(np.isnan(history.readings[3]) & ~alarmed, np.nan, history.statistics[index])
        limits = [limit for limit in history.limits[2 * index : 2 * index + 2] if np.isfinite(limit).any()]
        reach = 2 * max((np.abs(limit[np.isfinite(limit)]).max() for limit in limits), default=np.inf)
        in_units = self.loop.monitors[index]._in_units
        scaled = statistic[within_reach(statistic, 0)] if in_units else np.clip(statistic, -reach, reach)
        set_range(axes, scaled, *limits)
        draw_line(axes, self.x, statistic, self.breaks, color=BLUE)
        for limit in limits:
            shown = np.where(np.maximum.accumulate(np.isfinite(statistic)), limit, np.nan)
            draw_line(axes, self.x, shown, NO_BREAKS, color=INK, linewidth=0.7)
        draw_alarms(axes, self.x, statistic, alarmed)
        axes.set_title(as_title(self.loop._names[index]))

    def _setting(self, axes: Axes) -> None:
        lines = [(self.history.applied, "applied", GREY, "steps-pre")]
        lines += [(settings, "advised", BLUE, "steps-post") for settings in self.history.control[1:]]
        set_range(axes, *(line[0] for line in lines))
        for settings, label, colour, steps in lines:
            if not np.isnan(settings).all():
                draw_line(axes, self.x, settings, NO_BREAKS, color=colour, label=label, drawstyle=steps)
        if (held := self.history.flags[2] != 0).any():
            edges = np.flatnonzero(np.diff(held, prepend=False, append=False)).reshape(-1, 2)[:MOST_SHADED]
            for number, (start, stop) in enumerate(edges):
                label = "_" * bool(number) + "held"
                axes.axvspan(
                    self.x[start], self.x[stop - 1], color=GREY, alpha=0.25, linewidth=1, label=label
                )
        axes.set_title("Setting")
        draw_legend(axes)

    def _episodes(self, panels: NDArray[Any]) -> None:
        episodes = self.episodes
        if len(episodes) > MOST_SHADED:
            return
        numbered = self.x[0] - (self.x[-1] - self.x[0])  # where the last number stands
        for number, ends in enumerate(episodes, 1):
            start, end = self.x[np.searchsorted(self.history.numbers, ends)]
            for axes in panels:
                axes.axvspan(start, end, color=ALARM, alpha=0.1, linewidth=1.5)
            if len(episodes) <= MOST_NUMBERED and start - numbered > (self.x[-1] - self.x[0]) / 55:
                numbered = start
                place = {
                    "xycoords": ("data", "axes fraction"),
                    "xytext": (-4, -2),
                    "textcoords": "offset points",
                }
                panels[0].annotate(str(number), (start, 1), ha="right", va="top", color=ALARM, **place)
