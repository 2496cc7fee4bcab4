"""The evidence on a plant, drawn: the setting, the cross-correlations and the step response."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.ticker import MaxNLocator

from spc.fitting.gain import Measured, Z
from spc.fitting.plant_evidence import PlantFit
from spc.fitting.transfer_search import USUAL_DELAY
from spc.readings import Floats
from spc.report.axis import Axis
from spc.report.drawing import ALARM, BLUE, GREY, NO_BREAKS, ORANGE, draw_line, set_range


def plant_rows(found: PlantFit) -> int:
    return 1 if found.correlations is None else 2


def draw_plant(figure: FigureBase, found: PlantFit, axis: Axis) -> None:
    grid = figure.add_gridspec(plant_rows(found), 1 + bool(found.measured))
    top = figure.add_subplot(grid[0, :])
    set_range(top, found.settings.held)
    draw_line(top, axis.x, found.settings.known(), NO_BREAKS, color=ORANGE, drawstyle="steps-pre")
    top.set_title("The setting in force")
    axis.mark(top)
    if found.correlations is not None:
        shown = max(USUAL_DELAY, 2 * found.measured.transfer.delay if found.measured else 0) + 1
        _correlations(figure.add_subplot(grid[1, 0]), *(each[:shown] for each in found.correlations))
    if found.measured:
        _response(figure.add_subplot(grid[1, 1]), found.measured)


def _correlations(axes: Axes, correlations: Floats, errors: Floats) -> None:
    lags, band = np.arange(len(correlations)), Z * errors
    axes.stairs(band, np.arange(len(lags) + 1) - 0.5, baseline=-band, fill=True, color=BLUE, alpha=0.12)
    colours = np.where(np.abs(correlations) > band, ALARM, BLUE).tolist()
    axes.vlines(lags, 0, correlations, colors=colours, linewidth=min(2, 60 / len(lags)))
    axes.use_sticky_edges = False
    _by_lag(axes, "Prewhitened cross-correlation of setting and reading")


def _response(axes: Axes, measured: Measured) -> None:
    effect, errors = measured.step_response()
    lags = np.arange(len(effect))
    axes.fill_between(lags, effect - Z * errors, effect + Z * errors, color=BLUE, alpha=0.12, linewidth=0)
    axes.plot(lags, effect, color=BLUE, marker="." if len(lags) < 80 else "")
    _by_lag(axes, "Response to a step of one unit, with its 95% band")


def _by_lag(axes: Axes, title: str) -> None:
    axes.axhline(0, color=GREY, linewidth=0.7)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axes.set(title=title, xlabel="lag")
