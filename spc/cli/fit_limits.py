"""The monitors that `spc fit` writes, and their limits."""

import copy
import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from spc.core.budget import KEY, covered
from spc.core.loop import Loop
from spc.core.monitor import Monitor
from spc.errors import InputError
from spc.files.batch import Batch, Source
from spc.files.budget import budget_from
from spc.files.config import monitors_from
from spc.files.draft import Watching
from spc.files.layout import Interval
from spc.files.times import DAY
from spc.fitting.marks import MISSING
from spc.fitting.power import power_of, transformed
from spc.fitting.result import Fit

USUAL_MONITORS = "shewhart, {type: cuscore, fault: step}"
NONLINEAR_MONITORS = "shewhart, cusum"
USUAL_BUDGET = "500"
SHUTDOWN = 7 * DAY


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
        if not (options.monitors or (fit.model._is_linear and fit.model._equivalent())):
            self.written, self.monitors = monitors_from(NONLINEAR_MONITORS, "--monitors")
        try:  # what spc run would refuse
            tried = [each for each in self.monitors if fit.model._type != "arima" or not covered([each])]
            Loop(fit.model, copy.deepcopy(tried), plant=fit.plant)
        except InputError as error:
            raise InputError(f"--monitors: {error}") from None
        written = [
            keys | _natural_limits(fit, each) | _natural_length(fit, keys)
            for keys, each in zip(self.written, self.monitors, strict=True)
        ]
        if not (options.false_alarms or options.errors or options.confidence or _any_open(self.monitors)):
            return Watching(written, None, "", self.interval)
        try:
            found = fit.calibrate(
                self.monitors, self.readings, errors=options.errors or "auto", confidence=options.confidence
            )
        except InputError as error:
            unasked = error.key == KEY and not options.false_alarms
            advice = "; that is the default, so give a shorter one or fewer rules" * unasked
            raise InputError(f"{_as_option(error)}{advice}") from None
        written = [
            keys | {chart._key: chart.limit for chart in covered([after]) if _any_open([before])}
            for keys, before, after in zip(written, self.monitors, found.monitors, strict=True)
        ]
        return Watching(written, found, self.budget, self.interval)


def mean_interval(batch: Batch, source: Source) -> Interval | None:
    """Where each row is one step, dates still tell the pace: but for a shutdown, or a mistyped year."""
    if batch.seconds is None or source.time_kind not in ("date", "zoned") or not np.ptp(batch.seconds):
        return None
    steps = np.diff(np.sort(batch.seconds))
    usual = steps[steps <= max(SHUTDOWN, 10 * float(np.median(steps[steps > 0])))]
    return Interval(float(usual.mean()), timed=True)


def _natural_limits(fit: Fit, monitor: Monitor) -> dict[str, float]:
    """For a monitor of the level that was given none: three standard deviations of the history."""
    if not monitor._lacks_limits():
        return {}
    kept, found = np.isfinite(fit._values), fit._outliers
    kept[found.places[found.kinds == MISSING]] = False
    values = transformed(fit._values[kept], power_of(fit.model._power))
    spread, transform = float(values.std()), fit._transform()
    limits = {key: float(values.mean()) + side * 3 * spread for key, side in (("low", -1), ("high", 1))}
    if transform is not None:
        limits = {key: transform.back(limit) for key, limit in limits.items()}
    places = 3 - math.floor(math.log10(limits["high"] - limits["low"]))
    return {key: round(limit, places) for key, limit in limits.items()}


def _natural_length(fit: Fit, keys: dict[str, Any]) -> dict[str, int]:
    """For a stuck-sensor monitor that was given none, where rounded readings often repeat."""
    if str(keys["type"]).lower() != "stuck" or {"length", "tolerance"} & set(keys):
        return {}
    values = fit._values[np.isfinite(fit._values)]
    rows = np.diff(np.flatnonzero(np.diff(values, prepend=np.nan, append=np.nan) != 0))
    return {"length": max(10, 3 * int(np.quantile(rows, 0.99, method="lower")))}


def _any_open(monitors: list[Monitor]) -> bool:
    return any(each._is_open for each in covered(monitors))


def _as_option(error: InputError) -> InputError:
    return InputError(re.sub(f"^({KEY}|confidence)", lambda key: "--" + key[1].replace("_", "-"), str(error)))
