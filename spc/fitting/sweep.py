"""One pass of the exact filter over the regressors and the readings, which share its gains."""

import math
from typing import Any

from spc.fitting.marks import MISSING, ORDINARY
from spc.fitting.system import System, zeros
from spc.models.kinds import DIFFUSE, FINITE
from spc.models.uncertainty import Uncertainty

NAN = float("nan")
SETTLED = 1e-14
BLOCK = 1024  # readings whose errors stay in the cache until they are summed


class Sweep:
    """`series` has a row for each regressor and then the readings, with 0 where one is missing.

    A `conditional` sweep takes the first readings as given and the shocks before them as 0.
    """

    def __init__(self, system: System, series: Any, marks: Any, conditional: bool) -> None:
        self.system = system
        self.series, self.marks, self.conditional = series, marks, conditional
        self.rows, self.length = series.shape[0], series.shape[1]
        self.calm = self.length  # from this place on, no reading is marked
        while self.calm and self.marks[self.calm - 1] == ORDINARY:
            self.calm -= 1
        self.size = self.system.size
        self.uncertainty = Uncertainty(self.size)
        self.states = zeros(self.rows * self.size)
        self.gain = zeros(self.size)
        self.errors = zeros(self.rows)
        self.block = zeros(self.rows * BLOCK)
        self.products = zeros(self.rows * self.rows)  # of the standardised errors; the lower triangle

    def begin(self) -> None:
        for i in range(self.rows * self.size):
            self.states[i] = 0.0
        for i in range(self.rows * self.rows):
            self.products[i] = 0.0
        self.used = 0
        self.log_spreads = 0.0
        self.spreads = 1.0  # their product since it was last added to the logs
        self.started = self.system.unknowns == 0
        self.given = self.system.ar_order + self.system.unknowns if self.conditional else 0
        self.settled = self.conditional and self.given == 0
        self.uncertainty.clear()
        if not self.conditional:
            self.system.start(self.uncertainty)

    def run(self) -> None:
        self.begin()
        place = 0
        while place < self.length:
            if self.settled and self.marks[place] == ORDINARY:
                place = self._cruise(place)
            else:
                self.step(place)
                place += 1
        self.log_spreads += math.log(self.spreads)

    def step(self, place: int) -> None:
        """Leaves `errors`, `gain`, `spread` (NaN while the level is unknown) and whether it `counted`."""
        mark = self.marks[place]
        self.counted = False
        if self.given:
            self._take_as_given(mark, place)
        elif mark == ORDINARY:
            self._learn()
        else:
            self._pass_over(mark)
        size = self.size
        for row in range(self.rows):
            base = row * size
            first = self.states[base]
            error = self.series[row, place] - first
            self.errors[row] = error
            for i in range(size - 1):
                self.states[base + i] = (
                    self.system.phi[i] * first + self.states[base + i + 1] + self.gain[i] * error
                )
        if self.counted:
            self._count()

    def _take_as_given(self, mark: int, place: int) -> None:
        if mark != MISSING:
            self.given -= 1
        elif place < self.length // 4:  # they should be in a row, but some series never have so many
            self.given = self.system.ar_order + self.system.unknowns
        self.settled = self.given == 0
        self.spread = NAN
        for i in range(self.size):
            self.gain[i] = 0.0 if mark == MISSING else self.system.phi[i]

    def _learn(self) -> None:
        self.started = True
        self.spread = self.uncertainty.spread()
        self.counted = self.uncertainty.kinds[0] != DIFFUSE
        self.uncertainty.narrow(self.system.theta, self.system.shock, self.gain, self.spread)
        if self.uncertainty.is_below(SETTLED):
            self.uncertainty.clear()
            self.settled = True

    def _pass_over(self, mark: int) -> None:
        """The whole error is the outlier's size, so it moves the state as that outlier would."""
        self.spread = self.uncertainty.spread()
        if self.uncertainty.kinds[0] == DIFFUSE:
            mark = MISSING
        for i in range(self.size):
            self.gain[i] = self.system.effects[mark * self.size + i]
        if self.started and not self.conditional:
            self.uncertainty.widen(self.system.phi, self.system.shock, self.gain)
            self.settled = False

    def _count(self) -> None:
        weight = 1.0 / (self.spread * self.spread)
        for row in range(self.rows):
            for other in range(row + 1):
                self.products[row * self.rows + other] += weight * self.errors[row] * self.errors[other]
        self.used += 1
        self.spreads *= self.spread
        if self.spreads > 1e100:
            self.log_spreads += math.log(self.spreads)
            self.spreads = 1.0

    def link(self, target: Any, base: int) -> None:
        """The covariance of the next reading's noise with the next state's, but for the gain's share."""
        columns = self.uncertainty.columns
        pivot = columns[0] if self.uncertainty.kinds[0] == FINITE else 0.0
        for i in range(self.size - 1):
            target[base + i] = pivot * (self.system.phi[i] * pivot + columns[i + 1]) + self.system.shock[i]

    def _cruise(self, start: int) -> int:
        """The plain recursion, up to the next marked reading. Return where it stopped."""
        end = min(self.length, start + BLOCK)
        stop = end if start >= self.calm else start + 1
        while stop < end and self.marks[stop] == ORDINARY:
            stop += 1
        for row in range(self.rows):
            if self.size <= 4:
                self._recur_short(row, start, stop)
            else:
                self._recur(row, start, stop)
            for other in range(row + 1):
                self.products[row * self.rows + other] += self._dot(row * BLOCK, other * BLOCK, stop - start)
            for i in range(row * self.size, (row + 1) * self.size):
                if math.fabs(self.states[i]) < 1e-150:
                    self.states[i] = 0.0  # subnormal numbers are slow
        self.used += stop - start
        return stop

    def _recur(self, row: int, start: int, stop: int) -> None:
        states, shock, theta = self.states, self.system.shock, self.system.theta
        base = row * self.size
        for place in range(start, stop):
            value = self.series[row, place]
            first = states[base]
            self.block[row * BLOCK + place - start] = value - first
            for i in range(self.size - 1):
                states[base + i] = shock[i] * value + states[base + i + 1] + theta[i] * first

    def _recur_short(self, row: int, start: int, stop: int) -> None:
        """As `_recur`, with the state in registers, which is three times as fast."""
        system = self.system
        base = row * self.size
        last = self.size - 1
        second, third = min(1, last), min(2, last)
        shock_0, shock_1, shock_2 = system.shock[0], system.shock[second], system.shock[third]
        theta_0, theta_1, theta_2 = system.theta[0], system.theta[second], system.theta[third]
        x_0, x_1, x_2 = self.states[base], self.states[base + second], self.states[base + third]
        offset = row * BLOCK - start
        place = start
        while place < stop:
            value = self.series[row, place]
            first, old_1, old_2 = x_0, x_1, x_2
            self.block[offset + place] = value - first
            x_0 = shock_0 * value + x_1 + theta_0 * first
            x_1 = shock_1 * value + x_2 + theta_1 * first
            x_2 = shock_2 * value + theta_2 * first
            place += 1
            if x_0 == first and x_1 == old_1 and x_2 == old_2:  # as the mean's regressor soon is
                while place < stop and self.series[row, place] == value:
                    self.block[offset + place] = value - first
                    place += 1
        self.states[base], self.states[base + second], self.states[base + third] = x_0, x_1, x_2

    def _dot(self, one: int, other: int, count: int) -> float:
        """In four sums, which the processor can add to side by side."""
        block = self.block
        a = b = c = d = 0.0
        whole = count - count % 4
        for i in range(0, whole, 4):
            a += block[one + i] * block[other + i]
            b += block[one + i + 1] * block[other + i + 1]
            c += block[one + i + 2] * block[other + i + 2]
            d += block[one + i + 3] * block[other + i + 3]
        for i in range(whole, count):
            a += block[one + i] * block[other + i]
        return a + b + c + d
