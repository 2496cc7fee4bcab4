"""Piped lines."""

import io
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


def test_an_unknown_setting_holds_unless_the_advice_is_followed():
    text = "x,valve\n1.5,\n2.5,40\n3.5,Bad"
    assert piped(text, 50, value="x", applied="valve")[1].tolist() == [50, 40, 40]
    assert "no applied setting" in piped(text, value="x", applied="valve")[3][2]
    assert_array_equal(piped(text, value="x", applied="valve", needs_applied=False)[1], [NAN, 40, NAN])


@pytest.mark.parametrize(
    ("text", "layout", "message"),
    [
        ("a,b\n1.5,2.5", {}, "line 2: the readings could be in column 'a', 'b'"),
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
