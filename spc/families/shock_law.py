"""The law of a shock with mean 0 and variance 1: normal, or Student's t."""

import math

from spc.models.constants import LOG_HALF, LOG_ROOT_TURN
from spc.models.tails import Tails

LARGEST_SHOCK = 1e150  # its square is still finite
MOST_TERMS = 300


def mean_size(df: float | None) -> float:
    """The mean of the shock's absolute value."""
    peak = math.exp(ShockLaw(df).log_density(0.0))
    return 2 * peak if df is None else 2 * peak * (df - 2) / (df - 1)


class ShockLaw:
    """A `df` of 0 stands for the normal law."""

    def __init__(self, df: float | None) -> None:
        self.tails = Tails()
        self.own_df = df or 0.0
        self.blur(0.0)

    def blur(self, doubt: float) -> None:
        """Become the t law with the kurtosis of a shock whose variance is unsure, with this variance."""
        self.df = self.own_df
        if doubt > 0.0 and not 0.0 < self.df <= 4.0:
            kurtosis = 3.0 if self.df == 0.0 else 3.0 + 6.0 / (self.df - 4.0)
            self.df = 4.0 + 6.0 / (kurtosis * (1.0 + doubt) - 3.0)
        self.log_peak = -LOG_ROOT_TURN
        if self.df == 0.0:
            return
        # Gamma(a + 1/2) / Gamma(a), by Stirling's series once a is large: C's lgamma is not Python's.
        a, ratio = 0.5 * self.df, 1.0
        while a < 20.0:
            ratio *= a / (a + 0.5)
            a += 1.0
        small = 1.0 / (a * a)
        series = (-1.0 / 8.0 + small * (1.0 / 192.0 + small * (-1.0 / 640.0 + small * 17.0 / 14336.0))) / a
        self.log_peak += series + 0.5 * math.log(2.0 * a * ratio * ratio / (self.df - 2.0))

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
