"""Periods that a series may have. Whether it has one, the likelihood decides."""

import math
from statistics import NormalDist

import numpy as np

from spc.fitting.correlations import centred, robust_scores
from spc.fitting.detection import outlier_places, robust_sigma
from spc.fitting.estimate import Estimate
from spc.fitting.marks import MISSING
from spc.fitting.sample import Sample
from spc.readings import Floats

LONGEST = 1500  # a day of minutes, whose fit already takes minutes
SEASONS = 4  # whose autocorrelations are pooled
FALSE_LEADS = 0.01


def likely_periods(simple: Estimate) -> list[int]:
    """The likeliest first, from a model without a season."""
    alternates = simple.form.p and math.sin(simple.angles[0]) < -0.9  # which hides the period from the errors
    return list(dict.fromkeys([*_from_outliers(simple.sample), *_from_errors(simple), *[2] * alternates]))


def _from_outliers(sample: Sample) -> list[int]:
    """A sharp pattern, such as a weekend's lower level, has been marked at every turn."""
    places = outlier_places(sample)
    places = places[sample.marks[places] != MISSING][:1000]
    present = np.flatnonzero(sample.marks != MISSING)
    rises = sample.values[places] > sample.values[present[np.searchsorted(present, places) - 1]]
    apart = np.abs(places[:, None] - places)[rises[:, None] == rises]
    spans = np.bincount(apart, minlength=3)[2 : len(sample) // 6 + 1]
    return [int(spans.argmax()) + 2] if spans.max(initial=0) // 2 >= max(4, 0.6 * len(places)) else []


def _from_errors(simple: Estimate) -> list[int]:
    evidence = simple.evidence()
    errors = evidence.errors() / evidence.spreads()  # outliers too: a sharp season looks like them
    reach = 3 * min(robust_sigma(np.clip(errors, -1e100, 1e100)) or simple.sigma, 10 * simple.sigma)
    errors = np.clip(errors, -reach, reach)
    count = int(np.isfinite(errors).sum())
    longest = min(count // 3, LONGEST)
    if longest < 2:
        return []
    scores = _scores(robust_scores(errors, min(SEASONS * longest, len(errors) * 2 // 3)), longest)
    best, (wave, power) = int(scores.argmax()), _strongest_wave(errors, longest)
    wave = _sharpened(wave, np.where(simple.sample.ordinary, simple.sample.values, np.nan), longest)
    # A long, smooth cycle leaves little at its own lag, but stands out in the periodogram.
    stands_out = power > 2 * math.log(count / FALSE_LEADS)
    if scores[best] < -NormalDist().inv_cdf(FALSE_LEADS / longest):
        return [wave] * stands_out
    # A multiple of the period scores as well as the period.
    divisors = [period for period in range(2, best + 1) if best % period == 0]
    shortest = next(period for period in divisors if scores[period] >= 0.7 * scores[best])
    waves = [wave] * bool(stands_out or scores[wave] >= 0.5 * scores[best])
    if stands_out and abs(shortest - wave) <= wave // 30:
        return [wave, *[best] * (best > shortest)]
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


def _sharpened(period: int, values: Floats, longest: int) -> int:
    """By the readings themselves, in which a long wave is far larger than in the errors."""
    places = np.flatnonzero(np.isfinite(values))
    readings = centred(values[places])
    readings -= np.polyval(np.polyfit(places, readings, 1), places)
    near = range(period - period // 30, min(period + period // 30, max(longest, period)) + 1)

    def explained(period: int) -> float:
        waves = np.column_stack([np.sin(2 * np.pi * places / period), np.cos(2 * np.pi * places / period)])
        return float(readings @ waves @ np.linalg.lstsq(waves, readings, rcond=None)[0])

    return max(near, key=explained)
