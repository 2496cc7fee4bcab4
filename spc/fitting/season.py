"""Periods that a series may have. Whether it has one, the likelihood decides."""

from statistics import NormalDist

import numpy as np

from spc.fitting.correlations import autocorrelations
from spc.fitting.detection import robust_sigma
from spc.fitting.estimate import Estimate
from spc.readings import Floats

LONGEST = 2000
SEASONS = 4  # whose autocorrelations are pooled
FALSE_LEADS = 0.05


def likely_periods(simple: Estimate) -> list[int]:
    """The likeliest first, from the errors of a model without a season."""
    evidence = simple.evidence()
    errors = evidence.errors() / evidence.spreads()  # outliers too: a sharp season looks like them
    reach = 3 * (robust_sigma(errors) or simple.sigma)
    errors = np.clip(errors, -reach, reach)
    count = int(np.isfinite(errors).sum())
    longest = min(count // 3, LONGEST)
    if longest < 2:
        return []
    scores = _scores(autocorrelations(errors, min(SEASONS * longest, len(errors) * 2 // 3)), longest, count)
    best = int(scores.argmax())
    if scores[best] < -NormalDist().inv_cdf(FALSE_LEADS / longest):
        return []
    # A multiple of the period scores as well as the period.
    divisors = [period for period in range(2, best + 1) if best % period == 0]
    periods = [
        next(period for period in divisors if scores[period] >= share * scores[best]) for share in (0.7, 1)
    ]
    wave = _strongest_wave(errors, longest)
    return list(dict.fromkeys([periods[0], *[wave] * bool(scores[wave] >= 0.5 * scores[best]), periods[1]]))


def _scores(correlations: Floats, longest: int, count: int) -> Floats:
    """By period: standard normal if the errors are independent."""
    scores = np.zeros(longest + 1)
    for period in range(2, longest + 1):
        seasons = correlations[period::period][:SEASONS]
        scores[period] = max(seasons[0], seasons.sum() / np.sqrt(len(seasons))) * np.sqrt(count)
    return scores


def _strongest_wave(errors: Floats, longest: int) -> int:
    size = 4 << len(errors).bit_length()
    power = np.abs(np.fft.rfft(np.nan_to_num(errors - np.nanmean(errors)), size))
    first = -(-size // longest)
    return round(size / (first + int(power[first:].argmax())))
