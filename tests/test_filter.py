import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import spc
from tests import oracles


def filtered(model, readings):
    running, rows = model.filter(), []
    for reading in readings:
        rows.append((running.prediction, running.se**2))
        running.update(reading)
    return *np.array(rows).T, running


def assert_exact(model, readings):
    expected, expected_variances = oracles.predictions(model, readings, ahead=6)
    predictions, variances, running = filtered(model, readings)
    forecast = running.forecast(6)
    assert_allclose(np.append(predictions, forecast["forecast"]), expected, rtol=0, atol=1e-6 * model.sigma)
    assert_allclose(np.append(variances, forecast["se"] ** 2), expected_variances, rtol=1e-6)


@pytest.mark.parametrize("seed", range(150))
def test_random_models_match_the_full_covariance_matrix(seed):
    random = np.random.default_rng(seed)
    model = oracles.random_model(random)
    readings = model.sample(40, seed=random)
    readings[random.random(40) < random.choice([0, 0.1, 0.4])] = np.nan
    assert_exact(model, readings)


@pytest.mark.parametrize(
    "model",
    [
        spc.ARIMA(),
        spc.ARIMA(d=1),
        spc.ARIMA(d=1, theta=[1]),
        spc.ARIMA(theta=[-1]),
        spc.ARIMA(d=2, theta=[2, -1]),
        spc.ARIMA(phi=[0.5], theta=[0.5]),
        spc.ARIMA(phi=[0.995], mean=1000),
        spc.ARIMA(phi=[0, 0, 0.5]),
        spc.ARIMA(seasonal_d=2, seasonal_theta=[0.5], period=3, drift=0.3),
    ],
    ids=repr,
)
def test_edge_models_match_the_full_covariance_matrix(model):
    readings = model.sample(40, seed=1)
    readings[[0, 2, 20, 21]] = np.nan
    assert_exact(model, readings)


def test_a_converged_filter_becomes_exact_again_after_a_missing_reading():
    model = spc.ARIMA(phi=[0.6], d=1, theta=[0.3])
    readings = model.sample(120, seed=2)
    readings[[50, 100, 101]] = np.nan
    assert filtered(model, readings[:50])[2]._save()["settled"]
    assert_exact(model, readings)


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("gap", [1, 7, 700])
def test_skipping_a_gap_equals_that_many_missing_readings(seed, gap):
    model = oracles.random_model(np.random.default_rng(seed))
    readings = model.sample(60 + gap, seed=seed)
    readings[30:-30] = np.nan
    expected = spc.Loop(model, guard=None).run(readings)["z"][-30:]
    loop = spc.Loop(model, guard=None)
    loop.run(readings[:30])
    loop.skip(gap)
    assert_allclose(loop.run(readings[-30:])["z"], expected, atol=1e-6)


def test_the_variance_after_a_long_gap_has_its_closed_form():
    loop = spc.Loop(spc.ARIMA(d=1, theta=[0.8], sigma=2, drift=0.5))
    loop.run(0.5 * np.arange(300))
    loop.skip(10**10)
    forecast = loop.forecast(1).iloc[0]
    assert forecast["forecast"] == pytest.approx(0.5 * (300 + 10**10), rel=1e-12)
    assert forecast["se"] == pytest.approx(2 * math.sqrt(1 + 10**10 * 0.2**2), rel=1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_errors_are_standard_normal_soon_after_the_longest_gap(seed):
    model = oracles.random_model(np.random.default_rng(seed))
    loop = spc.Loop(model)
    loop.run(model.sample(50, seed=1))
    loop.skip(10**15)
    z = loop.run(model.sample(2000, seed=2))["z"]
    assert z[20:].notna().all()
    assert z[20:].std() == pytest.approx(1, abs=0.07)


def test_a_large_offset_costs_no_more_than_its_rounding():
    model = spc.ARIMA(d=1, theta=[0.7], seasonal_d=1, seasonal_theta=[0.5], period=4)
    readings = model.sample(200, seed=3)
    plain, shifted = (spc.Loop(model).run(readings + offset)["z"] for offset in (0, 1e9))
    assert_allclose(shifted, plain, atol=1e-5)
