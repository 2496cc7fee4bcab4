"""Sets limits so that false alarms come as rarely as was asked, given normal errors."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace

from spc import checks
from spc.core.calibration import LONGEST_BUDGET, Calibration, readings_for, runs_for
from spc.core.error_monitor import LONGEST_WAIT, ErrorMonitor
from spc.core.monitor import Monitor
from spc.core.part import is_built_in
from spc.core.runs import Supply, normal_errors
from spc.core.simulated import SimulatedLengths
from spc.errors import InputError, refusal
from spc.models.arima import ARIMA
from spc.progress import progress
from spc.run_lengths.lengths import NoFormula
from spc.run_lengths.limit import limit_for

KEY = "false_alarms"
USUAL_WAIT = 500
REMEMBERED = 256

_found: dict[str, list[float]] = {}  # many loops are often made from one config


def checked_budget(budget: object) -> float:
    if isinstance(budget, str):
        raise refusal(
            KEY, "be a number of readings", budget, "only a config, with input.interval, takes a time"
        )
    return checks.number(KEY, budget, above=1, at_most=LONGEST_WAIT)


def covered(monitors: Sequence[Monitor]) -> list[ErrorMonitor]:
    """Those that a budget is for: the built-in monitors of the errors."""
    return [each for each in monitors if isinstance(each, ErrorMonitor) and is_built_in(type(each))]


def parted(monitors: Sequence[Monitor]) -> tuple[list[ErrorMonitor], list[ErrorMonitor]]:
    """Of those, the ones whose limits are open, and the rest."""
    for each in monitors:
        if isinstance(each, ErrorMonitor) and each._is_open and not is_built_in(type(each)):
            advice = f"give it its {each._key}, and it stands outside the budget"
            raise InputError(
                f"{KEY} cannot set the limit of a subclass such as {type(each).__name__}; {advice}", KEY
            )
    if not (charts := covered(monitors)):
        raise InputError(f"{KEY} needs a built-in monitor of the errors, such as shewhart or cuscore", KEY)
    return [each for each in charts if each._is_open], [each for each in charts if not each._is_open]


def keep(budget: float, monitors: Sequence[Monitor], model: ARIMA) -> None:
    sought, fixed = parted(monitors)
    if not sought:
        _require_kept(budget, fixed, model)
        return
    if len(sought) == 1 and not fixed:
        limits = [limit_alone(sought[0], budget, KEY)]
    else:
        limits = _simulated(sought, fixed, model, budget, KEY)
    for monitor, limit in zip(sought, limits, strict=True):
        monitor._set_limit(limit)


def limit_alone(monitor: ErrorMonitor, wait: float, key: str) -> float:
    guess = max(monitor._default, 1.1 * monitor._least)
    try:
        with suppress(NoFormula):
            limit = limit_for(monitor._lengths, wait, monitor._least, guess)
            return max(float(f"{limit:.8g}"), monitor._least)  # the last digits depend on the machine
    except InputError as error:
        raise InputError(str(error).replace("arl0", key), key) from None
    return _simulated([monitor], [], monitor._model or ARIMA(), wait, key)[0]


def usual_limit(monitor: ErrorMonitor) -> float:
    """The default of a monitor for which no one number would suit all settings."""
    case = repr(monitor._lengths(1.0))
    if case not in _found:
        _found[case] = [float(f"{limit_for(monitor._lengths, USUAL_WAIT, 0.0, 2.0):.5g}")]
    return _found[case][0]


@contextmanager
def shown_work(doing: str, readings: float) -> Iterator[Callable[[int], None]]:
    """Gives what a `Supply` reports to."""
    done = 0
    with progress(doing) as advance:

        def used(count: int) -> None:
            nonlocal done
            done += count
            advance(min(done / readings, 0.99))

        yield used


def _simulated(
    sought: list[ErrorMonitor], fixed: list[ErrorMonitor], model: ARIMA, budget: float, key: str
) -> list[float]:
    model = replace(model, sigma=1.0, mean=0.0, drift=0.0, transform=None)
    settings = [[each._identity() for each in group] for group in (sought, fixed)]
    case = repr((list(map(type, sought + fixed)), settings, [each.limit for each in fixed], model, budget))
    if case not in _found:
        runs = runs_for(budget)
        with shown_work("Finding limits", readings_for(budget, runs)) as used:
            found = Calibration(sought, fixed, model, budget, key, Supply(normal_errors, used), runs)
        if len(_found) >= REMEMBERED:
            _found.clear()
        _found[case] = found.rounded_limits(found.level)
    return _found[case]


def _require_kept(budget: float, fixed: list[ErrorMonitor], model: ARIMA) -> None:
    span = min(budget, LONGEST_BUDGET)
    simulated = SimulatedLengths(fixed, model)
    wait, error = simulated.wait(runs_for(span) // 10, math.ceil(2 * span))
    if wait + 3 * error < 0.9 * budget:  # short runs mislead where alarms come either early or very late
        wait, error = simulated.wait(runs_for(span) // 10, math.ceil(1000 * span))
    if wait + 3 * error < 0.9 * budget:
        raise InputError(
            f"{KEY} of {budget:,.6g} readings cannot be kept: every monitor has its limit or arl0, and "
            f"together they alarm about once in {wait:,.0f}; leave those keys out, to have the limits found",
            KEY,
        )
