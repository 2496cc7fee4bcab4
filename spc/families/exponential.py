"""The filters of the exponential autoregressions. An EAR is a NEAR that never forgets its past."""

import math
from array import array
from typing import Any

from spc.families.positive_filter import PositiveFilter

FORGOTTEN = 1e-12  # a correlation that counts as none
MOST_TERMS = 48
HEAVIEST = 1e8  # weight of a partial fraction, beyond which their sum loses too many digits


class FirstOrderFilter(PositiveFilter):
    """In units of the mean, k readings after x, with A = alpha^k and B = beta^k, the law is

        E  +  A [(B x + I E + S) - (E + S)],

    a signed mixture. E is exponential, I is 0 with chance B and otherwise 1, and S is a sum of k exponentials
    with the means (1 - alpha) beta^j, for j from 1 to k.
    """

    def __init__(self, model: Any) -> None:
        PositiveFilter.__init__(self, model, 1.0)
        alpha, beta = model._chances[0], model._shares[0]
        self.alpha, self.beta = alpha, min(beta, 1.0 - 1e-9)  # at 1 the far tail is a difference of equals
        self.weights, self.means = array("d", bytes(8 * MOST_TERMS)), array("d", bytes(8 * MOST_TERMS))
        self.expanded = 0.0  # the age for which S is worked out
        self._restart()

    def _predict(self) -> None:
        age, alive, share = self._state[1], self.alpha, self.beta
        if age > 1.0:
            alive, share = math.pow(alive, age), math.pow(share, age)
        if alive * share < FORGOTTEN:
            alive = share = 0.0
        self.alive = alive
        mean, edge = self._mean, share * self._state[0]
        lag = (1.0 - self.alpha) * self.beta * (1.0 - share) / (1.0 - self.beta)  # the mean of S
        variance = alive * edge * ((1.0 - alive) * edge + 2.0 * mean * (lag - share * (1.0 - alive)))
        variance += mean * mean * (1.0 - alive * share * (2.0 * lag + alive * share))
        self._place(share, 0.0, mean + alive * (edge - share * mean), variance)

    def _floor(self) -> float:
        return self._lower_edge() if self.alive == 1.0 else 0.0

    def _law(self, value: float, edge: float, older_edge: float) -> None:
        if value <= 0.0 or (self.alive == 1.0 and value < edge):
            self.below, self.above = 0.0, 1.0
            return
        if self.alive == 0.0:
            self.below, self.above = -math.expm1(-value), math.exp(-value)
            return
        if self.expanded != self._state[1]:
            self._expand()
        self._sum_tails(value)
        broken = math.exp(-value) * max(1.0 - self.alive * self.with_shock, 0.0)
        unbroken = 1.0
        if value > edge:
            self._sum_tails(value - edge)
            unbroken = self.share * self.alone + (1.0 - self.share) * self.with_shock
            unbroken *= math.exp(edge - value)
        self.above = min(broken + self.alive * unbroken, 1.0)
        self.below = 1.0 - self.above

    def _expand(self) -> None:
        """S as partial fractions or, if its terms are too many and too alike, as a shifted gamma variable."""
        age, beta = self._state[1], self.beta
        first = (1.0 - self.alpha) * beta
        self.expanded, self.terms, self.delay, self.gamma_shape = age, 0, 0.0, 0.0
        mean, heaviest = first, 0.0
        while self.terms < age and self.terms < MOST_TERMS and mean > 1e-6 * first:
            self.means[self.terms] = mean
            self.terms += 1
            mean *= beta
        for i in range(self.terms):
            weight = 1.0
            for j in range(self.terms):
                if j != i and math.fabs(weight) < 1e100:
                    weight *= self.means[i] / (self.means[i] - self.means[j])
            self.weights[i], heaviest = weight, max(heaviest, math.fabs(weight))
        if heaviest < HEAVIEST:
            self.delay = mean * (1.0 - math.pow(beta, age - self.terms)) / (1.0 - beta)  # the slight rest
            return
        second, third = self._power_sum(2.0), self._power_sum(3.0)
        self.gamma_unit = first * third / second
        self.gamma_shape = second * second * second / (third * third)
        self.delay = max(first * self._power_sum(1.0) - self.gamma_shape * self.gamma_unit, 0.0)

    def _power_sum(self, power: float) -> float:
        rate = power * math.log(self.beta)
        return math.expm1(rate * self._state[1]) / math.expm1(rate)

    def _sum_tails(self, value: float) -> None:
        """Set the chances that S, and that E + S, exceed the value: each times exp(value)."""
        lift = math.exp(min(value, self.delay)) if self.delay > 0.0 else 1.0
        value = min(value - self.delay, 500.0)
        alone = with_shock = 0.0
        if value <= 0.0:
            alone = with_shock = 1.0
        elif self.terms == 0:
            with_shock = 1.0
        elif self.gamma_shape > 0.0:
            self._gamma_law(self.gamma_shape, value / self.gamma_unit)
            alone = self.above * math.exp(value)
            self._gamma_law(self.gamma_shape, value / self.gamma_unit - value)
            with_shock = alone + self.below * math.pow(1.0 - self.gamma_unit, -self.gamma_shape)
        else:
            for i in range(self.terms):
                mean = self.means[i]
                tail = math.exp(value - value / mean)
                alone += self.weights[i] * tail
                with_shock += self.weights[i] * (1.0 - mean * tail) / (1.0 - mean)
        self.alone, self.with_shock = lift * alone, lift * with_shock


class SecondOrderFilter(PositiveFilter):
    """The shock is a mixture of three exponentials. Until two readings in a row are known, the law is E's."""

    def __init__(self, model: Any) -> None:
        PositiveFilter.__init__(self, model, 1.0)
        (self.alpha, self.older_alpha), (self.beta, self.older_beta) = model._chances, model._shares
        self.fresh = max((1.0 - self.older_alpha) - self.alpha, 0.0)
        first, second = (1.0 - self.alpha) * self.beta, (1.0 - self.older_alpha) * self.older_beta
        both = self.beta * self.older_beta
        gap = math.sqrt((first - second) * (first - second) + 4.0 * self.alpha * self.older_alpha * both)
        middle = min(0.5 * (first + second + gap), 1.0 - 1e-12)
        least = self.fresh * both / middle
        self.means = array("d", [1.0, middle, least])
        self.weights = array("d", [0.0] * 3)
        self.shock_mean = self.shock_square = 0.0
        divisors = [(1.0 - middle) * (1.0 - least), (middle - 1.0) * gap, (1.0 - least) * gap]
        for i in range(3):
            mean = self.means[i]
            self.weights[i] = max((mean - self.beta) * (mean - self.older_beta) / divisors[i], 0.0)
            self.shock_mean += self.weights[i] * mean * self._mean
            self.shock_square += 2.0 * self.weights[i] * mean * mean * self._mean * self._mean
        self._restart()

    def _predict(self) -> None:
        self.known = self._state[1] == 1.0 and self._state[2] >= 0.0
        if not self.known:
            self._place(0.0, 0.0, self._mean, self._mean * self._mean)
            return
        edge, older_edge = self.beta * self._state[0], self.older_beta * self._state[2]
        carried = self.alpha * edge + self.older_alpha * older_edge
        variance = self.alpha * self.older_alpha * (edge - older_edge) * (edge - older_edge)
        variance += self.fresh * (self.alpha * edge * edge + self.older_alpha * older_edge * older_edge)
        variance += self.shock_square - self.shock_mean * self.shock_mean
        self._place(self.beta, self.older_beta, carried + self.shock_mean, variance)

    def _floor(self) -> float:
        return self._lower_edge() if self.fresh == 0.0 else 0.0

    def _law(self, value: float, edge: float, older_edge: float) -> None:
        if not self.known:
            value = max(value, 0.0)
            self.below, self.above = -math.expm1(-value), math.exp(-value)
            return
        self.below = self.above = 0.0
        self._add(self.alpha, value - edge)
        self._add(self.older_alpha, value - older_edge)
        if self.fresh > 0.0:
            self._add(self.fresh, value)

    def _add(self, chance: float, shock: float) -> None:
        tail = 1.0
        if shock > 0.0:
            tail = 0.0
            for i in range(3):
                if self.means[i] > 0.0:
                    tail += self.weights[i] * math.exp(-shock / self.means[i])
        self.below += chance * max(1.0 - tail, 0.0)
        self.above += chance * tail
