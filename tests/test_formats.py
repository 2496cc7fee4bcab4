"""Workbooks, JSON and historian exports, each against the result of one clean file."""

import io
import json
import zipfile
from datetime import date, datetime, time, timedelta

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_array_equal

import spc
from spc.files.layout import Layout
from spc.files.options import input_section, with_options
from spc.files.table import read_table

NAN = np.nan
TIMES = [datetime(2024, 3, 12, 23) + timedelta(minutes=30 * step) for step in (0, 1, 2, 3, 6)]
VALUES = [1.203, 998.0, None, 1.75, 1.002]  # as text, some of these could be thousands
VALVES = [50, 50, 51.5, 51.5, 49]
ROWS = [list(row) for row in zip(TIMES, VALUES, strict=True)]
TABLE = [["time", "x"], *ROWS]


@pytest.fixture
def read(write):
    """The suffix says nothing about the content."""
    return lambda content, **options: read_table(
        write("export.dat", content), with_options(Layout(), options)
    )


def workbook(*sheets, top=1, left=1, merged=(), hidden=(), number_format=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in zip(("Line 1", "Line 2", "Line 3"), sheets, strict=False):
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for line, row in enumerate(rows, top):
            for column, value in enumerate(row, left):
                cell = sheet.cell(line, column, value)
                if number_format and column == left:
                    cell.number_format = number_format
        for cells in merged:
            sheet.merge_cells(cells)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def text(rows, separator=","):
    return "".join(separator.join("" if cell is None else str(cell) for cell in row) + "\n" for row in rows)


def json_lines(records):
    return "".join(json.dumps(record, default=str) + "\n" for record in records)


def long_form(header=("Tagname", "TimeStamp", "Value", "DataQuality"), good="Good", bad="Bad"):
    rows = [header]
    for moment, value, valve in zip(TIMES, VALUES, VALVES, strict=True):
        rows += [["valve", moment, valve, good], ["x", moment, value or 0, good if value else bad]]
    return rows


def wide_form(header, good="Good", bad="Bad"):
    rows = zip(TIMES, VALUES, VALVES, strict=True)
    return [*header, *([at, valve, good, value or 0, good if value else bad] for at, value, valve in rows)]


def serial(moment):
    return (moment - datetime(1899, 12, 30)) / timedelta(days=1)


RECORDS = [{"time": moment, "x": value} for moment, value in ROWS]
X = {"value": "x"}
FORMS = {
    "csv": (text(TABLE), {}),
    "csv with a margin": (text([[None] * 3 + row for row in [["Line 3", None], *TABLE]]), {}),
    "workbook": (workbook(TABLE), {}),
    "true numbers beside a decimal comma": (workbook(TABLE), {"decimal": "comma"}),
    "true dates beside a pattern": (workbook(TABLE), {"time_format": "%d/%m/%Y %H:%M"}),
    "not in A1": (workbook([["Line 3"], [], *TABLE, ["Total", 1002]], top=4, left=5), {}),
    "merged title and units": (workbook([["March"], TABLE[0], [None, "mm"], *ROWS], merged=["A1:B1"]), {}),
    "error cells": (workbook([TABLE[0], *([at, value or "#DIV/0!"] for at, value in ROWS)]), {}),
    "text cells": (
        workbook([TABLE[0], *([f"{at:%d.%m.%Y %H:%M}", str(x).replace(".", ",")] for at, x in ROWS)]),
        {},
    ),
    "date and time apart": (
        workbook([["Date", "Time", "x"], *([at.date(), at.time(), x] for at, x in ROWS)]),
        {},
    ),
    "times a little off": (
        workbook([TABLE[0], *([serial(at) - 3e-8, x] for at, x in ROWS)], number_format="yyyy-mm-dd hh:mm"),
        {},
    ),
    "a cover sheet": (workbook([["Report"], ["Line", 3]], TABLE, []), {}),
    "a hidden sheet": (workbook(TABLE, [[1], [5], [3]], hidden=["Line 2"]), {}),
    "sheet by name": (workbook([[1], [5], [3]], TABLE), {"sheet": "line_2"}),
    "sheet by number": (workbook([[1], [5], [3]], TABLE), {"sheet": "2"}),
    "json lines": (json_lines(RECORDS), {"decimal": "comma"}),
    "json lines in utf-16": (json_lines(RECORDS).replace("\n", "\r\n\r\n").encode("utf-16"), {}),
    "json keys that vary": (
        json_lines([{"x": 1.203, "time": TIMES[0]}, {"time": TIMES[0], "note": "start"}, *RECORDS[1:]]),
        {},
    ),
    "json array": (json.dumps(RECORDS, default=str), {}),
    "indented json": (json.dumps(RECORDS, default=str, indent=2), {}),
    "long": (text(long_form()), X),
    "long by tag": (text([long_form()[0], *sorted(long_form()[1:])]), {"value": "X"}),
    "long with one tag": (text(long_form()[::2]), {}),
    "long with a footer": (text(long_form()[::2]) + "End of report\n", {}),
    "long with opc codes": (text(long_form(good=192, bad=0), ";"), X),
    "long with opc ua codes": (text(long_form(good=0, bad=0x80310000)), X),
    "long and uncertain": (text(long_form(("Sensor", "Time", "Value", "Status"), bad="Uncertain")), X),
    "long without a header": (text(long_form(good=192, bad=0)[1:]), X),
    "long in a workbook": (workbook(long_form()), X),
    "long in json": (
        json_lines(
            dict(zip(("id", "t", "v", "q"), row, strict=True)) for row in long_form(good=True, bad=False)[1:]
        ),
        X,
    ),
    "wide with named quality": (text(wide_form([["time", "valve", "valve.Quality", "x", "x.Quality"]])), X),
    "wide with suffixes": (text(wide_form([["time", "valve.PV", "valve Status", "x.PV", "x Status"]])), X),
    "wide with codes": (text(wide_form([["time", "valve", "Quality", "x", "Quality"]], 192, 24)), X),
    "wide under tags": (
        text(wide_form([[None, "valve", None, "x", None], ["time", "Value", "Quality", "Value", "Quality"]])),
        X,
    ),
    "wide with a name over each pair": (
        text([["y", None, "x", None], *([at, 7.5, at, x] for at, x in ROWS)]),
        X,
    ),
    "wide with times for each": (
        text(
            [
                ["time", "y", "time", "x"],
                *([TIMES[0] + timedelta(days=n), n / 3, *row] for n, row in enumerate(ROWS)),
            ]
        ),
        X,
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_files_result_and_so_does_its_input_section(read, form):
    content, options = FORMS[form]
    batch, source = read(content, **options)
    again, _ = read(content, **input_section(with_options(Layout(), options), source))
    for each in (batch, again):
        assert_array_equal(each.values, np.array(VALUES, float))
        assert [datetime.fromisoformat(time) for time in each.times] == TIMES
        assert each.gaps.tolist() == [0, 0, 0, 0, 2]
    assert (source.column, source.texts.total()) == ("x.PV" if "suffixes" in form else "x", 1)
    assert bool(source.warnings) == (form in ("not in A1", "json keys that vary"))


@pytest.mark.parametrize("form", [form for form in FORMS if FORMS[form][1] == X and "each" not in form])
def test_a_second_tag_gives_the_applied_setting(read, form):
    assert read(FORMS[form][0], value="x", applied="valve")[0].applied.tolist() == VALVES


@pytest.mark.parametrize(
    "content",
    [
        "tag,time,value\nx,08:00,5\nu,08:02,1\nx,08:05,4\nu,08:06,2\nu,08:07,3\nx,08:10,7\nx,08:15,6\n",
        "time,x,time,u\n08:00,5,08:02,1\n08:05,4,08:06,2\n08:10,7,08:07,3\n08:15,6,,\n",
        json_lines(
            {"t": at, key: value}
            for at, key, value in zip((0, 2, 5, 6, 7, 10, 15), "xuxuuxx", (5, 1, 4, 2, 3, 7, 6), strict=True)
        ),
    ],
)
def test_settings_with_times_of_their_own_are_those_in_force(read, content):
    batch, source = read(content, value="x", applied="u")
    assert_array_equal([batch.values, batch.applied], [[5, 4, 7, 6], [NAN, 1, 3, 3]])
    assert not source.warnings


def test_a_tag_may_start_far_down(read):
    rows = [[tag, TIMES[0] + timedelta(minutes=step), step % 7] for tag in "ab" for step in range(12_000)]
    content = text([["name", "time", "value"], *rows])
    assert read(content, value="b")[0].values.tolist() == [step % 7 for step in range(12_000)]
    with pytest.raises(spc.InputError, match="the tags 'a', 'b'"):
        read(content)


@pytest.mark.parametrize(
    ("name", "verdicts", "values", "doubted"),
    [
        ("quality", ["Good", "Bad", "Uncertain", "good"], [5, NAN, NAN, 6], False),
        ("status", ["", "Comm Fail", "", ""], [5, NAN, 7, 6], False),
        ("OPCQuality", [192, 64, 216, 0], [5, NAN, 7, NAN], False),
        ("Questionable", [False, True, False, False], [5, NAN, 7, 6], False),
        ("quality", [93.5, 0, 192, 88], [5, 4, 7, 6], False),
        ("status", ["OK", "Fail", "NOK", "OK"], [5, 4, 7, 6], False),
        ("pump status", ["Good", "Bad", "Good", "Good"], [5, 4, 7, 6], False),
        ("quality", [0, 1, 0, 0], [5, 4, 7, 6], True),
        ("quality", ["Good", "Substituted", "Good", "Good"], [5, 4, 7, 6], True),
    ],
)
def test_only_a_clear_verdict_makes_a_reading_missing(read, name, verdicts, values, doubted):
    batch, source = read(
        text([["t", "x", name], *zip(range(4), [5, 4, 7, 6], verdicts, strict=True)]), value="x"
    )
    assert_array_equal(batch.values, values)
    assert sum(count for cause, count in source.texts.items() if "quality" in cause) == np.isnan(values).sum()
    assert bool(source.warnings) == doubted


@pytest.mark.parametrize("first", [[1, 2, 3], ["A", "B", "C"]])
def test_empty_rows_above_a_total_are_no_readings(read, first):
    rows = [["part", "x"], *zip(first, [5, 4, 7], strict=True), [], [], ["Mean", 5.3]]
    assert read(workbook(rows, left=2))[0].values.tolist() == [5, 4, 7]


def test_a_measured_quality_is_a_reading(read):
    assert read("t,quality\n1,192\n2,0\n3,64\n")[0].values.tolist() == [192, 0, 64]


@pytest.mark.parametrize(
    ("cells", "times"),
    [
        ([time(23), time(23, 30), time(0), time(1)], ["23:00:00", "23:30:00", "00:00:00", "01:00:00"]),
        (
            [timedelta(hours=hours) for hours in (0, 20, 40, 80)],
            ["00:00:00", "20:00:00", "40:00:00", "80:00:00"],
        ),
        ([date(2024, 1, day) for day in (1, 2, 3, 5)], [f"2024-01-0{day}" for day in (1, 2, 3, 5)]),
        (
            [datetime(2024, 1, 1, 8, 0, 0, 1000 * milli) for milli in (1, 2, 3, 5)],
            [f"2024-01-01 08:00:00.00{milli}000" for milli in (1, 2, 3, 5)],
        ),
    ],
)
def test_a_sheets_times_durations_and_dates(read, cells, times):
    batch, _ = read(workbook([["when", "x"], *zip(cells, [5, 4, 7, 6], strict=True)]))
    assert (list(batch.times), batch.gaps.tolist()) == (times, [0, 0, 0, 1])


def zipped(content):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", content)
    return saved.getvalue()


REFUSALS = [
    (workbook(TABLE, [], TABLE), {}, "sheets 'Line 1', 'Line 3'; choose one with --sheet or input.sheet"),
    (workbook(TABLE), {"sheet": "Lime 1"}, "no sheet 'Lime 1'.*did you mean 'Line 1'"),
    (workbook([["nothing"]], []), {}, "no readings on any sheet"),
    (workbook([*TABLE[:3], ["never", 5], *TABLE[3:]], top=7, left=2), {}, "sheet 'Line 1', row 10: the time"),
    (workbook([["x"], [1.5], ["1,234"], [2.5]]), {}, "row 3: '1,234' is ambiguous"),
    (workbook(TABLE)[:-200], {}, "damaged"),
    (zipped("<a>"), {}, "damaged"),
    (b"\xd0\xcf\x11\xe0" + bytes(600) + "EncryptedPackage".encode("utf-16-le"), {}, "encrypted"),
    (zipped(bytes(30_000_000)), {}, "must unpack to at most"),
    (workbook(TABLE, top=1_000_000, left=16_000), {}, "must span at most"),
    ("<html><table><tr><td>1</td></tr></table>", {}, "HTML or XML"),
    (json_lines(RECORDS)[:-5], {}, "line 5: .* not a whole JSON object"),
    (json.dumps(RECORDS, default=str)[:-5], {}, "record 5: "),
    (json.dumps({"data": RECORDS}, default=str), {}, "one flat object for each row"),
    (json.dumps({"line": 3, "data": RECORDS}, default=str), {}, "one flat object for each row"),
    ("tag,time,value\nx,08:00,5\nu,09:00,1\n", {"value": "x", "applied": "u"}, "no applied setting is known"),
    ("[1.5, 2.5, 2]", {}, "flat JSON object"),
    (json_lines([{"a": 1.5}, {"a": 1.2}] * 1000 + [{"b": 2.5}]), {}, "column 'a', 'b'"),
    (text(long_form()), {}, "the tags 'valve', 'x'; choose one with --value or input.value"),
    (text(long_form()), {"value": "Value"}, "the tags 'valve', 'x'"),
    (text(long_form()), {"value": "vlave"}, "no tag or column 'vlave'.*did you mean 'valve'"),
    (text(long_form()), {"value": "x", "applied": "valve", "time": "none"}, "without times"),
    ("t,x,quality\n1,5,93\n2,4,88\n3,7,97\n", {}, "column 'x', 'quality'"),
    ("time,x,speed\n" + "08:00,Störung,12.5\n" * 1500 + "08:01,80,12\n", {}, "column 'x', 'speed'"),
]


@pytest.mark.parametrize(("content", "options", "message"), REFUSALS, ids=range(len(REFUSALS)))
def test_what_is_ambiguous_or_broken_is_refused(read, content, options, message):
    with pytest.raises(spc.InputError, match=message):
        read(content, **options)
