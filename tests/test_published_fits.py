"""`spc.fit` and `spc.identify` on published series, within the tolerances that come with them."""

import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import spc

FOLDER = os.environ.get("SPC_REFERENCE_DATA")
EXPECTED = json.loads(Path(FOLDER, "fits.json").read_text("utf-8")) if FOLDER else {}
CASES = EXPECTED.get("arima", {})
BLOCKS = {"phi": "phi", "theta": "theta", "Phi": "seasonal_phi", "Theta": "seasonal_theta"}


def column(reference, case):
    values = pd.read_csv(reference / "data" / case["file"])[case["column"]].to_numpy(float, copy=True)
    values[case.get("missing_positions", [])] = np.nan
    return np.log(values) if case.get("log") else values


def fitted(reference, case, **options):
    return spc.fit(column(reference, case), case["order"], seasonal_order=case["seasonal_order"], **options)


def in_order(coefficients):
    mean = coefficients["mean"]
    return [each for block in BLOCKS for each in coefficients[block]] + [mean] * (mean is not None)


def assert_same_model(model, coefficients, mean_se):
    for theirs, ours in BLOCKS.items():
        assert_allclose(getattr(model, ours), coefficients[theirs], atol=0.002, rtol=0)
    assert model.mean == pytest.approx(coefficients["mean"] or 0, abs=0.02 * (mean_se or 0))


@pytest.mark.parametrize("name", CASES)
def test_maximum_likelihood(reference, name):
    case = CASES[name]
    fit, sigma = fitted(reference, case), np.sqrt(case["sigma2"])
    assert (fit.converged, fit.on_boundary, fit.n_used) == (True, False, case["n_used"])
    assert fit.loglik == pytest.approx(case["loglik"], abs=0.001)
    assert_same_model(fit.model, case["coef"], case["se"]["mean"])
    assert fit.model.sigma**2 == pytest.approx(case["sigma2"], rel=0.001)
    assert_allclose(fit.coefficients["se"], in_order(case["se"]), rtol=0.05)

    test = fit.checks(case["ljung_box"]["lags"]).loc["ljung_box"]
    assert test["statistic"] == pytest.approx(case["ljung_box"]["statistic"], abs=0.1)
    assert test["p_value"] == pytest.approx(case["ljung_box"]["p_value"], rel=0.01)

    assert_allclose(fit.forecast(5)["forecast"], case["forecast"], atol=0.01 * sigma, rtol=0)
    assert_allclose(fit.forecast(5)["se"], case["forecast_se"], rtol=0.01)
    for row in case["innovations"]["first"] + case["innovations"]["last"]:
        ours = fit.residuals.loc[row["position"]]
        assert ours["error"] == pytest.approx(row["error"], abs=0.01 * sigma)
        assert ours["se"] ** 2 == pytest.approx(row["variance"], rel=0.01)
    assert list(fit.missing.index) == case["missing_positions"]
    for row in case["smoothed"]:
        ours = fit.missing.loc[row["position"]]
        assert ours["estimate"] == pytest.approx(row["estimate"], abs=0.01 * sigma)
        assert ours["variance"] == pytest.approx(row["variance"], rel=0.01)


@pytest.mark.parametrize("method", ["conditional", "unconditional"])
@pytest.mark.parametrize("name", [name for name in CASES if "conditional_least_squares" in CASES[name]])
def test_least_squares(reference, name, method):
    case = CASES[name]
    expected, fit = case[f"{method}_least_squares"], fitted(reference, case, method=method)
    assert_same_model(fit.model, expected["coef"], case["se"]["mean"])
    count = expected.get("n_residuals", case["n_used"])
    assert fit.model.sigma**2 * count == pytest.approx(expected["sum_of_squares"], rel=1e-6)
    assert fit.loglik < case["loglik"]


@pytest.mark.parametrize(
    ("name", "method", "printed"),
    [
        ("viscosity_ar2", "unconditional", [0.7187, -0.4344]),
        ("plastic_ima11", "unconditional", [-0.7331]),
        ("grinding_wheel_ar2", "conditional", [0.785, -0.224]),
    ],
)
def test_printed_figures_come_out_by_their_own_estimators(reference, name, method, printed):
    model = fitted(reference, CASES[name], method=method).model
    assert_allclose([*model.phi, *model.theta], printed, atol=0.0005, rtol=0)


@pytest.mark.parametrize("name", ["series_a", "series_a_differenced", "viscosity"])
def test_identification(reference, name):
    case = EXPECTED["identification"][name]
    look = spc.identify(column(reference, case), case["differences"], lags=25)
    close = {"abs": 1e-6, "rel": 0}
    assert (look.n, look.mean, look.variance) == pytest.approx(
        (case["n"], case["mean"], case["variance"]), **close
    )
    for key in ("acf", "pacf"):
        assert look.correlations[key].tolist() == pytest.approx(case[key], **close)
    for row in case["ljung_box"]:
        assert look.correlations["q"][row["lags"]] == pytest.approx(row["statistic"], **close)
        assert look.correlations["p_value"][row["lags"]] == pytest.approx(row["p_value"], rel=1e-6, abs=0)
    for row in case["adf"]:
        assert look.tests(row["lags"])["p_value"]["adf"] == pytest.approx(row["p_value"], rel=1e-6, abs=0)
    for key in ("adf", "kpss"):
        for row in case[key]:
            assert look.tests(row["lags"])["statistic"][key] == pytest.approx(row["statistic"], **close)


def test_the_printed_runs_test(reference):
    runs = spc.identify(column(reference, CASES["viscosity_ar2"])).tests().loc["runs"]
    assert runs["p_value"] == pytest.approx(0.0076, abs=5e-5)


def assert_same_effects(fit, case, names):
    table = fit.coefficients.loc[list(names.values())]
    errors = np.array([case["se"][name] for name in names])
    assert (np.abs(table["estimate"] - [case["coef"][name] for name in names]) < 0.02 * errors).all()
    assert_allclose(table["se"], errors, rtol=0.05)
    assert (fit.loglik, fit.n_used) == pytest.approx((case["loglik"], case["n_used"]), abs=0.001)
    assert fit.model.sigma**2 == pytest.approx(case["sigma2"], rel=0.001)


def test_box_and_tiaos_ozone(reference):
    case = EXPECTED["interventions"]["la_ozone"]
    years, months = np.divmod(np.arange(216), 12)
    since_1966, summer = np.maximum(years - 10, 0), (months >= 5) & (months <= 9)
    fit = fitted(
        reference,
        case,
        regressors={"summer": since_1966 * summer, "winter": since_1966 * ~summer},
        interventions=[spc.Intervention("step", at=60, name="step_1960")],
    )
    names = {"theta": "theta_1", "Theta": "seasonal_theta_1"}
    assert_same_effects(fit, case, names | {name: name for name in ("step_1960", "summer", "winter")})


def test_the_niles_drop_is_estimated_when_known_and_found_when_not(reference):
    case = EXPECTED["interventions"]["nile"]
    flow = pd.Series(column(reference, case), index=range(1871, 1971))
    known = spc.fit(flow, (0, 0, 0), interventions=[spc.Intervention("step", at=1899)])
    assert_same_effects(known, case, {"mean": "mean", "level_shift": "step at 1899"})
    found = spc.fit(flow, robust=True)
    assert (found.order, found.outliers["kind"].to_dict()) == ((0, 0, 0), {1899: "level shift"})
    assert found.outliers["size"][1899] == pytest.approx(case["coef"]["level_shift"])
    assert [found.model.mean, known.model.mean] == pytest.approx([flow.loc[1899:].mean()] * 2)
