"""`spc.capability`: how the spread of a process compares with its specification."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from spc import checks
from spc.charts.capability_summary import capability_text, capability_warnings
from spc.charts.chart import Chart, chart
from spc.charts.constants import sd_moments
from spc.errors import refusal
from spc.phrases import Shown, Text

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


def capability(
    readings: Any,
    spec: Sequence[float | None],
    *,
    subgroup: Any = None,
    size: int | None = None,
    spread: str | None = None,
    baseline: int | None = None,
    level: float = 0.95,
) -> "Capability":
    """Cp and Cpk from the sigma within subgroups, and Pp and Ppk from the overall sigma.

    Parameters
    ----------
    spec
        The specification, as (low, high). None leaves one side open.
    readings, subgroup, size, spread, baseline
        As for `spc.chart`. Only the baseline is judged.
    level
        The chance that an interval holds its index.

    Examples
    --------
    >>> import spc
    >>> readings = spc.ARIMA(mean=52, sigma=2).sample(5000, seed=1)
    >>> result = spc.capability(readings, (40, 60), size=5)
    >>> round(result.cp, 1), round(result.cpk, 1)
    (1.7, 1.3)
    """
    return Capability(chart(readings, subgroup, size=size, spread=spread, baseline=baseline), spec, level)


class Capability(Shown):
    """Made by `spc.capability`.

    Attributes
    ----------
    cp, cpk
        From `sigma_within`: what the process could do if its level held still. `cp` needs both limits.
    pp, ppk
        From `sigma_overall`: what it did. `pp` needs both limits.
    n, mean, sigma_within, sigma_overall
        Of the readings that were judged.
    low, high, level
        As given.

    Examples
    --------
    >>> import spc
    >>> result = spc.capability([4.0, 6.0, 5.0, 7.0, 3.0], (None, 11))
    >>> result.cp, round(result.ppk, 2)
    (nan, 1.26)
    """

    def __init__(self, chart: Chart, spec: Sequence[float | None], level: float) -> None:
        self._ends = checked_spec(spec)
        self.low, self.high = (end if math.isfinite(end) else None for end in self._ends)
        self.level = checks.number("level", level, above=0, below=1)
        self._chart, self._values = chart, chart._groups.first(chart.baseline)
        self.n, self.mean = len(self._values), chart.centre
        self.sigma_within, self.sigma_overall = chart.sigma, float(self._values.std(ddof=1))
        self.cp, self.cpk = self._pair(self.sigma_within)
        self.pp, self.ppk = self._pair(self.sigma_overall)

    @cached_property
    def indices(self) -> "pd.DataFrame":
        """The `estimate` of each, the `lower` and `upper` end of its interval, and the `sigma` it uses."""
        import pandas as pd

        freedom = _freedom(self._chart._points.unsureness)
        rows = {
            # The within sigma is unbiased, and so a little larger than the root of a mean square.
            "cp": (self.cp, *self._of_width(self.cp / sd_moments(freedom + 1)[0], freedom), "within"),
            "cpk": (self.cpk, *self._of_margin(self.cpk, freedom), "within"),
            "pp": (self.pp, *self._of_width(self.pp, self.n - 1), "overall"),
            "ppk": (self.ppk, *self._of_margin(self.ppk, self.n - 1), "overall"),
        }
        return pd.DataFrame(list(rows.values()), list(rows), ["estimate", "lower", "upper", "sigma"])

    @cached_property
    def outside(self) -> "pd.DataFrame":
        """The shares `below`, `above` and in `total`: `observed`, and expected under each sigma."""
        import pandas as pd
        from scipy.special import ndtr

        low, high = self._ends
        margins = np.array([self.mean - low, high - self.mean])
        rows = {
            "observed": [np.mean(self._values < low), np.mean(self._values > high)],
            "within": ndtr(-margins / self.sigma_within),
            "overall": ndtr(-margins / self.sigma_overall),
        }
        shares = [[*row, sum(row)] for row in rows.values()]
        return pd.DataFrame(shares, list(rows), ["below", "above", "total"])

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What to bear in mind before quoting the indices."""
        return tuple(capability_warnings(self))

    def summary(self) -> str:
        """The indices and the shares out of specification, as text."""
        return Text(capability_text(self))

    def plot(self) -> "Figure":
        """A histogram with the specification and both normal laws, and a normal plot."""
        from spc.report.capability_figure import capability_figure

        return capability_figure(self)

    def _pair(self, sigma: float) -> tuple[float, float]:
        low, high = self._ends
        width = high - low if high - low < math.inf else math.nan
        return width / (6 * sigma), min(self.mean - low, high - self.mean) / (3 * sigma)

    def _of_width(self, index: float, freedom: float) -> tuple[float, float]:
        from scipy.special import chdtri

        lower, upper = np.sqrt(chdtri(freedom, [(1 + self.level) / 2, (1 - self.level) / 2]) / freedom)
        return index * lower, index * upper

    def _of_margin(self, index: float, freedom: float) -> tuple[float, float]:
        """By Bissell's approximation."""
        from scipy.special import ndtri

        error = math.hypot(1 / (3 * math.sqrt(self.n)), index / math.sqrt(2 * freedom))
        reach = float(ndtri((1 + self.level) / 2)) * error
        return index - reach, index + reach

    def __repr__(self) -> str:
        return capability_text(self)


def checked_spec(spec: object) -> tuple[float, float]:
    low, high = checks.ends("spec", spec)
    if math.isinf(low) and math.isinf(high):
        raise refusal("spec", "have at least one limit", spec)
    return low, high


def _freedom(unsureness: float) -> float:
    """The degrees of freedom of a standard deviation that is as precise as this estimate, after Patnaik."""
    from scipy.optimize import brentq

    def excess(freedom: float) -> float:
        mean, error = sd_moments(freedom + 1)
        return (error / mean) ** 2 - unsureness

    rough = 1 / (2 * unsureness)
    return rough + 0.25 if rough > 500 else float(brentq(excess, rough, rough + 1))
