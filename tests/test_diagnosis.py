import json
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import spc
from spc.controllers import MMSE
from spc.monitors import CUSUM, Cuscore, Limits, Shewhart
from tests import oracles
from tests.test_monitors import shape

IMA = spc.ARIMA(d=1, theta=[0.8], sigma=2)


def found(episode):
    return episode.fault, episode.onset, episode.size, episode.size_se


@pytest.mark.parametrize("fault", ["spike", "step", "ramp"])
@pytest.mark.parametrize("seed", range(15))
def test_size_and_error_are_those_of_generalised_least_squares(fault, seed):
    random = np.random.default_rng(seed)
    model, onset = oracles.random_model(random), int(random.integers(40, 120))
    calm = model.sample(onset + 40, seed=random)
    readings = calm + 12 * model.sigma * shape(fault, onset, len(calm))
    readings[[onset - 7, onset + 2, onset + 9]] = np.nan
    loop = spc.Loop(model, [Shewhart(4.5), Cuscore(fault, limit=5)], guard=None)
    loop.run(readings[: onset + 15])
    episode, seen = loop.episodes[0], onset + 15
    marks = shape(episode.fault, episode.onset - 1, seen)
    score, size = oracles.fault_fit(model, readings[:seen], marks)
    assert episode.size == pytest.approx(size, rel=1e-5)
    assert episode.size_se == pytest.approx(
        size / score, rel=1e-3
    )  # so large a fault leaves no doubt of its onset


@pytest.mark.parametrize("model", [IMA, spc.ARIMA(phi=[0.5], mean=10, sigma=2)], ids=repr)
@pytest.mark.parametrize(("fault", "size"), [("spike", 12), ("step", -10), ("ramp", 2), ("variance", 3)])
def test_plain_faults_are_named_dated_and_sized(model, fault, size):
    random, results = np.random.default_rng(0), []
    for _ in range(200):
        shocks = 2 * random.normal(size=160) * np.where((np.arange(160) >= 100) & (fault == "variance"), 3, 1)
        readings = model.mean + lfilter(model._recursion.ma, model._recursion.whole_ar, shocks)
        loop = spc.Loop(model, [Shewhart(3.8), Cuscore(limit=4.2)])
        loop.run(readings + (0 if fault == "variance" else size * shape(fault, 100, 160)))
        results += [found(episode) for episode in loop.episodes if episode.end > 100][:1]
    right = np.array([each[1:] for each in results if each[0] == fault])
    assert len(right) >= 0.85 * 200
    assert abs(np.median(right[:, 0]) - 101) <= 1
    assert np.median(right[:, 1]) == pytest.approx(size, rel=0.1)
    assert np.mean(abs(right[:, 1] - size) < 2 * right[:, 2]) > 0.85


@pytest.mark.parametrize("size", [50, -1e6])
@pytest.mark.parametrize("fault", ["spike", "step"])
def test_wild_faults_are_diagnosed_under_feedback(fault, size):
    loop = spc.Loop(IMA, [Shewhart(4.5)], controller=MMSE(), plant=spc.Plant(1.5, 0.3, 1), target=0)
    loop.replay(IMA.sample(150, seed=1) + size * shape(fault, 100, 150))
    episode = loop.episodes[0]
    assert (episode.fault, episode.onset) == (fault, 101)
    assert episode.size == pytest.approx(size, abs=4 * episode.size_se)
    assert episode.size_se < 2.5


def test_a_large_move_over_several_readings_is_one_step():
    loop = spc.Loop(spc.ARIMA(d=1, sigma=0.2), [Shewhart()])
    loop.run([100] * 60 + [95, 50, 48] + [24] * 30)
    assert found(loop.episodes[0])[:3] == ("step", 61, pytest.approx(-76))


def test_the_real_event_is_diagnosed_though_a_false_alarm_opened_its_episode():
    loop = spc.Loop(spc.ARIMA(), [Shewhart()])
    loop.run([0] * 60 + [3.1] + [0] * 18 + [3.1] + [0] * 18 + [8] * 30)
    (episode,) = loop.episodes
    assert found(episode)[:3] == ("step", 99, 8)


def test_the_way_back_from_a_fault_is_not_the_fault():
    loop = spc.Loop(IMA, [CUSUM(), Limits(low=-8)])
    loop.run([0] * 60 + [-0.8 * age for age in range(1, 100)] + [0] * 30)
    assert found(loop.episodes[0])[:3] == ("ramp", 61, pytest.approx(-0.8))


def test_a_spikes_error_is_that_of_what_the_reading_would_have_been():
    loop = spc.Loop(spc.ARIMA(), [Shewhart()])
    loop.run([0] * 80 + [3.3] + [0] * 30)
    assert found(loop.episodes[0]) == ("spike", 81, 3.3, 1)
    loop = spc.Loop(spc.ARIMA(mean=np.log(20), sigma=0.05, transform="log"), [Shewhart()])
    loop.run([20] * 80 + [5] + [20] * 30)
    assert_allclose(found(loop.episodes[0])[2:], [-15, 20 * 0.05], rtol=1e-3)


def test_an_earlier_episode_is_not_diagnosed_again():
    loop = spc.Loop(spc.ARIMA(), [Shewhart()])
    loop.run([0] * 10 + [500] + [0] * 25 + [-4] + [0] * 30)
    assert [found(episode)[:3] for episode in loop.episodes] == [("spike", 11, 500), ("spike", 37, -4)]


def test_a_level_that_crept_past_its_limit_has_no_fault_in_the_errors():
    loop = spc.Loop(IMA, [Limits(high=5)])
    loop.run(0.01 * np.arange(600))
    assert found(loop.episodes[0]) == (None, None, None, None)


@pytest.mark.parametrize("gap", [3, 20, 21, 10**9])
def test_a_step_during_a_gap_is_dated_to_the_first_reading_after_it(gap):
    loop = spc.Loop(spc.ARIMA(phi=[0.3]), [Shewhart()])
    loop.run([0] * 77)
    loop.skip(gap)
    loop.run([6] * 30)
    assert found(loop.episodes[0])[:3] == ("step", 78 + gap, pytest.approx(6))


@pytest.mark.parametrize("quiet", [0, 20])
def test_a_diagnosis_is_the_same_whenever_the_loop_was_saved_or_asked(quiet):
    def make():
        return spc.Loop(IMA, [Shewhart(2.5), CUSUM(h=3), Limits(high=6)], quiet=quiet)

    random, whole, resumed, pickled, latest = np.random.default_rng(7), make(), make(), make(), {}
    for value in IMA.sample(700, seed=7) + 90 * (np.arange(700) > 400):
        gap = int(random.choice([0, 1, 20, 30], p=[0.96, 0.02, 0.01, 0.01]))
        state, resumed, pickled = (
            json.loads(json.dumps(resumed.state())),
            make(),
            pickle.loads(pickle.dumps(pickled)),
        )
        resumed.restore(state)
        for loop in (whole, resumed, pickled):
            loop.skip(gap)
            loop.update(value)
        latest |= {episode.start: found(episode) for episode in resumed.episodes}
    assert len(whole.episodes) > 3
    assert latest == {episode.start: found(episode) for episode in whole.episodes}
    assert repr(pickled.episodes) == repr(whole.episodes)


def test_the_json_has_each_episode_with_its_times(spc_command, write):
    values = [10] * 30 + [16] * 30
    rows = "".join(f"2024-05-01 08:{minute:02},{value}\n" for minute, value in enumerate(values))
    data = write("data.csv", "time,x\n" + rows)
    config = write("loop.yaml", "model: {mean: 10, sigma: 1}\nmonitors: [shewhart]")
    result = json.loads(spc_command("run", config, data, "--json").stdout)
    piped = json.loads(
        spc_command("run", config, "-", "--json", stdin=data.read_text()).stdout.splitlines()[-1]
    )
    assert piped["episodes"] == result["episodes"]
    (episode,) = result["episodes"]
    assert (episode["fault"], episode["onset"], episode["onset_time"]) == ("step", 31, "2024-05-01 08:30")
    assert_allclose([episode["size"], episode["size_se"]], [6, 1 / np.sqrt(21)], rtol=1e-6)
