"""A controller's part of a design, in words and JSON."""

from contextlib import suppress
from dataclasses import asdict
from typing import Any

from spc.core.loop import Loop
from spc.core.part import is_built_in
from spc.core.steering import Resting
from spc.core.wiring import type_name
from spc.files.layout import Interval
from spc.phrases import amount
from spc.run_lengths.lengths import NoFormula
from spc.tuning.band import Band, cheapest_band
from spc.tuning.performance import performance


class Adjustment:
    def __init__(self, loop: Loop, interval: Interval | None) -> None:
        assert loop.controller is not None
        self.loop, self.interval = loop, interval
        self.name = "Dither" if isinstance(loop.controller, Resting) else type(loop.controller).__name__
        self.tuning = loop.controller._tuning() if is_built_in(type(loop.controller)) else {}
        self.performance = performance(loop)
        self.cheapest: Band | None = None
        if (
            loop.costs
            and (model := loop.model._equivalent())
            and (loop.costs.adjustment or loop.costs.reading)
        ):
            with suppress(NoFormula):
                self.cheapest = cheapest_band(model, loop.costs, loop._process.plant.delay, None)

    def facts(self) -> list[tuple[str, str]]:
        settings = [
            f"{key} {each if isinstance(each, str) else amount(each, 5)}" for key, each in self.tuning.items()
        ]
        facts = [("Plant", repr(self.loop._process.plant)), ("Controller", ", ".join([self.name, *settings]))]
        return facts + self.performance._facts() + self._cheapest()

    def _cheapest(self) -> list[tuple[str, str]]:
        if (band := self.cheapest) is None:
            return []
        limits = f"limit {amount(band.upper)}"
        if band.reset or band.lower != -band.upper:
            limits = f"lower {amount(band.lower)}, upper {amount(band.upper)}, reset {amount(band.reset)}"
        facts = [
            ("Cheapest dead band", f"{limits}, at a cost of {amount(band.cost)} for each present reading")
        ]
        plant = self.loop._process.plant
        if plant.delta or len(plant.omega) > 1:
            facts.append(("", "were the plant without inertia, which adds to that cost"))
        if band.every > 1:
            span = self.interval and Interval(band.every * self.interval.length, self.interval.timed)
            model = f"theta {amount(sum(band.model.theta))}, sigma {amount(band.model.sigma)}"
            model += f", drift {amount(band.model.drift)}" * bool(band.model.drift)
            how = f"one reading in {band.every:,}" + f" (every {span})" * bool(span)
            facts.append(("", f"if it takes {how}, whose model has {model}"))
        return facts

    def data(self) -> dict[str, Any]:
        band = self.cheapest
        return {
            "controller": {
                "type": "dither" if self.name == "Dither" else type_name(type(self.loop.controller)),
                **self.tuning,
            },
            **asdict(self.performance),
            "cheapest_dead_band": band and {**vars(band), "model": band.model._settings()},
        }
