"""A plant from a log. The logs come from a simulator of their own, which shares no code with the loop."""

import io
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import spc


def logged(seed, n=500, *, gain=2, inertia=0, delay=0, theta=0.7, ki=0, dither=0, step=0, hold=25, **more):
    """Readings around 80, the setting in force before each, and the advice after each."""
    random = np.random.default_rng(seed)
    disturbance = lfilter([1, -theta], [1, -1], random.standard_normal(n))
    limit, band = more.get("limit", np.inf), more.get("band")
    readings, settings, effect, total, level = np.zeros(n), np.zeros(n + 1), 0.0, 0.0, 0.0
    for t in range(n):
        effect = inertia * effect + gain * (1 - inertia) * (settings[t - delay] if t >= delay else 0)
        readings[t] = disturbance[t] + effect
        total = np.clip(total - ki * readings[t], -limit, limit)
        level += (1 - theta) * (readings[t] - level)
        if band and abs(level) > band:
            total, level = total - level / gain, 0.0
        settings[t + 1] = total + dither * random.choice([-1, 1]) + step * ((t + 1) // hold % 2)
    return readings + 80, settings[:-1] + 50, settings[1:] + 50


def fitted(seed, n=500, **loop):
    readings, applied, _ = logged(seed, n, **loop)
    return spc.fit(readings, applied=applied)


def is_near(fit, **truth):
    table = fit.coefficients
    return all(
        abs(table["estimate"][name] - value) < 3.5 * table["se"][name] for name, value in truth.items()
    )


def said(fit, words):
    return any(words in warning for warning in fit.warnings)


def share(fit):
    return fit._plant_fit.feedback.share


@pytest.fixture(scope="module")
def furnace(reference):
    def find(node):
        if isinstance(node, dict):
            return node.get("gas_furnace_transfer_function") or next(
                filter(None, map(find, node.values())), None
            )
        return None

    return pd.read_csv(reference / "data/bj_series_j.csv"), find(
        json.loads((reference / "fits.json").read_text())
    )


def test_gas_furnace_with_its_orders(furnace):
    data, expected = furnace
    fit = spc.fit(data["co2"], (2, 0, 0), applied=data["gas_rate"], delay=3, plant_order=(1, 2))
    coefficients, errors = expected["coef"], expected["se"]
    assert_allclose(fit.plant.omega, coefficients["omega"], atol=0.01)
    assert_allclose(fit.plant.delta, coefficients["delta"], atol=0.01)
    assert_allclose(fit.model.phi, coefficients["phi"], atol=0.01)
    names = ["omega_0", "omega_1", "omega_2", "delta_1", "phi_1", "phi_2"]
    assert_allclose(
        fit.coefficients["se"][names], errors["omega"] + errors["delta"] + errors["phi"], rtol=0.05
    )
    # The published mean is that under the mean input.
    moved = expected["gain"] * (fit.initial - expected["input_mean"])
    assert fit.model.mean == pytest.approx(coefficients["mean"] + moved, abs=0.01)


@pytest.mark.parametrize("robust", [False, True])
def test_gas_furnace_unaided(furnace, robust):
    data, expected = furnace
    fit = spc.fit(data["co2"], applied=data["gas_rate"], robust=robust)
    assert fit.plant.delay == 3
    assert fit.gain_interval[0] < expected["gain"] < fit.gain_interval[1]
    assert "at lag 3" in fit.summary()


@pytest.mark.parametrize(
    "loop",
    [
        {"delay": 0, "inertia": 0.5, "dither": 1},
        {"delay": 3, "inertia": 0.8, "step": 4},
        {"delay": 2, "inertia": 0.5, "dither": 0.75, "ki": 0.08},
        {"delay": 45, "inertia": 0.5, "dither": 1.5},
        {"delay": 1, "inertia": 0.6, "step": 4, "gain": -3},
    ],
    ids=str,
)
def test_a_first_order_plant_is_found_and_leaves_white_errors(loop):
    readings, applied, _ = logged(1, **loop)
    fit = spc.fit(readings, applied=applied)
    assert fit.plant.delay == loop["delay"]
    assert is_near(fit, gain=loop.get("gain", 2), inertia=loop["inertia"])
    assert not said(fit, "shifted")
    z = spc.Loop(fit.model, plant=fit.plant).run(readings, applied)["z"]
    assert_allclose(z[150:], fit.residuals["z"][150:], atol=1e-4)
    assert fit.checks()["p_value"]["ljung_box"] > 0.001


def test_a_general_plant_is_taken_where_it_is_clearly_better():
    noise, applied, _ = logged(1, gain=0, dither=2)
    fit = spc.fit(noise + lfilter([0, 1, 2], [1, -0.5], applied - 50), applied=applied)
    assert (fit.plant.delay, fit.plant.inertia) == (1, None)
    assert is_near(fit, gain=6, omega_0=1, omega_1=-2, delta_1=0.5)
    assert "cannot invert" in fit.summary()


def test_the_errors_agree_with_least_squares_under_white_noise():
    random = np.random.default_rng(1)
    applied = random.choice([0.0, 1.0], 400)
    readings = 3 * applied + random.standard_normal(400)
    (gain, _), covariance = np.polyfit(applied, readings, 1, cov=True)
    fit = spc.fit(readings, (0, 0, 0), applied=applied, delay=0, plant_order=(0, 0))
    se = np.sqrt(covariance[0, 0] * 398 / 400)
    assert_allclose(fit.coefficients.loc["gain"], [gain, se])
    assert_allclose(fit.gain_interval, [gain - 1.96 * se, gain + 1.96 * se])


def test_units_do_not_matter():
    readings, applied, _ = logged(1, inertia=0.5, delay=1, dither=1)
    plain, scaled = spc.fit(readings, applied=applied), spc.fit(readings * 1e-6, applied=applied * 1e4 + 1e9)
    assert_allclose(np.multiply(scaled.gain_interval, 1e10), plain.gain_interval, rtol=1e-3)


def test_a_log_that_starts_in_mid_move():
    readings, applied, _ = logged(1, 600, inertia=0.9, delay=2, step=40)
    fit = spc.fit(readings[105:], applied=applied[105:])
    assert is_near(fit, gain=2, inertia=0.9)
    assert fit.model.sigma == pytest.approx(1, abs=0.1)
    assert said(fit, "still taking effect")


def test_a_long_log_with_one_test_in_it():
    noise, _, _ = logged(1, 20_000)
    applied = np.where((np.arange(20_000) > 3000) & (np.arange(20_000) < 3040), 58.0, 50.0)
    fit = spc.fit(noise + lfilter([0, 0, 1], [1, -0.5], applied - 50), (0, 1, 1), applied=applied)
    assert fit.plant.delay == 2
    assert is_near(fit, gain=2)


def test_missing_settings_do_not_shrink_the_gain():
    readings, applied, _ = logged(1, 1000, dither=2, delay=1)
    random = np.random.default_rng(2)
    readings[random.random(1000) < 0.1], applied[random.random(1000) < 0.2] = np.nan, np.nan
    fit = spc.fit(readings, applied=applied)
    assert is_near(fit, gain=2)
    assert fit.model.sigma == pytest.approx(1, abs=0.1)
    assert list(fit.missing.index) == list(np.flatnonzero(np.isnan(readings)))


def test_a_column_of_changes_only():
    readings, applied, _ = logged(1, step=3, inertia=0.5)
    sparse = np.where(np.diff(applied, prepend=0) != 0, applied, np.nan)
    assert spc.fit(readings, applied=sparse).plant == spc.fit(readings, applied=applied).plant


def test_sentinels_and_outliers():
    readings, applied, _ = logged(1, step=5, inertia=0.6, delay=1)
    readings[[50, 147]], applied[[0, 40, 41, 333]] = -9999, [-9999, -9999, 1e300, 0]
    readings[310:] += 12
    fit = spc.fit(readings, applied=applied, robust=True)
    assert is_near(fit, gain=2, inertia=0.6)
    assert (fit.initial, fit.plant.delay) == (50, 1)
    assert {50, 147, 310} <= set(fit.outliers.index)
    assert said(fit, "left out 4 settings")


def test_a_far_setting_is_believed_if_the_readings_followed_it():
    noise, applied, _ = logged(1, gain=0, dither=0.01)
    applied[200:250] += 10
    fit = spc.fit(noise + 2 * (applied - 50), applied=applied)
    assert is_near(fit, gain=2)


def test_events_regressors_forecasts_and_pickles():
    readings, applied, _ = logged(1, step=5, inertia=0.6, delay=3, hold=83)  # the last step is at 498
    heat = np.random.default_rng(2).standard_normal(500)
    readings += 1.5 * heat + 15 * np.append(np.zeros(120), 0.8 ** np.arange(380))
    events = [spc.Intervention("decay", 120, name="upset")]
    fit = spc.fit(readings, (0, 1, 1), applied=applied, regressors={"heat": heat}, interventions=events)
    assert is_near(fit, **{"gain": 2, "inertia": 0.6, "heat": 1.5, "upset": 15, "upset rate": 0.8})
    coming = pickle.loads(pickle.dumps(fit)).forecast(40, regressors={"heat": np.zeros(40)})["forecast"]
    assert coming.iloc[-1] - coming.iloc[0] == pytest.approx(-5 * fit.plant.gain, abs=0.01)


@pytest.mark.long
def test_intervals_under_dither_and_feedback():
    """Gain 2 under MMSE with a dither of 0.25: a separate simulation of 200 such logs gave 1.76 to 2.23."""
    logs = [logged(seed, ki=0.15, dither=0.25) for seed in range(200)]
    fits = [spc.fit(y, (0, 1, 1), applied=x, delay=0, plant_order=(0, 0)) for y, x, _ in logs]
    # Each quantile has a standard error of 0.02, there as here.
    assert_allclose(np.quantile([fit.plant.gain for fit in fits], [0.05, 0.95]), [1.76, 2.23], atol=0.07)
    assert 0.91 <= np.mean([fit.gain_interval[0] < 2 < fit.gain_interval[1] for fit in fits]) <= 0.99
    assert np.mean([share(fit) for fit in fits]) == pytest.approx(0.34, abs=0.02)
    assert np.mean([np.mean((y - 80) ** 2) for y, _, _ in logs]) == pytest.approx(1.29, abs=0.02)


@pytest.mark.long
def test_intervals_where_the_plant_is_chosen():
    logs = (logged(seed, 300, inertia=0.7, delay=2, step=3) for seed in range(40))
    ends = np.array([spc.fit(y, (0, 1, 1), applied=x).gain_interval or (0, 0) for y, x, _ in logs])
    assert ((ends[:, 0] < 2) & (ends[:, 1] > 2)).sum() >= 34  # fewer has a chance of 0.3% at 95%


@pytest.mark.parametrize("ki", [0.15, 0.4])
def test_a_loop_without_dither_gives_no_gain(ki):
    fit = fitted(1, ki=ki)
    assert (fit.plant, fit.gain_interval, fit.initial) == (None, None, None)
    assert "gain" not in fit.coefficients.index
    assert share(fit) < 1e-6
    assert fit.summary().startswith("This log cannot show the gain.")
    assert said(fit, "as a controller's do")
    assert said(fit, "log 400 readings with `dither: ")
    assert not said(fit, "shifted")


def test_the_naive_regression_misleads_where_the_fit_refuses():
    readings, applied, _ = logged(1, 20_000, ki=0.15)
    assert np.polyfit(np.diff(applied), np.diff(readings), 1)[0] == pytest.approx(6.7, abs=0.15)
    assert spc.fit(readings, (0, 0, 0), applied=applied).plant is None


def test_rounding_is_no_dither():
    readings, applied, _ = logged(1, 2000, ki=0.15)
    fine, coarse = (spc.fit(readings, applied=np.round(applied / notch) * notch) for notch in (0.1, 0.5))
    assert share(fine) == pytest.approx(0.04, abs=0.005)
    assert (fine.plant, coarse.plant) == (None, None)
    assert said(coarse, "the log's rounding")


@pytest.mark.parametrize("seed", range(3))
def test_noise_in_the_log_is_no_dither(seed):
    readings, applied, _ = logged(seed, 1500, ki=0.05, inertia=0.8, delay=3)
    noise = 0.04 * np.random.default_rng(seed + 100).standard_normal(1500)
    assert spc.fit(readings, (0, 1, 1), applied=applied + noise).plant is None


@pytest.mark.parametrize("loop", [{"band": 1}, {"ki": 0.15, "limit": 1.5}], ids=str)
def test_a_controller_that_is_not_linear_gives_a_true_gain_or_none(loop):
    fits = [fitted(seed, **loop) for seed in range(4)]
    assert any(fit.plant for fit in fits)
    assert all(is_near(fit, gain=2) for fit in fits if fit.plant)


@pytest.mark.parametrize(
    ("applied", "words"),
    [
        (np.full(500, 50.0), "never moves from 50"),
        (np.where(np.arange(500) == 9, -9999, 50.0), "never moves from 50"),
        (np.linspace(40, 60, 500), "cannot show the gain"),
        (np.sin(np.arange(500) / 9), "as in a ramp or a wave"),
        (np.arange(500) // 250, "the gain could be 0"),
        (np.arange(500) // 499, "the gain could be 0"),
        (np.random.default_rng(5).choice([49, 51], 500), "the gain could be 0"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_setting_without_a_visible_effect_gives_no_gain(applied, words):
    readings = logged(1)[0]
    fit = spc.fit(readings, (0, 1, 1), applied=applied)
    assert fit.plant is None
    assert words in " ".join(fit.summary().split())
    assert fit.model == spc.fit(readings, (0, 1, 1)).model


def test_an_effect_that_never_settles_gives_no_gain():
    noise, applied, _ = logged(1, gain=0, dither=1)
    fit = spc.fit(noise + np.cumsum(applied - 50), (0, 1, 1), applied=applied)
    assert fit.plant is None
    assert said(fit, "where it settles")


@pytest.mark.long
def test_regular_steps_never_give_the_opposite_gain():
    logs = (logged(seed, inertia=0.5, delay=2, step=2, hold=15) for seed in range(10))
    plants = [spc.fit(y, (0, 1, 1), applied=x).plant for y, x, _ in logs]
    assert {plant.delay for plant in plants if plant} == {2}


@pytest.mark.parametrize("loop", [{"ki": 0.15, "dither": 0.25}, {"band": 1}], ids=str)
def test_a_column_of_advice_is_noticed(loop):
    readings, _, advice = logged(1, **loop)
    fit = spc.fit(readings, applied=advice)
    assert said(fit, "shifted by a row")
    assert fit.plant.delay == 1
    assert is_near(fit, gain=2)
    assert spc.fit(readings, applied=advice, delay=0).plant is None


def test_a_column_of_advice_without_dither_gives_no_gain():
    readings, _, advice = logged(1, ki=0.15)
    fit = spc.fit(readings, applied=advice)
    assert fit.plant is None
    assert said(fit, "shifted by a row")
    assert said(spc.fit(readings, applied=50 - 0.3 * readings), "proportional controller")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"applied": [1, 2]}, "applied must have one setting for each of 500 readings, got 2"),
        ({"applied": [None] * 500}, "applied must hold at least one setting"),
        ({"applied": None, "delay": 1}, "delay must be left out unless"),
        ({"delay": -1}, "delay must be a whole number"),
        ({"delay": 400}, "delay must be at most half"),
        ({"plant_order": (4, 0)}, "r in plant_order must be a whole number from 0 to 3"),
        ({"transform": "log"}, "transform must be left out with applied settings, got 'log'"),
        ({"method": "moments"}, "method must be ml with applied settings"),
        ({"regressors": {"gain": range(500)}}, "a name that is not the plant's"),
    ],
)
def test_refusals(arguments, message):
    readings, applied, _ = logged(1, dither=1)
    with pytest.raises(spc.InputError, match=message):
        spc.fit(readings, **{"applied": applied} | arguments)


def exported(write, readings, applied, without=()):
    times = pd.date_range("2024-03-01", periods=len(readings), freq="5min")
    table = pd.DataFrame({"time": times, "thickness": readings, "valve": applied}).drop(list(without))
    return write("log.csv", table.to_csv(index=False))


def errors_of_a_run(spc_command):
    z = pd.read_csv(io.StringIO(spc_command("run", "loop.yaml", "log.csv", "-o", "-").stdout))["z"]
    return z.std(), z.autocorr()


def test_the_config_of_a_messy_export_runs_with_white_errors(spc_command, write, tmp_path):
    readings, applied, _ = logged(1, 800, step=4, inertia=0.3, delay=1)
    readings[[30, 400]], applied[[60, 61, 510]] = np.nan, [np.nan, -9999, -9999]
    exported(write, readings, applied, without=range(205, 215))
    done = spc_command(
        "fit", "log.csv", "--applied", "valve", "--from", 130, "-o", "loop.yaml", "--report", "fit.html"
    )
    config, loop = (tmp_path / "loop.yaml").read_text(), spc.load(tmp_path / "loop.yaml")
    assert "Harris index" in done.stdout
    assert "applied: valve" in config
    assert "# the median reading" in config
    assert "controller: {type: mmse}" in config
    assert (loop.actuator.initial, loop.actuator.min, loop.plant.delay) == (54, 50, 1)
    assert_allclose(errors_of_a_run(spc_command), [1, 0], atol=0.12)
    assert "cross-correlation" in (tmp_path / "fit.html").read_text()


def test_a_sentinel_outside_the_baseline_is_kept_out_of_a_run(spc_command, write):
    readings, applied, _ = logged(1, 800, step=4, inertia=0.3)
    applied[710] = -9999
    exported(write, readings, applied)
    spc_command("fit", "log.csv", "--applied", "valve", "--to", 600, "-o", "loop.yaml")
    assert_allclose(errors_of_a_run(spc_command), [1, 0], atol=0.12)


def test_a_slow_plant_gets_constrained_adjustment(spc_command, write, tmp_path):
    exported(write, *logged(1, step=4, inertia=0.8)[:2])
    spc_command("fit", "log.csv", "--applied", "valve", "--target", 81.5, "-o", "loop.yaml")
    config = (tmp_path / "loop.yaml").read_text()
    for line in ("controller: {type: constrained, extra_variance: 0.1}\n", "target: 81.5\n", "  # min: 50"):
        assert line in config
    assert_allclose(errors_of_a_run(spc_command), [1, 0], atol=0.12)


def test_a_stable_process_gets_no_controller(spc_command, write, tmp_path):
    readings, applied, _ = logged(1, step=4, theta=1)
    exported(write, readings[30:], applied[30:])
    result = json.loads(
        spc_command("fit", "log.csv", "--applied", "valve", "--json", "-o", "loop.yaml").stdout
    )
    assert (result["controller"], result["no_gain"], result["initial"]) == (None, None, 54)
    assert result["model"]["mean"] == pytest.approx(88, abs=0.25)
    assert result["step_response"]["estimate"][-1] == pytest.approx(result["plant"]["gain"], rel=0.01)
    assert result["step_response"]["se"][-1] == pytest.approx(result["coefficients"]["gain"]["se"], rel=0.02)
    assert spc.load(tmp_path / "loop.yaml").controller is None
    assert_allclose(errors_of_a_run(spc_command), [1, 0], atol=0.12)


def test_without_a_gain_the_config_monitors_and_names_a_dither(spc_command, write, tmp_path):
    exported(write, *logged(1, ki=0.15)[:2])
    options = ["fit", "log.csv", "--applied", "valve", "--json"]
    result = json.loads(spc_command(*options, "-o", "loop.yaml", "--report", "fit.html").stdout)
    assert result["plant"] is None
    assert f"# dither: {result['no_gain']['dither']}\n" in (tmp_path / "loop.yaml").read_text()
    assert [each["delay"] for each in result["harris"]] == [0, 1, 2, 5]
    assert result["harris"][0]["index"] < 1.05
    assert [each["delay"] for each in json.loads(spc_command(*options, "--delay", 3).stdout)["harris"]] == [3]
    assert_allclose(errors_of_a_run(spc_command), [1, 0], atol=0.12)


def test_the_command_names_its_options(spc_command, write):
    exported(write, *logged(1, dither=1)[:2])
    assert "--delay needs --applied" in spc_command("fit", "log.csv", "--delay", 2, status=2).stderr
    for option, value in (("--transform", "log"), ("--plant-order", "1"), ("--target", "nan")):
        assert (
            f"{option} must"
            in spc_command("fit", "log.csv", "--applied", "valve", option, value, status=2).stderr
        )
