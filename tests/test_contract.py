"""What every registered monitor and controller must do. A new one is tested here by being registered."""

import copy
import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import spc
from spc.cli.main import mode
from spc.core.arguments import arguments
from tests.families.cases import STUDIED
from tests.scenarios import (
    MODELS,
    PARTS,
    family_outcome,
    fits,
    hard_readings,
    make_loop,
    make_model,
    outcome,
    study,
)

every_part = pytest.mark.parametrize("part", PARTS)
every_model = pytest.mark.parametrize("model", MODELS)
every_monitor = pytest.mark.parametrize(
    "part", [name for name in PARTS if issubclass(PARTS[name][0], spc.Monitor)]
)


def through_json(state):
    return json.loads(json.dumps(state, allow_nan=False))


def test_the_built_in_parts_are_registered():
    exported = {
        getattr(module, name) for module in (spc.monitors, spc.controllers) for name in module.__all__
    }
    assert len(exported) >= 5
    assert exported <= {kind for kind, _ in PARTS.values()}


@every_part
@every_model
def test_one_at_a_time_equals_batch(part, model):
    table = make_loop(part, model).replay(hard_readings(model))
    loop, rows = make_loop(part, model), []
    for value in table["value"]:
        step = loop.update(value)
        row = {name: getattr(step, name) for name in table if hasattr(step, name)} | {
            "alarm": bool(step.alarms)
        }
        rows.append(
            row | {name: monitor.statistic for name, monitor in zip(loop._names, loop.monitors, strict=True)}
        )
    single, batch = pd.DataFrame(rows), make_loop(part, model).run(table["value"])
    assert_frame_equal(single, batch[single.columns], check_exact=True)
    assert_frame_equal(batch, table, rtol=0, atol=1e-9)
    assert table["alarm"].any() or table["adjustment"].any()


@every_part
@every_model
@pytest.mark.parametrize("how", ["state", "pickle", "deepcopy"])
def test_a_loop_goes_on_exactly_from_any_reading(part, model, how):
    readings, whole, loop, tables = hard_readings(model), make_loop(part, model), make_loop(part, model), []
    cuts = [0, 1, 2, 3, 4, 9, 100, 121, 125, 126, *range(150, 160), 200, 201, *range(260, 266), 301, 303]
    for piece in np.split(readings, cuts):
        if how == "state":
            state, loop = through_json(loop.state()), make_loop(part, model)
            loop.restore(state)
        else:
            loop = pickle.loads(pickle.dumps(loop)) if how == "pickle" else copy.deepcopy(loop)
        tables.append(loop.replay(piece))
    assert_frame_equal(pd.concat(tables, ignore_index=True), whole.replay(readings), check_exact=True)
    assert loop.state() == whole.state()


@every_part
@every_model
def test_missing_readings_of_every_kind_teach_nothing(part, model):
    readings = make_model(model).sample(60, seed=1).tolist()
    gaps = ([np.nan] * 7, [None, np.inf, -np.inf, "I/O Timeout", "", pd.NA, "nan"])
    plain, mixed = (make_loop(part, model).replay(readings[:30] + gap + readings[30:]) for gap in gaps)
    assert_frame_equal(plain, mixed, check_exact=True)
    assert not plain["alarm"][30:37].any()
    assert plain["z"][30:37].isna().all()
    assert plain.drop(columns=["value", "error", "z"])[29:].notna().all(axis=None)
    assert (plain.iloc[33:37, -2:].nunique() == 1).all()


@every_part
@every_model
@pytest.mark.parametrize("place", [0, 1, 100])
@pytest.mark.parametrize("wild", [1e300, -1.7e308, 1e12, -9999])
def test_a_wild_reading_is_soon_forgotten(part, model, place, wild):
    readings = make_model(model).sample(400, seed=2)
    calm = make_loop(part, model).replay(readings)
    readings[place] = wild
    loop = make_loop(part, model)
    table = loop.replay(readings)
    through_json(loop.state())
    assert table["z"][place + 30 :].abs().max() < 5
    assert np.allclose(table["z"][300:], calm["z"][300:], atol=1e-4)
    if loop.controller:
        assert table["setting"].between(0, 100).all()
        # A dead band may rest anywhere within its limits, and Grubbs' rule never forgets a reading.
        slack = 2 / 1.5 if part == "dead_band" else 1e-3
        assert "grubbs" in part or np.allclose(table["setting"][300:], calm["setting"][300:], atol=slack)
        assert place < 100 or table["adjustment"][place] == 0
    else:
        assert table["alarm"][place + 30 :].mean() < calm["alarm"][place + 30 :].mean() + 0.1


@every_part
@every_model
@pytest.mark.parametrize("unit", [1e-30, 0.001, 25.4, 1e30])
def test_results_do_not_depend_on_the_units(part, model, unit):
    expected = make_loop(part, model).replay(hard_readings(model))
    table = make_loop(part, model, unit).replay(hard_readings(model) * unit)
    table[[name for name in ("value", "prediction", "error", "limits") if name in table]] /= unit
    assert_frame_equal(table, expected, rtol=1e-9, atol=1e-9)


@every_part
def test_the_state_does_not_grow(part):
    loop, sizes = make_loop(part, "ima"), []
    for _ in range(2):
        loop.replay(np.tile(hard_readings("ima"), 50))
        sizes.append(len(json.dumps(loop.state())))
    assert sizes[1] < 1.1 * sizes[0]


@every_part
def test_arguments_are_attributes_and_show_in_the_repr(part):
    kind, settings = PARTS[part]
    made = kind(**settings)
    rebuilt = eval(repr(made), {kind.__name__: kind})
    assert {key: getattr(rebuilt, key) for key in arguments(kind)}.items() >= settings.items()
    assert repr(rebuilt) == repr(pickle.loads(pickle.dumps(made))) == repr(made)


@every_monitor
def test_a_monitor_alone_equals_one_in_a_loop_and_survives_pickling(part):
    kind, settings = PARTS[part]
    z = np.random.default_rng(3).normal(np.repeat([0, 1.5, -1.5], 60))
    z[[5, 70, 71]], z[100:112], z[150] = np.nan, 1, -5
    if kind is spc.monitors.Limits:  # alone it has no forecast, and takes what it watches
        settings = settings | {"watch": "reading", "smoothing": None}
    table = spc.Loop(spc.ARIMA(), [kind(name="it", **settings)]).run(z)
    alone = kind(**settings)
    for value, statistic, signal in zip(z, table["it"], table["it_signal"], strict=True):
        state, alone = through_json(pickle.loads(pickle.dumps(alone)).state()), kind(**settings)
        alone.restore(state)
        assert alone.update(None if np.isnan(value) else value) == signal
        assert alone.statistic == pytest.approx(statistic, abs=1e-12, nan_ok=True)
    assert table["alarm"].any()


@pytest.fixture(scope="module")
def interpreted(tmp_path_factory):
    if mode() != "compiled":
        pytest.skip("there is no compiled build to compare with")
    file = tmp_path_factory.mktemp("interpreted") / "outcomes.pickle"
    command = [sys.executable, "-W", "error", "-m", "tests.interpreted", file]
    subprocess.run(command, check=True, cwd=Path(__file__).parent.parent)
    return pickle.loads(file.read_bytes())


@every_part
@every_model
def test_compiled_equals_interpreted_to_the_last_bit(part, model, interpreted):
    *tables, state = outcome(part, model)
    *expected_tables, expected_state = interpreted[part, model]
    assert_frame_equal(pd.concat(tables), pd.concat(expected_tables), check_exact=True)
    assert state == expected_state


@pytest.mark.parametrize("family", STUDIED)
def test_a_compiled_family_equals_an_interpreted_one_to_the_last_bit(family, interpreted):
    assert family_outcome(STUDIED[family]) == interpreted["families"][family]


def test_compiled_fits_equal_interpreted_ones_to_the_last_bit(interpreted):
    assert fits() == interpreted["fits"]


def test_a_compiled_study_equals_an_interpreted_one_to_the_last_bit(interpreted):
    assert study() == interpreted["study"]
