import dataclasses
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import toeplitz
from scipy.signal import lfilter

import spc
from tests import oracles


@pytest.mark.parametrize("seed", range(40))
def test_weights_and_autocovariances_match_the_impulse_response(seed):
    model = oracles.random_model(np.random.default_rng(seed))
    ar, differences, ma = oracles.polynomials(model)
    whole, impulse = np.convolve(ar, differences), np.eye(1, 31)[0]
    assert_allclose(model.psi(30), lfilter(ma, whole, impulse), atol=1e-9)
    assert_allclose(model.pi(30), -lfilter(whole, ma, impulse)[1:], atol=1e-9)
    expected = oracles.autocovariances(model, 31)
    assert_allclose(model.autocovariance(30), expected, atol=1e-9 * expected[0])


def test_variograms_have_their_closed_forms():
    lags = np.arange(1, 11)
    assert_allclose(spc.ARIMA(d=1, theta=[0.8]).variogram(10), 1 + (lags - 1) * 0.2**2 / (1 + 0.8**2))
    assert_allclose(spc.ARIMA(phi=[0.6], sigma=3).variogram(10), (1 - 0.6**lags) / (1 - 0.6))
    with pytest.raises(spc.InputError, match="d of 0 or 1"):
        spc.ARIMA(d=2).variogram(5)


def test_samples_are_stationary_from_the_first_reading():
    model = spc.ARIMA(phi=[1.2, -0.4], theta=[-0.5], mean=5, sigma=2)
    random = np.random.default_rng(0)
    samples = np.array([model.sample(4, seed=random) for _ in range(10_000)])
    expected = toeplitz(oracles.autocovariances(model, 4))
    assert_allclose(np.cov(samples.T), expected, atol=4 * np.sqrt(2 / 10_000) * expected[0, 0])
    assert_allclose(samples.mean(0), 5, atol=4 * np.sqrt(expected[0, 0] / 10_000))


def test_a_sample_drifts_from_its_start_and_repeats_with_its_seed():
    model = spc.ARIMA(phi=[0.5], d=1, drift=2, sigma=1e-9)
    assert_allclose(model.sample(3, seed=1, start=80), [82, 84, 86])
    assert_array_equal(model.sample(9, seed=1), model.sample(9, seed=1))
    assert (model.sample(9, seed=1) != model.sample(9, seed=2)).all()


def test_a_model_is_an_immutable_value():
    model = spc.ARIMA(d=1, theta=np.array([0.5]))
    assert model == spc.ARIMA(d=1, theta=0.5) == pickle.loads(pickle.dumps(model))
    assert len({model, spc.ARIMA(d=1, theta=[0.5])}) == 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        model.sigma = 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"sigma": 0}, "sigma must be above 0, got 0"),
        ({"sigma": float("nan")}, "sigma must be a finite number"),
        ({"sigma": "1"}, "sigma must be a number"),
        ({"phi": [1.0]}, "phi must be stationary.*raise d"),
        ({"phi": [2, -1]}, "phi must be stationary"),
        ({"theta": [1.5]}, "theta must be invertible"),
        ({"d": 1.5}, "d must be a whole number"),
        ({"d": True}, "d must be a whole number"),
        ({"d": 1, "mean": 3}, "mean must be left out"),
        ({"drift": 3}, "drift must be left out"),
        ({"seasonal_d": 1}, "period must be at least 2"),
        ({"phi": [0] * 101}, "at most 100 coefficients"),
        ({"seasonal_d": 2, "period": 1500}, "at most 2,000 readings"),
    ],
)
def test_a_bad_model_is_refused(arguments, message):
    with pytest.raises(spc.InputError, match=message):
        spc.ARIMA(**arguments)
