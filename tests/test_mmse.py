import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import spc
from spc.controllers import MMSE
from tests import oracles

FILM = spc.ARIMA(d=1, theta=[0.785], sigma=11.161)


@pytest.mark.parametrize(
    ("theta", "gain", "inertia", "delay", "output", "adjustment"),
    [  # closed forms, each with its tolerance for 200,000 readings
        (0.785, 1.2, 0, 0, (1, 0.018), (0.03210069, 0.00056)),
        (0.5, 1, 0.5, 0, (1, 0.016), (1.25, 0.022)),
        (0.6, -2, 0.7, 2, (1.32, 0.026), (0.6622222, 0.014)),
        (0, 0.5, 0.3, 1, (2, 0.036), (8.897959, 0.16)),
        (-0.3, 1, 0, 3, (6.07, 0.18), (1.69, 0.026)),
    ],
)
def test_variances_match_theory(theta, gain, inertia, delay, output, adjustment):
    shocks = np.random.default_rng(0).standard_normal(201_000)
    loop = spc.Loop(spc.ARIMA(d=1, theta=[theta]), controller=MMSE(), plant=spc.Plant(gain, inertia, delay))
    table = loop.replay(lfilter([1, -theta], [1, -1], shocks))[1000:]
    assert (table["value"] ** 2).mean() == pytest.approx(output[0], abs=output[1])
    assert table["adjustment"].var() == pytest.approx(adjustment[0], abs=adjustment[1])


@pytest.mark.parametrize("seed", range(40))
def test_what_is_left_is_the_forecast_error_over_the_dead_time(seed):
    random = np.random.default_rng(seed)
    model = oracles.random_model(random)
    scale = random.choice([-2, 0.3])
    plant = spc.Plant(
        omega=scale * np.array([1, *oracles.stable_coefficients(random, random.integers(0, 3), 0.7)]),
        delta=oracles.stable_coefficients(random, random.integers(0, 3), 0.7),
        delay=random.integers(0, 4),
    )
    readings, target, lead = model.sample(35, seed=random), 3 * model.sigma, plant.delay + 1
    table = spc.Loop(model, controller=MMSE(), plant=plant, target=target).replay(readings)
    joint = oracles.joint(model, 35)
    for place in range(20, 35):
        forecast, _ = oracles.best_prediction(joint, readings, list(range(place - lead + 1)), place)
        assert table["value"][place] - target == pytest.approx(
            readings[place] - forecast, abs=1e-6 * model.sigma
        )
    effect = oracles.plant_effect(plant, np.append(0, table["setting"][:-1]))
    assert_allclose(table["value"], readings + effect, atol=1e-7 * model.sigma)


def test_film_worked_example():
    loop = spc.Loop(FILM, controller=MMSE(), plant=spc.Plant(gain=1.2), target=80)
    loop.run([80] * 200)
    assert_allclose(loop.run([80, 92, 71, 80])["setting"], [0, -2.15, -0.5375, -0.5375], atol=1e-9)


def test_errors_stay_the_shocks_whatever_is_applied():
    random = np.random.default_rng(1)
    plant, actuator = (
        spc.Plant(-1.2, 0.5, 2),
        spc.Actuator(initial=50, min=40, max=60, max_step=2, resolution=0.5),
    )
    readings = FILM.sample(400, seed=1, start=80)
    loop = spc.Loop(FILM, controller=MMSE(), plant=plant, target=80, actuator=actuator)
    applied, errors = [50.0], []
    for reading in readings:
        step = loop.update(reading + oracles.plant_effect(plant, np.array(applied) - 50)[-1], applied[-1])
        errors.append(step.error)
        applied.append(random.choice([step.setting, applied[-1], random.uniform(0, 100)]))
    assert_allclose(errors, spc.Loop(FILM).run(readings)["error"], atol=1e-10)


@pytest.mark.parametrize("seed", range(30))
def test_every_setting_is_within_the_actuators_reach(seed):
    random = np.random.default_rng(seed)
    resolution = random.choice([0.1, 0.25, 0.3, 2])
    low, high, max_step = random.uniform(30, 45), random.uniform(55, 70), random.uniform(2, 6)
    actuator = spc.Actuator(initial=48, min=low, max=high, max_step=max_step, resolution=resolution)
    loop = spc.Loop(FILM, controller=MMSE(), plant=spc.Plant(0.5, 0.6), target=80, actuator=actuator)
    table = loop.replay(FILM.sample(500, seed=seed, start=80))
    assert table["setting"].between(low, high).all()
    assert table["adjustment"].abs().max() <= max_step + 1e-9
    assert_allclose(table["setting"] / resolution, (table["setting"] / resolution).round(), atol=1e-9)
    assert_allclose(table["adjustment"], np.diff(table["setting"], prepend=48), atol=1e-12)


def test_saturation_winds_nothing_up():
    actuator = spc.Actuator(initial=0, min=-1, max=1)
    loop = spc.Loop(spc.ARIMA(d=1, sigma=5), controller=MMSE(), target=0, actuator=actuator)
    assert loop.replay([10] * 100 + [0.25])["setting"].tolist() == [-1] * 100 + [-0.25]


def test_the_first_applied_setting_is_the_initial_one():
    loop = spc.Loop(spc.ARIMA(d=1), controller=MMSE(), plant=spc.Plant(gain=2, inertia=0.5), target=80)
    assert loop.run([80, 80, 80], applied=[50, 50, 50])["setting"].tolist() == [50, 50, 50]


def test_it_steers_by_its_forecast_for_three_missing_readings_and_then_holds():
    loop = spc.Loop(spc.ARIMA(d=1, drift=1), controller=MMSE(), target=0)
    assert loop.run([0] + [None] * 5)["adjustment"].tolist() == [-1, -1, -1, -1, 0, 0]


@pytest.mark.parametrize("omega", [[1 / 3, -2 / 3], [1, -1]])
def test_a_plant_that_cannot_be_inverted_is_refused(omega):
    with pytest.raises(spc.InputError, match=r"cannot invert this plant.*unit circle"):
        spc.Loop(FILM, controller=MMSE(), plant=spc.Plant(omega=omega))


@pytest.mark.parametrize(
    ("kind", "arguments", "message"),
    [
        (spc.Plant, {"gain": 0}, "gain must not be 0"),
        (spc.Plant, {"gain": 1, "inertia": 1}, "inertia must be below 1"),
        (spc.Plant, {"gain": 1, "delay": -1}, "delay must be a whole number"),
        (spc.Plant, {"gain": 1, "omega": [1]}, "either gain"),
        (spc.Plant, {"omega": [0, 1]}, "give dead time as delay"),
        (spc.Plant, {"omega": [1], "delta": [1]}, "never settles"),
        (spc.Actuator, {"min": 5, "max": 5}, "max must be above min"),
        (spc.Actuator, {"initial": 9, "max": 5}, "initial must lie from min to max"),
        (spc.Actuator, {"max_step": 1, "resolution": 2}, "could never move"),
    ],
)
def test_a_bad_plant_or_actuator_is_refused(kind, arguments, message):
    with pytest.raises(spc.InputError, match=message):
        kind(**arguments)


@pytest.mark.parametrize("first", [80, 81])
def test_a_shifted_column_of_settings_gives_the_initial_one_with_the_second_reading(first):
    loop = spc.Loop(spc.ARIMA(phi=[0.5], mean=80), controller=MMSE(), plant=spc.Plant(gain=0.1))
    assert loop.run([first, 80, 80], applied=[None, 50, 50])["setting"].iloc[-1] == 50


def test_advice_that_comes_back_as_applied_is_a_move_from_0():
    loop = spc.Loop(spc.ARIMA(d=1), controller=MMSE(), target=80)
    assert loop.update(80, applied=loop.update(84).setting).error == 0


@pytest.mark.parametrize("sentinel", [-9999, 32767, 1e300])
def test_a_sentinel_among_the_applied_settings_moves_nothing(sentinel):
    actuator = spc.Actuator(initial=50, min=0, max=100, max_step=5)
    loop = spc.Loop(FILM, controller=MMSE(), plant=spc.Plant(1, 0.7), target=80, actuator=actuator)
    assert loop.run([80] * 4, applied=[50, sentinel, 50, 50])["setting"].tolist() == [50] * 4
