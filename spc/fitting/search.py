"""Finds the highest of the likelihood's peaks.

Most false peaks are a smaller model times a factor that nearly cancels. Such a factor gains little, so they
are looked for only where the smaller model fits almost as well.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from spc.errors import InputError
from spc.fitting import starts
from spc.fitting.problem import Problem
from spc.fitting.starts import Angles

ROUGH, FINE = 1e-3, 1e-7  # what a descent may leave ungained, in log-likelihood
GAIN = 15.0  # in log-likelihood: more than a nearly cancelling factor finds in noise
FAR = 1.5  # between two sets of angles
SHORT = 300  # readings
COSTLY = 1e6  # readings times the square of the state
SCOUTED = 5000  # readings on which a longer series' peaks are found first
MANY = 12  # coefficients, beyond which the whole search would take hours


class Peak(NamedTuple):
    value: float  # of the objective, so lower is better
    angles: Angles
    converged: bool


def highest_peak(problem: Problem, hints: Iterable[Angles] = (), thorough: bool = True) -> Peak:
    form = problem.form
    if not form.count:
        return Peak(problem.objective.at([]), [], True)
    search = _Search(problem)
    search.climb(hints)
    if is_costly(problem):
        search.climb(scouted(problem, thorough))
    elif len(problem.sample) > 2 * SCOUTED:
        search.climb([[0.0] * form.count, *scouted(problem, thorough)])
        search.try_factors(1, seasonal=False, thorough=False)  # a slow wander shows only in the whole
    else:
        search.explore(thorough)
    return polished(problem, min(search.peaks).angles) if thorough else min(search.peaks)


def is_costly(problem: Problem, budget: float = COSTLY) -> bool:
    """Under a long season, the exact filter works through the square of the state at each reading."""
    form = problem.form
    exact = problem.method != "conditional"
    if exact and form.reach > 10 and np.isnan(problem.sample.values).mean() > 0.15:
        budget = 5 * COSTLY  # the conditional likelihood is a poor guide among many gaps
    return exact and form.reach > 10 and len(problem.sample) * form.reach**2 > budget


def scouted(problem: Problem, thorough: bool) -> list[Angles]:
    """The two highest peaks of a cheaper likelihood: of a part of the series, and perhaps conditional."""
    form = problem.form
    method = "conditional" if is_costly(problem, COSTLY if thorough else 0) else problem.method
    try:
        search = _Search(Problem(problem.sample.fullest(max(SCOUTED, 10 * form.reach)), form, method))
    except InputError:  # that part is constant, or too full of gaps
        return starts.scattered(problem.form.count, 3)
    search.explore(thorough)
    first, *others = sorted(search.peaks)
    second = [peak for peak in others if 0.05 < peak.value - first.value < GAIN][:1]
    return [starts.off_edges(peak.angles) for peak in (first, *second)]


def polished(problem: Problem, angles: Angles) -> Peak:
    """The nearest peak. One that is as good on the unit circle is put exactly there."""
    peak = Peak(*problem.descent.run(angles, FINE))
    for edge in starts.on_edges(problem.form, peak.angles):
        near = all(abs(math.sin(a) - math.sin(b)) < 0.002 for a, b in zip(edge, peak.angles, strict=True))
        if near and (value := problem.objective.at(edge)) <= peak.value + 1e-6:
            peak = Peak(value, edge, peak.converged)
    return peak


class _Search:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.form = problem, problem.form
        self.peaks: list[Peak] = []

    def climb(self, points: Iterable[Angles]) -> None:
        self.peaks += [Peak(*self.problem.descent.run(point, ROUGH)) for point in points]

    def best_of(self, points: Iterable[Angles], count: int) -> list[Angles]:
        return sorted(points, key=self.problem.objective.at)[:count]

    def explore(self, thorough: bool) -> None:
        form = self.form
        self.climb([[0.0] * form.count])
        several = form.q or form.seasonal_q or (form.p and form.seasonal_p)  # a plain AR has one peak
        if form.count > MANY:
            self.try_scattered(2 if several else 1)
            return
        if several:
            self.try_scattered(form.count if thorough else 1)
        for degree, seasonal in [(1, False), (1, True), (2, False)][: 3 if thorough else 1]:
            self.try_factors(degree, seasonal, thorough)
        if thorough or form.count <= 2:
            self.try_edges()
        if several and thorough and form.count > 1 and self.is_rugged():
            self.climb(starts.scattered(form.count, 10 * form.count)[-4 * form.count :])
        best = min(self.peaks).angles
        if thorough and form.count > 1 and any(abs(math.sin(angle)) > 0.99 for angle in best):
            self.climb(starts.drawn_in(form, best, share) for share in (0.99, 0.9, 0.7))

    def try_scattered(self, number: int) -> None:
        """From the best of many points, and then from the best of those far from every peak so far."""
        points = self.best_of(starts.scattered(self.form.count, 6 * number), 6 * number)
        self.climb([points.pop(0)])
        for _ in range(number - 1):
            peaks = [starts.off_edges(peak.angles) for peak in self.peaks]
            far = [point for point in points if all(math.dist(point, peak) > FAR for peak in peaks)]
            self.climb([points.pop(points.index((far or points)[0]))])

    def is_rugged(self) -> bool:
        """Whether more peaks are likely: the series is short, or there are several already."""
        return len(self.problem.sample) <= SHORT or max(self.peaks).value - min(self.peaks).value > 0.1

    def try_edges(self) -> None:
        best = min(self.peaks)
        for edge in starts.on_edges(self.form, best.angles):
            if 1e-3 < abs(self.problem.objective.at(edge) - best.value) < 2 * GAIN:
                self.climb([edge, starts.off_edges(edge)])

    def try_factors(self, degree: int, seasonal: bool, thorough: bool) -> None:
        form = starts.smaller(self.form, degree, seasonal)
        if form is None:
            return
        base = highest_peak(Problem(self.problem.sample, form, self.problem.method), thorough=thorough)
        if base.value - min(self.peaks).value > GAIN:
            return
        length = self.problem.objective.used
        groups = (
            starts.real_factors(length) if degree == 1 else starts.complex_factors(min(length, 200), length)
        )
        points = [
            self.best_of((starts.with_factors(form, base.angles, *pair, seasonal) for pair in group), 1)[0]
            for group in groups
        ]
        self.climb(self.best_of(points, 6 if thorough else 2))
