import json
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy import stats

import spc
from spc.families import SETAR

CYCLE = SETAR(
    constant=[0.59, 1.17], phi=[[1.26, -0.43], [1.6, -1.01]], delay=2, threshold=3.31, sigma=[0.18, 0.22]
)
FOLD = SETAR(constant=[1, 0.5], phi=[[-1.5], [0.4]], sigma=[1, 0.5], threshold=0.2)
MODELS = {"setar_cycle": CYCLE, "setar_fold": FOLD}


def least_squares(rows, order):
    regressors = np.column_stack([np.ones(len(rows)), rows[:, 1 : order + 1]])
    return np.linalg.lstsq(regressors, rows[:, 0], None)[1][0]


@pytest.fixture
def lynx(reference):
    case = json.loads((reference / "fits.json").read_text())["setar_log10_lynx"]
    return np.log10(pd.read_csv(reference / "data" / case["file"])[case["column"]]), case


@pytest.mark.parametrize("name", ["searched_threshold", "fixed_threshold"])
def test_lynx_equals_the_reference(lynx, name):
    readings, case = lynx[0], lynx[1][name]
    given = case["threshold"] if name == "fixed_threshold" else None
    fit = spc.fit(readings, case["orders"], family="setar", delay=case["delay"], threshold=given)
    assert fit.model.threshold == pytest.approx(case["threshold"], abs=1e-9)
    first = max(case["orders"])
    errors, low = fit.residuals["error"][first:], readings.shift(2)[first:] <= fit.model.threshold
    for place, (regime, inside) in enumerate([(case["low"], low), (case["high"], ~low)]):
        assert fit.model.constant[place] == pytest.approx(regime["intercept"], abs=1e-6)
        assert fit.model.phi[place] == pytest.approx(regime["phi"], abs=1e-6)
        assert fit.model.sigma[place] ** 2 == pytest.approx(regime["sigma2"], rel=1e-8)
        assert inside.sum() == regime["n"]
        assert (errors[inside] ** 2).sum() == pytest.approx(regime["sum_of_squares"], rel=1e-8)
    assert (errors**2).sum() == pytest.approx(case["sum_of_squares"], rel=1e-8)
    assert fit.n_used == len(errors)
    assert fit.loglik == pytest.approx(stats.norm.logpdf(errors, scale=fit.residuals["se"][first:]).sum())


@pytest.mark.parametrize("method", ["conditional", "ml"])
def test_the_search_equals_a_regression_at_every_threshold(method):
    readings = CYCLE.sample(2600, seed=1).round(2)
    readings[::37] = np.nan
    rows = sliding_window_view(readings, 4)[:, ::-1]
    rows = rows[np.isfinite(rows).all(axis=1)]

    def cost(threshold):
        low = rows[:, 2] <= threshold
        parts = [(least_squares(rows[low], 3), low.sum()), (least_squares(rows[~low], 2), (~low).sum())]
        return sum(n * math.log(squares / n) if method == "ml" else squares for squares, n in parts)

    trim = 50 / len(rows) if method == "ml" else 0.1
    low, high = np.quantile(rows[:, 2], [trim, 1 - trim])
    best = min((each for each in np.unique(rows[:, 2]) if low <= each <= high), key=cost)
    assert spc.fit(readings, (3, 2), family="setar", delay=2, method=method).model.threshold == best


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_a_fit_finds_the_form_and_the_parameters(model):
    readings = model.sample(8000, seed=2)
    readings[np.random.default_rng(2).random(8000) < 0.05] = np.nan
    fit = spc.fit(readings, family="setar")
    assert fit.model._label() == model._label()
    table = fit.coefficients
    assert ((table["estimate"] - pd.Series(model._coefficients())).abs() < 4 * table["se"]).all()
    assert table["se"].max() < 0.2


def test_standard_errors_are_those_of_each_regression():
    readings = 100 + FOLD.sample(600, seed=3)
    errors = spc.fit(readings, 1, family="setar", delay=1, threshold=100.5).coefficients["se"]
    for name, inside in (("low", readings[:-1] <= 100.5), ("high", readings[:-1] > 100.5)):
        line = stats.linregress(readings[:-1][inside], readings[1:][inside])
        expected = np.array([line.intercept_stderr, line.stderr]) * math.sqrt(1 - 2 / inside.sum())
        np.testing.assert_allclose(errors[[f"constant_{name}", f"phi_{name}_1"]], expected, rtol=1e-6)


@pytest.mark.parametrize(("unit", "offset"), [(1e-30, 0), (1e30, 0), (0.01, 1e5)])
def test_a_fit_is_the_same_in_any_units(unit, offset):
    readings = CYCLE.sample(500, seed=3)
    plain, moved = (spc.fit(each, family="setar") for each in (readings, offset + unit * readings))
    np.testing.assert_allclose(moved.residuals["z"], plain.residuals["z"], atol=1e-5)


def test_regimes_that_differ_only_in_sigma_need_the_likelihood():
    readings = SETAR(phi=[[0.5], [0.5]], sigma=[1, 3], threshold=0.5).sample(2000, seed=4)
    fit = spc.fit(readings, family="setar")
    assert (fit.method, fit.model.threshold) == ("ml", pytest.approx(0.5, abs=0.1))
    forced = spc.fit(readings, 1, family="setar", delay=1, method="conditional")
    assert any("method ml" in each for each in forced.warnings)


def test_a_linear_series_gets_a_warning():
    readings = spc.ARIMA(phi=[0.6]).sample(1000, seed=5)
    assert any("no regimes" in each for each in spc.fit(readings, family="setar").warnings)


def test_the_mean_and_the_variance_are_those_of_a_skew_normal():
    # y = -c |y before| + a has a skew normal law (Andel, Netuka and Zvara).
    model = SETAR(phi=[[0.8], [-0.8]])
    mean, variance = stats.skewnorm(-0.8 / 0.6, scale=1 / 0.6).stats()
    assert model._home() == pytest.approx(mean, abs=0.02)
    assert model._equivalent().autocovariance(0)[0] == pytest.approx(variance, rel=0.03)
    assert model.sample(200_000, seed=6).var() == pytest.approx(variance, rel=0.02)


def test_the_first_reading_is_scored_by_the_stationary_law():
    model, law = SETAR(phi=[[0.8], [-0.8]]), stats.skewnorm(-0.8 / 0.6, scale=1 / 0.6)
    for z in (-3, -1, 0, 1, 3):
        assert model.filter().update(law.ppf(stats.norm.cdf(z))) == pytest.approx(z, abs=0.06)


def test_z_after_a_missing_reading_equals_the_integral_over_it():
    running, hidden = FOLD.filter(), np.linspace(-8, 8, 160_001)
    running.update(0.1)
    running.update(None)
    weights, low = stats.norm.pdf(hidden, 1 - 1.5 * 0.1), hidden <= 0.2
    law = stats.norm(np.where(low, 1 - 1.5 * hidden, 0.5 + 0.4 * hidden), np.where(low, 1, 0.5))
    assert running.prediction == pytest.approx(np.average(law.mean(), weights=weights), abs=1e-4)
    for value in (-1.5, 0, 1, 3, 5.5):
        z = stats.norm.ppf(np.average(law.cdf(value), weights=weights))
        assert pickle.loads(pickle.dumps(running)).update(value) == pytest.approx(z, abs=0.02)


def test_equal_regimes_give_the_kalman_filter_of_an_autoregression():
    linear = spc.ARIMA(phi=[0.9, -0.5, 0.2])
    readings = linear.sample(300, seed=7)
    readings[20:][np.random.default_rng(7).random(280) < 0.3] = np.nan
    ours = SETAR(phi=[linear.phi] * 2, delay=2).filter()._sweep(readings)
    np.testing.assert_allclose(ours[:, 3:], linear.filter()._sweep(readings)[:, 3:], atol=0.05)


def test_after_a_long_gap_the_filter_is_as_at_its_start():
    running = CYCLE.filter()
    running._sweep(np.append(CYCLE.sample(20, seed=7), np.full(1000, np.nan)))
    assert running.update(3.0) == CYCLE.filter().update(3.0)


def test_three_regimes_include_their_upper_ends():
    running = SETAR(constant=[1, 2, 3], threshold=[-1, 1], sigma=[4, 5, 6]).filter()
    for reading, regime in ((-1, 0), (-0.99, 1), (1, 1), (1.01, 2)):
        running.update(reading)
        assert (running.prediction, running.se) == (1 + regime, 4 + regime)


@pytest.mark.parametrize("low", [-3, -1.2, -0.5, 0.5, 0.97, 1.0, 1.03])
@pytest.mark.parametrize("high", [-2.5, -0.9, -0.3, 0.9, 1.1])
def test_stability_at_order_one_is_as_petruccelli_and_woolford_proved(low, high):
    if max(low, high, low * high) < 1:
        assert np.abs(SETAR(phi=[[low], [high]]).sample(10_000, seed=8)).max() < 1000
    else:
        with pytest.raises(spc.InputError, match=r"phi must .* ran away"):
            SETAR(phi=[[low], [high]])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"phi": [[0.5]]}, "phi must be 2 lists"),
        ({"phi": 0.5}, "phi must be 2 lists"),
        ({"constant": [1, 2, 3]}, "constant must be 2 numbers"),
        ({"threshold": [1, 0]}, "threshold must be a number, or up to 4 that rise"),
        ({"sigma": [1, 2, 3]}, "sigma must be one number, or one for each of the 2"),
        ({"sigma": [1, 0]}, "sigma must be above 0"),
        ({"delay": 0}, "delay must be a whole number from 1"),
    ],
)
def test_a_parameter_out_of_range_is_refused(keys, words):
    with pytest.raises(spc.InputError, match=words):
        SETAR(**keys)


@pytest.mark.parametrize("family", ["setar", "star"])
@pytest.mark.parametrize(
    ("readings", "keys", "words"),
    [
        (FOLD.sample(200, seed=9), {"threshold": 99}, "a threshold nearer"),
        (FOLD.sample(40, seed=9), {"order": 10}, "too few readings"),
        (FOLD.sample(200, seed=9), {"order": (1, 1, 1)}, r"order must be \(p1, p2\)"),
        (np.where(np.arange(200) % 2, np.nan, FOLD.sample(200, seed=9)), {}, "with none missing"),
        (1.03 ** np.arange(200) + FOLD.sample(200, seed=9), {}, "would explode"),
    ],
)
def test_readings_that_cannot_be_fitted_are_refused(family, readings, keys, words):
    with pytest.raises(spc.InputError, match=words):
        spc.fit(readings, family=family, **keys)
