"""The look that all figures share, and lines that stay light however many readings there are."""

import base64
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from spc.phrases import printable
from spc.readings import Floats

# Blue, orange and vermilion stay apart for eyes that cannot tell red from green.
INK, BLUE, ORANGE, ALARM, GREY = "#1f2933", "#0072b2", "#e69f00", "#d55e00", "#9aa5b1"
COLOURS = (BLUE, ORANGE, "#009e73", ALARM, "#cc79a7", "#56b4e9")
DASHES = ("-", "--", ":", "-.")
COLUMNS = 1500  # a line is thinned to about its width in pixels
NEAR = 10  # a reach for charts whose limits must stay apart beside a slip of the pen
NO_BREAKS = np.zeros(0, np.intp)

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "font.family": "sans-serif",
    "text.parse_math": False,  # a name with dollar signs is not a formula
    "text.usetex": False,
    "svg.fonttype": "none",  # the browser has fonts for every script
    "svg.hashsalt": "spc",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": False,
    "axes.xmargin": 0.01,
    "grid.color": "#e9edf1",
    "legend.frameon": False,
    "lines.linewidth": 0.9,
}


@contextmanager
def house_style() -> Iterator[None]:
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


class Drawing(Figure):
    """A notebook shows it, even where pyplot has never been loaded."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        with house_style():
            self.savefig(buffer, format="png")
        return buffer.getvalue()


def as_image(figure: Figure) -> str:
    """A data address. Inside an <img>, nothing in the picture can run or reach out."""
    buffer = io.BytesIO()
    with house_style():
        figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode()


def extremes(y: Floats) -> NDArray[np.intp]:
    """The rows that hold the lowest and highest point of each column of pixels, so that no spike is lost."""
    if len(y) <= 2 * COLUMNS:
        return np.arange(len(y))
    size = -(-len(y) // COLUMNS)
    blocks = np.append(y, np.full(-len(y) % size, np.nan)).reshape(-1, size)
    missing = np.isnan(blocks)
    lowest, highest = (
        np.where(missing, np.inf, blocks).argmin(1),
        np.where(missing, -np.inf, blocks).argmax(1),
    )
    starts = np.arange(0, len(y), size)
    return np.unique(np.concatenate([starts + lowest, starts + highest, [len(y) - 1]]))


def draw_line(axes: Axes, x: NDArray[Any], y: Floats, breaks: NDArray[np.intp], **style: Any) -> None:
    """Set the limits of y first. The line is interrupted before each row in `breaks`."""
    low, high = axes.get_ylim()
    rows = extremes(y)
    shown = np.clip(y[rows], low - (high - low), high + (high - low))
    if len(rows) < len(y):  # only gaps that are wide enough to see
        breaks = breaks[x[breaks] - x[breaks - 1] > (x[-1] - x[0]) / COLUMNS]
    places = np.searchsorted(rows, breaks)
    axes.plot(np.insert(x[rows], places, x[breaks]), np.insert(shown, places, np.nan), **style)


def draw_alarms(
    axes: Axes, x: NDArray[Any], y: Floats, alarmed: NDArray[np.bool_], label: str | None = None
) -> None:
    """A dot for each alarm, and a triangle at the edge for any point that is off the scale."""
    low, high = axes.get_ylim()
    inside = alarmed & (y >= low) & (y <= high)
    for marker, chosen in (("o", inside), ("^", y > high), ("v", y < low)):
        rows = np.flatnonzero(chosen)
        rows = rows[extremes(y[rows])]
        if len(rows):
            name = label and {"o": label, "^": "above the scale", "v": "below the scale"}[marker]
            axes.plot(
                x[rows],
                np.clip(y[rows], low, high),
                marker,
                color=ALARM,
                markersize=4 if len(rows) < 200 else 1.5,  # many large dots would hide the line
                clip_on=False,
                label=name,
            )


def draw_correlations(axes: Axes, correlations: Floats, band: Floats) -> None:
    """From lag 1. Chance explains what lies within the band."""
    lags = np.arange(1, len(correlations) + 1)
    axes.fill_between(
        np.arange(len(band) + 1) + 0.5,
        -np.append(band, band[-1]),
        np.append(band, band[-1]),
        step="post",
        color=BLUE,
        alpha=0.12,
        linewidth=0,
    )
    colours = np.where(np.abs(correlations) > band, ALARM, BLUE)
    axes.vlines(
        lags, 0, np.nan_to_num(correlations), colors=colours.tolist(), linewidth=min(2, 60 / len(lags))
    )
    axes.axhline(0, color=GREY, linewidth=0.7)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    axes.set_xlabel("lag")


def within_reach(values: Floats, sigma: float, reach: float = 200) -> NDArray[np.bool_]:
    """Those that set the scale: one reading of 1e300 must not flatten the rest."""
    present = values[np.isfinite(values)]
    if not len(present):
        return np.isfinite(values)
    middle = np.quantile(present, 0.5, method="lower")
    usual = max(float(np.quantile(np.abs(present / 2 - middle / 2), 0.8, method="lower")), sigma)
    near: NDArray[np.bool_] = np.abs(values / 2 - middle / 2) <= reach * min(usual or 1e150, 1e150)
    return near


def set_range(axes: Axes, *series: Floats) -> None:
    values = np.concatenate(series)
    values = values[np.abs(values) < 1e150]
    low, high = (values.min(), values.max()) if len(values) else (0.0, 1.0)
    margin = max(0.07 * (high - low), 1e-12 * abs(high)) if high > low else 0.01 * abs(high) or 1.0
    axes.set_ylim(low - margin, high + margin)


def draw_legend(axes: Axes) -> None:
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=8, borderaxespad=0.1, columnspacing=1.2)


def as_title(name: str) -> str:
    name = printable(name)
    return name if len(name) <= 50 else name[:49] + "\N{HORIZONTAL ELLIPSIS}"
