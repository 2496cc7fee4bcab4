# cython: nonecheck=True
"""What the Western Electric and Nelson rules share. Inside, rules have Nelson's numbers."""

import math
from array import array
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from spc import checks
from spc.core.error_monitor import ErrorMonitor
from spc.errors import refusal
from spc.run_lengths.rules import RuleLengths
from spc.saved import Saved

KEPT = 15  # errors, as many as the longest rule looks at
WITH_LIMIT = {1, 5, 6, 8}


class RunRules(ErrorMonitor):
    def __init__(self, *, name: str | None = None, restart: bool = True) -> None:
        ErrorMonitor.__init__(self, name=name, restart=restart)
        self._recent = array("d", [0.0] * KEPT)  # newest first
        self._count = self._fired = self._in_force = 0
        self._furthest = 0.0

    def _choose_rules(
        self, rules: Any, as_nelsons: Sequence[int], run: int, limit: float | None, arl0: float | None
    ) -> None:
        """`as_nelsons` has Nelson's number for each of this set's rules, and `run` is rule 2's length."""
        if rules is None:
            rules = range(1, len(as_nelsons) + 1)
        listed = (
            list(rules) if isinstance(rules, Iterable) and not isinstance(rules, str | Mapping) else [rules]
        )
        self._rules = tuple(sorted({checks.whole("rules", rule, 1, len(as_nelsons)) for rule in listed}))
        if not listed:
            raise refusal("rules", "name at least one rule", listed)
        self._nelsons = tuple([as_nelsons[rule - 1] for rule in self._rules])
        self._in_force = sum([1 << rule for rule in self._nelsons])
        self._run = run
        if WITH_LIMIT.isdisjoint(self._nelsons):
            if arl0 is not None:
                raise refusal("arl0", "be left out, since none of these rules has a limit to move", arl0)
            limit = 3.0 if limit is None else limit
        self._choose_limit(limit, arl0, 3.0)
        self._find_limit()

    @property
    def rules(self) -> list[int]:
        return list(self._rules)

    @property
    def fired(self) -> list[int]:
        """The rules that the latest error broke."""
        return [self._rules[i] for i in range(len(self._rules)) if self._fired >> self._nelsons[i] & 1]

    def _set_limit(self, limit: float) -> None:
        self._limit = self.upper_limit = limit
        self.lower_limit = -limit

    def _lengths(self, limit: float) -> RuleLengths:
        return RuleLengths(tuple(sorted(self._nelsons)), limit, self._run)

    def _reach(self) -> float:
        return self._furthest

    def _take(self, z: float) -> int:
        if not math.isfinite(z):
            return 0
        self._count = 1 if self._afresh else min(self._count + 1, KEPT)
        for age in range(self._count - 1, 0, -1):
            self._recent[age] = self._recent[age - 1]
        self._recent[0] = self.statistic = z
        side = -1 if z < 0.0 else 1
        self._fired = 0
        self._furthest = 0.0
        for rule in range(1, 9):
            if self._in_force >> rule & 1 and self._breaks(rule, side):
                self._fired |= 1 << rule
        self._afresh = self._fired != 0 and self.restart
        if self._fired == 1 << 3:
            return 1 if z > self._recent[1] else -1
        return side if self._fired else 0

    def _breaks(self, rule: int, side: int) -> bool:
        if rule == 2:
            return self._count >= self._run and self._ranked(side, self._run, self._run - 1) > 0.0
        if rule == 3:
            return self._keeps_on(6, 1.0)
        if rule == 4:
            return self._keeps_on(14, -1.0)
        if rule == 7:
            return self._hugs_centre()
        if rule == 1:
            reach = math.fabs(self._recent[0])
        elif rule == 5:
            reach = 1.5 * self._ranked(side, 3, 1)
        elif rule == 6:
            reach = 3.0 * self._ranked(side, 5, 3)
        else:
            reach = 3.0 * self._clear_of_centre()
        self._furthest = max(self._furthest, reach)
        return reach > self._limit

    def _ranked(self, side: int, span: int, others: int) -> float:
        """How far out on this side lie both the newest error and so many others of the last `span`."""
        span = min(span, self._count)
        best = 0.0
        for age in range(1, span):
            distance = side * self._recent[age]
            if distance > best:
                as_far = 0
                for other in range(1, span):
                    as_far += side * self._recent[other] >= distance
                if as_far >= others:
                    best = distance
        return min(best, side * self._recent[0])

    def _keeps_on(self, span: int, turn: float) -> bool:
        """Whether each change has the sign of the last one times `turn`."""
        if self._count < span:
            return False
        sign = 1.0 if self._recent[0] > self._recent[1] else -1.0
        for age in range(span - 1):
            if not sign * self._recent[age] > sign * self._recent[age + 1]:
                return False
            sign *= turn
        return True

    def _hugs_centre(self) -> bool:
        """Its zone stays at 1 whatever the limit: a wider one would raise more alarms, not fewer."""
        age = 0
        while age < self._count and math.fabs(self._recent[age]) <= 1.0:
            age += 1
        return age == KEPT

    def _clear_of_centre(self) -> float:
        """How far the last eight keep from the centre, if they lie on both sides of it."""
        if self._count < 8:
            return 0.0
        nearest = math.fabs(self._recent[0])
        above = 0
        for age in range(8):
            nearest = min(nearest, math.fabs(self._recent[age]))
            above += self._recent[age] > 0.0
        return nearest if 0 < above < 8 else 0.0

    def _save(self) -> dict[str, Any]:
        recent = [self._recent[age] for age in range(self._count)]
        return {**ErrorMonitor._save(self), "recent": recent, "fired": self._fired}

    def _load(self, saved: Saved) -> None:
        ErrorMonitor._load(self, saved)
        self._count = min(len(saved.items("recent")), KEPT)
        self._recent = saved.numbers("recent", self._count, math.inf) + array(
            "d", [0.0] * (KEPT - self._count)
        )
        self._fired = saved.whole("fired", 0, 1 << 9)
