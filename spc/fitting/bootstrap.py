"""How much wider limits must be because the model and the law of its errors are estimates.

Each round plays the fitted model as the truth, fits a history of it, and compares the limits that this second
fit would have chosen with those that it needed (Gandy and Kvaløy's method).
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from spc.core.calibration import Calibration, OutOfReach
from spc.core.runs import SEED, Draw, Supply, normal_errors
from spc.errors import refusal
from spc.fitting.error_law import ErrorLaw
from spc.fitting.estimate import Estimate, re_estimate
from spc.fitting.sample import sample_of
from spc.models.polynomials import product
from spc.readings import Floats

ROUNDS = 100
RUNS = 150  # are enough, since every round sees the same random numbers
RUN_IN = 1000


def widening(
    found: Calibration, fitted: Estimate, law: ErrorLaw | None, confidence: float, used: Callable[[int], None]
) -> float:
    """What to add to the level of the limits. Without a law the errors are normal."""
    draw = normal_errors if law is None else law.draw

    def level(errors: Draw) -> float:
        try:
            return found.search(Supply(errors, used, stream=2), RUNS, found.level + 0.7)
        except OutOfReach as error:
            return error.level

    random, usual, shortfalls = np.random.default_rng([SEED, 3]), level(draw), []
    for _ in range(ROUNDS):
        again = re_estimate(replace(fitted, method="ml"), sample_of(_history(fitted, draw, random)))
        chosen = usual if law is None else level(ErrorLaw(again.evidence().shocks() / again.sigma).draw)
        needed = level(_errors_of(again, fitted, draw, found.budget))
        shortfalls.append(needed - (chosen if math.isfinite(chosen) else found.level))
    shortfall = sorted(shortfalls)[math.ceil(confidence * ROUNDS) - 1]
    if shortfall == math.inf:
        reachable = sum(each < math.inf for each in shortfalls) / ROUNDS
        advice = (
            "beyond that, limits that are given or run rules that have none break the budget by themselves"
        )
        raise refusal("confidence", f"be at most {reachable:g} for these monitors", confidence, advice)
    return max(shortfall, 0.0)


def readings_to_widen(budget: float, resampled: bool) -> float:
    return ROUNDS * (1 + resampled) * 1.7 * RUNS * budget


def _history(fitted: Estimate, draw: Draw, random: np.random.Generator) -> Floats:
    """With a mean or drift of 0, a sigma of 1, and the real history's gaps."""
    from scipy.signal import lfilter

    recursion, count = fitted.model()._recursion, len(fitted.sample)
    changes = lfilter(recursion.ma, recursion.ar, draw(random, 2 * count + RUN_IN))[-count:]
    return np.where(fitted.sample.ordinary, lfilter([1.0], recursion.differences, changes), np.nan)


def _errors_of(again: Estimate, truth: Estimate, draw: Draw, budget: float) -> Draw:
    """The standardised errors that a second fit makes on the process that `_history` simulates."""
    from scipy.signal import lfilter

    ours, true = again.model()._recursion, truth.model()._recursion
    # On the unit circle a filter's mistakes build up, but only for as long as a fresh loop has run.
    kept = 1 - 1 / min(len(truth.sample), max(budget / 4, 10))
    our_ma, true_ma = (ma * kept ** np.arange(len(ma)) for ma in (ours.ma, true.ma))
    numerator, denominator = product(ours.ar, true_ma), product(our_ma, true.ar)
    bias = float(again.regression[0]) * ours.ar.sum() / our_ma.sum() if again.form.constant else 0.0

    def errors(random: np.random.Generator, count: int) -> Floats:
        filtered: Floats = lfilter(numerator, denominator, draw(random, count + RUN_IN))[RUN_IN:]
        return (filtered - bias) / again.sigma

    return errors
