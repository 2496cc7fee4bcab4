"""Periods that a series may have. Whether it has one, the likelihood decides."""

import math
from statistics import NormalDist

import numpy as np

from spc.fitting.correlations import robust_scores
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
    scores = _scores(robust_scores(errors, min(SEASONS * longest, len(errors) * 2 // 3)), longest)
    best, (wave, power) = int(scores.argmax()), _strongest_wave(errors, longest)
    # A long, smooth cycle leaves little at its own lag, but stands out in the periodogram.
    stands_out = power > 2 * math.log(count / FALSE_LEADS)
    if scores[best] < -NormalDist().inv_cdf(FALSE_LEADS / longest):
        return [wave] * stands_out
    # A multiple of the period scores as well as the period.
    divisors = [period for period in range(2, best + 1) if best % period == 0]
    shortest = next(period for period in divisors if scores[period] >= 0.7 * scores[best])
    waves = [wave] * bool(stands_out or scores[wave] >= 0.5 * scores[best])
    return list(dict.fromkeys([shortest, *waves, best]))


def _scores(by_lag: Floats, longest: int) -> Floats:
    """By period: standard normal if the errors are independent."""
    scores = np.zeros(longest + 1)
    for period in range(2, longest + 1):
        seasons = by_lag[period::period][:SEASONS]
        scores[period] = max(seasons[0], seasons.sum() / np.sqrt(len(seasons)))
    return scores


def _strongest_wave(errors: Floats, longest: int) -> tuple[int, float]:
    """Its period, and its power over that of the frequencies around it."""
    deviations = np.nan_to_num(errors - np.nanmean(errors))
    size = 16 << len(errors).bit_length()
    power, first = np.abs(np.fft.rfft(deviations, size)) ** 2, -(-size // longest)
    peak, near = first + int(power[first:].argmax()), 20 * size // len(errors)
    usual = np.median(power[max(peak - near, 1) : peak + near]) / math.log(2)
    return round(size / peak), float(power[peak] / usual) if usual else math.inf
