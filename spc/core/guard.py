"""Keeps wild readings from the filter, and tells them from a process that has moved."""

import math
from array import array
from typing import Any

from spc import checks
from spc.core.hunting import Hunting
from spc.core.process import Process
from spc.models.arima import ARIMA
from spc.models.model import Model
from spc.models.predictor import Predictor
from spc.saved import Saved

AGREEING = 3  # this many wild readings in a row that agree mean that the process has moved
ANY = 10  # and so do this many of any kind
RELEASES = 2
HOME = 3.0  # standard deviations of the process within which it counts as back at its mean


class Guard:
    def __init__(self, process: Process, running: Predictor, limit: float | None, controlled: bool) -> None:
        model = process.model
        self.filter = running
        self.hunting = Hunting(process, controlled)
        self.limit = limit or math.inf
        # Where floats lie further apart than sigma, a reading says nothing about the level.
        self.ceiling = min(model._scale * 2.0**53, checks.LARGEST) if limit else checks.LARGEST
        self.home = HOME * (self.filter._se if isinstance(model, ARIMA) else _spread_of(model))
        self.probation = 2 * model._unknowns
        # For each place in the season, the number and the error of its latest wild reading.
        self.period = model.period if isinstance(model, ARIMA) and model.seasonal_d else 0
        self.season_numbers = array("d", [0.0] * max(self.period, 1))
        self.season_errors = array("d", [0.0] * max(self.period, 1))
        self.reset()

    def reset(self) -> None:
        self.displaced = False
        self.restarted = False  # by the latest reading
        self.streak = self.same_errors = self.same_values = 0
        self.last_error = self.last_value = 0.0
        self.releases = 0  # restarts of the level alone since the last tame reading
        self.hunting.reset()
        for place in range(self.period):
            self.season_numbers[place] = self.season_errors[place] = 0.0

    def admit(self, value: float, z: float, number: int) -> bool:
        """Step the filter with the reading or without it. Return whether it was wild."""
        self.restarted = False
        if math.fabs(value - self.filter._mean) >= self.ceiling:
            self.filter._miss()
            return True
        if math.fabs(z) > self.limit and self._judge(value, number):
            return True
        self.streak = self.releases = 0
        if self.displaced and math.fabs(value - self.filter._mean) <= self.home:
            self._restart(value, False)
        else:
            self.filter._take(value)
        return False

    def _judge(self, value: float, number: int) -> bool:
        """Deal with a reading beyond the limit. Return False to have it taken as any other."""
        running = self.filter
        error = value - running._prediction
        if self.hunting.goes_on(running._width(error), number):
            return False
        reach = self.limit * running._se
        following = self.streak > 0
        self.same_errors = self.same_errors + 1 if following and abs(error - self.last_error) <= reach else 1
        self.same_values = self.same_values + 1 if following and abs(value - self.last_value) <= reach else 1
        self.streak += 1
        self.last_error = error
        self.last_value = value
        shifted = self.same_errors >= AGREEING
        if not (
            shifted
            or self.same_values >= AGREEING
            or self.streak >= ANY
            or self._recurs(error, reach, number)
        ):
            running._miss()
        elif self.hunting.begins(running._width(error), number):
            return False
        else:
            # The fault may lie in the slope or the season: just after a start, or if new levels did not help.
            self._restart(value, shifted and running._taken > self.probation and self.releases < RELEASES)
        return True

    def _recurs(self, error: float, reach: float, number: int) -> bool:
        """Whether the same wild error came one season ago: then the seasonal pattern is what is wrong."""
        if self.period == 0 or self.streak > 1:
            return False
        place = number % self.period
        recurs = self.season_numbers[place] == number - self.period
        recurs = recurs and abs(error - self.season_errors[place]) <= reach
        self.season_numbers[place] = number
        self.season_errors[place] = error
        return recurs

    def _restart(self, value: float, level_only: bool) -> None:
        running = self.filter
        if running._integrated and level_only:
            running._release_level()
            self.releases += 1
        else:
            self.releases = 0
            running._restart()
            self.displaced = math.fabs(value - running._mean) > self.home
            if self.displaced:
                running._release_level()
        running._take(value)
        self.streak = 0
        self.restarted = True

    def state(self) -> dict[str, Any]:
        return {
            "displaced": self.displaced,
            "streak": self.streak,
            "hunting": self.hunting.state(),
            "releases": self.releases,
            "same_errors": self.same_errors,
            "same_values": self.same_values,
            "last_error": self.last_error,
            "last_value": self.last_value,
            "season_numbers": [self.season_numbers[i] for i in range(max(self.period, 1))],
            "season_errors": [self.season_errors[i] for i in range(max(self.period, 1))],
        }

    def restore(self, saved: Saved) -> None:
        self.displaced = saved.flag("displaced")
        self.streak = saved.whole("streak", 0, ANY)
        self.hunting.restore(saved.part("hunting"))
        self.releases = saved.whole("releases", 0, RELEASES)
        self.same_errors = saved.whole("same_errors", 0, ANY)
        self.same_values = saved.whole("same_values", 0, ANY)
        self.last_error = saved.number("last_error")
        self.last_value = saved.number("last_value")
        self.season_numbers = saved.numbers("season_numbers", max(self.period, 1))
        self.season_errors = saved.numbers("season_errors", max(self.period, 1))


def _spread_of(model: Model) -> float:
    """Of the process, whatever start it is given. NaN if it wanders, and so has no home."""
    blank = model.filter()
    blank._restart()
    return blank.se
