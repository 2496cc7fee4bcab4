# cython: nonecheck=True
"""What the built-in monitors of the errors share: one limit, and run lengths that follow from it."""

import math
from typing import Any

from spc import checks
from spc.core.arguments import arguments
from spc.core.monitor import Monitor
from spc.core.part import built_in_base
from spc.core.process import Process
from spc.errors import InputError
from spc.models.arima import ARIMA
from spc.run_lengths.lengths import NoFormula, RunLengths

NAN = float("nan")
LONGEST_WAIT = 1e12


class ErrorMonitor(Monitor):
    """A subclass's constructor ends with `_choose_limit`."""

    def __init__(self, *, name: str | None = None, restart: bool = True) -> None:
        Monitor.__init__(self, name=name, restart=restart)
        self.arl0: float | None = None
        self._key = "limit"  # the argument that gives the limit
        self._limit = self._default = NAN
        self._is_open = False  # to a loop's budget: it was given neither a limit nor an arl0
        self._least = 0.0  # of the limits that it can have
        self._model: ARIMA | None = None  # set by a monitor whose statistic depends on the model

    def _choose_limit(self, limit: float | None, arl0: float | None, default: float) -> None:
        if limit is not None and arl0 is not None:
            raise InputError(f"give {self._key} or arl0, not both; got {limit!r} and {arl0!r}", "arl0")
        self._default = default
        self._is_open = limit is None and arl0 is None
        if arl0 is not None:
            self.arl0 = checks.number("arl0", arl0, above=1, at_most=LONGEST_WAIT)
        else:
            self._set_limit(default if limit is None else checks.number(self._key, limit, above=0))

    def _set_limit(self, limit: float) -> None:
        self._limit = self.upper_limit = limit

    def _find_limit(self) -> None:
        """For a monitor with an arl0, unless that has been done."""
        if math.isnan(self._limit):
            from spc.core.budget import limit_alone

            self._set_limit(limit_alone(self, self.arl0 or 0.0, "arl0"))

    def _follow_model(self, model: ARIMA | None) -> None:
        if self.arl0 is not None and model != self._model:
            self._set_limit(NAN)
        self._model = model

    @property
    def limit(self) -> float:
        """As given, or as found for `arl0` or a loop's `false_alarms`."""
        self._find_limit()
        return self._limit

    def attach(self, process: Process) -> None:
        if self._is_open:
            self._set_limit(self._default)  # another loop's budget may have moved it
        self._find_limit()

    def arl(
        self,
        shift: float = 0.0,
        *,
        scale: float = 1.0,
        model: ARIMA | None = None,
        baseline: int | None = None,
        estimated: str = "both",
    ) -> float:
        """The mean number of readings from a fresh start to an alarm, for normal errors.

        Parameters
        ----------
        shift, scale
            The errors' mean and standard deviation from the first reading on.
        model
            With a model, `shift` is a step in the process, in sigmas, whose mark in the errors may fade.
        baseline, estimated
            Average over charts whose "mean", "sd" or "both" came from this many independent readings.
        """
        from spc.core import waits

        return waits.mean_wait(self, waits.fault_of(self, shift, scale, model), baseline, estimated)

    def steady_state_arl(
        self, shift: float = 0.0, *, scale: float = 1.0, model: ARIMA | None = None
    ) -> float:
        """As `arl`, for a fault that comes after a long stretch without an alarm."""
        from spc.core import waits

        fault = waits.fault_of(self, shift, scale, model)
        return waits.answer(self, lambda lengths: lengths.steady_state_arl(fault))

    def run_length_quantile(
        self, p: float, shift: float = 0.0, *, scale: float = 1.0, model: ARIMA | None = None
    ) -> int:
        """The fewest readings within which a fresh chart alarms with a chance of `p`."""
        from spc.core import waits

        chance, fault = checks.number("p", p, above=0, below=1), waits.fault_of(self, shift, scale, model)
        return waits.answer(self, lambda lengths: lengths.quantile(chance, fault))

    def _limits(self) -> dict[str, float]:
        return {self._key: self.limit}

    def _unit(self) -> str:
        """Of the limit."""
        return "sigmas"

    def _lengths(self, limit: float) -> RunLengths:
        raise NoFormula

    def _reach(self) -> float:
        """The least limit under which the latest reading would have raised no alarm."""
        return math.fabs(self.statistic)

    def _twin(self, limit: float) -> Any:
        """A fresh one with this limit."""
        settings = self._settings() | {self._key: limit, "arl0": None, "restart": True}
        return built_in_base(type(self))(**settings)

    def _settings(self) -> dict[str, Any]:
        """Asking for the settings must not set off a simulation."""
        limit = None if self.arl0 is not None else self._limit
        keys = arguments(built_in_base(type(self)))
        return {key: limit if key == self._key else getattr(self, key) for key in keys}

    def _identity(self) -> dict[str, Any]:
        """A chart's memory does not depend on its limit, so a retuned one can go on from an old state."""
        return {key: each for key, each in Monitor._identity(self).items() if key not in (self._key, "arl0")}

    def __reduce__(self) -> tuple[Any, ...]:
        make, (kind, settings, fields, added) = Monitor.__reduce__(self)
        settings |= {self._key: None if math.isnan(self._limit) else self._limit, "arl0": None}
        return make, (kind, settings, fields, added), (self._limit, self._default, self.arl0, self._is_open)

    def __setstate__(self, state: tuple[float, float, float | None, bool]) -> None:
        limit, self._default, self.arl0, self._is_open = state
        if math.isnan(limit):
            self._set_limit(limit)
