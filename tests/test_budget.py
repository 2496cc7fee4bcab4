"""Limits from arl0 and from one budget. Whole loops measure the rates, on fresh seeds."""

import copy
import csv
import io
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import spc
from spc import progress
from spc.core.design import outlook_of
from spc.monitors import (
    CUSUM,
    EWMA,
    Cuscore,
    Limits,
    MovingRange,
    Nelson,
    Shewhart,
    Stuck,
    ThetaCuscore,
    VarianceCUSUM,
    VarianceEWMA,
    WesternElectric,
)
from tests import oracles

IMA = spc.ARIMA(d=1, theta=[0.8], sigma=2)
ROWS = list(csv.DictReader(Path(__file__).with_name("arl.csv").read_text().splitlines()))


def number(text):
    try:
        return float(text)
    except ValueError:
        return text


def tabled(row):
    keys = {key: number(text) for key, text in (pair.split("=") for pair in row["params"].split(";"))}
    shift, p, options = float(row["shift"]), keys.pop("p", None), {}
    if row["chart"] == "shewhart_ar1":
        model = spc.ARIMA(phi=[keys["phi"]], sigma=(1 - keys["phi"] ** 2) ** 0.5)
        if keys["type"] == "residual":
            return Shewhart(keys["limit"]).arl(shift, model=model)
        return Limits("reading", -keys["limit"], keys["limit"]).arl(shift / model.sigma, model=model)
    if row["chart"] == "shewhart_rules":
        monitor = WesternElectric([int(rule) for rule in row["params"].removeprefix("rules=").split("+")])
    elif row["chart"] == "cusum":
        monitor = CUSUM(**keys | {"sided": keys["sided"].replace("one", "upper")})
    elif row["chart"] == "ewma_s2":
        monitor = VarianceEWMA(keys["smoothing"], keys.get("upper"), arl0=keys.get("arl0"), df=keys["df"])
        shift, options = 0, {"scale": shift}
    else:
        options = {"estimated": keys.pop("estimated"), "baseline": keys.pop("n")} if "n" in keys else {}
        monitor = EWMA(**keys)
    if row["measure"] == "limit":
        return monitor.h if row["chart"] == "cusum" else monitor.limit
    if row["measure"] == "quantile":
        return monitor.run_length_quantile(p, shift)
    return getattr(monitor, row["measure"])(shift, **options)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: " ".join(list(row.values())[:4]))
def test_the_monitors_give_every_tabled_run_length(row):
    assert abs(tabled(row) - float(row["value"])) <= float(row["tolerance"])


@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        (Shewhart, {}),
        (EWMA, {"smoothing": 0.01}),
        (CUSUM, {"k": 0}),
        (CUSUM, {"sided": "lower", "head_start": 2}),
        (Cuscore, {"fault": "ramp", "window": 8}),
        (Cuscore, {"fault": "sine"}),
        (MovingRange, {}),
        (Nelson, {"rules": [1, 3, 5, 8]}),
        (WesternElectric, {}),
        (ThetaCuscore, {}),
        (VarianceCUSUM, {"scale": 2}),
        (VarianceEWMA, {"smoothing": 0.3}),
    ],
    ids=repr,
)
def test_every_monitor_keeps_its_arl0(kind, settings):
    loop = spc.Loop(IMA, [kind(arl0=150, **settings)])
    runs = np.diff(np.flatnonzero(loop.run(IMA.sample(1_500_000, seed=11))["alarm"]))
    # Four standard errors of this run and of the one that found the limit.
    assert runs.mean() == pytest.approx(150, abs=4 * runs.std() * np.sqrt(1 / len(runs) + 1 / 20_000))
    assert loop.monitors[0].arl() == pytest.approx(150, rel=0.04)


@pytest.mark.parametrize("watch", ["reading", "level", "forecast"])
@pytest.mark.parametrize(
    "model", [spc.ARIMA(phi=[0.7], mean=5, sigma=2), spc.ARIMA(phi=[0.8], theta=[0.3])], ids=repr
)
def test_limits_on_a_stationary_process_keep_their_arl0(model, watch):
    table = spc.Loop(model, [Limits(watch, arl0=60)]).run(model.sample(1_000_000, seed=12))
    alarms, starts = np.flatnonzero(table["alarm"]), np.arange(100, 990_000, 250)
    runs = alarms[np.searchsorted(alarms, starts)] - starts + 1
    assert runs.mean() == pytest.approx(60, rel=4 * np.sqrt(1 / len(runs) + 1 / 20_000))


@pytest.mark.parametrize("watch", ["level", "forecast"])
def test_limits_wait_for_what_they_watch_to_follow_a_step(watch):
    model, random, waits = spc.ARIMA(phi=[0.95], theta=[0.8]), np.random.default_rng(14), []
    for _ in range(1500):
        loop = spc.Loop(model, [Limits(watch, -1.2, 1.2)])
        alarms = loop.run(model.sample(400, random) + 2 * (np.arange(400) >= 100))["alarm"][100:]
        waits.append(alarms.argmax() + 1)
    assert loop.monitors[0].arl(2) == pytest.approx(np.mean(waits), abs=4.2 * np.std(waits) / np.sqrt(1500))


def test_given_limits_that_just_keep_the_budget_are_accepted():
    assert spc.Loop(IMA, [EWMA(0.01, arl0=100)], false_alarms=100).false_alarms == 100


def test_a_step_cuscore_gets_the_published_limit():
    assert Cuscore(arl0=500, model=IMA).limit == pytest.approx(3.402, abs=0.01)
    assert spc.Loop(spc.ARIMA(phi=[0.9]), [Cuscore(arl0=500)]).monitors[0].limit == pytest.approx(
        3.322, abs=0.01
    )


@pytest.mark.long
def test_very_long_waits_and_no_allowance():
    assert Shewhart(arl0=1e5).limit == pytest.approx(4.417173, abs=1e-6)
    # Siegmund's approximation is all but exact for so wide a limit: each sum's wait is (h + 1.165)².
    assert CUSUM(k=0, arl0=1e5).h == pytest.approx(np.sqrt(2e5) - 1.165, abs=0.01)
    # With a window of 1 it is a Shewhart chart, whose wait is known.
    assert Shewhart(Cuscore(window=1, arl0=1e5).limit).arl() == pytest.approx(1e5, rel=4 / np.sqrt(2500))


@pytest.mark.parametrize(
    ("model", "budget", "monitors"),
    [
        (IMA, 500, [Shewhart(), EWMA(), CUSUM(), Cuscore()]),
        (spc.ARIMA(phi=[0.9], mean=7), 100, [Shewhart(limit=3.2), CUSUM(k=0), Cuscore("spike"), Stuck()]),
        (spc.ARIMA(theta=[0.4]), 40, [Nelson(), MovingRange(), VarianceEWMA(), ThetaCuscore(arl0=400)]),
        (spc.ARIMA(), 5, [Shewhart(), Shewhart(), CUSUM(head_start=1)]),
    ],
    ids=["four", "one fixed", "others", "short"],
)
def test_a_budget_is_the_wait_for_the_first_alarm_of_any(model, budget, monitors):
    loop = spc.Loop(model, monitors, false_alarms=budget)
    wait = oracles.first_alarm_wait(loop, lambda count: model.sample(count, seed=13), 3000 * budget)
    assert wait == pytest.approx(budget, rel=4 * np.sqrt(1 / 3000 + 1 / 20_000))


def test_open_monitors_share_a_budget_evenly_and_given_limits_stay():
    loop = spc.Loop(IMA, [Shewhart(), EWMA(), CUSUM(), EWMA(0.05, limit=3.5)], false_alarms=200)
    waits = [monitor.arl() for monitor in loop.monitors[:3]]
    assert max(waits) < 1.25 * min(waits)
    assert loop.monitors[3].limit == 3.5
    assert spc.Loop(IMA, [Shewhart()], false_alarms=500).monitors[0].limit == pytest.approx(
        3.090232, abs=1e-6
    )


def test_limits_are_the_same_at_every_start_and_survive_copies(write):
    config = write("loop.yaml", "model: {d: 1, theta: [0.5]}\nfalse_alarms: 50\nmonitors: [ewma, cuscore]")
    loop = spc.load(config)
    code = "import spc, sys; print(spc.load(sys.argv[1]).monitors)"
    again = subprocess.run([sys.executable, "-c", code, config], capture_output=True, text=True, check=True)
    assert again.stdout.strip() == repr(loop.monitors)
    assert repr(copy.deepcopy(loop)) == repr(pickle.loads(pickle.dumps(loop))) == repr(loop)
    assert [each.limit for each in spc.Loop(loop.model, loop.monitors).monitors] == [3, 3.4]
    assert loop.monitors[0].limit != 3


def test_a_limit_follows_the_model_of_the_loop_that_takes_the_monitor():
    chart = Cuscore(arl0=50)
    first = spc.Loop(IMA, [chart]).monitors[0].limit
    second = spc.Loop(spc.ARIMA(phi=[0.9]), [chart]).monitors[0].limit
    assert (first, second) == (chart.limit, Cuscore(arl0=50, model=spc.ARIMA(phi=[0.9])).limit)
    assert first != second
    assert pickle.loads(pickle.dumps(Cuscore(arl0=50))).limit == Cuscore(arl0=50).limit


def test_a_retuned_loop_goes_on_from_an_old_state():
    old, new = (spc.Loop(spc.ARIMA(), [CUSUM(h=h)]) for h in (5, 3))
    old.run([2, 2])
    new.restore(old.state())
    assert new.update(1).alarms == ("cusum",)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: EWMA(limit=3, arl0=500), "limit or arl0, not both"),
        (lambda: CUSUM(h=3, arl0=500), "h or arl0, not both"),
        (lambda: Shewhart(arl0=1), "arl0 must be above 1"),
        (lambda: CUSUM(k=3, arl0=50), "arl0 must be above 370"),
        (lambda: WesternElectric(arl0=500), "arl0 must be below 255"),
        (lambda: Nelson(arl0=500), r"arl0 must be below about 1\d\d "),
        (lambda: Nelson([2, 3], arl0=50), "none of these rules has a limit"),
        (lambda: Cuscore(arl0=1e9).limit, "at most 10,000,000"),
        (lambda: spc.Loop(IMA, [Limits(arl0=100)]), "wanders"),
        (lambda: spc.Loop(IMA, [Shewhart(3), EWMA()], false_alarms=1000), r"below about [34]\d\d "),
        (lambda: spc.Loop(IMA, [Shewhart(3), EWMA(limit=3)], false_alarms=1000), "cannot be kept"),
        (lambda: spc.Loop(IMA, [CUSUM(k=3), CUSUM(k=4)], false_alarms=20), "at least about 3"),
        (lambda: spc.Loop(IMA, [CUSUM(k=3)], false_alarms=20), "false_alarms must be above 370"),
        (
            lambda: spc.Loop(IMA, [type("Own", (EWMA,), {})(), CUSUM()], false_alarms=100),
            "subclass such as Own",
        ),
        (lambda: spc.Loop(IMA, [Stuck()], false_alarms=100), "needs a built-in monitor of the errors"),
        (lambda: spc.Loop(IMA, [EWMA()], false_alarms="30d"), "number of readings"),
        (lambda: EWMA().run_length_quantile(1), "p must be below 1"),
        (lambda: Cuscore().arl(1, model=IMA), "given to the Cuscore itself"),
        (lambda: Cuscore().arl(baseline=50), "needs a formula"),
    ],
)
def test_what_cannot_be_kept_is_refused(make, message):
    with pytest.raises(spc.InputError, match=message):
        make()


def test_a_long_calibration_shows_its_progress(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setattr(progress, "PATIENCE", 0)
    spc.Loop(IMA, [Shewhart(), EWMA()], false_alarms=33)
    assert "Finding limits" in terminal.getvalue()


# The chance of an alarm within 20 readings of a step of 2 and of 3 sigmas, from 100,000 runs a cell:
# Shewhart, EWMA, CUSUM and the step Cuscore, each with an in-control run length of 500.
COMPARISON = [
    ({"d": 1, "theta": [0.8]}, 3.402, [(0.279, 0.697), (0.600, 0.941), (0.691, 0.976), (0.627, 0.971)]),
    ({"d": 1, "theta": [0.5]}, 3.281, [(0.188, 0.519), (0.190, 0.439), (0.212, 0.510), (0.248, 0.647)]),
    ({"phi": [0.9]}, 3.322, [(0.176, 0.494), (0.149, 0.317), (0.160, 0.352), (0.217, 0.578)]),
    ({"phi": [0.9], "theta": [0.5]}, 3.441, [(0.227, 0.589), (0.450, 0.823), (0.520, 0.902), (0.518, 0.924)]),
]


@pytest.mark.parametrize(("model", "limit", "cells"), COMPARISON)
def test_the_chances_of_detection_are_those_of_an_independent_simulation(model, limit, cells):
    model = spc.ARIMA(**model)
    monitors = [Shewhart(arl0=500), EWMA(arl0=500, limits="fixed"), CUSUM(arl0=500), Cuscore(limit=limit)]
    for monitor, expected in zip(monitors, cells, strict=True):
        outlook = outlook_of([monitor], model, (2, 3), runs=100_000)
        assert outlook.wait == pytest.approx(500, abs=4 * outlook.wait_se + 4)
        for step, chance in zip((2, 3), expected, strict=True):
            error = np.sqrt(2 * chance * (1 - chance) / 100_000)
            assert outlook.chances[step][19] == pytest.approx(chance, abs=4 * error + 0.0005)


def test_simulated_run_lengths_agree_with_a_formula():
    same, exact = Cuscore(window=1, limit=2.5), Shewhart(2.5)
    assert same.arl(1, scale=1.2) == pytest.approx(exact.arl(1, scale=1.2), rel=0.02)
    assert same.steady_state_arl(1) == pytest.approx(exact.arl(1), rel=0.02)
    assert same.run_length_quantile(0.5) == pytest.approx(exact.run_length_quantile(0.5), abs=2)
    assert Nelson().arl() == pytest.approx(73, abs=2)
    assert Cuscore(limit=3.281, model=spc.ARIMA(d=1, theta=[0.5])).arl(3) == pytest.approx(186, rel=0.06)
