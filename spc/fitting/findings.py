"""The outliers and the missing readings of an estimate, each with its size or value."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from spc.fitting.detection import outlier_places
from spc.fitting.estimate import Estimate
from spc.fitting.evidence import Evidence
from spc.fitting.marks import FADING, INNOVATION, MISSING, ORDINARY, SHIFT, TRANSIENT
from spc.fitting.problem import Problem
from spc.fitting.sample import Sample
from spc.readings import Floats

KIND_NAMES = {
    MISSING: "additive",
    SHIFT: "level shift",
    TRANSIENT: "temporary change",
    INNOVATION: "innovational",
}
LASTING = 20  # readings for which a level must have held to become the mean, and at least a tenth of all


@dataclass(frozen=True)
class Outliers:
    places: NDArray[np.intp]
    kinds: NDArray[np.int8]
    sizes: Floats
    errors: Floats


def outliers_of(estimate: Estimate) -> Outliers:
    sample = estimate.sample
    places = outlier_places(sample)
    if not len(places):
        return Outliers(places, sample.marks[places], np.zeros(0), np.zeros(0))
    sizes, variances = (each[places] for each in estimate.evidence().sizes())
    found = Outliers(places, sample.marks[places], sizes, estimate.sigma * np.sqrt(np.abs(variances)))
    if (early := np.isnan(sizes)).any():
        values, variances, _ = (each[places[early]] for each in _backwards(estimate, found))
        sizes[early] = sample.values[places[early]] - values
        found.errors[early] = estimate.sigma * np.sqrt(np.abs(variances))
    return found


def lasting_effects(estimate: Estimate, outliers: Outliers) -> Floats:
    """What all but the additive outliers have added to each reading."""
    total = np.zeros(len(estimate.sample))
    if (outliers.kinds == MISSING).all():
        return total
    from scipy.signal import lfilter

    recursion = estimate.model()._recursion
    responses = {
        SHIFT: ([1.0], [1.0, -1.0]),
        TRANSIENT: ([1.0], [1.0, -FADING]),
        INNOVATION: (recursion.ma, recursion.whole_ar),
    }
    for kind, (numerator, denominator) in responses.items():
        impulses = np.zeros(len(total))
        impulses[outliers.places] = np.where(outliers.kinds == kind, np.nan_to_num(outliers.sizes), 0)
        total += lfilter(numerator, denominator, impulses)
    return total


def undisturbed(estimate: Estimate, outliers: Outliers) -> Floats:
    """The sample without its regressors' and outliers' effects."""
    sample = estimate.sample
    values = np.where(sample.marks == MISSING, np.nan, sample.values)
    values -= estimate.regression[bool(estimate.form.constant) :] @ sample.regressors
    return values - lasting_effects(estimate, outliers)


def interpolations(estimate: Estimate, outliers: Outliers) -> tuple[Floats, Floats]:
    """At the places marked missing: the expected reading, and its variance in units of sigma squared."""
    evidence = estimate.evidence()
    (values, variances), spreads = evidence.estimates(), np.nan_to_num(evidence.spreads(), nan=np.inf)
    # Deep in a gap, a small variance is the difference of two huge ones, unless seen from the nearer side.
    if ((spreads > 100) & (estimate.sample.marks == MISSING)).any():
        later_values, later_variances, later_spreads = _backwards(estimate, outliers)
        nearer = (later_spreads < spreads) & (spreads > 100)
        return np.where(nearer, later_values, values), np.where(nearer, later_variances, variances)
    return values, variances


def _backwards(estimate: Estimate, outliers: Outliers) -> tuple[Floats, Floats, Floats]:
    """Estimates, variances and spreads from the far end: an ARIMA model holds in either direction."""
    sample, form = estimate.sample, estimate.form
    effects = lasting_effects(estimate, outliers)
    marks = np.where(sample.marks == MISSING, MISSING, ORDINARY).astype(np.int8)
    reverse = Sample((sample.values - effects)[::-1], marks[::-1].copy(), sample.regressors[:, ::-1])
    regression = estimate.regression.copy()
    regression[: form.drift] *= (-1) ** (form.d + form.seasonal_d)
    evidence = Evidence(Problem(reverse, form), estimate.angles, regression=regression)
    values, variances = evidence.estimates()
    return values[::-1] + effects, variances[::-1], evidence.spreads()[::-1]


def extended(estimate: Estimate, regressors: Floats) -> tuple[Floats, Floats]:
    """Forecasts and their standard errors, as far as these rows reach beyond the sample."""
    sample = estimate.sample
    steps = regressors.shape[1] - len(sample)
    values = np.append(sample.values, np.full(steps, np.nan))
    longer = Sample(values, np.append(sample.marks, np.full(steps, MISSING, np.int8)), regressors)
    centres, variances = replace(estimate, problem=Problem(longer, estimate.form)).evidence().estimates()
    return centres[-steps:], estimate.sigma * np.sqrt(variances[-steps:])


def latest_shift(shifts: list[tuple[int, float]], length: int) -> float:
    """From the first level to the latest that has lasted, given the place and size of each shift."""
    if not shifts:
        return 0.0
    places, sizes = np.array([(0, 0.0), *sorted(shifts)]).T
    spans = np.diff(places, append=length)
    lasted = spans >= min(max(LASTING, length / 10), spans.max())
    return float(np.cumsum(sizes)[lasted][-1])
