import numpy as np
import pytest
from numpy.testing import assert_allclose

import spc
from spc.controllers import MMSE
from spc.monitors import Shewhart
from tests import oracles

IMA = spc.ARIMA(d=1, theta=[0.7])


def wild_places(loop, readings):
    return [place for place, reading in enumerate(readings) if loop.update(reading).wild]


def test_monitors_see_a_wild_reading_and_the_filter_skips_it():
    readings = IMA.sample(100, seed=1)
    wild, missing = readings.copy(), readings.copy()
    wild[50], missing[50] = readings[50] + 40, np.nan
    guarded, expected = (spc.Loop(IMA, [Shewhart(5)]).run(each) for each in (wild, missing))
    assert np.flatnonzero(guarded["alarm"]).tolist() == [50]
    assert_allclose(guarded["prediction"], expected["prediction"])


def test_without_a_guard_the_filter_takes_everything():
    readings = np.append(np.zeros(100), [40, 0])
    assert spc.Loop(IMA, guard=None).run(readings)["prediction"].iloc[-1] == pytest.approx(0.3 * 40)


@pytest.mark.parametrize(
    "model",
    [
        IMA,
        spc.ARIMA(phi=[0.7], mean=20),
        spc.ARIMA(d=2, theta=[1.2, -0.4]),
        spc.ARIMA(d=1, theta=[0.4], seasonal_d=1, seasonal_theta=[0.6], period=12),
    ],
    ids=repr,
)
def test_three_that_agree_restart_the_filter_there_and_again_on_the_way_back(model):
    readings = model.sample(400, seed=2)
    readings[100:200] += 300
    assert wild_places(spc.Loop(model), readings) == [100, 101, 102, 200, 201, 202]


def test_a_changed_slope_is_learnt_too():
    model = spc.ARIMA(d=2, theta=[1.6, -0.64])
    readings = model.sample(300, seed=3) + 50 * np.maximum(np.arange(300) - 100, 0)
    assert max(wild_places(spc.Loop(model), readings)) < 125


def test_any_ten_in_a_row_restart_it():
    loop = spc.Loop(IMA)
    readings = [0] * 50 + [1000 * k * (-1) ** k for k in range(1, 11)] + [10_000] * 5
    assert wild_places(loop, readings) == list(range(50, 60))


def test_the_controller_holds_and_then_corrects_a_real_move():
    loop = spc.Loop(IMA, controller=MMSE(), target=0)
    assert loop.replay([0] * 50 + [100] * 5)["setting"][50:].tolist() == [0, 0, -100, -100, -100]


@pytest.mark.parametrize("guard", [10, None])
@pytest.mark.parametrize("seed", range(60))
def test_nothing_breaks_the_state_or_the_setting(seed, guard):
    random = np.random.default_rng(seed)
    model = oracles.random_model(random)
    actuator = spc.Actuator(initial=50, min=0, max=100) if seed % 2 else None
    monitors = [getattr(spc.monitors, name)() for name in spc.monitors.__all__]
    plant = spc.Plant(model.sigma, 0.5, seed % 3)
    loop = spc.Loop(model, monitors, controller=MMSE(), plant=plant, actuator=actuator, guard=guard)
    readings = model.sample(600, seed=random)
    for start in random.integers(0, 100, 6):
        readings[start : start + random.integers(1, 14)] = random.choice(
            [1e300, -1e308, 1e90, -1e15, 1e6, np.nan]
        )
    table = loop.replay(readings)
    loop.restore(loop.state())
    assert np.isfinite(table["setting"]).all()
    assert not actuator or table["setting"].between(0, 100).all()
    if guard:
        assert np.sqrt((table["z"][200:] ** 2).mean(skipna=False)) == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("limit", [None, 50])
@pytest.mark.parametrize("upset", ["step", "first", "dropout"])
@pytest.mark.parametrize(
    ("described", "real"),
    [
        (spc.Plant(1), spc.Plant(2.2)),
        (spc.Plant(1), spc.Plant(4)),
        (spc.Plant(1, 0.7), spc.Plant(1, 0.5)),
        (spc.Plant(1, 0.9), spc.Plant(1, 0.8)),
        (spc.Plant(1), spc.Plant(1, 0.8)),
        (spc.Plant(1), spc.Plant(1, delay=3)),
        (spc.Plant(1, delay=2), spc.Plant(1.3)),
    ],
    ids=repr,
)
def test_restarts_do_not_make_a_stable_loop_hunt(described, real, upset, limit):
    model, spreads = spc.ARIMA(d=1, theta=[0.8]), []
    disturbance = model.sample(700, seed=5) + 30 * (upset == "step") * (np.arange(700) >= 100)
    spoilt = {"step": {}, "first": {0: 200.0}, "dropout": dict.fromkeys([100, 101, 102], -80.0)}[upset]
    for guard in (10, None):
        actuator = spc.Actuator(initial=0, min=limit and -limit, max=limit)
        loop = spc.Loop(model, controller=MMSE(), plant=described, target=0, actuator=actuator, guard=guard)
        settings, readings = [0.0], []
        for place, level in enumerate(disturbance):
            readings.append(level + oracles.plant_effect(real, settings)[-1])
            settings.append(loop.update(spoilt.get(place, readings[-1])).setting)
        spreads.append(np.sqrt(np.mean(np.square(readings[400:]))))
    assert spreads[0] == pytest.approx(spreads[1], rel=0.05)
    assert spreads[0] < 2


@pytest.mark.parametrize("first", 10 ** np.arange(12, 17, 0.25))
def test_a_huge_first_reading_locks_no_setting(first):
    loop = spc.Loop(IMA, controller=MMSE(), plant=spc.Plant(gain=1, inertia=0.9), target=0)
    assert abs(loop.replay([first] + [0] * 600)["value"].iloc[-1]) < 1e-3
