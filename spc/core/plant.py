"""How the setting moves the reading."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spc import checks
from spc.errors import InputError, refusal
from spc.models.arguments import Numbers
from spc.models.polynomials import is_stable, lag_polynomial
from spc.readings import Floats

MAX_ORDER = 100
MAX_DELAY = 10_000


@dataclass(frozen=True, init=False, repr=False)
class Plant:
    """The transfer function delta(B) effect[t] = omega(B) (setting[t - 1 - delay] - initial).

    Give either `gain` and `inertia`, or `omega` and `delta`.

    Parameters
    ----------
    gain
        The signed change of the reading, once it has settled, for one unit of setting.
    inertia
        The share of a move's effect that is still to come after each reading, from 0 to below 1.
    delay
        Readings of dead time. With 0 the next reading already responds.
    omega, delta
        In Box-Jenkins signs: omega(B) = omega_0 - omega_1 B - ..., delta(B) = 1 - delta_1 B - ...

    Examples
    --------
    >>> import spc
    >>> spc.Plant(gain=1.2, inertia=0.5).omega
    (0.6,)
    >>> spc.Plant(omega=[0.5, -0.25], delta=[0.5], delay=2).gain
    1.5
    """

    gain: float
    inertia: float | None  # None where omega and delta were given
    delay: int
    omega: tuple[float, ...]
    delta: tuple[float, ...]

    def __init__(
        self,
        gain: float | None = None,
        inertia: float | None = None,
        delay: int = 0,
        *,
        omega: Numbers | None = None,
        delta: Numbers | None = None,
    ) -> None:
        if omega is None and delta is None and gain is not None:
            gain = checks.number("gain", gain)
            inertia = checks.number("inertia", 0 if inertia is None else inertia, at_least=0, below=1)
            if abs(gain) < 1 / checks.LARGEST:
                raise refusal("gain", "not be 0", gain, "such a setting would have no effect")
            omega, delta = (gain * (1 - inertia),), (inertia,) if inertia else ()
        elif omega is not None and gain is None and inertia is None:
            omega = checks.coefficients("omega", omega, MAX_ORDER)
            delta = checks.coefficients("delta", () if delta is None else delta, MAX_ORDER)
            gain = _general_gain(omega, delta)
        else:
            raise InputError("a plant needs either gain (with inertia, if any) or omega (with delta, if any)")
        delay = checks.whole("delay", delay, 0, MAX_DELAY)
        vars(self).update(gain=gain, inertia=inertia, delay=delay, omega=omega, delta=delta)

    def _numerator(self) -> Floats:
        return np.array([self.omega[0], *(-term for term in self.omega[1:])])

    def _settings(self) -> dict[str, object]:
        return {"omega": list(self.omega), "delta": list(self.delta), "delay": self.delay}

    def __repr__(self) -> str:
        if self.inertia is None:
            return f"Plant(omega={list(self.omega)}, delta={list(self.delta)}, delay={self.delay})"
        return f"Plant(gain={self.gain}, inertia={self.inertia}, delay={self.delay})"


def _general_gain(omega: Sequence[float], delta: Sequence[float]) -> float:
    if not omega or abs(omega[0]) < 1 / checks.LARGEST:
        raise refusal(
            "omega", "start with a coefficient other than 0", list(omega), "give dead time as delay"
        )
    if not is_stable(lag_polynomial(delta)):
        advice = "otherwise the effect of one move never settles"
        raise refusal("delta", "have all roots outside the unit circle", list(delta), advice)
    total = omega[0] - math.fsum(omega[1:])
    if abs(total) <= 1e-12 * abs(omega[0]):
        advice = "omega(B) is omega_0 - omega_1 B - ..., so this move would have no lasting effect"
        raise refusal("omega", "give a gain other than 0", list(omega), advice)
    return total / (1 - math.fsum(delta))
