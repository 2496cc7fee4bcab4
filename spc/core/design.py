"""How rarely a loop's monitors cry wolf and how soon they catch a step, given normal errors."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from spc.core.budget import covered
from spc.core.error_monitor import ErrorMonitor
from spc.core.loop import Loop
from spc.core.simulated import MOST_READINGS, READINGS, SimulatedLengths
from spc.core.stand_in import stand_in
from spc.core.waits import step_mark
from spc.models.arima import ARIMA
from spc.progress import progress
from spc.readings import Floats
from spc.run_lengths.lengths import Fault, NoFormula

STEPS = (0, 1, 2, 3)  # in sigmas
LARGE_STEPS = (5, 7, 10)  # added where the limits are so wide that the usual steps are mostly missed
WARM_UP = 50
HORIZON = 30
RUNS = 20_000


@dataclass(frozen=True)
class Outlook:
    wait: float  # the mean number of readings to a false alarm; infinite if none came
    wait_se: float  # 0 where a formula gave it
    chances: dict[int, Floats]  # by step: of an alarm within 1, 2, ... readings


@dataclass(frozen=True)
class Design:
    steps: tuple[int, ...]
    alone: dict[str, Outlook]  # by name, for the monitors that a budget covers
    together: Outlook | None


def design_of(loop: Loop) -> Design:
    charts, model = covered(loop.monitors), stand_in(loop.model)
    names = [name for name, each in zip(loop._names, loop.monitors, strict=True) if each in charts]
    groups = [[chart] for chart in charts] + [charts] * (len(charts) > 1)
    effort = min(max(400 * (loop.false_alarms or 0), READINGS), MOST_READINGS)
    largest = Fault(step_mark(model, STEPS[-1]))
    wide = charts and SimulatedLengths(charts, model).chances(largest, WARM_UP, HORIZON, 1000)[-1] < 0.25
    steps, outlooks = STEPS + LARGE_STEPS * bool(wide), []
    with progress("Simulating") as advance:
        for group in groups:
            outlooks.append(outlook_of(group, model, steps, effort))
            advance(len(outlooks) / len(groups))
    return Design(steps, dict(zip(names, outlooks, strict=False)), outlooks[-1] if outlooks else None)


def outlook_of(
    monitors: Sequence[ErrorMonitor],
    model: ARIMA,
    steps: Sequence[int],
    effort: float = READINGS,
    runs: int = RUNS,
) -> Outlook:
    simulated = SimulatedLengths(monitors, model, effort=effort)
    way = -1 if all(getattr(each, "sided", "") == "lower" for each in monitors) else 1
    chances = {
        step: simulated.chances(Fault(step_mark(model, way * step)), WARM_UP, HORIZON, runs) for step in steps
    }
    exact = _exact_wait(monitors[0]) if len(monitors) == 1 else math.nan
    return Outlook(*(simulated.mean() if math.isnan(exact) else (exact, 0.0)), chances)


def _exact_wait(monitor: ErrorMonitor) -> float:
    try:
        return monitor._lengths(monitor.limit).arl()
    except NoFormula:
        return math.nan
