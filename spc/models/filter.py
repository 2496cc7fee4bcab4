"""The exact Kalman filter of an ARIMA model, one reading at a time."""

import math
from array import array
from typing import TYPE_CHECKING, Any

import numpy as np

from spc import checks
from spc.errors import refusal
from spc.models.forecasts import MAX_STEPS, forecast_table
from spc.models.kinds import DIFFUSE, FINITE
from spc.models.predictor import Predictor
from spc.models.recursion import Recursion
from spc.models.uncertainty import Uncertainty
from spc.readings import Floats
from spc.saved import Saved

if TYPE_CHECKING:
    import pandas as pd

NAN = float("nan")
SETTLED = 1e-16  # an extra variance that no longer shows beside the shock's
MOST_WORK = 4e10  # of a forecast: its steps times the square of the state
WIDEST = 1e7  # a level this many sigmas uncertain is forgotten: keeping it would only keep rounding errors


class Filter(Predictor):
    """Exact one-step predictions from the first reading on, in constant time and memory.

    Made by `ARIMA.filter()`. It has no guard against wild readings; a `Loop` has.

    Examples
    --------
    >>> import spc
    >>> running = spc.ARIMA(phi=[0.5], mean=10).filter()
    >>> round(running.update(12.0), 3)
    1.732
    >>> running.prediction, running.se
    (11.0, 1.0)
    """

    def __init__(
        self, recursion: Recursion, mean: float, sigma: float, transform: str | float | None
    ) -> None:
        Predictor.__init__(self, mean, sigma, recursion.unknowns > 0, transform)
        self._recursion = recursion
        self._size = recursion.size
        self._phi = array("d", recursion.phi)
        self._theta = array("d", recursion.theta)
        self._shock = array("d", recursion.shock)
        self._x = array("d", recursion.start)
        self._uncertainty = Uncertainty(self._size)
        self._gain = array("d", recursion.shock)  # as used on the latest reading
        self._steady = False  # whether that was the long-run gain
        self._lead = 0
        self._lead_weights = array("d", recursion.start)
        self._restart()

    def forecast(self, steps: int, level: float = 0.95) -> "pd.DataFrame":
        count = checks.whole("steps", steps, 1, MAX_STEPS)
        if not self._settled and count > (most := int(MOST_WORK) // self._size**2):
            raise refusal(
                "steps", f"be at most {most:,} while the filter is unsure of so long a season", count
            )
        state = np.asarray(self._x)
        table = np.full((count, 2), NAN)
        weights = self._weights(1)
        shocks = 1.0
        for row in range(count):
            variance = self._uncertainty.variance_along(weights) + shocks
            if math.isfinite(variance):
                table[row] = self._mean + weights @ state, self._sigma * math.sqrt(variance)
            shocks += float(weights @ self._recursion.shock) ** 2
            weights = self._recursion.earlier(weights)
        return forecast_table(table[:, 0], table[:, 1], level, self._transform)

    def _take(self, value: float) -> None:
        error = value - self._mean - self._x[0]
        self._taken += 1
        if not self._settled:
            self._learn()
            self._move(error)
            self._x[self._size - 1] += (
                self._gain[self._size - 1] * error
            )  # a released mean is being estimated
            self._publish()
            return
        if not self._steady:
            self._steady = True
            for i in range(self._size):
                self._gain[i] = self._shock[i]
        self._move(error)
        self._prediction = self._mean + self._x[0]

    def _move(self, error: float) -> None:
        first = self._x[0]
        for i in range(self._size - 1):
            self._x[i] = self._phi[i] * first + self._x[i + 1] + self._gain[i] * error

    def _learn(self) -> None:
        """Work out the gain for a reading, and narrow the uncertainty by it."""
        uncertainty = self._uncertainty
        uncertainty.narrow(self._theta, self._shock, self._gain, self._spread)
        self._steady = False
        if uncertainty.is_below(SETTLED):
            uncertainty.clear()
            self._settled = True

    def _miss(self) -> None:
        self._steady = False
        for i in range(self._size):
            self._gain[i] = 0.0
        if self._taken == 0:
            return  # the start is the same whenever it comes
        self._move(0.0)
        self._uncertainty.widen(self._phi, self._shock, self._gain)
        self._widened()

    def _skip(self, count: int) -> None:
        if count <= 200 + 4 * self._size or self._taken == 0:
            for _ in range(count if self._taken else 1):
                self._miss()
            return
        leap = self._recursion.leap(count - 1, WIDEST)
        if leap is None:
            self._restart()
        else:
            transition, added = leap
            self._x = array("d", transition @ np.asarray(self._x))
            directions = self._uncertainty.directions()
            self._uncertainty.clear()
            for kind, entries in directions:
                self._uncertainty.add(transition @ entries, kind)
            for entries in added:
                self._uncertainty.add(entries, FINITE)
        self._miss()

    def _widened(self) -> None:
        self._settled = False
        self._publish()
        if self._integrated and self._spread > WIDEST:
            self._restart()

    def _publish(self) -> None:
        kind = self._uncertainty.kinds[0]
        self._spread = self._uncertainty.spread()
        self._se = self._sigma * self._spread
        self._prediction = NAN if kind == DIFFUSE else self._mean + self._x[0]

    def _restart(self) -> None:
        recursion = self._recursion
        start = recursion.start.tolist()
        for i in range(self._size):
            self._x[i] = start[i]
        self._uncertainty.clear()
        for lag in range(recursion.unknowns):
            self._uncertainty.add([0.0] * lag + recursion.ar.tolist(), DIFFUSE)
        for entries in recursion.root.tolist():
            self._uncertainty.add(entries, FINITE)
        self._taken = 0
        self._settled = False
        self._publish()

    def _release_level(self) -> None:
        """Slope and season are kept; a mean becomes an estimate."""
        self._uncertainty.add(self._recursion.level, DIFFUSE)
        self._widened()

    def _settle(self) -> None:
        """Become the long-run filter, as after many readings that all equalled their predictions."""
        self._uncertainty.clear()
        self._taken = 1
        self._settled = True
        self._publish()

    def _ahead(self, lead: int) -> float:
        return self._back(self._prediction if lead == 1 else self._further(lead))

    def _further(self, lead: int) -> float:
        if lead != self._lead:
            self._lead_weights = array("d", self._weights(lead))
            self._lead = lead
        return self._along(self._lead_weights)

    def _along(self, weights: Any) -> float:
        """An average of forecasts, from its weights on the state."""
        if not self._settled and not math.isfinite(self._uncertainty.variance_along(weights)):
            return NAN
        total = 0.0
        for i in range(self._size):
            total += weights[i] * self._x[i]
        return self._mean + total

    def _weights(self, lead: int) -> Floats:
        weights: Floats = np.eye(1, self._size)[0]
        for _ in range(lead - 1):
            weights = self._recursion.earlier(weights)
        return weights

    def _save(self) -> dict[str, Any]:
        return {
            "x": [self._x[i] for i in range(self._size)],
            "uncertainty": self._uncertainty.state(),
            "taken": self._taken,
            "settled": self._settled,
        }

    def _load(self, saved: Saved) -> None:
        self._x = saved.numbers("x", self._size)
        self._uncertainty.restore(saved.items("uncertainty"), f"{saved.path}.uncertainty")
        self._taken = saved.whole("taken")
        self._settled = saved.flag("settled")
        if self._settled and saved.items("uncertainty"):
            raise saved.damaged("uncertainty", "be empty in a settled filter")
        self._steady = False
        self._publish()

    def _snapshot(self) -> tuple[list[float], bytes, bytes, int]:
        """With the uncertainty as bytes: lists of it are too slow for a long season."""
        x = [self._x[i] for i in range(self._size)]
        if self._settled:
            return x, b"", b"", self._taken
        return x, bytes(self._uncertainty.kinds), bytes(self._uncertainty.columns), self._taken

    def _rewind(self, snapshot: tuple[list[float], bytes, bytes, int]) -> None:
        x, kinds, columns, self._taken = snapshot
        self._x = array("d", x)
        self._settled, self._steady = not kinds, False
        if kinds:
            self._uncertainty.kinds, self._uncertainty.columns = array("i", kinds), array("d", columns)
        else:
            self._uncertainty.clear()
        self._publish()

    def __reduce__(self) -> tuple[Any, ...]:
        transform = None if self._transform is None else self._transform.power
        return Filter, (self._recursion, self._mean, self._sigma, transform), self._save()
