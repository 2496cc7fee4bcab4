import numpy as np
import pytest
from scipy import linalg, stats

import spc
from spc.families import EAR, NEAR
from tests.families.test_ear import assert_follows, assert_recovers, assert_watches, scores, z_after

MODELS = {
    "near": NEAR(alpha=0.6, beta=0.7, mean=10),
    "near_2": NEAR(alpha=0.4, beta=0.8, alpha_2=0.3, beta_2=0.5, mean=3),
}


def chance_above(alpha, beta, latest, age, value):
    """Back through the shocks as a Markov chain in continuous time, with two phases for each."""
    small = (1 - alpha) * beta
    entry = np.array([1 - beta, alpha * beta]) / (1 - small)
    rates = 1 / np.outer(beta ** np.arange(age), [1, small]).ravel()
    onward = np.kron(np.eye(age, k=1), np.tile(entry, (2, 1)))

    def phases(kept, time):
        return entry @ linalg.expm(rates[:, None] * (kept * onward - np.eye(2 * age)) * max(time, 0))[:2]

    unbroken = phases(1, value - beta**age * latest).sum() - phases(1, value).sum()
    return phases(alpha, value).sum() + alpha**age * unbroken


@pytest.mark.parametrize(
    ("alpha", "beta", "age", "error"),
    [
        (0.6, 0.7, 1, 1e-7),
        (0.6, 0.7, 2, 1e-7),
        (0.9, 0.5, 7, 1e-7),
        (0.9, 0.9, 12, 1e-7),
        (0.8, 1.0, 1, 1e-6),
        (0.8, 1.0, 4, 1e-6),
        (0.95, 0.95, 20, 1e-3),
        (0.99, 0.9, 60, 1e-3),
    ],
)
def test_z_follows_the_exact_law_also_after_gaps(alpha, beta, age, error):
    for value in (0.05, 0.4, 1.1, 2.5, 3.5):
        expected = stats.norm.isf(chance_above(alpha, beta, 2.0, age, value))
        found = z_after(NEAR(alpha=alpha, beta=beta, mean=10), [20] + [None] * (age - 1), 10 * value)
        assert found == pytest.approx(expected, abs=error)


def test_samples_are_exponential_with_the_known_autocorrelations():
    assert_follows(MODELS["near"], [0.42, 0.42**2])
    assert_follows(MODELS["near_2"], [0.32 / 0.85, 0.32**2 / 0.85 + 0.15])


def test_with_alpha_1_it_is_an_ear():
    readings = EAR(phi=0.6).sample(200, seed=1)
    assert np.array_equal(scores(NEAR(alpha=1, beta=0.6), readings), scores(EAR(phi=0.6), readings))
    fitted = spc.fit(readings, family="near").model
    assert (fitted.alpha, fitted.beta) == pytest.approx((1, 0.6))


def test_a_gaussian_chart_alarms_seven_times_as_often():
    readings = MODELS["near"].sample(400_000, seed=2)
    gaussian = spc.ARIMA(phi=[0.42], mean=10, sigma=10 * (1 - 0.42**2) ** 0.5)
    assert (np.abs(scores(gaussian, readings)) > 3).mean() == pytest.approx(0.019, abs=0.0015)
    assert (np.abs(scores(MODELS["near"], readings)) > 3).mean() == pytest.approx(0.0027, abs=0.0003)


@pytest.mark.parametrize("name", MODELS)
def test_the_fit_recovers_the_order_and_the_parameters(name):
    assert_recovers(MODELS[name], 1500)


@pytest.mark.parametrize("gauge", ["exact", pytest.param("coarse", marks=pytest.mark.long)])
def test_a_fitted_model_keeps_false_alarms_rare(gauge):
    assert_watches(NEAR(alpha=0.9, beta=0.7, mean=10), gauge)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"alpha": 1.1}, "alpha must be at most 1"),
        ({"alpha": 1, "beta": 1}, "alpha or beta must be below 1"),
        ({"alpha": 0.5, "beta": 0.5, "alpha_2": 0.2}, "beta_2 must be above 0"),
        ({"alpha": 0.5, "beta": 0.5, "alpha_2": 0.5, "beta_2": 0.5}, "alpha_2 must be below 1, got 1"),
    ],
)
def test_parameters_out_of_range_are_refused(keys, words):
    with pytest.raises(spc.InputError, match=words):
        NEAR(**keys)
