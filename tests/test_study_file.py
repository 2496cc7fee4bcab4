"""How a study's file is read, and what is refused."""

import pickle
from pathlib import Path

import pytest

import spc
from spc.files.config import read_config
from spc.files.study import read_study
from tests.studies import IMA, MMSE, simulated

PROCESS = "process: {model: {d: 1, theta: [0.7]}, plant: {gain: 1.2, inertia: 0.5}, target: 80}\n"
POLICIES = "policies: {band: {controller: {type: dead_band, limit: 1}, monitors: [shewhart, ewma]}}\n"
STUDY = PROCESS + POLICIES
CONFIGS = Path(__file__).parent.parent / "configs"


def loops(write, text):
    return [pickle.loads(row.policy.loop) for row in read_study(write("study.yaml", text)).rows]


def with_process(keys):
    return f"process: {{model: {{d: 1}}, target: 1, {keys}}}\n{POLICIES}"


def test_the_table_has_a_row_for_each_policy_and_sweep_point():
    policies = {"none": {}, "band": {"controller": "dead_band"}}
    sweep = {"policies.band.controller.limit": [0.5, 2], "process.shocks": ["normal", {"type": "t", "df": 5}]}
    result = simulated({"model": IMA}, policies, sweep=sweep, runs=50, readings=200)
    table = result.table
    assert table.iloc[:, :3].values.tolist() == [
        [name, limit, shocks]
        for limit in (0.5, 2)
        for shocks in ("normal", '{type: "t", df: 5}')
        for name in policies
    ]
    assert table["best"].tolist() == [False, True, False, True] + [False] * 4
    assert table["mse"][0] == table["mse"][4] != table["mse"][2]
    assert table["mse_diff"][7] == table["mse"][7] - table["mse"][3]
    assert result.winner is None


def test_what_a_policy_leaves_out_is_the_truth(write):
    text = PROCESS.replace("80", "80, actuator: {max_step: 2}") + "costs: {adjustment: 5, false_alarm: 9}\n"
    text += "policies:\n  none:\n  all: {controller: mmse}\n"
    text += "  own: {controller: mmse, plant: {gain: 3}, model: {phi: 0.5}}"
    none, default, own = loops(write, text)
    assert (none.model, none.plant, none.target) == (spc.ARIMA(**IMA), None, 80)
    assert (default.plant, default.actuator.max_step) == (spc.Plant(1.2, 0.5), 2)
    assert default.costs == spc.Costs(adjustment=5)
    assert (own.plant, own.model) == (spc.Plant(3), spc.ARIMA(phi=[0.5], mean=80))


def test_a_slower_policy_believes_the_truth_at_its_own_interval(write):
    (loop,) = loops(write, PROCESS + "policies: {slow: {controller: mmse, every: 2}}\ncosts: {off_target: 3}")
    assert (loop.model, loop.plant) == (spc.ARIMA(**IMA).resample(2), spc.Plant(1.2, 0.25))
    assert loop.costs.off_target == 6


def test_paths_to_configs_count_from_the_study_and_can_be_swept(write):
    write(
        "loop.yaml",
        "model: {d: 1, sigma: 3}\ntarget: 5\nplant: {gain: 2}\ncontroller: mmse\ninput: {file: a.csv}",
    )
    text = "process: loop.yaml\npolicies: {a: loop.yaml, b.c: {config: loop.yaml, target: 6}}\n"
    study = read_study(
        write("study.yaml", text + "sweep: {process.plant.gain: [4], policies.b.c.plant.delay: [1]}")
    )
    first, second = (pickle.loads(row.policy.loop) for row in study.rows)
    assert study.rows[0].scene.truth.plant == spc.Plant(4)
    assert (first.plant, second.plant, second.target) == (spc.Plant(2), spc.Plant(2, delay=1), 6)
    assert [
        row.name for row in read_study(write("b.yaml", "process: loop.yaml\npolicies: [loop.yaml]")).rows
    ] == ["loop"]


@pytest.mark.parametrize(
    ("key", "value", "read"),
    [
        ("policies.band.monitors[1].smoothing", 0.05, lambda loop: loop.monitors[1].smoothing),
        ("policies.band.monitors.0.limit", 4, lambda loop: loop.monitors[0].limit),
        ("policies.band.monitors.ewma.smoothing", 0.3, lambda loop: loop.monitors[1].smoothing),
        ("policies.band.plant.gain", 2, lambda loop: loop.plant.gain * (loop.plant.inertia == 0.5)),
        ("policies.band.model.theta[0]", 0.1, lambda loop: loop.model.theta[0]),
        ("policies.band.actuator.max_step", 3, lambda loop: loop.actuator.max_step),
        ("process.model.theta", 0.2, lambda loop: loop.model.theta[0]),
    ],
)
def test_a_sweep_sets_any_key(write, key, value, read):
    assert read(*loops(write, f"{STUDY}sweep:\n  {key}: [{value}]")) == value


@pytest.mark.parametrize("config", sorted(CONFIGS.glob("*.yaml")), ids=lambda path: path.stem)
def test_a_winner_is_the_loop_that_was_simulated(write, config):
    process = {"config": str(config), "input": {"file": str(read_config(config).layout.file)}}
    target = {} if spc.load(config).target else {"target": 100}
    winner = simulated(process | target, {"a: #b": str(config)}).winner
    written, original = spc.load(write("winner.yaml", winner)), spc.load(config)
    assert written.name == "a: #b"
    for key in ("model", "monitors", "controller", "plant", "actuator", "feed_forward", "false_alarms"):
        assert repr(getattr(written, key)) == repr(getattr(original, key))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty; the least that it needs is a process and policies"),
        ("model: {d: 1}", "is a loop's config, not a study"),
        (PROCESS, "a study needs a process and policies"),
        (STUDY + "format: 2\nnew_key: 1", "line 3: format must be 1"),
        (STUDY + "run: 5", "line 3: unknown key 'run'; did you mean 'runs'"),
        (STUDY + "runs: 0", "line 3: runs must be a whole number from 1"),
        (STUDY + "readings: 10.5", "readings must be a whole number"),
        (STUDY + "seed: -1", "seed must be a whole number"),
        (STUDY + "warm_up: 1000", "warm_up must be a whole number from 0 to 999"),
        (STUDY + "runs: 1000000\nreadings: 1e6", "is too large: 1,000,000 runs of 1,000,000 readings"),
        (STUDY + "runs: 1e7\nsearch: {policies.band.controller.limit: [1, 2]}", "is too large"),
        (
            STUDY + f"sweep: {{seed: {[*range(200)]}, runs: {[*range(200)]}}}",
            "at most 10,000 rows, got 40,000",
        ),
        (STUDY + f"sweep: {{policies.band.quiet: {[*range(1001)]}}}", "at most 1,000 policies and settings"),
        (STUDY + "costs: {adjustment: -1}", "costs.adjustment must be at least 0"),
        (STUDY + "repair: 5", "repair must be true, false, or"),
        (STUDY + "faults: [{type: leak, at: 5}]", "faults[0].type must be one of step, spike"),
        (STUDY + "faults: [{type: step, size: 1}]", "faults[0] needs the key 'at'"),
        (STUDY + "faults: [{type: step, at: 5}]", "give either size, in the readings' units, or sigmas"),
        (STUDY + "faults: [{type: step, at: 2000, size: 1}]", "at must be a whole number from 1 to 1,000"),
        (STUDY + "faults: [{type: variance, at: 5, size: 2}]", "unknown key 'size' in faults[0]"),
        (STUDY + "faults: [{type: theta, at: 5, to: 2}]", "to must be a theta, got 2"),
        (
            STUDY + "faults: [{type: stuck, at: 5}]\nwarm_up: 5",
            "line 4: warm_up must end before the first fault",
        ),
        (STUDY + "sweep: {policies.bend.quiet: [1]}", "names no policy of this study; did you mean 'band'"),
        (STUDY + "sweep: {band.quiet: [1]}", "write policies.band.quiet"),
        (STUDY + "sweep: {policies.band.controller.limt: [1]}", "line 3: unknown key 'limt'"),
        (
            STUDY + "sweep:\n  policies.band.controller.limit:\n  - 1\n  - -1",
            "line 6: policies.band.controller.limit",
        ),
        (STUDY + "sweep: {policies.band.monitors.2.limit: [1]}", "has no item 2: it has 2, counted from 0"),
        (STUDY + "sweep: {process.target.low: [1]}", "process.target is 80, and has no key 'low'"),
        (STUDY + "sweep: {seed: 3}", "must be a list of the values to try"),
        (STUDY + "search: {process.target: [1, 2]}", "a search sets a policy's numbers"),
        (STUDY + "search: {policies.band.controller.limit: [2, 1]}", "high must be above 2"),
        (STUDY + "search: {policies.band.controller.limt: [1, 2]}", "unknown key 'limt'"),
        (STUDY + "search: {policies.band.quiet: [1, 2]}\nsweep: {policies.band.quiet: [1]}", "already swept"),
        (PROCESS + "policies: {}", "policies must be names, each with its loop"),
        (PROCESS + "policies: {a: mmse}", "such as {controller: mmse}, or the path of a config that exists"),
        (PROCESS + "policies: {a: {controler: mmse}}", "unknown key 'controler' in policies.a"),
        (PROCESS + "policies: {a: study.yaml}", "is a study, not a loop's config"),
        (PROCESS + "policies: {a: {every: 0}}", "policies.a.every must be a whole number from 1 to 900"),
        (PROCESS + "policies: {a: {feed_forward: [{name: x, plant: {gain: 1}}]}}", "has no input 'x'"),
        ("process: {model: {d: 2}, every: 2}\n" + POLICIES, "needs its own model, of one reading in 2"),
        ("process: {target: 1}\n" + POLICIES, "process needs a model"),
        ("process: {model: {d: 1, transform: log}}\n" + POLICIES, "target must be above 0 under a transform"),
        ("process: {model: {mean: 1}, start: 2}\n" + POLICIES, "start must be left out"),
        (with_process("lost: 1"), "process.lost must be below 1"),
        (with_process("noise: -1"), "process.noise must be at least 0"),
        (with_process("spec: [2, 1]"), "process.spec must be [low, high] with low below high"),
        (with_process("shocks: t"), "takes df, as in {type: t, df: 5}"),
        (with_process("shocks: {type: t, df: 2}"), "df must be above 2"),
        (with_process("shocks: resampled"), "resampled shocks need a history"),
        (with_process("feed_forward: [{name: x, plant: {gain: 1}}]"), "needs a model, by which"),
        (with_process("input: {file: gone.csv}"), "gone.csv"),
        (with_process("input: {file: y.csv}, shocks: resampled"), "at least 30 errors"),
        (with_process("input: {file: y.csv}, shocks: laplace"), "has its own shocks"),
        (with_process("input: {file: y.csv}") + "runs: 2", "runs must be 1 for a file that is replayed"),
        (with_process("input: {file: y.csv}") + "readings: 9", "readings must be a whole number from 1 to 3"),
        (with_process("input: {file: y.csv}") + "faults: [{type: theta, at: 2, to: 0}]", "has no shocks"),
    ],
    ids=lambda value: value[-40:],
)
def test_a_mistake_is_refused_before_any_work(write, monkeypatch, text, message):
    monkeypatch.setattr("spc.files.study.conduct", lambda *_: pytest.fail("the work began"))
    write("y.csv", "y\n1\n2\n4\n")
    with pytest.raises(spc.InputError) as refusal:
        spc.simulate(write("study.yaml", text))
    assert message in str(refusal.value)


@pytest.mark.parametrize("key", ["model", "plant", "target"])
def test_a_policy_has_the_truth_for_a_null(write, key):
    write("loop.yaml", "{model: {d: 1, theta: [0.2]}, plant: {gain: 3}, target: 5, controller: mmse}")
    [loop] = loops(write, PROCESS + f"policies: {{a: {{config: loop.yaml, {key}: null}}}}")
    truth = {"model": spc.ARIMA(d=1, theta=[0.7]), "plant": spc.Plant(1.2, 0.5), "target": 80}
    assert getattr(loop, key) == truth[key]


def test_a_sensor_must_be_there_in_every_case_of_a_sweep():
    level = {"type": "state_space", "transition": 1, "state_variance": 1}
    model = level | {"observation": [[1], [1]], "observation_variance": [4, 1], "further_sensors": ["lab"]}
    with pytest.raises(spc.InputError, match="the true process has no sensor 'lab'"):
        simulated({"model": model}, {"a": {"model": model}}, sweep={"process.model": [model, IMA]}, runs=2)


@pytest.mark.parametrize(("df", "warned"), [(4, True), (5, False)])
def test_tails_without_a_fourth_moment_are_warned_of(df, warned):
    """Student's t has one only for df above 4."""
    garch = {"type": "garch", "omega": 0.1, "alpha": [0.05], "beta": [0.8], "df": df}
    for process in ({"model": IMA, "shocks": {"type": "t", "df": df}}, {"model": garch}):
        warnings = simulated(process, {"none": {}}, runs=30, readings=20).warnings
        assert any("no finite variance" in each for each in warnings) == warned


def test_a_result_can_be_pickled():
    result = simulated({"model": IMA}, {"mmse": MMSE}, runs=30, readings=50)
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
