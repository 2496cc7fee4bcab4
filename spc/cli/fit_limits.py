"""The monitors that `spc fit` writes, and their limits."""

import re
from dataclasses import dataclass

from spc.core.budget import KEY, covered
from spc.core.monitor import Monitor
from spc.errors import InputError
from spc.files.budget import budget_from
from spc.files.config import monitors_from
from spc.files.draft import Watching
from spc.files.layout import Interval
from spc.fitting.result import Fit

USUAL_MONITORS = "shewhart, {type: cuscore, fault: step}"
USUAL_BUDGET = "500"


@dataclass(frozen=True)
class LimitOptions:
    """As typed."""

    monitors: str | None
    false_alarms: str | None
    errors: str | None
    confidence: float | None


class Limiting:
    """Made before the fit, so that a mistake in an option costs no wait."""

    def __init__(self, options: LimitOptions, interval: Interval | None) -> None:
        self.options, self.interval = options, interval
        self.written, self.monitors = monitors_from(options.monitors or USUAL_MONITORS, "--monitors")
        self.budget = (options.false_alarms or USUAL_BUDGET).strip()
        try:
            self.readings = budget_from(self.budget, interval, "give --interval, such as 5min")
        except InputError as error:
            raise _as_option(error) from None

    def watching(self, fit: Fit) -> Watching:
        options = self.options
        if not (options.false_alarms or options.errors or options.confidence or _any_open(self.monitors)):
            return Watching(self.written, None, "", self.interval)
        try:
            found = fit.calibrate(
                self.monitors, self.readings, errors=options.errors or "auto", confidence=options.confidence
            )
        except InputError as error:
            raise _as_option(error) from None
        written = [
            keys | {chart._key: chart.limit for chart in covered([after]) if _any_open([before])}
            for keys, before, after in zip(self.written, self.monitors, found.monitors, strict=True)
        ]
        return Watching(written, found, self.budget, self.interval)


def _any_open(monitors: list[Monitor]) -> bool:
    return any(each._is_open for each in covered(monitors))


def _as_option(error: InputError) -> InputError:
    return InputError(re.sub(f"^({KEY}|confidence)", lambda key: "--" + key[1].replace("_", "-"), str(error)))
