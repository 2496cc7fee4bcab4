"""What the samplers of SETAR and STAR share."""

from array import array
from collections.abc import Callable
from typing import Any

from spc.models.sampler import Sampler, Tap

WARM_UP = 2000


class RegimeSampler(Sampler):
    """`latest` holds the readings, newest first, and `phi` each regime's coefficients in turn."""

    def __init__(self, model: Any, draw: Callable[[int], Any]) -> None:
        self.model, self.normals = model, Tap(draw)
        self.reach, self.delay = model._reach, model.delay
        self.constants, self.phi = array("d", model.constant), array("d", model._slopes.flat)

    def hold(self, level: float) -> None:
        """As if all the latest readings had this value."""
        self.latest = array("d", [level] * self.reach)

    def start(self, level: float) -> None:
        self.hold(self.model._home())
        self.series(WARM_UP)
