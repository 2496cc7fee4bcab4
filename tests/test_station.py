"""A live loop over a real store, without the network."""

import asyncio
import gzip
import json
import logging
import math
import re
import sqlite3
import time
from contextlib import closing
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import orjson
import pytest

import spc
from spc.files.config import read_config
from spc.files.lines import LineParser
from spc.monitors import Shewhart
from spc.service import demo_plant
from spc.service.chorus import tell
from spc.service.desk import LoopError
from spc.service.message import decoded, message_from
from spc.service.mqtt_payload import readings_from
from spc.service.output import setting_to_send
from spc.service.rendering import answers_text
from spc.service.service import Service
from spc.service.status import overview
from spc.store.store import Store
from tests.services import FILM, LEVEL

NOW = datetime(2026, 6, 1, tzinfo=UTC).timestamp()
FIRST_STORE = Path(__file__).with_name("stored") / "store_1.db.gz"
CONFIGS = {
    "film": FILM,
    "level": LEVEL,
    "seasonal": "model: {d: 1, theta: [0.4], period: 4, seasonal_d: 1, seasonal_theta: [0.6]}\n"
    "monitors: [ewma, cusum, stuck, theta_cuscore]",
    "lagging": "model: {phi: [0.8], mean: 10}\nplant: {gain: 2, inertia: 0.5, delay: 2}\ndither: 0.1\n"
    "controller: {type: pi, kp: 0.1, ki: 0.1}\nmonitors: [shewhart]\nhold_on: shewhart\nquiet: 3",
    "banded": "model: {d: 1, theta: [0.7]}\ntarget: 10\ncontroller: {type: dead_band, limit: 1}",
}


class Live:
    def __init__(self, folder, text):
        self.folder = folder
        folder.mkdir(exist_ok=True)
        self.open(text)

    def open(self, text):
        self.text, self.path = text, self.folder / "loop.yaml"
        self.path.write_text(text)
        self.store = Store(self.folder / "plant.db")
        self.service = Service(self.store, [read_config(self.path)])
        self.station = self.service.stations["loop"]

    def restart(self, text=None):
        self.store.close()
        self.open(text or self.text)

    def do(self, work, now=NOW):
        with self.store.transaction():
            return work(now)

    def take(self, items, now=NOW):
        return self.do(partial(self.station.take, message_from(items, self.station.config.layout)), now)

    def post(self, items, now=NOW):
        return self.take(items, now).answers

    def steps(self):
        return [step for steps in self.station.journal.readings.every() for step in steps.dicts()]

    def episodes(self):
        return list(self.station.journal.episodes.every())


@pytest.fixture
def live(tmp_path):
    made = []

    def make(text):
        made.append(Live(tmp_path / str(len(made)), text))
        return made[-1]

    yield make
    for each in made:
        each.store.close()


def timed(*times):
    return [{"time": time, "value": 10.0} for time in times]


def column(steps, key):
    return np.array([step[key] for step in steps], float)


def same(ours, theirs):
    return json.dumps(ours) == json.dumps(theirs)


def rough_readings(seed, count=400):
    """With a step, a spike, a wild reading, missing ones and gaps."""
    random = np.random.default_rng(seed)
    values = 10 + random.normal(size=count) + 6 * (np.arange(count) > 150)
    values[[60, 250]] += 9, 500
    values[random.random(count) < 0.03] = np.nan
    times = np.cumsum(random.choice([1, 2, 40], count, p=[0.96, 0.03, 0.01]))
    return times.tolist(), values.tolist(), (50 + random.normal(size=count) / 5).tolist()


@pytest.mark.parametrize("name", CONFIGS)
def test_batches_resends_and_restarts_change_nothing(live, name):
    text = CONFIGS[name] + "\ninput: {interval: 1}"
    times, values, applied = rough_readings(1)
    items = [{"time": t, "value": v, "applied": a} for t, v, a in zip(times, values, applied, strict=True)]
    whole, broken, random = live(text), live(text), np.random.default_rng(2)
    expected, done = whole.post(items), 0
    while done < len(items):
        first, done = max(done - int(random.integers(4)), 0), done + int(random.choice([1, 3, 30]))
        assert same(broken.post(items[first:done]), expected[first:done])
        if random.random() < 0.3:
            broken.restart()
    assert same(broken.steps(), expected)
    assert broken.station.loop.state() == whole.station.loop.state()
    assert broken.episodes() == whole.episodes()

    loop, last, steps = spc.load(whole.path), times[0] - 1, []
    for moment, value, setting in zip(times, values, applied, strict=True):
        setting = setting if loop.plant or loop.controller else None
        loop.skip(moment - last - 1, setting)
        steps.append(loop.update(value, setting))
        last = moment
    for key in ("prediction", "z", *["setting"] * bool(loop.controller)):
        np.testing.assert_array_equal(column(expected, key), [getattr(step, key) for step in steps])
    assert [list(step["alarms"]) for step in expected] == [list(step.alarms) for step in steps]
    assert [step["wild"] for step in expected] == [step.wild for step in steps]
    assert any(step.wild for step in steps)
    told = [(each["start"], each["end"], each["fault"], each["size"]) for each in whole.episodes()]
    assert told == [(each.start, each.end, each.fault, each.size) for each in loop.episodes]
    assert told or not loop.monitors


def test_advice_is_not_taken_as_applied(live):
    film = live(FILM)
    steps = film.post([{"value": 86.0}] * 50)
    assert set(column(steps, "applied")) == {50}
    assert column(steps, "setting") == pytest.approx(50 - 6 / 1.5)
    film.do(partial(film.station.set_applied, 46))
    film.restart()
    (step,) = film.post([{"value": 80.0, "applied": -9999}])
    assert (step["applied"], step["error"], step["adjustment"]) == (46, 0, 0)


def test_the_first_reported_setting_is_no_move(live):
    text = FILM.replace("initial: 50.0, ", "")
    items = [{"value": 83.0}] * 5 + [{"value": 83.0, "applied": 40}] * 2
    whole, single = live(text), live(text)
    steps = whole.post(items)
    assert same(steps, [single.post([item])[0] for item in items])
    assert math.isnan(steps[4]["applied"])
    assert (steps[4]["adjustment"], steps[5]["error"], steps[5]["setting"]) == (-2, 0, 38)


def test_a_list_is_stepped_in_time_order_and_answered_as_sent(live):
    steps = live(LEVEL).post(timed(3, 1, 2, 1))
    assert [step["number"] for step in steps] == [3, 1, 2, 1]


def test_readings_in_any_order_are_found_again(live):
    level, random = live(LEVEL + "input: {interval: none}"), np.random.default_rng(5)
    times = random.permutation(1000).tolist()
    steps = [step for start in range(0, 1000, 250) for step in level.post(timed(*times[start : start + 250]))]
    assert [step["number"] for step in steps] == list(range(1, 1001))
    assert level.post(timed(*reversed(times))) == steps[::-1]
    for count in (1, 122, 123, 500, 2000):
        latest = level.station.journal.readings.latest(count)
        assert [step for each in latest for step in each.dicts()] == steps[-count:]


def test_late_and_contradicting_readings_are_kept_aside(live):
    level = live(LEVEL)
    level.post(timed(0, 10, 20, 1000))
    assert ["skipped" in step for step in level.post(timed(5, 500, 1001))] == [True, True, False]
    assert level.post([{"time": 10, "value": 99}])[0]["value"] == 10
    skipped = [json.loads(row["reading"]) for row in level.station.journal.logbook.skipped()]
    assert skipped == [*timed(5, 500), {"time": 10, "value": 99}]
    assert level.station.loop.state()["readings"] == 5


def test_without_an_order_only_a_resent_time_is_passed_over(live):
    steps = live(LEVEL + "input: {interval: none}").post(timed(9, 3, 9, 4))
    assert [step["number"] for step in steps] == [1, 2, 1, 3]


def test_a_wrong_clock_shuts_out_no_later_reading(live):
    level = live(LEVEL)
    level.post(timed(NOW - 120, NOW - 60))
    assert "future" in level.post(timed(NOW + 1e8))[0]["skipped"]
    level.post(timed(NOW + 7200))
    assert level.post(timed(NOW))[0]["number"] == 4
    fresh = live(LEVEL)
    fresh.post(timed("2099-01-01"))
    assert fresh.post(timed(NOW))[0]["number"] == 2


def test_one_moment_is_one_reading_however_it_is_spelt(live):
    level = live(LEVEL + "input: {timezone: Europe/Berlin}")
    spellings = ["2026-01-05T08:00:00.123Z", "2026-01-05 09:00:00.123", "2026-01-05T03:00:00.123-05:00"]
    numbers = [1767600000.123, 1767600000123, 1767600000123000, 1767600000123000000, "1767600000123"]
    steps = [level.post(timed(time))[0] for time in (*spellings, *numbers, "5 Jan 2026 09:00:00.123")]
    assert {(step["number"], step["time"]) for step in steps} == {(1, spellings[0])}


@pytest.mark.parametrize("size", [1, 5, 30])
def test_the_hour_that_autumn_has_twice_is_read_twice(live, size):
    level = live(LEVEL + "input: {timezone: Europe/Berlin, interval: 10min}")
    start, zone = datetime(2025, 10, 25, 23, tzinfo=UTC), ZoneInfo("Europe/Berlin")
    items = [
        {"time": f"{(start + timedelta(minutes=10 * n)).astimezone(zone):%F %T}", "value": 10 + n / 100}
        for n in range(30)
    ]
    for _ in range(2):
        steps = [step for first in range(0, 30, size) for step in level.post(items[first : first + size])]
        assert [step["number"] for step in steps] == list(range(1, 31))


def test_readings_without_times_count_gaps_by_the_clock(live):
    level = live(LEVEL + "input: {interval: 1h}")
    numbers = [level.post([10.0], NOW + hours * 3600)[0]["number"] for hours in (0, 1, 1.1, 4)]
    assert numbers == [1, 2, 3, 6]


def test_a_typed_reading_does_not_make_the_sensors_next_one_late(live):
    level = live(LEVEL + "input: {interval: 60s}")
    level.post(timed(NOW - 130))
    level.post([10.0])
    assert level.post(timed(NOW - 10))[0]["number"] == 3


def test_targets_modes_and_inputs_come_with_the_readings(live):
    feed = "feed_forward: [{name: damp, plant: {gain: 3}, initial: 0}]\ninput: {value: mm, valid: [0, 200]}\n"
    film = live(FILM + feed)
    items = [
        {"mm": 80, "damp": 0},
        {"value": 80, "inputs": {"damp": 1}, "target": 90},
        {"value": -9999, "manual": "MAN", "damp": 1},
    ]
    table = spc.load(film.path).run(
        [80, 80, None],
        [50] * 3,
        target=[None, 90, None],
        manual=[None, None, True],
        inputs={"damp": [0, 1, 1]},
    )
    steps = film.post(items)
    for key in ("value", "prediction", "setting"):
        np.testing.assert_array_equal(column(steps, key), table[key])


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (b'{"vaule": 1}', "did you mean 'value'"),
        (b'{"value": 1, "aplied": 2}', "did you mean 'applied'"),
        (b'[{"value": 1}, {"time": 2}]', 'reading 2 of 2 needs the key "value"'),
        (b'{"value": true}', "value must be a number"),
        (b'{"value": [1]}', "value must be a number"),
        (b'{"value": "80,1"}', "a comma"),
        (b'{"value": 1, "applied": {}}', "applied must be a number"),
        (b'{"value": 1, "time": "yesterday"}', "time must be"),
        (b'{"value": 1, "time": "08:30"}', "time must be"),
        (b'{"value": 1, "time": "01/02/2026"}', "ambiguous"),
        (b'{"value": 1, "time": "2026-01-01\\ud80008:00"}', "time must be"),
        (b'{"value": 1, "time": true}', "time must be"),
        (b'{"value": 1, "time": NaN}', "time must be"),
        (b'{"value": NaN, "time": 19000000000000000000}', "time must be"),
        (b'{"value": 1, "time": 1e300}', "time must be"),
        (b'{"value": 1, "manual": "perhaps"}', "neither manual"),
        (b'{"value": 1, "inputs": {"damp": 1}}', "named in feed_forward"),
        (b"[[1]]", "be an object"),
        (b"null", "be an object"),
        (b'{"value": 1', "not valid JSON"),
        (b"\xff\xfe\xfd", "not valid JSON"),
        pytest.param(b"[" * 100_000, "not valid JSON", id="deep"),
        pytest.param(b"[" + b"1," * 10_000 + b"1]", "at most 10,000", id="long"),
    ],
)
def test_a_mistaken_message_is_refused(write, body, words):
    with pytest.raises(spc.InputError, match=words):
        message_from(decoded(body), read_config(write("loop.yaml", FILM)).layout)


@pytest.mark.parametrize(
    ("keys", "given", "expected"),
    [
        ("{}", {"timestamp": 6}, 6),
        ("{}", {"timestamp": 6, "time": 5}, 5),
        ("{time: t}", {"timestamp": 6}, 6),
        ("{time: t}", {"timestamp": 6, "t": 5}, 5),
        ("{time: timestamp}", {"timestamp": 6}, 6),
        ("{time: none}", {"timestamp": 6}, None),
    ],
    ids=str,
)
def test_a_timestamp_means_the_same_over_http_and_mqtt_and_in_a_pipe(write, keys, given, expected):
    layout, item = read_config(write("loop.yaml", f"{LEVEL}input: {keys}")).layout, {"value": 1, **given}
    assert message_from(item, layout).times == readings_from(item, layout).times == [expected]
    assert LineParser(layout).parse(json.dumps(item)).time == (expected and str(expected))


def test_two_values_in_one_reading_are_refused(live):
    with pytest.raises(spc.InputError, match="both 'value' and 'mm'"):
        live(LEVEL + "input: {value: mm}").post({"value": 1, "mm": 2})


def test_one_problem_of_many_loops_does_not_fill_the_log(caplog):
    for number in range(1000):
        tell(logging.WARNING, f"loop{number}", "the broker has gone")
    assert len(caplog.messages) == 6
    assert "other loops" in caplog.messages[-1]


def test_what_stands_in_place_of_a_number_is_a_missing_reading(live):
    cells = [b"null", b"NaN", b"-Infinity", b"1e999", b'"I/O Timeout"', b"9" * 400, b'"10.5"']
    steps = live(LEVEL).post(decoded(b"[" + b",".join(b'{"value": %s}' % cell for cell in cells) + b"]"))
    np.testing.assert_array_equal(column(steps, "value"), [np.nan] * 6 + [10.5])


@pytest.mark.parametrize(
    "changed",
    [
        FILM.replace("[0.6]", "[0.8]"),
        FILM.replace("shewhart, ", "ewma, "),
        FILM.replace("gain: 1.5", "gain: 1.2, inertia: 0.4"),
        FILM.replace("{type: mmse}", "{type: pi, kp: 0.1, ki: 0.2}"),
        LEVEL,
    ],
)
def test_a_changed_loop_goes_on_as_if_it_had_run_all_along(live, changed):
    gaps = "\ninput: {interval: 1}"
    items = [{"time": t, "value": v, "applied": a} for t, v, a in zip(*rough_readings(3), strict=True)]
    film, all_along = live(FILM + gaps), live(changed + gaps)
    before, episodes = film.post(items[:300]), film.episodes()
    film.restart(changed + gaps)
    assert "relearnt from the last 300 readings" in film.station.journal.change
    assert [each["summary"] for each in film.episodes()] == [each["summary"] for each in episodes]
    film.restart()
    assert film.station.journal.change is None
    assert same(film.post(items), before + all_along.post(items)[300:])
    assert [action["action"] for action in film.station.journal.logbook.actions()] == ["config"]


def test_the_mode_and_the_setting_outlast_any_change(live):
    film = live(FILM)
    film.post([{"value": 80, "applied": 44, "target": 82}])
    film.do(partial(film.station.set_mode, True))
    for text, words in [(FILM + "quiet: 5", "all of the state"), (FILM.replace("0.6", "0.3"), "relearnt")]:
        film.restart(text)
        assert words in film.station.journal.change
        assert (film.station.loop.manual, film.station.loop.target, film.station.journal.setting) == (
            True,
            82,
            44,
        )


def test_no_reading_ends_an_operators_manual_mode(live):
    film = live(FILM)
    assert [step["held"] for step in film.post([{"value": 80, "manual": m} for m in (1, 0, 1)])] == [1, 0, 1]
    film.do(partial(film.station.set_mode, True))
    film.restart(LEVEL)
    film.restart(FILM)
    assert film.post([{"value": 83, "manual": False}])[0]["held"]
    film.do(partial(film.station.set_mode, False))
    assert not film.post([83])[0]["held"]


def test_an_unreadable_state_is_kept_and_relearnt_in_manual_mode(live):
    film = live(FILM)
    film.post([83.0] * 9)
    film.store.db.execute("UPDATE loops SET state = '{\"for'")
    film.restart()
    assert "cannot be used" in film.station.journal.change
    assert film.station.loop.manual
    assert film.post([83.0])[0]["error"] == 0
    assert ('{"for',) in film.store.db.execute("SELECT state_before FROM setups").fetchall()


def test_a_silence_is_one_episode_and_steps_nothing(live):
    level = live(LEVEL + "input: {interval: 1min}")
    level.post(timed(NOW))
    state = level.station.loop.state()
    raised = [len(level.do(level.station.fall_silent, NOW + wait).raised) for wait in (179, 180, 900)]
    assert (raised, level.station.loop.state()) == ([0, 1, 0], state)
    level.restart()
    level.post([{"time": NOW + 960, "value": "Bad"}])
    assert level.station.silent
    level.post(timed(NOW + 1020))
    assert [(each["kind"], each["open"]) for each in level.episodes()] == [("silence", False)]


def test_expired_readings_go_but_never_the_latest(live):
    level = live(LEVEL)
    for day in range(5):
        level.post(timed(day), NOW + day * 86_400)
    readings = level.station.journal.readings
    assert [readings.expired(NOW + days * 86_400, 100) for days in (0, 1.5, 99)] == [None, 2, 4]
    assert readings.expired(NOW + 1e9, 3) == 3
    readings.drop(4)
    assert "skipped" in level.post(timed(0))[0]


class Brittle(Shewhart):
    def update(self, z):
        if z == 3:
            raise RuntimeError("unlucky")
        return super().update(z)


def test_a_failing_loop_is_undone_and_stops_no_other(tmp_path, write):
    configs = [read_config(write(f"{name}.yaml", LEVEL)) for name in ("sound", "brittle")]
    object.__setattr__(configs[1], "loop", spc.Loop(spc.ARIMA(mean=10), [Brittle()]))

    async def together(service):
        sends = [
            ("sound", [13]),
            ("brittle", [9]),
            ("brittle", [10, 11, 13]),
            ("brittle", [12]),
            ("sound", [9]),
        ]
        return await asyncio.gather(
            *(
                service.take(service.stations[name], message_from(values, configs[0].layout))
                for name, values in sends
            ),
            return_exceptions=True,
        )

    with closing(Store(tmp_path / "plant.db")) as store:
        service = Service(store, configs)
        outcomes = asyncio.run(together(service))
        assert isinstance(failed := outcomes.pop(2), LoopError)
        assert "unlucky" in str(failed)
        assert [outcome.steps[0]["number"] for outcome in outcomes] == [1, 1, 2, 2]
        assert service.desk.commits == 1
        kept = service.stations["brittle"].journal.readings.latest(9)
        assert [step["value"] for steps in kept for step in steps.dicts()] == [9, 12]


def test_only_fresh_advice_on_a_reported_setting_may_be_sent(live):
    def sent(item, text=FILM, waited=0, then=None):
        film = live(text)
        outcome = film.take([{"value": 83, "applied": 50} | item])
        if then:
            then(film)
        return setting_to_send(film.station, outcome, time.monotonic() - waited), film.station.withheld

    assert sent({}) == sent({"time": 7}) == sent({"time": time.time() - 1}) == (48, None)
    assert sent({"value": 80}) == (None, None)
    for sentinel in (-9999, 32767, 1e15 * 1e15):  # a first reading, which no guard can judge
        assert sent({"value": sentinel})[0] is None
    assert "sentinel" in sent({"value": -9999})[1]
    assert "sentinel" in sent({"value": 32767})[1]
    refusals = {
        "s old": [sent({"time": time.time() - 60}), sent({}, waited=11)],
        "missing": [sent({"value": None})],
        "ahead": [sent({"time": time.time() + 60})],
        "which setting": [sent({"applied": None}), sent({"applied": -99999})],
        "manual": [
            sent({"manual": True}),
            sent({}, then=lambda film: setattr(film.station.loop, "manual", True)),
        ],
        "later reading": [sent({}, then=lambda film: film.post([80.0]))],
        "min and max": [sent({}, FILM.replace(", max: 500", ""))],
    }
    for words, results in refusals.items():
        assert all(setting is None and words in reason for setting, reason in results), results


@pytest.mark.parametrize(
    ("section", "words"),
    [
        ("{silence: 30}", "line 3: serve.silence must be a time with its unit"),
        ("{kep: 30d}", "did you mean 'keep'"),
        ("{stale: none}", "serve.stale must be a time"),
        ("{webhook: 'file:///alarms'}", "http or https"),
        ("{webhook: 'http://me:secret@127.0.0.1/'}", "without a password"),
        ("{webhook: {url_env: 'http://127.0.0.1/'}}", "name of an environment variable"),
    ],
)
def test_a_mistake_under_serve_names_its_line(write, section, words):
    with pytest.raises(spc.InputError, match=words) as refusal:
        spc.load(write("loop.yaml", f"{LEVEL}serve: {section}"))
    assert "me:secret" not in str(refusal.value)


@pytest.mark.parametrize(
    "limits", ["min: 40, max: 60", "min: 0, max: 100", "min: 40", "max: -3, resolution: 0.5"]
)
def test_an_unknown_setting_still_gets_the_right_move(live, limits):
    film = live(FILM.replace("initial: 50.0, min: -500, max: 500", limits))
    steps = film.post([83.0, 83.0])
    assert column(steps, "adjustment") == pytest.approx(-2)
    assert np.isnan(column(steps, "setting")).all()


def test_a_caller_may_follow_advice_that_counts_from_zero(live):
    level = live("model: {phi: [0.5], mean: 10}\ntarget: 7\ncontroller: mmse")
    loop, step = spc.load(level.path), {"setting": None}
    for value in (11.0, 8.0, 7.5):
        (step,) = level.post([{"value": value, "applied": step["setting"]}])
        assert step["setting"] == loop.update(value).setting


def test_a_sentinel_is_no_setting_even_without_a_range(live):
    film = live(FILM.replace(", min: -500, max: 500", ""))
    assert film.post([{"value": 80, "applied": -9999}])[0]["setting"] == 50


def test_a_wild_reading_at_a_fully_open_valve_moves_nothing(live):
    film = live(FILM.replace("min: -500, max: 500", "min: 0, max: 100, max_step: 3"))
    film.post([80.0] * 10)
    outcome = film.take([{"value": 900, "applied": 100.2}])
    assert outcome.steps[0]["setting"] == 100
    assert setting_to_send(film.station, outcome, time.monotonic()) is None
    outcome = film.take([{"value": 80 + 1.5 * 60, "applied": 110}])
    assert setting_to_send(film.station, outcome, time.monotonic()) is None
    assert "max_step" in film.station.withheld


@pytest.mark.parametrize("stray", [{"value": None}, {"value": None, "time": NOW + 3600 * 31}], ids=str)
def test_a_stray_reading_does_not_shift_the_season(live, stray):
    daily = live("model: {seasonal_d: 1, period: 24}\ninput: {interval: 1h}")
    items = [{"time": NOW + 3600 * hour, "value": hour % 24} for hour in range(-60, 1)]
    daily.post(items[:50])
    daily.post([stray], NOW - 3600)
    steps = [daily.post([item], NOW)[0] for item in items[50:]]
    assert column(steps, "error").tolist() == [0] * 11


@pytest.mark.parametrize("changed", [LEVEL.replace("sigma: 1", "sigma: 0.8"), LEVEL + "quiet: 500"])
def test_no_alarm_vanishes_into_an_episode_that_was_over(live, changed):
    level = live(LEVEL)
    level.post([10] * 5 + [14] + [10, 10, 10, 10, 12.5] * 20)
    before = level.episodes()
    level.restart(changed)
    assert [each["start"] for each in level.take([17]).raised] == [107]
    assert level.episodes()[:1] == before


def test_a_counter_that_starts_again_is_a_problem_until_the_times_are_reset(live):
    level = live(LEVEL)
    level.post(timed(*range(1, 200)))
    for number in (1, 2, 3):
        level.station.announce(level.take([{"time": number, "value": 11}]))
    assert "reset-times" in level.station.problems["readings"]
    level.do(level.station.reset_times)
    level.restart()
    again = [level.post([{"time": number, "value": 11}])[0] for number in (1, 2, 2)]
    assert [(step["number"], step["value"]) for step in again] == [(200, 11), (201, 11), (201, 11)]


@pytest.mark.parametrize("history", [[], [10.0] * 5, [{"value": 10.0, "applied": 50}] * 5])
def test_a_corrected_initial_setting_counts(live, history):
    text = "model: {phi: [0.5], mean: 10}\ncontroller: mmse\nactuator: {initial: %d}"
    level = live(text % 5)
    level.post(history)
    level.restart(text % 50)
    (step,) = level.post([10.0])
    assert (step["applied"], step["error"], step["setting"]) == (50, 0, 50)


def test_a_missing_reading_can_be_resent_in_the_hour_that_autumn_has_twice(live):
    level = live(LEVEL + "input: {timezone: Europe/Berlin, interval: 30min}")
    assert [level.post([{"time": "2025-10-26T02:00", "value": None}])[0]["number"] for _ in "ab"] == [1, 1]


def test_a_reading_without_a_time_leaves_the_others_sorted(live):
    assert [step["number"] for step in live(LEVEL).post(timed(3, None, 1))] == [3, 2, 1]


def test_a_silence_ends_with_the_wish_to_hear_of_it(live):
    level = live(LEVEL + "serve: {silence: 1s}")
    level.do(level.station.fall_silent, time.time() + 2)
    level.restart(LEVEL)
    assert [each["open"] for each in level.episodes()] == [False]


@pytest.mark.parametrize("name", [*CONFIGS, "odd"])
def test_the_text_of_the_answers_is_that_of_their_dictionaries(live, name):
    odd = "model: {mean: 10}\nmonitors: [{type: shewhart, name: '100%b, \"é\"'}]"
    times, values, applied = rough_readings(6)
    mark = "," if name == "level" else "."
    spellings = [t if t % 2 else f"2026-01-01T{t // 60:02}:{t % 60:02}:00{mark}5" for t in times]
    items = [
        {"time": t, "value": v, "applied": a} for t, v, a in zip(spellings, values, applied, strict=True)
    ]
    outcome = live(CONFIGS.get(name, odd) + "\ninput: {interval: none}").take(items)
    assert len(outcome.pieces) == 1
    assert answers_text(outcome) == orjson.dumps(outcome.answers)


def test_the_demos_loops_show_their_history_from_the_start(tmp_path):
    async def statuses(service):
        async with service.running(demo_plant.tasks(service)):
            while not all(each["readings"] for each in overview(service)):
                await asyncio.sleep(0)
            return overview(service)

    with closing(Store(tmp_path / "demo.db")) as store:
        for status in asyncio.run(statuses(Service(store, demo_plant.configs_in(tmp_path)))):
            assert status["latest"]["number"] == status["readings"] == demo_plant.HISTORY


def test_a_store_of_the_first_format_opens_whole(tmp_path):
    (tmp_path / "plant.db").write_bytes(gzip.decompress(FIRST_STORE.read_bytes()))
    film = Live(tmp_path, FILM + "input: {interval: 1}")
    with closing(film.store):
        film.post([{"time": 31, "value": 80}])
        steps, (episode,), logbook = film.steps(), film.episodes(), film.station.journal.logbook
        assert [each["action"] for each in logbook.actions()] == ["acknowledge", "applied"]
        assert len(list(logbook.skipped())) == 1
    values = [None if n == 9 else 80 + n % 3 + 12 * (n == 20) for n in range(1, 31)]
    table = spc.load(film.path).run([*values, 80], [50] * 30 + [49]).drop(8)
    for key in ("value", "z", "setting", "cuscore"):
        np.testing.assert_allclose(column(steps, key), table[key], rtol=1e-9)
    assert (episode["start"], episode["fault"], episode["note"]) == (20, "spike", "a torn sample")


def test_a_new_store_is_laid_out_as_the_first_format(tmp_path, live):
    def layout(db):
        tables = [re.sub(r"--.*|\s", "", sql or "") for (sql,) in db.execute("SELECT sql FROM sqlite_master")]
        place, shape = db.execute("SELECT place, shape FROM loops JOIN setups ON loops.id = loop").fetchone()
        return tables, list(json.loads(place)), list(json.loads(place)["pace"]), shape

    (tmp_path / "first.db").write_bytes(gzip.decompress(FIRST_STORE.read_bytes()))
    with closing(sqlite3.connect(tmp_path / "first.db")) as first:
        assert layout(live(FILM).store.db) == layout(first)


def test_relearning_keeps_a_first_move_that_followed_the_advice(live):
    text = "model: {d: 1, theta: [0.9]}\ntarget: 80\ncontroller: mmse\n"
    film = live(text)
    film.post([88] * 10 + [{"value": 80, "applied": -8}] * 2)
    film.restart(text + "monitors: [shewhart]")
    (step,) = film.post([80])
    assert (step["error"], step["setting"]) == (0, -8)


def test_relearning_forgets_an_initial_setting_that_nobody_reported(live):
    film = live(FILM.replace("initial: 50.0", "initial: 5"))
    film.post([80] * 10 + [{"value": 80, "applied": 50}])
    film.restart(FILM)
    assert film.post([80])[0]["error"] == 0


def test_a_target_from_the_readings_outlasts_a_new_mean(live):
    level = live("model: {phi: [0.5], mean: 80}\ncontroller: mmse")
    level.post([{"value": 80, "target": 90}])
    level.restart("model: {phi: [0.5], mean: 80.1}\ncontroller: mmse")
    assert (level.station.loop.target, level.station.loop.manual) == (90, False)


@pytest.mark.parametrize("key", ["manual", "initial", "target"])
def test_a_state_that_lacks_a_key_is_relearnt_and_stays_manual(live, key):
    film = live(FILM)
    film.post([{"value": 83, "applied": 50, "manual": True}])
    film.store.db.execute("UPDATE loops SET state = replace(state, ?, '\"lost\"')", [f'"{key}"'])
    film.restart()
    (step,) = film.post([83])
    assert (step["error"], step["held"]) == (0, True)


@pytest.mark.parametrize(
    "change",
    [
        "'$.setting', 'x'",
        "'$.pace.last', 'x'",
        "'$.replayed', 'x'",
        "'$.pace', 1",
        "'$', 1",
        "'$', json('[]')",
    ],
)
def test_a_damaged_place_is_named(live, change):
    film = live(FILM)
    film.store.db.execute(f"UPDATE loops SET place = json_set(place, {change})")
    with pytest.raises(OSError, match="is damaged"):
        film.restart()
