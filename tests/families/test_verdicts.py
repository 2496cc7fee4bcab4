"""What a family's fit, design and config say when the data or the use do not suit it."""

import numpy as np
import pytest

import spc
from spc.controllers import MMSE
from spc.families import ARFIMA, EAR, GARCH, NEAR, SETAR
from spc.files.config import read_config
from spc.simulation.probe import is_unstable

REGIMES = SETAR(constant=[1, -1], phi=[[0.6], [-0.4]], delay=2, threshold=0.5, sigma=[1, 2])


@pytest.mark.parametrize("length", [3, 20])
@pytest.mark.parametrize(
    ("model", "sentinel"),
    [
        (GARCH(omega=0.1, alpha=[0.2], beta=[0.7], mean=80), 0),
        (NEAR(alpha=0.6, beta=0.7), 9999),
        (REGIMES, -9999),
    ],
)
def test_a_run_of_sentinels_is_set_aside_whole_and_alone(model, sentinel, length):
    readings = model.sample(600, seed=1)
    readings[300 : 300 + length] = sentinel
    fit = spc.fit(readings, 1, family=model._type, robust=True)
    assert fit.outliers.index.tolist() == list(range(300, 300 + length))
    assert "jumps" not in fit.summary()


def test_a_step_that_begins_wild_is_followed_and_not_taken_for_variance():
    model = GARCH(omega=0.1, alpha=[0.2], beta=[0.7], mean=80)
    table = spc.Loop(model).run(model.sample(200, seed=1) + 20 * (np.arange(200) >= 2))
    assert table["prediction"].iloc[-1] == pytest.approx(100, abs=0.5)


def test_readings_that_are_not_the_familys_are_a_misfit():
    waits = NEAR(alpha=0.6, beta=0.7, mean=30).sample(1000, seed=1).round(1)
    waits[np.random.default_rng(1).random(1000) < 0.3] = 0
    assert spc.fit(waits, 1, family="near").verdict == "misfit"


@pytest.mark.parametrize("family", ["garch", "rcar", "gamma_ar"])
def test_a_history_with_a_step_is_not_called_stable(family):
    readings = spc.ARIMA(phi=[0.5], mean=10).sample(600, seed=1) + 28 * (np.arange(600) > 250)
    assert spc.fit(readings, family=family, robust=True).verdict != "stable"


@pytest.mark.parametrize("seed", [20, 28])
def test_a_negative_d_does_not_pass_for_a_positive_one(seed):
    readings = ARFIMA(d=0.3, phi=[0.5]).sample(10_200, seed)
    chosen, given = (spc.fit(readings[:200], order, family="arfima") for order in (None, (1, 0)))
    assert (spc.Loop(chosen.model).run(readings[200:])["z"].abs() > 3).mean() < 0.02
    assert given.model.d >= 0 or given.verdict == "misfit"


def test_a_clear_negative_d_beside_a_slow_phi_is_kept():
    fit = spc.fit(ARFIMA(d=-0.4, phi=[0.8]).sample(20_000, seed=1), (1, 0), family="arfima")
    assert fit.verdict == "stable"
    assert fit.model.d == pytest.approx(-0.4, abs=4 * fit.coefficients["se"]["d"])


def test_the_gain_from_adjusting_is_in_the_readings_own_units():
    # For exp(x), with x an AR(1) of variance v, the median forecast leaves this share of the variance.
    v, phi = 1.0, 0.7
    a = v * (1 - phi**2)
    left = np.exp(2 * (v - a)) * (np.exp(2 * a) - 2 * np.exp(a / 2) + 1) / (np.exp(2 * v) - np.exp(v))
    readings = np.exp(spc.ARIMA(phi=[phi], sigma=a**0.5).sample(200_000, seed=1))
    assert spc.fit(readings, (1, 0, 0), transform="log")._verdict.cut == pytest.approx(1 - left, abs=0.05)


def test_mmse_under_regimes_leaves_the_regimes_own_shocks():
    result = spc.performance(spc.Loop(REGIMES, controller=MMSE(), plant=spc.Plant(gain=2)))
    high = (REGIMES.sample(200_000, seed=1) > 0.5).mean()
    assert result.output_variance == pytest.approx((1 - high) * 1 + high * 4, rel=0.02)
    assert result.gain_range is None


@pytest.mark.parametrize(("gain", "unstable"), [(1, False), (1.5, False), (3, True)])
def test_stability_under_regimes_is_that_of_their_own_forecasts(gain, unstable):
    # In the low regime an excess g of gain feeds back 0.6 g.
    loop = spc.Loop(REGIMES, controller=MMSE(), plant=spc.Plant(gain=1))
    assert is_unstable(loop, spc.Plant(gain=gain)) == unstable


def test_a_config_doubts_adjustment_and_a_missing_mean_in_a_positive_family(write):
    text = "model: {type: ear, phi: 0.6}\nmonitors: [shewhart]\ncontroller: mmse"
    warnings = " ".join(read_config(write("loop.yaml", text)).warnings)
    assert "error of a few percent in the plant's gain" in warnings
    assert "no mean, so it is taken as 1" in warnings


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ("{omega: 1, alpha: [0.1]}", "model.omega is no key of an arima model; .* garch or egarch$"),
        ("{d: 0.3}", "add 'type: arfima'"),
        ("{type: star, constant: [0, 0], phi: [[0.1], [0.2]], sigma: [1, 2]}", r"got \[1, 2\]$"),
    ],
)
def test_a_mistaken_model_is_pointed_the_right_way(write, model, message):
    with pytest.raises(spc.InputError, match=message):
        spc.load(write("loop.yaml", f"model: {model}"))


def test_too_many_simulated_steps_are_refused_with_the_reason():
    with pytest.raises(spc.InputError, match="at most 200 in the family ear, whose forecasts are simulated"):
        EAR(phi=0.5).filter().forecast(201)
