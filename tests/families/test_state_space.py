import dataclasses
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats
from statsmodels.tsa.statespace.initialization import Initialization
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

import spc
from spc.families import StateSpace

LEVEL = StateSpace.local_level(level_variance=1, observation_variance=4)
TREND = StateSpace.local_trend(level_variance=0.5, slope_variance=0.01, observation_variance=2)
PAIR = StateSpace(
    transition=1,
    observation=[[1], [1]],
    state_variance=0.1,
    observation_variance=[[4, 0.5], [0.5, 0.25]],
    mean=[0, 3],
    further_sensors=["lab"],
)
DAMPED = StateSpace(
    transition=[[0.6, 0.3], [-0.2, 0.5]],
    observation=[[1, 0.5], [1, 0.5]],
    state_variance=[[1, 0.3], [0.3, 2]],
    observation_variance=[[1, 0.4], [0.4, 0.5]],
    mean=[10, 11],
    further_sensors=["lab"],
)
ALONE = dataclasses.replace(DAMPED, observation=[1, 0.5], observation_variance=1, mean=10, further_sensors=[])
MODELS = {"state_space_trend": TREND, "state_space_damped": ALONE}

SEASON = [[1, 0, 0, 0], [0, -1, -1, -1], [0, 1, 0, 0], [0, 0, 1, 0]]
WANDERING = [np.zeros((0, 0)), [[1]], [[1, 1], [0, 1]], SEASON, [[3, -3, 1], [1, 0, 0], [0, 1, 0]]]


def random_system(seed, sensors):
    """With the number of its first states that wander."""
    random = np.random.default_rng(seed)
    wandering = np.array(WANDERING[seed % len(WANDERING)], float)
    stable = random.normal(size=[random.integers(1, 4)] * 2)
    stable *= random.uniform(0.2, 0.95) / np.abs(np.linalg.eigvals(stable)).max()
    transition = linalg.block_diag(wandering, stable)
    states = len(transition)
    shocks = random.normal(size=(states, random.integers(1, states + 1)))
    noise = random.normal(size=(sensors, sensors + 1))
    model = StateSpace(
        transition=transition,
        observation=random.normal(size=(sensors, states)),
        state_variance=shocks @ shocks.T,
        observation_variance=noise @ noise.T,
        mean=random.normal(size=sensors),
        further_sensors=["b", "c"][: sensors - 1],
    )
    return model, len(wandering)


def all_sensors(model, count, seed):
    sampler, rows = model._sampler(np.random.default_rng(seed)), []
    sampler.start(0.0)
    for _ in range(count):
        rows.append([sampler.series(1)[0], *map(sampler._further, range(len(model.further_sensors)))])
    return np.array(rows)


def peer(model, wandering, readings):
    transition, shocks = np.array(model.transition), np.array(model.state_variance)
    states = len(transition)
    theirs = KalmanFilter(readings.shape[1], states, tolerance=0)
    theirs.bind(np.ascontiguousarray(readings - model.mean))
    theirs["design"], theirs["obs_cov"] = np.array(model.observation), np.array(model.observation_variance)
    theirs["transition"], theirs["selection"], theirs["state_cov"] = transition, np.eye(states), shocks
    if model.start is None:
        start = Initialization(states)
        if wandering:
            start.set((0, wandering), "diffuse")
        start.set((wandering, states), "stationary")
        theirs.initialize(start)
    else:
        variance = transition @ model.start_variance @ transition.T + shocks
        theirs.initialize_known(transition @ model.start, variance)
    return theirs.filter()


@pytest.mark.parametrize("seed", range(45))
def test_the_filter_equals_statsmodels(seed):
    model, wandering = random_system(seed, 1 + seed % 3)
    if seed % 7 == 6:
        states = len(model.transition)
        model = dataclasses.replace(model, start=np.arange(states), start_variance=np.eye(states) + 1)
    readings = all_sensors(model, 120, seed)
    missing = np.random.default_rng(seed).random(readings.shape) < 0.2
    missing[30:100] = False  # long enough to settle
    readings[missing] = np.nan
    theirs, running = peer(model, wandering, readings), model.filter()
    view, noise = np.array(model.observation[0]), model.observation_variance[0][0]
    for place, row in enumerate(readings):
        z = running.update(row)
        if place < theirs.nobs_diffuse:
            assert np.isnan(running.estimate).any() == (place < theirs.nobs_diffuse - 1)
            continue
        error = row[0] - model.mean[0] - view @ theirs.predicted_state[:, place]
        expected = error / math.sqrt(view @ theirs.predicted_state_cov[..., place] @ view + noise)
        assert z == pytest.approx(expected, abs=1e-6, nan_ok=True)
        covariance = theirs.filtered_state_cov[..., place]
        size = np.abs(covariance).max()
        assert np.abs(running.covariance - covariance).max() < 1e-6 * size
        assert np.abs(running.estimate - theirs.filtered_state[:, place]).max() < 1e-6 * math.sqrt(size)


@pytest.mark.parametrize("seed", range(15))
def test_z_is_the_same_however_the_states_are_mixed_and_scaled(seed):
    model, _ = random_system(seed, 1 + seed % 2)
    random, states = np.random.default_rng(seed), len(model.transition)
    turn = np.linalg.qr(random.normal(size=(states, states)))[0]
    mix = 10 ** random.uniform(-4, 4, (states, 1)) * turn
    mixed = dataclasses.replace(
        model,
        transition=mix @ model.transition @ np.linalg.inv(mix),
        observation=model.observation @ np.linalg.inv(mix),
        state_variance=mix @ model.state_variance @ mix.T,
    )
    readings = all_sensors(model, 40, seed)
    readings[[1, 4], 0] = np.nan
    z = [list(map(each.filter().update, readings)) for each in (model, mixed)]
    np.testing.assert_allclose(*z, atol=1e-6)
    assert mixed._scale == pytest.approx(model._scale, rel=1e-6)


@pytest.mark.parametrize("seed", range(25))
def test_the_equivalent_arima_gives_the_same_z(seed):
    model, _ = random_system(seed, 1)
    readings = model.sample(150, seed=seed)
    readings[[20, 21, 90]] = np.nan
    z = [spc.Loop(each, guard=None).run(readings)["z"] for each in (model, model.to_arima())]
    np.testing.assert_allclose(*z, atol=1e-6)


@pytest.mark.parametrize("ratio", [0, 1e-10, 1e-4, 0.25, 1, 100])
def test_a_local_level_is_an_ima(ratio):
    theta = 1 + ratio / 2 - math.sqrt(ratio + ratio**2 / 4)
    arima = StateSpace.local_level(level_variance=3 * ratio, observation_variance=3).to_arima()
    assert (arima.phi, arima.d) == ((), 1)
    assert [*arima.theta, arima.sigma] == pytest.approx([theta, math.sqrt(3 / theta)], rel=1e-9)


def test_a_fixed_slope_is_a_unit_root_of_theta():
    arima = StateSpace.local_trend(level_variance=1, slope_variance=0, observation_variance=2).to_arima()
    assert [arima.d, *arima.theta, arima.sigma] == pytest.approx([2, 1.5, -0.5, 2])


def test_the_equivalent_of_a_noiseless_moving_average_is_invertible():
    model = StateSpace(
        transition=[[0, 0], [1, 0]],
        observation=[1, -2],
        state_variance=[1, 0],
        observation_variance=0,
        mean=7,
    )
    arima = model.to_arima()
    assert [*arima.phi, *arima.theta, arima.sigma, arima.mean] == pytest.approx([0.5, 2, 7])


def test_some_systems_have_no_arima():
    cycle = StateSpace(
        transition=[[0.6, 0.8], [-0.8, 0.6]],
        observation=[1, 0],
        state_variance=[1, 1],
        observation_variance=1,
    )
    for model, words in ((cycle, "no ARIMA is equivalent"), (PAIR, "only one sensor")):
        assert model._equivalent() is None
        with pytest.raises(spc.InputError, match=words):
            model.to_arima()


def test_samples_have_the_stationary_covariance_from_the_first():
    first = np.array([all_sensors(DAMPED, 1, seed)[0] for seed in range(3000)])
    view = np.array(DAMPED.observation)
    states = linalg.solve_discrete_lyapunov(np.array(DAMPED.transition), np.array(DAMPED.state_variance))
    expected = view @ states @ view.T + DAMPED.observation_variance
    np.testing.assert_allclose(np.cov(first.T), expected, rtol=4 * math.sqrt(3 / 3000))
    np.testing.assert_allclose(first.mean(axis=0), [10, 11], atol=4 * math.sqrt(expected.max() / 3000))


def test_a_wandering_sample_sets_out_from_its_start():
    np.testing.assert_allclose(TREND.sample(5, seed=1, start=80), TREND.sample(5, seed=1) + 80)
    with pytest.raises(spc.InputError, match="a start of its own"):
        dataclasses.replace(LEVEL, start=[5]).sample(5, start=80)


def test_a_loop_takes_further_sensors_as_inputs():
    readings = all_sensors(PAIR, 3000, 1)
    readings[::7, 0] = readings[::5, 1] = np.nan
    z = spc.Loop(PAIR).run(readings[:, 0], inputs={"lab": readings[:, 1]})["z"]
    np.testing.assert_array_equal(z, list(map(PAIR.filter().update, readings)))
    assert stats.kstest(z.dropna(), "norm").pvalue > 1e-3
    loop, restored = spc.Loop(PAIR), []
    for own, lab in readings[:200]:
        loop = pickle.loads(pickle.dumps(loop))
        restored.append(loop.update(own, inputs={"lab": lab}).z)
    np.testing.assert_array_equal(restored, z[:200])


@pytest.mark.parametrize("places", [slice(50, 53), slice(0, 1), slice(None)])
@pytest.mark.parametrize("wild", [-9999, 1e300])
def test_a_wild_further_reading_counts_as_missing(places, wild):
    own, lab = all_sensors(PAIR, 100, 2).T
    z = []
    for value in (wild, np.nan):
        lab[places] = value
        z.append(spc.Loop(PAIR).run(own, inputs={"lab": lab})["z"])
    np.testing.assert_allclose(*z, atol=1e-9)


def test_an_exact_copy_of_a_sensor_adds_nothing():
    twins = dataclasses.replace(PAIR, observation_variance=[[4, 4], [4, 4]], state_variance=1, mean=0)
    readings = LEVEL.sample(50, seed=1)
    z = list(map(twins.filter().update, zip(readings, readings, strict=True)))
    np.testing.assert_allclose(z, list(map(LEVEL.filter().update, readings)), atol=1e-9)
    assert twins._scale == pytest.approx(LEVEL._scale)


def test_a_move_of_the_level_keeps_the_slope():
    readings = TREND.sample(200, seed=3) + 50 * np.arange(200)
    readings[100:] += 1000
    table = spc.Loop(TREND).run(readings)
    assert (table["z"][103:].abs() < 4).all(skipna=False)


def test_a_given_start_does_not_return_with_a_restart():
    model = dataclasses.replace(LEVEL, start=[50], start_variance=4)
    assert (model.filter().prediction, model.filter().se) == (50, 3)
    readings = model.sample(100, seed=4)
    readings[1:] += 500
    assert (spc.Loop(model).run(readings)["z"][4:].abs() < 4).all()


def test_the_guard_follows_a_move_after_a_vague_start():
    model = dataclasses.replace(ALONE, start=[0, 0], start_variance=[1e6, 1e6])
    readings = ALONE.sample(300, seed=1)
    readings[100:200] += 100
    z = spc.Loop(model).run(readings)["z"]
    assert np.flatnonzero(z.abs() > 5).tolist() == [100, 101, 102, 200, 201, 202]


def test_a_long_gap_widens_the_forecast_exactly():
    running = LEVEL.filter()
    running.update(3.0)
    running._skip(10**12)
    assert (running.prediction, running.se) == pytest.approx((3, math.sqrt(10**12 + 9)), rel=1e-13)


@pytest.mark.parametrize("taken", [0, 1])
def test_a_gap_may_come_before_the_level_is_known(taken):
    readings, loops = TREND.sample(10, seed=5), [spc.Loop(TREND, guard=None) for _ in range(2)]
    for loop in loops:
        loop.run(readings[:taken])
    loops[0].skip(500)
    loops[1].run([None] * 500)
    np.testing.assert_allclose(*(loop.run(readings[1:])["z"] for loop in loops), atol=1e-8)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"transition": [[1, 1]]}, "transition must be square, got 1 by 2"),
        ({"transition": [[1, 1], [0]]}, "transition must have rows of one length"),
        ({"transition": [[1.0001, 0], [0, 0.9999]]}, "must not be explosive.* got 1.0001"),
        ({"transition": [[1, 0], [0, 1]]}, "they show 1 of 2"),
        ({"observation": [0, 1]}, "they show 1 of 2"),
        ({"observation": [[1], [0]]}, "one column a state"),
        ({"state_variance": 1}, "state_variance must be 2 by 2"),
        ({"state_variance": [1, -1]}, "no variance below 0"),
        ({"state_variance": [[1, 0.5], [0.4, 1]]}, "state_variance must be symmetric"),
        ({"state_variance": [[1e10, 2], [2, 1e-10]]}, "state_variance must be positive semidefinite"),
        ({"state_variance": [0, 0], "observation_variance": 0}, "one-step standard deviation"),
        ({"observation_variance": [1, 1]}, "observation_variance must be 1 by 1"),
        ({"mean": [1, 2]}, "mean must have one number a sensor"),
        ({"start": [1]}, "start must have one number a state"),
        ({"start_variance": [1, 1]}, "start_variance needs start"),
        ({"start": [0, 0], "state_variance": [0, 1], "observation_variance": 0}, "leave some doubt"),
        ({"further_sensors": ["lab"]}, "further_sensors must have a name of its own"),
    ],
)
def test_a_wrong_system_is_refused(keys, words):
    with pytest.raises(spc.InputError, match=words):
        dataclasses.replace(TREND, **keys)


@pytest.mark.parametrize("reading", [[1, 2, 3], {"a": 1, "lab": 2}, [1e200, 1], [[1], [2]]])
def test_a_refused_reading_leaves_no_trace(reading):
    running = PAIR.filter()
    with pytest.raises(spc.InputError, match="a reading must"):
        running.update(reading)
    running.update(5.0)
    assert running.estimate == [5]


def test_the_nile_gives_durbin_and_koopmans_variances(reference):
    fit = spc.fit(pd.read_csv(reference / "data/nile.csv")["flow"], family="state_space", robust=False)
    expected = {"level_variance": 1469.1, "observation_variance": 15099}
    assert fit.model._coefficients() == pytest.approx(expected, rel=1e-4)
    assert "ARIMA(0,1,1) with theta 0.7329" in str(fit)


@pytest.mark.parametrize(
    "model", [pytest.param(LEVEL, marks=pytest.mark.long), TREND], ids=["level", "trend"]
)
def test_a_fit_finds_the_form_and_the_variances(model):
    readings = model.sample(1000, seed=1).round(1)
    readings[5::20] = np.nan
    fit = spc.fit(1e-6 * readings + 300, family="state_space")
    assert fit.model._label() == model._label()
    for name, value, error in fit._coefficients():
        assert abs(1e12 * value - model._coefficients()[name]) < 3e12 * error < 1.5e12 * value


def test_a_variance_may_be_fitted_as_0():
    readings = np.tile([1.0, -1.0], 50) + np.random.default_rng(1).normal(size=100)
    fit = spc.fit(readings, family="state_space", form="level")
    expected = {"level_variance": 0, "observation_variance": readings.var(ddof=1)}
    assert fit.model._coefficients() == pytest.approx(expected)
    assert fit.on_boundary


@pytest.mark.parametrize(
    ("keys", "words"),
    [({"form": "season"}, "form must be one of"), ({"order": 1}, "give form"), ({}, "straight line")],
)
def test_a_wrong_request_is_refused(keys, words):
    with pytest.raises(spc.InputError, match=words):
        spc.fit(0.1 * np.arange(60), family="state_space", **keys)
