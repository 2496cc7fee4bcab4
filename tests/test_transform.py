"""Logs and Box-Cox powers, carried through the fit, the loop and the forecasts."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import boxcox, inv_boxcox

import spc
from spc.controllers import MMSE
from spc.monitors import Cuscore, Shewhart

PLAIN = spc.ARIMA(phi=[0.9], mean=0.5, sigma=0.05)


@pytest.mark.parametrize("power", [0, 0.5, -1])
def test_a_transformed_loop_is_the_plain_one_on_transformed_readings(power):
    model = replace(PLAIN, transform=power)
    readings = model.sample(100, seed=1)
    assert_allclose(boxcox(readings, power), PLAIN.sample(100, seed=1))
    readings[40] = np.nan
    ours, plain = spc.Loop(model), spc.Loop(PLAIN)
    table, expected = ours.run(readings), plain.run(boxcox(readings, power))
    assert_allclose(table["z"], expected["z"])
    assert_allclose(table["prediction"], inv_boxcox(expected["prediction"], power))
    assert_allclose(table["error"], readings - table["prediction"])
    ends = ["forecast", "lower", "upper"]
    ours = pickle.loads(pickle.dumps(ours))
    assert_allclose(ours.forecast(5, 0.9)[ends], inv_boxcox(plain.forecast(5, 0.9)[ends], power))
    fit, plain_fit = (
        spc.fit(readings, (1, 0, 0), transform=power),
        spc.fit(boxcox(readings, power), (1, 0, 0)),
    )
    assert_allclose(fit.forecast(5)[ends], inv_boxcox(plain_fit.forecast(5)[ends], power))
    assert fit.missing["estimate"][40] == pytest.approx(inv_boxcox(plain_fit.missing["estimate"][40], power))


@pytest.mark.parametrize(
    "model", [PLAIN, replace(PLAIN, transform="log"), spc.ARIMA(d=1, theta=[0.6])], ids=repr
)
def test_intervals_hold_their_share(model):
    inside = []
    for seed in range(1000):
        readings, loop = model.sample(25, seed=seed), spc.Loop(model)
        loop.run(readings[:20])
        table = loop.forecast(5, level=0.8)
        inside.append((table["lower"] < readings[20:]) & (readings[20:] < table["upper"]))
    assert_allclose(np.mean(inside, axis=0), 0.8, atol=0.04)


def test_mmse_puts_the_median_on_target_and_faults_are_sized_in_the_readings_units():
    model = spc.ARIMA(d=1, theta=[0.6], sigma=0.01, transform="log")
    readings = model.sample(3000, seed=2, start=200)
    table = spc.Loop(model, controller=MMSE(), plant=spc.Plant(gain=2, inertia=0.5), target=80).replay(
        readings
    )
    assert_allclose(table["prediction"][1:], 80)
    loop = spc.Loop(model, [Cuscore()])
    loop.run([200] * 50 + [210])
    assert loop.episodes[0].size == pytest.approx(10, rel=0.02)


@pytest.mark.parametrize("guard", [10, None])
@pytest.mark.parametrize("reading", [0, -5, 1e308])
def test_a_reading_that_the_log_cannot_take_alarms_and_leaves_no_trace(reading, guard):
    loop = spc.Loop(
        replace(PLAIN, transform="log"), [Shewhart()], controller=MMSE(), guard=guard if reading < 1 else 10
    )
    step = loop.update(reading)
    assert (step.wild, step.alarms, step.setting) == (True, ("shewhart",), 0)
    assert loop.update(np.exp(0.5)).z == pytest.approx(0)


@pytest.mark.parametrize("transform", [None, "log", 0.5])
def test_a_transform_is_chosen_only_where_the_spread_grows_with_the_level(transform):
    mean, sigma = {None: (100, 8), "log": (3, 0.25), 0.5: (14, 1.3)}[transform]
    model = spc.ARIMA(phi=[0.95], mean=mean, sigma=sigma, transform=transform)
    samples = (np.maximum(model.sample(600, seed=seed), 1e-3) for seed in range(10))
    assert sum(spc.fit(each, transform="auto").model.transform == transform for each in samples) >= 8
