import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import spc
from spc.families import SETAR, STAR

LOGISTIC = STAR(constant=[1, -1], phi=[[0.8, -0.3], [-0.2, 0.3]], delay=2, threshold=0.5, width=0.4)
EXPONENTIAL = STAR(constant=[0.2, 0], phi=[[1.3], [-0.5]], width=1.2, sigma=0.7, form="exponential")
MODELS = {"star_logistic": LOGISTIC, "star_exponential": EXPONENTIAL}


def logistic_mean(lags, low, low_1, low_2, high, high_1, high_2, threshold, width):
    share = special.expit((lags[1] - threshold) / width)
    first, second = low + low_1 * lags[0] + low_2 * lags[1], high + high_1 * lags[0] + high_2 * lags[1]
    return (1 - share) * first + share * second


def test_estimates_and_errors_equal_general_nonlinear_least_squares():
    readings = LOGISTIC.sample(1500, seed=1)
    start = list(LOGISTIC._coefficients().values())[:-1]
    lags = [readings[1:-1], readings[:-2]]
    expected, covariance = optimize.curve_fit(logistic_mean, lags, readings[2:], start, ftol=1e-13)
    table = spc.fit(readings, 2, family="star", delay=2).coefficients[:-1]
    np.testing.assert_allclose(table["estimate"], expected, atol=1e-4)
    np.testing.assert_allclose(table["se"], np.sqrt(covariance.diagonal()), rtol=0.01)


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_a_fit_finds_the_form_and_the_parameters(model):
    readings = model.sample(4000, seed=2)
    readings[np.random.default_rng(2).random(4000) < 0.05] = np.nan
    fit = spc.fit(readings, family="star", form=model.form)
    assert fit.model._label() == model._label()
    assert fit.converged
    table = fit.coefficients
    assert ((table["estimate"] - pd.Series(model._coefficients())).abs() < 4 * table["se"]).all()
    assert table["se"].max() < 0.3


def test_what_is_given_is_kept():
    fit = spc.fit(LOGISTIC.sample(500, seed=3), (2, 1), family="star", delay=3, threshold=0.3)
    assert (fit.order, fit.model.delay, fit.model.threshold) == ((2, 1), 3, 0.3)
    assert np.isnan(fit.coefficients["se"]["threshold"])


@pytest.mark.parametrize(("unit", "offset"), [(1e-30, 0), (1e30, 0), (0.01, 1e5)])
def test_a_fit_is_the_same_in_any_units(unit, offset):
    readings = LOGISTIC.sample(500, seed=4)
    plain, moved = (spc.fit(each, 2, family="star") for each in (readings, offset + unit * readings))
    np.testing.assert_allclose(moved.residuals["z"], plain.residuals["z"], atol=1e-3)


def test_a_sharp_transition_is_a_threshold():
    keys = {"constant": [1, -1], "phi": [[0.5], [-0.4, 0.2]], "delay": 2, "threshold": 0.3}
    sharp, step = STAR(width=1e-12, **keys), SETAR(**keys)
    readings = step.sample(300, seed=5)
    np.testing.assert_allclose(sharp.sample(300, seed=5), readings, atol=1e-9)
    readings[::7] = np.nan
    np.testing.assert_allclose(sharp.filter()._sweep(readings), step.filter()._sweep(readings), atol=1e-6)


def test_z_after_a_missing_reading_equals_the_integral_over_it():
    def mean(before):
        inner = np.exp(-((before / 1.2) ** 2))
        return inner * (0.2 + 1.3 * before) - (1 - inner) * 0.5 * before

    running, hidden = EXPONENTIAL.filter(), np.linspace(-8, 8, 4001)
    running.update(1.0)
    running.update(None)
    weights = stats.norm.pdf(hidden, mean(1.0), 0.7)
    for value in (-2, -1, 0.5, 2, 3):
        z = stats.norm.ppf(np.average(stats.norm.cdf(value, mean(hidden), 0.7), weights=weights))
        assert pickle.loads(pickle.dumps(running)).update(value) == pytest.approx(z, abs=0.03)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"width": 0}, "width must be above 0"),
        ({"form": "logistics"}, "did you mean 'logistic'"),
        ({"sigma": [1, 2]}, "sigma must be a number"),
        ({"phi": [[0.5], [0.5], [0.5]]}, "phi must be 2 lists"),
        ({"phi": [[0.5], [1.3]], "form": "exponential"}, "ran away"),
    ],
)
def test_a_parameter_out_of_range_is_refused(keys, words):
    with pytest.raises(spc.InputError, match=words):
        STAR(**keys)
