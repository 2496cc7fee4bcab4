"""Box-Cox powers: transforming readings, and finding the power that fits them."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from spc.fitting.choice import Choice, Wishes
from spc.fitting.estimate import Estimate, re_estimate
from spc.fitting.marks import MISSING
from spc.fitting.sample import Sample
from spc.fitting.selection import CHOSEN_ON
from spc.readings import Floats

RANGE = 2.5  # the least ratio of high readings to low ones at which a power is worth the trouble
EVIDENCE = 16.0  # and the least gain in BIC


def power_of(transform: str | float | None) -> float | None:
    return 0.0 if isinstance(transform, str) else transform


def transformed(values: Floats, power: float | None) -> Floats:
    """Minus infinity for a reading that the power cannot take, as in a loop."""
    if power is None:
        return values
    with np.errstate(all="ignore"):
        logs = np.log(values)
        return np.where(values < 0, -np.inf, np.expm1(power * logs) / power if power else logs)


def best_power(plain: Estimate) -> float:
    """Under this estimate's form."""
    from scipy.optimize import minimize_scalar

    if not _is_positive(plain.sample):
        return math.nan
    counted = np.isfinite(plain.evidence().shocks())

    def misfit(power: float) -> float:
        return -re_estimate(plain, _normalised(plain.sample, power, counted)).likelihood()[0]

    return float(minimize_scalar(misfit, bounds=(-2, 2), options={"xatol": 1e-3}).x)


def may_need_transform(sample: Sample, robust: bool) -> bool:
    """A robust fit can set a few dropouts to 0 aside."""
    values = sample.values[sample.marks != MISSING]
    low, high = np.quantile(values, [0.05, 0.95])
    return bool((values <= 0).mean() <= 0.01 * robust and high >= RANGE * low)


def needed_transform(plain: Estimate, logged: Estimate) -> str | float | None:
    """The log or the square root, if the spread clearly grows with the level. The log if either will do.

    Each scale may use the form that suits either, and none is judged on what either has set aside.
    """
    marks = np.where(
        plain.sample.ordinary | (logged.sample.marks == MISSING), logged.sample.marks, plain.sample.marks
    )
    sample, forms = plain.sample.marked(marks).fullest(CHOSEN_ON), (plain.form, logged.form)
    wishes = Wishes(seasonal=max(forms, key=lambda form: form.unknowns))  # both then skip the same readings
    counted = sample.ordinary & (np.arange(len(sample)) >= Choice(sample, wishes).given)
    scores = []
    for power in (1, 0, 0.5):
        choice = Choice(_normalised(sample, power, counted), wishes)
        for form in forms:
            choice.attempt(form)
        scores.append(min((each.score for each in choice.tried.values() if each), default=math.inf))
    none, log, root = scores
    if not min(log, root) < none - EVIDENCE:
        return None
    return "log" if log < root + 4 else 0.5


def _is_positive(sample: Sample) -> bool:
    return bool((sample.values[sample.marks != MISSING] > 0).all())


def _normalised(sample: Sample, power: float, counted: NDArray[np.bool_]) -> Sample:
    """Around the geometric mean of the counted readings, where the Jacobian is the same for every power."""
    middle = math.exp(np.log(sample.values[counted]).mean())
    return replace(
        sample, values=np.where(sample.marks == MISSING, np.nan, transformed(sample.values / middle, power))
    )
