"""The contract of every family of models but ARIMA."""

from dataclasses import dataclass, fields
from typing import Any, ClassVar

import numpy as np

from spc.models.family_filter import FamilyFilter
from spc.models.model import Model
from spc.models.sampler import Sampler
from spc.readings import Floats


@dataclass(frozen=True, kw_only=True, repr=False)
class Family(Model):
    """A subclass checks its fields in `__post_init__`, and keeps lists as tuples."""

    _options: ClassVar[tuple[str, ...]] = ()  # which of a `Request`'s it heeds, besides `order` and `method`
    _methods: ClassVar[tuple[str, ...]] = ("ml",)  # the default first

    def filter(self) -> FamilyFilter:
        """A fresh filter, which takes one reading at a time. A `Loop` makes its own."""
        raise NotImplementedError

    def _sampler(self, random: np.random.Generator) -> Sampler:
        raise NotImplementedError

    def _label(self) -> str:
        """The form, as in "GARCH(1,1) with t shocks"."""
        raise NotImplementedError

    def _coefficients(self) -> dict[str, float]:
        """What a fit estimates, by the names that it shows: `phi_1` for the first of a list `phi`."""
        raise NotImplementedError

    def _series(self, count: int, random: np.random.Generator, start: float) -> Floats:
        sampler = self._sampler(random)
        sampler.start(start)
        return sampler.series(count)

    def _settings(self) -> dict[str, Any]:
        return {"type": self._type, **super()._settings()}

    def _stated(self) -> dict[str, Any]:
        return {"type": self._type, **super()._stated()}

    def __repr__(self) -> str:
        stated, shown = self._stated(), []
        for name in (field.name for field in fields(self) if field.name in stated):
            value = getattr(self, name)
            shown.append(f"{name}={value if isinstance(value, Model) else stated[name]!r}")
        return f"{type(self).__name__}({', '.join(shown)})"


def numbered(name: str, values: Any) -> dict[str, float]:
    """For `_coefficients`."""
    return {f"{name}_{lag}": float(value) for lag, value in enumerate(values, 1)}
