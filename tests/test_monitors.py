import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import spc
from spc.monitors import CUSUM, EWMA, Cuscore, Shewhart
from tests import oracles
from tests.marks import mostly_long

SHAPES = {
    "step": lambda age: 1.0,
    "spike": lambda age: float(age == 0),
    "ramp": lambda age: age + 1.0,
    "bump": lambda age: float(age < 5),
    "sine": lambda age: math.sin(2 * math.pi * (age + 1) / 10),
}


def shape(fault, onset, length):
    return np.array([SHAPES[fault](place - onset) if place >= onset else 0.0 for place in range(length)])


@pytest.mark.parametrize(
    ("monitor", "shift", "arl"),
    [
        (Shewhart(limit=3), 0, 370.4),
        (EWMA(smoothing=0.1, limit=2.7, limits="fixed"), 0, 369.0),
        (EWMA(smoothing=0.1, limit=2.7), 0, 356.1),
        (CUSUM(k=0.5, h=5), 0, 465.4),
        (CUSUM(k=0.5, h=5), 1, 10.38),
        (CUSUM(k=0.5, h=5, sided="upper"), 0, 930.9),
        (CUSUM(k=0.5, h=5, sided="lower"), -1, 10.38),
        (CUSUM(k=0.5, h=5, head_start=2.5), 0, 430.4),
        (CUSUM(k=0.5, h=5, head_start=2.5), 1, 6.35),
    ],
    ids=repr,
)
def test_run_lengths_match_the_tables(monitor, shift, arl):
    z = np.random.default_rng(0).normal(shift, size=4_000_000)
    runs = np.diff(np.flatnonzero(spc.Loop(spc.ARIMA(), [monitor]).run(z)["alarm"]))
    assert runs.mean() == pytest.approx(arl, abs=4 * runs.std() / np.sqrt(len(runs)) + 0.005)


def test_a_step_cuscore_has_its_tabled_false_alarm_rate():
    model = spc.ARIMA(d=1, theta=[0.8])
    table = spc.Loop(model, [Cuscore(limit=3.402)]).run(model.sample(4_000_000, seed=0))
    assert len(table) / table["alarm"].sum() == pytest.approx(500, rel=4 / np.sqrt(8000) + 0.01)


def test_a_point_on_a_limit_is_inside():
    assert [Shewhart(3).update(z) for z in (3, -3, 3.0001, -3.0001)] == [0, 0, 1, -1]
    assert [CUSUM(k=0.5, h=2).update(z) for z in (2.5, -2.5, 2.51, -2.51)] == [0, 0, 1, -1]


def test_the_statistic_that_alarmed_is_shown_and_the_chart_then_starts_afresh():
    z = [2, 2, 2, 2]
    fresh, textbook = (spc.Loop(spc.ARIMA(), [CUSUM(h=4, restart=each)]).run(z) for each in (True, False))
    assert fresh["cusum"].tolist() == [1.5, 3, 4.5, 1.5]
    assert textbook["cusum"].tolist() == [1.5, 3, 4.5, 6]
    assert textbook["cusum_signal"].tolist() == [0, 0, 1, 1]


def test_a_cusum_dates_its_onset_across_missing_readings_and_discounts_its_head_start():
    chart = CUSUM(k=0.5, h=5)
    for z in (0, 0, -2, math.nan, -2):
        chart.update(z)
    assert (chart.onset, chart.shift) == (3, -2)
    chart = CUSUM(k=0.5, h=5, head_start=2.5)
    assert [chart.update(2), chart.update(2), chart.onset, chart.shift] == [0, 1, 1, 2]


@pytest.mark.parametrize(("fifth", "statistic", "size"), [(2.6, 4.4200, 3.0873), (None, 4.2156, 3.3168)])
def test_cuscore_worked_example(fifth, statistic, size):
    chart = Cuscore(restart=False)
    spc.Loop(spc.ARIMA(d=1, theta=[0.8]), [chart]).run([0] * 200 + [0.3, -0.5, 0.1, 3.2, fifth, 3.4])
    assert chart.onset == 204
    assert_allclose([chart.statistic, chart.size], [statistic, size], atol=5e-5)


@pytest.mark.parametrize("fault", SHAPES)
@pytest.mark.parametrize("seed", mostly_long(range(12), range(6)))
def test_cuscore_equals_generalised_least_squares(fault, seed):
    random = np.random.default_rng(seed)
    # Two models converge within the series, so that the tabled signatures are used, left and used again.
    quick = [spc.ARIMA(phi=[0.9], mean=3, sigma=2), spc.ARIMA(d=1, theta=[0.1], sigma=0.5)]
    model = quick[seed] if seed < 2 else oracles.random_model(random)
    readings = model.sample(45, seed=random)
    readings[[2, 22, 23, 43]] = np.nan
    chart = Cuscore(fault, window=6, limit=1e9)
    loop = spc.Loop(model, [chart], guard=None)
    for count, reading in enumerate(readings, 1):
        if math.isnan(loop.update(reading).z):
            continue
        onsets = range(max(count - 6, 0), count)
        fits = {at: oracles.fault_fit(model, readings[:count], shape(fault, at, count)) for at in onsets}
        assert chart.statistic == pytest.approx(max(abs(score) for score, _ in fits.values()), abs=1e-6)
        score, size = fits[chart.onset - 1]
        assert_allclose(
            [chart.statistic, chart.size / model.sigma], [abs(score), size / model.sigma], 1e-5, 1e-6
        )


@pytest.mark.parametrize("fault", SHAPES)
@pytest.mark.parametrize("size", [-6, 6])
def test_an_alarm_gives_the_onset_and_the_size_in_process_units(fault, size):
    loop = spc.Loop(spc.ARIMA(phi=[0.5], theta=[0.2], mean=40, sigma=1.5), [Cuscore(fault)])
    loop.run(40 + size * shape(fault, 100, 110))
    episode = loop.episodes[0]
    assert (episode.onset, episode.direction) == (101, np.sign(size))
    assert episode.size == pytest.approx(size)


def test_a_cuscore_is_still_awake_after_a_long_calm():
    model, caught = spc.ARIMA(d=1, theta=[0.8]), []
    for seed in range(1000):
        table = spc.Loop(model, [Cuscore(limit=3.402)]).run(
            model.sample(520, seed) + 3 * (np.arange(520) >= 500)
        )
        caught.append(table["alarm"][500:].any())
    assert np.mean(caught) == pytest.approx(0.971, abs=4 * np.sqrt(0.971 * 0.029 / 1000))


def test_a_cuscore_alone_equals_one_in_a_converged_loop():
    model = spc.ARIMA(d=1, theta=[0.6], sigma=2)
    readings = model.sample(500, seed=4)
    readings[[300, 350, 351]] = np.nan
    table = spc.Loop(model, [Cuscore(limit=1e9)]).run(readings)[100:]
    alone = Cuscore(limit=1e9, model=model)
    statistics = [(alone.update(z), alone.statistic)[1] for z in table["z"]]
    assert_allclose(statistics[20:], table["cuscore"][20:], atol=1e-9)


@pytest.mark.parametrize(
    ("kind", "arguments", "message"),
    [
        (Shewhart, {"limit": -3}, "limit must be above 0, got -3"),
        (EWMA, {"smoothing": 1.2}, "smoothing must be at most 1"),
        (EWMA, {"limits": "exakt"}, "did you mean 'exact'"),
        (CUSUM, {"head_start": 6}, "head_start must be at most 5"),
        (CUSUM, {"sided": "one"}, "two, upper, lower"),
        (Cuscore, {"window": 10**9}, "from 1 to 10,000"),
        (Cuscore, {"period": 5}, "unless the fault is a sine"),
        (Cuscore, {"name": "a\nb"}, "one line of text"),
    ],
)
def test_bad_settings_are_refused(kind, arguments, message):
    with pytest.raises(spc.InputError, match=message):
        kind(**arguments)
