"""The pictures by which a model is identified."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from spc.fitting.identification import Identification
from spc.report.drawing import BLUE, GREY, Drawing, draw_correlations, house_style


def identification_figure(look: Identification) -> Figure:
    table = {str(name): column.to_numpy() for name, column in look.correlations.items()}
    with house_style():
        figure = Drawing(figsize=(11, 2.4), layout="constrained")
        panels = figure.subplots(1, 5)
        kinds = [("acf", "acf_band", "ACF"), ("pacf", "pacf_band", "Partial ACF")]
        for axes, (name, band, title) in zip(
            panels, [*kinds, ("inverse_acf", "pacf_band", "Inverse ACF")], strict=False
        ):
            draw_correlations(axes, table[name], table[band])
            axes.set(title=title, ylim=(-1.05, 1.05))
        _extended(panels[3], look)
        panels[4].plot(look.correlations.index, table["variogram"], ".-", color=BLUE, markersize=3)
        panels[4].set(title="Variogram", xlabel="lag", ylim=(0, None))
    return figure


def _extended(axes: Axes, look: Identification) -> None:
    table = look.extended_acf.to_numpy()
    p, q = np.indices(table.shape)
    large = np.abs(table) > 2 / np.sqrt(np.maximum(look.n - p - q - 1, 1))
    axes.plot(q[large], p[large], "x", color=BLUE, markeredgewidth=1.5)
    small = ~large & ~np.isnan(table)
    axes.plot(q[small], p[small], "o", color=GREY, fillstyle="none")
    ticks, edge = range(len(table)), len(table) - 0.5
    axes.set(title="Extended ACF", xlabel="q", ylabel="p", xticks=ticks, yticks=ticks)
    axes.set(xlim=(-0.5, edge), ylim=(edge, -0.5))
    axes.grid(False)
