"""Run lengths by seeded simulation, for monitors that have no formula and for several together."""

import math
from collections.abc import Sequence

import numpy as np

from spc.core.error_monitor import ErrorMonitor
from spc.core.runs import Draw, Supply, normal_errors
from spc.core.trial import Trial
from spc.models.arima import ARIMA
from spc.progress import progress
from spc.readings import Floats
from spc.run_lengths.lengths import NO_FAULT, Fault

MOST_RUNS, FEWEST_RUNS = 40_000, 400
READINGS = 1e7  # what an answer may cost, unless the fewest runs take more
MOST_READINGS = 2e8
WARM_UP = 200


class SimulatedLengths:
    """`effort` bounds the readings spent on an answer. They are not the ones that limits are found on."""

    def __init__(
        self,
        monitors: Sequence[ErrorMonitor],
        model: ARIMA,
        draw: Draw = normal_errors,
        warm_up: int = 0,
        effort: float = MOST_READINGS,
    ) -> None:
        self.twins = [each._twin(each.limit) for each in monitors]
        self.model, self.draw, self.warm_up, self.effort = model, draw, warm_up, effort

    def arl(self, fault: Fault = NO_FAULT) -> float:
        return self.mean(fault, self.warm_up)[0]

    def steady_state_arl(self, fault: Fault) -> float:
        return self.mean(fault, WARM_UP)[0]

    def quantile(self, p: float, fault: Fault) -> int:
        lengths, alarmed = self._sample(fault, self.warm_up)
        if p * len(lengths) > alarmed:  # beyond the runs, whose tail is geometric
            return math.ceil(-math.log1p(-p) * float(lengths.sum()) / max(alarmed, 1))
        return int(np.quantile(lengths, p, method="inverted_cdf"))

    def mean(self, fault: Fault = NO_FAULT, warm_up: int = 0) -> tuple[float, float]:
        """With its standard error. Infinite if no alarm came."""
        return _mean(*self._sample(fault, warm_up))

    def wait(self, runs: int, longest: int) -> tuple[float, float]:
        """As `mean` without a fault, from so many runs of at most this length."""
        trial = self._finish(self._trial(NO_FAULT, 0, longest), runs, Supply(self.draw, stream=1))
        return _mean(np.array(trial.lengths), trial.alarmed)

    def chances(self, fault: Fault, warm_up: int, within: int, runs: int) -> Floats:
        """Of an alarm within 1, 2, ... readings of the fault."""
        trial = Supply(self.draw, stream=1).finish(self._trial(fault, warm_up, within + 1), runs)
        chances: Floats = (
            np.cumsum(np.bincount(np.array(trial.lengths, np.intp), minlength=within + 1)) / runs
        )
        return chances[1 : within + 1]

    def _sample(self, fault: Fault, warm_up: int) -> tuple[Floats, int]:
        trial = self._trial(fault, warm_up, int(self.effort / 40))
        supply = Supply(self.draw, stream=1)
        cost = warm_up + float(np.mean(supply.finish(trial, 5).lengths))
        if cost < READINGS / 1000:
            cost = warm_up + float(np.mean(supply.finish(trial, 200).lengths))
        runs = min(max(READINGS / cost, min(FEWEST_RUNS, self.effort / cost)), MOST_RUNS)
        self._finish(trial, int(runs), supply)
        return np.array(trial.lengths), trial.alarmed

    def _finish(self, trial: Trial, runs: int, supply: Supply) -> Trial:
        with progress("Simulating") as advance:
            supply.used = lambda count: advance(trial.runs / runs)
            return supply.finish(trial, runs)

    def _trial(self, fault: Fault, warm_up: int, longest: int) -> Trial:
        return Trial(self.twins, [math.nan] * len(self.twins), self.model, fault, warm_up, longest)


def _mean(lengths: Floats, alarmed: int) -> tuple[float, float]:
    """Runs that were cut short add their readings and no alarm."""
    if not alarmed:
        return math.inf, math.inf
    wait = float(lengths.sum()) / alarmed
    return wait, (float(lengths.std()) if alarmed == len(lengths) > 30 else wait) / math.sqrt(alarmed)
