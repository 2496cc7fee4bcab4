"""All that the policies of a study have in common: the truth, its faults, the prices and the runs."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from spc import checks
from spc.core.measured import Input
from spc.core.plant import Plant
from spc.models.arima import ARIMA
from spc.models.model import Model
from spc.models.transform import Transform
from spc.readings import Floats
from spc.simulation.faults import Fault, windows
from spc.simulation.shocks import Shocks

STRETCHES = 20  # into which a lone run is cut, for its standard errors


@dataclass(frozen=True, eq=False)
class Truth:
    """The process as it really is. A `record` of unadjusted readings stands in for the model."""

    model: Model
    plant: Plant
    target: float
    start: float  # the level from which a model with differences sets out
    shocks: Shocks = field(default_factory=Shocks)
    record: Floats | None = None
    inputs: tuple[Input, ...] = ()
    recorded_inputs: Floats | None = None  # a row for each, beside the record
    noise: float = 0.0
    lost: float = 0.0
    spec: tuple[float, float] | None = None

    @property
    def level(self) -> float:
        """On the model's scale."""
        model = self.model
        if not model._unknowns:
            return model.mean if isinstance(model, ARIMA) else model._home()
        return self.start if model._power is None else Transform(model._power).forward(self.start)

    @property
    def df(self) -> float:
        """Of the shocks, where they follow Student's t; else infinite. A family may have its own."""
        return getattr(self.model, "df", None) or self.shocks.df

    @property
    def sigma(self) -> float:
        """In the readings' units."""
        model = self.model
        if model._power is None:
            return model._scale
        return 1000 * Transform(model._power).width(model._scale / 1000, self.level)


@dataclass(frozen=True, kw_only=True)
class Prices:
    off_target: float = 1.0
    adjustment: float = 0.0
    reading: float = 0.0
    false_alarm: float = 0.0
    repair: float = 0.0

    def __post_init__(self) -> None:
        for key, price in vars(self).items():
            object.__setattr__(self, key, checks.number(key, price, at_least=0))


@dataclass(frozen=True, eq=False)
class Scene:
    truth: Truth
    readings: int
    warm_up: int = 0
    runs: int = 1
    seed: int = 0
    faults: tuple[Fault, ...] = ()
    within: int | None = None
    repair_after: int | None = None  # readings from an alarm; None where nothing is repaired
    prices: Prices | None = None

    @property
    def scored(self) -> int:
        return self.readings - self.warm_up

    @property
    def stretches(self) -> int:
        """Of each run, which are scored one by one."""
        return 1 if self.runs > 1 else min(STRETCHES, self.scored)

    @cached_property
    def counts(self) -> tuple[Floats, Floats]:
        """The readings in each stretch, and how many of them have a true value."""
        ends = self.warm_up + self.scored * np.arange(self.stretches + 1) // self.stretches
        record = self.truth.record
        known = ends if record is None else np.append(0, np.cumsum(np.isfinite(record)))[ends]
        return np.diff(ends).astype(float), np.diff(known).astype(float)

    @cached_property
    def windows(self) -> dict[int, int]:
        return {at: min(last, self.readings) for at, last in windows(self.faults, self.within).items()}

    @property
    def lasting_plants(self) -> list[Plant]:
        """The true plant and, if faults change its gain for good, what they make of it."""
        plant, lasting = self.truth.plant, (each for each in self.faults if each.end >= self.readings)
        scale = math.prod(fault.scale for fault in lasting if fault.type == "gain")
        if scale == 1 or self.repair_after is not None or not 1e-50 < abs(plant.gain * scale) < 1e50:
            return [plant]
        omega = [scale * each for each in plant.omega]
        return [plant, Plant(omega=omega, delta=plant.delta, delay=plant.delay)]

    @property
    def limits(self) -> tuple[float, float]:
        return self.truth.spec or (-math.inf, math.inf)
