# cython: nonecheck=True
"""The Western Electric rules."""

from collections.abc import Sequence

from .run_rules import RunRules


class WesternElectric(RunRules):
    """Alarms when the latest errors break one of these rules, which `fired` then lists.

    1. One beyond 3.
    2. Two of three beyond 2 on one side.
    3. Four of five beyond 1 on one side.
    4. Eight in a row on one side.

    Parameters
    ----------
    rules
        The numbers of those in force; by default all, which raise a false alarm once in 92 readings.
    limit
        In place of 3. The zones of rules 2 and 3 move in proportion.
    arl0
        In place of the limit: the mean number of readings to a false alarm. Rule 4 keeps it below 255.

    Examples
    --------
    >>> from spc.monitors import WesternElectric
    >>> chart = WesternElectric()
    >>> [chart.update(z) for z in (2.5, 0.3, 2.1)], chart.fired
    ([0, 0, 1], [2])
    >>> round(WesternElectric(rules=[1, 2]).arl(), 1)
    225.4
    """

    def __init__(
        self,
        rules: Sequence[int] | None = None,
        limit: float | None = None,
        *,
        arl0: float | None = None,
        name: str | None = None,
        restart: bool = True,
    ) -> None:
        RunRules.__init__(self, name=name, restart=restart)
        self._choose_rules(rules, (1, 5, 6, 2), 8, limit, arl0)
