"""Answers a monitor's questions about run lengths: by formula where there is one, else by simulation."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from spc import checks
from spc.core.error_monitor import ErrorMonitor
from spc.core.simulated import SimulatedLengths
from spc.errors import InputError, refusal
from spc.models.arima import ARIMA
from spc.models.polynomials import quotient
from spc.run_lengths.baseline import arl_over_baselines
from spc.run_lengths.lengths import Fault, NoFormula, RunLengths

LONGEST_MARK = 5000  # readings, after which a step's mark is taken to stay as it is

Answer = TypeVar("Answer")


def fault_of(monitor: ErrorMonitor, shift: float, scale: float, model: ARIMA | None) -> Fault:
    shift = checks.number("shift", shift, at_least=-1e6, at_most=1e6)
    scale = checks.number("scale", scale, at_least=1e-3, at_most=1e6)
    if model is not None and not isinstance(model, ARIMA):
        raise refusal("model", "be an spc.ARIMA", model)
    if model is not None and "model" in monitor._settings() and model != monitor._model:
        raise refusal("model", f"be given to the {type(monitor).__name__} itself", model)
    model = model or monitor._model
    return Fault(step_mark(model, shift) if model and shift else (shift,), scale)


def step_mark(model: ARIMA, size: float) -> tuple[float, ...]:
    """What a step in the process adds to the errors, up to where that has settled."""
    mark = np.cumsum(quotient(model._recursion.whole_ar, model._recursion.ma, LONGEST_MARK))
    moving = np.flatnonzero(np.abs(mark - mark[-1]) > 1e-9)
    return tuple((size * mark[: moving[-1] + 2 if len(moving) else 1]).tolist())


def answer(monitor: ErrorMonitor, ask: Callable[[RunLengths | SimulatedLengths], Answer]) -> Answer:
    try:
        return ask(monitor._lengths(monitor.limit))
    except NoFormula:
        return ask(SimulatedLengths([monitor], monitor._model or ARIMA()))


def mean_wait(monitor: ErrorMonitor, fault: Fault, baseline: int | None, estimated: str) -> float:
    checks.choice("estimated", estimated, ("mean", "sd", "both"))
    if baseline is None:
        return answer(monitor, lambda lengths: lengths.arl(fault))
    size = checks.whole("baseline", baseline, 2, 10**9)
    try:
        return arl_over_baselines(monitor._lengths(monitor.limit), fault, size, estimated)
    except NoFormula:
        message = f"baseline needs a formula for the run lengths, and {monitor!r} has none here"
        raise InputError(message, "baseline") from None
