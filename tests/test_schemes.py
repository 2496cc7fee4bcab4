"""What each scheme achieves: by formula, and through whole loops."""

import csv
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import trapezoid
from scipy.linalg import solve_discrete_are
from scipy.signal import lfilter

import spc
from spc.controllers import MMSE, PI, PID, Constrained, DeadBand, DoubleEWMA, Grubbs, RunToRun
from tests import oracles

ROWS = list(csv.DictReader(Path(__file__).with_name("adjustment.csv").read_text().splitlines()))
FILM = spc.ARIMA(d=1, theta=[0.785], sigma=11.161)


def rows(chosen):
    return pytest.mark.parametrize(
        "row",
        [row for row in ROWS if chosen(row["scheme"])],
        ids=lambda row: " ".join(list(row.values())[:3]),
    )


def keys_of(row):
    return {key: float(text) for key, text in (pair.split("=") for pair in row["params"].split(";"))}


def loop_of(row):
    keys = keys_of(row)
    controller = {
        "mmse": MMSE,
        "constrained": lambda: Constrained(keys["alpha"]),
        "pi": lambda: PI(keys["kp"], keys["ki"]),
        "ewma_mismatch": lambda: RunToRun(keys["weight"]),
        "dead_band": lambda: DeadBand(keys["limit"]),
        "dead_band_drift": lambda: DeadBand(lower=keys["lower"], upper=keys["upper"], reset=keys["reset"]),
    }[row["scheme"]]()
    model = spc.ARIMA(d=1, theta=[keys["theta"]], drift=keys.get("drift", 0))
    plant = spc.Plant(keys.get("gain", 1), keys.get("inertia", 0), keys.get("delay", 0))
    return spc.Loop(model, controller=controller, plant=plant, target=0)


def measures(values, adjustments):
    return {
        "output_variance": np.var(values),
        "adjustment_variance": np.var(adjustments),
        "mean_interval": len(values) / np.count_nonzero(adjustments),
        "mse": np.mean(np.square(values)),
        "offset": np.mean(values),
    }


def replayed(loop, count=200_000, seed=0, **sides):
    table = loop.replay(loop.model.sample(count + 1000, seed), **sides)[1000:]
    return measures(table["value"] - loop.target, table["adjustment"])


def on_true_gain(loop, ratio, readings):
    """The readings and the moves when a plant without inertia or delay has another gain than the loop's."""
    setting, values, moves = 0.0, [], []
    for reading in readings.tolist():
        step = loop.update(reading + ratio * loop.plant.gain * setting)
        setting = step.setting
        values.append(step.value - loop.target)
        moves.append(step.adjustment)
    return np.array(values), np.array(moves)


@rows(lambda scheme: scheme != "resample")
def test_every_tabled_figure_holds_by_formula(row):
    result = spc.performance(loop_of(row), keys_of(row).get("xi", 1))
    assert result.method == "formula"
    assert getattr(result, row["measure"]) == pytest.approx(float(row["value"]), rel=1e-6)


@rows(lambda scheme: scheme != "resample")
def test_every_tabled_figure_holds_through_a_loop(row):
    loop, keys = loop_of(row), keys_of(row)
    found = []
    if "xi" in keys:
        values, moves = on_true_gain(loop, keys["xi"], loop.model.sample(201_000, 0))
        found.append(measures(values[1000:], moves[1000:]))
        # A replay has no second plant, but only the product of the weight and the gain matters.
        loop = spc.Loop(loop.model, controller=RunToRun(keys["weight"] * keys["xi"]), target=0)
    for each in [*found, replayed(loop)]:
        assert abs(each[row["measure"]] - float(row["value"])) <= float(row["tolerance"])


@rows(lambda scheme: scheme == "resample")
def test_every_tabled_resampling_holds(row):
    keys = keys_of(row)
    form = {"phi": [keys["phi"]]} if "phi" in keys else {"d": 1}
    model = spc.ARIMA(theta=[keys["theta"]], **form).resample(keys["m"])
    found = model.sigma**2 if row["measure"] == "sigma2" else getattr(model, row["measure"])[0]
    assert found == pytest.approx(float(row["value"]), rel=1e-6)


@pytest.mark.parametrize(("phi", "theta"), [(0.9, 0.5), (-0.7, 0.2), (0.6, 0), (0, 0.5), (0.5, 0.9)])
@pytest.mark.parametrize("every", [2, 3, 10])
def test_a_resampled_model_has_the_thinned_autocovariances(phi, theta, every):
    model = spc.ARIMA(phi=[phi], theta=[theta], sigma=2, mean=3)
    assert_allclose(
        model.resample(every).autocovariance(3), model.autocovariance(3 * every)[::every], atol=1e-12
    )


def test_resampling_can_be_undone_or_is_refused():
    back = spc.ARIMA(d=1, theta=[0.6], sigma=2, drift=0.1).resample(4).resample(0.25)
    assert_allclose([back.theta[0], back.sigma, back.drift], [0.6, 2, 0.1])
    with pytest.raises(spc.InputError, match="keeps its form"):
        spc.ARIMA(phi=[0.5, 0.2]).resample(2)
    with pytest.raises(spc.InputError, match="whole number"):
        spc.ARIMA(d=1, theta=[-0.5]).resample(0.1)


def random_plant(random, spread=0.7):
    return spc.Plant(
        omega=random.choice([-2, 0.3]) * np.array([1, *random.uniform(-spread, 0.4, random.integers(0, 2))]),
        delta=oracles.stable_coefficients(random, random.integers(0, 3), 0.6),
        delay=random.integers(0, 3),
    )


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("scheme", [MMSE, Constrained, PI, PID, RunToRun, DoubleEWMA])
def test_formulas_agree_with_loops_on_other_models_plants_and_inputs(scheme, seed):
    random = np.random.default_rng(seed)
    form = {"d": 1, "drift": 0.1} if seed % 2 else {"mean": 2}
    model = spc.ARIMA(phi=[random.uniform(-0.3, 0.7)], theta=[random.uniform(0, 0.6)], sigma=1.5, **form)
    plant = random_plant(random, 0.7 if scheme is MMSE else 2.5)
    source = spc.ARIMA(phi=[0.6], d=seed // 4, mean=5 * (seed < 4), sigma=0.7)
    feed = spc.Input("feed", random_plant(random), source, initial=source.mean)
    loop = spc.Loop(model, controller=scheme(), plant=plant, target=1, feed_forward=[feed], guard=None)
    inputs = source.sample(401_000, random)
    moved = lfilter(feed.plant._numerator(), [1, *-np.array(feed.plant.delta)], inputs - source.mean)
    readings = (
        model.sample(len(inputs), random) + np.append(np.zeros(feed.plant.delay + 1), moved)[: len(inputs)]
    )
    table, expected = loop.replay(readings, inputs={"feed": inputs})[1000:], spc.performance(loop)
    parts = [
        measures(part["value"] - 1, part["adjustment"]) for _, part in table.groupby(table.index // 10_025)
    ]
    for key in ("output_variance", "adjustment_variance", "offset"):
        found = [part[key] for part in parts]
        # Each part's own mean takes a little from its variance.
        slack = 4.5 * np.std(found) / np.sqrt(len(found)) + 0.005 * abs(np.mean(found))
        assert getattr(expected, key) == pytest.approx(np.mean(found), abs=slack), key
    assert table["z"].std() == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(("gain", "inertia", "alpha"), [(1, 0, 1), (-2, 0.9, 0.3), (0.5, 0.97, 10)])
def test_constrained_moves_are_those_of_the_riccati_equation(gain, inertia, alpha):
    first, drift = gain * (1 - inertia), 0.2
    a, b = np.array([[1, inertia], [0, inertia]]), np.array([[first], [first]])
    p = solve_discrete_are(a, b, np.diag([1.0, 0]), np.array([[alpha]]))
    k = (b.T @ p @ a)[0] / (alpha + (b.T @ p @ b)[0, 0])
    model = spc.ARIMA(d=1, theta=[0.6], drift=drift)
    readings = model.sample(100, seed=1)
    table = spc.Loop(model, controller=Constrained(alpha), plant=spc.Plant(gain, inertia), target=0).replay(
        readings
    )
    effects = (table["value"] - readings).to_numpy()
    level, change = spc.Loop(model).run(np.append(readings, 0))["prediction"][1:], np.diff(effects, prepend=0)
    expected = -drift / gain - k[0] * (level + effects - drift) - k[1] * (change + drift)
    assert_allclose(table["adjustment"], expected, atol=1e-8)


def test_a_plant_that_mmse_cannot_invert():
    model, plant = spc.ARIMA(d=1, theta=[0.5]), spc.Plant(omega=[1 / 3, -2 / 3])
    for alpha, expected in [(1e-6, (1.083, 0.750)), (0.1, (1.096, 0.350))]:
        result = spc.performance(spc.Loop(model, controller=Constrained(alpha), plant=plant))
        assert_allclose([result.output_variance, result.adjustment_variance], expected, atol=5e-4)


def test_a_wandering_season_does_not_undo_the_constraint():
    plain = spc.ARIMA(d=1, theta=[0.4])
    seasonal = spc.ARIMA(d=1, theta=[0.4], seasonal_d=1, seasonal_theta=[0.6], period=12)
    loops = [
        spc.Loop(model, controller=Constrained(), plant=spc.Plant(2, 0.8)) for model in (plain, seasonal)
    ]
    assert loops[0].controller.alpha == loops[1].controller.alpha
    assert "leaves a share of a season" in spc.performance(loops[1]).warnings[0]


@pytest.mark.parametrize("extra", [0.02, 0.1, 0.5])
def test_extra_variance_is_what_it_says(extra):
    parts = {"plant": spc.Plant(-3, 0.8, 2), "target": 0}
    loop = spc.Loop(
        spc.ARIMA(d=1, theta=[0.4], sigma=2), controller=Constrained(extra_variance=extra), **parts
    )
    assert spc.performance(loop).output_variance == pytest.approx(
        (1 + extra) * 4 * (1 + 2 * 0.6**2), rel=1e-5
    )


@pytest.mark.parametrize(
    ("delay", "inertia", "least", "most"),
    [
        (0, 0, 0, 1.3),
        (0, 0.5, 0, 0.8),
        (0, 0.9, 3, 15),
        (0, 0.97, 19, 51),
        (2, 0, 0, 3.5),
        (2, 0.9, 3, 18),
        (2, 0.97, 17, 52),
    ],
)
def test_the_best_pi_costs_this_many_percent_more_than_the_optimum(delay, inertia, least, most):
    def cost(theta, alpha, kind):
        loop = spc.Loop(
            spc.ARIMA(d=1, theta=[theta]), controller=kind(alpha=alpha), plant=spc.Plant(1, inertia, delay)
        )
        result = spc.performance(loop)
        return result.output_variance + alpha * result.adjustment_variance

    cases = [(theta, alpha) for theta in (0.2, 0.6, 0.8) for alpha in (0.1, 1, 10)]
    more = [100 * (cost(*case, PI) / cost(*case, Constrained) - 1) for case in cases]
    assert max(more) == pytest.approx(most, abs=0.5 if least else 0.05)
    assert min(more) == pytest.approx(least, abs=0.5) if least else min(more) > -1e-6


@pytest.mark.parametrize(
    ("controller", "plant", "highest"),
    [
        (PI(0, 0.25), spc.Plant(2), 2 / 0.5),
        (PI(0, 0.25), spc.Plant(2, delay=1), 1 / 0.5),
        (PI(0, -0.05), spc.Plant(-2, delay=7), 2 * np.sin(np.pi / 30) / 0.1),
        (PI(0.4, 0.3), spc.Plant(1, 0.5), 2 * 1.5 / 0.5 / 1.1),
        (PI(-0.1, 0.1), spc.Plant(1), 10),
        (RunToRun(0.4), spc.Plant(3), 2 / 0.4),
        (DoubleEWMA(0.3, 0.1), spc.Plant(3), 4 / 0.7),
        (DeadBand(5), spc.Plant(3), 2 / 0.3),
    ],
    ids=repr,
)
def test_the_stable_gains_are_those_of_the_closed_forms(controller, plant, highest):
    loop = spc.Loop(spc.ARIMA(d=1, theta=[0.7]), controller=controller, plant=plant)
    assert_allclose(spc.performance(loop).gain_range, (0, highest), rtol=1e-5)


@pytest.mark.parametrize("scheme", [MMSE, Constrained, PI, DoubleEWMA])
@pytest.mark.parametrize("form", [{"d": 1, "drift": 0.3}, {"mean": 4}])
def test_a_wrong_gain_does_what_the_formulas_say(scheme, form):
    def make():
        return spc.Loop(model, controller=scheme(), plant=spc.Plant(2), target=0, guard=None)

    model = spc.ARIMA(phi=[0.6], theta=[0.2 + 0.6 * ("d" in form)], **form)
    readings, highest = model.sample(100_000, seed=2), spc.performance(make()).gain_range[1]
    found, expected = (
        measures(*(each[500:] for each in on_true_gain(make(), 0.6, readings))),
        spc.performance(make(), 0.6),
    )
    for key in ("output_variance", "adjustment_variance"):
        assert found[key] == pytest.approx(getattr(expected, key), rel=0.04)
    assert found["offset"] == pytest.approx(expected.offset, abs=0.03)
    assert np.abs(on_true_gain(make(), 0.97 * highest, readings[:3000])[0]).max() < 1e3
    assert np.abs(on_true_gain(make(), 1.03 * highest, readings[:3000])[0]).max() > 1e6


@pytest.mark.parametrize(("inertia", "delay"), [(0, 0), (0.9, 3)])
def test_the_best_pi_is_found_where_roots_crowd_near_one(inertia, delay):
    poles, zeros = [0.999, 0.995, 0.98, 0.9, 0.9], [0.998, 0.99, 0.95, 0.7]
    model, controller = spc.ARIMA(phi=-np.poly(poles)[1:], theta=-np.poly(zeros)[1:]), PI()
    spc.Loop(model, controller=controller, plant=spc.Plant(gain=1, inertia=inertia, delay=delay))
    frequencies = np.geomspace(1e-6, np.pi, 20_000)
    back = np.exp(-1j * frequencies)
    shaped = np.prod([1 - each * back for each in zeros], 0) / np.prod([1 - each * back for each in poles], 0)

    def variance(kp, ki):
        around = (kp + ki / (1 - back)) * (1 - inertia) * back ** (delay + 1) / (1 - inertia * back)
        return trapezoid(np.abs(shaped / (1 + around)) ** 2, frequencies)

    kp, ki = controller.kp, controller.ki
    for others in ((kp + 0.02, ki), (kp - 0.02, ki), (kp, ki * 1.02), (kp, ki / 1.02)):
        assert variance(kp, ki) < variance(*others)


def test_the_best_pi_allows_for_a_drift():
    model = spc.ARIMA(d=1, theta=[0.98], drift=0.3)
    best, other = (spc.performance(spc.Loop(model, controller=each)) for each in (PI(), PI(0, 0.55)))
    assert best.mse <= other.mse


def test_a_bending_trend_leaves_an_offset():
    loop = spc.Loop(spc.ARIMA(d=2, theta=[1.2, -0.3], drift=0.05), controller=DoubleEWMA(0.3, 0.05))
    assert spc.performance(loop).offset == pytest.approx(0.05 / 0.05, abs=0.05)


def test_a_simulated_wide_band_agrees_with_the_formula():
    model = spc.ARIMA(d=1, theta=[0.7])
    exact, rough = (
        spc.performance(spc.Loop(model, controller=DeadBand(12), plant=spc.Plant(1, each)))
        for each in (0, 0.01)
    )
    assert rough.mean_interval == pytest.approx(
        exact.mean_interval, rel=4 / np.sqrt(500_000 / exact.mean_interval)
    )


def test_the_cheapest_band_under_a_drift_that_dwarfs_the_wandering():
    model, costs = spc.ARIMA(d=1, theta=[0.99], drift=0.05), spc.Costs(adjustment=50)
    loop = spc.Loop(model, controller=DeadBand(), costs=costs, target=0)
    found = replayed(loop)
    spent = found["mse"] + 50 / found["mean_interval"]
    assert DeadBand.cheapest(model, costs).cost == pytest.approx(spent, rel=0.01)
    assert spent < 2.55  # a band found by hand costs 2.52


def test_pid_follows_its_difference_equation():
    deviations = np.random.default_rng(3).normal(size=50)
    loop = spc.Loop(spc.ARIMA(d=1), controller=PID(0.2, 0.1, 0.05), target=7, guard=None)
    assert_allclose(loop.run(7 + deviations)["adjustment"], -lfilter([0.35, -0.3, 0.05], [1], deviations))


@pytest.mark.parametrize("form", ["level_slope", "predictor_corrector"])
def test_both_double_ewmas_follow_their_recursions(form):
    readings, level, slope, expected = FILM.sample(60, seed=4), 0, 0, []
    for reading in readings:
        carried = level + slope * (form == "level_slope")
        level, slope = 0.4 * reading + 0.6 * carried, 0.2 * (reading - level) + 0.8 * slope
        expected.append(-(level + slope) / 2)
    loop = spc.Loop(FILM, controller=DoubleEWMA(0.4, 0.2, form), plant=spc.Plant(2), target=0)
    assert_allclose(loop.replay(readings)["setting"], expected)


def test_grubbs_rule_leaves_the_error_of_a_mean_and_starts_again_at_each_set_up():
    random, loop = (
        np.random.default_rng(5),
        spc.Loop(spc.ARIMA(d=1, theta=[1]), controller=Grubbs(pause=3), guard=None),
    )
    for index in range(4):
        noise = random.normal(size=12)
        table = loop.replay(random.normal(0, 30) + noise)
        assert_allclose(table["adjustment"], -table["value"] / np.arange(1, 13))
        assert_allclose(table["value"][1:], noise[1:] - np.cumsum(noise)[:-1] / np.arange(1, 12))
        loop.skip(3) if index % 2 else loop.controller.reset()


def test_the_cheapest_dead_bands():
    model, worn = spc.ARIMA(d=1, theta=[0.7]), spc.ARIMA(d=1, theta=[0.7], drift=0.1)
    costs = spc.Costs(adjustment=50, reading=2)
    best = DeadBand.cheapest(model, costs)
    assert (best.every, best.upper, best.cost) == (
        7,
        pytest.approx(1.790, abs=5e-4),
        pytest.approx(3.3116, abs=5e-5),
    )
    assert_allclose(
        [DeadBand.cheapest(model, costs, every=m).cost for m in (8, 1)], [3.3120, 4.703], atol=5e-4
    )
    loop = spc.Loop(worn, controller=DeadBand(), costs=spc.Costs(adjustment=50))
    band = loop.controller
    assert_allclose([band.lower, band.upper, band.reset], [-2.99, 1.84, -1.09], atol=0.005)
    assert spc.performance(loop).cost == pytest.approx(3.570, abs=5e-4)
    even = spc.Loop(worn, controller=DeadBand(2.07), costs=loop.costs)
    assert spc.performance(even).cost == pytest.approx(4.230, abs=5e-4)
    for cost, limit, taguchis in [(10, 2.17, 2.34), (100, 4.34, 4.16), (1000, 8.21, 7.40)]:
        best = DeadBand.cheapest(spc.ARIMA(d=1), spc.Costs(adjustment=cost))
        his = spc.Loop(spc.ARIMA(d=1), controller=DeadBand(taguchis), costs=spc.Costs(adjustment=cost))
        assert best.upper == pytest.approx(limit, abs=0.005)
        assert 1 < spc.performance(his).cost / best.cost < 1.02


def test_the_cost_of_reading_seldom_counts_the_unread_periods():
    model, costs = spc.ARIMA(d=1, theta=[0.7], drift=0.15), spc.Costs(adjustment=50, reading=8)
    best, readings = DeadBand.cheapest(model, costs), model.sample(2_000_000, seed=6)
    assert best.every > 3
    loop = spc.Loop(best.model, controller=DeadBand(lower=best.lower, upper=best.upper, reset=best.reset))
    table = loop.replay(readings[:: best.every])
    deviations = readings[1:] + np.repeat(table["setting"].to_numpy(), best.every)[: len(readings) - 1]
    spent = 50 * np.count_nonzero(table["adjustment"]) + 8 * len(table)
    assert np.mean(deviations**2) + spent / len(readings) == pytest.approx(best.cost, rel=0.005)


def test_a_dead_bands_moves_and_offset_with_delay_and_drift():
    model = spc.ARIMA(d=1, theta=[0.5], sigma=2, drift=-0.2)
    loop = spc.Loop(
        model, controller=DeadBand(lower=-2, upper=4, reset=1), plant=spc.Plant(-2, delay=2), target=9
    )
    expected = spc.performance(loop)
    for key, found in replayed(loop, 1_000_000).items():
        assert found == pytest.approx(getattr(expected, key), rel=0.015, abs=0.01), key


def test_the_film_example():
    def spread(controller, delay=0):
        result = spc.performance(
            spc.Loop(FILM, controller=controller, plant=spc.Plant(1.2, delay=delay), target=80)
        )
        return np.sqrt(result.mse), result.mean_interval, np.sqrt(result.mse_left_alone)

    assert_allclose(spread(MMSE()), [11.161, 1, 20.24], atol=0.005)
    assert_allclose([spread(MMSE(), 2)[0], spread(RunToRun(1))[0]], [11.67, 14.19], atol=0.005)
    bands = [spread(DeadBand(limit))[:2] for limit in (4, 8, 12)]
    assert_allclose(bands, [(11.31, 5.30), (11.74, 15.59), (12.37, 31.42)], atol=0.005)
    loop = spc.Loop(FILM, controller=MMSE(), plant=spc.Plant(1.2), target=80)
    loop.run([80] * 200)
    table = loop.run([80, 92, 71, None, 101])
    assert_allclose(table["error"], [0, 12, -9, np.nan, 21], atol=1e-9)
    assert_allclose(table["setting"], [0, -2.15, -0.5375, -0.5375, -4.9070], atol=5e-5)


def test_adjusting_a_stable_process_gets_a_warning():
    def warned(model, controller):
        return " ".join(spc.performance(spc.Loop(model, controller=controller)).warnings)

    funnel = spc.ARIMA(d=1, theta=[1])
    assert spc.performance(spc.Loop(funnel, controller=RunToRun(1))).output_variance == pytest.approx(2)
    assert "does harm" in warned(funnel, RunToRun(1))
    assert "gains next to nothing" in warned(spc.ARIMA(d=1, theta=[0.98]), MMSE())
    assert "cannot hold" in warned(spc.ARIMA(d=2), PI(0.5, 0.5))
    assert "close to instability" in warned(spc.ARIMA(d=1), PI(0, 1.5))
    assert not warned(FILM, MMSE())
    late = spc.Loop(spc.ARIMA(d=1, theta=[0.6]), controller=MMSE(), plant=spc.Plant(1, delay=60))
    assert "does harm" not in " ".join(spc.performance(late).warnings)


def test_what_has_no_formula_is_simulated():
    result = spc.performance(
        spc.Loop(spc.ARIMA(d=1, theta=[0.7]), controller=MMSE(), plant=spc.Plant(2), dither=0.25)
    )
    assert (result.method, result.output_variance) == ("simulation", pytest.approx(1.25, rel=0.015))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: spc.Loop(FILM, controller=PI(0, 2.1)), "unstable"),
        (lambda: spc.Loop(FILM, controller=PI(0, 0.7), plant=spc.Plant(1, delay=2)), "unstable"),
        (lambda: spc.Loop(FILM, controller=PI(0.1, 0.1), plant=spc.Plant(-1)), "sign of the plant's gain"),
        (lambda: spc.Loop(FILM, controller=PI(kp=0.5)), "ki must be given and not be 0"),
        (lambda: PI(ki=0.1, alpha=1), "alpha must be left out"),
        (lambda: Constrained(1, extra_variance=0.1), "not both"),
        (lambda: Constrained(extra_variance=10), "at most 5"),
        (lambda: spc.Loop(FILM, controller=Constrained(1e12)), "hardly move"),
        (lambda: DeadBand(-1), "limit must be at least 0"),
        (lambda: DeadBand(lower=75, upper=85), "count from the target"),
        (lambda: DeadBand(upper=1), "both lower and upper"),
        (
            lambda: spc.Loop(spc.ARIMA(phi=[0.5]), controller=DeadBand(), costs=spc.Costs(adjustment=1)),
            "give the limit",
        ),
        (lambda: RunToRun(2), "below 2"),
        (lambda: DoubleEWMA(form="holt"), "level_slope, predictor_corrector"),
        (lambda: spc.performance(spc.Loop(FILM)), "with a controller"),
        (lambda: spc.performance(spc.Loop(FILM, controller=DeadBand(1)), 2), "gain_ratio must be 1"),
    ],
)
def test_a_scheme_that_cannot_work_is_refused(make, message):
    with pytest.raises(spc.InputError, match=message):
        make()
