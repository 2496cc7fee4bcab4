"""The multivariate exponentially weighted moving average chart."""

from collections.abc import Sequence
from typing import Any

from spc import checks
from spc.charts.joint import Joint


class MEWMA(Joint):
    """Alarms when the averaged errors of several loops are unlikely together. Best for small, lasting faults.

    Parameters
    ----------
    smoothing
        The weight of the newest errors, from 0.01 to 1.
    limit, arl0
        As for `spc.Hotelling`. The statistic takes the averages' long-run covariance, as published limits do.
    restart
        Whether to start afresh after an alarm. False gives the textbook chart.
    covariance, history, names
        As for `spc.Hotelling`, whose attributes it has too.

    Examples
    --------
    >>> import spc
    >>> chart = spc.MEWMA([[1, 0.5], [0.5, 1]], smoothing=0.1, arl0=200)
    >>> round(chart.limit, 1), round(chart.arl(shift=1), 1)
    (8.6, 10.1)
    >>> [chart.update([1, -1]) for _ in range(5)]
    [0, 0, 0, 1, 0]
    """

    def __init__(
        self,
        covariance: Any = None,
        *,
        history: Any = None,
        names: Sequence[str | int] | None = None,
        smoothing: float = 0.1,
        limit: float | None = None,
        arl0: float | None = None,
        restart: bool = True,
    ) -> None:
        self.smoothing = checks.number("smoothing", smoothing, at_least=0.01, at_most=1)
        super().__init__(covariance, history, names, self.smoothing, limit, arl0, restart)

    def _settings(self) -> dict[str, Any]:
        return {**super()._settings(), "smoothing": self.smoothing}
