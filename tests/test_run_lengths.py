import csv
import math
from pathlib import Path

import mpmath
import numpy as np
import pytest
from scipy import integrate, special, stats

from spc.errors import InputError
from spc.run_lengths.autoregression import AutoregressionLengths
from spc.run_lengths.baseline import arl_over_baselines
from spc.run_lengths.chain import mean_length
from spc.run_lengths.cusum import CusumLengths
from spc.run_lengths.ewma import EwmaLengths
from spc.run_lengths.lengths import Fault, NoFormula
from spc.run_lengths.limit import limit_for
from spc.run_lengths.moving_range import MovingRangeLengths
from spc.run_lengths.rules import RuleLengths
from spc.run_lengths.shewhart import ShewhartLengths
from spc.run_lengths.variance import VarianceCusumLengths, VarianceEwmaLengths

TABLE = list(csv.DictReader(Path(__file__).with_name("arl.csv").read_text("utf-8").splitlines()))
NELSON = {"1": 1, "2": 5, "3": 6, "4": 2}  # the table has Western Electric's numbers


def tabled_chart(chart, given, limit):
    if chart == "cusum":
        sided = "upper" if given["sided"] == "one" else "two"
        return CusumLengths(float(given["k"]), limit, sided, float(given["head_start"]))
    if chart == "shewhart_rules":
        return RuleLengths(tuple(NELSON[rule] for rule in given["rules"].split("+")), limit, 8)
    if chart == "ewma_s2":
        return VarianceEwmaLengths(float(given["smoothing"]), limit, int(given["df"]))
    if chart == "shewhart_ar1":
        raw = given["type"] == "modified"
        return AutoregressionLengths(float(given["phi"]), -limit, limit) if raw else ShewhartLengths(limit)
    return EwmaLengths(float(given["smoothing"]), limit, given["limits"] == "exact")


def tabled_value(row):
    chart, measure, shift = row["chart"], row["measure"], float(row["shift"])
    given = dict(pair.split("=") for pair in row["params"].split(";"))
    if measure == "limit":
        least = float(given.get("head_start", 0))
        return limit_for(lambda limit: tabled_chart(chart, given, limit), float(given["arl0"]), least, 3.0)
    lengths = tabled_chart(chart, given, float(given.get("limit") or given.get("h") or given.get("upper", 3)))
    fault = Fault(scale=shift) if chart == "ewma_s2" else Fault((shift,))
    if given.get("type") == "residual":
        fault = Fault((shift, shift * (1 - float(given["phi"]))))
    if chart == "ewma_estimated":
        return arl_over_baselines(lengths, fault, int(given["n"]), given["estimated"])
    if measure == "quantile":
        return lengths.quantile(float(given["p"]), fault)
    return getattr(lengths, measure)(fault)


@pytest.mark.parametrize("row", TABLE, ids=lambda row: "-".join(list(row.values())[:4]))
def test_the_table_of_reference_values_is_met(row):
    assert abs(tabled_value(row) - float(row["value"])) <= float(row["tolerance"])


def test_the_published_designs_have_their_run_lengths():
    assert VarianceCusumLengths(1.4597, 12.167).arl() == pytest.approx(500, abs=0.5)
    assert VarianceCusumLengths(1.4597, 12.167).arl(Fault(scale=1.5)) == pytest.approx(16.3, abs=0.05)
    assert VarianceEwmaLengths(0.1, 2.0811, 1).arl() == pytest.approx(500, abs=0.5)
    assert VarianceEwmaLengths(0.1, 2.0811, 1).arl(Fault(scale=1.5)) == pytest.approx(15.5, abs=0.05)
    assert limit_for(ShewhartLengths, 500, 0, 3) == pytest.approx(3.0902, abs=5e-5)
    narrowed = 3 * math.sqrt(1 - 0.9)  # what the moving range makes of sigma when phi is 0.9
    assert AutoregressionLengths(0.9, -narrowed, narrowed).arl() == pytest.approx(6.4, abs=0.05)


@pytest.mark.parametrize("limit", [0.1, 3, 6, 12])
@pytest.mark.parametrize(
    "make",
    [
        ShewhartLengths,
        lambda limit: EwmaLengths(1, limit, True),
        lambda limit: RuleLengths((1,), limit, 9),
        lambda limit: AutoregressionLengths(0, -limit, limit),
        lambda limit: CusumLengths(limit, 1e-12, "two", 0),
        lambda limit: VarianceEwmaLengths(1, limit**2, 1),
        lambda limit: VarianceCusumLengths(limit**2, 1e-12),
    ],
)
def test_a_chart_without_memory_has_geometric_run_lengths(make, limit):
    lengths, fault = make(limit), Fault((0.5,), 1.25)
    chance = stats.norm.sf(limit, 0.5, 1.25) + stats.norm.cdf(-limit, 0.5, 1.25)
    assert lengths.arl(fault) == pytest.approx(1 / chance, rel=1e-6)
    assert lengths.steady_state_arl(fault) == pytest.approx(1 / chance, rel=1e-6)
    for p in (1e-12, 0.5, 1 - 1e-12):
        assert lengths.quantile(p, fault) == pytest.approx(
            math.ceil(math.log1p(-p) / math.log1p(-chance)), rel=1e-6
        )


@pytest.mark.parametrize("df", [2, 5, 100])
def test_unsmoothed_variances_alarm_by_the_chi_square_tail_whatever_the_shift(df):
    arl = VarianceEwmaLengths(1, 3, df).arl(Fault((5.0,), 1.2))
    assert arl == pytest.approx(1 / stats.chi2.sf(3 * df / 1.2**2, df), rel=1e-6)


@pytest.mark.parametrize("run", [8, 9])
def test_a_run_on_one_side_waits_like_a_run_of_like_coins(run):
    lengths = RuleLengths((2,), 3, run)
    assert lengths.arl() == pytest.approx(2**run - 1)
    assert lengths.quantile(1e-9) == run


def test_a_quantile_is_reached_at_equality():
    assert RuleLengths((2,), 3, 8).quantile(2**-7) == 8


def test_the_first_moving_range_comes_with_the_second_reading():
    first = 2 * stats.norm.sf(2 / math.sqrt(2))
    assert [MovingRangeLengths(2).quantile(p) for p in (1e-9, first - 1e-6, first + 1e-6)] == [2, 2, 3]


def test_rare_moving_ranges_come_singly():
    assert MovingRangeLengths(20).arl() == pytest.approx(0.5 / stats.norm.sf(20 / math.sqrt(2)), rel=1e-6)


def test_with_no_allowance_a_long_run_follows_the_corrected_diffusion():
    overshoot = -special.zeta(0.5) / math.sqrt(2 * math.pi)
    h = limit_for(lambda h: CusumLengths(0, h, "two", 0), 1e5, 0, 4)
    assert (h + 2 * overshoot) ** 2 / 2 == pytest.approx(1e5, rel=1e-5)


def test_a_very_long_run_keeps_its_digits():
    # Against the same integral equation, on other nodes, by plain elimination with 60 digits.
    h, drift = 10, -3.5
    nodes, weights = np.polynomial.legendre.leggauss(40)
    with mpmath.workdps(60):
        points = [mpmath.mpf(0), *map(mpmath.mpf, h / 2 * (nodes + 1))]
        system = mpmath.zeros(len(points))
        for i, x in enumerate(points):
            system[i, 0] = -mpmath.ncdf(-x - drift)
            for j, weight in enumerate(weights, 1):
                system[i, j] = -h / 2 * float(weight) * mpmath.npdf(points[j] - x - drift)
            system[i, i] += mpmath.ncdf(x + drift - h) - sum(system[i, :])
        expected = float(mpmath.lu_solve(system, mpmath.ones(len(points), 1))[0])
    assert expected > 1e30
    assert CusumLengths(0.5, h, "upper", 0).arl(Fault((-3.0,))) == pytest.approx(expected, rel=1e-7)
    lower = CusumLengths(0.5, h, "lower", 0)
    assert lower.quantile(0.5, Fault((3.0,))) == pytest.approx(expected * math.log(2), rel=1e-7)


@pytest.mark.parametrize(("k", "h"), [(0.5, 19), (2, 30), (0.05, 60)])
def test_the_alarm_rates_of_two_sums_add_up(k, h):
    fault = Fault((k / 10,))
    two, upper, lower = (CusumLengths(k, h, sided, 0).arl(fault) for sided in ("two", "upper", "lower"))
    assert 1 / two == pytest.approx(1 / upper + 1 / lower, rel=1e-8, abs=0)


@pytest.mark.parametrize(
    "lengths", [EwmaLengths(0.1, 6, True), CusumLengths(0.5, 20, "two", 0), VarianceCusumLengths(1.46, 64)]
)
def test_a_run_of_a_billion_is_exponential(lengths):
    assert 5e8 < lengths.arl() < 5e9
    assert lengths.quantile(0.9) == pytest.approx(lengths.arl() * math.log(10), rel=1e-4)


@pytest.mark.parametrize(
    "lengths",
    [
        ShewhartLengths(50),
        EwmaLengths(0.2, 30, True),
        CusumLengths(10, 30, "two", 0),
        MovingRangeLengths(60),
        RuleLengths((1, 5), 200, 9),
        AutoregressionLengths(0.5, -math.inf, math.inf),
    ],
)
def test_a_run_too_long_to_compute_is_infinite_and_has_no_quantile(lengths):
    assert lengths.arl() == math.inf
    with pytest.raises(NoFormula):
        lengths.quantile(0.5)


@pytest.mark.parametrize(
    "lengths",
    [
        ShewhartLengths(3),
        EwmaLengths(0.1, 3, True),
        CusumLengths(0.5, 5, "two", 0),
        CusumLengths(0.5, 5, "two", 5),
        RuleLengths((1, 2), 3, 9),
        VarianceEwmaLengths(0.1, 2, 1),
        AutoregressionLengths(0.5, -3, 3),
    ],
)
@pytest.mark.parametrize("shift", [-1e6, 100.0])
def test_a_huge_shift_alarms_at_once(lengths, shift):
    fault = Fault((shift,))
    assert (lengths.arl(fault), lengths.steady_state_arl(fault)) == pytest.approx((1, 1))
    assert lengths.quantile(0.99, fault) == 1


@pytest.mark.parametrize(
    "lengths",
    [
        EwmaLengths(0.001, 3, False),
        EwmaLengths(0.02, 4, True),
        EwmaLengths(0.7, 0.2, True),
        CusumLengths(0.05, 30, "two", 25),
        CusumLengths(1.5, 8, "upper", 4),
        AutoregressionLengths(-0.97, -math.inf, 4),
    ],
)
@pytest.mark.parametrize("fault", [Fault(), Fault((-0.5,), 0.7), Fault((3.0,), 2)])
@pytest.mark.parametrize("steady", [False, True])
def test_a_finer_grid_changes_nothing_where_none_is_tried(lengths, fault, steady):
    usual, finer = (mean_length(lengths.chain(fault, steady, fineness)) for fineness in (1, 1.5))
    assert usual == pytest.approx(finer, rel=1e-8)


@pytest.mark.parametrize("lengths", [EwmaLengths(0.03, 3, True), CusumLengths(0.001, 10, "two", 7)])
def test_steps_interpolated_between_limits_match_those_computed_singly(lengths):
    computed = lengths.arl(Fault((0.1 + 1e-10,) * 1500 + (0.1,)))
    assert lengths.arl(Fault((0.1,))) == pytest.approx(computed, rel=1e-7)


@pytest.mark.parametrize("head_start", [0, 4, 8])
def test_a_tiny_allowance_is_like_none(head_start):
    none, tiny = (CusumLengths(k, 10, "two", head_start) for k in (0, 1e-8))
    assert tiny.arl(Fault((0.3,))) == pytest.approx(none.arl(Fault((0.3,))), rel=1e-6)
    if head_start < 5:  # the steady state nears its limit only as the root of k
        assert tiny.steady_state_arl() == pytest.approx(none.steady_state_arl(), rel=1e-3)


# Each simulated chart is the columns of its first state, and a rule from (state, z, t) to (state, alarms).


def simulated_cusum(chart):
    def take(state, z, t):
        up, down = np.maximum(state[0] + z - chart.k, 0), np.maximum(state[1] - z - chart.k, 0)
        watched = {"two": np.maximum(up, down), "upper": up, "lower": down}[chart.sided]
        return [up, down], watched > chart.h

    return [chart.head_start] * 2, take


def simulated_ewma(chart):
    def take(state, z, t):
        weight = chart.smoothing
        average = state[0] + weight * (z - state[0])
        variance = weight / (2 - weight) * (1 - chart.exact * (1 - weight) ** (2 * t))
        return [average], np.abs(average) > chart.limit * math.sqrt(variance)

    return [0.0], take


def simulated_rules(chart):
    def take(state, z, t):
        last, alarms = [z, *state], np.zeros(len(z), bool)
        for side in (1, -1):
            third = side * np.array(last) * 3 / chart.limit
            fired = {
                1: third[0] > 3,
                2: (third[: chart.run] > 0).all(axis=0),
                5: (third[0] > 2) & ((third[:3] > 2).sum(axis=0) >= 2),
                6: (third[0] > 1) & ((third[:5] > 1).sum(axis=0) >= 4),
            }
            alarms |= np.any([fired[rule] for rule in chart.rules], axis=0)
        return last[:-1], alarms

    return [0.0] * 8, take


def simulated_variance(chart):
    def take(state, z, t):
        if isinstance(chart, VarianceCusumLengths):
            total = np.maximum(state[0] + z * z - chart.k, 0)
            return [total], total > chart.h
        average = state[0] + chart.smoothing * (z * z - state[0])
        return [average], average > chart.limit

    return [float(isinstance(chart, VarianceEwmaLengths))], take


SIMULATED = {
    CusumLengths: simulated_cusum,
    EwmaLengths: simulated_ewma,
    RuleLengths: simulated_rules,
    VarianceCusumLengths: simulated_variance,
    VarianceEwmaLengths: simulated_variance,
    ShewhartLengths: lambda chart: ([], lambda state, z, t: ([], np.abs(z) > chart.limit)),
    MovingRangeLengths: lambda chart: (
        [math.nan],
        lambda state, z, t: ([z], np.abs(z - state[0]) > chart.limit),
    ),
}


def simulate(chart, fault, quiet=0, runs=100_000):
    """The run lengths from a fault that follows `quiet` readings, in the runs that last until it."""
    rng = np.random.default_rng(1)
    first, take = SIMULATED[type(chart)](chart)
    state, lengths, t = [np.full(runs, float(value)) for value in first], [], 0
    while runs:
        t += 1
        z = rng.standard_normal(runs)
        if t > quiet:
            z = fault.shifts[min(t - quiet, len(fault.shifts)) - 1] + fault.scale * z
        state, alarms = take(state, z, t)
        state, count = [column[~alarms] for column in state], int(alarms.sum())
        runs -= count
        lengths += [t - quiet] * count * (t > quiet)
    return np.array(lengths)


def assert_mean(expected, sample):
    assert abs(sample.mean() - expected) < 4 * sample.std() / math.sqrt(len(sample))


FADING = Fault(tuple(2 * 0.8**age for age in range(200)))
SWINGING = Fault((2.0, -2.0, 1.0, -1.5, 0.0, -0.5), 1.2)


@pytest.mark.parametrize(
    ("lengths", "fault"),
    [
        (ShewhartLengths(2.2), FADING),
        (EwmaLengths(0.01, 1.5, True), Fault((0.1,))),
        (EwmaLengths(0.01, 2, False), Fault((0.4,), 0.6)),
        (EwmaLengths(0.001, 2.5, True), Fault((0.4,))),
        (EwmaLengths(0.2, 2.2, True), FADING),
        (EwmaLengths(0.1, 2.7, True), Fault(scale=1.6)),
        (CusumLengths(0.25, 4, "two", 0), Fault()),
        (CusumLengths(0.5, 3, "two", 0), FADING),
        (CusumLengths(0.25, 5, "two", 2.75), SWINGING),
        (CusumLengths(0.25, 5, "two", 4.5), Fault()),
        (CusumLengths(0.25, 5, "two", 4), SWINGING),
        (CusumLengths(0.02, 8, "two", 5), Fault((0.1,), 0.8)),
        (CusumLengths(0.5, 3, "two", 3), Fault((0.2,))),
        (CusumLengths(0, 6, "two", 0), Fault()),
        (CusumLengths(0, 6, "two", 2), SWINGING),
        (CusumLengths(0, 8, "two", 5), Fault((0.2,))),
        (CusumLengths(0.5, 4, "lower", 2), SWINGING),
        (RuleLengths((1, 2, 5, 6), 3, 9), SWINGING),
        (RuleLengths((5, 6), 2, 9), Fault(scale=0.9)),
        (MovingRangeLengths(3), Fault()),
        (MovingRangeLengths(4.5), SWINGING),
        (VarianceEwmaLengths(0.1, 1.9, 1), SWINGING),
        (VarianceEwmaLengths(0.01, 1.15, 1), Fault((0.7,))),
        (VarianceCusumLengths(1.46, 4), FADING),
        (VarianceCusumLengths(1.46, 12), Fault((1.5,), 0.5)),
    ],
)
def test_a_fresh_chart_runs_as_long_as_simulated_ones(lengths, fault):
    sample = simulate(lengths, fault)
    assert_mean(lengths.arl(fault), sample)
    for p in (0.1, 0.5, 0.95):
        n, slack = lengths.quantile(p, fault), 4 * math.sqrt(p * (1 - p) / len(sample))
        assert np.mean(sample < n) - slack < p <= np.mean(sample <= n) + slack


@pytest.mark.parametrize(
    ("lengths", "fault"),
    [
        (EwmaLengths(0.2, 2.8, True), SWINGING),
        (EwmaLengths(0.2, 2.8, False), Fault(scale=1.6)),
        (CusumLengths(0.5, 4, "two", 4), Fault((1.0,), 0.5)),
        (CusumLengths(0.25, 6, "two", 0), SWINGING),
        (CusumLengths(0.25, 6, "two", 0), Fault(scale=1.5)),
        (CusumLengths(0.5, 4, "lower", 0), SWINGING),
        (RuleLengths((1, 2, 5, 6), 3, 8), Fault((1.0,))),
        (MovingRangeLengths(3.7), Fault((3.0,), 1.5)),
        (VarianceEwmaLengths(0.2, 2.5, 1), SWINGING),
        (VarianceCusumLengths(1.46, 9), Fault(scale=1.5)),
    ],
)
def test_a_late_fault_is_found_as_soon_as_in_simulation(lengths, fault):
    assert_mean(lengths.steady_state_arl(fault), simulate(lengths, fault, quiet=40))


@pytest.mark.parametrize(("k", "head_start"), [(0, 0), (0, 2), (0.02, 0)])
def test_the_steady_state_of_two_sums_is_that_of_a_population_that_replaces_its_alarms(k, head_start):
    # With little allowance no plain run lasts long enough to forget its start.
    chart, rng, runs = CusumLengths(k, 3, "two", head_start), np.random.default_rng(1), 20_000
    first, take = simulated_cusum(chart)
    state, rates = [np.full(runs, float(value)) for value in first], []
    for t in range(600):
        state, alarms = take(state, rng.standard_normal(runs), t)
        copied = rng.choice(np.flatnonzero(~alarms), alarms.sum())
        for column in state:
            column[alarms] = column[copied]
        rates.append(alarms.mean())
    # With no allowance the rate at reading t still falls short by about 1 / t, which is 1% of it here.
    assert np.mean(rates[400:]) == pytest.approx(1 / chart.steady_state_arl(), rel=0.02)


@pytest.mark.parametrize(("phi", "low", "high"), [(0.8, -math.inf, 2), (-0.7, -2.2, math.inf), (0.9, -3, 2)])
@pytest.mark.parametrize("quiet", [0, 50])
def test_correlated_readings_cross_their_limits_as_in_simulation(phi, low, high, quiet):
    rng, fault = np.random.default_rng(1), Fault((0.3,), 1.4)
    x, sample, t = rng.standard_normal(100_000), [], 1
    while len(x):
        reading = 0.3 + 1.4 * x if t > quiet else x
        inside = (low < reading) & (reading < high)
        sample += [t - quiet] * int((~inside).sum()) * (t > quiet)
        x, t = phi * x[inside] + math.sqrt(1 - phi**2) * rng.standard_normal(inside.sum()), t + 1
    lengths = AutoregressionLengths(phi, low, high)
    assert_mean(lengths.steady_state_arl(fault) if quiet else lengths.arl(fault), np.array(sample))


@pytest.mark.parametrize(
    ("lengths", "fault"),
    [
        (RuleLengths((1, 3), 3, 9), Fault()),
        (AutoregressionLengths(0.5, -3, 3), FADING),
        (EwmaLengths(1e-9, 3, True), Fault()),
        (CusumLengths(0, 1e100, "two", 0), Fault()),
        (VarianceEwmaLengths(1e-9, 2, 1), Fault()),
    ],
)
def test_a_case_out_of_reach_is_left_to_simulation(lengths, fault):
    with pytest.raises(NoFormula):
        lengths.arl(fault)


@pytest.mark.parametrize("arl0", [3, 500, 1e9])
@pytest.mark.parametrize("guess", [1e-6, 3, 1e4])
@pytest.mark.parametrize(
    "make",
    [
        ShewhartLengths,
        MovingRangeLengths,
        lambda limit: EwmaLengths(0.1, limit, False),
        lambda h: CusumLengths(0.25, h, "two", h / 2),
        lambda limit: VarianceEwmaLengths(0.2, limit, 1),
    ],
)
def test_a_limit_is_found_from_any_guess(make, guess, arl0):
    assert make(limit_for(make, arl0, 0, guess)).arl() == pytest.approx(arl0, rel=1e-7)


@pytest.mark.parametrize(
    ("make", "arl0", "words"),
    [
        (lambda h: CusumLengths(3, h, "two", 0), 50, "above 370.398"),
        (lambda limit: RuleLengths((1, 2), limit, 8), 500, "below 255"),
        (lambda limit: RuleLengths((2,), limit, 9), 500, "above 511"),
        (MovingRangeLengths, 1.5, "above 2"),
    ],
)
def test_a_run_length_that_no_limit_gives_is_refused_with_the_nearest(make, arl0, words):
    with pytest.raises(InputError, match=f"arl0 must be {words}, ") as caught:
        limit_for(make, arl0, 0, 3)
    assert caught.value.key == "arl0"


@pytest.mark.parametrize("size", [12, 30, 1000])
def test_the_average_over_estimates_of_sigma_matches_a_direct_integral(size):
    law = stats.chi(size - 1, scale=(size - 1) ** -0.5)
    expected = integrate.quad(lambda s: law.pdf(s) / (2 * stats.norm.sf(3 * s)), 0, 11, points=(0.9, 1.1, 3))[
        0
    ]
    assert arl_over_baselines(ShewhartLengths(3), Fault(), size, "sd") == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("estimated", ["sd", "both"])
@pytest.mark.parametrize("shift", [0.0, 3.0])
def test_the_average_is_infinite_until_the_freedom_passes_the_limit_squared(estimated, shift):
    found = [arl_over_baselines(ShewhartLengths(3), Fault((shift,)), size, estimated) for size in (2, 10, 12)]
    assert np.isinf(found).tolist() == [True, True, False]


def test_a_chart_that_ignores_the_mean_is_not_hurt_by_its_estimate():
    lengths = MovingRangeLengths(3.686)
    assert arl_over_baselines(lengths, Fault(), 5, "mean") == pytest.approx(lengths.arl())
