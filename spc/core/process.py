"""The loop's picture of the process: the filtered disturbance, plus the effect of the settings."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from spc import checks
from spc.core.plant import Plant
from spc.core.response import Response
from spc.models.arima import ARIMA
from spc.saved import Saved

if TYPE_CHECKING:
    import pandas as pd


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
    """

    def __init__(
        self, model: ARIMA, plant: Plant | None, target: float | None, initial: float | None
    ) -> None:
        self.model = model
        self.plant = plant or Plant(gain=1)
        self.target = model._home() if target is None else target
        self._has_target, self._has_plant = target is not None, plant is not None
        self.setting = self.initial = initial or 0.0
        self._anchored = initial is not None
        self._filter = model.filter()
        self._response = Response(self.plant)

    def deviation(self) -> float:
        """The forecast distance from target if the setting stays, at the first reading that a move can reach.

        NaN while the level is unknown.
        """
        return self._level() - self.target

    def _level(self) -> float:
        coming = self._response.coming(self.setting - self.initial)
        return self._filter._back(self._filter._ahead(self._response.delay + 1)) + coming

    def _forecast(self, steps: int, level: float, setting: float) -> "pd.DataFrame":
        table = self._filter.forecast(steps, level)
        response = self._response.fork(self.plant)
        effects = [response.advance(setting - self.initial) for _ in range(len(table))]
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
        }

    def _load_settings(self, saved: Saved) -> None:
        self._response.restore(saved.part("response"))
        self.setting = saved.number("setting", -checks.LARGEST, checks.LARGEST)
        self.initial = saved.number("initial", -checks.LARGEST, checks.LARGEST)
        self._anchored = saved.flag("anchored")
