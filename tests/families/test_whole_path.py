"""Each family through the commands, a study and a store, as a user would take it."""

import io
import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import stats

import spc
from spc.families import ARFIMA, GARCH, NEAR, StateSpace
from spc.monitors import Cuscore, Shewhart
from tests.families.cases import STUDIED, STUDY
from tests.marks import mostly_long
from tests.studies import MMSE, assert_near, only_row, simulated

BEYOND_THREE = 2 * stats.norm.sf(3)
TWO_GAUGES = {
    "type": "state_space",
    "transition": 1,
    "observation": [[1], [1]],
    "state_variance": 1,
    "observation_variance": [4, 0.25],
    "further_sensors": ["lab"],
}


def csv(readings, **others):
    return pd.DataFrame({"value": readings, **others}).to_csv(index=False)


def table_of(done):
    return pd.read_csv(io.StringIO(done.stdout), converters={"z": lambda text: float(text or "nan")})


@pytest.mark.parametrize("family", mostly_long(STUDIED, ["near"]))
def test_from_an_export_to_a_chart_that_holds_on_new_readings(family, spc_command, write, tmp_path):
    readings = STUDIED[family].sample(23_000, seed=1)
    write("history.csv", csv(readings[:3000]))
    write("later.csv", csv(readings[3000:]))
    options = ["--family", family, "-o", "loop.yaml", "--report", "fit.html", "--json"]
    assert json.loads(spc_command("fit", "history.csv", *options).stdout)["model"]["type"] == family
    z = table_of(spc_command("run", "loop.yaml", "later.csv", "-o", "-", "--report", "run.html"))["z"]
    assert 0.001 < (z.abs() > 3).mean() < 0.006
    assert json.loads(spc_command("design", "loop.yaml", "--json").stdout)["warnings"] == []
    ahead = table_of(spc_command("forecast", "loop.yaml", "later.csv", "--steps", 3, "-o", "-"))
    assert (ahead["lower"] < ahead["upper"]).sum() == 3
    assert family in (tmp_path / "fit.html").read_text()


def test_the_study_shows_what_an_arima_chart_costs():
    table = spc.simulate(STUDY).table.set_index(["policy", "process.model"])
    scored = 4500
    assert list(table.loc["own_family"].index) == list(spc.models.types.FAMILIES)
    for _, row in table.loc["own_family"].iterrows():
        assert_near(row, "false_alarm_count", scored * BEYOND_THREE, 0.04)
    shares = table.loc["arima", "false_alarm_count"] / scored
    assert shares["near"] == pytest.approx(0.019, abs=0.001)
    assert (shares[["state_space", "arfima"]] < 1.2 * BEYOND_THREE).all()
    assert (shares.drop(["state_space", "arfima", "star"]) > 2 * BEYOND_THREE).all()


def test_mmse_under_garch_leaves_the_variance_of_the_shocks():
    model = {"type": "garch", "omega": 0.4, "alpha": [0.1], "beta": [0.8], "arima": {"d": 1, "theta": [0.6]}}
    row = only_row({"model": model, "plant": {"gain": 2, "inertia": 0.5}, "target": 50}, MMSE, runs=200)
    assert_near(row, "mse", 0.4 / (1 - 0.1 - 0.8))


def test_a_second_gauge_cuts_the_variance_as_riccati_says():
    row = only_row({"model": TWO_GAUGES, "target": 50}, MMSE, runs=200)
    noise = 1 / (1 / 4 + 1 / 0.25)
    assert_near(row, "mse", (1 + math.sqrt(1 + 4 * noise)) / 2 + 4)


def test_further_sensors_come_from_a_file_and_survive_in_a_store(spc_command, write):
    random = np.random.default_rng(1)
    level = 50 + random.normal(size=200).cumsum()
    gauge, lab = level + 2 * random.normal(size=200), level + random.normal(size=200) / 2
    lab[random.random(200) < 0.7] = np.nan
    config = {"model": TWO_GAUGES, "input": {"value": "value", "time": "t"}}
    running = spc.load(write("loop.yaml", yaml.safe_dump(config))).model.filter()
    expected = [running.update(pair) for pair in zip(gauge, lab, strict=True)]
    parts = []
    for rows in (slice(120), slice(120, None)):
        write("part.csv", csv(gauge[rows], lab=lab[rows], t=np.arange(200)[rows]))
        parts.append(table_of(spc_command("run", "loop.yaml", "part.csv", "--state", "line.db", "-o", "-")))
    np.testing.assert_array_equal(pd.concat(parts)["z"], expected)
    write("wrong.csv", csv(gauge, lab=np.where(np.arange(200) > 100, 10 * lab, lab), t=np.arange(200)))
    count = np.isfinite(lab[101:]).sum()
    assert f"{count} wild readings of 'lab'" in spc_command("run", "loop.yaml", "wrong.csv").stdout


@pytest.mark.parametrize(
    "model",
    [StateSpace.local_level(level_variance=0.1, observation_variance=1), ARFIMA(d=0.3)],
    ids=["state_space", "arfima"],
)
def test_a_linear_family_finds_and_sizes_a_step(model):
    readings = model.sample(200, seed=1) + 6 * (np.arange(200) >= 150)
    loop = spc.Loop(model, [Cuscore(fault="step", limit=4)])
    loop.run(readings)
    episode = loop.episodes[-1]
    assert (episode.fault, episode.onset) == ("step", 151)
    assert abs(episode.size - 6) < 3 * episode.size_se < 3


def test_another_family_alarms_without_naming_a_fault():
    model = GARCH(omega=0.1, alpha=[0.1], beta=[0.8])
    loop = spc.Loop(model, [Shewhart(limit=5)])
    loop.run([*model.sample(100, seed=1), 9.0])
    assert [(each.start, each.fault) for each in loop.episodes] == [(101, "unknown")]


@pytest.mark.parametrize(
    ("process", "policy", "keys", "words"),
    [
        ({"shocks": "laplace"}, {}, {}, "shocks needs an arima model"),
        ({}, {"every": 2}, {}, "'model: arima' fits one"),
        ({}, {}, {"faults": [{"type": "theta", "at": 5, "to": 0.1}]}, "a fault of theta needs an arima"),
        ({}, {"monitors": ["cuscore"]}, {}, "cuscore needs a linear filter"),
        ({}, {"model": TWO_GAUGES}, {}, "no sensor 'lab'"),
    ],
)
def test_a_study_refuses_what_the_family_lacks(process, policy, keys, words):
    with pytest.raises(spc.InputError, match=words):
        simulated({"model": STUDIED["near"]._stated(), **process}, {"only": policy}, runs=2, **keys)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"family": "near", "transform": "log"}, "only the family arima takes it"),
        ({"family": "near", "shocks": "t"}, "it is for garch, egarch, sv"),
        ({"threshold": 1}, "it is for setar, star"),
        ({"family": "near", "method": "whittle"}, "method must be"),
    ],
)
def test_a_fit_refuses_another_familys_options(keys, words):
    with pytest.raises(spc.InputError, match=words):
        spc.fit(NEAR(alpha=0.6, beta=0.7).sample(100, seed=1), **keys)


def test_stored_states_of_every_family_go_on_as_they_did(write):
    for case in json.loads((Path(__file__).parent.parent / "stored" / "families_1.json").read_text()):
        loop = spc.load(write("loop.yaml", json.dumps(case["config"])))
        loop.restore(case["state"])
        np.testing.assert_allclose(loop.run(case["readings"])["z"], case["z"], atol=1e-6)
