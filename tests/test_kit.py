"""The run rules, the charts of the spread, and the monitors for what the errors do not show."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import spc
from spc.controllers import MMSE
from spc.monitors import (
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

IMA = spc.ARIMA(d=1, theta=[0.8])


def nelsons_rules(z, run=9):
    """Those that the last point breaks, in the words of their definitions."""
    side, changes = np.sign(z[-1]), np.sign(np.diff(z[-14:]))
    broken = {
        1: abs(z[-1]) > 3,
        2: len(z) >= run and side != 0 and (np.sign(z[-run:]) == side).all(),
        3: len(z) >= 6 and abs(changes[-5:].sum()) == 5,
        4: len(z) >= 14 and (changes[1:] * changes[:-1] == -1).all(),
        5: abs(z[-1]) > 2 and (side * z[-3:] > 2).sum() >= 2,
        6: abs(z[-1]) > 1 and (side * z[-5:] > 1).sum() >= 4,
        7: len(z) >= 15 and (abs(z[-15:]) <= 1).all(),
        8: len(z) >= 8 and (abs(z[-8:]) > 1).all() and z[-8:].min() < 0 < z[-8:].max(),
    }
    return [rule for rule, is_broken in broken.items() if is_broken]


def test_the_rules_fire_as_defined_with_ties_and_points_on_the_lines():
    random = np.random.default_rng(1)
    pieces = [
        lfilter([scale], [1, -phi], random.normal(size=300))
        for scale in (0.5, 1, 2)
        for phi in (-0.95, -0.5, 0, 0.9)
    ]
    z, seen = np.round(2 * np.concatenate([[2.5, 2.5], *pieces])) / 2, set()
    nelson, western = Nelson(restart=False), WesternElectric(restart=False)
    for count in range(1, len(z) + 1):
        signal, _ = nelson.update(z[count - 1]), western.update(z[count - 1])
        assert nelson.fired == nelsons_rules(z[:count])
        assert western.fired == sorted(
            (1, 5, 6, 2).index(n) + 1 for n in nelsons_rules(z[:count], 8) if n in (1, 2, 5, 6)
        )
        assert bool(signal) == bool(nelson.fired)
        seen.update(nelson.fired)
    assert seen == set(range(1, 9))


def test_the_piston_rings_break_the_published_rules(reference, spc_command):
    path = reference / "charts/pistonrings.csv"
    rings = pd.read_csv(path)
    table = spc.chart(rings.filter(regex=r"x\d"), baseline=25, rules=WesternElectric(restart=False)).table
    expected = [" ".join(str(n) for n in range(1, 5) if row[f"we{n}"]) for _, row in rings.iterrows()]
    assert table["rules"].tolist() == expected
    options = ["--value", "x1..x5", "--baseline", 25, "--rules", "western_electric", "--report", "rings.html"]
    assert "first at 35." in spc_command("chart", path, *options).stdout


def test_the_charts_of_the_spread_follow_their_recursions():
    z = np.random.default_rng(2).normal(size=200) * np.repeat([1, 2], 100)
    monitors = [MovingRange(restart=False), VarianceEWMA(restart=False), VarianceCUSUM(restart=False)]
    table = spc.Loop(spc.ARIMA(), monitors).run(z)
    assert_allclose(table["moving_range"][1:], np.abs(np.diff(z)))
    assert_allclose(table["variance_ewma"], lfilter([0.1], [1, -0.9], z**2, zi=[0.9])[0])
    walk = np.cumsum(z**2 - np.log(2.25) / (1 - 1 / 2.25))
    assert_allclose(table["variance_cusum"], walk - np.minimum.accumulate(np.minimum(walk, 0)), atol=1e-9)
    assert_allclose([monitors[1].limit, monitors[2].h], [2.0811, 12.167], atol=1e-4)


def test_no_moving_range_spans_a_gap():
    loop = spc.Loop(spc.ARIMA(), [MovingRange()])
    loop.update(2.5)
    loop.skip(3)
    assert [loop.update(z).alarms for z in (-2.5, 2.5)] == [(), ("moving_range",)]


@pytest.mark.parametrize(("theta", "reads"), [(0.7, -0.07), (0.6, -0.12)])
def test_a_change_of_theta_reads_as_the_score_does(theta, reads):
    chart = ThetaCuscore(change=0.05, limit=1e9)
    spc.Loop(IMA, [chart]).run(spc.ARIMA(d=1, theta=[theta]).sample(300_000, seed=3))
    assert chart.size == pytest.approx(reads, abs=0.008)


@pytest.mark.parametrize(("theta", "direction"), [(0.2, -1), (0.8, 1)])
def test_a_stale_model_is_named_and_a_wild_reading_is_not(theta, direction):
    loop = spc.Loop(spc.ARIMA(d=1, theta=[0.5]), [ThetaCuscore(limit=9)])
    assert not loop.run([0] * 50 + [1e6] + [0] * 50)["alarm"].any()
    loop.run(spc.ARIMA(d=1, theta=[theta]).sample(2000, seed=4))
    assert (loop.episodes[0].fault, loop.episodes[0].direction) == ("theta", direction)
    assert np.sign(loop.episodes[0].size) == direction


def test_the_level_of_an_ima_is_an_ewma_and_shows_a_decline_that_the_errors_miss():
    readings = 80 - 0.02 * np.arange(1000) + 0.3 * np.random.default_rng(5).normal(size=1000)
    table = spc.Loop(IMA, [Shewhart(), Cuscore(), Limits(low=70)]).run(readings)
    assert_allclose(table["limits"][200:], pd.Series(readings).ewm(alpha=0.2, adjust=False).mean()[200:])
    assert (table["limits_signal"] == -1 * (table["limits"] < 70)).all()
    assert table["alarm"].equals(table["limits_signal"] != 0)
    assert table["alarm"][550:].all()


def test_the_level_of_a_stable_process_follows_its_readings():
    readings = 50 + 0.01 * np.arange(1000) + np.random.default_rng(7).normal(size=1000)
    model = spc.ARIMA(phi=[0.3], mean=50)
    table = spc.Loop(model, [Limits(high=55), Limits("forecast", high=55)], guard=None).run(readings)
    assert_allclose(table["limits"], 50 + lfilter([0.2], [1, -0.8], readings - 50))
    assert_allclose(table["limits_2"], 50 + 0.3 * (readings - 50))


def test_feedback_moves_a_fault_into_the_setting():
    monitors = [Limits("reading", 75, 85, name="out"), Limits("setting", high=60, name="valve")]
    parts = {"plant": spc.Plant(gain=2), "actuator": spc.Actuator(initial=50), "target": 80}
    table = spc.Loop(IMA, monitors, controller=MMSE(), **parts).replay(80 - 0.1 * np.arange(400))
    assert not table["out_signal"].any()
    assert table["valve_signal"].tolist() == [0, *(table["setting"][:-1] > 60)]
    assert table["valve_signal"].iloc[-1] == 1


def test_limits_that_are_left_out():
    def limits(model, readings=(), **keys):
        loop = spc.Loop(model, [Limits()], **keys)
        loop.run(readings)
        return loop.monitors[0].lower_limit, loop.monitors[0].upper_limit

    assert_allclose(limits(spc.ARIMA(phi=[0.6], mean=10, sigma=0.8)), [7, 13])
    assert_allclose(limits(spc.ARIMA(mean=1, sigma=0.1, transform="log")), np.exp([0.7, 1.3]))
    assert_allclose(limits(IMA, target=80), [77, 83])
    assert_allclose(limits(IMA, [-9999, 50, 50, 50, 50, 50]), [47, 53])


def test_a_stuck_sensor_is_one_episode_from_where_it_stuck():
    readings = IMA.sample(200, seed=6)
    readings[100:160] = readings[99]
    readings[105] = np.nan
    loop = spc.Loop(IMA, [Stuck(length=30)], controller=MMSE(), plant=spc.Plant(1, 0.5))
    loop.replay(readings)
    (episode,) = loop.episodes
    assert (episode.start, episode.end, episode.fault, episode.onset) == (130, 160, "stuck", 100)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: WesternElectric([5]), "from 1 to 4"),
        (lambda: Nelson([]), "at least one rule"),
        (lambda: Nelson("all"), "from 1 to 8"),
        (lambda: Limits(low=5, high=5), "high must be above low"),
        (lambda: Limits("levle"), "did you mean 'level'"),
        (lambda: Limits("setting"), "need low or high"),
        (lambda: spc.Loop(IMA, [Limits("setting", 0, 1)]), "need a plant"),
        (lambda: spc.Loop(IMA, [VarianceEWMA(df=4)]), "df must be 1 in a loop"),
        (lambda: VarianceCUSUM(scale=0.5), "scale must be above 1"),
        (lambda: Stuck(length=1), "from 2 to"),
    ],
)
def test_bad_settings_are_refused(make, message):
    with pytest.raises(spc.InputError, match=message):
        make()
