"""`spc.read`, long files, daylight saving and doubtful signals."""

import csv
import io
import json
import random
import sys
import tracemalloc
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import spc
from spc import progress
from spc.cli.reading import with_given
from spc.files import text
from spc.files.delimited import text_grid
from spc.files.layout import Layout
from spc.files.options import input_section
from spc.files.stream import StreamReader
from spc.files.table import read_table
from spc.report.source import reading_facts

NAN = np.nan
GAPPY = (
    "time,x,u\n2024-01-01 08:00,5,1\n2024-01-01 08:05,Bad,2\n2024-01-01 08:20,7,\n2024-01-01 08:25,-99,3\n"
)
NOISE = np.random.default_rng(1).normal(80, 5, 3000).round(3)


def export(times, values=NOISE):
    return "time;x\n" + "".join(f"{time};{value}\n" for time, value in zip(times, values, strict=False))


@pytest.fixture
def table(write):
    return lambda content, **given: read_table(write("data.csv", content), with_given(Layout(), given))


def test_gaps_become_rows_and_the_attributes_say_what_was_done(write):
    path = write("data.csv", GAPPY)
    with pytest.warns(UserWarning, match="no applied setting in 1 row"):
        data = spc.read(path, 2, applied="u", valid=(0, None))
    assert data.index.equals(pd.RangeIndex(6))
    assert data["time"].tolist() == pd.date_range("2024-01-01 08:00", periods=6, freq="5min").tolist()
    assert_array_equal(data[["value", "applied"]].T, [[5, NAN, NAN, NAN, 7, NAN], [1, 2, 2, 2, 2, 3]])
    facts = json.loads(json.dumps(data.attrs))
    assert facts["missing"] == {"Bad": 1, "outside valid": 1}
    assert [facts[key] for key in ("column", "rows", "gaps", "rows_in_gaps", "interval")] == [
        "x",
        4,
        1,
        2,
        "5min",
    ]
    assert len(spc.read(path, "x", interval="none")) == 4
    assert list(spc.read(path, "x", time="none")) == ["value"]


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        ([1, 2, 4], [1, 2, 3, 4]),
        (
            [f"2024-01-01 08:00:00.{tenth}" for tenth in (1, 2, 9)],
            pd.date_range("2024-01-01 08:00:00.1", periods=9, freq="100ms"),
        ),
        (["2024-01", "2024-02", "2024-03", "2024-06"], pd.date_range("2024-01", periods=6, freq="MS")),
        (["2023-12-31", "2024-01-31", "2024-03-31"], pd.date_range("2023-12", periods=4, freq="ME")),
        (["08:00", "09:00", "11:00"], pd.to_timedelta([8, 9, 10, 11], "h")),
        (
            ["2024-01-01T08:00+01:00", "2024-01-01T08:00Z"],
            pd.date_range("2024-01-01 07:00Z", periods=2, freq="h"),
        ),
    ],
)
def test_each_kind_of_time_has_its_type(write, times, expected):
    assert spc.read(write("data.csv", export(times)))["time"].tolist() == list(expected)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("a,b\n1.5,2.5\n", {}, "choose one with the argument value"),
        (export(["01/02/2024"]), {}, "give time_format='day-first'"),
        (
            export(["2000-01-01 00:00:00", "2000-01-01 00:00:01", "2020-01-01 00:00:00"]),
            {},
            "interval='none'",
        ),
        (GAPPY, {"timezone": "berlin"}, "timezone must .* did you mean 'Europe/Berlin'"),
        (GAPPY, {"valid": (9, 1)}, "low below high"),
        (GAPPY, {"value": ["x"]}, "value must be text or a number"),
    ],
)
def test_a_refusal_names_the_argument(write, content, options, message):
    with pytest.raises(spc.InputError, match=message):
        spc.read(write("data.csv", content), **options)


def test_flags_become_an_input_section_and_facts(write):
    layout = with_given(Layout(), {"value": "2", "valid": "0,", "decimal": "point"})
    batch, source = read_table(write("data.csv", GAPPY + GAPPY.splitlines()[-1]), layout)
    assert input_section(layout, source) == {
        "value": "x",
        "interval": "5min",
        "valid": [0, None],
        "decimal": "point",
    }
    assert dict(reading_facts(batch, source)) == {
        "Readings": "4 of 'x' from data.csv, 2024-01-01 08:00 to 2024-01-01 08:25, 5 minutes apart",
        "Missing": "2 (1 'Bad', 1 outside input.valid)",
        "Gaps": "1, where 2 readings should have been",
        "Repeats": "1 row, dropped",
    }
    with pytest.raises(spc.InputError, match="--valid must be LOW,HIGH"):
        with_given(Layout(), {"valid": "0,5,9,5"})


@pytest.mark.parametrize("minutes", [10, 60])
@pytest.mark.parametrize(
    ("zone", "day"),
    [
        ("Europe/Berlin", "2024-03-30"),
        ("Europe/Berlin", "2024-10-26"),
        ("America/Chicago", "2024-11-02"),
        ("Australia/Sydney", "2024-04-06"),
    ],
)
def test_a_time_zone_makes_local_times_exact(table, write, zone, day, minutes):
    exact = pd.date_range(day, periods=48 * 60 // minutes, freq=f"{minutes}min", tz="UTC")
    local = [f"{moment.astimezone(ZoneInfo(zone)):%Y-%m-%d %H:%M}" for moment in exact.to_pydatetime()]
    data = spc.read(write("local.csv", export(local)), timezone=zone)
    assert data["time"].tolist() == exact.tolist()
    batch, _ = table(export(local[::-1]), timezone=zone)
    assert [datetime.fromisoformat(time) for time in batch.times] == exact.tolist()
    (piped,) = StreamReader(Layout(timezone=zone), None).read(export(local).splitlines())
    assert piped.seconds.tolist() == [moment.timestamp() for moment in exact]
    (warning,) = table(export(local))[1].warnings
    assert "--timezone" in warning


def test_a_time_that_was_skipped_is_refused(table):
    with pytest.raises(spc.InputError, match="line 3: the time '2024-03-31 02:30' does not exist"):
        table(export(["2024-03-31 01:30", "2024-03-31 02:30"]), timezone="Europe/Berlin")


def stuck(values, length):
    return np.concatenate([values[:500], np.full(length, values[500]), values[500:]])


@pytest.mark.parametrize(
    ("times", "values", "doubt"),
    [
        (range(9999), NOISE, ""),
        (range(9999), stuck(NOISE, 12), "stuck: 13 readings in a row .*line 502"),
        (range(9999), stuck((NOISE / 5).round(), 12), ""),
        (range(9999), stuck((NOISE / 5).round(), 60), "stuck"),
        (range(50), NOISE * 0, "stuck"),
        (range(9999), (NOISE / 20).round() / 2, "steps of 0.5, which is coarse"),
        (np.cumsum(np.random.default_rng(2).exponential(60, 99)), NOISE, "uneven"),
        (np.cumsum(np.random.default_rng(2).geometric(0.5, 99)), NOISE, "uneven, with gaps"),
        ([day for day in range(999) if day % 7 < 5], NOISE, ""),
    ],
)
def test_a_doubtful_signal_gets_a_warning(table, times, values, doubt):
    warnings = pd.Series(table(export(times, values))[1].warnings, dtype=str)
    assert warnings.str.contains(doubt).tolist() == [True] * bool(doubt)


@pytest.mark.parametrize("piece", [4096, text.PIECE])
@pytest.mark.parametrize(
    ("pattern", "step"),
    [
        ("%Y-%m-%d %H:%M:%S", 421),
        ("%Y-%m-%dT%H:%M:%S.%f%z", 421.25),
        ("%d.%m.%Y %H:%M:%S,%f", 421.25),
        ("%m/%d/%Y %I:%M %p", 420),  # only the 13th day shows the order
        ("%d-%b-%y %H:%M", 420),
        ("%H:%M:%S", 421),
        ("epoch", 421.25),
    ],
)
def test_a_long_file_is_read_exactly_wherever_it_is_cut(table, monkeypatch, piece, pattern, step):
    monkeypatch.setattr(text, "PIECE", piece)
    times = [datetime(2024, 1, 1, tzinfo=UTC) + timedelta(seconds=step * row) for row in range(len(NOISE))]
    spelt = [time.timestamp() if pattern == "epoch" else time.strftime(pattern) for time in times]
    values = [f"{value:.4f}".replace(".", ",") for value in NOISE]
    values[2000] = '"Bad\r\nµ"'
    batch, source = table(export(spelt, values).replace("\n", "\r\n").encode("cp1252"))
    assert_array_equal(batch.values, np.where(np.arange(len(NOISE)) == 2000, NAN, NOISE))
    assert (batch.seconds - batch.seconds[0]).tolist() == [step * row for row in range(len(NOISE))]
    if source.time_kind == "clock":
        assert list(batch.times) == spelt
    else:
        assert [datetime.fromisoformat(time).replace(tzinfo=UTC) for time in batch.times] == times
    assert not source.warnings


def test_the_last_row_can_settle_the_decimal_mark(table):
    content = "x\n" + "1.234\n1.250\n" * 30_000
    assert table(content + "1.234,5\n")[0].values[[0, 1, -1]].tolist() == [1234, 1250, 1234.5]


def test_the_quick_split_agrees_with_the_csv_module():
    draw = random.Random(1)
    for _ in range(2000):
        cells = draw.sample(
            ["1", " 2", "a b ", "", '"x"', '""', ' "y"', '" z"', '"a;b"', 'c"d"', '"e" ', '"f""g"'], 3
        )
        lines = ["x;y"] + [";".join(draw.choices(cells, k=draw.choice([2, 2, 2, 3]))) for _ in range(2)]
        (block,) = text_grid(iter(["\n".join(lines) + "\n"]), "file", None).blocks
        assert block.rows == list(csv.reader(lines, delimiter=";", skipinitialspace=True))


def test_memory_does_not_grow_with_the_text(write):
    rows = 100_000
    path = write("data.csv", "t,note,x\n" + "".join(f"{t},{'n' * 300},{t % 17}.5\n" for t in range(rows)))
    tracemalloc.start()
    read_table(path, Layout())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < path.stat().st_size / 2


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_on_a_terminal_alone(table, monkeypatch, terminal):
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(progress, "PATIENCE", 0)
    table(export(range(9)))
    assert ("Reading data.csv" in screen.getvalue()) == terminal


def test_a_held_sample_gets_a_warning(write):
    held = np.repeat(spc.ARIMA().sample(60, seed=1), 5)
    with pytest.warns(UserWarning, match="80% of the readings repeat the one before"):
        spc.read(write("held.csv", "\n".join(map(str, held))))
