"""`spc.chart`: Shewhart's charts of the level and the spread."""

import copy
import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from spc.charts.chart_summary import chart_text, chart_warnings
from spc.charts.points import points_of
from spc.charts.subgroups import Subgroups, subgroups_of
from spc.core.monitor import Monitor
from spc.core.wiring import instance, type_name
from spc.phrases import Shown, Text, printable, short_time
from spc.readings import Floats

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

LIMIT = 3.0  # standard deviations of a point


def chart(
    readings: Any,
    subgroup: Any = None,
    *,
    size: int | None = None,
    spread: str | None = None,
    baseline: int | None = None,
    rules: Monitor | None = None,
) -> "Chart":
    """An x-bar chart with R or S or, without subgroups, an individuals chart with the moving range.

    Parameters
    ----------
    readings
        In time order; any may be missing. Or a table with a row for each subgroup.
    subgroup, size
        A label for each reading; or, in its place, the number of readings in a row that make a subgroup.
    spread
        "range" or "sd". By default the range, unless a subgroup of the baseline has over 10 readings.
    baseline
        How many of the first subgroups, or single readings, set the limits. By default all.
    rules
        A monitor, such as `WesternElectric()`, that watches each point's z as well.

    Examples
    --------
    >>> import spc
    >>> readings = spc.ARIMA(mean=50, sigma=2).sample(150, seed=1)
    >>> readings[140:] += 6
    >>> chart = spc.chart(readings, size=5, baseline=25)
    >>> chart.kind, round(chart.centre), chart.table["signal"].tail(3).to_dict()
    ('xbar-R', 50, {27: 0, 28: 1, 29: 1})
    """
    return Chart(subgroups_of(readings, subgroup, size), spread, baseline, rules)


class Chart(Shown):
    """A chart of the level and one of the spread, with three-sigma limits. Made by `spc.chart`.

    Attributes
    ----------
    kind
        "I-MR", "xbar-R" or "xbar-S".
    centre, sigma
        The mean of the baseline's readings, and the standard deviation of one reading within a subgroup.
    baseline
        The number of subgroups, or single readings, that these come from.

    Examples
    --------
    >>> import spc
    >>> chart = spc.chart([10.2, 9.9, 10.1, 9.8, 10.0, 11.4], baseline=5)
    >>> chart.table[["value", "lower", "upper", "signal"]].tail(2).round(2)
       value  lower  upper  signal
    4   10.0   9.34  10.66       0
    5   11.4   9.34  10.66       1
    """

    def __init__(
        self, groups: Subgroups, spread: str | None, baseline: int | None, rules: Monitor | None = None
    ) -> None:
        self._groups = groups
        self._rules = None if rules is None else copy.deepcopy(instance("rules", rules, Monitor))
        self._points = points = points_of(groups, spread, baseline)
        self.kind = "I-MR" if groups.single else {"range": "xbar-R", "sd": "xbar-S"}[points.spread]
        self.centre, self.sigma, self.baseline = points.centre, points.sigma, points.baseline

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each point, with its limits, its `z` and its signals of -1, 0 or 1."""
        import pandas as pd

        return pd.DataFrame(self._columns, self._groups.labels)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What to bear in mind before trusting the limits."""
        return tuple(chart_warnings(self))

    def summary(self) -> str:
        """The limits and the points beyond them, as text."""
        return Text(chart_text(self))

    def plot(self) -> "Figure":
        """The level above and the spread below."""
        from spc.report.subgroup_figure import subgroup_figure

        return subgroup_figure(self)

    @cached_property
    def _columns(self) -> dict[str, Any]:
        points = self._points
        empty = 1 if self._groups.single else np.nan  # the size by which a missing point's limits are drawn
        error = self.sigma / np.sqrt(np.where(points.sizes > 0, points.sizes, empty))
        lower, upper = self.centre - LIMIT * error, self.centre + LIMIT * error
        least = self.sigma * np.maximum(points.spread_means - LIMIT * points.spread_errors, 0)
        most = self.sigma * (points.spread_means + LIMIT * points.spread_errors)
        signal, spread_signal = _signals(points.means, lower, upper), _signals(points.spreads, least, most)
        columns = {
            "size": points.sizes.astype(np.int64),
            "value": points.means,
            "lower": lower,
            "upper": upper,
            "z": (points.means - self.centre) / error,
            "signal": signal,
            "spread": points.spreads,
            "spread_lower": least,
            "spread_upper": most,
            "spread_signal": spread_signal,
            "alarm": (signal != 0) | (spread_signal != 0),
        }
        if self._rules is None:
            return columns
        broken = _broken_rules(self._rules, columns["z"], self._groups.breaks)
        return columns | {"alarm": columns["alarm"] | (broken != ""), "rules": broken}

    @cached_property
    def _baseline_z(self) -> Floats:
        """With a missing point in each gap."""
        breaks = self._groups.breaks
        return np.insert(self._columns["z"][: self.baseline], breaks[breaks < self.baseline], np.nan)

    def _label(self, place: int) -> str:
        return printable(short_time(str(self._groups.labels[place])))[:60]

    def __repr__(self) -> str:
        return chart_text(self)


def _broken_rules(monitor: Monitor, z: Floats, breaks: Any) -> Any:
    """At each alarm, the numbers of the rules or else the monitor's type."""
    broken, gaps = np.full(len(z), "", object), set(breaks.tolist())
    monitor.reset()
    for place, value in enumerate(z.tolist()):
        if place in gaps:
            monitor.skip(1)
        if math.isnan(value):
            monitor.skip(1)
        elif monitor.update(value):
            broken[place] = " ".join(map(str, getattr(monitor, "fired", ()))) or type_name(type(monitor))
            if monitor.restart:
                monitor.reset()
    return broken


def _signals(values: Floats, lower: Floats, upper: Floats) -> Any:
    """A point on a limit is inside."""
    return (values > upper).astype(np.int64) - (values < lower)
