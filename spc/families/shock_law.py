"""The law of a shock with mean 0 and variance 1: normal, or Student's t."""

import math

from spc.models.tails import Tails

PI = 3.141592653589793
LOG_ROOT_TURN = 0.9189385332046728
LOG_HALF = -0.6931471805599453
LARGEST_SHOCK = 1e150  # its square is still finite
MOST_TERMS = 300


def mean_size(df: float | None) -> float:
    """The mean of the shock's absolute value."""
    if df is None:
        return math.sqrt(2 / PI)
    return 2 * (df - 2) / (df - 1) * math.exp(_log_peak(df))


def _log_peak(df: float) -> float:
    """The log density at 0."""
    from math import lgamma  # Python's own, whose last bits differ from C's

    return lgamma((df + 1) / 2) - lgamma(df / 2) - 0.5 * math.log(PI * (df - 2))


class ShockLaw:
    def __init__(self, df: float | None) -> None:
        self.tails = Tails()
        self.df = df or 0.0
        self.log_peak = -LOG_ROOT_TURN if df is None else _log_peak(df)

    def log_density(self, shock: float) -> float:
        size = min(math.fabs(shock), LARGEST_SHOCK)
        if self.df == 0.0:
            return self.log_peak - 0.5 * size * size
        return self.log_peak - 0.5 * (self.df + 1.0) * math.log1p(size * size / (self.df - 2.0))

    def log_above(self, size: float) -> float:
        """The log of the chance of a shock above `size`, which is at least 0."""
        if self.df == 0.0:
            return self.tails.log_above(size)
        size = min(size, LARGEST_SHOCK)
        ratio, half = size * size / (self.df - 2.0), 0.5 * self.df
        # The tail is an incomplete beta function. Its fraction converges quickly from the nearer end.
        if ratio * (half + 1.0) < 1.5:
            within = size * math.exp(self.log_density(size)) * self.fraction(0.5, half, ratio / (1.0 + ratio))
            return LOG_HALF + math.log1p(-2.0 * within)
        fraction = self.fraction(half, 0.5, 1.0 / (1.0 + ratio))
        return self.log_density(size) + math.log(size * fraction / self.df)

    def fraction(self, a: float, b: float, x: float) -> float:
        """The continued fraction of the incomplete beta function (DLMF 8.17.22), by its convergents."""
        value = 1.0  # the latest convergent, whose denominator is kept at 1
        earlier_top, earlier_bottom = 0.0, 1.0
        for m in range(MOST_TERMS):
            odd = -(a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1))
            even = (m + 1) * (b - m - 1) * x / ((a + 2 * m + 1) * (a + 2 * m + 2))
            top, bottom = value + odd * earlier_top, 1.0 + odd * earlier_bottom
            shrink = 1.0 / (bottom + even)
            before, value = value, (top + even * value) * shrink
            earlier_top, earlier_bottom = top * shrink, bottom * shrink
            if math.fabs(value - before) < 1e-13 * value:
                break
        return value

    def score(self, shock: float) -> float:
        """The normal value with the same chance beyond it."""
        if self.df == 0.0 or math.isnan(shock):
            return shock
        return math.copysign(self.tails.beyond(self.log_above(math.fabs(shock))), shock)
