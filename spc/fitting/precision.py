"""Standard errors, from the curvature of what was minimised."""

import math
from itertools import chain

import numpy as np

from spc.fitting.angles import coefficients_of
from spc.fitting.estimate import Estimate
from spc.fitting.problem import Problem
from spc.fitting.starts import Angles
from spc.readings import Floats


def covariance(estimate: Estimate) -> Floats:
    """Of the form's coefficients, then the regression's. NaN on the unit circle, or on a flat peak."""
    form, count = estimate.form, estimate.form.count
    size = count + len(estimate.regression)
    if estimate.method == "moments":
        return np.full((size, size), np.nan)
    problem = estimate.problem if estimate.method == "ml" else Problem(estimate.sample, form, estimate.method)
    places = form.split(range(count))
    on_edge = [place for name in estimate.edges if name.endswith("theta") for place in places[name]]
    free = [
        place
        for place in range(count)
        if place not in on_edge or abs(math.cos(estimate.angles[place])) > 0.01
    ]
    curvature, slopes = _curvature(problem, estimate.angles, free)
    try:
        root = np.linalg.solve(np.linalg.cholesky(curvature), slopes)
        matrix: Floats = root.T @ root
    except np.linalg.LinAlgError:
        matrix, on_edge = np.zeros((size, size)), list(range(count))
    for place in on_edge:
        matrix[place] = matrix[:, place] = np.nan
    if size > count:
        problem.objective.at(estimate.angles)
        noise, unscaling = problem.objective.squares / problem.objective.used, problem.unscaling
        matrix[count:, count:] += noise * unscaling @ problem.regression()[1] @ unscaling.T
    return matrix


def _curvature(problem: Problem, angles: Angles, free: list[int]) -> tuple[Floats, Floats]:
    """Second derivatives along the free angles, and how all the coefficients change with each.

    In plain floats, since NumPy's calls on so few numbers would cost more than the likelihoods.
    """
    value = problem.objective.at
    # A small part of a standard error, and of the way to the unit circle.
    longest = 0.01 / math.sqrt(len(problem.sample))
    steps = [min(longest, 1e-7 + abs(math.cos(angles[place])) / 100) for place in free]

    def moved(side: int, *along: int) -> Angles:
        point = list(angles)
        for i in along:
            point[free[i]] += side * steps[i]
        return point

    def probe(point: Angles) -> tuple[float, list[float]]:
        height, blocks = value(point), coefficients_of(problem.form, point).values()
        regression = (problem.unscaling @ problem.regression()[0]).tolist() if len(problem.prior) else []
        return height, [*chain(*blocks), *regression]

    middle, rises = value(angles), []
    curvature, slopes = np.zeros((len(free),) * 2), np.zeros((len(free), len(angles) + len(problem.prior)))
    for i, step in enumerate(steps):
        (above, higher), (below, lower) = probe(moved(1, i)), probe(moved(-1, i))
        slopes[i] = [(high - low) / (2 * step) for high, low in zip(higher, lower, strict=True)]
        rises.append(above + below - 2 * middle)
        curvature[i, i] = rises[i] / (step * step)
        for j in range(i):
            both = value(moved(1, i, j)) + value(moved(-1, i, j)) - 2 * middle
            curvature[i, j] = curvature[j, i] = (both - rises[i] - rises[j]) / 2 / (step * steps[j])
    return np.where(np.isfinite(curvature), curvature, 0.0), slopes
