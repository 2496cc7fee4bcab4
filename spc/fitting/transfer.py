"""A plant as regressors: given its delay and delta, the readings are linear in omega."""

from dataclasses import dataclass

import numpy as np

from spc.fitting.lagged import earlier
from spc.models.polynomials import lag_polynomial
from spc.readings import Floats


@dataclass(frozen=True, eq=False)
class Transfer:
    moves: Floats  # each setting less the first
    delay: int
    terms: int = 1  # of omega
    delta: tuple[float, ...] = ()
    unsettled: bool = False  # whether moves from before the log were still taking effect

    @property
    def is_first_order(self) -> bool:
        return self.terms == 1 and len(self.delta) <= 1

    @property
    def reach(self) -> int:
        """The first readings, on which settings from before the log act directly."""
        return self.delay + self.terms - 1

    def names(self) -> list[str]:
        starts = [f"start_{lag}" for lag in range(len(self.delta) * self.unsettled)]
        return [f"omega_{lag}" for lag in range(self.terms)] + starts

    def rows(self, length: int) -> list[Floats]:
        """Beyond the log, the last setting holds."""
        lagging = self._lagged(np.append(self.moves, np.full(length - len(self.moves), self.moves[-1])))
        rows = [earlier(-lagging if lag else lagging, self.delay + lag, 0) for lag in range(self.terms)]
        if self.unsettled:
            fading = self._lagged(np.eye(1, length)[0])
            rows += [earlier(fading, self.reach + lag, 0) for lag in range(len(self.delta))]
            if len(self.delta) == 1 and self.delta[0] > 0:  # it was fading during the dead time too
                lags = np.arange(min(self.reach, length)) - self.reach
                rows[-1][: self.reach] = np.exp(np.minimum(lags * np.log(self.delta[0]), 5))
        return rows

    def slopes(self, coefficients: Floats) -> list[Floats]:
        """How the effect changes with each delta, under these coefficients of the rows."""
        rows = self.rows(len(self.moves))
        slope = self._lagged(coefficients[: len(rows)] @ rows)
        return [earlier(slope, lag, 0) for lag in range(1, len(self.delta) + 1)]

    def _lagged(self, values: Floats) -> Floats:
        from scipy.signal import lfilter

        if not self.delta:
            return values
        lagged = lfilter([1.0], lag_polynomial(self.delta), values)
        return np.where(np.abs(lagged) < 1e-150, 0, lagged)  # subnormal numbers are slow
