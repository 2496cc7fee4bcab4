"""What the filters of positive readings share: the gauge, the atom, and the edge of the support."""

import math
from typing import Any

from spc.models.constants import LOG_ROOT_TURN
from spc.models.family_filter import FamilyFilter

BLUR = 1e-4  # in usual one-step errors: no reading is taken to be finer
OUTSIDE = -7.0  # the z just outside the support, which alarms but does not pass a guard at 10
RAREST = 1e-300
NEVER = 1e15  # the age of a reading that is not known
GAUSS = 0.2886751345948129  # of a step: the two points that stand for all within it


class PositiveFilter(FamilyFilter):
    """Scores a reading by the cell that it lies in: a step of the gauge, or the window round an edge.

    An edge is where the next reading would lie without a shock. Rounding hides whether a reading near it
    had one, so all in its window are one cell, and z is drawn evenly from the cell's share of the law.

    The state is the latest reading, its age, and the reading before it. A subclass's `_predict` sets the
    edges with `_place`, and its `_law` sets `below` and `above`.
    """

    def __init__(self, model: Any, shape: float) -> None:
        FamilyFilter.__init__(self, model, 3, model.seed)
        self._normal = False
        self.shape, self.unit = shape, float(model.mean) / shape
        self._blur = BLUR * self._sigma
        self.step = float(model.resolution) if model.resolution > 1e-6 * self._blur else 0.0
        self.tolerance = float(model.tolerance)
        self.reach = 200.0  # in units beyond the edge: as far as `_law` need go
        self.share = self.older_share = self.below = self.above = self.bottom = self.top = 0.0

    def _start(self) -> None:
        self._state[0], self._state[1], self._state[2] = 0.0, NEVER, -1.0

    def _learn(self, value: float) -> None:
        self._state[2] = self._state[0] if self._state[1] == 1.0 else -1.0
        self._state[0], self._state[1] = min(max(value, 0.0), 1e100), 1.0

    def _coast(self) -> None:
        self._state[1] = min(self._state[1] + 1.0, NEVER)

    def _leap(self, count: int) -> None:
        self._state[1] = min(self._state[1] + count, NEVER)

    def _flaw(self) -> str:
        latest, age, older = self._state[0], self._state[1], self._state[2]
        sound = 0 <= latest <= 1e100 and -1 <= older <= 1e100 and 1 <= age <= NEVER and age % 1 == 0
        return "" if sound else "hold a reading, its age and an older reading"

    def _law(self, value: float, edge: float, older_edge: float) -> None:
        """Set the chances that the next true value is at most `value`, and above it. All are in units."""
        raise NotImplementedError

    def _place(self, share: float, older_share: float, centre: float, variance: float) -> None:
        """The edges are these shares of the last two readings. The moments are those of the true value."""
        self.share, self.older_share = share, older_share
        self._centre = centre
        rounding = self.step * self.step / 12.0 * (1.0 + share * share + older_share * older_share)
        self._se = math.sqrt(max(variance, self._blur * self._blur) + rounding)

    def _normal_score(self, value: float) -> float:
        highest = max(self.share * self._state[0], self.older_share * self._state[2])
        ceiling = highest + self._window(highest, 1.0) + self.reach * self.unit
        self._enclose(min(value, ceiling))
        self._chances(self.top)
        below, above = self.below, self.above
        if below <= 0.0:
            return self._least() - max(self._floor() - value, 0.0) / self._se
        if self.bottom < self.top:
            self._chances(self.bottom)
            chance = self._chance()
            below = self.below + chance * (below - self.below)
            above += (1.0 - chance) * (self.above - above)
        if below < above:
            return max(-self._tails.beyond(math.log(max(below, RAREST))), self._least())
        return self._tails.beyond(math.log(max(above, RAREST)) - max(value - ceiling, 0.0) / self.unit)

    def _least(self) -> float:
        """The lowest z within the support."""
        return OUTSIDE

    def _floor(self) -> float:
        """The lowest reading within the support."""
        return 0.0

    def _log_density(self, value: float) -> float:
        """The chance of the reading's step over its width, which puts an atom and a density on one scale."""
        clear = min(math.fabs(value - self.share * self._state[0]), math.fabs(value))
        if self.older_share > 0.0:
            clear = min(clear, math.fabs(value - self.older_share * self._state[2]))
        # A wide step keeps its digits.
        width = max(self.step, self._blur, min(0.1 * clear, 100.0 * self._blur))
        self._smear(value + 0.5 * width)
        below, above = self.below, self.above
        self._smear(value - 0.5 * width)
        chance = below - self.below if below < above else self.above - above
        return math.log(max(chance / width, RAREST))

    def _smear(self, value: float) -> None:
        """As `_chances`, but right within a window too: Gauss's rule on each side of where the law jumps."""
        edge, older_edge = self.share * self._state[0], self.older_share * max(self._state[2], 0.0)
        half = self._window(edge, self.share) - 0.5 * self.step
        older_half = self._window(older_edge, self.older_share) - 0.5 * self.step
        jump = min(max((value - edge) / half, -1.0), 1.0)
        older_jump = min(max((value - older_edge) / older_half, -1.0), 1.0) if self.older_share > 0.0 else 1.0
        if math.fabs(jump) == 1.0 and math.fabs(older_jump) == 1.0:
            self._chances(value)
            return
        tilt = min(max(0.5 * self._slope(max(self._state[0], self.step, self._blur)), -1.0), 1.0)
        below, above, start = 0.0, 0.0, -1.0
        for piece in range(3):
            end = min(jump, older_jump) if piece == 0 else max(jump, older_jump) if piece == 1 else 1.0
            for side in range(2 if end > start else 0):
                place = start + (end - start) * (0.5 + (2 * side - 1) * GAUSS)
                weight = 0.25 * (end - start) * (1.0 + tilt * place)
                moved, older_moved = max(edge + place * half, 0.0), max(older_edge + place * older_half, 0.0)
                self._law(value / self.unit, moved / self.unit, older_moved / self.unit)
                below += weight * self.below
                above += weight * self.above
            start = end
        self.below, self.above = below, above

    def _window(self, edge: float, share: float) -> float:
        """How far from an edge a reading without a shock may lie."""
        slack = self.tolerance * edge * min(self._state[1], 1e3) + self._blur
        if self._moved:  # the level of a process that has moved is only an estimate
            slack += 4.0 * self._sigma / math.sqrt(1.0 * self._moved)
        return 0.5 * self.step * (1.0 + share) + slack

    def _enclose(self, value: float) -> None:
        """Set `bottom` and `top` to those of the value's cell."""
        self.bottom, self.top = value - 0.5 * self.step, value + 0.5 * self.step
        edge = self.share * self._state[0]
        window = self._window(edge, self.share)
        low, high = edge - window, edge + window
        if self.older_share > 0.0:
            edge = self.older_share * self._state[2]
            window = self._window(edge, self.older_share)
            if edge - window <= high and low <= edge + window:
                low, high = min(low, edge - window), max(high, edge + window)
            elif self._meets(value, edge - window, edge + window):
                return
        self._meets(value, low, high)

    def _meets(self, value: float, low: float, high: float) -> bool:
        """Make this window the cell if it holds the value. If not, keep the cell out of it."""
        bottom, top, latest = low, high, self._state[0]
        if self.step > 0.0:  # out to the ends of the steps that the gauge can show within it
            bottom = latest + self.step * (math.ceil((low - latest) / self.step) - 0.5)
            top = latest + self.step * (math.floor((high - latest) / self.step) + 0.5)
        if value < low:
            self.top = min(self.top, bottom)
        elif value > high:
            self.bottom = max(self.bottom, top)
        else:
            self.bottom, self.top = bottom, top
            return True
        return False

    def _chances(self, value: float) -> None:
        """As `_law`, over the true values that the last readings may stand for."""
        value, latest, older = value / self.unit, self._state[0], self._state[2]
        share, older_share = self.share / self.unit, self.older_share / self.unit
        if self.step <= 100.0 * self._blur:
            self._law(value, share * latest, older_share * older)
            return
        self._law(value, share * self._within(latest, -GAUSS), older_share * self._within(older, -GAUSS))
        below, above = self.below, self.above
        self._law(value, share * self._within(latest, GAUSS), older_share * self._within(older, GAUSS))
        self.below, self.above = 0.5 * (self.below + below), 0.5 * (self.above + above)

    def _within(self, reading: float, side: float) -> float:
        """A point of the reading's step, moved to where the true values are denser."""
        if reading <= 0.5 * self.step:
            return 0.5 * self.step * math.pow(0.5 + side, 1.0 / self.shape)
        return reading + self.step * (side + min(max(self._slope(reading) / 12.0, -0.2), 0.2))

    def _slope(self, reading: float) -> float:
        """By how much the log of the readings' density rises over a step."""
        return ((self.shape - 1.0) / reading - 1.0 / self.unit) * self.step

    def _lower_edge(self) -> float:
        """The `_floor` of a law that never forgets its past."""
        edge = self.share * self._state[0]
        low = edge - self._window(edge, self.share)
        if self.older_share > 0.0:
            edge = self.older_share * self._state[2]
            low = min(low, edge - self._window(edge, self.older_share))
        return low

    def _gamma_law(self, shape: float, value: float) -> float:
        """Set the chances of a gamma variable. Return value^shape exp(-value) / Gamma(shape + 1)."""
        if value <= 0.0:
            self.below, self.above = 0.0, 1.0
            return 0.0
        front = math.exp(shape * math.log(value) - value - self._log_gamma(shape + 1.0))
        if value < shape + 3.0:
            term = total = 1.0
            place = shape
            while term > 1e-16 * total:
                place += 1.0
                term *= value / place
                total += term
            self.below = min(front * total, 1.0)
            self.above = 1.0 - self.below
            return front
        # Legendre's continued fraction, by the differences of its convergents.
        base = value + 1.0 - shape
        ratio = term = total = 1.0 / base
        place = 0.0
        while math.fabs(term) > 1e-16 * total:
            place += 1.0
            base += 2.0
            ratio = 1.0 / (base + place * (shape - place) * ratio)
            term *= base * ratio - 1.0
            total += term
        self.above = front * shape * total
        self.below = 1.0 - self.above
        return front

    def _log_gamma(self, value: float) -> float:
        """By Stirling's series, since C and Python each have their own lgamma."""
        product = 1.0
        while value < 15.0:
            product *= value
            value += 1.0
        small = 1.0 / (value * value)
        series = (1.0 / 12.0 - small * (1.0 / 360.0 - small * (1.0 / 1260.0 - small / 1680.0))) / value
        return (value - 0.5) * math.log(value) - value + LOG_ROOT_TURN + series - math.log(product)
