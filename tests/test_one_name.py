"""What one door takes, the others take too: Python, the commands, a pipe."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import spc
from spc.controllers import MMSE

IMA = spc.ARIMA(d=1, theta=[0.6])
STEERED = "model: {d: 1, theta: [0.6], sigma: 1}\ntarget: 80\nplant: {gain: 2}\ncontroller: mmse\n"


def hourly(**columns):
    table = pd.DataFrame(columns).round(3)
    return table.set_index(pd.date_range("2026-03-01", periods=len(table), freq="h", name="time"))


def test_read_gives_the_targets_and_modes_that_the_command_uses(spc_command, write):
    rows = ["08:00,80,50,80,auto", "08:05,82,50,,", "08:15,83,49,-9999,MAN", "08:20,84,52,85,auto"]
    path = write("log.csv", "time,value,valve,sp,mode\n" + "\n".join(rows))
    data = spc.read(path, "value", applied="valve", target="sp", manual="mode")
    assert data["target"].tolist() == [80, 80, 80, 80, 85]
    assert data["manual"].tolist() == [False, False, False, True, False]
    config = write("loop.yaml", STEERED + "input: {value: value, applied: valve, target: sp, manual: mode}")
    table = spc.load(config).run(data["value"], data["applied"], target=data["target"], manual=data["manual"])
    spc_command("run", "loop.yaml", "log.csv", "-o", "out.csv")
    written = pd.read_csv(path.with_name("out.csv"))
    assert_allclose(written["setting"], table["setting"].drop(2))
    assert written["adjustment"][2] == 0


def test_a_pipe_takes_the_messages_that_the_service_takes(spc_command, write):
    write("loop.yaml", STEERED + "feed_forward: [{name: heat, plant: {gain: 0.5}, initial: 20}]")
    messages = [
        {"value": 82, "inputs": {"heat": 20}},
        {"value": 81, "target": 90, "inputs": {"heat": 24}},
        {"value": 88, "manual": True, "heat": 24},
        {"value": 900, "manual": False, "target": None, "heat": 22},
    ]
    done = spc_command("run", "loop.yaml", "-", "--follow", stdin="\n".join(map(json.dumps, messages)))
    answers = [json.loads(line) for line in done.stdout.splitlines()]
    heat = spc.Input("heat", spc.Plant(0.5), initial=20)
    loop = spc.Loop(IMA, controller=MMSE(), plant=spc.Plant(2), target=80, feed_forward=[heat])
    table = loop.run(
        [82, 81, 88, 900],
        target=[None, 90, None, None],
        manual=[None, None, True, False],
        inputs={"heat": [20, 24, 24, 22]},
    )
    assert [answer["setting"] for answer in answers] == table["setting"].tolist()
    assert [answer["wild"] for answer in answers] == [False, False, False, True]


def test_fit_takes_a_column_of_targets(spc_command, tmp_path):
    """The readings follow their targets with an AR(1) error, whose Harris index is 1 / (1 - phi^2)."""
    targets = np.tile(np.repeat([80, 100], 100), 15)
    errors = spc.ARIMA(phi=[0.7]).sample(len(targets), seed=1)
    valve = np.roll(targets, -1) / 2
    hourly(value=targets + errors, sp=targets, valve=np.roll(valve, 1)).to_csv(tmp_path / "log.csv")
    options = "--value value --applied valve --target sp --order 1,0,0 -o loop.yaml --json"
    result = json.loads(spc_command("fit", "log.csv", *options.split()).stdout)
    assert result["harris"][0]["index"] == pytest.approx(1 / (1 - 0.49), rel=0.15)
    assert spc.load(tmp_path / "loop.yaml").target == 100
    assert "from each row's target" in spc_command("run", "loop.yaml", "log.csv").stdout


@pytest.mark.parametrize(
    ("target", "message"), [("80,5", "plain number"), ("nan", "finite"), ("sq", "no column")]
)
def test_a_target_that_is_neither_is_refused(spc_command, tmp_path, target, message):
    hourly(value=IMA.sample(100, seed=1), sp=80).to_csv(tmp_path / "log.csv")
    assert message in spc_command("fit", "log.csv", "--value", "value", "--target", target, status=2).stderr


def test_a_wait_in_days_needs_no_interval_where_the_dates_tell_the_pace(spc_command, tmp_path):
    """Eight readings a day, from the first morning to the last afternoon."""
    table = hourly(value=IMA.sample(24 * 50, seed=1))
    table[table.index.hour < 8].to_csv(tmp_path / "days.csv")
    spc_command("fit", "days.csv", "--interval", "none", "--false-alarms", "30d", "-o", "loop.yaml")
    assert spc.load(tmp_path / "loop.yaml").false_alarms == pytest.approx(30 * 399 / (49 + 7 / 24))


@pytest.mark.parametrize(
    ("timed", "bounds", "first"),
    [(True, ["2026-03-02", "2026-03-03"], "2026-03-02 00:00:00"), (False, ["25", "72"], "25")],
)
@pytest.mark.parametrize("columns", [["x1"], ["x1", "x2", "x3"]])
def test_a_chart_of_part_of_a_file_is_that_of_those_rows(
    spc_command, tmp_path, timed, bounds, first, columns
):
    table = hourly(**dict(zip(columns, np.random.default_rng(1).normal(size=(3, 100)), strict=False)))
    table.iloc[[3, 30], 0] = np.nan
    table.to_csv(tmp_path / "x.csv", index=timed, na_rep="Bad")
    options = ["--value", ",".join(columns), "--from", bounds[0], "--to", bounds[1]]
    result = json.loads(spc_command("chart", "x.csv", *options, "--json").stdout)
    expected = spc.chart(table[24:72].squeeze(axis=1))
    assert (result["centre"], result["sigma"]) == pytest.approx((expected.centre, expected.sigma))
    assert (len(result["table"]), result["table"][0]["at"]) == (48, first)
    lines = spc_command("chart", "x.csv", *options).stdout.splitlines()
    assert ["Missing", "1"] in [line.split() for line in lines]


def test_a_chart_of_a_part_keeps_the_files_subgroups(spc_command, tmp_path):
    readings = IMA.sample(100, seed=1).round(3)
    pd.Series(readings, name="x").to_csv(tmp_path / "x.csv", index=False)
    done = spc_command("chart", "x.csv", "--size", 5, "--from", 23, "--to", 80, "--json")
    first, second, *_, last = json.loads(done.stdout)["table"]
    assert [(each["at"], each["size"]) for each in (first, second, last)] == [("5", 3), ("6", 5), ("16", 5)]
    assert second["value"] == pytest.approx(readings[25:30].mean())
    assert "the first subgroup has 3 rows" in done.stderr
    assert "subgroups from 5 to 20" in spc_command("chart", "x.csv", "--size", 5, "--from", 23).stdout


def test_a_shutdown_or_a_mistyped_year_does_not_change_the_pace(spc_command, tmp_path):
    table = hourly(value=IMA.sample(400, seed=1))
    table.index += pd.to_timedelta([-3650, *[0] * 199, *[200] * 200], "D")
    table.to_csv(tmp_path / "x.csv")
    spc_command("fit", "x.csv", "--interval", "none", "--false-alarms", "30d", "-o", "loop.yaml")
    assert spc.load(tmp_path / "loop.yaml").false_alarms == pytest.approx(30 * 24)


@pytest.mark.parametrize(("target", "note"), [("sp", "give --applied"), ("3", "far from the readings")])
def test_a_target_that_may_mislead_gets_a_note(spc_command, tmp_path, target, note):
    targets = np.repeat([80, 83], 100)
    hourly(value=targets + spc.ARIMA().sample(200, seed=1), sp=targets).to_csv(tmp_path / "x.csv")
    done = spc_command("fit", "x.csv", "--value", "value", "--target", target, "--order", "0,1,1", "--json")
    assert any(note in each for each in json.loads(done.stdout)["warnings"])


def piped(spc_command, messages, *options):
    done = spc_command("run", "loop.yaml", "-", *options, stdin="\n".join(map(json.dumps, messages)))
    return [json.loads(line) for line in done.stdout.splitlines()], done.stderr


def test_readings_without_a_time_fill_the_gap_that_they_stand_in(spc_command, write):
    write("loop.yaml", "model: {d: 1, theta: [0.6], sigma: 1}\ninput: {interval: 1min}")
    messages = [{"time": "2026-03-01 08:00", "value": 80}, {"value": 81}, {"value": 80}]
    messages += [{"time": "2026-03-01 08:04", "value": 83}, {"time": "2026-03-01 08:06", "value": 82}]
    expected = spc.Loop(IMA).run([80, 81, 80, None, 83, None, 82])["z"].dropna().tolist()
    for options in ([], ["--state", "x.db"]):
        assert [each["z"] for each in piped(spc_command, messages, *options)[0][1:]] == expected


def test_a_pipe_heeds_quality_and_names_an_unknown_input(spc_command, write):
    write("loop.yaml", "model: {mean: 80, sigma: 1}\nfeed_forward: [{name: heat, plant: {gain: 1}}]")
    extras = [{"quality": "Good"}, {"quality": "Bad"}, {"status": "Uncertain"}, {"note": "bad weather"}]
    answers, _ = piped(spc_command, [{"value": 81, **each} for each in (*extras, {"inputs": {"haet": 1}})])
    assert [each["value"] for each in answers[:4]] == [81, None, None, 81]
    assert "did you mean 'heat'" in answers[4]["skipped"]


@pytest.mark.parametrize("code", [-9999, 9999, 32767, 65535, 1e30, 3.4028235e38])
def test_a_code_is_no_target_unless_the_readings_are_of_its_size(spc_command, write, code):
    write("loop.yaml", STEERED)
    answers, warnings = piped(spc_command, [{"value": 84, "target": code}, {"value": -9999}], "--follow")
    assert answers[0]["adjustment"] == -2
    assert "targets look like sentinels" in warnings
    assert "readings of -9999 look like a sentinel" in warnings
    if 0 < code < 1e6:
        assert piped(spc_command, [{"value": code - 10, "target": code}], "--follow")[0][0]["adjustment"] == 5
