"""Piped lines."""

import io
import re
from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import spc
from spc.files.layout import Layout, interval_from
from spc.files.stream import Skipped, StreamReader, arrivals

NAN = np.nan


def piped(text, setting=None, **layout):
    """The values, applied settings and gaps of the lines that were used, and the reasons for the others."""
    items = list(StreamReader(Layout(**layout), setting).read(text.split("\n")))
    batches = [item for item in items if not isinstance(item, Skipped)]
    columns = (
        np.concatenate([getattr(batch, name) for batch in batches]) for name in ("values", "applied", "gaps")
    )
    return *columns, {item.line: item.reason for item in items if isinstance(item, Skipped)}


@pytest.mark.parametrize(
    ("text", "layout"),
    [
        ("1.5\nI/O Timeout\n-2", {}),
        ("1.5\n\n-2", {"value": "x", "time": "when"}),
        ("x\n1,5\nnull\n-2", {}),
        ("t,x\n1,1.5\n2,\n\n3,-2", {}),
        ("t x\n1 1.5\n2 NaN\n3 -2", {}),
        ("Time;A;B\n[UTC];mm;mm\n08:00;0;1,5\n08:01;0;Bad\nTime;A;B\n08:02;0;-2", {"value": "b"}),
        ("2024-01-01,1.5\n2024-01-02,?\n2024-01-03,-2", {}),
        ("1.5 mm\n12 Bad\n-2 mm", {}),
        ("1.5\n1O\n-2", {}),
        ("1.5\n404 Error\n-2", {}),
        ("1.5\n80_2\n-2", {}),
        ('="1.5"\n=""\n="-2"', {}),
        ("Calibrating\n1.5\nCalibrating\n-2", {}),
        ("Connecting to gauge, please wait\n1.5\nBad\n-2", {}),
        ("Status, connecting\n1.5\nLost x, retrying\n-2", {"value": "x"}),
        ("1.5\nBatch, done\nBad\n-2", {}),
        ("Connecting to x gauge\n1.5\nBad\n-2", {"value": "x"}),
        ("Connecting\n08:00,1.5\n08:01,Bad\n08:02,-2", {}),
        ("Thickness, mm\n1,5\nBad\n-2", {}),
        ("sep=;\nt;x\n1;1,500\n2;\n3;-2", {}),
        ("t;x\n1;1,500\n2;\n3;-2", {}),
        ("t,x,note,status,operator\n1,1.5,,Good,Ann\n2,,,Bad,Ann\n3,-2,,Good,Max", {}),
        ("t,x\n1,1.5\n2,Bad\nspeed,x,t\n9.5,-2,3", {}),
        ("1.5\nBad\ntime,x\n08:00,-2", {}),
        ("sample,1,2,3\n1,9,1.5,9\n2,9,,9\nsample,1,2,3\n3,9,-2,9", {"value": "2"}),
        ("part,x\n#1,1.5\n#2,\n#3,-2", {}),
        ("t,x\n1,1.5\n#2,9\n2,\n3,-2", {}),
        ("hour,x\n23,1.5\n0,\n0,-2", {}),
        ("time,x\n08:00,1.5\n16:00,\n08:00,-2", {}),
        ("time,x\n06:00,1.5\n20:00,\n06:00,-2", {}),
        ("time,x\n08:00,1.5\n08:00,\n07:59,-2", {"count_gaps": False}),
        ("time x\n2024-01-01 08:00 1.5\n2024-01-01 08:01 Bad\n2024-01-02 07:00 -2", {}),
        ("Date,Time,x\n2024-01-01 00:00:00,08:00,1.5\n,08:01,\n2024-01-02 00:00:00,07:00,-2", {}),
        ("1,1.5\n2,\n3,-2", {"time": "t", "value": "x"}),
        ('{"value": 1.5}\n{"value": null}\n{"value": "-2"}', {}),
        (
            '{"x": 1.5, "time": 1}\n{"value": NaN, "time": 2}\n{"X": -2, "time": 3}',
            {"value": "x", "decimal": ","},
        ),
    ],
)
def test_every_form_gives_the_same_readings(text, layout):
    values, _, _, skipped = piped(text, **layout)
    assert_array_equal(values, [1.5, NAN, -2])
    assert not skipped


def test_the_first_reading_may_be_missing():
    assert_array_equal(piped("t,x\n1,Bad\n2,5")[0], [NAN, 5])
    assert_array_equal(piped("nan\n5")[0], [NAN, 5])
    assert_array_equal(piped("t x\n1 Bad\n2 5")[0], [NAN, 5])
    assert_array_equal(piped("08:00,Warming up\n08:01,5")[0], [NAN, 5])


@pytest.mark.parametrize("status", ["Bad", "I/O Timeout", "Error 404", "12 Bad", "#N/A"])
@pytest.mark.parametrize("layout", [{}, {"value": "x"}])
def test_status_text_is_no_header(status, layout):
    assert_array_equal(piped(f"{status}\n5\n{status}\n4", **layout)[0], [NAN, 5, NAN, 4])


@pytest.mark.parametrize(
    ("text", "values", "reasons"),
    [
        ("x\n8,0\n80.125\n80.25", [8, 80.125, 80.25], {}),
        ("x\n8.0\n80,1\n80,2", [8, 80.2], {3: "another decimal mark"}),
        ("x\n998,5\n999,5\n1.002", [998.5, 999.5], {4: "ambiguous"}),
        ("80.1\n80,125\n80.2", [80.1, 80.2], {2: "ambiguous"}),
        ("17 mm\n2 cm\n18 mm", [17, 18], {2: "another unit"}),
        ("Line,3\nTarget,80.5\ntime,x\n08:00,5", [5], {1: "title", 2: "title"}),
        ("Line,3\n5\n4", [5, 4], {1: "title"}),
        ("gauge,5\ngauge,4\ngauge,7", [4, 7], {1: "send a header"}),
        ("Gauge report\nStarting\nt x\n1 5", [5], {2: "text before"}),
        ("t x note\n1 5 ok\n2 7\n3 4 ok", [5, 4], {3: "must have 3 cells"}),
        ("time,x\n01/01/2024,5\n01/02/2024,7\n01/13/2024,4", [5, 4], {3: "ambiguous"}),
        ("t,x\n1,5\nt,a,b\n2,7.5,8.5\nt,x\n3,4", [5, 4], {4: "could be in column"}),
        ("time,x\n08:00:05,5\n08:00:03,7\n08:00:07,4", [5, 4], {3: "earlier.*interval: none"}),
    ],
)
def test_a_stray_line_spoils_no_other(text, values, reasons):
    found, _, _, skipped = piped(text)
    assert found.tolist() == values
    assert list(skipped) == list(reasons)
    assert all(re.search(reasons[line], skipped[line]) for line in reasons)


def test_thousands_are_read_where_the_config_says_so():
    assert piped("998,5\n1.002", decimal=",")[0].tolist() == [998.5, 1002]


def test_a_bad_line_is_skipped_and_the_rest_goes_on():
    lines = [
        "1.5",
        '{"value": 1',
        '{"valeu": 1}',
        '{"value": [1]}',
        "2,5",
        "9" * 200_000,
        '{"a":' * 10_000,
        "3",
    ]
    values, _, _, skipped = piped("\n".join(lines))
    assert values.tolist() == [1.5, 3]
    assert list(skipped) == [2, 3, 4, 5, 6, 7]
    assert "did you mean 'valeu'" in skipped[3]


def stamped(*times):
    return "time,x\n" + "\n".join(f"{time},{index}.5" for index, time in enumerate(times))


def minutes(*counts, start=datetime(2020, 1, 1)):
    return stamped(*(start + timedelta(minutes=count) for count in counts))


def test_gaps_are_counted_and_repeated_or_earlier_times_are_not_used():
    values, _, gaps, skipped = piped(minutes(0, 1, 1, 0, 4, 5), interval=interval_from("1min"))
    assert values.tolist() == [0.5, 1.5, 4.5, 5.5]
    assert gaps.tolist() == [0, 0, 2, 0]
    assert "repeats" in skipped[4]
    assert "earlier" in skipped[5]


@pytest.mark.parametrize("interval", [None, interval_from("1min")])
@pytest.mark.parametrize("place", [0, 1, 3])
@pytest.mark.parametrize("years", [2, 900])
def test_one_time_far_ahead_shuts_nothing_out(interval, place, years):
    counts = list(range(7))
    counts[place] += years * 525_600
    start = datetime(2020, 1, 1) if place else datetime.now() - timedelta(hours=1)
    values, _, _, skipped = piped(minutes(*counts, start=start), interval=interval)
    assert set(skipped) == ({place + 2} if years == 900 and place else set())
    assert values[-3:].tolist() == [4.5, 5.5, 6.5]


@pytest.mark.parametrize("interval", [None, interval_from("1min")])
@pytest.mark.parametrize("leap", [12, 60, 1440])
@pytest.mark.parametrize("wrong", [[1], [3], [3, 4, 5], range(3, 12)])
def test_a_leap_is_undone_for_ten_readings(interval, leap, wrong):
    counts = [count + leap * (count in wrong) for count in range(15)]
    assert not piped(minutes(*counts), interval=interval)[3]


def test_a_first_time_that_lies_ahead_shuts_nothing_out():
    assert not piped(minutes(60, 1, 2, 3), interval=interval_from("1min"))[3]
    assert list(piped(minutes(60, 1, 2, 3))[3]) == [3]


def test_a_real_gap_is_not_undone():
    assert list(piped(minutes(0, 1, 2, 60, 59, 61))[3]) == [6]
    assert list(piped(minutes(0, 1, 2, *range(60, 72), 3))[3]) == [17]


@pytest.mark.parametrize(
    ("text", "layout", "warning"),
    [
        (minutes(0, 60), {"interval": interval_from("1s")}, "closest readings are 1 hour apart"),
        (minutes(0, 1), {"interval": interval_from("1d")}, "closest readings are 1 minute apart"),
        (minutes(0, 1, 5), {}, "not evenly spaced"),
        (stamped("early", "late"), {}, "the column 'time' was not used"),
    ],
)
def test_doubtful_times_get_a_warning(text, layout, warning):
    reader = StreamReader(Layout(**layout), None)
    list(reader.read(text.split("\n")))
    assert [warning in each for each in reader.source.warnings] == [True]


def test_an_unknown_setting_holds_unless_the_advice_is_followed():
    text = "x,valve\n1.5,\n2.5,40\n3.5,Bad"
    assert piped(text, 50, value="x", applied="valve")[1].tolist() == [50, 40, 40]
    assert "no applied setting" in piped(text, value="x", applied="valve")[3][2]
    assert_array_equal(piped(text, value="x", applied="valve", needs_applied=False)[1], [NAN, 40, NAN])


@pytest.mark.parametrize(
    ("text", "layout", "message"),
    [
        ("a,b\n1.5,2.5", {}, "line 2: the readings could be in column 'a', 'b'"),
        ("time,x,speed\n08:00,Bad,12.5", {}, "line 2: the readings could be in column 'x', 'speed'"),
        ("time,x,speed\n08:00,Warming up,12.5", {}, "column 'x', 'speed'"),
        ("time,reading,speed\n08:00,80,12.5", {}, "column 'reading', 'speed'"),
        ("08:00,,12.5", {}, "column 2, 3"),
        ("1.5", {"applied": "valve"}, "line 1: there is no column 'valve'"),
        (stamped("01/02/2024"), {}, "line 2: the date '01/02/2024' is ambiguous"),
    ],
)
def test_what_would_hit_every_line_ends_the_run(text, layout, message):
    with pytest.raises(spc.InputError, match=message):
        piped(text, **layout)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("size", [2, 3, 5, 100])
def test_lines_are_whole_however_the_bytes_arrive(encoding, size):
    data = io.BytesIO("µm\r\n1.5\r\n\r\n2.5\n3.5".encode(encoding))
    assert [line for lines in arrivals(lambda _: data.read(size)) for line in lines] == [
        "µm",
        "1.5",
        "",
        "2.5",
        "3.5",
    ]
