import dataclasses
import json

import mpmath
import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from scipy import special, stats

import spc
from spc.controllers import Constrained
from spc.families import GARCH
from tests.families.variance_recovery import assert_recovered

MODELS = {
    "garch": GARCH(omega=0.4, alpha=[0.1], beta=[0.8], mean=10),
    "garch_t_on_ima": GARCH(alpha=[0.06, 0.04], beta=[0.8], sigma=2, df=7, arima=spc.ARIMA(d=1, theta=[0.6])),
    "igarch": GARCH(omega=0.05, alpha=[0.1], beta=[0.9], arima=spc.ARIMA(phi=[0.6], mean=5)),
}


def test_the_dem2gbp_benchmark(reference):
    case = json.loads((reference / "fits.json").read_text())["garch11_dem2gbp"]
    returns = pd.read_csv(reference / "data" / case["file"])[case["column"]]
    fit = spc.fit(returns, family="garch", order=(1, 1))
    for theirs, ours in {"mu": "mean", "omega": "omega", "alpha": "alpha_1", "beta": "beta_1"}.items():
        assert fit.coefficients["estimate"][ours] == pytest.approx(case["coef"][theirs], abs=1e-5)
        assert fit.coefficients["se"][ours] == pytest.approx(case["se"][theirs], rel=1e-3)
    assert fit.loglik == pytest.approx(case["loglik"], abs=1e-5)
    variances = np.array([*fit.residuals["se"].iloc[[0, -1]], fit.forecast(1)["se"][1]]) ** 2
    assert variances == pytest.approx(
        [case[f"{key}_variance"] for key in ("first", "last", "next")], rel=1e-4
    )
    assert spc.fit(returns, family="garch").model == fit.model


@pytest.mark.parametrize(
    ("alpha", "beta"), [([0.3, 0.2], []), ([0.1], [0.9]), ([0.1, 0.05], [0.3, 0.2, 0.25])]
)
def test_variances_and_their_forecasts_equal_those_of_arch(alpha, beta):
    model = GARCH(omega=0.3, alpha=alpha, beta=beta, mean=2)
    readings, running = model.sample(600, seed=1), model.filter()
    peer = arch_model(readings, p=len(alpha), q=len(beta), rescale=False).fix([2, 0.3, *alpha, *beta])
    # The two start differently.
    np.testing.assert_allclose(running._sweep(readings)[1, 300:], peer.conditional_volatility[300:])
    ahead = running._sweep(np.full(8, np.nan))[1]
    np.testing.assert_allclose(ahead**2, peer.forecast(horizon=8).variance.iloc[-1])


def test_after_a_gap_an_error_holds_each_unseen_shock_with_its_own_variance():
    running = GARCH(omega=0.2, alpha=[0.2], beta=[0.6], arima=spc.ARIMA(phi=[0.8])).filter()
    running._sweep(np.array([0.0, 0.0, 9.0]))
    variances = 1 + (running.se**2 - 1) * 0.8 ** np.arange(6)
    expected = np.convolve(variances, 0.64 ** np.arange(6))[:6]
    np.testing.assert_allclose(running._sweep(np.full(6, np.nan))[1] ** 2, expected)


def test_a_gap_that_leaves_the_variance_unsure_brings_no_more_false_alarms():
    model = GARCH(alpha=[0.5])
    readings = model.sample(400_000, seed=1)
    readings[::4] = np.nan
    assert 0.002 < (np.abs(model.filter()._sweep(readings)[2, 1::4]) > 3).mean() < 0.004


@pytest.mark.parametrize("df", [2.01, 4, 7.5, 60, 1000])
def test_t_scores_are_exact_far_into_the_tails(df):
    for size in (0.01, 1.0, 1.7, 1.8, 3.0, 10.0, 1e3, 1e50):
        with mpmath.workdps(30):
            x = 1 / (1 + mpmath.mpf(size) ** 2 / (df - 2))
            log_tail = float(mpmath.log(mpmath.betainc(df / 2, 0.5, 0, x, regularized=True) / 2))
        z = GARCH(df=df).filter().update(-size)
        assert special.log_ndtr(z) == pytest.approx(log_tail, rel=1e-8)


def test_the_likelihood_under_t_shocks_is_scipys():
    readings = np.array([-30.0, 0.0, 0.4, 2.0])
    expected = stats.t.logpdf(readings, 5, scale=2 * 0.6**0.5)
    np.testing.assert_allclose(GARCH(sigma=2, df=5).filter()._densities(readings), expected, rtol=1e-12)


def test_a_sample_has_the_textbook_moments():
    alpha, beta = 0.1, 0.7
    squares = GARCH(omega=0.8, alpha=[alpha], beta=[beta]).sample(1_000_000, seed=2) ** 2
    rest = 1 - beta**2 - 2 * alpha * beta
    assert squares.mean() == pytest.approx(4, rel=0.01)
    assert (squares**2).mean() / 16 == pytest.approx(3 * (1 - 0.8**2) / (rest - 3 * alpha**2), rel=0.03)
    correlation = np.corrcoef(squares[1:], squares[:-1])[0, 1]
    assert correlation == pytest.approx(alpha * (1 - beta**2 - alpha * beta) / rest, abs=0.01)


def test_a_sample_is_stationary_from_its_first_reading():
    model = GARCH(omega=1, alpha=[0.1, 0.1], beta=[0.55], sigma=50)
    assert np.std([model.sample(1, seed=seed) for seed in range(500)]) == pytest.approx(2, rel=0.15)


def test_with_a_steady_variance_it_is_its_arima():
    arima = spc.ARIMA(phi=[0.4], d=1, seasonal_d=1, seasonal_theta=[0.5], period=4, drift=0.1)
    model = GARCH(sigma=3, arima=arima)
    readings = model.sample(300, seed=3, start=50)
    readings[[2, 100, 101, 150]] = np.nan
    tables = [
        spc.Loop(each, controller=Constrained(0.5), plant=spc.Plant(gain=2, delay=2), target=50).run(readings)
        for each in (model, dataclasses.replace(arima, sigma=3))
    ]
    for column in ("prediction", "z", "setting"):
        np.testing.assert_allclose(tables[0][column], tables[1][column], atol=1e-9)


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (GARCH(alpha=[0.3, 0.3], sigma=0.01, mean=1e9), {}),
        (GARCH(alpha=[0.15], beta=[0.8], sigma=1e40, arima=spc.ARIMA(phi=[0.7])), {"order": (1, 1)}),
        (GARCH(omega=0.1, alpha=[0.2], beta=[0.8]), {"order": (1, 1), "form": "integrated"}),
        (MODELS["garch_t_on_ima"], {"order": (2, 1), "shocks": "t", "arima_order": (0, 1, 1)}),
    ],
)
def test_parameters_are_recovered(model, options):
    assert_recovered(model, model.sample(3000, seed=4), **options)


def test_steady_readings_get_no_bursts():
    fit = spc.fit(np.random.default_rng(5).normal(size=300), family="garch")
    assert (fit.order, fit.model.arima) == ((0, 0), None)
    assert "no bursts" in fit.warnings[0]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"alpha": [0.5], "beta": [0.9]}, "add up to at most 1, got 1.4"),
        ({"alpha": [-0.1]}, "alpha must be at least 0"),
        ({"omega": 0}, "omega must be above 0"),
        ({"alpha": [0.1], "beta": [0.9]}, "omega must be given"),
        ({"omega": 1, "beta": [1]}, "alpha must be above 0"),
        ({"df": 2}, "df must be above 2"),
        ({"mean": 1, "arima": spc.ARIMA(phi=[0.5])}, "mean must be left out"),
        ({"arima": spc.ARIMA(sigma=2)}, "arima must have no sigma"),
        ({"arima": spc.ARIMA(transform="log")}, "arima must have no transform"),
    ],
)
def test_parameters_out_of_range_are_refused(keys, words):
    with pytest.raises(spc.InputError, match=words):
        GARCH(**keys)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"order": (0, 1)}, "order must have a p"),
        ({"order": (20, 20)}, "too few readings"),
        ({"shocks": "cauchy"}, "shocks must be one of"),
        ({"form": "threshold"}, "form must be one of"),
        ({"arima_order": (1, 1)}, "arima_order must"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(spc.InputError, match=words):
        spc.fit(MODELS["garch"].sample(100, seed=6), family="garch", **options)


def test_a_stuck_sensor_is_refused():
    readings = MODELS["garch"].sample(500, seed=7)
    readings[100:400] = readings[100]
    with pytest.raises(spc.InputError, match="stuck"):
        spc.fit(readings, family="garch", arima_order=(0, 0, 0))
