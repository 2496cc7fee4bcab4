"""The likelihood and the smoother, against generalised least squares on the full covariance matrix."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import spc
from spc.fitting.angles import angles_near
from spc.fitting.evidence import Evidence
from spc.fitting.findings import interpolations
from spc.fitting.form import BLOCKS, Form
from spc.fitting.marks import INNOVATION, MISSING, SHIFT, TRANSIENT
from spc.fitting.problem import Problem
from spc.fitting.sample import sample_of
from tests import oracles

LENGTH = 60


def form_of(model):
    sizes = [len(getattr(model, block)) for block in BLOCKS]
    return Form(
        sizes[0], model.d, sizes[1], sizes[2], model.seasonal_d, sizes[3], model.period, bool(model.drift)
    )


def effect(model, kind, place):
    ar, differences, ma = oracles.polynomials(model)
    sides = {MISSING: ([1], [1]), SHIFT: ([1], [1, -1]), TRANSIENT: ([1], [1, -0.7])}
    return lfilter(*sides.get(kind, (ma, np.convolve(ar, differences))), np.eye(LENGTH)[place])


def least_squares(model, readings, columns):
    """Beside the levels and any mean or drift: the sum of squares, and the columns' sizes and variances."""
    mean, levels, covariance = oracles.joint(model, LENGTH)
    constant = [np.ones(LENGTH)] if not levels.shape[1] else [mean] * bool(model.drift)
    seen = np.isfinite(readings)
    whiten = np.linalg.inv(np.linalg.cholesky(covariance[np.ix_(seen, seen)] / model.sigma**2))
    design = whiten @ np.column_stack([*columns, *constant, levels])[seen]
    inverse = np.linalg.pinv(design)
    sizes = inverse @ whiten @ readings[seen]
    squares = np.sum((whiten @ readings[seen] - design @ sizes) ** 2)
    return squares, sizes[: len(columns)], (inverse**2).sum(axis=1)[: len(columns)]


@pytest.mark.parametrize("seed", range(40))
def test_outliers_of_every_kind_are_sized_and_tested_jointly(seed):
    random = np.random.default_rng(seed)
    model = oracles.random_model(random)
    readings, regressor = model.sample(LENGTH, seed=random), random.normal(50, 2, LENGTH)
    *places, gap, other_gap, tested = random.choice(np.arange(15, LENGTH), 7, replace=False)
    readings[[gap, other_gap]] = np.nan
    sample = sample_of(readings, regressor[None])
    sample.marks[places] = kinds = [MISSING, SHIFT, TRANSIENT, INNOVATION]
    angles = [angle for block in BLOCKS for angle in angles_near(getattr(model, block))]
    problem = Problem(sample, form_of(model))
    evidence = Evidence(problem, angles, testing=True)

    columns = [effect(model, kind, place) for kind, place in zip(kinds, places, strict=True)] + [regressor]
    squares, sizes, variances = least_squares(model, readings, columns)
    assert problem.objective.squares * problem.scale**2 == pytest.approx(squares, rel=1e-6)
    assert_allclose(evidence.sizes()[0][places], sizes[:4], atol=1e-5 * model.sigma)
    assert_allclose(evidence.sizes()[1][places], variances[:4], rtol=1e-5)
    for kind in kinds:
        fewer = least_squares(model, readings, [*columns, effect(model, kind, tested)])[0]
        assert evidence.gains()[kind, tested] == pytest.approx(squares - fewer, abs=1e-5 * model.sigma**2)


@pytest.mark.parametrize("seed", range(40))
def test_a_fits_likelihood_missing_values_and_forecasts_are_exact(seed):
    random = np.random.default_rng(seed)
    true = oracles.random_model(random)
    form, readings = form_of(true), true.sample(LENGTH, seed=random)
    if seed % 4:
        readings[random.choice(LENGTH, 5, replace=False)] = readings[seed % 3] = np.nan
    fit = spc.fit(
        readings,
        (form.p, form.d, form.q),
        seasonal_order=(form.seasonal_p, form.seasonal_d, form.seasonal_q, form.period),
        drift=form.drift,
    )
    model, sigma = fit.model, fit.model.sigma
    running = model.filter()  # which the filter's own tests hold against the same matrix, near unit roots too
    errors = np.array([(running.se, running.update(reading)) for reading in readings])
    se, z = errors[np.isfinite(errors[:, 1])].T
    assert fit.loglik == pytest.approx(-np.sum(np.log(2 * np.pi * se**2) + z**2) / 2, abs=1e-4)
    assert_allclose(fit.residuals["z"], errors[:, 1], atol=1e-4)
    assert_allclose(fit.forecast(4), running.forecast(4), atol=1e-4 * sigma)
    # The oracle sums a finite number of psi weights, so it is given the true model.
    angles = [angle for block in BLOCKS for angle in angles_near(getattr(true, block))]
    constant = np.array([true.mean + true.drift] * bool(form.constant))
    known = replace(fit._estimate, angles=angles, regression=constant)
    estimates, variances = interpolations(known, fit._outliers)
    everything, seen = oracles.joint(true, LENGTH), np.flatnonzero(np.isfinite(readings)).tolist()
    for place in fit.missing.index:
        expected, variance = oracles.best_prediction(everything, readings, seen, place)
        assert estimates[place] == pytest.approx(expected, abs=1e-5 * sigma)
        assert variances[place] * true.sigma**2 == pytest.approx(variance, rel=1e-5)


def test_a_root_very_near_one_costs_no_accuracy():
    readings, phi = np.cumsum(np.random.default_rng(1).normal(size=50)), 1 - 1e-9
    problem = Problem(sample_of(readings), Form(p=1))
    problem.objective.at([np.arcsin(phi)])
    assert problem.objective.log_spreads == pytest.approx(-np.log((1 - phi) * (1 + phi)) / 2, abs=1e-6)
    assert problem.objective.squares * problem.scale**2 == pytest.approx(
        np.sum(np.diff(readings) ** 2), rel=1e-6
    )
