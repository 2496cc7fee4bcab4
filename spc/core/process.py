"""The loop's picture of the process: the filtered disturbance, plus the effect of the settings."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from spc import checks
from spc.core.costs import Costs
from spc.core.feed import Feed
from spc.core.measured import Input
from spc.core.plant import Plant
from spc.core.response import Response
from spc.core.sensors import Sensors
from spc.errors import InputError
from spc.models.model import Model
from spc.saved import Saved

if TYPE_CHECKING:
    import pandas as pd

NAN = float("nan")


class Process:
    """What a controller may ask of the loop.

    Attributes
    ----------
    model, plant, target
        As given to the loop. Without a target, the model's mean; without a plant, a gain of 1.
    setting
        The setting really in force at the latest reading.
    initial
        The setting that has no effect.

    Examples
    --------
    >>> import spc
    >>> class Halfway(spc.Controller):
    ...     def update(self, step: spc.Step, process: spc.Process) -> float:
    ...         return process.setting - process.deviation() / 2
    >>> spc.Loop(spc.ARIMA(d=1), controller=Halfway(), target=80).update(84).setting
    -2.0
    """

    def __init__(
        self,
        model: Model,
        plant: Plant | None,
        target: float | None,
        initial: float | None,
        inputs: Sequence[Input] = (),
        costs: Costs | None = None,
    ) -> None:
        self.model = model
        self.plant = plant or Plant(gain=1)
        self._first_target = model._home() if target is None else target
        self._first_setting, self._costs = initial, costs
        self._has_target, self._has_plant = target is not None, plant is not None
        self._filter = model.filter()
        self._response = Response(self.plant)
        # A larger setting would drown the readings in rounding errors.
        self._widest = min(model._scale * 2.0**53 / abs(self.plant.gain), 1e100)
        self._feeds = [Feed(each, model._scale) for each in inputs]
        self._on_feeds = [feed.weights_for(self.plant.delay + 1, np.ones(1)) for feed in self._feeds]
        self._sensors = Sensors(model, self._filter, [each.name for each in inputs], plant is not None)
        self._reset()

    def _reset(self) -> None:
        self.target = self._first_target
        self.setting = self.initial = self._first_setting or 0.0
        self._anchored = self._first_setting is not None
        self._filter._forget()
        self._response.reset()
        for feed in self._feeds:
            feed.reset()
        self._count = 0  # readings so far, missing and skipped ones included
        self._disturbance = NAN  # the latest reading without the effects of settings and inputs
        self._recorded = NAN  # that reading as it came, before a replay added its effect
        self._restarted = False  # whether the filter started afresh on it

    def deviation(self) -> float:
        """The forecast distance from target if the setting stays, at the first reading that a move can reach.

        NaN while the level is unknown.
        """
        return self._level() - self.target

    def _require_forecasts(self, wanted_by: str, beyond_next: bool = False) -> None:
        """For a part that asks for the forecast at the first reading that a move can reach, or further."""
        if (beyond_next or self.plant.delay) and not self.model._sees_ahead:
            reason = "" if beyond_next else " for a dead time"
            raise InputError(
                f"{wanted_by} needs forecasts beyond the next reading{reason}, and this {self.model._type} "
                "model has no formula for them; use an arima model, or a controller with a fixed rule, such "
                "as pi with its kp and ki"
            )

    def _level(self) -> float:
        coming = self._response.coming(self.setting - self.initial)
        return self._forecast_alone() + coming

    def _forecast_alone(self) -> float:
        """Of the first reading that a move can reach, had the setting never moved."""
        forecast = self._filter._ahead(self._response.delay + 1)
        return forecast + self._fed(self._on_feeds) if self._feeds else forecast

    def _fed(self, weights: list[Any]) -> float:
        """The inputs' coming effects, each by its own weights."""
        total = 0.0
        for index in range(len(self._feeds)):
            feed = self._feeds[index]
            total += feed.ahead(weights[index])
        return total

    def _expect(self, index: int, value: float) -> None:
        """An input, or after those a further sensor, that comes with the next reading."""
        if index < len(self._feeds):
            feed = self._feeds[index]
            feed.pending = value
        else:
            self._sensors.pending[index - len(self._feeds)] = value

    def _advance_feeds(self, effect: float, limit: float) -> float:
        """`effect` is the settings' share of the readings, and `limit` the guard's."""
        total = 0.0
        for feed in self._feeds:
            total += feed.advance()
        if self._sensors.count:
            self._sensors.hand_over(effect + total, limit)
        return total

    def _forecast(self, steps: int, level: float, setting: float) -> "pd.DataFrame":
        table = self._filter.forecast(steps, level)
        response = self._response.fork(self.plant)
        effects = np.array([response.advance(setting - self.initial) for _ in range(len(table))])
        for feed in self._feeds:
            twin = Feed(feed.given, self.model._scale)
            twin.restore(Saved(feed.state()))
            for row in range(len(table)):
                effects[row] += twin.advance()
        # Assigning to a column warns in compiled code, where pandas miscounts the references.
        return table.assign(**{name: table[name] + effects for name in ("forecast", "lower", "upper")})

    def _save(self) -> dict[str, Any]:
        return {"filter": self._filter._save(), **self._save_settings()}

    def _load(self, saved: Saved) -> None:
        self._filter._load(saved.part("filter"))
        self._load_settings(saved)

    def _checkpoint(self) -> Callable[[], None]:
        snapshot, settings = self._filter._snapshot(), Saved(self._save_settings())

        def undo() -> None:
            self._filter._rewind(snapshot)
            self._load_settings(settings)

        return undo

    def _save_settings(self) -> dict[str, Any]:
        return {
            "response": self._response.state(),
            "setting": self.setting,
            "initial": self.initial,
            "anchored": self._anchored,
            "target": self.target,
            "first_target": self._first_target,
            "inputs": [feed.state() for feed in self._feeds],
        }

    def _load_settings(self, saved: Saved) -> None:
        self._response.restore(saved.part("response"))
        self.setting = saved.number("setting", -checks.LARGEST, checks.LARGEST)
        self.initial = saved.number("initial", -checks.LARGEST, checks.LARGEST)
        self._anchored = saved.flag("anchored")
        # A target that was changed on the way goes on, unless the loop has since been given another.
        goes_on = saved.number("first_target") == self._first_target
        self.target = (
            saved.number("target", -checks.LARGEST, checks.LARGEST) if goes_on else self._first_target
        )
        if len(states := saved.items("inputs")) != len(self._feeds):
            raise InputError(
                f"the state was saved with {len(states)} in feed_forward, and here are {len(self._feeds)}"
            )
        for feed, state in zip(self._feeds, states, strict=True):
            feed.restore(Saved(state, f"{saved.path}.inputs"))
