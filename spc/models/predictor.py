"""What a loop asks of any model's filter."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from spc import checks
from spc.errors import refusal
from spc.models.transform import Transform
from spc.readings import Floats, as_reading
from spc.saved import Saved

if TYPE_CHECKING:
    import pandas as pd

NAN = float("nan")


class Predictor:
    """`mean` is the readings' usual level, and `sigma` the usual size of a one-step error."""

    def __init__(self, mean: float, sigma: float, integrated: bool, transform: str | float | None) -> None:
        self._transform = None if transform is None else Transform(transform)
        self._mean, self._sigma, self._integrated = mean, sigma, integrated
        self._prediction = self._se = NAN
        self._spread = 1.0  # `_se` in sigmas
        self._normal = True  # whether the next reading's law is normal, so that z is the error over `_se`
        self._taken = 0

    @property
    def prediction(self) -> float:
        """The forecast of the next reading. NaN while the level is unknown."""
        return self._back(self._prediction)

    @property
    def se(self) -> float:
        """The standard error of that forecast."""
        return self._width(2 * self._se) / 2

    def update(self, value: float | None) -> float:
        """Take a reading and return its z: NaN if it is missing or had no prediction."""
        reading = as_reading(value)
        if not math.isfinite(reading):
            self._miss()
            return NAN
        checks.number("a reading", reading)
        scaled = reading if self._transform is None else self._transform.forward(reading)
        if not math.fabs(scaled) <= checks.LARGEST:
            raise refusal("a reading", "be above 0 under a transform", reading)
        z = self._score(scaled)
        self._take(scaled)
        return z

    def forecast(self, steps: int, level: float = 0.95) -> "pd.DataFrame":
        """The columns `forecast`, `se`, `lower` and `upper`, by lead. NaN where the level is unknown."""
        raise NotImplementedError

    def _sweep(self, values: Any) -> Floats:
        """Step through `values`. Return the rows prediction, standard error and z."""
        table = np.full((3, len(values)), NAN)
        rows: Any = table.data
        for place in range(values.shape[0]):
            rows[0, place], rows[1, place] = self._prediction, self._se
            if math.isfinite(values[place]):
                rows[2, place] = self._score(values[place])
                self._take(values[place])
            else:
                self._miss()
        return table

    def _back(self, value: float) -> float:
        """All that is private works on transformed readings."""
        return value if self._transform is None else self._transform.back(value)

    def _width(self, size: float) -> float:
        return size if self._transform is None else self._transform.width(size, self._prediction)

    def _score(self, value: float) -> float:
        """The z that this value would have as the next reading. It changes nothing."""
        return (value - self._prediction) / self._se

    def _take(self, value: float) -> None:
        raise NotImplementedError

    def _miss(self) -> None:
        raise NotImplementedError

    def _skip(self, count: int) -> None:
        """As `count` missing readings, in a time that is bounded however long the gap."""
        raise NotImplementedError

    def _restart(self) -> None:
        """Forget every reading."""
        raise NotImplementedError

    def _forget(self) -> None:
        """As `_restart`, which under a long season is too slow to do without need."""
        if self._taken:
            self._restart()

    def _release_level(self) -> None:
        """Let the next reading set the level."""
        raise NotImplementedError

    def _ahead(self, lead: int) -> float:
        """The forecast `lead` readings on, in the readings' units."""
        raise NotImplementedError

    def _save(self) -> dict[str, Any]:
        raise NotImplementedError

    def _load(self, saved: Saved) -> None:
        raise NotImplementedError

    def _snapshot(self) -> tuple[Any, Any, bytes, int]:
        """As `_save`, but quick. Its bulk is in the bytes."""
        raise NotImplementedError

    def _rewind(self, snapshot: Any) -> None:
        raise NotImplementedError

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._load(Saved(state))
