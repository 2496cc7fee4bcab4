"""What is asked of a chart's run lengths, and under which fault."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from spc.run_lengths.chain import Chain, NoFormula, length_quantile, mean_length

__all__ = ["NO_FAULT", "Fault", "NoFormula", "RunLengths"]

Length = TypeVar("Length", int, float)


@dataclass(frozen=True)
class Fault:
    """Reading t is normal with mean `shifts[t - 1]` and standard deviation `scale`. The last shift lasts."""

    shifts: tuple[float, ...] = (0.0,)
    scale: float = 1.0

    def trimmed(self) -> "Fault":
        """Without the end of a signature that has already faded."""
        count = len(self.shifts)
        while count > 1 and abs(self.shifts[count - 2] - self.shifts[-1]) <= 1e-11 * self.scale:
            count -= 1
        return Fault((*self.shifts[: count - 1], self.shifts[-1]), self.scale)


NO_FAULT = Fault()


class RunLengths:
    """The number of readings up to and including an alarm. A mean beyond 1e100 is given as infinite."""

    # How closely two grids must agree. None where the chain is exact or its first grid is known to suffice.
    tolerance: float | None = None

    def arl(self, fault: Fault = NO_FAULT) -> float:
        """The mean from a fresh chart."""
        return max(self._converged(mean_length, fault, steady=False), 1.0)

    def steady_state_arl(self, fault: Fault = NO_FAULT) -> float:
        """The mean when the fault comes after a long stretch in control with no alarm."""
        return max(self._converged(mean_length, fault, steady=True), 1.0)

    def quantile(self, p: float, fault: Fault = NO_FAULT) -> int:
        """The smallest n by which a fresh chart has alarmed with a chance of at least `p`."""
        return self._converged(lambda chain: length_quantile(chain, p), fault, steady=False)

    def chain(self, fault: Fault, steady: bool, fineness: float) -> Chain:
        """The chart as a Markov chain, with about `fineness` times the usual number of states."""
        raise NotImplementedError

    def _converged(self, measure: Callable[[Chain], Length], fault: Fault, steady: bool) -> Length:
        fault = fault.trimmed()
        value = measure(self.chain(fault, steady, 1.0))
        if self.tolerance is None:
            return value
        for fineness in (1.4, 2.0, 2.8, 4.0, 5.6, 8.0):
            rough, value = value, measure(self.chain(fault, steady, fineness))
            if value > 0 and math.isclose(rough, value, rel_tol=self.tolerance):
                return value
        raise NoFormula("finer grids do not agree")
