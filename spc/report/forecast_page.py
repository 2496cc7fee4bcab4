"""A forecast's report."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from spc.core.loop import Loop
from spc.report.axis import source_axis
from spc.report.drawing import (
    BLUE,
    INK,
    NO_BREAKS,
    ORANGE,
    as_image,
    as_title,
    draw_legend,
    draw_line,
    extremes,
    house_style,
    set_range,
    within_reach,
)
from spc.report.forecasts import Forecasts
from spc.report.templates import rendered

MOST_ROWS = 1000


def forecast_page(forecasts: Forecasts, loop: Loop, title: str, warnings: Sequence[str]) -> str:
    with house_style():
        image = as_image(_figure(forecasts, loop))
    headline, facts = forecasts.headline() + ".", [("Model", repr(loop.model))]
    return rendered(
        "forecast.html", title, headline, warnings, facts, image=image, table=forecasts.listing(MOST_ROWS)
    )


def _figure(forecasts: Forecasts, loop: Loop) -> Figure:
    history = forecasts.history
    centre, _, lower, upper = forecasts.table.to_numpy().T
    reach = max(100, 4 * len(centre), 4 * loop.model._season)
    recent = history.numbers > history.numbers[-1] - reach
    values, numbers = history.readings[0][recent], history.numbers[recent]
    seconds = np.append(history.seconds[recent], forecasts.seconds)
    axis = source_axis(np.append(numbers, forecasts.numbers), seconds, forecasts.source)
    past, coming = axis.x[: len(values)], axis.x[len(values) :]
    figure = Figure(figsize=(11, 4), layout="constrained")
    axes = figure.subplots()
    set_range(axes, values[within_reach(values, 0)], centre, lower[np.abs(lower) < 1e99], upper[upper < 1e99])
    dots = {"marker": ".", "markersize": 3} if len(values) <= 400 else {}
    draw_line(
        axes, past, values, np.flatnonzero(np.diff(numbers) > 1) + 1, color=BLUE, label="reading", **dots
    )
    draw_line(axes, coming, centre, NO_BREAKS, color=ORANGE, linewidth=1.5, label="forecast", **dots)
    rows, low, high = extremes(centre), *axes.get_ylim()
    band = [np.clip(edge[rows], low, high) for edge in (lower, upper)]
    width = 6 * (len(centre) == 1)  # one interval alone has no area
    label = f"{100 * forecasts.level:g}% interval"
    axes.fill_between(coming[rows], *band, color=ORANGE, alpha=0.2, linewidth=width, label=label)
    if loop.target is not None:
        axes.axhline(loop.target, color=INK, linestyle="--", linewidth=0.8, label="target")
    axes.set_title(as_title(forecasts.source.title or "Readings"))
    draw_legend(axes)
    axis.mark(axes)
    return figure
