# cython: nonecheck=True
"""Action limits in the process's own units."""

import math
from typing import Any

from spc import checks
from spc.core.error_monitor import LONGEST_WAIT
from spc.core.monitor import Monitor
from spc.core.process import Process
from spc.core.stand_in import linear_equivalent
from spc.core.step import Step
from spc.errors import InputError, refusal
from spc.models.arima import ARIMA
from spc.models.model import Model
from spc.saved import Saved, nan_as_none

from . import wandering

NAN = float("nan")
WATCHED = ("level", "forecast", "reading", "setting")
SMOOTHING = 0.2
USUAL = 3.0  # standard deviations


class Limits(Monitor):
    """Alarms for as long as the level, the reading or the setting lies outside its limits.

    It sees what the errors do not: a slow drift that the forecast follows, or a fault that feedback has moved
    into the setting. Alone, `update` takes the watched value.

    Parameters
    ----------
    watch
        "level", "forecast", "reading" or "setting". The level is the forecast under a model with a
        difference. Other forecasts lean back towards the mean, so there it is an EWMA of the readings.
    low, high
        In the units of what is watched. One left out leaves that side open. Without either, they lie three of
        the process's standard deviations from its mean; for a process that wanders, three sigmas from the
        target or else from the first level.
    arl0
        In place of the limits, for a stationary process that is left alone: the mean number of readings to a
        false alarm.
    smoothing
        Makes the level an EWMA with this weight on the newest reading. Where it is one anyway, 0.2.

    Examples
    --------
    >>> import numpy as np, spc
    >>> from spc.monitors import Limits, Shewhart
    >>> loop = spc.Loop(spc.ARIMA(d=1, theta=[0.8]), [Shewhart(), Limits(low=70, high=90)])
    >>> table = loop.run(80 - 0.1 * np.arange(200))
    >>> loop.episodes[0].start, loop.episodes[0].monitors
    (105, ('limits',))
    """

    def __init__(
        self,
        watch: str = "level",
        low: float | None = None,
        high: float | None = None,
        *,
        arl0: float | None = None,
        smoothing: float | None = None,
        name: str | None = None,
        restart: bool = True,
    ) -> None:
        Monitor.__init__(self, name=name, restart=restart)
        self.watch = checks.choice("watch", watch, WATCHED)
        self.low = None if low is None else checks.number("low", low)
        self.high = None if high is None else checks.number("high", high)
        if self.low is not None and self.high is not None and self.low >= self.high:
            raise refusal("high", f"be above low, which is {self.low:g}", high)
        self._given = low is not None or high is not None
        self.arl0 = None if arl0 is None else checks.number("arl0", arl0, above=1, at_most=LONGEST_WAIT)
        if arl0 is not None and self._given:
            raise refusal("arl0", "be left out where low or high is given", arl0)
        if watch == "setting" and not self._given:
            raise InputError("limits on the setting need low or high", "watch")
        if smoothing is not None and watch != "level":
            raise refusal("smoothing", "be left out unless the level is watched", smoothing)
        self.smoothing = (
            None if smoothing is None else checks.number("smoothing", smoothing, at_least=1e-3, at_most=1)
        )
        self._in_units = True
        self._process: Process | None = None
        self._place(ARIMA(), "reading", None)
        self._average = 0.0

    def attach(self, process: Process) -> None:
        if self.watch == "setting" and not process._has_plant:
            raise InputError("limits on the setting need a plant or a controller", "monitors")
        if self.arl0 is not None and process._has_plant:
            raise InputError("limits on an adjusted process need low or high, not arl0", "monitors")
        self._process = process
        steered = process._has_target and (process._has_plant or process.model._unknowns)
        if self.arl0 is not None:
            linear_equivalent(process.model, "the arl0 of limits", "give low or high")
        if self.watch in ("level", "forecast") and not self._averages(process.model, self.watch):
            process._require_forecasts("limits on the " + self.watch)
        self._place(wandering.as_arima(process.model), self.watch, process.target if steered else None)
        self._average = (
            self._scaled(process.target) if process._has_target or not process.model._unknowns else NAN
        )

    def _averages(self, model: Model, watch: str) -> bool:
        return watch == "level" and (self.smoothing is not None or not model._unknowns)

    def _place(self, model: ARIMA, watch: str, target: float | None) -> None:
        self._model = model
        averaged = self._averages(model, watch)
        self._weight = (self.smoothing or SMOOTHING) if averaged else 0.0
        self._watched = wandering.Watched(
            watch in ("level", "forecast") and not averaged, self._weight or 1.0
        )
        self._sees = 0 if averaged else max(WATCHED.index(watch), 1)
        self._floating = False  # whether the first level becomes the centre
        self._agreeing = 0
        self._centre = self.statistic = NAN
        if self._given:
            self.lower_limit = NAN if self.low is None else self.low
            self.upper_limit = NAN if self.high is None else self.high
            return
        if self.arl0 is not None:
            self._reach = wandering.reach_for(model, self._watched, self.arl0)
        else:
            self._reach = USUAL * (model.sigma if model._recursion.unknowns else wandering.spread(model))
        self._floating = target is None and model._recursion.unknowns > 0
        self._centre_on(NAN if self._floating else model._home() if target is None else target)

    def _centre_on(self, centre: float) -> None:
        self._centre = centre
        self.lower_limit, self.upper_limit = wandering.either_side(self._model, centre, self._reach)

    def observe(self, step: Step) -> int:
        process = self._process
        if process is None or not math.isfinite(step.value):
            return 0
        if self._sees == 0:
            value = self._averaged(step, process)
        else:
            value = process._level() if self._sees == 1 else step.value if self._sees == 2 else step.setting
        if self._floating and math.isnan(self._centre):
            # The readings that gave the filter its level may be wild ones, but not if as many more agree.
            self._agreeing = self._agreeing + 1 if math.isfinite(step.z) and not step.wild else 0
            if self._agreeing >= self._model._recursion.unknowns:
                self._centre_on(value)
        return self._take(value)

    def _averaged(self, step: Step, process: Process) -> float:
        """On the model's scale. A wild reading counts only once the process has moved."""
        value = self._scaled(step.value)
        if math.isfinite(value) and (process._restarted or not step.wild):
            afresh = process._restarted or not math.isfinite(self._average)
            self._average = value if afresh else self._average + self._weight * (value - self._average)
        return process._filter._back(self._average)

    def _scaled(self, value: float) -> float:
        transform = None if self._process is None else self._process._filter._transform
        return value if transform is None else transform.forward(value)

    def _take(self, z: float) -> int:
        return self._signal(z) if math.isfinite(z) else 0

    def arl(self, shift: float = 0.0, *, model: ARIMA | None = None) -> float:
        """The mean number of readings to an alarm, for a stationary process that is left alone.

        `shift` moves its mean by so many sigmas. The model is by default the loop's.
        """
        shift = checks.number("shift", shift, at_least=-1e6, at_most=1e6)
        if model is not None and not isinstance(model, ARIMA):
            raise refusal("model", "be an spc.ARIMA", model)
        if self.watch == "setting" or (model is None and self._process and self._process._has_plant):
            raise InputError(
                "arl needs a process that is left alone, and limits on its level or its readings"
            )
        if model is not None:
            placed = Limits(**self._settings())
            placed.attach(Process(model, None, None, None))
            return placed.arl(shift)
        if self._process is not None:
            linear_equivalent(self._process.model, "the arl of limits", "a study can measure it")
        return wandering.mean_wait(self._model, self._watched, self.lower_limit, self.upper_limit, shift)

    def _lacks_limits(self) -> bool:
        return not self._given and self.arl0 is None

    def _identity(self) -> dict[str, Any]:
        return {"watch": self.watch}

    def _save(self) -> dict[str, Any]:
        centre = nan_as_none(self._centre) if self._floating else None
        return {
            **Monitor._save(self),
            "centre": centre,
            "agreeing": self._agreeing,
            "average": nan_as_none(self._average),
        }

    def _load(self, saved: Saved) -> None:
        Monitor._load(self, saved)
        self._agreeing, self._average = saved.whole("agreeing"), saved.number_or_nan("average")
        if self._floating:
            self._centre_on(saved.number_or_nan("centre"))
