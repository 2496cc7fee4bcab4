import numpy as np
import pytest
from arch import arch_model
from scipy import stats

import spc
from spc.families import EGARCH
from tests.families.variance_recovery import assert_recovered

MODELS = {
    "egarch": EGARCH(omega=0.1, alpha=[0.2], gamma=[-0.1], beta=[0.9], mean=10),
    "egarch_t_on_arma": EGARCH(alpha=[0.15], beta=[0.5, 0.4], df=8, arima=spc.ARIMA(phi=[0.7], theta=[0.3])),
}


@pytest.mark.parametrize("df", [None, 6])
@pytest.mark.parametrize(
    ("alpha", "gamma", "beta"), [([0.3], [-0.1], [0.9]), ([0.3, -0.1], [0.1], [0.5, 0.3]), ([0.4], [], [])]
)
def test_variances_equal_those_of_arch(alpha, gamma, beta, df):
    model = EGARCH(omega=0.2, alpha=alpha, gamma=gamma, beta=beta, df=df, mean=2)
    readings = model.sample(600, seed=1)
    # Whatever the shocks, arch takes off the mean size of a normal one.
    size = stats.t(df, scale=(1 - 2 / df) ** 0.5).expect(abs) if df else (2 / np.pi) ** 0.5
    omega = 0.2 + sum(alpha) * ((2 / np.pi) ** 0.5 - size)
    peer = arch_model(readings, vol="EGARCH", p=len(alpha), o=len(gamma), q=len(beta), rescale=False)
    expected = peer.fix([2, omega, *alpha, *gamma, *beta]).conditional_volatility
    np.testing.assert_allclose(model.filter()._sweep(readings)[1, 300:], expected[300:], rtol=1e-6)


def test_the_variance_through_a_gap_is_that_of_simulated_paths():
    running = EGARCH(alpha=[0.3], gamma=[-0.1], beta=[0.9]).filter()
    running.update(5.0)
    logs, expected = np.full(100_000, 2 * np.log(running.se)), []
    for shocks in np.random.default_rng(2).normal(size=(30, len(logs))):
        expected.append(np.exp(logs).mean())
        logs = 0.3 * (np.abs(shocks) - (2 / np.pi) ** 0.5) - 0.1 * shocks + 0.9 * logs
    np.testing.assert_allclose(running._sweep(np.full(30, np.nan))[1] ** 2, expected, rtol=0.02)


@pytest.mark.parametrize("wild", [-1e99, 1e99])
def test_the_variance_recovers_from_a_wild_reading_of_either_sign(wild):
    model = EGARCH(alpha=[0.1], gamma=[-0.2], beta=[0.9])
    readings = model.sample(600, seed=3)
    calm = model.filter()._sweep(readings)[2]
    readings[50] = wild
    np.testing.assert_allclose(model.filter()._sweep(readings)[2, 400:], calm[400:], atol=1e-6)


@pytest.mark.long
def test_parameters_and_order_are_recovered():
    model = EGARCH(omega=1, alpha=[0.3], gamma=[-0.15], beta=[0.9], mean=100)
    assert_recovered(model, model.sample(2000, seed=4))


@pytest.mark.long
def test_the_standard_error_of_the_mean_is_not_misled_by_the_likelihoods_corners():
    model = EGARCH(alpha=[0.3], beta=[0.95])
    for seed in range(5):
        fit = spc.fit(model.sample(1000, seed=seed), family="egarch", order=(1, 1))
        weighted = (fit.residuals["se"] ** -2).sum() ** -0.5
        assert fit.coefficients["se"]["mean"] == pytest.approx(weighted, rel=0.3)


def test_parameters_are_recovered_through_missing_readings():
    model = EGARCH(omega=-2, alpha=[0.3], gamma=[0.1], beta=[0.9], df=6, arima=spc.ARIMA(d=1, theta=[0.5]))
    readings = model.sample(3000, seed=5)
    readings[np.random.default_rng(5).random(3000) < 0.05] = np.nan
    assert_recovered(model, readings, order=(1, 1), shocks="t", arima_order=(0, 1, 1))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"beta": [1]}, "beta must be stationary"),
        ({"alpha": [-0.1]}, "alpha must add up to at least 0"),
        ({"alpha": [2], "beta": [0.999]}, "standard deviation of at most 5"),
        ({"omega": 50, "beta": [0.9]}, "omega must keep"),
    ],
)
def test_parameters_out_of_range_are_refused(keys, words):
    with pytest.raises(spc.InputError, match=words):
        EGARCH(**keys)
