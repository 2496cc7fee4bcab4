"""What every model offers a loop, a study and a config."""

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from spc import checks
from spc.errors import refusal
from spc.models.predictor import Predictor
from spc.readings import Floats

if TYPE_CHECKING:
    from spc.models.arima import ARIMA

MAX_SAMPLE = 1_000_000_000


@dataclass(frozen=True, kw_only=True, repr=False)
class Model:
    """A subclass's fields are its YAML keys."""

    _type: ClassVar[str]  # in YAML
    _is_linear: ClassVar[bool] = False  # whether z is linear in the readings, and all forecasts are normal
    _positive: ClassVar[bool] = False  # whether readings are never below 0

    def filter(self) -> Predictor:
        """A fresh filter, which takes one reading at a time. A `Loop` makes its own."""
        raise NotImplementedError

    def sample(self, n: int, seed: int | np.random.Generator | None = None, *, start: float = 0.0) -> Floats:
        """Simulate `n` readings, stationary from the first. A model that wanders sets out from `start`."""
        if checks.number("start", start) and not self._unknowns:
            raise refusal(
                "start", "be left out for a model without differences", start, "its level is its mean"
            )
        if seed is not None and not isinstance(seed, np.random.Generator):
            seed = checks.whole("seed", seed, 0, 2**128)
        count = checks.whole("n", n, 0, MAX_SAMPLE)
        return self._series(count, np.random.default_rng(seed), start) if count else np.zeros(0)

    def _series(self, count: int, random: np.random.Generator, start: float) -> Floats:
        raise NotImplementedError

    @property
    def _scale(self) -> float:
        """The usual standard deviation of a one-step error."""
        raise NotImplementedError

    @property
    def _unknowns(self) -> int:
        """The readings that a filter needs to find the level: 0 unless the process wanders."""
        return 0

    @property
    def _sees_ahead(self) -> bool:
        """Whether the filter's mean and variance stay exact through missing readings, and so at any lead."""
        return True

    @property
    def _forecasts_linearly(self) -> bool:
        """Whether its predictions are those of its `_equivalent`, and not only its autocorrelations."""
        return True

    @property
    def _has_filter(self) -> bool:
        """If not, `filter` refuses and says why."""
        return True

    @property
    def _season(self) -> int:
        return 0

    @property
    def _power(self) -> str | float | None:
        """The transform that the readings take first."""
        return None

    @property
    def _further_sensors(self) -> tuple[str, ...]:
        """The names of readings that come beside each of the loop's own."""
        return ()

    @property
    def _sensors_agree(self) -> bool:
        """Whether they all measure the same thing."""
        return True

    def _home(self) -> float:
        """The long-run mean, in the readings' units; 0 for a process that wanders."""
        raise NotImplementedError

    def _equivalent(self) -> "ARIMA | None":
        """An ARIMA with the same long-run forecasts, mean and mean squared error, if there is one."""
        return None

    def _set(self, **checked: object) -> None:
        """For `__post_init__`, since the model is frozen."""
        for key, value in checked.items():
            object.__setattr__(self, key, value)

    def _settings(self) -> dict[str, Any]:
        """As JSON data."""
        return {field.name: _plain(getattr(self, field.name)) for field in fields(self)}

    def _stated(self) -> dict[str, Any]:
        """The settings that differ from their defaults."""
        defaults = {field.name: field.default for field in fields(self)}
        values = {key: getattr(self, key) for key in defaults}
        return {key: _plain(each, True) for key, each in values.items() if each != defaults[key]}

    def _written(self) -> dict[str, Any]:
        """As a config has it, where a sigma or a mean that is left out gets a warning."""
        stated = self._stated()
        needed = () if "arima" in stated else ("sigma", *["mean"] * (not self._unknowns))
        kept = {key: each for key, each in self._settings().items() if key in stated or key in needed}
        return kept | stated


def _plain(value: Any, briefly: bool = False) -> Any:
    if isinstance(value, Model):
        return value._stated() if briefly else value._settings()
    return [_plain(each) for each in value] if isinstance(value, tuple) else value
