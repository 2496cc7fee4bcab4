"""The Kalman filter, in square roots and with an exact diffuse start."""

import math
from array import array
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from spc import checks
from spc.errors import refusal
from spc.families.state_space_algebra import joined
from spc.models.family_filter import FamilyFilter
from spc.readings import Floats, as_reading

NAN = float("nan")
SETTLED = 1e-13  # a relative change in the root of the variance that counts as none
LOST = 1e-10  # the share of an unknown direction below which what is left of it is rounding
SPENT = 1e-13  # the same for a standard deviation
TINY = 1e-145  # its square is still a normal float
HUGE = 1e130
WIDEST = 1e9  # sigmas of doubt, after which a level counts as unknown
SHORT_GAP, LONG_GAP = 50, 20_000


class StateSpaceFilter(FamilyFilter):
    """`_state` holds the estimate, a root of its variance, the directions still unknown, and their number.

    A table has a row for each state and then each sensor, and a column for each independent cause: first
    those of unit variance, then from `width` on those of infinite variance. To learn a reading is to take
    that sensor's row out of the others, so correlated noise and missing sensors need nothing more.
    """

    def __init__(self, model: Any) -> None:
        system = model._system
        sensors, states = system.observation.shape
        FamilyFilter.__init__(self, model, states + 2 * states * states + 1, 0)
        self.states, self.sensors, self.rows = states, sensors, states + sensors
        self.root_at, self.unknown_at, self.rank_at = states, states + states * states, self._size - 1
        self.wandering, self.agree = system.wandering.shape[1], model._sensors_agree
        noise = np.vstack([np.zeros((states, system.noise.shape[1])), system.noise])
        fresh = np.hstack([np.vstack([system.shocks, system.observation @ system.shocks]), noise])
        self.width = states + fresh.shape[1]
        self.span = self.width + self.wandering
        self.weights = _flat(np.vstack([system.transition, system.observation]))
        self.means = _flat(np.broadcast_to(model.mean, sensors))
        self.blank = _flat(self._packed(np.zeros(states), system.stationary, system.wandering))
        self.prior = _flat(np.pad(fresh, ((0, 0), (states, self.wandering))))
        self.table = _flat(np.zeros(self.rows * self.span))
        self.gains = _flat(np.zeros(sensors * self.rows))
        self.expected, self.corrected = _flat(np.zeros(self.rows)), _flat(np.zeros(self.rows))
        self.spreads, self.doubts = _flat(np.zeros(self.rows)), _flat(np.zeros(self.rows))
        self.offered, self.heard = _flat(np.full(sensors, NAN)), _flat(np.zeros(sensors))
        self.root = _flat(np.zeros(states * states))
        self.tabled = _flat(np.full(states * states, NAN))  # the root from which `prior` was made
        self.settled = False  # whether the sensors in `heard` leave that root as it is, with these `gains`
        self.limit = NAN
        self._forget()

    @property
    def estimate(self) -> Floats:
        """The state at the latest reading, given all so far. NaN where it is still unknown."""
        centre, _, unknown = self._unpacked()
        return np.where(unknown.any(axis=1), NAN, centre)

    @property
    def covariance(self) -> Floats:
        """Of the errors of that estimate."""
        _, root, unknown = self._unpacked()
        hidden = unknown.any(axis=1)
        return np.where(np.logical_or.outer(hidden, hidden), NAN, root @ root.T)

    def update(self, value: Any) -> float:
        """Take the first sensor's reading, or a sequence with one for each sensor. Return the first's z."""
        if isinstance(value, str | bytes) or not isinstance(value, Iterable) or not getattr(value, "ndim", 1):
            return FamilyFilter.update(self, value)
        given = [] if isinstance(value, Mapping | set) else list(value)
        if len(given) != self.sensors:
            raise refusal("a reading", f"be one number, or a list of {self.sensors}: one a sensor", value)
        readings = [as_reading(each) for each in given]
        for reading in readings:
            if math.isfinite(reading):
                checks.number("a reading", reading)
        for index in range(1, self.sensors):
            self._offer(index - 1, readings[index], 0.0)
        return FamilyFilter.update(self, readings[0])

    def _offer(self, index: int, value: float, limit: float) -> bool:
        """A further sensor's reading, to be learnt with the first's.

        Return whether it is passed over as wild. `limit` is 0 or infinite for none.
        """
        sensor, row = index + 1, self.states + index + 1
        value -= self.means[sensor] + (self._offset if self.agree else 0.0)
        usable = math.fabs(value) <= 1e100
        self.limit = limit if 0.0 < limit < HUGE else NAN
        if self.doubts[row] == 0.0 and math.fabs(value - self.expected[row]) > self.limit * self.spreads[row]:
            usable = False
        self.offered[sensor] = value if usable else NAN
        return not usable and math.isfinite(value)

    def _packed(self, centre: Any, root: Any, unknown: Any) -> Any:
        square = np.zeros((2, self.states, self.states))
        square[0, :, : root.shape[1]], square[1, :, : unknown.shape[1]] = root, unknown
        return np.concatenate([centre, square.ravel(), [unknown.shape[1]]])

    def _unpacked(self) -> tuple[Floats, Floats, Floats]:
        numbers = np.array(self._state)
        root, unknown = numbers[self.root_at : self.rank_at].reshape(2, self.states, self.states)
        return numbers[: self.root_at], root, unknown

    def _start(self) -> None:
        for i in range(self._size):
            self._state[i] = self.blank[i]
        self._withdraw()

    def _withdraw(self) -> None:
        for sensor in range(self.sensors):
            self.offered[sensor] = NAN

    def _forget(self) -> None:
        """A given start holds for a new run, but not for a restart in the middle of one."""
        self._restart()
        if self._model.start is not None:
            nothing = np.zeros((self.states, 0))
            self._state = _flat(self._packed(self._model.start, self._model._start_root, nothing))
            self._publish()

    def _release_level(self) -> None:
        """Slope and season are kept."""
        self._withdraw()
        levels = self._model._system.levels
        if self._integrated and levels.size and self._state[self.rank_at] == 0.0:
            centre, root, _ = self._unpacked()
            self._state = _flat(self._packed(centre, root, levels))
            self._publish()
        else:
            FamilyFilter._release_level(self)

    def _predict(self) -> None:
        states = self.states
        for row in range(self.rows):
            total = 0.0
            for j in range(states):
                total += self.weights[row * states + j] * (
                    self._state[j] if row < states else self.expected[j]
                )
            self.expected[row] = total
        same = self._state[self.rank_at] == 0.0
        for i in range(states * states):
            same = same and self.tabled[i] == self._state[self.root_at + i]
        if not same:
            self._tabulate()
        if self.doubts[states] > 0.0:
            self._centre = self._se = NAN
        else:
            self._centre = self.means[0] + self.expected[states]
            self._se = max(self.spreads[states], LOST * self._sigma)

    def _tabulate(self) -> None:
        """Fill `prior` for the next reading, with each row's standard deviation and its unknown part."""
        states, span = self.states, self.span
        rank = self._state[self.rank_at]
        self.settled = False
        for i in range(states * states):
            self.tabled[i] = self._state[self.root_at + i] if rank == 0.0 else NAN
        for row in range(self.rows):
            squares = 0.0
            for column in range(self.width):
                if column < states:
                    total = 0.0
                    for j in range(states):
                        if row < states:
                            entry = self._state[self.root_at + j * states + column]
                        else:
                            entry = self.prior[j * span + column]
                        total += self.weights[row * states + j] * entry
                    self.prior[row * span + column] = total
                squares += self.prior[row * span + column] * self.prior[row * span + column]
            self.spreads[row] = math.sqrt(squares)
            self.doubts[row] = self._tabulate_unknown(row) if rank > 0.0 else 0.0

    def _tabulate_unknown(self, row: int) -> float:
        states, first = self.states, row * self.span + self.width
        # While all that wanders is unknown it stays so, and moving the directions would only blur them.
        still = row < states and self._state[self.rank_at] == self.wandering
        squares = terms = 0.0
        for column in range(self.wandering):
            total = 0.0
            for j in range(states):
                if still:
                    term = self.blank[self.unknown_at + j * states + column] if j == row else 0.0
                elif row < states:
                    term = self.weights[row * states + j] * self._state[self.unknown_at + j * states + column]
                else:
                    term = self.weights[row * states + j] * self.prior[j * self.span + self.width + column]
                total += term
                terms += math.fabs(term)
            self.prior[first + column] = total
            squares += total * total
        if math.sqrt(squares) > max(LOST * terms, TINY):
            return math.sqrt(squares)
        for column in range(self.wandering):
            self.prior[first + column] = 0.0
        return 0.0

    def _learn(self, value: float) -> None:
        self.offered[0] = value - self.means[0]
        self._step()

    def _coast(self) -> None:
        self._step()
        if self._integrated and self._se > WIDEST * self._sigma and not max(self.heard):
            self._start()

    def _step(self) -> None:
        for row in range(self.rows):
            self.corrected[row] = self.expected[row]
        for sensor in range(self.sensors):
            heard = 1.0 if math.isfinite(self.offered[sensor]) else 0.0
            self.settled = self.settled and heard == self.heard[sensor]
            self.heard[sensor] = heard
        sound = True
        if self.settled:
            for sensor in range(self.sensors):
                if self.heard[sensor]:
                    self._correct(sensor)
        else:
            sound = self._narrow()
        self._withdraw()
        for row in range(self.states):
            self._state[row] = self.corrected[row]
            sound = sound and math.fabs(self.corrected[row]) <= HUGE
        if not sound:
            for row in range(self._size):
                self._state[row] = self.blank[row]

    def _correct(self, sensor: int) -> None:
        error = self.offered[sensor] - self.corrected[self.states + sensor]
        for row in range(self.rows):
            self.corrected[row] += self.gains[sensor * self.rows + row] * error

    def _narrow(self) -> bool:
        """Learn the offered readings and find the new root. Return whether its numbers are within bounds."""
        states = self.states
        rank = self._state[self.rank_at]
        settled, sound = rank == 0.0, True
        for i in range(self.rows * self.span):
            self.table[i] = self.prior[i]
        for sensor in range(self.sensors):
            if self.heard[sensor] and self._hear(sensor):
                self._state[self.rank_at] -= 1.0
        self._triangulate()
        for row in range(states):
            for i in range(row * states, (row + 1) * states):
                settled = settled and math.fabs(self.root[i] - self.tabled[i]) <= SETTLED * self.spreads[row]
                sound = sound and math.fabs(self.root[i]) <= HUGE
        self.settled = settled
        if not settled:
            for i in range(states * states):
                self._state[self.root_at + i] = self.root[i]
        if rank > 0.0:
            for row in range(states):
                for i in range(self.wandering):
                    entry = self.table[row * self.span + self.width + i] if self._state[self.rank_at] else 0.0
                    self._state[self.unknown_at + row * states + i] = entry
                    sound = sound and math.fabs(entry) <= HUGE
        return sound

    def _hear(self, sensor: int) -> bool:
        """Return whether the reading went to fix an unknown direction."""
        own, width, span = self.states + sensor, self.width, self.span
        unknown = self._state[self.rank_at] > 0.0 and self._product(own, own, width, span) > TINY * TINY
        first, last = width if unknown else 0, span if unknown else width
        squares = self._product(own, own, first, last)
        # An exact copy of another sensor adds nothing.
        useful = unknown or math.sqrt(squares) > max(SPENT * self.spreads[own], TINY)
        if sensor and self.doubts[own] > 0.0 and not unknown:  # only now can the guard judge it
            error = self.offered[sensor] - self.corrected[own]
            useful = useful and not math.fabs(error) > self.limit * math.sqrt(squares)
        for row in range(self.rows):
            gain = 0.0
            if useful and (row < self.states or row > own):
                gain = self._product(row, own, first, last) / squares
                self._subtract(row, own, gain, last)
                if unknown and math.sqrt(self._product(row, row, width, span)) <= LOST * self.doubts[row]:
                    for column in range(width, span):
                        self.table[row * span + column] = 0.0
            self.gains[sensor * self.rows + row] = gain
        self._correct(sensor)
        return unknown

    def _triangulate(self) -> None:
        """Gram-Schmidt on the states' rows, which leaves `root` with one column a state."""
        states = self.states
        for own in range(states):
            squares = self._product(own, own, 0, self.width)
            length = math.sqrt(squares)
            if length <= max(SPENT * self.spreads[own], TINY):
                length = 0.0
            self.root[own * states + own] = length
            for row in range(own + 1, states):
                share = self._product(row, own, 0, self.width) / squares if length else 0.0
                self._subtract(row, own, share, self.width)
                self.root[row * states + own] = share * length

    def _product(self, row: int, other: int, first: int, last: int) -> float:
        total = 0.0
        for column in range(first, last):
            total += self.table[row * self.span + column] * self.table[other * self.span + column]
        return total

    def _subtract(self, row: int, other: int, share: float, last: int) -> None:
        for column in range(last):
            self.table[row * self.span + column] -= share * self.table[other * self.span + column]

    def _leap(self, count: int) -> None:
        if count <= SHORT_GAP:
            FamilyFilter._leap(self, count)
            return
        rank = self._state[self.rank_at]
        centre, root, unknown = self._unpacked()
        with np.errstate(all="ignore"):
            power, added = self._model._system.across(count - 1)
            moved, terms = power @ unknown, np.abs(power) @ np.abs(unknown)
            moved[np.abs(moved).sum(axis=1) <= LOST * terms.sum(axis=1)] = 0.0
            numbers = self._packed(power @ centre, joined(power @ root, added), moved)
        if (rank > 0.0 and count > LONG_GAP) or not np.abs(numbers).max() <= HUGE:
            self._start()
            return
        self._state = _flat(numbers)
        self._state[self.rank_at] = rank
        self._predict()
        self._coast()

    def _flaw(self) -> str:
        rank = self._state[self.rank_at]
        if rank not in list(range(self.wandering + 1)):
            return f"end with a whole number from 0 to {self.wandering}"
        if self._unpacked()[2].any() and not rank:
            return "count the directions that are unknown"
        return "" if np.abs(self._state).max() <= HUGE else f"have no number beyond {HUGE:g}"


def _flat(numbers: Any) -> "array[float]":
    return array("d", np.asarray(numbers, np.float64).tobytes())
