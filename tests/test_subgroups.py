"""`spc.chart` against tables, worked examples and simulation."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import spc
from spc.charts.constants import range_moments, sd_moments

NAN = math.nan


@pytest.fixture
def rings(reference):
    return pd.read_csv(reference / "charts/pistonrings.csv", index_col="subgroup")


def normal(*shape):
    return np.random.default_rng(0).normal(size=shape)


def test_constants_match_closed_forms_and_tables():
    assert range_moments(2) == pytest.approx((2 / math.sqrt(math.pi), math.sqrt(2 - 4 / math.pi)), abs=1e-10)
    second_moment = 2 + 3 * math.sqrt(3) / math.pi
    assert range_moments(3) == pytest.approx(
        (3 / math.sqrt(math.pi), math.sqrt(second_moment - 9 / math.pi)), abs=1e-10
    )
    assert range_moments(5) == pytest.approx((2.325929, 0.864082), abs=5e-7)
    assert range_moments(25) == pytest.approx((3.931, 0.708), abs=5e-4)
    assert sd_moments(2)[0] == pytest.approx(math.sqrt(2 / math.pi))
    assert sd_moments(25)[0] == pytest.approx(0.9896, abs=5e-5)
    assert sd_moments(10**6)[1] == pytest.approx(math.sqrt(1 / 2e6), rel=1e-5)


@pytest.mark.parametrize("size", [100, 10_000])
def test_the_mean_range_of_a_large_subgroup_is_twice_its_mean_maximum(size):
    def moment(x):
        return x * size * stats.norm.pdf(x) * stats.norm.cdf(x) ** (size - 1)

    assert range_moments(size)[0] == pytest.approx(2 * integrate.quad(moment, -2, 10)[0], abs=1e-7)


def test_nists_individuals_chart(reference):
    chart = spc.chart(pd.read_csv(reference / "charts/nist_ewma.csv")["x"][10:])
    table = chart.table
    assert (chart.kind, list(table.index[:2])) == ("I-MR", [10, 11])
    assert chart.centre == pytest.approx(50.81)
    assert table["spread"].mean() == pytest.approx(1.8778, abs=5e-5)
    assert_allclose(table[["lower", "upper"]], [[45.8176, 55.8024]] * 10, atol=5e-5, rtol=0)
    assert_allclose(table["spread_upper"] / table["spread"].mean(), 3.267, atol=5e-4, rtol=0)
    assert not table["alarm"].any()


@pytest.mark.parametrize(
    ("spread", "kind", "mean_spread", "sigma", "limits", "spread_limit"),
    [
        ("range", "xbar-R", 0.02276, 0.0097853, (73.988048, 74.014304), 0.048126),
        ("sd", "xbar-S", 0.00924004, 0.00982998, (73.987988, 74.014364), 0.0193024),
    ],
)
def test_piston_rings(rings, spread, kind, mean_spread, sigma, limits, spread_limit):
    chart = spc.chart(rings.loc[:, "x1":"x5"], spread=spread, baseline=25)
    table = chart.table
    assert (chart.kind, chart.warnings) == (kind, ())
    assert (chart.centre, chart.sigma, table["spread"][:25].mean()) == pytest.approx(
        (74.001176, sigma, mean_spread), abs=5e-8
    )
    lines = table[["lower", "upper", "spread_lower", "spread_upper"]]
    assert_allclose(lines, [[*limits, 0, spread_limit]] * 40, atol=1e-6, rtol=0)
    assert_allclose(table[["value", "spread"]], rings[["mean", spread]], atol=1e-6, rtol=0)
    assert table.query("alarm")["signal"].to_dict() == {37: 1, 38: 1, 39: 1}
    assert not table["spread_signal"].any()
    if spread == "range":
        assert_allclose(table["z"], rings["z"], atol=1e-6, rtol=0)


def test_every_way_to_give_subgroups_agrees():
    rows = normal(30, 4)
    rows[3, 3] = NAN
    expected = spc.chart(rows).table
    ragged = [[each for each in row if each == each] for row in rows.tolist()]
    pd.testing.assert_frame_equal(spc.chart(rows.ravel(), size=4).table, expected)
    for given in (
        (iter(rows.ravel().tolist()), (place // 4 for place in range(120))),
        (rows.T.ravel(), [f"lot {99 - each}" for each in range(30)] * 4),
        (pd.DataFrame(rows).convert_dtypes(),),
        (np.ma.masked_equal(np.nan_to_num(rows, nan=-9), -9),),
        (ragged,),
        (pd.Series(ragged),),
    ):
        assert_allclose(spc.chart(*given).table.to_numpy(float), expected.to_numpy(float), atol=1e-12)


def test_unequal_sizes_by_hand():
    chart = spc.chart([[1, 3], [2, 6, 3, 4, 5], [4], [None, "Bad"]])
    weights = np.array([1.128379 / 0.852502, 2.325929 / 0.864082]) ** 2
    sigma = weights @ [2 / 1.128379, 4 / 2.325929] / weights.sum()
    assert (chart.centre, chart.sigma) == pytest.approx((3.5, sigma), abs=1e-6)
    assert_allclose(chart.table["upper"], 3.5 + 3 * sigma / np.sqrt([2, 5, 1, NAN]), atol=1e-5)
    assert_allclose(chart.table["spread"], [2, 4, NAN, NAN])
    assert chart.table["size"].tolist() == [2, 5, 1, 0]


@pytest.mark.parametrize("spread", ["range", "sd"])
def test_unequal_sizes_give_an_unbiased_sigma_and_a_standard_z(spread):
    labels = np.repeat(np.arange(100_000), np.resize([1, 2, 3, 7, 12], 100_000))
    chart = spc.chart(10 + 2 * normal(len(labels)), labels, spread=spread)
    assert chart.sigma == pytest.approx(2, rel=0.004)
    assert_allclose(chart.table.groupby("size")["z"].std(), 1, atol=0.02)
    assert (chart.table["signal"] != 0).mean() == pytest.approx(0.0027, abs=0.0006)
    assert chart.warnings == ()


def test_no_moving_range_spans_a_gap():
    chart = spc.chart([1, 2, None, 50, 53, math.inf, 7])
    assert_allclose(chart.table["spread"], [NAN, 1, NAN, NAN, 3, NAN, NAN])
    assert chart.sigma == pytest.approx(math.sqrt(math.pi))


@pytest.mark.parametrize("size", [None, 5])
def test_limits_are_frozen_after_the_baseline(size):
    readings = normal(200)
    before = spc.chart(readings, size=size)
    after = spc.chart([*readings, *(readings - 1e90)], size=size, baseline=before.baseline)
    pd.testing.assert_frame_equal(after.table[: before.baseline], before.table)
    assert (after.table["signal"][before.baseline :] == -1).all()


def test_a_spread_that_is_too_small_signals():
    chart = spc.chart([*normal(30, 12), [0.1] * 12], baseline=30)
    assert (chart.kind, *chart.table.iloc[-1][["spread", "spread_signal", "alarm"]]) == (
        "xbar-S",
        0,
        -1,
        True,
    )


@pytest.mark.parametrize(("scale", "offset"), [(1e-60, 0), (1e60, 0), (1, 1e9)])
def test_units_do_not_matter(scale, offset):
    rows = normal(30, 4)
    moved = spc.chart(rows * scale + offset, spread="sd")
    assert_allclose(moved.table["z"], spc.chart(rows, spread="sd").table["z"], atol=1e-5)


@pytest.mark.parametrize(
    ("readings", "subgroups", "note"),
    [
        (spc.ARIMA(phi=[0.6]).sample(300, seed=0), None, "cries wolf; spc fit"),
        (spc.ARIMA(phi=[0.6]).sample(300, seed=0), np.arange(300) // 5, "cries wolf.*spc fit"),
        (spc.ARIMA(theta=[0.9]).sample(300, seed=0), None, "zigzag"),
        (normal(40, 6)[:, :5] + 2 * normal(40, 6)[:, 5:], None, "batches differ"),
        (
            np.column_stack([np.arange(30), 74 + normal(30, 4)]),
            None,
            "columns differ in level, from 0 at 14.5",
        ),
        (normal(90), list("AAABBBCCC") * 10, "'A' comes back"),
        ([*normal(50), -9999], None, "baseline itself signals"),
        (normal(8, 5), None, "only 8 subgroups"),
    ],
)
def test_notes(readings, subgroups, note):
    assert pd.Series(spc.chart(readings, subgroups).warnings).str.contains(note).any()


@pytest.mark.parametrize("shape", [(100,), (25, 5)])
def test_sound_readings_seldom_get_a_note(shape):
    assert np.mean([bool(spc.chart(each).warnings) for each in normal(400, *shape)]) < 0.05


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([],), {}, "at least 2, got 0"),
        (("1 2 3",), {}, "sequence of numbers"),
        (([0.1] * 30,), {"size": 3, "spread": "sd"}, "do not vary within any subgroup"),
        (([1, None, 2],), {}, "two readings in a row"),
        (([[1, None], [2, None]],), {}, "a subgroup with two readings"),
        (([1, 2, 3],), {"size": 5}, "at least 2 subgroups"),
        (([1, 2, 3],), {"size": 1.5}, "whole number"),
        (([1, 2, 3], 5), {}, "got 5; for so many in a row, give size"),
        (([1, 2, 3], [1, 1, 2]), {"size": 2}, "not both"),
        (([1, 2, 3], "lot"), {}, "a label for each reading"),
        (([1, 2, 3], [1, 1]), {}, "each of 3 readings, got 2"),
        (([1, 2, 3], [1, None, 2]), {}, "none at position 1"),
        ((pd.Series([1, 2]), pd.Series([1, 2], [1, 0])), {}, "index of the readings"),
        (([[1, 2], [3, 4]],), {"size": 2}, "left out when the readings are a table"),
        ((pd.DataFrame({"time": pd.date_range("2024", periods=3), "value": 1}),), {}, "pick the column"),
        ((pd.DataFrame({"day": pd.date_range("2024", periods=3), "x": 1}),), {}, "one real number"),
        ((np.ones((2, 2, 2)),), {}, "rows and columns"),
        (([1, 2, 1e300],), {}, "at most 1e100"),
        (([1, 2, 3],), {"baseline": 4}, "from 2 to 3, got 4"),
        (([1, 2, 3],), {"spread": "sd"}, "sd needs subgroups"),
        (([1, 2, 3],), {"spread": "rnge"}, "did you mean 'range'"),
    ],
)
def test_refusals(arguments, options, message):
    with pytest.raises(spc.InputError, match=message):
        spc.chart(*arguments, **options)


@pytest.mark.parametrize(
    "index",
    [None, pd.date_range("2024", periods=60, freq="h", tz="UTC"), [f"<b>${n}$" for n in range(60)]],
    ids=["positions", "times", "text"],
)
@pytest.mark.parametrize("size", [None, 3])
def test_a_chart_prints_draws_and_pickles(index, size):
    readings = pd.Series([*normal(57), NAN, 1e90, 0], index, name="width")
    chart = spc.chart(readings, size=size, baseline=15)
    assert repr(pickle.loads(pickle.dumps(chart))) == repr(chart) == chart.summary()
    assert "<b>" not in chart._repr_html_()
    figure = chart.plot()
    figure.draw_without_rendering()
    assert figure.axes[0].get_ylim()[1] < 10
