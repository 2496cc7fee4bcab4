"""The price of gentler, and of rarer, adjustment."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from spc.phrases import amount
from spc.readings import Floats
from spc.report.adjustment import Adjustment
from spc.report.drawing import ALARM, BLUE, GREY, INK, as_title, draw_legend
from spc.tuning.performance import near_target
from spc.tuning.trade_off import bands, frontier


def adjustment_figure(adjustment: Adjustment) -> Figure | None:
    loop, result = adjustment.loop, adjustment.performance
    model, plant = near_target(loop), loop._process.plant
    band = loop.controller and loop.controller._band()
    gentle = frontier(model, plant)
    rare = bands(model, plant, 0.75 * (band[1] - band[0]) if band else 0.0)
    if not len(gentle):
        return None
    figure = Figure(figsize=(11, 4), layout="constrained")
    panels = figure.subplots(1, 1 + bool(len(rare)), squeeze=False)[0]
    _curve(panels[0], adjustment, gentle, math.sqrt(result.adjustment_variance), "alpha", "the best possible")
    panels[0].set(title="Smaller moves", xlabel="standard deviation of the adjustments")
    panels[0].set_ylabel("root mean square from target")
    if len(rare):
        _curve(panels[1], adjustment, rare, result.mean_interval, "limit", "an even dead band")
        panels[1].set(title="Fewer moves", xlabel="mean readings between adjustments")
    return figure


def _curve(axes: Axes, adjustment: Adjustment, rows: Floats, own: float, key: str, label: str) -> None:
    """`rows` have the setting that `key` names, x and y; `own` is this loop's x."""
    result = adjustment.performance
    deviation, alone = math.sqrt(result.mse), math.sqrt(result.mse_left_alone)
    rows = rows[rows[:, 2] <= max(1.6 * rows[0, 2], 1.1 * deviation)]
    axes.plot(rows[:, 1], rows[:, 2], color=BLUE, linewidth=1.5, label=label)
    # Labels stand at even distances along the curve.
    spans = np.maximum(np.ptp(rows[:, 1:], axis=0), 1e-300)
    along = np.append(0, np.cumsum(np.hypot(*(np.diff(rows[:, 1:], axis=0) / spans).T)))
    for setting, x, y in rows[np.unique(np.searchsorted(along, np.linspace(0, along[-1], 6)))]:
        axes.plot(x, y, ".", color=BLUE)
        offset = (4, 4) if key == "alpha" else (4, -10)
        axes.annotate(
            f"{key} {amount(setting, 2)}", (x, y), offset, textcoords="offset points", color=INK, size=8
        )
    if math.isfinite(own + deviation):
        axes.plot(own, deviation, "D", color=ALARM, markersize=7, label=as_title(adjustment.name))
    if alone < 1.2 * max(rows[:, 2].max(), deviation):
        axes.axhline(alone, color=GREY, linestyle="--", label="left alone")
    axes.margins(x=0.12, y=0.08)
    axes.set_xlim(left=0)
    draw_legend(axes)
