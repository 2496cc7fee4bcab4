import json
import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest

import spc
import spc.spark
from spc import extras
from spc.controllers import MMSE
from spc.monitors import CUSUM, EWMA, Shewhart
from spc.spark.group import KEY, SECONDS, STAMP, VALUE

ROOT = Path(__file__).parent.parent
MODEL = spc.ARIMA(d=1, theta=[0.785], sigma=11.161)
FILM = "model: {d: 1, theta: [0.785], sigma: 11.161}\nmonitors: [shewhart, cusum]\n"
TYPES = {"line": "string", "at": "timestamp", "n": "bigint", "film": "double", "valve": "int", "z": "int"}
NOW = 1_700_000_000


def film_loop(**changes):
    return spc.Loop(**{"model": MODEL, "monitors": [Shewhart(), CUSUM()], **changes})


def readings(count, seed=1):
    values = np.array(MODEL.sample(count, seed=seed, start=80))
    values[count // 2 :] += 60
    return values


def assert_same(table, expected):
    for name in expected:
        np.testing.assert_array_equal(table[name].to_numpy(float), expected[name].to_numpy(float), name)


class State:
    exists, get = False, None

    def update(self, fields):
        self.exists, self.get = True, fields


class Query:
    """Stands in for Spark: it takes the function that `monitor` hands over, and calls it as Spark would."""

    def __init__(self, config, state=None, **columns):
        stream = Mock(isStreaming=True, dtypes=list(TYPES.items()))
        spc.spark.monitor(stream, config, **{"key": "line", "time": "n", "value": "film", **columns})
        self.step = stream.selectExpr().groupBy().applyInPandasWithState.call_args.args[0]
        self.state = state or State()

    def send(self, times, values=None, key="a", sides=()):
        values = np.full(len(times), 80.0) if values is None else values
        rows = pd.DataFrame({STAMP: map(str, times), SECONDS: times, VALUE: values})
        rows = rows.assign(**{f"spc side {number}": side for number, side in enumerate(sides)})
        rows = rows.astype(dict.fromkeys(rows.columns[1:], float)).sample(frac=1, random_state=1)
        frames = (rows.iloc[start : start + 7] for start in range(0, len(rows), 7))
        (table,) = self.step((key,), frames, self.state)
        assert len(table) == len(times)
        return table

    def reasons(self, times):
        return self.send(times)["skipped"].fillna("").tolist()


@pytest.fixture
def no_extra_needed(monkeypatch):
    monkeypatch.setattr(extras, "find_spec", lambda name: True)


@pytest.mark.usefixtures("no_extra_needed")
class TestWithoutSpark:
    def test_shuffled_batches_equal_one_run(self):
        values, state = readings(90), State()
        values[[0, 40]] = np.nan, np.inf
        parts = np.split(np.arange(90), [1, 2, 47])
        table = pd.concat(Query(film_loop(), state).send(part, values[part]) for part in parts)
        whole = film_loop()
        assert_same(table, whole.run(values))
        assert table["alarm"].any()
        assert json.loads(state.get[0])["loop"] == json.loads(json.dumps(whole.state()))

    def test_each_key_goes_on_from_a_copy_of_the_loop(self):
        loop, values = film_loop(), readings(30)
        loop.run(values[:20])
        table = Query(loop).send(range(10), values[20:])
        assert_same(table, loop.run(values[20:]))

    def test_skipped_rows_are_shown_and_counted_and_do_not_step(self):
        query = Query(film_loop())
        first = query.send([1, 2, 3, 3, 3], [80, 81, None, 83, 82])
        assert query.reasons([2]) == ["late"]
        table = pd.concat([first, query.send([3, 4, None], [500, 84, 7])])
        assert table["skipped"].fillna("").tolist() == ["", "", "", "late", "late", "late", "", "no time"]
        assert table["skipped_count"].tolist() == [0, 0, 0, 1, 2, 4, 4, 5]
        skipped = table[table["skipped"].notna()]
        np.testing.assert_array_equal(skipped["value"], [83, np.nan, 500, 7])
        assert skipped[["prediction", "alarm", "cusum_signal"]].isna().all(axis=None)
        assert_same(table[table["skipped"].isna()], film_loop().run([80, 81, 82, 84]))

    @pytest.mark.parametrize(("config", "key"), [({"a": film_loop()}, "b"), (film_loop(), None)])
    def test_an_unknown_key_keeps_no_state(self, config, key):
        query = Query(config)
        table = query.send([1, 2], key=key)
        assert table[[KEY, "value", "skipped"]].to_numpy().tolist() == [[key, 80, "unknown key"]] * 2
        assert not query.state.exists

    def test_keys_may_have_different_monitors(self):
        query = Query({1: film_loop(), np.int64(2): film_loop(monitors=[EWMA()])}, key="valve")
        table = query.send([1, 2, 3], key="2")
        assert table["cusum"].isna().all()
        assert_same(table, film_loop(monitors=[EWMA()]).run([80] * 3))

    def test_gaps_and_invalid_readings_are_as_in_the_command(self, write, spc_command):
        config = write("film.yaml", FILM + "input: {interval: 5, valid: [0, 500]}")
        times, values = np.delete(np.arange(40) * 5, [7, 20, 21, 22]), readings(36)
        values[11] = -9999
        lines = [json.dumps({"time": int(t), "value": v}) for t, v in zip(times, values, strict=True)]
        answers = spc_command("run", config, "-", stdin="\n".join(lines)).stdout.splitlines()
        expected = pd.DataFrame(map(json.loads, answers)).drop(columns=["time", "alarms", "wild"])
        query = Query(config)
        table = pd.concat([query.send(times[:19], values[:19]), query.send(times[19:], values[19:])])
        assert_same(table, expected)

    def test_without_an_interval_every_row_is_used(self, write):
        query = Query(write("film.yaml", FILM + "input: {interval: none}"))
        assert query.reasons([5, 5, 6]) + query.reasons([1]) == [""] * 4

    def test_a_date_in_the_future_is_skipped(self):
        query = Query(film_loop(), time="at")
        assert query.reasons([200 * NOW, 200 * NOW + 1]) == ["future"] * 2
        assert query.reasons([NOW, NOW + 1, 9 * NOW]) == ["", "", "future"]
        assert query.reasons([NOW + 1, NOW + 2]) == ["late", ""]

    @pytest.mark.parametrize("first", [0, 19])
    def test_a_leap_into_the_future_shuts_out_nothing(self, first):
        query = Query(film_loop())
        assert query.reasons([*range(first, 20), 1e12])[-1] == "future"
        assert query.reasons([19, 20, 21]) == ["late", "", ""]

    @pytest.mark.parametrize("unit", [1, 1000])
    def test_a_straggler_from_within_an_outage_is_late(self, unit):
        query = Query(film_loop())
        assert query.reasons([unit * (NOW + second) for second in (0, 1, 2, 900_000)]) == [""] * 4
        assert query.reasons([unit * (NOW + second) for second in (3, 900_001)]) == ["late", ""]

    def test_the_first_step_is_no_leap(self):
        query = Query(film_loop())
        query.send([0, 2, 3, 4])
        assert query.reasons([1, 5]) == ["late", ""]

    def test_settings_and_inputs_reach_the_loop(self):
        def loop():
            return film_loop(plant=spc.Plant(gain=1.2), feed_forward=[spc.Input("valve", spc.Plant(gain=2))])

        values, valve, applied = readings(20), np.arange(20.0) % 3, np.arange(20.0)
        applied[10] = np.nan
        with pytest.MonkeyPatch.context() as patch:
            patch.setitem(TYPES, "applied", "double")
            query = Query(loop())
        parts = np.split(np.arange(20), 2)
        table = pd.concat(query.send(at, values[at], sides=[valve[at], applied[at]]) for at in parts)
        assert_same(table, loop().run(values, pd.Series(applied).ffill(), inputs={"valve": valve}))

    def test_a_limit_may_change_over_a_checkpoint(self):
        query = Query(film_loop(monitors=[CUSUM(h=50)]))
        assert not query.send(range(4), [80, 80, 120, 150])["alarm"].any()
        assert Query(film_loop(monitors=[CUSUM(h=2)]), query.state).send([4], [115])["alarm"].all()

    @pytest.mark.parametrize(
        ("changes", "time", "message"),
        [
            ({"model": spc.ARIMA(d=1, theta=[0.785], sigma=2)}, "n", "saved with sigma 11.161"),
            ({"monitors": [CUSUM()]}, "n", "saved with the parts"),
            ({}, "at", "its times were numbers"),
        ],
    )
    def test_a_checkpoint_of_another_config_is_refused(self, changes, time, message):
        query = Query(film_loop())
        query.send([1, 2])
        before = query.state.get
        with pytest.raises(spc.InputError, match=f"key 'a' cannot be used: .*{message}.*checkpointLocation"):
            Query(film_loop(**changes), query.state, time=time).send([3])
        assert query.state.get == before

    def test_the_first_format_opens_and_a_newer_one_is_refused(self):
        query, text = Query(film_loop()), (ROOT / "tests/stored/spark_1.json").read_text()
        query.state.update((text,))
        table = query.send([3, 4], [70, 95])
        assert table["skipped_count"].tolist() == [2, 2]
        assert table["z"].iloc[1] == pytest.approx(film_loop().run([80, 85, 90, 95])["z"].iloc[3])
        query.state.update((json.dumps(json.loads(text) | {"format": 2}),))
        with pytest.raises(spc.InputError, match="needs a newer spc-adjust"):
            query.send([5])

    @pytest.mark.parametrize(
        ("config", "columns", "message"),
        [
            (film_loop(), {"value": "flim"}, "value must name a column .* did you mean 'film'"),
            (film_loop(), {"value": "line"}, "'line' is of type string; cast it first"),
            (film_loop(), {"time": "line"}, "time must name a column of timestamps"),
            (film_loop(), {"key": "film"}, "key must name a column of text or whole numbers"),
            (film_loop(), {"key": ["line"]}, "key must be a column's name"),
            (film_loop(), {"key": "z"}, "two columns named 'z'"),
            (film_loop(), {"key": "n"}, "two columns named 'n'"),
            (film_loop(monitors=[CUSUM(name="Line")]), {}, "two columns named 'Line'"),
            (film_loop(monitors=[CUSUM(name="a.b")]), {}, "no dot, space or backtick on Spark, got 'a.b'"),
            (film_loop(monitors=[CUSUM(name="a b")]), {}, "no dot, space or backtick"),
            ({"a": film_loop(), "b": film_loop(monitors=[EWMA(name="cusum_signal")])}, {}, "and a signal"),
            (film_loop(controller=MMSE()), {}, "has a controller; .* adjust at the plant"),
            ({"a": film_loop(dither=1)}, {}, r"config\['a'\]: .* has dither"),
            (film_loop(plant=spc.Plant(gain=2)), {}, "input.applied must name a column"),
            (
                film_loop(feed_forward=[spc.Input("heat", spc.Plant(gain=1))]),
                {},
                "feed_forward must name a column",
            ),
            ({}, {}, "at least one key"),
            ({1.5: film_loop()}, {}, "be text or a whole number, got 1.5"),
            ({"model": {"d": 1}}, {}, "config must be an spc.Loop"),
            ("nowhere.yaml", {}, "nowhere.yaml"),
        ],
        ids=lambda each: each if isinstance(each, str) else "",
    )
    def test_mistakes_are_found_on_the_driver(self, config, columns, message):
        with pytest.raises(spc.InputError, match=message):
            Query(config, **columns)

    @pytest.mark.parametrize(("keys", "message"), [("interval: 5", "have a unit"), ("target: z", "left out")])
    def test_an_input_section_that_cannot_be_honoured_is_refused(self, write, keys, message):
        with pytest.raises(spc.InputError, match=message):
            Query(write("film.yaml", FILM + f"input: {{{keys}}}"), time="at")

    @pytest.mark.parametrize("stream", [Mock(isStreaming=False), pd.DataFrame()])
    def test_only_a_stream_is_taken(self, stream):
        with pytest.raises(spc.InputError, match="stream must"):
            spc.spark.monitor(stream, film_loop(), key="line", time="at", value="film")


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyspark", None)
    with pytest.raises(spc.InputError, match=r"needs the extra spark: pip install 'spc-adjust\[spark\]'"):
        spc.spark.monitor(None, film_loop(), key="line", time="at", value="film")


@pytest.mark.skipif(not (find_spec("pyspark") and find_spec("pyarrow")), reason="the extra spark is missing")
@pytest.mark.skipif(not (shutil.which("java") or os.environ.get("JAVA_HOME")), reason="Java is missing")
def test_spark_goes_on_from_its_checkpoint_as_one_run_would(tmp_path, write):
    configs = {
        "a": write("a.yaml", FILM + "input: {interval: 5min}"),
        "b": write("b.yaml", FILM.replace("cusum", "ewma")),
        "c": write("c.yaml", FILM + "plant: {gain: 1.2}\ninput: {applied: valve}"),
    }
    # Through the hour that the session's zone has twice.
    times = pd.date_range("2023-10-28T23:00:00.000001Z", periods=80, freq="5min").map(pd.Timestamp.isoformat)
    rows = pd.concat(
        pd.DataFrame({"line": line, "read.at": times, "film": readings(80, seed), "valve": np.arange(80) % 4})
        for seed, line in enumerate(configs)
    )
    rows.loc[10, "film"] = np.nan
    odd = [("a", times[5]), ("a", times[39]), ("a", None), ("b", "9999-01-01T00:00:00Z")]
    odd = pd.DataFrame([*odd, ("d", times[0]), (None, times[0])], columns=["line", "read.at"]).assign(
        film=1.0
    )
    for number, parts in enumerate([[rows[rows.index < 40]], [rows[rows.index >= 40], odd]]):
        records = [record for part in parts for record in part.to_dict("records")]
        lines = [
            json.dumps({name: cell for name, cell in each.items() if pd.notna(cell)}) for each in records
        ]
        write(f"batch{number}.json", "\n".join(np.random.default_rng(number).permutation(lines)))

    paths = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    local = {
        "SPARK_LOCAL_IP": "127.0.0.1",
        "SPARK_LOCAL_DIRS": str(tmp_path),
        "PYSPARK_PYTHON": sys.executable,
    }
    done = subprocess.run(
        [sys.executable, "-m", "tests.spark_job", tmp_path],
        capture_output=True,
        text=True,
        cwd=tmp_path,
        env=os.environ | local | {"PYTHONPATH": paths},
        timeout=300,
    )
    assert done.returncode == 0, done.stderr

    lines = [line for path in tmp_path.glob("out/*.json") for line in path.read_text().splitlines()]
    table = pd.DataFrame(map(json.loads, lines))
    assert len(table) == len(rows) + len(odd)
    for line, config in configs.items():
        given, used = rows[rows["line"] == line], table[(table["line"] == line) & table["skipped"].isna()]
        used = used.sort_values("read.at", key=lambda times: pd.to_datetime(times, utc=True))
        assert pd.to_datetime(used["read.at"], utc=True).tolist() == pd.to_datetime(times).tolist()
        assert_same(used, spc.load(config).run(given["film"], given["valve"] if line == "c" else None))
        assert used["alarm"].any()
    skipped = table[table["skipped"].notna()]
    assert skipped[["z", "alarm", "shewhart_signal"]].isna().all(axis=None)
    assert sorted(
        skipped[["line", "skipped", "skipped_count"]].astype(object).fillna("").to_numpy().tolist()
    ) == [
        ["", "unknown key", ""],
        ["a", "late", 1],
        ["a", "late", 2],
        ["a", "no time", 3],
        ["b", "future", 1],
        ["d", "unknown key", ""],
    ]
