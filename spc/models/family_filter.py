"""What the filters of all families but ARIMA share. A family's own says only how its state moves."""

import math
from array import array
from typing import TYPE_CHECKING, Any

import numpy as np

from spc.models.constants import LOG_ROOT_TURN
from spc.models.lehmer import MODULUS, MULTIPLIER
from spc.models.paths import family_forecast
from spc.models.predictor import Predictor
from spc.models.tails import Tails
from spc.readings import Floats
from spc.saved import Saved

if TYPE_CHECKING:
    import pandas as pd

NAN = float("nan")
LONGEST_COAST = 20_000  # missing readings, after which nothing is taken to be known


class FamilyFilter(Predictor):
    """Takes one reading at a time, in constant time and memory. It has no guard; a `Loop` has.

    A subclass keeps all that it learns in the `size` finite numbers of `_state`, which is what gets saved,
    and ends its constructor with `_restart()`. It defines:

    - `_start`, `_learn` and `_coast`, which change `_state`: to no reading, by one, and by a missing one;
    - `_predict`, which from `_state` alone sets `_centre` and `_se`, the next reading's mean and standard
      deviation, and whatever else the methods below need;
    - where that reading's law is not normal, `_normal = False`, `_normal_score` and `_log_density`.
    """

    def __init__(self, model: Any, size: int, seed: int) -> None:
        Predictor.__init__(self, model._home(), model._scale, model._unknowns > 0, None)
        self._model = model
        self._size = size
        self._state = array("d", bytes(8 * size))
        self._spare = array("d", bytes(8 * size))
        self._tails = Tails()
        self._centre = NAN
        self._offset = 0.0  # how far the process has moved from where the model has it
        self._moved = 0  # one more than the readings that the offset rests on; 0 for a process at home
        self._draw = 1 + int(np.random.SeedSequence(seed).generate_state(1)[0]) % (MODULUS - 1)

    def _start(self) -> None:
        raise NotImplementedError

    def _learn(self, value: float) -> None:
        raise NotImplementedError

    def _coast(self) -> None:
        raise NotImplementedError

    def _predict(self) -> None:
        raise NotImplementedError

    def _normal_score(self, value: float) -> float:
        """Rising with the value, and finite for any finite one."""
        return (value - self._centre) / self._se

    def _log_density(self, value: float) -> float:
        z = (value - self._centre) / self._se
        return -0.5 * z * z - math.log(self._se) - LOG_ROOT_TURN

    def _leap(self, count: int) -> None:
        """As `_coast` and `_predict` so many times."""
        if count > LONGEST_COAST:
            self._start()
            return
        for _ in range(count):
            self._coast()
            self._predict()

    def _flaw(self) -> str:
        """The rule that a restored `_state` breaks, if it would mislead `_predict`."""
        return ""

    def _chance(self) -> float:
        """A uniform number between 0 and 1 that belongs to the next reading, for a law with an atom."""
        return self._draw / (1.0 * MODULUS)

    def _score(self, value: float) -> float:
        if self._normal:
            return (value - self._prediction) / self._se
        return self._normal_score(value - self._offset)

    def _take(self, value: float) -> None:
        if self._moved:
            self._offset += (value - self._mean - self._offset) / self._moved
            self._moved += 1
        self._learn(value - self._offset)
        self._taken += 1
        self._draw = self._draw * MULTIPLIER % MODULUS
        self._publish()

    def _miss(self) -> None:
        self._coast()
        self._draw = self._draw * MULTIPLIER % MODULUS
        self._publish()

    def _skip(self, count: int) -> None:
        self._leap(count)
        self._draw = self._draw * pow(int(MULTIPLIER), count, int(MODULUS)) % MODULUS
        self._publish()

    def _publish(self) -> None:
        self._predict()
        self._prediction = self._centre + self._offset
        self._spread = self._se / self._sigma

    def _restart(self) -> None:
        self._offset = 0.0
        self._taken = self._moved = 0
        self._start()
        self._publish()

    def _release_level(self) -> None:
        """A stationary process is taken to have moved as a whole, to the mean of its readings from now on."""
        if self._integrated:
            self._restart()
        else:
            self._moved = 1

    def _ahead(self, lead: int) -> float:
        if lead == 1:
            return self._prediction
        self._keep()
        for _ in range(lead - 1):
            self._coast()
            self._predict()
        forecast = self._centre + self._offset
        self._return()
        return forecast

    def _average(self, lead: int, shares: Any) -> float:
        """Of the forecasts from this lead on, with these weights."""
        self._keep()
        total = 0.0
        for place in range(1 - lead, len(shares)):
            if place >= 0:
                total += shares[place] * (self._centre + self._offset)
            self._coast()
            self._predict()
        self._return()
        return total

    def _keep(self) -> None:
        """Before a look ahead, which `_return` undoes."""
        for i in range(self._size):
            self._spare[i] = self._state[i]

    def _return(self) -> None:
        for i in range(self._size):
            self._state[i] = self._spare[i]
        self._predict()

    def forecast(self, steps: int, level: float = 0.95) -> "pd.DataFrame":
        """The columns `forecast`, `se`, `lower` and `upper`, by lead. NaN where the level is unknown."""
        before = self._snapshot()
        try:
            return family_forecast(self, self._model, steps, level)
        finally:
            self._rewind(before)

    def _quantile(self, z: float, halvings: int) -> float:
        """The next reading that would have this score."""
        if self._normal or not math.isfinite(self._prediction):
            return self._prediction + z * self._se
        low = high = self._prediction + z * self._se
        reach = self._se
        while self._score(low) > z and reach < 1e100:
            high, low, reach = low, low - reach, 2.0 * reach
        while self._score(high) < z and reach < 1e100:
            low, high, reach = high, high + reach, 2.0 * reach
        for _ in range(halvings):
            middle = 0.5 * (low + high)
            if self._score(middle) < z:
                low = middle
            else:
                high = middle
        return high

    def _wander(self, scores: Any, path: Any) -> None:
        """Fill `path` with the coming readings that would have these scores."""
        before = self._snapshot()
        for lead in range(scores.shape[0]):
            path[lead] = value = min(max(self._quantile(scores[lead], 16), -1e100), 1e100)
            if math.isfinite(value):
                self._take(value)
        self._rewind(before)

    def _densities(self, values: Any) -> Floats:
        """Step through `values`. Return the log density of each: NaN if missing or without a prediction."""
        densities = np.full(len(values), NAN)
        row: Any = densities.data
        for place in range(values.shape[0]):
            if math.isfinite(values[place]):
                if math.isfinite(self._prediction):
                    row[place] = self._log_density(values[place])
                self._take(values[place])
            else:
                self._miss()
        return densities

    def _save(self) -> dict[str, Any]:
        return {
            "state": [self._state[i] for i in range(self._size)],
            "taken": self._taken,
            "offset": self._offset,
            "moved": self._moved,
            "draw": self._draw,
        }

    def _load(self, saved: Saved) -> None:
        self._state = saved.numbers("state", self._size)
        self._taken, self._moved = saved.whole("taken"), saved.whole("moved")
        self._offset = saved.number("offset", -1e101, 1e101)
        self._draw = saved.whole("draw", 1, MODULUS - 1)
        if flaw := self._flaw():
            raise saved.damaged("state", flaw)
        self._publish()

    def _snapshot(self) -> tuple[Any, Any, bytes, int]:
        return (self._offset, self._moved, self._draw), None, bytes(self._state), self._taken

    def _rewind(self, snapshot: Any) -> None:
        (self._offset, self._moved, self._draw), _, state, self._taken = snapshot
        self._state = array("d", state)
        self._publish()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._model,), self._save()
