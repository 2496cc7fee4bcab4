"""Finds the outliers under given coefficients."""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from spc.fitting.evidence import Evidence
from spc.fitting.form import Form
from spc.fitting.marks import INNOVATION, MISSING, ORDINARY, SHIFT
from spc.fitting.problem import Problem
from spc.fitting.sample import Sample
from spc.readings import Floats

FALSE_FINDS = 0.05  # at most this share of clean series gets an outlier
MOST = 0.25  # of the readings
LARGE = 8.0  # score
PASSES = 60
# By kind. Where kinds explain an event alike, the plainest one is named.
HANDICAPS = np.array([0, 0, 0.2, 1, 2])[:, None]


def critical_score(count: int) -> float:
    """Bonferroni's bound for about three independent kinds at each place, with sigma estimated."""
    from scipy.special import stdtrit

    return float(-stdtrit(max(count - 3, 3), FALSE_FINDS / (6 * count)))


def robust_sigma(shocks: Floats) -> float:
    """The root mean square of those within three times itself, starting from the median size."""
    sizes = np.sort(np.abs(shocks[np.isfinite(shocks)]))
    if not len(sizes):
        return 0.0
    normal = NormalDist()
    kept_variance = 1 - 6 * normal.pdf(3) / (2 * normal.cdf(3) - 1)
    sigma = sizes[len(sizes) // 2] / normal.inv_cdf(0.75)
    for _ in range(20):
        sigma = np.sqrt(np.mean(sizes[: np.searchsorted(sizes, 3 * sigma, "right")] ** 2) / kept_variance)
    # What a seventh of the readings do is no outlier: a gauge may flicker between two coarse steps.
    return float(max(sigma, sizes[len(sizes) * 6 // 7] / 2.5))


def outlier_places(sample: Sample) -> NDArray[np.intp]:
    return np.flatnonzero(sample.aside)


class Detector:
    """An outlier is whatever takes more than (limit x sigma) squared off the sum of squares."""

    def __init__(self, form: Form, angles: Sequence[float], sigma: float, limit: float) -> None:
        self.form, self.angles, self.sigma, self.limit = form, angles, sigma, limit
        self.apart = 3 + min(form.reach, 30)  # events closer than this are taken one at a time

    def marked(self, sample: Sample, guess: Sample | None = None) -> Sample:
        """The sample with further outliers marked: found afresh or, if that is better, from a guess."""
        found = self.pruned(self._grown(sample), sample)
        if guess is None or not sample.aside.sum() < guess.aside.sum() < found.aside.sum():
            return found
        return min(found, self.pruned(self._grown(guess), sample), key=self.cost)

    def _grown(self, sample: Sample) -> Sample:
        room = int(MOST * sample.ordinary.sum())
        for _ in range(PASSES):
            gains = self.gains(sample)
            kinds = (gains * (1 - 1e-7 * HANDICAPS) - HANDICAPS).argmax(axis=0)
            best = gains[kinds, np.arange(len(kinds))]
            # Nearby, a large event shows as many smaller ones, and a level shift does so far and wide.
            places = _summits(best, max(self.limit**2, best.max() / 9), self.apart)
            shifts = places[kinds[places] == SHIFT]
            if len(shifts) > 1 and not self.form.d:
                places = np.setdiff1d(places, shifts[best[shifts] < best[shifts].max()])
            places = places[np.argsort(-best[places])][:room]
            if not len(places):
                break
            room -= len(places)
            marks = sample.marks.copy()
            marks[places] = kinds[places]
            sample = sample.marked(marks)
        return sample

    def cost(self, sample: Sample) -> float:
        """The sum of squares, with each outlier at its price."""
        problem = Problem(sample, self.form)
        problem.objective.at(self.angles)
        squares = problem.objective.squares * (problem.scale / self.sigma) ** 2
        return squares + self.limit**2 * len(outlier_places(sample))

    def gains(self, sample: Sample) -> Floats:
        """By kind and place, in units of sigma squared."""
        evidence = Evidence(Problem(sample, self.form), self.angles, testing=True)
        gains = evidence.gains() / self.sigma**2
        gains[:, sample.declared] = 0  # an intervention's size is its own
        gains[MISSING + 1 :, np.isnan(evidence.spreads())] = 0  # nothing can shift from an unknown level
        gains[SHIFT, np.flatnonzero(sample.marks != MISSING)[:2]] = 0  # it is the first reading that is off
        scores = np.nan_to_num(np.abs(evidence.shocks())) / self.sigma
        notable = (scores > self.limit) | sample.aside
        crowded = np.convolve(notable, np.ones(2 * self.apart + 1))[self.apart : -self.apart] > 1
        # A large innovation's aftermath would dictate the coefficients, so it must fit without help.
        gains[INNOVATION, crowded & (scores > LARGE)] = 0
        return gains

    def pruned(self, sample: Sample, settled: Sample) -> Sample:
        """Without the outliers that the others have made needless. Those of `settled` stay."""
        for _ in range(PASSES):
            sizes, variances = Evidence(Problem(sample, self.form), self.angles).sizes()
            places = np.flatnonzero(sample.marks != settled.marks)
            sizes = np.minimum(np.abs(sizes[places]), 1e9 * self.sigma)
            squares = sizes**2 / self.sigma**2 / np.maximum(variances[places], 1e-300)
            # While the level is unknown a size is too. Only an additive outlier can be meant there.
            unknown = np.isnan(squares)
            squares[unknown] = np.where(sample.marks[places[unknown]] == MISSING, np.inf, 0)
            # Neighbours may stand in for each other, so only the weakest of them goes.
            weakest = places[_summits(self.limit**2 - squares, 0, 2)]
            if not len(weakest):
                break
            marks = sample.marks.copy()
            marks[weakest] = ORDINARY
            sample = sample.marked(marks)
        return sample


def _summits(heights: Floats, floor: float, apart: int) -> NDArray[np.intp]:
    """Where a height is above the floor, and the first highest within `apart` places."""
    places = np.flatnonzero(heights > floor)
    around = np.pad(heights, apart, constant_values=-np.inf)[places[:, None] + np.arange(2 * apart + 1)]
    return np.compress(around.argmax(axis=1) == apart, places)
