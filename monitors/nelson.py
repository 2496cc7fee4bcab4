# cython: nonecheck=True
"""Nelson's rules."""

from collections.abc import Sequence

from .run_rules import RunRules


class Nelson(RunRules):
    """Alarms when the latest errors break one of these rules, which `fired` then lists.

    1. One beyond 3.
    2. Nine in a row on one side.
    3. Six in a row that rise, or that fall.
    4. Fourteen in a row that go up and down by turns.
    5. Two of three beyond 2 on one side.
    6. Four of five beyond 1 on one side.
    7. Fifteen in a row within 1.
    8. Eight in a row beyond 1, on both sides.

    Parameters
    ----------
    rules
        The numbers of those in force; by default all, which raise a false alarm once in 73 readings.
    limit
        In place of 3. The zones of rules 5, 6 and 8 move in proportion.
    arl0
        In place of the limit: the mean number of readings to a false alarm. The other rules bound it.

    Examples
    --------
    >>> from spc.monitors import Nelson
    >>> chart = Nelson()
    >>> [chart.update(z) for z in (1.0, 0.8, 0.7, 0.4, 0.2, 0.1)], chart.fired
    ([0, 0, 0, 0, 0, -1], [3])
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
        self._choose_rules(rules, range(1, 9), 9, limit, arl0)
