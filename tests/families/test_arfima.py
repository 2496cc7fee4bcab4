import json
import math
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, signal, special, stats

import spc
from spc.controllers import PI
from spc.families import ARFIMA
from spc.monitors import Cuscore

MODELS = {
    "arfima": ARFIMA(d=0.4, sigma=2, mean=10),
    "arfima_arma": ARFIMA(phi=[0.7], d=-0.3, theta=[-0.4]),
}
VARIED = [
    *(ARFIMA(d=d, sigma=3, mean=-20) for d in (-0.499, -0.2, 0, 0.1, 0.3, 0.45, 0.499)),
    ARFIMA(phi=[0.9], d=0.3),
    ARFIMA(d=-0.4, theta=[0.9]),
    ARFIMA(phi=[0.5, -0.3], d=0.4, theta=[-0.4, 0.2]),
]


def autocovariances(model, count):
    """Hosking's, of fractional noise, passed through the ARMA part."""
    reach, d = 400, model.d
    psi = signal.lfilter([1, *np.negative(model.theta)], [1, *np.negative(model.phi)], np.eye(1, reach)[0])
    lags = np.abs(np.arange(1 - reach, count + reach - 1))
    noise = (
        special.gamma(1 - 2 * d) * d * np.sinc(d) * special.poch(lags + 1 - d, 2 * d - 1) if d else 0 * lags
    )
    noise[lags == 0] = special.gamma(1 - 2 * d) / special.gamma(1 - d) ** 2
    return model.sigma**2 * np.convolve(noise, np.correlate(psi, psi, "full"), "valid")


def exact_sample(model, count, seed):
    root = linalg.cholesky(linalg.toeplitz(autocovariances(model, count)), lower=True)
    return model.mean + root @ np.random.default_rng(seed).standard_normal(count)


def response(model, place, count):
    """The sampler is linear in its random numbers. This is its series when all but one are 0."""
    blocks = iter([place])
    random = SimpleNamespace(standard_normal=lambda size: 1.0 * (np.arange(size) == next(blocks, -1)))
    return model._series(count, random, 0.0) - model.mean


@pytest.fixture(scope="module")
def nile(reference):
    case = json.loads((reference / "fits.json").read_text())["arfima_nile_minima"]
    return pd.read_csv(reference / "data" / case["file"])[case["column"]], case


@pytest.mark.parametrize("model", VARIED, ids=repr)
@pytest.mark.parametrize("gaps", [False, True])
def test_the_filter_is_the_exact_predictor_from_the_first_reading(model, gaps):
    random, present = np.random.default_rng(1), np.ones(700, bool)
    if gaps:
        present = random.random(700) > 0.2
        present[200:450] = False
    root = linalg.cholesky(linalg.toeplitz(autocovariances(model, 700))[present][:, present], lower=True)
    shocks, readings = random.standard_normal(len(root)), np.full(700, np.nan)
    readings[present] = model.mean + root @ shocks
    _, se, z = model.filter()._sweep(readings)[:, present]
    assert np.abs(z - shocks).max() < 1e-3
    np.testing.assert_allclose(se, root.diagonal(), rtol=1e-4)


@pytest.mark.parametrize("d", [-0.45, 0.2, 0.45])
def test_the_filter_stays_exact_on_a_long_stream(d):
    count, model = 200_000, ARFIMA(d=d)
    readings, running = model.sample(count, seed=2), model.filter()
    running._sweep(readings)
    # Hosking's closed form of the Durbin-Levinson coefficients.
    lags = np.arange(1, count + 1)
    weights = -special.poch(lags + 1, -d - 1) / special.gamma(-d)
    weights *= special.poch(count - lags + 1, -d) / special.poch(count + 1, -d)
    assert running.prediction == pytest.approx(weights @ readings[::-1], abs=1e-3)
    assert running.se == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("model", VARIED, ids=repr)
def test_the_sampler_is_stationary_from_its_first_reading(model):
    responses = np.array([response(model, place, 20) for place in range(90)])
    assert not responses[-1].any()
    expected = linalg.toeplitz(autocovariances(model, 20))
    np.testing.assert_allclose(responses.T @ responses, expected, atol=1e-4 * expected[0, 0])


@pytest.mark.parametrize("model", [ARFIMA(d=-0.3), ARFIMA(d=0.2), ARFIMA(phi=[0.5], d=0.48)], ids=repr)
def test_the_sampler_has_the_autocovariances_of_long_lags(model):
    count = 50_000
    responses = np.array([response(model, place, count) for place in range(60)])
    assert not responses[-1, 0]
    np.testing.assert_allclose(responses[:, 0] @ responses, autocovariances(model, count), rtol=1e-3)


@pytest.mark.parametrize("model", [each for each in VARIED if each.d < 0.49], ids=repr)
def test_the_equivalent_arima_predicts_nearly_as_well(model):
    readings = model.sample(20_000, seed=3)
    own, other = (each.filter()._sweep(readings)[2, 200:] for each in (model, model._equivalent()))
    assert np.mean(other**2) / np.mean(own**2) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("phi", [0.9, 0.99, 0.999])
def test_a_pi_controller_is_well_tuned_when_phi_is_near_one(phi):
    model = ARFIMA(phi=[phi], d=0.4)
    readings = model.sample(3000, seed=10)
    tuned, by_hand = (
        spc.Loop(model, controller=each, plant=spc.Plant(gain=2, delay=1), target=0.0).replay(readings)
        for each in (PI(), PI(kp=0.14, ki=0.29))
    )
    assert tuned["value"][300:].std() < 1.02 * by_hand["value"][300:].std()


def test_a_cuscore_finds_a_step():
    model = MODELS["arfima"]
    readings = model.sample(140, seed=4)
    readings[100:] += 6 * model.sigma
    assert spc.Loop(model, [Cuscore()]).run(readings)["alarm"].idxmax() in range(100, 104)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"d": 0.5}, "d must be above -0.5 and below 0.5, got 0.5.*arima"),
        ({"d": -0.5}, "d must be above -0.5"),
        ({"phi": [1.0]}, "phi must be stationary"),
        ({"theta": [-1.0]}, "theta must be invertible"),
        ({"sigma": 0}, "sigma must be above 0"),
        ({"phi": [0.999999], "d": 0.49}, "spread below 100,000 sigmas"),
    ],
)
def test_parameters_out_of_range_are_refused(keys, words):
    with pytest.raises(spc.InputError, match=words):
        ARFIMA(**keys)


@pytest.mark.parametrize("order", [(0, 0), None])
def test_the_nile_minima_give_the_reference_fit(nile, order):
    readings, case = nile
    fit = spc.fit(readings, family="arfima", order=order)
    assert fit.order == (0, 0)
    assert fit.model.d == pytest.approx(case["d"], abs=1e-4)
    assert fit.coefficients["se"]["d"] == pytest.approx(case["se_d"], rel=1e-3)
    assert fit.model.sigma**2 == pytest.approx(case["sigma2"], rel=1e-4)
    assert fit.model.mean == pytest.approx(case["mean"])
    assert fit.loglik == pytest.approx(case["loglik"], abs=0.005)


@pytest.mark.parametrize("method", ["ml", "whittle", "log_periodogram"])
@pytest.mark.parametrize(
    "model",
    [ARFIMA(d=-0.3, sigma=5, mean=100), ARFIMA(phi=[-0.5], d=0.3), ARFIMA(d=0.25, theta=[-0.6])],
    ids=repr,
)
def test_a_fit_recovers_the_parameters(model, method):
    order = (len(model.phi), len(model.theta))
    table = spc.fit(exact_sample(model, 1000, 5), family="arfima", order=order, method=method).coefficients
    assert (abs(table["estimate"] - pd.Series(model._coefficients())) < 3.5 * table["se"]).all()
    assert table["se"]["d"] < (0.15 if method == "log_periodogram" else 0.05)


def test_a_fit_chooses_its_order_through_gaps_and_in_any_units():
    readings = exact_sample(ARFIMA(d=0.3, theta=[-0.6]), 800, 6)
    readings[np.random.default_rng(6).random(800) < 0.15] = np.nan
    fit = spc.fit(readings, family="arfima")
    assert fit.order == (0, 1)
    other = spc.fit(1e-6 * readings + 5, family="arfima", order=(0, 1)).model
    assert (other.d, 1e6 * other.sigma) == pytest.approx((fit.model.d, fit.model.sigma), rel=1e-4)

    present = np.isfinite(readings)
    covariance = linalg.toeplitz(autocovariances(fit.model, 800))[present][:, present]
    exact = stats.multivariate_normal.logpdf(readings[present] - fit.model.mean, cov=covariance)
    assert fit.loglik == pytest.approx(exact, abs=0.01)
    assert fit.coefficients["se"]["mean"] == pytest.approx(math.sqrt(covariance.mean()))


def test_the_log_periodogram_is_a_regression_on_the_lowest_frequencies():
    readings = exact_sample(ARFIMA(d=0.2), 400, 7)
    frequencies, powers = (each[1:21] for each in signal.periodogram(readings))
    line = stats.linregress(np.log(4 * np.sin(np.pi * frequencies) ** 2), np.log(powers))
    fit = spc.fit(readings, family="arfima", order=(0, 0), method="log_periodogram")
    assert fit.model.d == pytest.approx(-line.slope)


@pytest.mark.parametrize(
    ("truth", "order", "words"),
    [
        (spc.ARIMA(d=1), (0, 0), "boundary of stationarity"),
        (spc.ARIMA(d=1), (1, 0), "need a difference"),
        (spc.ARIMA(theta=[1]), (0, 0), "differenced once too often"),
        (spc.ARIMA(), (0, 0), "long memory is not shown"),
    ],
)
def test_a_fit_says_when_the_family_does_not_suit(truth, order, words):
    assert words in " ".join(spc.fit(truth.sample(500, seed=8), family="arfima", order=order).warnings)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"order": (1, 1, 0)}, "d is estimated"),
        ({"order": (5, 5)}, "needs at least 130, got 90"),
        ({"method": "whittle"}, "needs at least 95% of the readings"),
    ],
)
def test_a_fit_that_cannot_be_made_is_refused(keys, words):
    readings = ARFIMA(d=0.3).sample(100, seed=9)
    readings[40:50] = np.nan
    with pytest.raises(spc.InputError, match=words):
        spc.fit(readings, family="arfima", **keys)
