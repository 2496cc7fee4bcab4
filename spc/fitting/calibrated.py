"""Limits that keep a budget of false alarms on the process that was fitted."""

import copy
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from spc import checks
from spc.core import budget, wiring
from spc.core.calibration import Calibration, readings_for, runs_for
from spc.core.error_monitor import ErrorMonitor
from spc.core.monitor import Monitor
from spc.core.process import Process
from spc.core.runs import Supply, normal_errors
from spc.core.stand_in import only_arima, stand_in
from spc.errors import InputError
from spc.fitting.bootstrap import readings_to_widen, widening
from spc.fitting.diagnostics import anderson_darling
from spc.fitting.error_law import WILD, ErrorLaw
from spc.fitting.verdict import SIGNIFICANT
from spc.phrases import amount, counted, laid_out

if TYPE_CHECKING:
    from spc.fitting.arima_fit import ARIMAFit
    from spc.fitting.result import Fit

ERRORS = ("auto", "normal", "resampled")
MOST_RUNS = 4000  # more would only polish a figure that the history leaves uncertain


@dataclass(frozen=True, repr=False)
class Calibrated:
    """What `Fit.calibrate` returns: `monitors` with their limits and a `guard` to match, for a `Loop`.

    `errors` is "normal" or "resampled", and `warnings` says what to bear in mind.
    """

    monitors: list[Monitor]
    guard: float
    false_alarms: float
    errors: str
    confidence: float | None
    warnings: tuple[str, ...]

    def _limits(self) -> dict[str, float]:
        return {name: chart.limit for name, chart in self._charts().items()}

    def _charts(self) -> dict[str, ErrorMonitor]:
        charts = budget.covered(self.monitors)
        named = zip(wiring.monitor_names(self.monitors), self.monitors, strict=True)
        return {name: chart for name, each in named for chart in charts if chart is each}

    def _basis(self) -> str:
        basis = "normal errors" if self.errors == "normal" else "the history's own errors"
        return f"for {basis}" + (f", with {100 * self.confidence:g}% confidence" if self.confidence else "")

    def _listed(self) -> str:
        return ", ".join(
            f"{name} {amount(each.limit)} {each._unit()}" for name, each in self._charts().items()
        )

    def __repr__(self) -> str:
        headline = f"One false alarm in {self.false_alarms:,.6g} readings, {self._basis()}."
        return laid_out(
            headline, self.warnings, [("Limits", self._listed()), ("Guard", f"{self.guard:g}")], []
        )


def calibrated(
    fit: "Fit", monitors: Iterable[Monitor], false_alarms: float, errors: str, confidence: float | None
) -> Calibrated:
    wait = budget.checked_budget(false_alarms)
    checks.choice("errors", errors, ERRORS)
    if confidence is not None:
        confidence = checks.number("confidence", confidence, at_least=0.5, at_most=0.99)
        only_arima(fit.model, "confidence", "leave it out, and give a longer wait")
    listed = copy.deepcopy(wiring.listed_monitors(monitors))
    for chart in budget.covered(listed):
        chart.attach(Process(fit.model, None, None, None))
    sought, fixed = budget.parted(listed)
    if not sought:
        raise InputError("every monitor has its limit or arl0, so none is left to calibrate", "monitors")
    # With what was set aside, or a robust fit would hide the very tail that raises the alarms.
    seen = (fit._errors, fit._every_z[np.abs(fit._every_z) <= WILD])
    rejected = errors == "auto" and any(anderson_darling(each).p_value < SIGNIFICANT for each in seen)
    law = ErrorLaw(fit._every_z) if rejected or errors == "resampled" else None

    runs = min(runs_for(wait), MOST_RUNS)
    work = readings_for(wait, runs) + bool(confidence) * readings_to_widen(wait, law is not None)
    with budget.shown_work("Finding limits", work) as used:
        supply = Supply(normal_errors if law is None else law.draw, used)
        found = Calibration(sought, fixed, stand_in(fit.model), wait, budget.KEY, supply, runs)
        wider = widening(found, cast("ARIMAFit", fit)._estimate, law, confidence, used) if confidence else 0.0
    limits = dict(zip(map(id, sought), found.rounded_limits(found.level + wider), strict=True))
    return Calibrated(
        [_with_limit(each, limits[id(each)]) if id(each) in limits else each for each in listed],
        # An error that the budget allows must not count as wild: skipping it would spoil the next ones.
        WILD if law is None else max(WILD, math.ceil(law.farthest(10 * wait))),
        wait,
        "normal" if law is None else "resampled",
        confidence,
        tuple(_warnings(fit, wait, law, rejected, confidence)),
    )


def _with_limit(monitor: Monitor, limit: float) -> Monitor:
    (chart,) = budget.covered([monitor])
    settings: dict[str, Any] = chart._settings() | {chart._key: limit}
    return type(chart)(**settings)


def _warnings(
    fit: "Fit", wait: float, law: ErrorLaw | None, rejected: bool, confidence: float | None
) -> list[str]:
    count, faults = fit.n_used, int((np.abs(fit._every_z) > WILD).sum())
    remedy = "; a confidence such as 0.9 widens the limits to allow for that" * (fit.model._type == "arima")
    doubts = {
        "normality was rejected, so the limits were found on the history's own errors"
        + f", but for {faults:,} beyond {WILD:g} sigmas, which were taken for faults"
        * bool(faults): rejected,
        f"a wait of {wait:,.0f} readings is more than a tenth of the history, so the limits are an "
        "extrapolation from a fitted tail": law is not None and wait > count / 10,
        f"the model rests on {counted(count, 'reading')}, so the true wait for a false alarm may be off by a "
        f"factor of two or more{remedy}": confidence is None and count < 8 * math.log(wait) ** 2,
    }
    return [doubt for doubt, applies in doubts.items() if applies]
