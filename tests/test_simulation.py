"""A study's figures, against tables, closed forms and loops that are stepped by hand."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats
from scipy.signal import lfilter

import spc
from spc.simulation.draws import Draws
from spc.simulation.normals import Normals
from spc.simulation.rig import Rig
from spc.simulation.scene import Scene, Truth
from spc.simulation.sums import COUNT
from spc.simulation.thinning import thinned
from tests.scenarios import MODELS, PARTS, hard_readings, make_loop, make_model
from tests.studies import IMA, MMSE, assert_near, only_row, simulated
from tests.test_schemes import ROWS, keys_of

WHITE = {"model": {"mean": 0}}
SHEWHART = {"monitors": [{"type": "shewhart", "limit": 2.5}]}
RATE = 2 * stats.norm.sf(2.5)
CASES = {(row["scheme"], row["params"]): row for row in ROWS if row["scheme"] != "resample"}
FIGURES = {"output_variance": "mse"}


def tabled(row):
    keys = keys_of(row)
    keys["smoothing"] = keys.get("weight")
    kind, *settings = {
        "mmse": ["mmse"],
        "constrained": ["constrained", "alpha"],
        "pi": ["pi", "kp", "ki"],
        "ewma_mismatch": ["run_to_run", "smoothing"],
        "dead_band": ["dead_band", "limit"],
        "dead_band_drift": ["dead_band", "lower", "upper", "reset"],
    }[row["scheme"]]
    plant = {"gain": 1} | {key: keys[key] for key in ("gain", "inertia", "delay") if key in keys}
    model = {"d": 1, "theta": [keys["theta"]], "drift": keys.get("drift", 0)}
    process = {"model": model, "plant": plant | {"gain": plant["gain"] * keys.get("xi", 1)}, "target": 80}
    return process, {"controller": {"type": kind, **{key: keys[key] for key in settings}}, "plant": plant}


def beyond(limit, mean=0.0, sigma=1.0):
    return stats.norm.sf(limit, mean, sigma) + stats.norm.cdf(-limit, mean, sigma)


def replayed(write, readings, **keys):
    path = write("record.csv", pd.DataFrame({"y": readings, **keys}).to_csv(index=False, na_rep="NaN"))
    return {"file": str(path), "value": "y", "time": "none"}


@pytest.mark.parametrize("case", CASES, ids=" ".join)
def test_every_tabled_figure_lies_within_its_error_bars(case):
    found = only_row(*tabled(CASES[case]), readings=3000, runs=200)
    for row in (row for row in ROWS if (row["scheme"], row["params"]) == case):
        assert_near(found, FIGURES.get(row["measure"], row["measure"]), float(row["value"]), 0.01)


def coverage(table, figure, truth):
    return (np.abs(table[figure] - truth) <= 1.96 * table[f"{figure}_se"]).mean()


def assert_covers(table, figure, truth, nominal=0.95):
    assert abs(coverage(table, figure, truth) - nominal) <= 3.5 * np.sqrt(
        nominal * (1 - nominal) / len(table)
    )


def test_the_error_bars_of_adjustment_cover_95_percent():
    band = {"controller": {"type": "dead_band", "limit": 1}}
    table = simulated(
        {"model": {"d": 1, "theta": [0.5]}, "spec": [-2, 2]},
        {"mmse": MMSE, "band": band},
        costs={"adjustment": 0.1},
        readings=200,
        warm_up=50,
        runs=100,
        sweep={"seed": list(range(300))},
    ).table
    mmse, band = (table[table["policy"] == name] for name in ("mmse", "band"))
    assert_covers(mmse, "mse", 1)
    assert_covers(mmse, "adjustment_variance", 0.25)
    assert_covers(mmse, "out_of_spec", beyond(2))
    assert_covers(band, "offset", 0)
    assert_covers(band, "mean_interval", 6.913503)
    assert_covers(band, "cost", 1.214995 + 0.1 / 6.913503)
    assert_covers(band, "mse_diff", 0.214995)
    assert_covers(band, "cost_diff", 0.214995 + 0.1 / 6.913503 - 0.1)
    assert (band["mse_diff_se"] < 0.7 * np.hypot(band["mse_se"].to_numpy(), mmse["mse_se"].to_numpy())).all()


def test_the_error_bars_of_alarms_cover_95_percent():
    fault, seeds = {"type": "step", "at": 101, "size": 1}, {"seed": list(range(400))}
    keys = {"faults": [fault], "within": 10, "readings": 110, "warm_up": 0, "runs": 200, "sweep": seeds}
    table, chance = simulated(WHITE, {"chart": SHEWHART}, **keys).table, beyond(2.5, 1)
    first = chance * (1 - chance) ** np.arange(10)
    assert_covers(table, "false_alarm_count", 100 * RATE)
    assert_covers(table, "false_alarm_wait", 1 / RATE)
    assert_covers(table, "detection", first.sum())
    assert_covers(table, "detection_delay", first @ np.arange(1, 11) / first.sum())


def test_a_lone_run_has_error_bars_from_its_stretches():
    keys = {"readings": 4000, "runs": 1, "sweep": {"seed": list(range(400))}}
    table = simulated({"model": {"phi": [0.6]}}, {"none": {}}, **keys).table
    assert_covers(table, "mse", 1 / 0.64, nominal=1 - 2 * stats.t.sf(1.96, 19))


@pytest.mark.long
@pytest.mark.parametrize("case", CASES, ids=" ".join)
def test_the_error_bars_of_every_tabled_figure_cover_95_percent(case):
    process, policy = tabled(CASES[case])
    keys = {"readings": 1000, "warm_up": 200, "runs": 100, "sweep": {"seed": list(range(400))}}
    table = simulated(process, {"only": policy}, **keys).table
    for row in (row for row in ROWS if (row["scheme"], row["params"]) == case):
        assert_covers(table, FIGURES.get(row["measure"], row["measure"]), float(row["value"]))


@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize("model", MODELS)
def test_every_run_steps_a_new_loop_as_replay_does(part, model):
    record, loop, fresh = hard_readings(model), make_loop(part, model), make_loop(part, model)
    scene = Scene(Truth(make_model(model), fresh.plant or spc.Plant(1), 10, 10, record=record), len(record))
    rig, rows = Rig(loop, 1, scene, Draws(scene, 0, 0)), np.zeros((2, COUNT))
    assert rig.score(0, len(record), 1, rows)
    table = fresh.replay(record)
    assert rows[0].tolist() == rows[1].tolist()
    assert rows[0, 0] == pytest.approx(((table["value"] - 10) ** 2).sum(), rel=1e-9)
    assert [(each.start, each.end) for each in loop.episodes] == [
        (each.start, each.end) for each in fresh.episodes
    ]


def test_a_replay_under_a_wrong_plant_and_a_slower_interval_equals_a_loop_stepped_by_hand(write):
    record = spc.ARIMA(d=1, theta=[0.4]).sample(600, seed=3, start=50)
    record[[29, 30, 200]] = np.nan
    knob, believed = {"initial": 20, "min": 17, "max": 24, "max_step": 0.6}, {"gain": 1.5}
    loop = spc.Loop(
        spc.ARIMA(d=1, theta=[0.2], sigma=1.4),
        controller=spc.controllers.MMSE(),
        plant=spc.Plant(**believed),
        target=50,
        actuator=spc.Actuator(**knob),
    )
    settings, values, moves, edges, effect, at_edge = [20, 20], [], [], [], 0, False
    for number, alone in enumerate(record, 1):
        effect = 0.5 * effect + 0.5 * 2 * (settings[-2] - 20)
        values.append(alone + effect)
        settings.append(settings[-1])
        if number % 3 == 0:
            step = loop.update(values[-1])
            settings[-1] = step.setting
            at_edge = step.setting in (17, 24) or abs(step.adjustment) > 0.6 - 1e-12
            moves += [step.adjustment] * (number > 60)
        edges.append(at_edge)
    process = {"model": IMA, "plant": {"gain": 2, "inertia": 0.5, "delay": 1}, "target": 50, "every": 3}
    process |= {"actuator": knob, "spec": [48, None], "input": replayed(write, record)}
    policy = MMSE | {"model": {"d": 1, "theta": [0.2], "sigma": 1.4}, "plant": believed}
    row = only_row(process, policy, costs={"off_target": 2, "adjustment": 5, "reading": 3})
    deviations = pd.Series(values[60:]).dropna() - 50
    count, mse = np.count_nonzero(moves), np.mean(deviations**2)
    expected = {
        "mse": mse,
        "offset": deviations.mean(),
        "out_of_spec": np.mean(deviations < -2),
        "adjustments": count,
        "adjustment_variance": np.var(moves),
        "mean_interval": 540 / count,
        "saturated": np.mean(edges[60:]),
        "cost": 2 * mse + (5 * count + 3 * 180) / 540,
    }
    assert row[list(expected)].to_dict() == pytest.approx(expected, rel=1e-9)
    assert 0.1 < row["saturated"] < 0.9


def test_logged_settings_are_taken_out_of_a_record_and_its_gaps_are_kept(write):
    random = np.random.default_rng(1)
    alone, applied = 80 + random.standard_normal(200), 50 + np.repeat(random.integers(-9, 9, 20), 10)
    effect = lfilter([0, 0.6], [1, -0.5], applied - 50)
    kept = np.setdiff1d(np.arange(200), [53, 54, 55])
    log = pd.DataFrame({"t": np.arange(200), "y": alone + effect, "valve": applied}).iloc[kept]
    section = {
        "file": str(write("log.csv", log.to_csv(index=False))),
        "time": "t",
        "value": "y",
        "applied": "valve",
    }
    process = {"model": {"mean": 80}, "plant": {"gain": 1.2, "inertia": 0.5, "delay": 1}, "input": section}
    row = only_row(process | {"actuator": {"initial": 50}}, {}, warm_up=0)
    assert row["mse"] == pytest.approx(np.mean((alone[kept] - 80) ** 2))


def test_a_recorded_input_reaches_a_policy_that_feeds_it_forward(write):
    random = np.random.default_rng(2)
    heat = 20 + np.cumsum(random.standard_normal(300))
    record = 80 + 0.8 * np.append(0, heat[:-1] - 20) + 0.1 * random.standard_normal(300)
    feed = [{"name": "heat", "plant": {"gain": 0.8}, "initial": 20}]
    process = {"model": {"sigma": 0.1}, "target": 80, "feed_forward": feed}
    row = only_row(process | {"input": replayed(write, record, heat=heat)}, MMSE | {"feed_forward": feed})
    assert row["mse"] == pytest.approx(np.mean((record - 80 - 0.8 * np.append(0, heat[:-1] - 20))[30:] ** 2))


def test_feed_forward_cancels_a_simulated_input():
    feed = [{"name": "heat", "plant": {"gain": 2}, "model": {"phi": [0.5], "mean": 20}}]
    policies = {"none": {}, "fed": MMSE | {"feed_forward": feed}}
    table = simulated(WHITE | {"feed_forward": feed}, policies, runs=200).table
    assert_near(table.iloc[0], "mse", 1 + 4 / 0.75)
    assert_near(table.iloc[1], "mse", 1)


@pytest.mark.parametrize(
    ("model", "mse"),
    [
        ({"d": 1, "theta": [0.7], "sigma": 2}, 4 * (1 + 0.09 * 19 / 2)),
        ({"d": 1, "drift": 0.5}, 10.5 + 0.25 * np.mean(np.arange(1, 21) ** 2)),
        ({"phi": [0.95], "theta": [0.3], "mean": 82}, 4 + (1 + 0.09 - 0.57) / (1 - 0.95**2)),
        ({"seasonal_phi": [0.8], "period": 12}, 1 / 0.36),
        ({"seasonal_d": 1, "seasonal_theta": [0.5], "period": 4}, 1 + 0.25 * 2),
        ({"transform": "log", "mean": 4.4, "sigma": 0.2}, np.exp(8.88) - 160 * np.exp(4.42) + 6400),
    ],
)
def test_the_process_alone_has_its_own_law_from_the_first_reading(model, mse):
    assert_near(only_row({"model": model, "target": 80}, {}, readings=20, warm_up=0, runs=20_000), "mse", mse)


@pytest.mark.parametrize(
    ("shocks", "law"),
    [
        ({"type": "t", "df": 5}, stats.t(5, scale=0.6**0.5)),
        ("laplace", stats.laplace(scale=0.5**0.5)),
        ("exponential", stats.expon(-1)),
    ],
)
def test_shocks_follow_their_law_with_the_models_sigma(shocks, law):
    row = only_row({"model": {"sigma": 2}, "shocks": shocks, "spec": [-1, 5]}, {}, runs=300)
    assert_near(row, "out_of_spec", law.cdf(-0.5) + law.sf(2.5))
    assert_near(row, "mse", 4)


def test_resampled_shocks_are_the_historys_own(write):
    shocks = np.random.default_rng(1).permutation([-1.0] * 300 + [3.0] * 100)
    history = replayed(write, 80 + np.cumsum(np.append(0, shocks)))
    process = {"model": {"d": 1, "sigma": 2}, "shocks": "resampled", "input": history, "spec": [-1.1, 2.9]}
    row = only_row(process, MMSE, runs=200)
    assert_near(row, "out_of_spec", 0.25)
    assert_near(row, "mse", 3)


def test_noise_misleads_the_policy_but_is_not_counted_as_deviation():
    # Undoing each reading of a random walk leaves the next shock, less the latest noise.
    assert_near(only_row({"model": {"d": 1}, "noise": 0.5}, MMSE, runs=200), "mse", 1.25)


def test_lost_readings_let_a_random_walk_go_further():
    assert_near(only_row({"model": {"d": 1}, "lost": 0.3}, MMSE, runs=300), "mse", 1 / 0.7)


def test_a_slower_interval_costs_what_the_formula_says():
    costs = {"adjustment": 50, "reading": 2}
    row = only_row(
        {"model": IMA}, {"controller": "dead_band", "every": 7}, costs=costs, readings=7000, runs=300
    )
    assert_near(row, "cost", 3.3116, 0.003)


@pytest.mark.parametrize("every", [2, 3, 7, 500])
@pytest.mark.parametrize(
    "plant",
    [
        spc.Plant(2, 0, 5),
        spc.Plant(-1.5, 0.8, 6),
        spc.Plant(1, 0.6, 1),
        spc.Plant(omega=[0.5, -0.3, 0.1], delta=[1.2, -0.6], delay=4),
        spc.Plant(omega=[1, -1, -2]),
    ],
    ids=repr,
)
def test_a_plant_at_a_slower_interval_answers_held_settings_as_the_real_one(plant, every):
    def answer(plant, settings):
        numerator = [0] * plant.delay + [plant.omega[0], *-np.array(plant.omega[1:])]
        return lfilter(numerator, [1, *-np.array(plant.delta)], settings)

    settings = np.random.default_rng(1).standard_normal(30)
    expected = answer(plant, np.repeat(settings, every))[every - 1 :: every]
    assert_allclose(answer(thinned(plant, every), settings), expected, atol=1e-9)


@pytest.mark.parametrize(
    ("fault", "added"),
    [
        ({"type": "step", "size": 3}, lambda age: 3 + 0 * age),
        ({"type": "step", "sigmas": -1.5, "length": 4}, lambda age: -3 * (age <= 4)),
        ({"type": "spike", "size": 7}, lambda age: 7 * (age == 1)),
        ({"type": "ramp", "size": 0.25}, lambda age: 0.25 * age),
        ({"type": "sine", "size": 2, "period": 7.5}, lambda age: 2 * np.sin(2 * np.pi * age / 7.5)),
    ],
)
def test_a_fault_adds_its_shape(write, fault, added):
    process = {"model": {"sigma": 2}, "input": replayed(write, np.zeros(50))}
    row, shape = only_row(process, {}, faults=[fault | {"at": 21}], warm_up=0), added(np.arange(1, 31))
    assert (row["offset"], row["mse"]) == pytest.approx((shape.sum() / 50, (shape**2).sum() / 50))


@pytest.mark.parametrize(
    ("fault", "mse"),
    [
        ({"type": "variance", "scale": 2}, 4),
        ({"type": "theta", "to": 0.2}, 1 + 0.5**2 / (1 - 0.7**2)),
        ({"type": "gain", "scale": 2}, 1.107143),
    ],
)
def test_a_fault_changes_the_closed_loop_as_the_formula_says(fault, mse):
    row = only_row({"model": IMA}, MMSE, faults=[fault | {"at": 2}], readings=20_000, runs=40)
    assert_near(row, "mse", mse, 0.003)


def test_a_stuck_sensor_hides_the_process_until_it_is_repaired():
    policies = {"blind": {}, "watched": {"monitors": [{"type": "stuck", "length": 5}]}}
    keys = {"faults": [{"type": "stuck", "at": 50}], "repair": True, "readings": 100, "runs": 50}
    blind, watched = simulated(WHITE, policies, **keys).table.to_dict("records")
    assert (blind["detection"], blind["repairs"], blind["mse"]) == (0, 0, watched["mse"])
    assert [watched[key] for key in ("detection", "detection_delay", "repairs", "false_alarm_count")] == [
        1,
        4,
        1,
        0,
    ]


def test_a_repair_ends_the_fault_and_is_paid_for():
    keys = {"faults": [{"type": "step", "at": 101, "size": 2}], "repair": {"after": 3}, "warm_up": 0}
    prices, wait = {"false_alarm": 7, "repair": 40}, 1 / beyond(2.5, 2)
    row = only_row(WHITE, SHEWHART, costs=prices, readings=300, runs=5000, **keys)
    false_alarms, mse = RATE * (300 - wait - 3 - 20), 1 + 4 * (wait + 3) / 300
    assert_near(row, "detection_delay", wait)
    assert_near(row, "false_alarm_count", false_alarms)
    assert_near(row, "mse", mse)
    assert_near(row, "cost", mse + (7 * false_alarms + 40) / 300)


def test_the_forecast_absorbs_a_step_under_feedback_as_without():
    policies = {"open": SHEWHART, "closed": SHEWHART | MMSE}
    keys = {"faults": [{"type": "step", "at": 50, "size": 3}], "within": 5, "readings": 60, "runs": 8000}
    table = simulated({"model": IMA, "plant": {"gain": 2, "inertia": 0.5}}, policies, **keys).table
    assert table["detection"].nunique() == 1
    assert_near(table.iloc[0], "detection", 1 - np.prod(1 - beyond(2.5, 3 * 0.7 ** np.arange(5))))


def test_a_level_that_stays_beyond_its_limits_is_one_false_alarm(write):
    process = {"model": {"mean": 0}, "input": replayed(write, np.repeat([0.0, 4, 0, 4], 25))}
    policy = {"monitors": [{"type": "limits", "watch": "reading", "high": 3}]}
    assert only_row(process, policy)["false_alarm_count"] == 2


def test_diverging_policies_are_reported_and_stop_nothing():
    wrong = MMSE | {"plant": {"gain": 0.1}}
    policies = {
        "good": MMSE,
        "wild": wrong,
        "caged": wrong | {"actuator": {"min": -30, "max": 30}},
        "slow": {"controller": {"type": "pi", "ki": -0.001}, "plant": {"gain": -1}},
        "refused": {"controller": {"type": "pi", "ki": 3}},
        "none": {},
    }
    result = simulated({"model": IMA}, policies, readings=300, runs=50)
    table = result.table.set_index("policy")
    assert table["diverged"].tolist() == [False, True, True, True, True, False]
    assert np.isinf(table["mse"]).tolist() == [False, True, False, False, True, False]
    assert table["best"].idxmax() == "good"
    assert_near(table.loc["good"], "mse", 1)
    assert all(name in " ".join(result.warnings) for name in ("wild", "caged", "slow", "refused"))


def test_divergence_begins_where_the_formula_puts_it():
    # An IMA's MMSE is stable while the true gain is below 2 / (1 - theta) times the believed one.
    gains = {"process.plant.gain": [-0.1, 0.01, 6.6, 6.7]}
    result = simulated(
        {"model": IMA}, {"mmse": MMSE | {"plant": {"gain": 1}}}, readings=20, runs=2, sweep=gains
    )
    assert result.table["diverged"].tolist() == [True, False, False, True]


def test_policies_share_their_random_numbers_whatever_else_is_in_the_study():
    process, keys = {"model": IMA, "noise": 0.2, "lost": 0.1}, {"readings": 100, "runs": 5000}
    alone = simulated(process, {"mmse": MMSE}, **keys).table
    among = simulated(process, {"none": {}, "mmse": MMSE, "watched": MMSE | SHEWHART}, **keys).table
    assert among["mse"].tolist()[1:] == [alone["mse"][0]] * 2
    assert among["mse_diff_se"][2] == 0
    assert simulated(process, {"mmse": MMSE}, **keys, seed=1).table["mse"][0] != alone["mse"][0]


def test_a_search_finds_the_cheapest_band_and_confirms_it_on_fresh_seeds(write):
    spans = {"policies.band.controller.limit": [0.2, 6], "policies.band.every": [1, 30]}
    costs = {"adjustment": 50, "reading": 2}
    policies = {"mmse": MMSE, "band": {"controller": "dead_band"}}
    result = simulated({"model": IMA}, policies, costs=costs, search=spans, readings=4000, runs=100)
    row, loop = result.table.iloc[1], spc.load(write("best.yaml", result.winner))
    every, figures = row["policies.band.every"], spc.performance(loop)
    assert loop.controller.limit == row["policies.band.controller.limit"]
    exact = (50 / figures.mean_interval + 2) / every + figures.mse - (every - 1) * 0.09 / 2
    assert exact < 1.02 * 3.3116
    assert_near(row, "cost", exact)
    fresh = next(iter(result._findings.rematch.scores.values())).figures["cost"]
    assert fresh.value != row["cost"]
    assert abs(fresh.value - exact) < 4 * fresh.error


def test_a_search_passes_over_unstable_settings_and_finds_the_pi_that_is_mmse():
    process = {"model": {"d": 1, "theta": [0.5]}, "plant": {"gain": 1, "inertia": 0.5}}
    spans = {"policies.pi.controller.kp": [-1, 4], "policies.pi.controller.ki": [0, 3]}
    result = simulated(process, {"pi": {"controller": "pi"}}, search=spans, runs=50)
    assert result.table.iloc[0][list(spans)].tolist() == pytest.approx([0.5, 0.5], abs=0.05)
    edge = simulated(
        process, {"pi": {"controller": "pi"}}, search={"policies.pi.controller.ki": [0.01, 0.1]}, runs=30
    )
    assert "edge of its range for ki" in edge.warnings[0]


def test_any_number_of_workers_and_a_cluster_give_the_same_bits(scheduler):
    band = {"controller": "dead_band", "dither": 0.1}
    study = ({"model": {"phi": [0.9], "theta": [0.3]}, "lost": 0.05}, {"chart": SHEWHART, "band": band})
    keys = {"faults": [{"type": "ramp", "at": 9, "size": 0.2}], "readings": 20, "runs": 9000}
    keys["sweep"] = {"policies.band.controller.limit": [0.5, 1]}
    one = simulated(*study, **keys)
    for other in (simulated(*study, **keys, jobs=2), simulated(*study, **keys, scheduler=scheduler)):
        assert_frame_equal(other.table, one.table, check_exact=True)
        assert repr(other) == repr(one)


@pytest.mark.parametrize(
    ("scale", "keys", "diverged"), [(6.8, {}, True), (6, {}, False), (6.8, {"length": 9}, False)]
)
def test_a_lasting_change_of_gain_can_make_a_policy_diverge(scale, keys, diverged):
    """The loop's pole is at 1 - 0.3 * scale."""
    fault = {"type": "gain", "at": 950, "scale": scale, **keys}
    assert only_row({"model": IMA}, MMSE, faults=[fault], runs=2)["diverged"] == diverged


@pytest.mark.parametrize(("arl0", "warned"), [(5, True), (500, False)])
def test_a_lead_that_false_alarms_bought_is_pointed_out(arl0, warned):
    policies = {
        "cuscore": {"monitors": [{"type": "cuscore", "fault": "step", "arl0": 500}]},
        "shewhart": {"monitors": [{"type": "shewhart", "arl0": arl0}]},
    }
    faults = [{"type": "step", "at": 200, "size": 2}]
    result = simulated({"model": IMA}, policies, faults=faults, within=20, readings=250, runs=300)
    assert any("cries wolf" in warning for warning in result.warnings) == warned


def test_the_normal_numbers_are_numpys():
    sequence, drawn = np.random.SeedSequence(0), np.zeros((50, 10_000))
    normals = Normals(sequence)
    for row in drawn:
        normals.fill(row)
    expected = np.random.Generator(np.random.SFC64(sequence)).standard_normal(drawn.shape)
    assert drawn.min() < -4  # so both tails were drawn from
    assert drawn.max() > 4
    assert_allclose(drawn, expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize("at", [200, 201])
def test_a_fault_knows_nothing_of_a_slower_policys_schedule(at):
    policy = {"monitors": [{"type": "shewhart", "limit": 6}], "every": 10, "guard": False}
    keys = {"readings": 220, "runs": 4000, "within": 10}
    step, spike = (
        only_row({"model": {"mean": 0}}, policy, faults=[{"type": kind, "at": at, "size": 50}], **keys)
        for kind in ("step", "spike")
    )
    assert_near(step, "detection_delay", 5.5)
    assert_near(spike, "detection", 0.1, precision=0.06)
