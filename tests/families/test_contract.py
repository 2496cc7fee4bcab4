"""What holds for every family. Each of the files beside this one lists its cases in MODELS."""

import dataclasses
import json
import math
import pickle
import pkgutil
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import stats

import spc
from spc.controllers import MMSE
from spc.monitors import CUSUM, EWMA, Cuscore, Shewhart

FILES = [each.name for each in pkgutil.iter_modules([str(Path(__file__).parent)])]
MODELS = {
    name: model
    for file in FILES
    if file != "test_contract"
    for name, model in getattr(import_module(f"tests.families.{file}"), "MODELS", {}).items()
}
FILTERED = {name: model for name, model in MODELS.items() if model._has_filter}
BEYOND_THREE = 2 * stats.norm.sf(3)

every_model = pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
every_filter = pytest.mark.parametrize("model", FILTERED.values(), ids=FILTERED)


def watching(model, **keys):
    return spc.Loop(model, [Shewhart(), EWMA(), CUSUM()], **keys)


def rough(model, count=400):
    """With missing readings, a wild one, and a move that lasts."""
    readings = model.sample(count, seed=3)
    readings[[0, 50, 120, 121, 122, 200]] = np.nan
    readings[150] += 1e4 * model._scale
    readings[250:300] += 1e3 * model._scale
    return readings


@every_model
def test_a_sample_depends_on_its_seed_alone(model):
    first = model.sample(3000, seed=1)
    assert np.isfinite(first).all()
    assert np.array_equal(first[:100], model.sample(100, seed=1))
    assert not np.array_equal(first, model.sample(3000, seed=2))


@every_model
def test_only_a_process_that_wanders_heeds_its_start(model):
    samplers = [model._sampler(np.random.default_rng(1)) for _ in range(2)]
    samplers[0].start(0.0)
    samplers[1].start(50.0)
    moved = samplers[1].series(20) - samplers[0].series(20)
    np.testing.assert_allclose(moved, 50 * bool(model._unknowns), atol=1e-9)


@every_model
def test_a_model_survives_pickle_json_and_its_repr(model):
    assert pickle.loads(pickle.dumps(model)) == model
    assert hash(dataclasses.replace(model)) == hash(model)
    assert json.loads(json.dumps(model._settings(), allow_nan=False)) == model._settings()
    assert eval(repr(model), {type(model).__name__: type(model), "ARIMA": spc.ARIMA}) == model


@every_filter
def test_a_model_survives_yaml(model, write):
    assert spc.load(write("loop.yaml", yaml.safe_dump({"model": model._stated()}))).model == model


@every_model
@pytest.mark.parametrize("bad", [math.nan, math.inf, "many", {"a": 1}, [[["x"]]], 1e300])
def test_a_bad_parameter_is_refused_by_name(model, bad):
    for field in dataclasses.fields(model):
        with pytest.raises(spc.InputError, match=field.name):
            dataclasses.replace(model, **{field.name: bad})


@every_filter
def test_z_is_standard_normal_and_independent(model):
    count = 200_000
    z = spc.Loop(model, guard=None).run(model.sample(count, seed=11))["z"].to_numpy()[100:]
    assert abs((np.abs(z) > 3).mean() - BEYOND_THREE) < 4 * math.sqrt(BEYOND_THREE / count)
    assert stats.kstest(z, "norm").pvalue > 1e-4
    for series in (z, z**2):
        for lag in (1, 2, 3):
            assert abs(np.corrcoef(series[lag:], series[:-lag])[0, 1]) < 4.5 / math.sqrt(count)


@every_filter
def test_prediction_and_se_are_the_next_readings_mean_and_spread(model):
    readings = model.sample(100_000, seed=12)
    prediction, se, _ = model.filter()._sweep(readings)[:, 100:]
    errors = (readings[100:] - prediction) / se
    for moment, expected in ((errors, 0), (errors**2, 1)):
        assert abs(moment.mean() - expected) < 4.5 * stats.sem(moment)


@every_filter
def test_false_alarms_stay_rare_after_missing_readings(model):
    readings = model.sample(200_000, seed=13)
    missing = np.random.default_rng(13).random(len(readings)) < 0.2
    z = spc.Loop(model).run(np.where(missing, np.nan, readings))["z"].to_numpy()
    assert np.array_equal(np.isnan(z[100:]), missing[100:])
    after = z[101:][missing[100:-1] & ~missing[101:]]
    assert 0.001 < (np.abs(after) > 3).mean() < 0.006
    assert after.std() == pytest.approx(1, abs=0.05)


@every_filter
def test_batch_equals_one_at_a_time_equals_restored(model):
    readings = rough(model)
    keys = {"controller": MMSE(), "plant": spc.Plant(gain=2), "target": 1.0}
    table = watching(model, **keys).run(readings)
    loop, steps = watching(model, **keys), []
    for place, reading in enumerate(readings):
        if place % 7 == 0:
            state = json.loads(json.dumps(loop.state(), allow_nan=False))
            loop = watching(model, **keys)
            loop.restore(state)
        elif place % 31 == 0:
            loop = pickle.loads(pickle.dumps(loop))
        steps.append(loop.update(reading))
    for column in ("prediction", "z", "setting"):
        np.testing.assert_array_equal([getattr(step, column) for step in steps], table[column])
    assert [bool(step.alarms) for step in steps] == table["alarm"].tolist()


@every_filter
def test_a_filter_alone_gives_the_loops_z_and_can_be_pickled(model):
    readings, running, z = model.sample(60, seed=4), model.filter(), []
    for reading in readings:
        running = pickle.loads(pickle.dumps(running))
        z.append(running.update(reading))
    np.testing.assert_array_equal(z, spc.Loop(model, guard=None).run(readings)["z"])


@every_filter
@pytest.mark.parametrize("gap", [1, 7, 300])
def test_a_skip_equals_so_many_missing_readings(model, gap):
    readings, loops = model.sample(100, seed=5), [spc.Loop(model), spc.Loop(model)]
    for loop in loops:
        loop.run(readings[:80])
    loops[0].skip(gap)
    loops[1].run([None] * gap)
    pd.testing.assert_frame_equal(*(loop.run(readings[80:]) for loop in loops), rtol=1e-7)


@every_filter
def test_an_endless_gap_is_passed_at_once(model):
    loop, readings = spc.Loop(model), model.sample(200, seed=6)
    loop.run(readings[:100])
    loop.skip(10**15)
    assert np.isfinite(loop.run(readings[100:])["z"][20:]).all()


@every_filter
@pytest.mark.parametrize("guard", [10, None])
@pytest.mark.parametrize("wild", [-1e300, -1e99, -9999.0, 0.0, 1e12, 1e99, 1e300])
@pytest.mark.parametrize("place", [0, 100])
def test_no_reading_makes_z_or_the_state_infinite(model, guard, wild, place):
    readings, loop = model.sample(400, seed=7), watching(model, guard=guard)
    readings[place : place + 2] = wild
    table = loop.run(readings)
    assert np.isfinite(table[["z", "prediction"]][30:]).all(axis=None)
    watching(model, guard=guard).restore(json.loads(json.dumps(loop.state(), allow_nan=False)))
    if guard:
        assert (table["z"][-150:].abs() > 3).sum() <= 4


@every_filter
def test_z_rises_with_the_reading(model):
    running = model.filter()
    running._sweep(model.sample(50, seed=8))
    sizes = np.geomspace(1e-3, 1e12, 300) * running.se
    values = running.prediction + np.concatenate([-sizes[::-1], sizes])
    z = np.array([pickle.loads(pickle.dumps(running)).update(value) for value in values])
    assert np.isfinite(z).all()
    assert (np.diff(z) > -1e-9).all()
    assert z[0] < -6
    assert z[-1] > 6


@every_filter
def test_forecasts_cover_what_comes(model):
    runs, steps = 2000, 3
    readings = model.sample(runs * 20 + 100, seed=9)
    running, errors = model.filter(), []
    running._sweep(readings[:100])
    for block in readings[100:].reshape(runs, 20):
        prediction, se, _ = pickle.loads(pickle.dumps(running))._sweep(np.full(steps, np.nan))
        errors.append((block[:steps] - prediction) / se)
        running._sweep(block)
    if model._sees_ahead:
        for moment, expected in ((np.array(errors), 0), (np.array(errors) ** 2, 1)):
            assert (np.abs(moment.mean(axis=0) - expected) < 4.5 * stats.sem(moment)).all()
    before = running._save()
    table = running.forecast(steps)
    assert running._save() == before
    assert table["forecast"][1] == running.prediction
    assert (table["lower"] < table["upper"]).all()
    assert running.update(table["upper"][1]) == pytest.approx(stats.norm.ppf(0.975), abs=1e-6)


@every_filter
def test_a_damaged_state_is_refused_or_harmless(model):
    loop, readings = spc.Loop(model), model.sample(60, seed=10)
    loop.run(readings[:30])
    size = len(loop.state()["process"]["filter"]["state"])
    for place in range(size):
        for value in (-1e200, -1.0, 0.0, 1e200):
            state, other = loop.state(), spc.Loop(model)
            state["process"]["filter"]["state"][place] = value
            try:
                other.restore(state)
            except spc.InputError:
                continue
            json.dumps(other.state(), allow_nan=False)
            other.run(readings[30:])
            json.dumps(other.state(), allow_nan=False)


@every_filter
def test_mmse_leaves_only_the_one_step_errors(model):
    readings = model.sample(2000, seed=14)
    errors = spc.Loop(model, guard=None).run(readings)["error"]
    loop = spc.Loop(model, controller=MMSE(), plant=spc.Plant(gain=2), target=5.0, guard=None)
    np.testing.assert_allclose(loop.replay(readings)["value"][30:] - 5, errors[30:], atol=1e-6 * model._scale)


@every_filter
def test_what_a_family_lacks_is_refused(model):
    def refuses(words, **keys):
        try:
            spc.Loop(model, **keys)
        except spc.InputError as error:
            return words in str(error) and model._type in str(error)
        return False

    assert refuses("cuscore needs", monitors=[Cuscore()]) != bool(model._is_linear and model._equivalent())
    assert refuses("forecasts", controller=MMSE(), plant=spc.Plant(gain=1, delay=2)) != model._sees_ahead


def test_every_family_has_a_case():
    assert {type(model).__name__ for model in FILTERED.values()} == set(spc.families.__all__)
