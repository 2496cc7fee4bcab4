"""A known event in the history, after Box and Tiao."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from spc import checks
from spc.errors import refusal
from spc.readings import Floats

SHAPES = ("step", "pulse", "decay", "rise")
GRADUAL = ("decay", "rise")


@dataclass(frozen=True)
class Intervention:
    """An event whose time is known and whose size `spc.fit` estimates.

    Parameters
    ----------
    shape
        "step" lasts, "pulse" touches one reading, "decay" jumps and fades, "rise" builds up to a new level.
    at
        Its first reading: a label of the Series' index or, for other sequences, a position from 0.
    rate
        For a decay or a rise, the share of the way that is still to go after each reading. Left out, it is
        estimated.
    name
        Its name among the coefficients.

    Examples
    --------
    >>> import spc
    >>> readings = spc.ARIMA(phi=[0.5], mean=20).sample(400, seed=1)
    >>> readings[250:] += 6
    >>> fit = spc.fit(readings, (1, 0, 0), interventions=[spc.Intervention("step", at=250, name="new die")])
    >>> round(float(fit.coefficients.loc["new die", "estimate"]))
    6
    """

    shape: str
    at: Hashable
    rate: float | None = None
    name: str | None = None

    def __post_init__(self) -> None:
        checks.choice("shape", self.shape, SHAPES)
        if isinstance(self.at, bool) or not isinstance(self.at, Hashable):
            raise refusal("at", "be one label or position", self.at)
        if self.rate is not None:
            if self.shape not in GRADUAL:
                raise refusal("rate", "be left out unless the shape is a decay or a rise", self.rate)
            checks.number("rate", self.rate, at_least=0, below=1)
        if self.name is not None:
            checks.label("name", self.name)


def unit_effect(shape: str, place: int, rate: float, length: int) -> Floats:
    """On each reading. The size of a rise is its final one."""
    effect, ages = np.zeros(length), np.arange(length - place)
    if shape == "rise":
        effect[place:] = 1 - rate ** (ages + 1.0)
    else:
        effect[place:] = {"step": 1.0, "pulse": 0.0}.get(shape, rate) ** ages
    return effect
