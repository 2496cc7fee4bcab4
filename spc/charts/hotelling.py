"""Hotelling's T-squared chart."""

from collections.abc import Sequence
from typing import Any

from spc.charts.joint import Joint


class Hotelling(Joint):
    """Alarms when the one-step errors of several loops are unlikely together. Best for large faults.

    Parameters
    ----------
    covariance
        The covariance or correlation matrix of the loops' z's.
    history
        In its place, past z's with a column for each loop, of which any may be missing.
    names
        Of the loops, unless a DataFrame's columns give them. By default their positions from 0.
    limit, arl0
        The limit, or the mean number of updates to a false alarm. By default `arl0` is 500.
    restart
        As for a monitor. This chart remembers nothing, so it makes no difference.

    Attributes
    ----------
    statistic
        The charted value after the latest update.
    covariance, names, limit, arl0
        As given or worked out.

    Examples
    --------
    >>> import spc
    >>> chart = spc.Hotelling([[1, 0.8], [0.8, 1]], names=["left", "right"])
    >>> chart.update([2, 2]), chart.update({"left": 2, "right": -1})
    (0, 1)
    >>> round(chart.statistic, 1), round(chart.limit, 1), list(chart.contributions)
    (22.8, 12.4, ['left', 'right'])
    """

    def __init__(
        self,
        covariance: Any = None,
        *,
        history: Any = None,
        names: Sequence[str | int] | None = None,
        limit: float | None = None,
        arl0: float | None = None,
        restart: bool = True,
    ) -> None:
        super().__init__(covariance, history, names, 1.0, limit, arl0, restart)
