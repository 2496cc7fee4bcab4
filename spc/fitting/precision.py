"""Standard errors, from the curvature of what was minimised."""

import math

import numpy as np

from spc.fitting.angles import coefficients_of
from spc.fitting.estimate import Estimate
from spc.fitting.problem import Problem
from spc.readings import Floats


def covariance(estimate: Estimate) -> Floats:
    """Of the form's coefficients, then the regression's. NaN on the unit circle, or on a flat peak."""
    form, count = estimate.form, estimate.form.count
    size = count + len(estimate.regression)
    if estimate.method == "moments":
        return np.full((size, size), np.nan)
    problem = estimate.problem if estimate.method == "ml" else Problem(estimate.sample, form, estimate.method)
    places = form.split(range(count))
    on_edge = [place for name in estimate.edges() if name.endswith("theta") for place in places[name]]
    free = [
        place
        for place in range(count)
        if place not in on_edge or abs(math.cos(estimate.angles[place])) > 0.01
    ]
    curvature, slopes = _curvature(problem, np.array(estimate.angles), free)
    try:
        root = np.linalg.solve(np.linalg.cholesky(curvature), slopes)
        matrix: Floats = root.T @ root
    except np.linalg.LinAlgError:
        matrix, on_edge = np.zeros((size, size)), list(range(count))
    matrix[on_edge] = matrix[:, on_edge] = np.nan
    problem.objective.at(estimate.angles)
    unscaling = problem.unscaling()
    noise = problem.objective.squares / problem.objective.used
    matrix[count:, count:] += noise * unscaling @ problem.regression()[1] @ unscaling.T
    return matrix


def _curvature(problem: Problem, angles: Floats, free: list[int]) -> tuple[Floats, Floats]:
    """Second derivatives along the free angles, and how all the coefficients change with each."""

    def value(move: Floats) -> float:
        return problem.objective.at((angles + move).tolist())

    def probe(move: Floats) -> tuple[float, Floats]:
        blocks = coefficients_of(problem.form, (angles + move).tolist()).values()
        height = value(move)
        regression = problem.unscaling() @ problem.regression()[0] if len(problem.prior) else problem.prior
        return height, np.concatenate([*blocks, regression])

    # A small part of a standard error, and of the way to the unit circle.
    steps = np.minimum(0.01 / math.sqrt(len(problem.sample)), 1e-7 + np.abs(np.cos(angles[free])) / 100)
    moves = np.eye(len(angles))[free] * steps[:, None]
    middle, coefficients = probe(0 * angles)
    rises, slopes = np.zeros((len(free), len(free))), np.zeros((len(free), len(coefficients)))
    for i, move in enumerate(moves):
        (above, higher), (below, lower) = probe(move), probe(-move)
        rises[i, i], slopes[i] = above + below - 2 * middle, (higher - lower) / (2 * steps[i])
        for j in range(i):
            both = value(move + moves[j]) + value(-move - moves[j]) - 2 * middle
            rises[i, j] = rises[j, i] = (both - float(rises[i, i]) - float(rises[j, j])) / 2
    return np.nan_to_num(rises / np.outer(steps, steps), posinf=0, neginf=0), slopes
