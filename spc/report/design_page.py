"""A design's report."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from spc.core.design import HORIZON
from spc.core.stand_in import stand_in
from spc.core.waits import step_mark
from spc.report.adjustment_figure import adjustment_figure
from spc.report.design import DesignSummary
from spc.report.drawing import BLUE, COLOURS, DASHES, GREY, INK, as_image, as_title, house_style
from spc.report.templates import rendered

READINGS = np.arange(1, HORIZON + 1)


def design_page(summary: DesignSummary) -> str:
    with house_style():
        image = as_image(_figure(summary)) if summary.outlooks else None
        curves = adjustment_figure(summary.adjustment) if summary.adjustment else None
    return rendered(
        "design.html",
        summary.title,
        summary.headline() + ".",
        [*summary.config.warnings, *summary.notes],
        summary.facts(),
        image=image,
        trade_off=curves and as_image(curves),
        tables=summary.tables(),
    )


def _figure(summary: DesignSummary) -> Figure:
    steps = summary.design.steps
    rows: list[Any] = [[str(step) for step in steps[first : first + 3]] for first in range(1, len(steps), 3)]
    figure = Figure(figsize=(11, 3 * len(rows) + 3), layout="constrained")
    panels = figure.subplot_mosaic([*rows, ["0", "mark", "legend"]], gridspec_kw={"hspace": 0.08})
    for step in steps:
        _chances(panels[str(step)], summary, step)
    mark = step_mark(stand_in(summary.loop.model), 1)
    panels["mark"].bar(READINGS, [mark[min(age, len(mark) - 1)] for age in range(HORIZON)], color=BLUE)
    panels["mark"].axhline(0, color=GREY, linewidth=0.7)
    panels["mark"].set(title="What a step of 1 leaves in the errors", xlabel="readings since the step")
    names = [as_title(name) for name in summary.outlooks]
    panels["legend"].legend(panels["0"].lines, names, loc="center left", ncols=1 + len(names) // 13)
    panels["legend"].axis("off")
    return figure


def _chances(axes: Axes, summary: DesignSummary, step: int) -> None:
    for index, outlook in enumerate(summary.outlooks.values()):
        together = index == len(summary.design.alone)
        axes.plot(
            READINGS,
            outlook.chances[step],
            color=INK if together else COLOURS[index % len(COLOURS)],
            linestyle="-" if together else DASHES[index // len(COLOURS) % len(DASHES)],
            linewidth=2 if together else 1.3,
        )
    axes.set_ylim(0, 1.02 if step else None)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set_title(f"A step of {step} sigma" + "s" * (step > 1) if step else "No fault")
    axes.set_xlabel("readings since the step" if step else "readings")
    axes.set_ylabel("chance of an alarm by then" if step in (0, *summary.design.steps[1::3]) else "")
