"""A quick test of whether the family arfima would suit the readings better than the ARIMA that was fitted.

It compares Whittle's likelihoods over grids, on a periodogram that is summed in bands.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from spc.fitting.by_family.periodogram import gain, periodogram
from spc.models.polynomials import lag_polynomial
from spc.readings import Floats

if TYPE_CHECKING:
    from spc.fitting.arima_fit import ARIMAFit

FEWEST = 100  # readings
BANDS = 80
LEAST_D, MOST_D = 0.1, 0.55  # an estimate may stray a little past 0.5
MARGIN = 1.75  # in log-likelihood; it holds false findings to about 2% on the hardest ARMA(1,1)


class Bands:
    """The periodogram, in bands that widen with the frequency."""

    def __init__(self, values: Floats) -> None:
        # A length with small factors transforms quickly, and this one drops under 2% of the readings.
        values = values[len(values) % 2 ** max(len(values).bit_length() - 7, 0) :]
        frequencies, powers = periodogram((values - values[0]) / (np.ptp(values) or 1.0))
        edges = np.unique(np.round(np.geomspace(1, len(powers) + 1, BANDS)).astype(int)) - 1
        self.counts = np.diff(edges)
        self.frequencies = np.add.reduceat(frequencies, edges[:-1]) / self.counts
        self.powers = np.add.reduceat(powers, edges[:-1]) + 1e-100
        self.difference = 4 * np.sin(self.frequencies / 2) ** 2  # the gain of 1 - B

    def factors(self, count: int) -> Floats:
        """Rows in proportion to the gain of 1 - c B: `count` for c from 1 down to 0, and fewer below."""
        positive = self.difference + np.geomspace(0.02 * self.difference[0], 100, count)[:, None]
        negative = 4 - self.difference + np.geomspace(0.03, 100, count // 4)[:, None]
        return np.vstack([positive, np.ones_like(self.difference), negative])

    def likelihoods(self, above: Floats, below: Floats) -> Floats:
        """Of each spectrum that is a row of `above` over a row of `below`, at its best scale."""
        logs = (np.log(above) @ self.counts)[:, None] - np.log(below) @ self.counts
        table: Floats = -self.counts.sum() * np.log((self.powers / above) @ below.T) - logs
        return table


def has_long_memory(fit: "ARIMAFit") -> bool:
    """Whether fractional noise, alone or with one phi or theta, beats the fit and every small ARIMA."""
    model, values = fit.model, fit._undisturbed()
    # Closing the gaps leaves short memory short and long memory long; filling them would not.
    values = values[np.isfinite(values)]
    if model.period or len(values) < FEWEST:  # the family has no season
        return False
    bands = Bands(values)
    difference = bands.difference
    ar, ma = (
        gain(lag_polynomial(each), bands.frequencies)[None] + 1e-30 for each in (model.phi, model.theta)
    )
    price = math.log(len(values)) / 2  # of a coefficient, by BIC
    fitted = bands.likelihoods(ma, ar * difference**model.d).item()
    fitted -= price * (len(model.phi) + len(model.theta))

    fine, ds = bands.factors(120), np.linspace(-0.2, 1, 121)
    memories = difference ** ds[:, None]
    simple = bands.likelihoods(fine, fine).max()  # the best ARMA(1,1), of which an IMA is the limit

    def beats(table: Floats, bar: float) -> bool:
        return bool(table.max() > bar and LEAST_D < ds[table.max(axis=0).argmax()] < MOST_D)

    if beats(
        bands.likelihoods(np.ones((1, len(difference))), memories), max(simple + MARGIN, fitted + price)
    ):
        return True
    shorts = np.vstack([fine, 1 / fine])
    table = bands.likelihoods(shorts, memories)
    if not beats(table, max(simple + 2 * MARGIN, fitted + 2 * price)):
        return False
    # Its rivals have three coefficients: the same one and an ARMA(1,1), or any on a coarser grid.
    short, coarse = shorts[table.max(axis=1).argmax()], bands.factors(24)
    pairs = (coarse[:, None] * coarse)[np.triu_indices(len(coarse))]
    rivals = ((fine * short, fine), (pairs, coarse), (coarse, pairs))
    return beats(table, max(bands.likelihoods(*each).max() for each in rivals))
