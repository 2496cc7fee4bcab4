"""What every scheme shares: targets, manual mode, holds, dither, inputs and the actuator's limits."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy.signal import lfilter

import spc
from spc.controllers import MMSE, PI, Constrained, DeadBand, Grubbs, RunToRun
from spc.monitors import Shewhart, Stuck
from tests import oracles

IMA = spc.ARIMA(d=1, theta=[0.6])
SCHEMES = [getattr(spc.controllers, name) for name in spc.controllers.__all__]
every_scheme = pytest.mark.parametrize("scheme", SCHEMES)
# Grubbs' rule is for a level that stays.
every_tracking_scheme = pytest.mark.parametrize("scheme", [each for each in SCHEMES if each is not Grubbs])


def make(scheme, **keys):
    parts = {"plant": spc.Plant(-1.5, 0.4, 1), "target": 10, "actuator": spc.Actuator(initial=50)} | keys
    return spc.Loop(IMA, controller=scheme(), **parts)


@every_scheme
@pytest.mark.parametrize("seed", range(12))
def test_every_setting_is_within_reach_whatever_happens(scheme, seed):
    random = np.random.default_rng(seed)
    resolution, step = random.choice([0.1, 0.25, 2]), random.uniform(2, 30)
    loop = spc.Loop(
        oracles.random_model(random),
        [Shewhart(), Stuck()],
        controller=scheme(),
        plant=spc.Plant(random.choice([-2, 0.05]), random.uniform(0, 0.9), random.integers(0, 4)),
        target=3,
        actuator=spc.Actuator(initial=50, min=20, max=80, max_step=step, resolution=resolution),
        feed_forward=[spc.Input("feed", spc.Plant(0.5, 0.5, 2))] * (seed % 2),
        hold_on=["shewhart"] * (seed % 3 == 0),
        dither=(seed % 4 == 0) * 2.0,
        guard=None if seed == 5 else 10,
    )

    def spoilt(values):
        for start in random.integers(0, 500, 12):
            values[start : start + random.integers(1, 14)] = random.choice(
                [1e300, -1e308, 1e15, -9999, 40, np.nan]
            )
        return values

    applied = spoilt(np.where(random.random(500) < 0.2, random.uniform(0, 100, 500), np.nan))
    sides = {"manual": np.repeat(random.random(25) < 0.3, 20), "target": spoilt(np.full(500, 3.0))}
    inputs = {"feed": spoilt(random.normal(size=500))} if seed % 2 else None
    table = loop.run(spoilt(loop.model.sample(500, random)), applied, inputs=inputs, **sides)
    assert table["setting"].between(20, 80).all()
    before = table["setting"] - table["adjustment"]
    assert table["adjustment"][before.between(20, 80)].abs().max() <= step + 1e-9
    loop.restore(json.loads(json.dumps(loop.state(), allow_nan=False)))


@every_tracking_scheme
def test_recovery_takes_no_longer_after_a_longer_time_at_a_limit(scheme):
    def afterwards(stay):
        loop = make(scheme, actuator=spc.Actuator(initial=50, min=48, max=52))
        table = loop.replay(np.concatenate([np.full(50, 10.0), np.full(stay, 17.0), np.full(100, 10.5)]))
        assert table["setting"][49 + stay] == 52
        return table["value"].to_numpy()[-100:]

    assert_allclose(afterwards(300), afterwards(30_000), atol=1e-6)
    assert np.abs(afterwards(300)[40:] - 10).max() <= (1 if scheme is DeadBand else 0.1)


@every_scheme
def test_a_new_target_is_reached_and_the_monitors_do_not_notice(scheme):
    loop = make(scheme, monitors=[Shewhart()])
    loop.replay([10] * 50)
    loop.target = 25
    table = loop.replay([10] * 100)
    assert table["value"].iloc[-1] == pytest.approx(25, abs=1e-3)
    assert table["z"].abs().max() < 1e-9
    twin = make(scheme, monitors=[Shewhart()]).replay([10] * 150, target=[None] * 50 + [25] + [None] * 99)
    assert_frame_equal(twin[50:].reset_index(drop=True), table)


def test_a_changed_target_is_saved_but_a_new_config_wins():
    loop, same, other = make(MMSE), make(MMSE), make(MMSE, target=12)
    loop.target, loop.manual = 25, True
    same.restore(loop.state())
    other.restore(loop.state())
    assert (same.target, same.manual, other.target, pickle.loads(pickle.dumps(loop)).target) == (
        25,
        True,
        12,
        25,
    )


@every_scheme
def test_no_bump_into_manual_mode_or_out_of_it(scheme):
    """The operator leaves the readings on target by hand, so that the loop has nothing to correct."""
    loop, plant = make(scheme), spc.Plant(-1.5, 0.4, 1)
    applied = np.append(np.random.default_rng(1).uniform(40, 60, 100), np.full(300, 54.0))
    applied[0] = 50
    readings = 16 + oracles.plant_effect(plant, applied - 50)
    loop.manual = True
    table = loop.run(readings[:-5], applied[:-5])
    assert (table["setting"] == applied[:-5]).all()
    assert loop.update(readings[-5]).held
    loop.manual = False
    assert loop.run(readings[-4:])["adjustment"].abs().max() < 1e-6


def test_pi_takes_over_off_target_without_a_kick():
    loop = spc.Loop(IMA, controller=PI(kp=0.5, ki=0.1), target=10)
    table = loop.run([14] * 6, [0] * 6, manual=[True] * 5 + [False])
    assert_allclose(table["adjustment"], [0] * 5 + [-0.4])


@every_scheme
def test_the_setting_holds_through_the_episodes_of_the_named_monitor_only(scheme):
    readings = 10 + IMA.sample(200, seed=2)
    readings[100] += 8
    monitors = [Shewhart(1, name="chatty"), Shewhart(5, name="gross")]
    table = make(scheme, monitors=monitors, hold_on="gross", quiet=10).replay(readings)
    assert np.flatnonzero(table["held"]).tolist() == list(range(100, 111))
    assert not table["adjustment"][100:111].any()
    assert table["adjustment"][111:].any()


@pytest.mark.parametrize("controller", [None, PI(0, 0.15), DeadBand(1e9)], ids=repr)
def test_dither_is_a_fair_white_coin_that_does_not_pile_up(controller):
    parts = {"plant": spc.Plant(2), "target": 0, "actuator": spc.Actuator(initial=50)}
    table = spc.Loop(IMA, controller=controller, dither=0.25, **parts).replay(np.zeros(20_000))
    wanted = 50 - 0.15 * table["value"].cumsum() * isinstance(controller, PI)
    signs = (table["setting"] - wanted) / 0.25
    assert_allclose(signs.abs(), 1)
    assert max(abs(signs.mean()), *(abs(signs.autocorr(lag)) for lag in range(1, 10))) < 4 / np.sqrt(20_000)


@pytest.mark.parametrize(("delay", "variance"), [(0, 1.80), (1, 1.16), (2, 1.16)])
def test_feed_forward_cancels_what_is_known_in_time(delay, variance):
    walk = spc.ARIMA(d=1).sample(200_000, seed=3)
    feed = spc.Input("feed", spc.Plant(0.8, delay=delay), spc.ARIMA(d=1))
    loop = spc.Loop(IMA, controller=MMSE(), plant=spc.Plant(1, delay=1), target=0, feed_forward=[feed])
    readings = IMA.sample(len(walk), seed=4) + 0.8 * lfilter([0] * (delay + 1) + [1], [1], walk - walk[0])
    assert spc.performance(loop).output_variance == pytest.approx(variance)
    assert loop.replay(readings, inputs={"feed": 20 + walk})["value"].var() == pytest.approx(
        variance, rel=0.02
    )


def fed_loop(scheme=Constrained):
    feeds = [
        spc.Input("heat", spc.Plant(0.8, 0.5, 3), spc.ARIMA(phi=[0.7], mean=20), valid=(0, 99)),
        spc.Input("speed", spc.Plant(omega=[1, 0.3])),
    ]
    return make(scheme, monitors=[Shewhart()], feed_forward=feeds, hold_on="shewhart", dither=0.1)


@pytest.mark.parametrize("scheme", [MMSE, Constrained, DeadBand, RunToRun])
def test_with_inputs_one_at_a_time_equals_batch_and_survives_saving(scheme):
    random = np.random.default_rng(5)
    inputs = pd.DataFrame({"heat": random.normal(20, 1, 80), "speed": random.normal(size=80), "note": "x"})
    inputs.loc[[0, 30, 31], "speed"], inputs.loc[40, "heat"] = np.nan, -9999
    table, loop = fed_loop(scheme).replay(10 + IMA.sample(80, random), inputs=inputs), fed_loop(scheme)
    assert table["setting"].between(30, 70).all()
    for row, value in enumerate(table["value"]):
        state, loop = json.loads(json.dumps(pickle.loads(pickle.dumps(loop)).state())), fed_loop(scheme)
        loop.restore(state)
        assert loop.update(value, inputs=inputs.loc[row]).setting == pytest.approx(
            table["setting"][row], abs=1e-9
        )


@pytest.mark.parametrize("gap", [5, 200, 5000])
@pytest.mark.parametrize("source", [spc.ARIMA(phi=[0.8], mean=20), spc.ARIMA(d=1, drift=0.01)], ids=repr)
def test_a_gap_is_so_many_missing_inputs(source, gap):
    skipped, stepped = (
        spc.Loop(IMA, feed_forward=[spc.Input("u", spc.Plant(2, 0.8), source)]) for _ in range(2)
    )
    for loop in (skipped, stepped):
        loop.run([0] * 20, inputs={"u": [20] * 19 + [24]})
    skipped.skip(gap)
    stepped.run([None] * gap, inputs={"u": [None] * gap})
    assert skipped.update(0).prediction == pytest.approx(stepped.update(0).prediction, abs=1e-9)


def test_a_readback_that_the_reading_belies_does_not_shut_the_valve():
    loop = make(MMSE, plant=spc.Plant(1.5), actuator=spc.Actuator(initial=50, min=0, max=100, max_step=2))
    assert loop.run([10] * 4, [50, 50, -99, 50])["setting"].tolist() == [50] * 4


@pytest.mark.parametrize(("ki", "dither"), [(0.6, 1.4), (0.2, 4), (0.2, 0.4)])
def test_a_dithered_run_gives_the_gain(ki, dither):
    loop = spc.Loop(IMA, controller=PI(0, ki), plant=spc.Plant(1.5), target=0, dither=dither)
    table = loop.replay(IMA.sample(400, seed=8))
    fit = spc.fit(table["value"], applied=table["applied"])
    assert fit.plant.delay == 0
    assert fit.plant.gain == pytest.approx(1.5, abs=4 * fit.coefficients["se"]["gain"])


def test_the_command_doubts_what_comes_beside_the_readings(spc_command, write):
    config = write("loop.yaml", CONFIG + "actuator: {initial: 50, min: 0, max: 100}")
    lines = [{"y": 10, "valve": valve, "aim": aim} for valve, aim in [(50, 10), (50, -9999), (-9, 10)]]
    done = spc_command("run", config, "-", stdin="".join(json.dumps(line) + "\n" for line in lines))
    assert json.loads(done.stdout.splitlines()[1])["setting"] == 50
    for words in (
        "'mode' has no valid value",
        "'heat' has no valid value",
        "like sentinels",
        "outside the actuator's",
    ):
        assert words in done.stderr


def test_a_forecast_includes_what_the_inputs_have_yet_to_do():
    loop = spc.Loop(IMA, feed_forward=[spc.Input("feed", spc.Plant(2, 0.5, 1), initial=0)])
    loop.update(10, inputs={"feed": 1})
    assert_allclose(loop.forecast(4)["forecast"], [10, 11, 11.5, 11.75])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: make(MMSE, monitors=[Shewhart()], hold_on="shewart"), "did you mean 'shewhart'"),
        (lambda: spc.Loop(IMA, [Shewhart()], hold_on="shewhart"), "needs a controller"),
        (lambda: setattr(spc.Loop(IMA), "manual", True), "needs a controller"),
        (lambda: setattr(make(MMSE), "target", np.nan), "finite"),
        (lambda: make(MMSE).run([1, 2], manual=["auto", "manual"]), "true or false"),
        (lambda: make(MMSE).run([1, 2], target=[1]), "one value for each of 2"),
        (lambda: make(MMSE).update(1, inputs={"feed": 1}), "need feed_forward"),
        (lambda: fed_loop().update(1, inputs={"haet": 1}), "did you mean 'heat'"),
        (lambda: fed_loop().run([1]), "needs inputs"),
        (lambda: fed_loop().run([1], inputs={"heat": [1]}), "none for .*speed"),
        (lambda: make(MMSE, dither=0.1, actuator=spc.Actuator(resolution=1)), "rounded away"),
        (lambda: make(Constrained, monitors=[Shewhart()]).restore(fed_loop().state()), "2 in feed_forward"),
    ],
)
def test_mistakes_are_refused(call, message):
    with pytest.raises(spc.InputError, match=message):
        call()


CONFIG = """\
input: {value: y, target: aim, manual: mode, applied: valve}
model: {d: 1, theta: [0.6], sigma: 1}
monitors: [shewhart]
hold_on: shewhart
plant: {gain: 2}
feed_forward: [{name: heat, plant: {gain: 0.5, delay: 1}, model: {phi: [0.7], mean: 20, sigma: 1}}]
costs: {adjustment: 50, reading: 2}
controller: {type: constrained, alpha: 1}
"""


@pytest.mark.parametrize("through_pipe", [False, True])
def test_the_command_takes_targets_modes_and_inputs_from_columns(spc_command, write, tmp_path, through_pipe):
    random = np.random.default_rng(6)
    data = pd.DataFrame(
        {"y": random.normal(10, 0.5, 60), "heat": random.normal(20, 1, 60), "valve": 50.0}
    ).round(3)
    data["aim"], data["mode"] = np.repeat([10, 12], 30), np.repeat(["auto", "MAN", "auto"], 20)
    config, path = write("loop.yaml", CONFIG), write("data.csv", data.to_csv(index=False))
    source = "-" if through_pipe else path
    done = spc_command("run", config, source, "-o", "out.csv", "--report", "run.html", stdin=path.read_text())
    sides = {"target": data["aim"], "manual": data["mode"] == "MAN", "inputs": data}
    expected = spc.load(config).run(data["y"], data["valve"], **sides)
    assert_frame_equal(pd.read_csv(tmp_path / "out.csv"), expected, check_dtype=False)
    assert (
        f"{np.sqrt(((data['y'] - data['aim']) ** 2).mean()):.4g} root mean square"
        in done.stdout + done.stderr
    )


def test_design_gives_the_adjustments_figures_and_refuses_an_unstable_loop(spc_command, write, tmp_path):
    text = "model: {d: 1, theta: [0.7], sigma: 1}\ntarget: 0\nplant: {gain: 1}\n"
    text += "costs: {adjustment: 50, reading: 2}\n"
    config = write("loop.yaml", text + "controller: dead_band")
    result = json.loads(spc_command("design", config, "--json", "--report", "design.html").stdout)[
        "adjustment"
    ]
    assert (result["cost"], result["cheapest_dead_band"]["every"]) == (pytest.approx(4.703, abs=5e-4), 7)
    assert "image/svg+xml" in (tmp_path / "design.html").read_text()
    assert "one reading in 7" in spc_command("design", config).stdout
    unstable = write("unstable.yaml", text + "controller: {type: pi, ki: 2.5}")
    assert "line 5: PI(ki=2.5) is unstable" in spc_command("design", unstable, status=2).stderr


EXAMPLES = sorted(Path(__file__).parent.with_name("configs").glob("*.yaml"))


def test_every_scheme_has_an_example():
    assert {type(spc.load(path).controller) for path in EXAMPLES} == {*SCHEMES, type(None)}


@pytest.mark.parametrize(
    "path", [path for path in EXAMPLES if "controller:" in path.read_text()], ids=lambda path: path.stem
)
def test_every_example_runs_as_its_design_says(spc_command, tmp_path, path):
    assert not spc_command("run", path, "--replay", "-o", "out.csv").stderr
    loop, values = spc.load(path), pd.read_csv(tmp_path / "out.csv")["value"][1:]
    if path.stem != "film_over_adjusted":  # whose model is wrong on purpose
        expected = spc.performance(loop).mse
        assert ((values - loop.target) ** 2).mean() == pytest.approx(
            expected, rel=5 * np.sqrt(2 / len(values))
        )
