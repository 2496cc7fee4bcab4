"""CSV files as people save them."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import spc
from spc.files.layout import Layout, interval_from
from spc.files.table import read_table

NAN = np.nan
VALUES = [1203.5, -0.25, 17.0, 998.75]
TIMES = [datetime(2024, 3, 12, 23) + timedelta(minutes=30 * step) for step in (0, 1, 2, 5)]


@pytest.fixture
def read(write):
    return lambda content, **layout: read_table(write("data.csv", content), Layout(**layout))


def export(separator=",", time="%Y-%m-%d %H:%M:%S", number=str, header=("time", "µm"), end="\n"):
    rows = [
        header,
        *((moment.strftime(time), number(value)) for moment, value in zip(TIMES, VALUES, strict=True)),
    ]
    return "".join(separator.join(row) + end for row in rows if row)


def german(value):
    return f"{value:,}".translate(str.maketrans(",.", ".,"))


EXPORTS = {
    "plain": export(),
    "bom": export().encode("utf-8-sig"),
    "utf-16": export("\t", end="\r\n").encode("utf-16"),
    "utf-16 without a mark": export().encode("utf-16-be"),
    "cp1252": export().encode("cp1252"),
    "old mac": export(end="\r"),
    "doubled returns": export(end="\r\r\n"),
    "german": export(";", "%d.%m.%Y %H:%M", german),
    "quoted commas": export(number=lambda value: f'"{german(value)}"'),
    "thousands": export(number=lambda value: f'"{value:,}"'),
    "spaced thousands": export(";", number=lambda value: german(value).replace(".", "\N{NO-BREAK SPACE}")),
    "minus sign": export(number=lambda value: str(value).replace("-", "\N{MINUS SIGN}")),
    "full width": export(number=lambda value: "".join(chr(ord(letter) + 0xFEE0) for letter in str(value))),
    "units in cells": export(number=lambda value: f"{value} µm"),
    "padded": export(" | "),
    "spaces": export("   ", "%Y-%m-%dT%H:%M"),
    "sep line": "sep=;\n" + export(";"),
    "titles": "Line 3, March\nExported;2024-04-01\n\n" + export(";"),
    "comments": "# gauge 7, 2024\n" + export() + "# end\n",
    "names in a comment": "# " + export(),
    "units row": export().replace("µm\n", "µm\n[UTC],[µm]\n"),
    "no header": export(header=()),
    "empty rows": export(end="\n\n,\n"),
    "trailing separators": export(end=",,\n"),
    "totals": export() + "Total,2219.0\nEnd of report\n",
    "header again": export().replace("17.0\n", "17.0\ntime,µm\n"),
    "american": export(time="%m/%d/%Y %I:%M:%S %p"),
    "british": export(time="%d/%m/%y %H:%M"),
    "month names": export(time="%d-%b-%Y %H:%M:%S.000"),
    "long": export(time='"%A, %B %d, %Y %I:%M %p"'),
    "compact": export(time="%Y%m%dT%H%M%S"),
    "date and time apart": export(time="%Y-%m-%d,%H:%M", header=("Date", "Time", "µm")),
    "date at midnight": export(time="%Y-%m-%d 00:00:00,%H:%M", header=("Date", "Time", "µm")),
    "merged dates": export(time="%Y-%m-%d,%H:%M", header=("Date", "Time", "µm")).replace(
        "2024-03-12,23:30", ",23:30"
    ),
    "spaces in the time": export(" "),
    "spaces and two names": export(" ", "%m/%d/%Y %I:%M %p", header=("Date", "Time", "µm")),
    "spaces and one name": export(" ", "%m/%d/%Y %I:%M %p"),
    "colon before milliseconds": export(time="%Y-%m-%d %H:%M:%S:000"),
    "oracle": export(time="%d-%b-%y %I.%M.%S.000000 %p"),
    "sas": export(time="%d%b%Y:%H:%M:%S"),
    "unknown zone": export(time="%Y-%m-%d %H:%M IST"),
    "formulas": export(time='="%Y-%m-%d %H:%M"', number=lambda value: f'="{value}"'),
    "quoted formulas": export(number=lambda value: f'"=""{value}"""'),
    "row ids": export(time="#1%M,%Y-%m-%d %H:%M", header=("part", "time", "µm")),
    "an operator called Max": export(time="Max,%Y-%m-%d %H:%M", header=("operator", "time", "µm")),
    "newest first": "time,µm\n" + "".join(reversed(export(header=()).splitlines(keepends=True))),
    "overlapping exports": export() + export(header=()),
}


@pytest.mark.parametrize("form", EXPORTS)
def test_every_form_gives_the_same_readings_times_and_gaps(read, form):
    batch, source = read(EXPORTS[form])
    assert batch.values.tolist() == VALUES
    assert [datetime.fromisoformat(time) for time in batch.times] == TIMES
    assert batch.gaps.tolist() == [0, 0, 0, 2]
    assert source.column == (None if form == "no header" else "µm")
    assert bool(source.warnings) == (
        form in ("comments", "totals", "header again", "newest first", "overlapping exports")
    )


@pytest.mark.parametrize(
    ("content", "layout", "values"),
    [
        ("1\n2\n3\n", {}, [1, 2, 3]),
        ("1.5\n", {"value": "thickness", "time": "when"}, [1.5]),
        ("x\n1.5\n\n2.5\n\n\n", {}, [1.5, NAN, 2.5]),
        ("x\nn/a\n1.5\n#DIV/0!\nI/O Timeout\ninf\n", {}, [NAN, 1.5, NAN, NAN, NAN]),
        ("x\nBad Input\n1.5\n", {}, [NAN, 1.5]),
        ("Gauge 7\nwidth\nmm\n1.5\n", {}, [1.5]),
        ("x\n17,5\n16\n-0,25\n", {}, [17.5, 16, -0.25]),
        ("17,5\n16,25\n", {"decimal": ","}, [17.5, 16.25]),
        ("t;x\n1;74,030\n2;73,995\n", {}, [74.03, 73.995]),
        ("t;x\n1;74.030\n2;73.995\n", {}, [74.03, 73.995]),
        ("t;x\n1;998\n2;1.002\n", {"decimal": ","}, [998, 1002]),
        ('t,x\n1,"1,234"\n2,998.5\n', {}, [1234, 998.5]),
        ("x\n100\n99.875\n100.125\n", {}, [100, 99.875, 100.125]),
        ("t,x\n1,5\n2,1O\n3,7\n4\n", {}, [5, NAN, 7, NAN]),
        ("t,x\n1,5\n2,-9999\n3,100\n", {"valid": (0, 100)}, [5, NAN, 100]),
        (",x\n0,5\n1,4\n2,7\n", {}, [5, 4, 7]),
        ("sample,x,operator\n3,5,A\n7,4,B\n8,7,A\n", {}, [5, 4, 7]),
        ("t,x\n1,1\n2,2\n3,3\n", {}, [1, 2, 3]),
        ("t,T\n1,21\n2,19\n3,22\n4,20\n", {}, [21, 19, 22, 20]),
        ("a,b\n1.5,2.5\n,\n1.2,2.2\n", {"value": "2"}, [2.5, NAN, 2.2]),
        ("a,b\nBad,Bad\n1.2,2.2\n", {"value": "b"}, [NAN, 2.2]),
        ("a, Film Width [mm] \n1.5,2.5\n", {"value": "film_width"}, [2.5]),
        ("time,101,102\n2024-01-01,1.5,2.5\n", {"value": "102"}, [2.5]),
        ("Interval;5\nt;x\n1;3.5\n2;2.5\n", {}, [3.5, 2.5]),
        ('t,x,note\n1,5,"two\nlines"\n2,4,a, b\n', {}, [5, 4]),
        ("time,x\nnever,5\n2024-01-01,4\n", {"use_times": False}, [5, 4]),
        ("Bad\n1.5\n", {}, [NAN, 1.5]),
        ("x\n#DIV/0!\n1.5\n", {}, [NAN, 1.5]),
        ("x\n°F\n1.5\n", {}, [1.5]),
        ("a,b,\n1.5,2.5,\na,b\n1.2,2.2,\n", {"value": "b"}, [2.5, 2.2]),
        ("x\n80.1\n80_2\n", {}, [80.1, NAN]),
        ("Thickness, mm\n80,1\n79,95\n", {}, [80.1, 79.95]),
        ("Thickness,mm\n80,1\n79,95\n", {"decimal": ","}, [80.1, 79.95]),
        ("t, m\n1,80\n2,79\n", {}, [80, 79]),
        ("sample,1,2,3\n1,5.1,5.2,5.3\n2,4.1,4.2,4.3\n", {"value": "2"}, [5.2, 4.2]),
        ("T\n20.1\n20.2\n20.4\n", {}, [20.1, 20.2, 20.4]),
        ("part,x\n#1,5\n#2,4\n# checked\n#4,7\nCpk,1.3\n", {}, [5, 4, 7]),
        ("t,x\n1,5\n#2,99\n3,4\n4,7\n", {}, [5, 4, 7]),
        ("time,x,note,status,machine\n08:00,5,,Bad,M1\n08:01,4,,Bad,M1\n", {}, [5, 4]),
        ("time,x,colour\n08:00,5,red\n08:01,4,\n", {}, [5, 4]),
        ("time,reading\n08:00,80\n08:01,83\n", {}, [80, 83]),
        ("operator,x\nAnn,5\nMax,4\nAnn,7\nMax,6\n", {}, [5, 4, 7, 6]),
        ("operator,sample,x\nAnn,1,5\nMax,2,4\n", {}, [5, 4]),
        ("batch,x\n1,5\n,4\n2,7\n,6\n", {}, [5, 4, 7, 6]),
        ("date,x\n2024-01-01,5\n,4\n,5\n2024-01-02,7\n,6\nTotal,27\n", {}, [5, 4, 5, 7, 6]),
    ],
)
def test_the_readings_are_found(read, content, layout, values):
    assert_array_equal(read(content, **layout)[0].values, values)


def test_floats_are_read_exactly(read):
    values = np.random.default_rng(0).normal(size=2000) * 10.0 ** np.arange(-100, 100).repeat(10)
    for last in ("1", "Bad"):  # the quick way and the careful one
        assert_array_equal(read("\n".join([*map(repr, values.tolist()), last]))[0].values[:-1], values)


def timed(*times):
    return "time;x\n" + "".join(f"{time};{5 + index % 3 + index / 100}\n" for index, time in enumerate(times))


@pytest.mark.parametrize(
    ("times", "layout", "gaps", "warning"),
    [
        ([1, 2, 3, 7, 8], {}, [0, 0, 0, 3, 0], ""),
        ([1, 2, 3, 7, 8], {"count_gaps": False}, None, ""),
        ([0, 2, 4, 6], {"interval": interval_from("1")}, [0, 1, 1, 1], ""),
        ([0, 61, 119, 180, 242, 420], {}, [0, 0, 0, 0, 0, 2], ""),
        ([0, 3, 20, 27, 28, 45, 49, 60], {}, None, "uneven"),
        ([1, 2, 3, 999, 5, 6], {}, [0] * 6, "steps back"),
        ([11, 12, 13, 1, 15, 16], {}, [0] * 6, "steps back"),
        ([1, 1, 2, 2, 3, 3], {}, None, "share a time"),
        ([45000, 45000.25, 45001], {"interval": interval_from("6h")}, [0, 0, 2], ""),
        ([1700000000, 1700000060, 1700000240], {}, [0, 0, 2], ""),
        ([1700000000000, 1700000000100, 1700000000400], {}, [0, 0, 2], ""),
        (["23:40", "23:50", "00:00", "00:20"], {}, [0, 0, 0, 1], ""),
        (["08:00", "16:00"] * 3, {}, None, "times of day"),
        (["06:00", "20:00"] * 3, {}, None, "times of day"),
        (["06:00", "20:00"], {}, None, "times of day"),
        (["06:00", "14:00", "22:00"] * 2, {}, [0] * 6, ""),
        (["2024-03-31 00:00 GMT", "2024-03-31 02:00 BST", "2024-03-31 03:00 BST"], {}, [0, 0, 0], ""),
        (["24-03-12", "24-03-13", "24-03-15"], {"time_format": "%y-%m-%d"}, [0, 0, 1], ""),
        (["24-03-12", "25-03-12", "27-03-12"], {"time_format": "day-first"}, [0, 0, 1], ""),
        (["08:00", "09:00"], {"interval": interval_from("1min")}, [0, 59], "most readings are 1 hour apart"),
        (["day 1, early", "day 1, late"], {}, None, "the column 'time' was not used"),
        (["2023-12", "2024-01", "2024-02", "2024-03", "2029-03"], {}, [0, 0, 0, 0, 59], ""),
        (["20240130", "20240131", "20240201", "20240203"], {}, [0, 0, 0, 1], ""),
        (["01/02/2024", "02/02/2024", "04/02/2024"], {"time_format": "day-first"}, [0, 0, 1], ""),
        (["2024 031", "2024 032", "2024 034"], {"time_format": "%Y %j"}, [0, 0, 1], ""),
        (["2024-03-31T00:00+01:00", "2024-03-31T01:00+01:00", "2024-03-31T03:00+02:00"], {}, [0, 0, 0], ""),
        (
            [
                f"2024-10-27 {time}"
                for time in ("01:30", "02:00", "02:30", "02:00", "02:30", "03:00", "03:30")
            ],
            {},
            [0] * 7,
            "steps back",
        ),
        (
            ["2000-01-01 00:00:00", "2000-01-01 00:00:01", "2020-01-01 00:00:00"],
            {},
            [0, 0, 7305 * 86400 - 2],
            "",
        ),
    ],
)
def test_gaps_are_counted_and_every_row_keeps_its_place(read, times, layout, gaps, warning):
    batch, source = read(timed(*times), **layout)
    assert batch.values.tolist() == [5 + index % 3 + index / 100 for index in range(len(times))]
    assert (None if batch.gaps is None else batch.gaps.tolist()) == gaps
    assert len(source.warnings) == bool(warning)
    assert warning in "".join(source.warnings)


@pytest.mark.parametrize(
    ("content", "layout", "message"),
    [
        ("", {}, "holds no readings"),
        ("time,x\n", {}, "holds no readings"),
        ("t\n1\n2\n3\n", {}, "no column of readings"),
        ("t,x\n1,a\n2,b\n", {"value": "x"}, "holds no number; line 2 has 'a'"),
        ("a,b\n1.5,2.5\n1.2,2.2\n", {}, "could be in column 'a', 'b'; choose one with --value"),
        ("17,5\n16,25\n17,1\n", {}, "decimal: comma"),
        ("t,width\n1,2\n", {"value": "widht"}, "no column 'widht'.*did you mean 'width'"),
        ("x,x\n1,2\n", {"value": "x"}, "columns 1 and 2 are all called 'x'"),
        ("t,x\n1,2\n", {"value": "x", "applied": "x"}, "a column of their own"),
        ('t,x\n1,"1,234"\n2,"1,250"\n', {}, "line 2: '1,234' is ambiguous.*decimal: comma"),
        ("t;x\n1;998\n2;1.002\n", {}, "line 3: '1.002' is ambiguous"),
        ("t;x;y\n1;1.002;0,5\n", {"value": "x"}, "line 2: '1.002' is ambiguous"),
        ("t;x\n1;1.5\n2;1,5\n", {}, "line 3: '1,5' has another decimal mark than '1.5'"),
        ("t;x\n1;1,5\n", {"decimal": "."}, "line 2: '1,5' is not a number with the decimal mark '.'"),
        ("t,x\n1,17\n2,17,5\n", {}, "line 3: 3 cells, but 2 columns"),
        ("t,x\n1,17 mm\n2,2 cm\n", {}, "line 3: '2 cm' has another unit"),
        ('t,x\n1,17\n2,"18\n3,19\n4,20\n', {}, "line 3: a quotation mark opens"),
        (timed("01/02/2024", "02/02/2024"), {}, "line 2: the date '01/02/2024' is ambiguous.*day-first"),
        (timed("2024-02-28", "2024-02-30", "2024-03-01"), {}, "line 3: the time '2024-02-30' cannot be read"),
        (timed("never", "2024-01-01"), {}, "line 2: the time 'never' cannot be read"),
        (timed("13/01/2024", "01/14/2024"), {}, "line 3: the time '01/14/2024' cannot be read"),
        (timed("2024-01-01 00:00Z", "2024-01-01 01:00"), {}, "line 3: .*written as the others"),
        (timed("2024-01-01", "2024-01-02"), {"interval": interval_from("5")}, "must have a unit"),
        ("x\n" + "1" * 200_000, {}, "line 2: a line must be at most 100,000"),
        (b"PK\x03\x04....", {}, "is a workbook"),
        (b"x\n1\n\x00\x002\n3\n", {}, "line 3: a zero byte"),
        ("time,x,speed\n" + "08:00,Bad,12.5\n" * 1000 + "08:01,80,12\n", {}, "column 'x', 'speed'"),
        ("time,x,speed\n08:00,,12.5\n08:01,I/O Timeout,12\n", {}, "column 'x', 'speed'"),
        ("T,x\n20.1,5\n20.2,4\n20.4,7\n", {}, "column 'T', 'x'"),
        ("time,x\n08:00,5\n08:01,4\n,7\n,6\n", {}, "line 4: the time '' cannot be read"),
        ("a,b\n1.5,2.5\n1.2,2.2\nB,A\n2.5,1.5\n", {"value": "a"}, "line 4: .*another order"),
        ("time,x\n08:00,5\nx,time\n4,08:01\n7,08:02\n6,08:03\n", {}, "line 3: .*another order"),
        ("a,b\n" + "1.5,2.5\n" * 1000 + "c,a,b\n1,2,3\n", {"value": "a"}, "line 1002: .*other columns"),
        ("t a b\n1 5.1 9.1\n2 9.2\n3 5.3 9.3\n", {"value": "a"}, "line 3: 2 cells, but 3 columns; spaces"),
        (timed("24-03-12", "24-03-13"), {}, "line 2: the date '24-03-12' is ambiguous.*%y-%m-%d"),
        ("Datum;x\n01.02.2024;1.200\n02.02.2024;1.250\n", {}, "line 2: '1.200' is ambiguous"),
    ],
    ids=range(36),
)
def test_what_is_ambiguous_or_broken_is_refused(read, content, layout, message):
    with pytest.raises(spc.InputError, match=message):
        read(content, **layout)


def test_a_capital_m_is_no_unit_of_time():
    with pytest.raises(spc.InputError, match="1min or 1month"):
        interval_from("1M")
    assert interval_from("1m") == interval_from("1MIN")


@pytest.mark.parametrize(
    "content",
    [
        "sample,x\n1,5\n2,4\n3,7\nStdev,1.5\nSpread,3\n",
        "sample,x\nUSL,9\nLow limit,1\n1,5\n2,4\n3,7\n",
        "sample,x\n1,5\n2,4\n3,7\n,16\n",
        "x,no\n5,1\n4,2\n7,3\n1.3,Cpk\n",
        "part,x\nA,5\nB,4\nC,7\nMin,4\nMax,7\n",
        "time,x\n08:00,5\n08:01,4\n08:02,7\n,16\n",
        "operator,time,x\nMax,08:00,5\nAnn,08:01,4\nMax,08:02,7\nMin,,4\nMax,,7\n",
    ],
)
def test_totals_and_limits_are_left_out_with_a_warning(read, content):
    batch, source = read(content)
    assert batch.values.tolist() == [5, 4, 7]
    assert "left out" in "".join(source.warnings)


def rows_of(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])


ROUNDED = [5, 5, 5, 5, 5, 5, 5, 5, 6, 5, 5, 5] * 4
AUTUMN = [f"2024-10-27 {time}" for time in ("01:30", "02:00", "02:30", "02:00", "02:30", "03:00")]


@pytest.mark.parametrize(
    ("header", "columns", "layout"),
    [
        ("time,x", [[f"2024-01-01 08:0{row // 6}" for row in range(48)], ROUNDED], {}),
        ("date,x", [[f"2024-01-{1 + row // 2:02}" for row in range(48)], ROUNDED], {}),
        ("date,x", [[f"2024-01-0{1 + row // 3}" for row in range(6)], [5, 5, 5, 6, 6, 6]], {}),
        ("t,x", [[1, 1, *range(2, 11), 10], [5, 6, *ROUNDED[:10]]], {}),
        ("hour,x", [[row % 24 for row in range(48)], ROUNDED], {}),
        ("year,month,x", [[2020 + row // 12 for row in range(48)], [*range(1, 13)] * 4, ROUNDED], {}),
        ("time,x", [["08:00", "16:00"] * 24, ROUNDED], {}),
        ("time,x", [AUTUMN, [4, 5, 6, 5, 7, 4]], {}),
        ("t,part,x", [[1, 2, 2, 3], "ABCD", [4, 5, 5, 6]], {}),
        ("t,x", [[1, 2, 2, 3], [4, 5, 5, 6]], {"count_gaps": False}),
    ],
)
def test_equal_readings_are_no_repeats(read, header, columns, layout):
    assert read(rows_of(header, *columns), **layout)[0].values.tolist() == columns[-1]


@pytest.mark.parametrize("times", [[1, 2, 2, 3], [1, 1, 2, 2, 3, 3], [1, 2, 1, 2, 3], [3, 2, 2, 1]])
def test_whole_rows_that_come_again_are_dropped(read, times):
    batch, source = read(rows_of("time,x", [f"2024-01-0{day}" for day in times], [day / 2 for day in times]))
    assert batch.values.tolist() == [0.5, 1, 1.5]
    assert "repeated row" in source.warnings[-1]
