"""The readings around an episode's telling alarm, which are diagnosed when someone asks."""

import math
from typing import Any

import numpy as np

from spc.core.candidates import Candidates
from spc.core.diagnosis import UNDIAGNOSED, Diagnosis, Match, best_fit
from spc.models.filter import Filter
from spc.models.predictor import Predictor

FARTHEST = 1e100  # sigmas from the mean, so that squares stay finite
RESTING, FAR, CLOSE = 3, 10.0, 0.1  # readings, standard errors from the forecast, and a share of the move


class Excerpt:
    """`values` run from reading `first`, before which the filter was `snapshot`.

    The onset lies from reading `earliest` to `latest`. `scene` is the model, the guard and the shapes to try.
    """

    def __init__(
        self, scene: Any, snapshot: Any, values: Any, first: int, earliest: int, anchor: int, latest: int
    ) -> None:
        self.scene = scene
        self.snapshot = snapshot
        self.values = values
        self.first, self.earliest, self.latest = first, earliest, latest
        self.anchor = anchor  # the alarm that is to be explained
        self.found: Diagnosis | None = None

    def diagnosis(self) -> Diagnosis:
        if self.found is None:
            self.found = self._diagnose()
            self.snapshot = self.values = None
        return self.found

    def _diagnose(self) -> Diagnosis:
        model, guard, shapes = self.scene
        if not model._is_linear or model._further_sensors or model._equivalent() is None:
            return UNDIAGNOSED
        running = model.filter()
        # Another linear family borrows the gains of its ARIMA.
        gains = running if isinstance(running, Filter) else model._equivalent().filter()
        if gains is not running:
            gains._settle()
        running._rewind(self.snapshot)
        values = np.frombuffer(self.values).tolist()
        for value in values[: self.earliest - self.first]:
            self._step(running, value, guard)
        values = values[self.earliest - self.first :]
        count, calm = len(values), running._snapshot()
        tried = [Candidates(shape[:count], gains) for _, shape in shapes]
        z, levels, spreads = np.empty((3, count))
        for place in range(count):
            spreads[place] = spread = running._spread
            levels[place] = running._prediction
            # Unguarded: the errors after a skipped reading would not be independent.
            z[place] = error = self._step(running, values[place], math.inf)
            if gains is not running:
                self._step(gains, gains._prediction + 0.0 * error, math.inf)
            for candidates in tried:
                if math.isfinite(error):
                    candidates.update(error, spread)
                else:
                    candidates.pass_over()
        matches = [Match(shapes[index][0], *tried[index].by_onset()) for index in range(len(tried))]
        best = best_fit(z, matches, self.latest - self.earliest + 1, self.anchor - self.earliest)
        if best.onset is None:
            return best
        if best.fault == "variance":
            running._rewind(calm)
            best = self._as_move(running, values, best)
        elif best.fault == "spike":  # the reading is known, and what it would have been is in doubt
            usual = z[best.onset] * spreads[best.onset] - (best.size or 0.0)
            level = float(levels[best.onset] + running._sigma * usual)
            best = self._in_units(running, best, level)
        else:
            best = self._in_units(running, best, float(levels[best.onset]))
        return best._replace(onset=self.earliest + (best.onset or 0))

    def _as_move(self, running: Predictor, values: Any, best: Diagnosis) -> Diagnosis:
        """A large move over several readings fits no shape. If it has come to rest, it is still a step."""
        for value in values[: best.onset]:
            self._step(running, value, math.inf)
        marks = []
        for value in values[best.onset :]:
            level, spread = running._prediction, running._spread
            z = self._step(running, value, -1.0)  # each is held against the forecast from before the onset
            if math.isfinite(z):
                marks.append((z * spread, spread, level))
        size, spread, level = marks[len(marks) - 1]
        unrest = np.ptp([mark[0] for mark in marks[max(len(marks) - RESTING, 0) :]])
        if len(marks) < RESTING or abs(size) < FAR * spread or unrest > CLOSE * abs(size):
            return best
        return self._in_units(running, best._replace(fault="step", size=size, size_se=spread), level)

    def _step(self, running: Predictor, value: float, guard: float) -> float:
        if not math.isnan(value):
            reach = FARTHEST * running._sigma
            value = min(max(value, running._mean - reach), running._mean + reach)
        z = (value - running._prediction) / running._se
        if math.isnan(value) or math.fabs(z) > guard:
            running._miss()
        else:
            running._take(value)
        return z

    def _in_units(self, running: Predictor, best: Diagnosis, level: float) -> Diagnosis:
        size, error = (best.size or 0.0) * running._sigma, (best.size_se or 0.0) * running._sigma
        if running._transform is not None:
            error = running._transform.width(error, level if best.fault == "spike" else level + size)
            size = running._back(level + size) - running._back(level)
        return best._replace(size=size, size_se=error)
