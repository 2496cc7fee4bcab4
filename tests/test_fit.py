"""`spc.fit`: estimates, the choice of a model, and what it says of them."""

import pickle
import re
from collections import Counter
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import curve_fit

import spc

ARMA = spc.ARIMA(phi=[1.1, -0.4], theta=[0.3], mean=5)
IMA = spc.ARIMA(d=1, theta=[0.7])
NOISE = spc.ARIMA().sample(200, seed=0)


@pytest.mark.parametrize("robust", [False, True])
@pytest.mark.parametrize(
    ("scale", "offset"), [(1e-9, 0), (1e12, 0), (1, 1e8), (-3, 1000), (1e-60, 0), (1e60, 0)]
)
@pytest.mark.parametrize("order", [(2, 0, 1), (0, 1, 1), None])
def test_nothing_depends_on_units_or_offset(order, scale, offset, robust):
    readings = ARMA.sample(300, seed=1)
    readings[100], readings[200] = np.nan, 20
    plain, moved = (spc.fit(each, order, robust=robust) for each in (readings, scale * readings + offset))
    assert (moved.order, list(moved.outliers.index)) == (plain.order, list(plain.outliers.index))
    assert moved.loglik + moved.n_used * np.log(abs(scale)) == pytest.approx(plain.loglik, abs=1e-4)
    assert_allclose(moved.model.phi + moved.model.theta, plain.model.phi + plain.model.theta, atol=2e-4)
    assert_allclose(
        (moved.forecast(3)["forecast"] - offset) / scale, plain.forecast(3)["forecast"], atol=1e-3
    )


def test_standard_errors_match_the_spread_of_the_estimates():
    tables = np.array([spc.fit(ARMA.sample(2000, seed=seed), (2, 0, 1)).coefficients for seed in range(200)])
    assert_allclose(tables[:, :, 0].mean(axis=0), [1.1, -0.4, 0.3, 5], atol=0.015)
    assert_allclose(tables[:, :, 1].mean(axis=0), tables[:, :, 0].std(axis=0), rtol=0.15)


def test_a_long_series_with_two_differences():
    fit = spc.fit(spc.ARIMA(d=2, theta=[1.2, -0.4]).sample(200_000, seed=2), (0, 2, 2))
    assert fit.converged
    assert_allclose(fit.model.theta, [1.2, -0.4], atol=0.008)


def test_moments_solve_the_first_autocorrelation_or_say_that_they_cannot():
    readings = spc.ARIMA(d=1, theta=[0.4]).sample(400, seed=3)
    changes = np.diff(readings) - np.diff(readings).mean()
    r = changes[1:] @ changes[:-1] / (changes @ changes)
    assert spc.fit(readings, (0, 1, 1), method="moments").model.theta[0] == pytest.approx(
        (np.sqrt(1 - 4 * r * r) - 1) / (2 * r)
    )
    beyond = spc.fit(spc.ARIMA(phi=[0.9]).sample(400, seed=3), (0, 0, 1), method="moments")
    assert not beyond.converged
    assert "did not converge" in beyond.summary()


@pytest.mark.parametrize("method", ["ml", "conditional", "unconditional", "moments"])
def test_every_method_takes_seasons_gaps_and_drift(method):
    true = spc.ARIMA(phi=[0.5], seasonal_d=1, seasonal_theta=[0.4], period=4, drift=0.3, sigma=2)
    readings = true.sample(8000, seed=4)
    readings[2::500] = np.nan
    model = spc.fit(readings, (1, 0, 0), seasonal_order=(0, 1, 1, 4), drift=True, method=method).model
    assert_allclose(
        [*model.phi, *model.seasonal_theta, model.drift, model.sigma], [0.5, 0.4, 0.3, 2], atol=0.07
    )


def test_a_boundary_is_reached_and_named():
    fits = [spc.fit(spc.ARIMA().sample(100, seed=seed), (0, 1, 1)) for seed in range(200)]
    on_it = [fit for fit in fits if fit.on_boundary]
    assert len(on_it) / 200 == pytest.approx(0.65, abs=0.1)  # the known share for an over-differenced series
    assert {fit.model.theta for fit in on_it} == {(1.0,)}
    assert "one difference fewer" in on_it[0].warnings[0]
    assert np.isnan(on_it[0].coefficients["se"]).all()
    assert "take a difference" in spc.fit(np.arange(200) + NOISE / 100, (1, 0, 0)).summary()


@pytest.mark.parametrize("robust", [False, True])
@pytest.mark.parametrize(
    ("model", "name", "verdict"),
    [
        (spc.ARIMA(mean=3), "ARIMA(0,0,0)", "stable"),
        (spc.ARIMA(phi=[0.8]), "ARIMA(1,0,0)", "stable"),
        (spc.ARIMA(phi=[0.85], theta=[0.4]), "ARIMA(1,0,1)", "stable"),
        (spc.ARIMA(phi=[0.9, -0.5]), "ARIMA(2,0,0)", "stable"),
        (spc.ARIMA(d=1), "ARIMA(0,1,0)", "wandering"),
        (spc.ARIMA(d=1, theta=[0.785]), "ARIMA(0,1,1)", "wandering"),
        (spc.ARIMA(d=1, theta=[0.5], drift=0.3), "ARIMA(0,1,1) with drift", "wandering"),
        (
            spc.ARIMA(d=1, theta=[0.4], seasonal_d=1, seasonal_theta=[0.6], period=7),
            "ARIMA(0,1,1)(0,1,1)[7]",
            "wandering",
        ),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
@pytest.mark.long
def test_the_true_form_is_mostly_chosen_and_clean_series_stay_whole(model, name, verdict, robust):
    fits = [spc.fit(model.sample(500, seed=seed), robust=robust) for seed in range(20)]
    assert Counter(fit.candidates.index[0] for fit in fits)[name] >= 15
    assert Counter(fit.verdict for fit in fits)[verdict] >= 17
    assert sum(len(fit.outliers) > 0 for fit in fits) <= 3


@pytest.mark.parametrize("period", [2, 5, 12, 24, 52])
@pytest.mark.parametrize("shape", ["wave", "spike"])
def test_a_season_is_found_and_not_taken_for_outliers(period, shape):
    places = np.arange(max(300, 10 * period))
    pattern = 3 * np.cos(2 * np.pi * places / period) if shape == "wave" else 12.0 * (places % period == 1)
    fit = spc.fit(pattern + spc.ARIMA(phi=[0.4]).sample(len(places), seed=period), robust=True)
    assert len(fit.outliers) <= 1
    assert fit.model.period == period
    expected = np.resize(pattern[:period], len(places) + period)[-period:]
    assert np.sqrt(np.mean((fit.forecast(period)["forecast"] - expected) ** 2)) < 0.8


def test_a_regular_change_of_level_is_a_season():
    places = np.arange(800)
    pattern = 15.0 * (places % 56 < 40) + 4 * np.sin(2 * np.pi * places / 8)
    fit = spc.fit(pattern + spc.ARIMA(phi=[0.5], sigma=0.5).sample(800, seed=11), robust=True)
    assert (fit.model.period, len(fit.outliers)) == (56, 0)


@pytest.mark.long
def test_a_smooth_process_is_given_no_season():
    fits = [spc.fit(spc.ARIMA(d=2, theta=[0.5]).sample(300, seed=seed)) for seed in range(30)]
    assert sum(fit.model.period > 0 for fit in fits) <= 1


@pytest.mark.long
def test_a_season_is_found_through_nights_and_weekends_and_a_long_one_is_named():
    places = np.arange(1200)
    readings = 5 * np.sin(2 * np.pi * places / 24) + spc.ARIMA(phi=[0.6]).sample(1200, seed=9)
    readings[(places % 24 >= 16) | (places % 168 >= 120)] = np.nan
    fit = spc.fit(readings)
    assert (fit.model.period, fit.model.d, fit.model.sigma) == (24, 0, pytest.approx(1, abs=0.1))
    slow = 5 * np.sin(2 * np.pi * np.arange(3000) / 288) + spc.ARIMA(phi=[0.6]).sample(3000, seed=9)
    assert re.search("cycle of about 28[6-9] readings", " ".join(spc.fit(slow).warnings))


def test_gaps_do_not_hide_a_season_from_the_verdict():
    readings = spc.ARIMA(seasonal_phi=[0.6], period=12).sample(500, seed=10)
    readings[np.random.default_rng(10).random(500) < 0.3] = np.nan
    assert "at lag 12" in spc.fit(readings, (1, 0, 0)).summary().splitlines()[0]


@pytest.mark.parametrize("seed", range(10, 14))
def test_a_slow_wander_under_noise_is_found_in_a_long_series(seed):
    true = spc.ARIMA(phi=[0.999], theta=[0.995])
    readings = true.sample(40_000, seed=seed)
    table = spc.Loop(true).run(readings)
    at_truth = -np.sum(np.log(2 * np.pi * (table["error"] / table["z"]) ** 2) + table["z"] ** 2) / 2
    assert spc.fit(readings, (1, 0, 1)).loglik > at_truth


@pytest.mark.parametrize(("d", "gap"), [(2, 3000), (3, 200)])
def test_the_variances_in_a_long_gap_are_symmetric(d, gap):
    readings = spc.ARIMA(d=d).sample(gap + 200, seed=1)
    readings[100:-100] = np.nan
    variances = spc.fit(readings, (0, d, 0)).missing["variance"].to_numpy()
    assert_allclose(variances, variances[::-1], rtol=1e-3)


def test_the_choice_respects_what_is_given():
    readings = spc.ARIMA(phi=[0.5], seasonal_phi=[0.7], period=6).sample(400, seed=5)
    assert spc.fit(readings).seasonal_order == (1, 0, 0, 6)
    assert spc.fit(readings, seasonal_order=(0, 0, 0, 0)).model.period == 0
    assert spc.fit(readings, seasonal_order=(0, 1, 1, 6)).seasonal_order == (0, 1, 1, 6)
    assert spc.fit(readings, drift=True).model.drift
    assert not spc.fit(NOISE + np.arange(200), drift=False).model.drift
    assert not spc.fit(NOISE + np.arange(200), (0, 1, 1)).model.drift
    assert list(spc.fit(NOISE, criterion="aicc").candidates) == ["aicc"]


def test_the_promised_cut_is_what_mmse_achieves():
    readings = IMA.sample(1000, seed=6)
    fit = spc.fit(readings)
    adjusted = spc.Loop(fit.model, controller=spc.controllers.MMSE(), target=readings[0]).replay(readings)[
        "value"
    ]
    assert f"cut the variance by about {1 - adjusted.var() / readings.var():.0%}" in fit.summary()


def test_a_misfit_says_why():
    assert "still correlated" in repr(spc.fit(ARMA.sample(300, seed=7), (0, 0, 0))).splitlines()[0]
    growing = spc.fit(NOISE * np.linspace(1, 8, 200), (0, 0, 0))
    assert (growing.verdict, "times as wide" in growing.summary()) == ("misfit", True)
    heavy = spc.fit(np.random.default_rng(7).standard_t(3, 2000), (0, 0, 0))
    assert (heavy.verdict, "not normal" in heavy.warnings[0]) == ("stable", True)


@pytest.mark.parametrize("shape", ["decay", "rise"])
def test_a_gradual_intervention_under_white_noise_is_nonlinear_least_squares(shape):
    def curve(places, mean, size, rate):
        ages = np.maximum(places - 80, 0)
        return mean + size * (places >= 80) * (rate**ages if shape == "decay" else 1 - rate ** (ages + 1))

    places = np.arange(203.0)
    readings = curve(places[:200], 10, 8, 0.9) + NOISE
    best, covariance = curve_fit(curve, places[:200], readings, [10, 8, 0.9])
    fit = spc.fit(readings, (0, 0, 0), interventions=[spc.Intervention(shape, at=80, name="event")])
    assert list(fit.coefficients.index) == ["mean", "event", "event rate"]
    assert_allclose(fit.coefficients["estimate"], best, rtol=1e-4)
    assert_allclose(fit.coefficients["se"], np.sqrt(covariance.diagonal() * 197 / 200), rtol=1e-3)
    assert_allclose(fit.forecast(3)["forecast"], curve(places[200:], *best), rtol=1e-4)


def test_a_pulse_is_the_distance_from_the_interpolation():
    readings = pd.Series(IMA.sample(100, seed=8), pd.date_range("2024-01-01", periods=100))
    pulse = spc.fit(
        readings, (0, 1, 1), interventions=[spc.Intervention("pulse", "2024-02-10", name="pulse")]
    )
    gap = spc.fit(readings.mask(readings.index == "2024-02-10"), (0, 1, 1))
    size = readings["2024-02-10"] - gap.missing["estimate"]["2024-02-10"]
    assert pulse.coefficients["estimate"]["pulse"] == pytest.approx(size, abs=0.01)


def test_forecasts_need_the_coming_regressors():
    speed = np.sin(np.arange(200))
    fit = spc.fit(NOISE + 3 * speed, (0, 0, 0), regressors={"speed": speed})
    slope, intercept = np.polyfit(speed, NOISE + 3 * speed, 1)
    assert_allclose(fit.forecast(2, regressors={"speed": [0, 1]})["forecast"], [intercept, intercept + slope])
    with pytest.raises(spc.InputError, match=r"coming values of \['speed'\]"):
        fit.forecast(2)


def test_a_fit_pickles_prints_and_plots_with_hostile_names():
    readings = pd.Series(NOISE + 9 * (np.arange(200) == 50), [f"<b>${n}" for n in range(200)], name="$x_{")
    fit = spc.fit(readings, robust=True)
    assert pickle.loads(pickle.dumps(fit)).summary() == fit.summary()
    assert "&lt;b&gt;$50" in fit._repr_html_()
    fit.plot().draw_without_rendering()


@pytest.mark.parametrize(
    ("readings", "options", "message"),
    [
        (NOISE[:19], {}, "choosing a model needs at least 20, got 19"),
        ([], {"order": (1, 0, 0)}, "too few readings"),
        ([None] * 50, {}, "got 0 and 50 missing"),
        (NOISE[:30], {"order": (0, 1, 1), "seasonal_order": (0, 1, 1, 12)}, "too few readings"),
        ([4.2] * 50, {}, "constant: all 50 readings are 4.2"),
        (np.arange(50) / 10, {}, "exactly"),
        (np.arange(50) / 10, {"order": (0, 2, 1)}, "exactly"),
        ([1, 5, 2] * 30, {}, "exactly"),
        (
            [0] * 50 + [1] + [0] * 50,
            {"order": (0, 0, 0), "interventions": [spc.Intervention("pulse", 50)]},
            "exactly",
        ),
        ([*NOISE, 1e300], {}, "at most 1e100"),
        (pd.Series(NOISE), {"regressors": {"x": pd.Series(NOISE, range(5, 205))}}, "index of the readings"),
        (NOISE, {"regressors": {"theta_1": NOISE[::-1]}}, "a name of its own, got 'theta_1'"),
        (
            NOISE,
            {"regressors": {"a rate": NOISE[::-1]}, "interventions": [spc.Intervention("rise", 9, name="a")]},
            "a name of its own, got 'a rate'",
        ),
        (NOISE, {"regressors": [[1, 2], [3]] * 100}, "regressors must have rows of one length"),
        (NOISE, {"regressors": [*NOISE[1:], 1e200]}, r"at most 1e100 in size, got 1e\+200"),
        (NOISE, {"order": (1, 0)}, r"order must be 3 whole numbers \(p, d, q\)"),
        (NOISE, {"order": (1, -1, 0)}, "d in order must be"),
        (NOISE, {"order": (1, 0, 0), "drift": True}, "drift must be left out"),
        (NOISE, {"seasonal_order": (1, 0, 0, 1)}, "period of at least 2"),
        (NOISE, {"method": "conditionl"}, "did you mean 'conditional'"),
        (NOISE, {"method": "moments", "robust": True}, "be ml in a robust fit"),
        ([*NOISE, *[None] * 3, 1], {"method": "conditional"}, "method must be ml where"),
        (NOISE + 1e7, {"transform": -2}, "leave the readings their digits"),
        (NOISE, {"family": "varma"}, "family must be one of arima, state_space"),
        (NOISE, {"transform": "log"}, "must be above 0 under the transform log"),
        (NOISE, {"regressors": NOISE[1:]}, "must have 200 values"),
        (NOISE, {"regressors": {"x": [*NOISE[1:], None]}}, "position 199 has none"),
        (
            NOISE,
            {"order": (1, 0, 0), "regressors": {"one": [1] * 200}},
            "effect of 'one' cannot be estimated",
        ),
        (NOISE, {"order": (0, 1, 1), "interventions": [spc.Intervention("step", 0)]}, "cannot be estimated"),
        (NOISE, {"interventions": [spc.Intervention("step", 200)]}, "position from 0 to 199"),
        (
            pd.Series(NOISE),
            {"interventions": [spc.Intervention("step", "May")]},
            "label in the readings' index",
        ),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_refusals(readings, options, message):
    with pytest.raises(spc.InputError, match=message):
        spc.fit(readings, **options)


@pytest.mark.parametrize("at", [[20, 30], True])
def test_an_intervention_is_at_one_place(at):
    with pytest.raises(spc.InputError, match="at must be one label or position"):
        spc.Intervention("step", at)


def test_regressors_may_be_rows_an_array_or_columns():
    table = np.random.default_rng(1).normal(size=(200, 2))
    expected = np.linalg.lstsq(np.column_stack([np.ones(200), table]), NOISE, rcond=None)[0]
    for given in (table, table.tolist(), {"x1": table[:, 0], "x2": pd.Series(table[:, 1])}):
        found = spc.fit(pd.Series(NOISE), (0, 0, 0), regressors=given).coefficients["estimate"]
        assert_allclose(found[["mean", "x1", "x2"]], expected)


def berlin(*times):
    return list(pd.to_datetime(times, utc=True).tz_convert("Europe/Berlin"))


def dates(end, step, zone=None):
    """Without their frequency, as if read from a file."""
    return pd.DatetimeIndex(pd.date_range(end=end, periods=40, freq=step, tz=zone), freq=None)


@pytest.mark.parametrize(
    ("index", "expected"),
    [
        (pd.date_range(end="2024-02-28 23:55", periods=40, freq="5min"), ["2024-02-29", "2024-02-29 00:05"]),
        (dates("2024-01-31", "ME"), ["2024-02-29", "2024-03-31"]),
        (pd.to_datetime([f"{year}" for year in range(1680, 2080, 10)]).as_unit("ns"), ["2080", "2090"]),
        (dates("2024-03-14", "B"), ["2024-03-15", "2024-03-18"]),
        (dates("2024-03-31 01:00", "h", "Europe/Berlin"), berlin("2024-03-31 01:00", "2024-03-31 02:00")),
        (dates("2024-03-30 02:30", "D", "Europe/Berlin"), berlin("2024-03-31 01:00", "2024-04-01 00:30")),
        (dates("2024-10-26 02:30", "D", "Europe/Berlin"), berlin("2024-10-27 00:30", "2024-10-28 01:30")),
        (pd.period_range(end="2024Q4", periods=40, freq="Q"), [pd.Period("2025Q1"), pd.Period("2025Q2")]),
        (pd.to_timedelta(np.arange(40), "min"), [pd.Timedelta("40min"), pd.Timedelta("41min")]),
        (pd.RangeIndex(40, name="lot"), [40, 41]),
        (pd.Index(np.arange(10, 128, 3, np.int8)), [130, 133]),
        (pd.Index(np.arange(40) / 10), pytest.approx([4.0, 4.1])),
    ],
)
def test_forecasts_carry_an_even_index_on(index, expected):
    table = spc.fit(pd.Series(NOISE[:40], index), (1, 0, 0)).forecast(2)
    if isinstance(index, pd.DatetimeIndex):
        assert table["time"].dtype == index.dtype
        expected = list(map(pd.Timestamp, expected))
    assert (table.columns[0], table.pop("time").tolist()) == ("time", expected)
    pd.testing.assert_frame_equal(table, spc.fit(NOISE[:40], (1, 0, 0)).forecast(2))


def test_another_familys_forecasts_have_times_too():
    fit = spc.fit(pd.Series(NOISE, range(1801, 2001)), family="rcar")
    assert fit.forecast(2)["time"].to_dict() == {1: 2001, 2: 2002}


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2024-01-01", periods=41, freq="h").delete(7),
        pd.RangeIndex(40),
        pd.RangeIndex(40)[::-1],
        pd.date_range("2222", periods=40, freq="YS", unit="ns"),
        pd.period_range("2024-01", periods=41, freq="M").delete(7),
        pd.RangeIndex(41).delete(7),
        pd.Index(np.arange(40) + (2**63 - 41)),
        pd.Index([*range(39), np.nan]),
        pd.Index([*range(39), np.inf]),
        pd.Index([3] * 40),
        pd.Index([f"lot {number:02}" for number in range(40)]),
        pd.MultiIndex.from_product([range(8), range(5)]),
    ],
)
def test_forecasts_guess_no_times(index):
    table = spc.fit(pd.Series(NOISE[:40], index), (1, 0, 0)).forecast(2)
    assert list(table) == ["forecast", "se", "lower", "upper"]


def test_relabelling_one_fits_coefficients_leaves_the_next_alone():
    table = spc.fit(NOISE, (1, 0, 0)).coefficients
    table.index.name = "name"
    with suppress(ValueError):  # pandas 3 refuses
        table.columns.values[0] = "value"
    table = spc.fit(NOISE, (1, 0, 0)).coefficients
    assert (table.index.name, list(table)) == (None, ["estimate", "se"])
