"""Finds by simulation the limits under which several monitors together alarm once in a given time.

Until its first alarm a chart does not depend on its limit. So one set of runs, with the highest reaches
noted, gives the run lengths under every limit below a ceiling. The limits move together along one path, on
which each monitor alone is as likely as the others to alarm within the budget.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from spc.core.error_monitor import ErrorMonitor
from spc.core.runs import Runs, Supply
from spc.core.trial import Trial
from spc.errors import InputError, refusal
from spc.models.arima import ARIMA
from spc.readings import Floats
from spc.run_lengths.lengths import Fault

LONGEST_BUDGET = 1e7
UNREACHED = 1e100
FIRST_RUNS = 30
SURE = 3.5  # standard errors by which a ceiling stays above the estimate
SPAN = 40.0  # of the levels searched


def runs_for(budget: float) -> int:
    """They give the mean wait to 0.7% up to 1,000 readings, to 2% up to 100,000, and at worst to 5%."""
    return int(min(20_000, max(2e7 / budget, min(2500, 2.5e8 / budget), 400)))


def readings_for(budget: float, runs: int) -> float:
    """About how many a calibration takes."""
    return budget * (_spans_for(runs) + 1.15 * runs + 100)


def _spans_for(runs: int) -> int:
    return max(100, runs // 8)


class OutOfReach(InputError):  # noqa: N818
    """No limits give the budget. `level` is infinite, on the side where they would have to lie."""

    level = math.inf


class Path:
    """A monitor's limit by level: the log of its own mean wait, counted in budgets."""

    def __init__(self, peaks: Floats, least: float) -> None:
        self.peaks, self.least = np.sort(peaks), least
        self.levels = -np.log(-np.log((np.arange(len(peaks)) + 0.5) / len(peaks)))
        middle = len(peaks) // 2
        self.slope = (self.peaks[-1] - self.peaks[middle]) / (self.levels[-1] - self.levels[middle]) or 0.1

    def limit(self, level: float) -> float:
        beyond = level - min(max(level, self.levels[0]), self.levels[-1])
        return float(max(np.interp(level, self.levels, self.peaks) + self.slope * beyond, self.least))


class Calibration:
    """Finds the limits of `sought`; `fixed` keep theirs. `key` names the budget in a refusal."""

    def __init__(
        self,
        sought: Sequence[ErrorMonitor],
        fixed: Sequence[ErrorMonitor],
        model: ARIMA,
        budget: float,
        key: str,
        supply: Supply,
        runs: int,
        warm_up: int = 0,
    ) -> None:
        if budget > LONGEST_BUDGET:
            rule = f"be at most {LONGEST_BUDGET:,.0f} readings where limits are found by simulation"
            raise refusal(key, rule, budget, "give the limits as numbers")
        self.sought, self.model, self.budget, self.key = sought, model, budget, key
        self.warm_up = warm_up
        self.twins = [each._twin(UNREACHED) for each in sought] + [each._twin(each.limit) for each in fixed]
        trial = self._trial([math.inf] * len(sought), math.ceil(budget))
        trial.heeds_alarms = False
        spans = Runs.of(supply.finish(trial, _spans_for(runs)), len(sought))
        peaks = np.array([spans.peaks(index, each._least) for index, each in enumerate(sought)])
        self.paths = [Path(row, each._least) for row, each in zip(peaks, sought, strict=True)]
        # Where a share of exp(-1/2) of the spans stay calm, the mean wait is about two budgets.
        start = _lowest(lambda level: (self.limits(level) >= peaks.T).all(axis=1).mean() >= 0.6, SPAN / 2)
        self.level = self.search(supply, runs, max(start, 0.7))

    def limits(self, level: float) -> list[float]:
        return [path.limit(level) for path in self.paths]

    def rounded_limits(self, level: float) -> list[float]:
        """To digits that do not depend on the machine."""
        pairs = zip(self.limits(level), self.sought, strict=True)
        return [max(float(f"{limit:.5g}"), each._least, 1e-6) for limit, each in pairs]

    def search(self, supply: Supply, runs: int, ceiling: float) -> float:
        """The level that keeps the budget. Each batch of runs brings the ceiling, and so the cost, down."""
        done, start = None, ceiling
        while True:
            count = 0 if done is None else len(done.lengths)
            trial = self._trial(self.limits(ceiling), math.ceil(50 * self.budget))
            batch = Runs.of(
                supply.finish(trial, min(max(3 * count, FIRST_RUNS), runs - count)), len(self.sought)
            )
            done = batch if done is None else done + batch
            count, wait = len(done.lengths), done.mean_length(self.limits(ceiling))
            aim = self.budget * math.exp(SURE / math.sqrt(count))
            if wait >= self.budget and count >= runs:
                return self._final_level(done, ceiling)
            if wait >= self.budget:
                ceiling = self._level_for(done, aim, ceiling)
            elif done.alarmed < 0.95 * count and ceiling < start + 100 * SPAN:
                done, ceiling = None, ceiling + max(math.log(aim / wait), 0.5, ceiling - start)
            elif count >= runs or (count >= 400 and wait * aim < self.budget**2):
                raise self._too_long(wait)

    def _level_for(self, done: Runs, wait: float, ceiling: float) -> float:
        return _lowest(lambda level: done.mean_length(self.limits(level)) >= wait, ceiling)

    def _final_level(self, done: Runs, ceiling: float) -> float:
        shortest = done.mean_length([each._least for each in self.sought])
        if shortest > 1.02 * self.budget:
            rule = f"be at least about {shortest:,.3g}, the wait under the lowest limit"
            error = OutOfReach(str(refusal(self.key, rule, self.budget)), self.key)
            error.level = -math.inf
            raise error
        return self._level_for(done, self.budget, ceiling)

    def _too_long(self, wait: float) -> InputError:
        cause = "limits that are given, or run rules that have none, alarm that often by themselves"
        rule = f"be below about {wait:,.0f} readings"
        return OutOfReach(str(refusal(self.key, rule, self.budget, cause)), self.key)

    def _trial(self, ceilings: list[float], longest: int) -> Trial:
        unnoted = [math.nan] * (len(self.twins) - len(ceilings))
        return Trial(self.twins, ceilings + unnoted, self.model, Fault(), self.warm_up, longest)


def _lowest(holds: Callable[[float], object], highest: float) -> float:
    """The lowest level, up to `highest`, from which a condition holds."""
    low, high = min(highest, 0.0) - SPAN, highest
    while high - low > 3e-4:
        middle = (low + high) / 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high
