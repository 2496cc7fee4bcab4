"""Robust fits of dirty histories."""

import numpy as np
import pytest

import spc

MODELS = [spc.ARIMA(phi=[0.3], mean=50), spc.ARIMA(d=1, theta=[0.6]), spc.ARIMA(phi=[1.2, -0.6], mean=50)]
KINDS = {60: "additive", 140: "level shift", 220: "temporary change", 310: "innovational"}


def order_of(model):
    return len(model.phi), model.d, len(model.theta)


@pytest.mark.parametrize("given", [True, False])
@pytest.mark.parametrize("size", [12, -40])
@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_each_kind_is_found_named_and_sized(model, size, given):
    named = 0
    for seed in range(8):
        clean = model.sample(400, seed=seed)
        dirty = clean.copy()
        for place, effect in zip(KINDS, ([1], [1] * 260, 0.7 ** np.arange(180), model.psi(89)), strict=True):
            dirty[place : place + len(effect)] += size * np.array(effect)
        fit = spc.fit(dirty, order_of(model) if given else None, robust=True)
        assert fit.model.sigma == pytest.approx(spc.fit(clean, order_of(model)).model.sigma, rel=0.05)
        found = fit.outliers.loc[list(KINDS)]
        right = found[found["kind"] == list(KINDS.values())]
        assert (np.abs(right["size"] - size) < 4 * right["se"]).all()
        named += len(right)
    assert named >= 29  # of 32


@pytest.mark.parametrize("model", MODELS, ids=repr)
@pytest.mark.parametrize("garbage", [-9999, 1e9, 1e300])
@pytest.mark.parametrize("places", [[0], [1], [199], [70, 71, 72], list(range(5, 200, 17))], ids=str)
def test_sentinels_anywhere_cost_no_more_than_missing_readings(model, garbage, places):
    dirty, gaps = model.sample(200, seed=1), model.sample(200, seed=1)
    dirty[places], gaps[places] = garbage, np.nan
    fit, expected = (spc.fit(each, order_of(model), robust=True) for each in (dirty, gaps))
    assert fit.outliers["kind"].to_dict() == dict.fromkeys(places, "additive")
    assert fit.outliers["size"].tolist() == pytest.approx((garbage - expected.missing["estimate"]).tolist())
    assert fit.loglik == pytest.approx(expected.loglik, abs=1e-3)
    assert "additive" in fit.summary()


def test_many_moderate_outliers_do_not_hide_each_other():
    random = np.random.default_rng(2)
    readings, places = MODELS[1].sample(2000, seed=random), random.choice(2000, 120, replace=False)
    readings[places] += random.choice([-7, 7], 120)
    fit = spc.fit(readings, robust=True)
    assert (fit.order, fit.model.sigma) == ((0, 1, 1), pytest.approx(1, abs=0.05))
    assert fit.outliers.index.isin(places).sum() >= 114
    assert spc.fit(readings, (0, 1, 1)).model.sigma > 1.8  # a plain call stays plain
    assert "a robust fit" in " ".join(
        spc.fit(readings + 20 * np.isin(range(2000), places), (0, 1, 1)).warnings
    )


def test_the_mean_is_the_latest_level_that_lasted_and_forecasts_start_from_the_last():
    readings = MODELS[0].sample(400, seed=3) + 10 * (np.arange(400) >= 150) + 30 * (np.arange(400) >= 375)
    fit = spc.fit(readings, (1, 0, 0), robust=True)
    assert (fit.coefficients["estimate"]["mean"], fit.model.mean) == pytest.approx((50, 60), abs=0.4)
    assert fit.forecast(20)["forecast"].iloc[-1] == pytest.approx(90, abs=1.5)
    assert "2 level shifts" in fit.warnings[0]


@pytest.mark.parametrize("jitter", [0, 0.001])
def test_the_steps_of_a_coarse_gauge_are_no_outliers(jitter):
    readings = np.round(spc.ARIMA(phi=[0.5], sigma=0.35).sample(500, seed=4))
    fit = spc.fit(readings + spc.ARIMA().sample(500, seed=5) * jitter, robust=True)
    assert (len(fit.outliers), fit.model.sigma > 0.3) == (0, True)


@pytest.mark.parametrize("seed", range(4))
def test_a_ramped_restart_and_many_recipes_leave_a_stable_process_stable(seed):
    clean = MODELS[0].sample(600, seed=seed)
    restarted = spc.fit(clean * np.interp(np.arange(600), [199, 200, 240, 260], [1, 0, 0, 1]), robust=True)
    assert (restarted.verdict, restarted.model.mean) == ("stable", pytest.approx(50, abs=0.5))
    recipes = spc.fit(clean + 12 * (np.arange(600) // 75 % 2), robust=True)
    assert list(recipes.outliers.query("kind == 'level shift'").index) == list(range(75, 600, 75))


def test_a_declared_event_keeps_its_effect():
    readings = MODELS[0].sample(600, seed=7) + 8 * (np.arange(600) >= 300)
    fit = spc.fit(readings, robust=True, interventions=[spc.Intervention("rise", 300, name="rise")])
    assert (len(fit.outliers), fit.coefficients["estimate"]["rise"]) == (0, pytest.approx(8, abs=0.4))


def test_one_dropout_does_not_rule_out_the_log():
    readings = spc.ARIMA(phi=[0.6], sigma=0.6, transform="log").sample(600, seed=8)
    readings[100] = 0
    fit = spc.fit(readings, robust=True, transform="auto")
    assert (fit.model.transform, list(fit.outliers.index)) == ("log", [100])
    assert "additive" in fit.summary()


def test_a_stopped_line_does_not_shrink_sigma():
    readings = MODELS[0].sample(600, seed=6)
    readings[200:400] = 0
    fit = spc.fit(readings, robust=True)
    assert (list(fit.outliers.index), fit.model.sigma) == (list(range(200, 400)), pytest.approx(1, abs=0.1))
