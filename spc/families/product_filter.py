"""The filter of a model whose next reading holds a product of two quantities that may be unknown."""

import math
from array import array
from typing import Any

from numpy.polynomial.hermite_e import hermegauss

from spc.models.constants import LOG_ROOT_TURN
from spc.models.family_filter import FamilyFilter

PARTS = 9
PLACES, MASSES = hermegauss(PARTS)
WIDEST_SPLIT = 0.85  # the share of a factor's variance that lies between the parts; more leaves gaps
SLIGHT = 1e-3  # the share of a reading's variance that may be nonlinear while it counts as normal
KNOWN = 1e-14  # a variance
WILD = 6.0  # standard errors, beyond which a reading says less and less about anything but itself
LARGEST = 1e20  # of the state's means, so that no product of them overflows
FARTHEST = 1e100  # standard errors


class ProductFilter(FamilyFilter):
    """A Kalman filter for x = weights . v + strength v[left] v[right] + e, with v normal, in units of `unit`.

    A reading is `level` + `unit` x, plus an error of variance `noise`; e has the variance `loose`, and x
    never less than 1. Then x becomes v[0], and each other v[i] becomes `kept[i]` v[`sources[i]`], plus as
    much new variance as a standard normal value would have lost. The state is v's means and covariances.

    While a factor is known, this is exact. Otherwise v[right] is split into narrow normal parts, in each of
    which the product is nearly linear; x is their mixture, and they are merged again by their moments.
    """

    def __init__(self, model: Any, weights: list[float], sources: list[int], kept: list[float]) -> None:
        count = len(weights)
        FamilyFilter.__init__(self, model, count * (count + 1), 0)
        self.count = count
        self.weights, self.sources, self.kept = array("d", weights), array("i", sources), array("d", kept)
        self.level, self.unit = model.mean, model.sigma
        self.left = self.right = 0
        self.strength = self.loose = self.noise = 0.0
        self.slight = SLIGHT
        self.places = array("d", PLACES)
        self.log_masses = array("d", [math.log(mass) for mass in MASSES / MASSES.sum()])
        self.centres, self.widths, self.odds = (array("d", bytes(8 * PARTS)) for _ in range(3))
        self.slopes, self.means, self.links, self.moves = (array("d", bytes(8 * count)) for _ in range(4))
        self.merged = array("d", bytes(8 * self._size))

    def _start(self) -> None:
        for i in range(self._size):
            self._state[i] = self.initial[i]

    def _know(self, means: Any, covariances: Any) -> None:
        """End the constructor, with what is known of v before any reading."""
        self.initial = array("d", [*means, *covariances.ravel()])
        self._restart()

    def _hurry(self) -> None:
        """Take every reading as normal, which is enough for the start of a search."""
        self.slight = 1.0
        self._restart()

    def _arrange(self) -> None:
        """Set `left`, `strength` and `loose`, if they depend on the state."""

    def _covariance(self, i: int, j: int) -> float:
        return self._state[self.count * (i + 1) + j]

    def _within(self, i: int, j: int) -> float:
        """The covariance within a part."""
        return self._covariance(i, j) - self.slopes[i] * self.slopes[j]

    def _divide(self, split: float) -> None:
        """`slopes` are how far v moves from part to part."""
        scale = math.sqrt(split / self._covariance(self.right, self.right)) if split else 0.0
        for i in range(self.count):
            self.slopes[i] = scale * self._covariance(i, self.right)

    def _enter(self, place: float) -> None:
        """For the part at this place, find v's `means` and `links` with x, and x's `mean` and `variance`.

        `bend` is the part of that variance which no linear function of v explains, apart from e's.
        """
        left, right = self.left, self.right
        for i in range(self.count):
            self.means[i] = self._state[i] + place * self.slopes[i]
        by_left, by_right = self.strength * self.means[right], self.strength * self.means[left]
        shared = self._within(left, right)
        self.mean = by_left * self.means[left] + self.strength * shared
        self.bend = self._within(left, left) * self._within(right, right) + shared * shared
        self.bend *= self.strength * self.strength
        variance = self.loose + self.bend
        for i in range(self.count):
            link = by_left * self._within(i, left) + by_right * self._within(i, right)
            for j in range(self.count):
                if self.weights[j]:
                    link += self.weights[j] * self._within(i, j)
            self.links[i] = link
            self.mean += self.weights[i] * self.means[i]
            variance += self.weights[i] * link
        self.variance = max(variance + by_left * self.links[left] + by_right * self.links[right], 1.0)

    def _predict(self) -> None:
        self._arrange()
        self._divide(0.0)
        self._enter(0.0)
        variance = self.variance + self.noise
        self._centre, self._se = self.level + self.unit * self.mean, self.unit * math.sqrt(variance)
        excess = self.bend / variance - self.slight
        self._normal = excess <= 0.0 or self._covariance(self.right, self.right) < KNOWN
        if self._normal:
            return
        # Gradually, so that the likelihood is continuous.
        self._divide(WIDEST_SPLIT * excess / (excess + SLIGHT))
        for part in range(PARTS):
            self._enter(self.places[part])
            self.centres[part], self.widths[part] = self.mean, math.sqrt(self.variance + self.noise)

    def _distance(self, value: float, part: int) -> float:
        z = ((value - self.level) / self.unit - self.centres[part]) / self.widths[part]
        return min(max(z, -FARTHEST), FARTHEST)

    def _normal_score(self, value: float) -> float:
        side = 1.0 if value > self._centre else -1.0
        total = -1e300
        for part in range(PARTS):
            tail = self._tails.log_above(side * self._distance(value, part))
            total = self._tails.log_sum(total, self.log_masses[part] + tail)
        return side * self._tails.beyond(total)

    def _weigh(self, value: float) -> float:
        """Set the parts' `odds` against the likeliest one, and return the log of its density."""
        best = -1e300
        for part in range(PARTS):
            z = self._distance(value, part)
            self.odds[part] = self.log_masses[part] - 0.5 * z * z - math.log(self.widths[part])
            best = max(best, self.odds[part])
        for part in range(PARTS):
            self.odds[part] = math.exp(self.odds[part] - best) if self.odds[part] - best > -30.0 else 0.0
        return best

    def _log_density(self, value: float) -> float:
        if self._normal:
            return FamilyFilter._log_density(self, value)
        best, total = self._weigh(value), 0.0
        for part in range(PARTS):
            total += self.odds[part]
        return best + math.log(total / self.unit) - LOG_ROOT_TURN

    def _learn(self, value: float) -> None:
        seen = min(max((value - self.level) / self.unit, -LARGEST), LARGEST)
        if self._normal:
            self._observe(seen, 1.0)
        else:
            self._weigh(value)
            total = 0.0
            for part in range(PARTS):
                if self.odds[part]:
                    total += self.odds[part]
                    self._enter(self.places[part])
                    self._observe(seen, self.odds[part] / total)
        self._settle()

    def _coast(self) -> None:
        self._divide(0.0)
        self._enter(0.0)
        self._merge(self.mean, 0.0, 1.0, 1.0)
        self._settle()

    def _observe(self, seen: float, share: float) -> None:
        error, variance = seen - self.mean, self.variance + self.noise
        if error * error > WILD * WILD * variance:
            excess = math.fabs(error) - WILD * math.sqrt(variance)
            self.variance += excess * excess
            variance += excess * excess
        self._merge(seen, 1.0 / variance, self.noise / variance, share)

    def _merge(self, seen: float, precision: float, doubt: float, share: float) -> None:
        """Give the part its share of the next state. It keeps the fraction `doubt` of x's variance."""
        count, error, rest = self.count, seen - self.mean, 1.0 - share
        for i in range(count):
            source = self.sources[i]
            gain = self.links[source] * precision
            mean = self.kept[i] * (self.means[source] + gain * error) if i else seen - doubt * error
            self.moves[i] = mean - self.merged[i]
            self.merged[i] = self.merged[i] + share * self.moves[i] if rest else mean
            for j in range(i + 1):
                if j:
                    other = self.sources[j]
                    own = (
                        self.kept[i] * self.kept[j] * (self._within(source, other) - gain * self.links[other])
                    )
                    if i == j:
                        own += 1.0 - self.kept[i] * self.kept[i]
                else:
                    own = doubt * (self.kept[i] * self.links[source] if i else self.variance)
                place = count * (i + 1) + j
                if rest:
                    own = share * own + rest * (self.merged[place] + share * self.moves[i] * self.moves[j])
                self.merged[place] = own

    def _settle(self) -> None:
        count, most = self.count, LARGEST * LARGEST
        for i in range(count):
            self._state[i] = min(max(self.merged[i], -LARGEST), LARGEST)
            for j in range(i + 1):
                own = min(max(self.merged[count * (i + 1) + j], 0.0 if i == j else -most), most)
                self._state[count * (i + 1) + j] = self._state[count * (j + 1) + i] = own

    def _flaw(self) -> str:
        for i in range(self._size):
            if math.fabs(self._state[i]) > (LARGEST if i < self.count else LARGEST * LARGEST):
                return f"have no mean beyond {LARGEST:g}, and no covariance beyond its square"
        for i in range(self.count):
            if self._covariance(i, i) < 0.0:
                return "have no variance below 0"
        return ""
