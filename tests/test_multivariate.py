"""`spc.Hotelling` and `spc.MEWMA` against published limits, their definitions and simulation."""

import json
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import spc
from spc.charts.joint_run_length import run_length

MATRIX = np.array([[1, 0.7, 0.3], [0.7, 1, -0.2], [0.3, -0.2, 1]])
NAMES = ["left", "middle", "right"]
both = pytest.mark.parametrize("kind", [spc.Hotelling, spc.MEWMA])


def errors(count, missing=0.0):
    random = np.random.default_rng(0)
    z = random.multivariate_normal(np.zeros(3), MATRIX, count, method="cholesky")
    return pd.DataFrame(np.where(random.random(z.shape) < missing, np.nan, z), columns=NAMES)


def simulated(loops, smoothing, limit, shift, runs=20_000):
    random, averages, lengths, step = np.random.default_rng(0), np.zeros((runs, loops)), [], 0
    while len(averages):
        step += 1
        z = random.normal(size=averages.shape) + shift / math.sqrt(loops)
        averages = (1 - smoothing) * averages + smoothing * z
        alarmed = (averages**2).sum(axis=1) * (2 - smoothing) / smoothing > limit
        lengths += [step] * alarmed.sum()
        averages = averages[~alarmed]
    return np.mean(lengths), stats.sem(lengths)


def test_hotellings_limit_is_chi_square():
    assert spc.Hotelling(np.eye(2)).limit == pytest.approx(2 * math.log(500))
    assert spc.Hotelling(np.eye(4), arl0=200).limit == pytest.approx(14.860, abs=5e-4)
    assert spc.Hotelling(np.eye(2), limit=10).arl() == pytest.approx(math.exp(5))


@pytest.mark.parametrize(
    ("loops", "smoothing", "limit"),
    [(2, 0.05, 7.35), (2, 0.1, 8.64), (2, 0.2, 9.65), (4, 0.1, 12.73), (4, 0.2, 13.87), (10, 0.1, 22.67)],
)
def test_prabhu_and_rungers_limits(loops, smoothing, limit):
    # Recalled, not checked against the paper. Theirs come from a Markov chain of few states, and are rounded.
    assert spc.MEWMA(np.eye(loops), smoothing=smoothing, arl0=200).limit == pytest.approx(limit, rel=0.002)


def test_rigdons_limit():
    # As quoted in the manual of R's spc, under mewma.crit.
    assert spc.MEWMA(np.eye(4), smoothing=0.25, arl0=500).limit == pytest.approx(16.38, abs=0.005)


def test_one_loop_has_the_run_length_of_an_ewma():
    assert run_length(1, 0.1, 2.7**2) == pytest.approx(369.0, abs=0.05)


@pytest.mark.parametrize(
    ("loops", "smoothing", "shift"),
    [(2, 0.1, 0), (2, 0.1, 1), (5, 0.3, 0.5), (10, 0.03, 2), (3, 0.9, 0), (3, 1, 1.5)],
)
def test_run_lengths_match_simulation(loops, smoothing, shift):
    chart = spc.MEWMA(np.eye(loops), smoothing=smoothing, arl0=100)
    mean, error = simulated(loops, smoothing, chart.limit, shift)
    assert chart.arl(shift) == pytest.approx(mean, abs=3.5 * error)


@pytest.mark.parametrize(("loops", "smoothing", "arl0"), [(2, 0.01, 2), (2, 0.1, 1e8), (100, 0.2, 500)])
def test_both_equations_agree_where_the_shift_vanishes(loops, smoothing, arl0):
    chart = spc.MEWMA(np.eye(loops), smoothing=smoothing, arl0=arl0)
    assert (chart.arl(), chart.arl(1e-9), chart.arl(1e50)) == pytest.approx((arl0, arl0, 1), rel=1e-4)


@pytest.mark.parametrize("smoothing", [0.2, 1])
def test_the_statistic_and_the_contributions_follow_their_definitions(smoothing):
    z, chart = errors(50), spc.MEWMA(MATRIX, smoothing=smoothing, restart=False, arl0=5)
    averages = pd.concat([z[:1] * 0, z]).ewm(alpha=smoothing, adjust=False).mean().to_numpy()[1:]

    def squares(loops):
        inverse = np.linalg.inv(MATRIX[np.ix_(loops, loops)] * smoothing / (2 - smoothing))
        return np.einsum("ti,ij,tj->t", averages[:, loops], inverse, averages[:, loops])

    assert_allclose(chart.run(z)["statistic"], squares([0, 1, 2]))
    drops = {
        out: (squares([0, 1, 2]) - squares([at for at in range(3) if at != out]))[-1] for out in range(3)
    }
    assert chart.contributions == pytest.approx(drops)


@both
def test_a_shifted_loop_is_the_suspect(kind):
    table = kind(MATRIX, names=NAMES).run(errors(300) + np.array([0, 0, 3]))
    assert table["suspect"].value_counts().index[0] == "right"
    assert table["suspect"].notna().equals(table["alarm"])


@both
def test_run_is_update_on_each_row_in_any_form(kind):
    z = errors(300, missing=0.3).set_axis(pd.date_range("2024", periods=300))
    table = kind(MATRIX, names=NAMES, arl0=20).run(z[NAMES[::-1]])
    assert table.index.equals(z.index)
    assert table["alarm"].any()
    for form in (list, lambda row: row[::-1], lambda row: row.dropna().to_dict()):
        chart = kind(MATRIX, names=NAMES, arl0=20)
        assert [chart.update(form(row)) for _, row in z.iterrows()] == table["alarm"].tolist()


def test_steps_are_taken_as_their_z():
    chart = spc.Hotelling(np.eye(2))
    chart.update([spc.Loop(spc.ARIMA(mean=10, sigma=2)).update(value) for value in (12, 16)])
    assert chart.statistic == pytest.approx(10)


def test_a_restart_forgets_the_averages():
    for restart, alarms in ((True, [1, 0]), (False, [1, 1])):
        chart = spc.MEWMA(np.eye(2), restart=restart)
        assert [chart.update(z) for z in ([20, 0], [0, 0])] == alarms


@both
def test_a_loop_that_is_down_leaves_the_chart_of_the_others(kind):
    z = errors(2000).assign(middle=np.nan)
    others = kind(MATRIX[::2, ::2], arl0=30).run(z[["left", "right"]])
    assert kind(MATRIX, arl0=30).run(z)["alarm"].equals(others["alarm"])


@pytest.mark.parametrize(("kind", "tolerance"), [(spc.Hotelling, 0.07), (spc.MEWMA, 0.2)])
@pytest.mark.long
def test_false_alarms_keep_their_rate_when_errors_are_missing(kind, tolerance):
    table = kind(MATRIX, arl0=30).run(errors(60_000, missing=0.2)).dropna(subset="statistic")
    assert 1 / table["alarm"].mean() == pytest.approx(30, rel=tolerance)


@both
def test_huge_errors_alarm_and_stay_finite(kind):
    chart = kind(MATRIX * 1e-12, restart=False)
    assert [chart.update(z) for z in ([math.inf, None, "Bad"], [1e308, -1e308, None])] == [0, 1]
    chart.restore(json.loads(json.dumps(chart.state(), allow_nan=False)))


def test_a_history_gives_the_mean_products_and_ignores_wild_errors():
    z = errors(400)
    wild = pd.concat([z, pd.DataFrame([[1e300, 50, np.nan]], columns=NAMES)])
    chart = spc.Hotelling(history=wild)
    assert chart.names == tuple(NAMES)
    assert_allclose(chart.covariance, z.T @ z / 400)


def test_a_history_with_gaps_gives_the_likeliest_matrix():
    z = errors(400).to_numpy(copy=True)[:, :2]
    z[150:, 1] = np.nan
    # With gaps in one column, the likelihood splits into the first's variance and a regression on it.
    x, y = z[:150].T
    variance, slope = np.mean(z[:, 0] ** 2), x @ y / (x @ x)
    other = np.mean((y - slope * x) ** 2) + slope**2 * variance
    expected = [[variance, slope * variance], [slope * variance, other]]
    assert_allclose(spc.MEWMA(history=z).covariance, expected, atol=1e-6)
    assert_allclose(spc.MEWMA(history=errors(20_000, missing=0.3)).covariance, MATRIX, atol=0.04)


@both
def test_a_saved_or_pickled_chart_goes_on_alike(kind):
    z, chart = errors(200, missing=0.2), kind(history=errors(100), arl0=40)
    chart.run(z[:100])
    restored, copied = kind(history=errors(100), arl0=40), pickle.loads(pickle.dumps(chart))
    restored.restore(json.loads(json.dumps(chart.state(), allow_nan=False)))
    assert (restored.statistic, restored.contributions) == (chart.statistic, chart.contributions)
    expected = chart.run(z[100:])
    for other in (restored, copied):
        pd.testing.assert_frame_equal(other.run(z[100:]), expected, check_exact=True)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        ({"format": 2}, "newer"),
        ({"settings": spc.Hotelling(MATRIX).state()["settings"]}, "type 'Hotelling'"),
        ({"settings": spc.MEWMA(MATRIX, smoothing=0.3).state()["settings"]}, "smoothing 0.3"),
        ({"covariance": np.eye(3).ravel().tolist()}, "that of this chart"),
        ({"averages": [0, 0]}, "list of 3 numbers"),
        ({"statistic": None}, "finite number"),
        ({"overlap": [1, 2, 0, 2, 1, 0, 0, 0, 1]}, "matrix of correlations"),
    ],
)
def test_a_damaged_state_changes_nothing(damage, message):
    chart = spc.MEWMA(MATRIX)
    fresh = chart.state()
    chart.update([1, None, 2])
    before = chart.state()
    with pytest.raises(spc.InputError, match=message):
        chart.restore(fresh | damage)
    assert chart.state() == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "got neither"),
        ({"covariance": MATRIX, "limit": 9, "arl0": 200}, "got both"),
        ({"covariance": MATRIX, "limit": 1000}, "limit must be at most"),
        ({"covariance": MATRIX, "arl0": 1}, "arl0 must be at least 2"),
        ({"covariance": MATRIX, "smoothing": 0}, "smoothing must be at least 0.01"),
        ({"covariance": MATRIX, "names": ["a", "a", "b"]}, "3 different"),
        ({"covariance": errors(100)}, "as history="),
        ({"covariance": [[1]]}, "2 to 100 loops"),
        ({"covariance": [[1, 0.5], [0.4, 1]]}, "symmetric"),
        ({"covariance": [[1, None], [None, 1]]}, "finite number"),
        ({"covariance": [[1, 1, 0], [1, 1, 0], [0, 0, 1]]}, r"singular: one of \[0, 1\]"),
        ({"covariance": [[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]]}, "impossible"),
        ({"history": errors(49)}, "at least 50 rows for each pair, got 49"),
        ({"history": errors(200).assign(left=np.nan)}, "got 0 for 'left'"),
        ({"history": errors(200) + 80}, "standardised errors, but 'left'"),
        ({"history": errors(200).assign(right=0.0)}, "standardised errors, but 'right'"),
        ({"history": errors(200, 0.1).assign(copy=errors(200)["left"])}, r"one of \['left', 'copy'\]"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(spc.InputError, match=message):
        spc.MEWMA(**options)


def test_errors_that_do_not_match_the_loops_are_refused():
    chart = spc.MEWMA(errors(100).corr())
    before = chart.state()
    for call, given, message in (
        (chart.update, [1, 2], "each of 3 loops"),
        (chart.update, 1.0, "each of 3 loops"),
        (chart.update, {"lft": 1}, "did you mean 'left'"),
        (chart.run, errors(5)[NAMES[:2]], r"none for \['right'\]"),
        (chart.run, [[1, 2, 3], [1, 2]], "rows of one length"),
    ):
        with pytest.raises(spc.InputError, match=message):
            call(given)
    assert chart.state() == before
