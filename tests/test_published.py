"""Published series and worked charts. They need SPC_REFERENCE_DATA."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import spc
from spc.monitors import CUSUM, EWMA, Shewhart


def test_every_fitted_model_gives_its_errors_variances_and_forecasts(reference):
    cases = json.loads((reference / "fits.json").read_text())["arima"]
    assert len(cases) >= 23
    for name, case in cases.items():
        readings = pd.read_csv(reference / "data" / case["file"])[case["column"]].to_numpy(float, copy=True)
        readings = np.log(readings) if case["log"] else readings
        readings[case["missing_positions"]] = np.nan
        coef, sigma = case["coef"], np.sqrt(case["sigma2"])
        model = spc.ARIMA(
            phi=coef["phi"],
            d=case["order"][1],
            theta=coef["theta"],
            seasonal_phi=coef["Phi"],
            seasonal_d=case["seasonal_order"][1],
            seasonal_theta=coef["Theta"],
            period=case["seasonal_order"][3],
            mean=coef["mean"] or 0,
            sigma=sigma,
        )
        loop, running, variances = spc.Loop(model, guard=None), model.filter(), []
        table = loop.run(readings)
        for reading in readings:
            variances.append(running.se**2)
            running.update(reading)
        known = pd.DataFrame(case["innovations"]["first"] + case["innovations"]["last"])
        places, errors, expected, forecast = (
            known["position"],
            known["error"],
            known["variance"],
            loop.forecast(5),
        )
        assert_allclose(table["error"][places], errors, rtol=0, atol=1e-5 * sigma, err_msg=name)
        assert_allclose(np.array(variances)[places], expected, rtol=1e-6, err_msg=name)
        assert_allclose(forecast["forecast"], case["forecast"], rtol=0, atol=1e-5 * sigma, err_msg=name)
        assert_allclose(forecast["se"], case["forecast_se"], rtol=1e-6, err_msg=name)
        terms = (np.log(2 * np.pi * np.array(variances)) + table["z"] ** 2).dropna()
        assert len(terms) == case["n_used"], name
        assert -terms.sum() / 2 == pytest.approx(case["loglik"], abs=1e-5), name


def test_series_a_alarms_twice_where_an_individuals_chart_alarms_17_times(reference, write, spc_command):
    data = reference / "data" / "bj_series_a.csv"
    readings = pd.read_csv(data)["concentration"]
    sigma = 0.09767682412**0.5
    models = {
        "arma": f"{{phi: [0.9086847342], theta: [0.5758413342], mean: 17.06527713, sigma: {sigma}}}",
        "individuals": f"{{mean: {readings.mean()}, sigma: {readings.diff().abs().mean() / 1.128}}}",
    }
    flagged = {}
    for name, model in models.items():
        config = write(f"{name}.yaml", f"model: {model}\nmonitors: [{{type: shewhart, limit: 3}}]")
        spc_command("run", config, data, "-o", "out.csv")
        flagged[name] = pd.read_csv(config.with_name("out.csv")).query("alarm")["time"].tolist()
    assert flagged["arma"] == [43, 64]
    assert len(flagged["individuals"]) == 17


@pytest.mark.parametrize(
    ("file", "target", "sigma", "h", "unit", "first", "onset", "mean"),
    [
        ("nist_cusum.csv", 325, 0.635, 4.1959 / 0.635, 0.635, 14, 13, 327.7875),
        ("montgomery_30.csv", 10, 1, 5, 1, 29, 23, 11.2543),
    ],
)
def test_cusum_examples(reference, file, target, sigma, h, unit, first, onset, mean):
    chart = CUSUM(k=0.5, h=h, restart=False)
    loop = spc.Loop(spc.ARIMA(mean=target, sigma=sigma), [chart])
    for row in pd.read_csv(reference / "charts" / file).itertuples():
        assert bool(loop.update(row.x).alarms) == row.cusum_signal == (row.t >= first)
        assert_allclose(
            [chart.upper_sum * unit, chart.lower_sum * unit], [row.cusum_upper, row.cusum_lower], atol=1e-6
        )
        if row.t == first:
            assert chart.onset == onset
            assert target + sigma * chart.shift == pytest.approx(mean, abs=1e-4)


@pytest.mark.parametrize("limits", ["fixed", "exact"])
@pytest.mark.parametrize(
    ("file", "target", "sigma", "smoothing", "limit"),
    [("nist_ewma.csv", 50, 2.0539, 0.3, 3), ("montgomery_30.csv", 10, 1, 0.1, 2.7)],
)
def test_ewma_examples(reference, file, target, sigma, smoothing, limit, limits):
    chart = EWMA(smoothing=smoothing, limit=limit, limits=limits, restart=False)
    shewhart = Shewhart()
    for _, row in pd.read_csv(reference / "charts" / file).iterrows():
        assert chart.update((row.x - target) / sigma) == row[f"signal_{limits}"]
        assert shewhart.update((row.x - target) / sigma) == 0
        charted = target + sigma * np.array([chart.statistic, chart.lower_limit, chart.upper_limit])
        assert_allclose(charted, row[["ewma", f"lcl_{limits}", f"ucl_{limits}"]], rtol=0, atol=1e-6)
