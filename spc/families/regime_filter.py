"""The filter of SETAR and STAR: one normal law while the latest readings are known, and else a mixture."""

import math
from array import array
from typing import Any

from spc.models.constants import ROOT_HALF
from spc.models.family_filter import FamilyFilter

ROOT_TURN = 2.5066282746310002  # the square root of 2 pi
KNOWN, GAP, COUNT, HEAD = 0, 1, 2, 3  # places in the state
PARTS = 6
EVEN_CUTS, EDGE = 6, 8.0  # slices are one standard deviation wide, but for the two that reach to the edge
NEGLIGIBLE = 1e-12
LARGEST = 1e100


class RegimeFilter(FamilyFilter):
    """A subclass says in `_blend` which autoregression holds, and in `cuts` where that changes quickly.

    The state counts the latest readings that came in a row, those missed in a row, and the parts of the
    mixture. Each part is a weight, the means of the latest readings (newest first) and their covariances.

    For a prediction each part is sliced along the reading that sets the regime. Within a slice the model is
    all but linear, so each gives a normal piece of the next reading's law. A Kalman step moves the pieces on,
    and the nearest are then merged.
    """

    def __init__(self, model: Any, cuts: Any) -> None:
        self.reach, self.lag, self.memory = model._reach, model.delay - 1, model._memory
        self.span = 1 + self.reach + self.reach * self.reach
        FamilyFilter.__init__(self, model, HEAD + PARTS * self.span, 0)
        self.constants, self.slopes = array("d", model.constant), array("d", model._slopes.flat)
        self.cuts, self.cut_count = array("d", cuts), len(cuts)
        most = PARTS * (EVEN_CUTS + len(cuts) + 1)
        self.constant = self.shock = 0.0
        self.phi, self.loading = _zeros(self.reach), _zeros(self.reach)
        self.weights, self.centres, self.spreads = _zeros(most), _zeros(most), _zeros(most)
        self.sources, self.middles, self.widths = _zeros(most), _zeros(most), _zeros(most)
        self.links = _zeros(most * self.reach)  # the covariances of the next reading with the latest
        self.moved, self.distances, self.owners = _zeros(most * self.span), _zeros(most), _zeros(most)

    def _blend(self, deciding: float) -> None:
        """Set `constant`, `phi` and `shock`, the standard deviation, given the deciding reading."""
        raise NotImplementedError

    def _start(self) -> None:
        self._state = array("d", [0, self.memory, PARTS, *self._model._stationary])
        for part in range(PARTS):
            self._tidy(HEAD + part * self.span)

    def _predict(self) -> None:
        if self._state[KNOWN] == self.reach:
            self._blend(self._state[HEAD + 1 + self.lag])
            centre = self.constant
            for i in range(self.reach):
                centre += self.phi[i] * self._state[HEAD + 1 + i]
            self._centre, self._se, self._normal = centre, self.shock, True
            self.pieces = 0
            return
        self._slice_all()
        shift = variance = 0.0
        for piece in range(self.pieces):
            shift += self.weights[piece] * (self.centres[piece] - self.centres[0])
        centre = self.centres[0] + shift
        for piece in range(self.pieces):
            away, spread = self.centres[piece] - centre, self.spreads[piece]
            variance += self.weights[piece] * (spread * spread + away * away)
        self._centre, self._se, self._normal = centre, math.sqrt(variance), self.pieces == 1

    def _slice_all(self) -> None:
        self.pieces, count = 0, int(self._state[COUNT])
        for part in range(count):
            self._slice(HEAD + part * self.span)
        total = 0.0
        for piece in range(self.pieces):
            total += self.weights[piece]
        for piece in range(self.pieces):
            self.weights[piece] /= total

    def _slice(self, part: int) -> None:
        deciding, doubt = self._state[part + 1 + self.lag], self._load_on(part)
        if doubt == 0.0:
            self._add_piece(part, 1.0, 0.0, 0.0)
            return
        low, even, cut = -EDGE, 0, 0
        while low < EDGE:
            high = even - 0.5 * (EVEN_CUTS - 1) if even < EVEN_CUTS else EDGE
            if cut < self.cut_count and self.cuts[cut] - deciding < high * doubt:
                high = max((self.cuts[cut] - deciding) / doubt, low)
                cut += 1
            else:
                even += 1
            chance = 0.5 * (math.erfc(low * ROOT_HALF) - math.erfc(high * ROOT_HALF))
            if chance > 1e-8:  # below that, the moments of a truncated normal are lost in rounding
                left = math.exp(-0.5 * low * low) / (ROOT_TURN * chance)
                right = math.exp(-0.5 * high * high) / (ROOT_TURN * chance)
                middle = min(max(left - right, low), high)
                width = math.sqrt(max(1.0 + low * left - high * right - middle * middle, 0.0))
                self._add_piece(part, chance, middle, min(width, middle - low, high - middle))
            low = high

    def _load_on(self, part: int) -> float:
        """Return the deciding reading's standard deviation, and set how far the others move with one such."""
        row = part + 1 + self.reach * (1 + self.lag)
        doubt = math.sqrt(self._state[row + self.lag])
        for i in range(self.reach):
            self.loading[i] = self._state[row + i] / doubt if doubt > 0.0 else 0.0
        return doubt

    def _add_piece(self, part: int, chance: float, middle: float, width: float) -> None:
        """Two points stand for the slice. Given the deciding reading, the model is exactly linear."""
        piece, reach = self.pieces, self.reach
        centre = tilt = variance = 0.0
        for i in range(reach):
            self.links[piece * reach + i] = 0.0
        for side in range(-1, 2, 2):
            point = middle + side * width
            self._blend(self._state[part + 1 + self.lag] + point * self.loading[self.lag])
            forecast, inherited = self.constant, 0.0
            for i in range(reach):
                forecast += self.phi[i] * (self._state[part + 1 + i] + point * self.loading[i])
                link, row = 0.0, part + 1 + reach * (1 + i)
                for j in range(reach):
                    link += (self._state[row + j] - self.loading[i] * self.loading[j]) * self.phi[j]
                self.links[piece * reach + i] += 0.5 * link
                inherited += self.phi[i] * link
            centre += 0.5 * forecast
            tilt += 0.5 * side * forecast
            variance += 0.5 * (max(inherited, 0.0) + self.shock * self.shock)
        for i in range(reach):
            self.links[piece * reach + i] += tilt * width * self.loading[i]
        self.weights[piece], self.centres[piece] = self._state[part] * chance, centre
        self.spreads[piece] = math.sqrt(variance + tilt * tilt)
        self.sources[piece], self.middles[piece], self.widths[piece] = part, middle, width
        self.pieces += 1

    def _learn(self, value: float) -> None:
        if self._state[KNOWN] < self.reach:
            self._state[KNOWN], self._state[GAP] = self._state[KNOWN] + 1.0, 0.0
            self._reweigh(value)
            self._move(value, True)
            self._merge()
            return
        for i in range(self.reach - 1, 0, -1):
            self._state[HEAD + 1 + i] = self._state[HEAD + i]
        self._state[HEAD + 1] = _within(value, LARGEST)

    def _coast(self) -> None:
        if self._state[GAP] + 1.0 == self.memory:
            self._start()
        elif self._state[GAP] < self.memory:
            if self.pieces == 0:
                self._slice_all()
            self._state[KNOWN], self._state[GAP] = 0.0, self._state[GAP] + 1.0
            self._move(0.0, False)
            self._merge()

    def _leap(self, count: int) -> None:
        if self._state[GAP] + count >= self.memory:
            self._start()
        else:
            FamilyFilter._leap(self, count)

    def _reweigh(self, value: float) -> None:
        """By Bayes's rule. The weights no longer add up to 1."""
        highest = -1e300
        for piece in range(self.pieces):
            self.weights[piece] = self._log_term(piece, value)
            highest = max(highest, self.weights[piece])
        for piece in range(self.pieces):
            self.weights[piece] = math.exp(self.weights[piece] - highest)

    def _move(self, value: float, seen: bool) -> None:
        """Write each piece's law of the latest readings, one step on, to `moved`."""
        reach = self.reach
        for piece in range(self.pieces):
            part, means, links = int(self.sources[piece]), piece * self.span + 1, piece * reach
            self._load_on(part)
            spread, explained = self.spreads[piece], 1.0 - self.widths[piece] * self.widths[piece]
            z = self._standardised(piece, value) if seen else 0.0
            self.moved[means] = value if seen else self.centres[piece]
            self.moved[means + reach] = 0.0 if seen else spread * spread
            for i in range(reach - 1):
                gain = self.links[links + i] / spread if seen else 0.0
                mean = self._state[part + 1 + i] + self.middles[piece] * self.loading[i]
                self.moved[means + 1 + i] = _within(mean + gain * z, LARGEST)
                row = means + reach * (2 + i)
                self.moved[row] = self.moved[means + reach + 1 + i] = 0.0 if seen else self.links[links + i]
                for j in range(reach - 1):
                    before = self._state[part + 1 + reach * (1 + i) + j]
                    sliced = before - explained * self.loading[i] * self.loading[j]
                    self.moved[row + 1 + j] = sliced - gain * (self.links[links + j] / spread)

    def _merge(self) -> None:
        """Each part grows round a seed: the piece whose weight and distance from earlier seeds count most."""
        total = 0.0
        for piece in range(self.pieces):
            total += self.weights[piece]
            self.distances[piece] = 1e250
        for i in range(HEAD, self._size):
            self._state[i] = 0.0
        count = 0
        while count < PARTS:
            seed, most = -1, 0.0
            for piece in range(self.pieces):
                claim = self.weights[piece] * self.distances[piece]
                if claim > most and self.weights[piece] > NEGLIGIBLE * total:
                    seed, most = piece, claim
            if seed < 0:
                break
            self._plant(seed, count)
            count += 1
        self._state[COUNT] = count
        for piece in range(self.pieces):
            self._absorb(piece, self.weights[piece] / total)
        for i in range(count):
            self._tidy(HEAD + i * self.span)

    def _plant(self, seed: int, number: int) -> None:
        for piece in range(self.pieces):
            distance = 0.0
            for i in range(1, self.reach + 1):
                away = self.moved[piece * self.span + i] - self.moved[seed * self.span + i]
                distance += away * away
            if distance < self.distances[piece]:
                self.distances[piece], self.owners[piece] = distance, number

    def _absorb(self, piece: int, weight: float) -> None:
        """Into its part, which keeps the moments of the two. A reading that both know stays as it is."""
        if weight == 0.0:
            return
        part, source, reach = HEAD + int(self.owners[piece]) * self.span, piece * self.span, self.reach
        self._state[part] += weight
        share = weight / self._state[part]
        for i in range(reach):
            self.loading[i] = self.moved[source + 1 + i] - self._state[part + 1 + i]
            self._state[part + 1 + i] += share * self.loading[i]
        for i in range(reach):
            for j in range(reach):
                place = 1 + reach * (1 + i) + j
                kept = self._state[part + place] + share * self.loading[i] * self.loading[j]
                self._state[part + place] = (1.0 - share) * kept + share * self.moved[source + place]

    def _tidy(self, part: int) -> None:
        """Bring a part within the bounds that keep every prediction finite."""
        reach, first = self.reach, part + 1 + self.reach
        for i in range(reach):
            self._state[part + 1 + i] = _within(self._state[part + 1 + i], LARGEST)
            place = first + i * reach + i
            self._state[place] = max(_within(self._state[place], LARGEST * LARGEST), 0.0)
        for i in range(reach):
            for j in range(i):
                covariance = _within(self._state[first + i * reach + j], self._bound(first, i, j))
                self._state[first + i * reach + j] = self._state[first + j * reach + i] = covariance

    def _bound(self, first: int, i: int, j: int) -> float:
        step = self.reach + 1
        return math.sqrt(self._state[first + i * step]) * math.sqrt(self._state[first + j * step])

    def _standardised(self, piece: int, value: float) -> float:
        return _within((value - self.centres[piece]) / self.spreads[piece], 1e140)

    def _log_term(self, piece: int, value: float) -> float:
        z = self._standardised(piece, value)
        return math.log(self.weights[piece] / (ROOT_TURN * self.spreads[piece])) - 0.5 * z * z

    def _log_density(self, value: float) -> float:
        if self._normal:
            return FamilyFilter._log_density(self, value)
        total = -1e300
        for piece in range(self.pieces):
            total = self._tails.log_sum(total, self._log_term(piece, value))
        return total

    def _normal_score(self, value: float) -> float:
        side, chance = 1.0 if value > self._centre else -1.0, 0.0
        for piece in range(self.pieces):
            chance += (
                0.5 * self.weights[piece] * math.erfc(side * self._standardised(piece, value) * ROOT_HALF)
            )
        if chance > 1e-250:
            return side * self._tails.beyond(math.log(chance))
        total = -1e300
        for piece in range(self.pieces):
            tail = self._tails.log_above(side * self._standardised(piece, value))
            total = self._tails.log_sum(total, math.log(self.weights[piece]) + tail)
        return side * self._tails.beyond(total)

    def _flaw(self) -> str:
        known, gap, count = self._state[KNOWN], self._state[GAP], self._state[COUNT]
        counted = known in range(self.reach + 1) and gap in range(self.memory + 1)
        if not (counted and count in range(1, PARTS + 1)) or (known and gap):
            return "begin with three counts as the filter saved them"
        before = bytes(self._state)
        weights = array("d", before)[HEAD :: self.span][: int(count)]
        for part in range(int(count)):
            self._tidy(HEAD + part * self.span)
        if min(weights) < NEGLIGIBLE / 2 or abs(sum(weights) - 1.0) > 1e-9:
            return "have weights above 0 that add up to 1"
        return "have possible means and covariances" * (array("d", before) != array("d", bytes(self._state)))


def _within(value: float, bound: float) -> float:
    """Clip to plus or minus `bound`. NaN becomes minus `bound`."""
    return value if -bound <= value <= bound else bound if value > 0.0 else -bound


def _zeros(count: int) -> Any:
    return array("d", bytes(8 * count))
