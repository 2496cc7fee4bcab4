import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtri

import spc
from spc.families import Bilinear
from spc.models.likelihood import log_likelihood

MODELS = {
    "bilinear": Bilinear(gamma=0.25, sigma=2, mean=10),
    "bilinear_noisy": Bilinear(gamma=-0.8, reading_lag=2, sigma=0.5, mean=-4, noise=0.1),
    "bilinear_subdiagonal": Bilinear(gamma=0.4, shock_lag=2),
}


def by_definition(gamma, reading_lag, shock_lag, shocks):
    """Along the first axis."""
    x = shocks.copy()
    for time in range(max(reading_lag, shock_lag), len(x)):
        x[time] += gamma * x[time - reading_lag] * shocks[time - shock_lag]
    return x


def assert_recovered(fit, model):
    assert fit.order == (model.reading_lag, model.shock_lag)
    for name, value, error in fit._coefficients()[:3]:
        assert abs(value - getattr(model, name)) < 3.5 * error, name


@pytest.mark.parametrize("lags", [(1, 1), (2, 1), (1, 2), (3, 3), (2, 5)])
def test_the_filter_finds_the_shocks(lags):
    shocks = 2 * np.random.default_rng(1).standard_normal(600)
    model = Bilinear(gamma=0.25, reading_lag=lags[0], shock_lag=lags[1], sigma=2, mean=7)
    constant = 7 - 0.25 * 2**2 * (lags[0] == lags[1])
    z = model.filter()._sweep(constant + by_definition(0.25, *lags, shocks))[2]
    np.testing.assert_allclose(z[200:], shocks[200:] / 2, atol=1e-5)


@pytest.mark.parametrize("lags", [(1, 1), (2, 2), (2, 1), (1, 2), (2, 4), (1, 3), (2, 3)])
def test_the_equivalent_has_the_mean_and_autocovariances_of_a_long_sample(lags):
    model = Bilinear(gamma=-0.25, reading_lag=lags[0], shock_lag=lags[1], sigma=2, mean=7, noise=0.5)
    x = model.sample(400_000, seed=2) - 7
    moments = [(x * np.roll(x, lag), each) for lag, each in enumerate(model._equivalent().autocovariance(7))]
    for terms, expected in [(x, 0), *moments]:
        blocks = terms.reshape(100, -1).mean(axis=1)
        assert abs(blocks.mean() - expected) < 4 * stats.sem(blocks)


@pytest.mark.parametrize(("shock_lag", "bound"), [(1, 0.947), (2, 0.994)])
def test_the_range_of_gamma_ends_where_errors_in_the_shocks_stop_fading(shock_lag, bound):
    shocks = np.random.default_rng(3).standard_normal((60, 20_000))
    below, above = (
        np.log(np.abs(gamma * by_definition(gamma, 1, shock_lag, shocks)[30:])).mean()
        for gamma in (bound - 0.005, bound + 0.005)
    )
    assert below < 0 < above
    Bilinear(gamma=bound - 0.001, shock_lag=shock_lag)
    with pytest.raises(spc.InputError, match="readings do not tell its shocks"):
        Bilinear(gamma=bound + 0.001, shock_lag=shock_lag)


def test_quinns_condition_parts_the_series_that_return_from_those_that_explode():
    """log gamma + E log |a| = 0 at 1.887, far beyond the end of a finite variance."""
    shocks = np.random.default_rng(4).standard_normal((3000, 50))
    below, above = (np.median(np.abs(by_definition(gamma, 1, 1, shocks)[-1])) for gamma in (1.8, 1.98))
    assert below < 1e8
    assert above > 1e40


def test_z_after_a_missing_reading_follows_the_integral_over_it():
    model = Bilinear(gamma=0.6, mean=0.6)
    shocks = np.random.default_rng(5).standard_normal(100)
    x, missed = by_definition(0.6, 1, 1, shocks), ndtri((np.arange(20_000) + 0.5) / 20_000)
    for last in range(95, 100):
        centres = 0.6 * (0.6 * x[last] * shocks[last] + missed) * missed
        for distance in (-2, -0.5, 1, 3, 4):
            running = model.filter()
            running._sweep(np.append(x[: last + 1], np.nan))
            value = running.prediction + distance * running.se
            expected = ndtri(stats.norm.cdf(value - centres).mean())
            assert running.update(value) == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize("fault", [math.nan, 5.0, -30.0, 1e4, 1e99])
def test_the_filter_recovers_without_a_guard(fault):
    model = Bilinear(gamma=0.6)
    readings = model.sample(10_000, seed=6)
    clean = model.filter()._sweep(readings)[2].reshape(-1, 100)
    readings[50::100] += fault
    z = model.filter()._sweep(readings)[2].reshape(-1, 100)
    assert (np.abs(z[:, 51:]) > 3).sum(axis=1).mean() < 2
    assert np.median(np.abs(z - clean)[:, 70]) < 1e-3


def test_false_alarms_stay_rare_near_the_edge():
    model = Bilinear(gamma=0.92)
    z = model.filter()._sweep(model.sample(300_000, seed=7))[2]
    assert (np.abs(z) > 3).mean() == pytest.approx(0.0027, abs=0.0004)


@pytest.mark.parametrize(
    "model",
    [
        MODELS["bilinear"],
        MODELS["bilinear_subdiagonal"],
        Bilinear(gamma=-5e4, reading_lag=2, sigma=1e-5, mean=9),
    ],
)
def test_a_fit_chooses_the_lags_and_recovers_the_model(model):
    assert_recovered(spc.fit(model.sample(1000, seed=8), family="bilinear"), model)


@pytest.mark.parametrize("seed", range(3))
def test_a_fit_is_not_trapped_by_a_jagged_likelihood(seed):
    model = Bilinear(gamma=0.8)
    readings = model.sample(600, seed=seed)
    fit = spc.fit(readings, family="bilinear", order=(1, 1))
    truth = replace(model, noise=fit.model.noise / fit.model.sigma)  # the fit holds this ratio fixed
    assert fit.loglik > log_likelihood(truth, readings)[0]
    assert fit.model._strength == pytest.approx(0.8, abs=0.08)
    z = fit.model.filter()._sweep(model.sample(20_000, seed=100))[2]
    assert (np.abs(z) > 3).mean() < 0.006


def test_a_fit_takes_rounding_as_noise_and_copes_with_missing_readings():
    model = Bilinear(gamma=0.3, sigma=2, mean=10)
    readings = np.round(model.sample(1000, seed=9))
    readings[np.random.default_rng(9).random(1000) < 0.1] = np.nan
    fit = spc.fit(readings, family="bilinear", order=(1, 1))
    assert_recovered(fit, model)
    assert fit.model.noise == pytest.approx(1 / math.sqrt(12), rel=0.3)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"gamma": 0.5, "sigma": 2, "reading_lag": 2}, "gamma must be smaller .* variance is infinite"),
        ({"reading_lag": 0}, "reading_lag must be a whole number from 1 to 5"),
        ({"shock_lag": 1.5}, "shock_lag must be a whole number"),
        ({"noise": 2}, "noise must be at most sigma"),
    ],
)
def test_parameters_out_of_range_are_refused(keys, words):
    with pytest.raises(spc.InputError, match=words):
        Bilinear(**keys)


@pytest.mark.parametrize("order", [1, (0, 1), (1, 6)])
def test_a_fit_refuses_lags_out_of_range(order):
    with pytest.raises(spc.InputError, match="order"):
        spc.fit(MODELS["bilinear"].sample(60, seed=10), family="bilinear", order=order)


def test_a_fit_refuses_strongly_correlated_readings():
    with pytest.raises(spc.InputError, match="far more than a bilinear model can give"):
        spc.fit(spc.ARIMA(phi=[0.7]).sample(300, seed=11), family="bilinear")
