"""`spc.capability` against closed forms and simulation."""

import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import spc


def normal(*shape):
    return np.random.default_rng(0).normal(size=shape)


def test_piston_rings(reference):
    rows = pd.read_csv(reference / "charts/pistonrings.csv").loc[:, "x1":"x5"]
    result = spc.capability(rows, (73.95, 74.05), baseline=25)
    within, overall, margin = 0.0097853, np.std(rows[:25].to_numpy(), ddof=1), 74.05 - 74.001176
    expected = [0.1 / 6 / within, margin / 3 / within, 0.1 / 6 / overall, margin / 3 / overall]
    assert_allclose([result.cp, result.cpk, result.pp, result.ppk], expected, rtol=1e-5)
    assert_allclose(result.indices["estimate"], expected, rtol=1e-5)
    assert result.n == 125
    assert "signals at 3 subgroups after the baseline" in result.warnings[0]


def test_intervals_of_twenty_readings_match_the_tables():
    scores = stats.zscore(normal(20), ddof=1)
    indices = spc.capability(scores, (-4, 8)).indices[["lower", "upper"]]
    assert_allclose(indices.loc["pp"], 2 * np.sqrt(np.array([8.907, 32.852]) / 19), atol=1e-4)
    reach = 1.96 * math.sqrt(1 / 180 + (4 / 3) ** 2 / 38)
    assert_allclose(indices.loc["ppk"], [4 / 3 - reach, 4 / 3 + reach], atol=1e-4)


@pytest.mark.parametrize(("shape", "spread"), [((50,), None), ((25, 5), "range"), ((10, 3), "sd")])
def test_intervals_hold_the_truth_as_often_as_they_say(shape, spread):
    truth, held = np.array([1.5, 1, 1.5, 1]), []
    for readings in normal(1500, *shape):
        indices = spc.capability(readings, (-3, 6), spread=spread, level=0.9).indices
        held.append((indices["lower"].to_numpy() < truth) & (truth < indices["upper"].to_numpy()))
    assert_allclose(np.mean(held, axis=0), 0.9, atol=0.025)


def test_shares_out_of_specification():
    readings = [1, 2, 3, None, 4, 5, 6, 7, 8]
    result = spc.capability(readings, (2, 6))
    assert result.outside.loc["observed"].tolist() == [1 / 8, 2 / 8, 3 / 8]
    for name, sigma in (("within", math.sqrt(math.pi) / 2), ("overall", math.sqrt(6))):
        below, above = stats.norm.cdf(2, 4.5, sigma), stats.norm.sf(6, 4.5, sigma)
        assert_allclose(result.outside.loc[name], [below, above, below + above])


def test_one_sided_specifications_mirror_each_other():
    readings = normal(100)
    upper, lower = spc.capability(readings, (None, 3)), spc.capability(-readings, (-3, math.inf))
    assert np.isnan([upper.cp, upper.pp, lower.cp]).all()
    assert upper.ppk == lower.ppk == pytest.approx((3 - readings.mean()) / 3 / readings.std(ddof=1))
    assert_allclose(upper.outside[["below", "above"]], lower.outside[["above", "below"]])
    assert "at most 3" in repr(upper)
    assert "nan" not in repr(lower)


def test_each_printed_index_names_its_sigma():
    rows = [line.split() for line in spc.capability(normal(100), (-4, 4)).summary().splitlines() if line]
    named = {row[0]: row[-1] for row in rows[3:] if row[0] in ("Cp", "Cpk", "Pp", "Ppk")}
    assert named == {"Cp": "within", "Cpk": "within", "Pp": "overall", "Ppk": "overall"}


def test_autocorrelation_flatters_cp_as_theory_says():
    result = spc.capability(spc.ARIMA(phi=[0.75]).sample(50_000, seed=0), (-6, 6))
    assert result.cp / result.pp == pytest.approx(1 / math.sqrt(1 - 0.75), rel=0.03)
    assert "flatters Cp" in result.warnings[0]


@pytest.mark.parametrize(
    ("readings", "options", "note"),
    [
        (spc.ARIMA(phi=[0.6]).sample(300, seed=0), {"size": 5}, "flatters Cp"),
        (np.exp(normal(200) / 2), {}, "long tail upward"),
        (stats.norm.cdf(normal(500)), {}, "flat or have two peaks"),
        ([*normal(100), 8, -8], {}, "heavy tails"),
        ([*normal(100), 8], {}, "not stable"),
        (normal(100) + 20, {}, "mean lies outside"),
        ([*normal(100), 50], {"baseline": 100}, "not counted here: 1 reading"),
        (normal(10), {}, "only 10 readings"),
    ],
)
def test_notes(readings, options, note):
    assert any(note in each for each in spc.capability(readings, (-10, 10), **options).warnings)


def test_rounded_normal_readings_seldom_get_a_note():
    noted = [bool(spc.capability(np.round(2 * each), (-9, 9)).warnings) for each in normal(300, 25, 5)]
    assert np.mean(noted) < 0.05


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"spec": (None, None)}, "at least one limit"),
        ({"spec": 9}, r"spec must be \[low, high\], got 9"),
        ({"spec": (2, 2)}, "low below high"),
        ({"spec": (math.nan, None)}, "spec must be a finite number"),
        ({"spec": (None, "9")}, "spec must be a number"),
        ({"spec": np.array([0, 9]), "level": 95}, "level must be below 1"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(spc.InputError, match=message):
        spc.capability([1, 2, 4], **options)


@pytest.mark.parametrize(
    "readings", [[1, 2], np.round(normal(500), 1), [0, 5e-324, 1, 1e99], 1e9 + normal(50)]
)
def test_the_histogram_holds_every_reading(readings):
    result = spc.capability(readings, (-4, 1e100))
    figure = result.plot()
    figure.draw_without_rendering()
    assert figure.axes[0].patches[0].get_data().values.sum() == len(readings)
    assert result._repr_html_().startswith("<pre>Cpk")
