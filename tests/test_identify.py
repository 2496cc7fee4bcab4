"""`spc.identify` and the checks of errors, against closed forms and their stated error rates."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import toeplitz

import spc
from spc.fitting.diagnostics import pena_rodriguez
from spc.fitting.unit_roots import _cramer_von_mises_tail


def test_long_samples_show_their_models_correlations():
    table = spc.identify(spc.ARIMA(phi=[0.6]).sample(100_000, seed=1), lags=8).correlations
    lags = np.arange(1, 9)
    # Four standard errors, by Bartlett's formula for the dual moving average.
    assert_allclose(table["inverse_acf"], (lags == 1) * -0.6 / 1.36, atol=4 * np.sqrt(1.4 / 100_000))
    assert_allclose(table["variogram"], (1 - 0.6**lags) / 0.4, rtol=0.02)
    readings = spc.ARIMA(d=1, theta=[0.5]).sample(100_000, seed=2)
    assert_allclose(spc.identify(readings, lags=8).correlations["variogram"], 1 + (lags - 1) / 5, rtol=0.02)
    assert_allclose(spc.identify(readings, 1).correlations["inverse_acf"][:8], 0.5**lags, atol=0.02)


@pytest.mark.parametrize(("phi", "theta"), [([0.8], [-0.5]), ([1.2, -0.6], [-0.5]), ([], [-0.5, -0.6])])
def test_the_extended_acf_has_its_corner_at_the_orders(phi, theta):
    table = spc.identify(spc.ARIMA(phi=phi, theta=theta).sample(200_000, seed=3)).extended_acf.abs()
    p, q = len(phi), len(theta)
    assert (table.loc[p, q:] < 0.015).all()
    assert table.loc[p, q - 1] > 0.1
    assert not p or table.loc[p - 1, q] > 0.1


def test_missing_readings_do_not_shrink_the_correlations():
    readings = spc.ARIMA(phi=[0.8]).sample(50_000, seed=4)
    readings[np.random.default_rng(4).random(50_000) < 0.3] = np.nan
    look = spc.identify(readings, lags=3)
    assert_allclose(look.correlations["acf"], [0.8, 0.64, 0.512], atol=0.02)
    assert look.tests()["p_value"].notna().all()


def test_kpss_p_values_match_the_published_table():
    tails = [_cramer_von_mises_tail(point) for point in (0.347, 0.461, 0.581, 0.743, 1.168)]
    assert_allclose(tails, [0.1, 0.05, 0.025, 0.01, 0.001], rtol=0.005)
    assert _cramer_von_mises_tail(5.0001) == pytest.approx(_cramer_von_mises_tail(4.9999), rel=0.02, abs=0)


def test_pena_rodriguez_is_a_determinant_and_keeps_its_error_rate():
    samples = np.random.default_rng(5).normal(size=(3000, 500))
    first = samples[0] - samples[0].mean()
    matrix = toeplitz(np.correlate(first, first, "full")[499:510] / (first @ first))
    assert pena_rodriguez(first, 10, 0).statistic == pytest.approx(-500 / 11 * np.linalg.slogdet(matrix)[1])
    assert np.mean([pena_rodriguez(each, 10, 0).p_value < 0.05 for each in samples]) == pytest.approx(
        0.05, abs=0.012
    )
    assert np.isnan(pena_rodriguez(first, 5, 2).p_value)  # its law would have a negative variance


@pytest.mark.parametrize("theta", [0, 0.5])
def test_the_drift_test_finds_a_trend_and_seldom_invents_one(theta):
    def scores(drift):
        samples = (spc.ARIMA(d=1, theta=[theta], drift=drift).sample(300, seed=seed) for seed in range(400))
        return np.array([spc.identify(each, 1).tests()["statistic"]["drift"] for each in samples])

    assert (np.abs(scores(0)) > 1.96).mean() == pytest.approx(0.05, abs=0.033)  # three standard errors
    assert (scores(-5 * (1 - theta) / np.sqrt(300)) < -1.96).mean() > 0.95  # five of them


def test_gaps_leave_ljung_box_its_error_rate():
    random = np.random.default_rng(8)
    samples = np.where(random.random((1000, 300)) < 0.4, np.nan, random.normal(size=(1000, 300)))
    p_values = np.array([spc.identify(each).correlations["p_value"][25] for each in samples])
    assert (p_values < 0.05).mean() == pytest.approx(0.05, abs=0.021)
    padded = spc.identify([*samples[0], *[np.nan] * 300]).tests()["p_value"]["ljung_box"]
    assert padded == pytest.approx(p_values[0])
    alternate = spc.identify(np.where(np.arange(300) % 2, np.nan, random.normal(size=300))).correlations
    assert alternate["acf"].isna().tolist() == [lag % 2 == 1 for lag in alternate.index]


@pytest.mark.parametrize("power", ["log", 0.5, -0.5])
def test_the_box_cox_power_is_recovered(power):
    readings = spc.ARIMA(phi=[0.7], sigma=0.2, transform=power).sample(5000, seed=6)
    assert spc.identify(readings).power == pytest.approx(0 if power == "log" else power, abs=0.15)
    assert np.isnan(spc.identify(readings - 1).power)


@pytest.mark.parametrize(
    ("readings", "options", "message"),
    [
        ([1, 2, 3], {}, "too few readings"),
        ([5] * 30, {}, "constant"),
        (range(30), {"d": 1}, "constant"),
        (np.sin(range(30)), {"lags": 30}, "lags must be a whole number from 1 to 29"),
    ],
)
def test_refusals(readings, options, message):
    with pytest.raises(spc.InputError, match=message):
        spc.identify(readings, **options)


@pytest.mark.parametrize("count", [10, 11, 25])
def test_the_shortest_series_prints_and_plots(count):
    look = spc.identify(spc.ARIMA().sample(count, seed=7))
    assert f"{count} readings" in repr(look)
    assert len(look.plot().axes) == 5


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_a_long_series_has_statsmodels_dickey_fuller():
    from statsmodels.tsa.stattools import adfuller

    readings = spc.ARIMA(phi=[0.99], theta=[0.3]).sample(12_345, seed=1)
    ours = spc.identify(readings).tests(lags=7)["statistic"]["adf"]
    assert ours == pytest.approx(adfuller(readings, 7, autolag=None)[0], rel=1e-9)
