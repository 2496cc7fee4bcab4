"""Targets, modes and measured inputs in every form, each against the result of one clean file."""

import io
import json
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_array_equal

import spc
from spc.files.config import read_config
from spc.files.layout import Layout
from spc.files.stream import Skipped, StreamReader
from spc.files.table import read_table

NAN = np.nan
START = datetime(2024, 3, 13, 8)
NAMES = ["time", "x", "valve", "sp", "mode", "feed", "heat"]
COLUMNS = [
    [START + timedelta(minutes=5 * step) for step in range(6)],
    [80.1, 79.6, 80.4, 81.2, 80.9, 82.3],
    [50, 50, 51.5, 51.5, 49, 49],
    [80, 80, 80, 82.5, 82.5, 82.5],
    ["auto", "auto", "MAN", "MAN", "Cas", "Cas"],
    [1.203, 1.203, 1.377, 1.002, 1.002, 1.115],  # as text, these could be thousands
    [20, 23, 23, 21, 21, 26],
]
ROWS = [list(row) for row in zip(*COLUMNS, strict=True)]
TABLE = [NAMES, *ROWS]
CLEAN = [*COLUMNS[1:4], [0, 0, 1, 1, 0, 0], COLUMNS[6], COLUMNS[5]]
LAYOUT = Layout(applied="valve", target="sp", manual="mode", measured=("heat", "feed"))
CHANGES = {
    name: [(row[0], row[at]) for i, row in enumerate(ROWS) if not i or row[at] != ROWS[i - 1][at]]
    for at, name in enumerate(NAMES[1:], 1)
}
LONG = [[name, *change] for name, changes in CHANGES.items() for change in changes]


def text(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def objects(rows):
    return "".join(json.dumps(row, default=str) + "\n" for row in rows)


def workbook(rows):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(saved)
    return saved.getvalue()


def own_times():
    padded = [changes + [("", "")] * (len(ROWS) - len(changes)) for changes in CHANGES.values()]
    header = [cell for name in CHANGES for cell in ("Time", name)]
    return [header, *([cell for pair in row for cell in pair] for row in zip(*padded, strict=True))]


def everything(batch):
    return np.vstack([batch.values, batch.applied, batch.target, batch.manual, batch.measured])


@pytest.fixture
def read(write):
    return lambda content, layout=None, **keys: read_table(
        write("export.dat", content), replace(layout or Layout(), **keys)
    )[0]


def piped(content, layout=None, **keys):
    """A batch for each line, and the warnings."""
    reader = StreamReader(replace(layout or Layout(), **keys), None)
    batches = [item for line in content.splitlines() for item in reader.read([line])]
    assert not [item for item in batches if isinstance(item, Skipped)]
    return batches, reader.source.warnings


PIPES = {
    "clean": text(TABLE),
    "decimal commas": text(TABLE, ";").replace(".", ","),
    "decimal commas between tabs": text(TABLE, "\t").replace(".", ","),
    "another order": text(row[::-1] for row in TABLE),
    "no times": text(row[1:] for row in TABLE),
    "json": objects(dict(zip(NAMES, row, strict=True)) for row in ROWS).replace('"x"', '"value"'),
    "booleans": objects(dict(zip(NAMES, row, strict=True), mode=row[4] == "MAN") for row in ROWS).replace(
        '"x"', '"value"'
    ),
}
FILES = PIPES | {
    "newest first": text([NAMES, *ROWS[::-1]]),
    "overlap": text([*TABLE, *ROWS[3:]]),
    "footer": text([*TABLE, ["Total", 484.5, "", "", "six rows", "", ""]]),
    "workbook": workbook(TABLE),
    "workbook of booleans": workbook([NAMES, *([*row[:4], row[4] == "MAN", *row[5:]] for row in ROWS)]),
    "long": text([["Tag", "Time", "Value"], *LONG]),
    "long, the value last": text([["Tag", "Time", "Value"], *LONG[::-1]]),
    "long workbook": workbook([["Tag", "Time", "Value"], *LONG]),
    "long, the mode a column": text(
        [["Tag", "Time", "Value", "mode"]]
        + [[*row, COLUMNS[4][COLUMNS[0].index(row[1])]] for row in LONG if row[0] != "mode"]
    ),
    "times for each tag": text(own_times()),
    "an object for each change": objects({"time": time, name: value} for name, time, value in LONG),
}


@pytest.mark.parametrize("form", FILES)
def test_every_file_gives_the_clean_result(read, form):
    assert_array_equal(everything(read(FILES[form], LAYOUT)), CLEAN)


@pytest.mark.parametrize("form", PIPES)
def test_every_pipe_gives_the_clean_result(form):
    batches, warnings = piped(PIPES[form], LAYOUT)
    assert_array_equal(np.hstack(list(map(everything, batches))), CLEAN)
    assert not warnings


@pytest.mark.parametrize("value", ["x", None])
def test_a_pipe_without_a_header_has_a_fixed_order(value):
    batches, _ = piped(text([*row[:5], row[6], row[5]] for row in ROWS), LAYOUT, time="time", value=value)
    assert_array_equal(np.hstack(list(map(everything, batches))), CLEAN)


def test_columns_by_number(read):
    batch = read(text(ROWS), applied="3", target="4", manual="5", measured=("7", "6"))
    assert_array_equal(everything(batch), CLEAN)


def test_only_named_columns_are_read(read):
    content = "x,target,manual\n1.5,2,auto\n2.5,2,odd\n"
    lines = '{"value": 1, "setpoint": 2, "mode": true, "target": null}'
    for batch in (read(content, value="x"), *piped(content, value="x")[0], *piped(lines)[0]):
        assert batch.target is batch.manual is batch.measured is None


def test_a_long_file_keeps_its_rows_together(read):
    steps = np.arange(60_000)
    rows = [(step, step % 7 + 0.5, step % 5, "AM"[step // 1000 % 2]) for step in steps[::-1].tolist()]
    batch = read(text([("t", "x", "sp", "mode"), *rows]), target="sp", manual="mode", measured=("sp",))
    assert_array_equal(
        [batch.target, *batch.measured, batch.manual], [steps % 5, steps % 5, steps // 1000 % 2]
    )


def test_unknown_entries_are_nan(read):
    content = "t,x,sp,mode\n1,5.5,80,1.0\n2,4.5,,\n3,6.5,Bad,I/O Timeout\n4,3.5,inf,No\n"
    batch, (batches, warnings) = (
        read(content, target="sp", manual="mode"),
        piped(content, target="sp", manual="mode"),
    )
    expected = [[80, NAN, NAN, NAN], [1, NAN, NAN, 0]]
    assert_array_equal([batch.target, batch.manual], expected)
    assert_array_equal(np.hstack([[each.target, each.manual] for each in batches]), expected)
    assert not warnings
    (batch,), _ = piped('{"value": 1, "sp": null}', target="sp", manual="mode", measured=("feed",))
    assert_array_equal([batch.target, batch.manual, *batch.measured], [[NAN]] * 3)


def test_quality_judges_each_column(read):
    content = "t,x,sp,sp.Quality,mode,mode.Quality\n1,5,80,Good,auto,Good\n2,4,0,Bad,odd,Bad\n"
    batch = read(content, target="sp", manual="mode")
    assert_array_equal([batch.values, batch.target, batch.manual], [[5, 4], [80, NAN], [0, NAN]])


def test_a_named_column_is_no_quality(read):
    batch = read("t,x,Q\n1,5.5,192\n2,4.5,24\n", measured=("Q",))
    assert_array_equal([batch.values, *batch.measured], [[5.5, 4.5], [192, 24]])


def test_semicolons_show_the_decimal_mark_of_a_target(read):
    assert read("x;sp\n5;1,250\n4;1,250\n", target="sp").target.tolist() == [1.25, 1.25]


def test_of_two_changes_at_one_time_the_later_holds(read):
    rows = [("mode", "08:00", "auto"), ("mode", "08:01", "auto"), ("mode", "08:02", "auto")]
    rows += [("mode", "08:02", "man"), ("x", "08:03", 5)]
    for order in (rows, rows[::-1]):
        assert read(text([("tag", "time", "value"), *order]), manual="mode").manual.tolist() == [1]


def test_a_pipe_takes_an_unknown_mode_as_manual():
    batches, (warning,) = piped("x,mode\n1,auto\n2,Remote\n3,off\n4,auto", manual="mode")
    assert [batch.manual[0] for batch in batches] == [0, 1, 1, 0]
    assert warning.startswith("line 3: the mode 'Remote' is neither")


def test_a_mode_beside_a_missing_reading_is_no_header():
    batches, _ = piped("x,manual\nBad,manual\n1,auto\n,manual\n2,auto", manual="manual")
    assert [batch.manual[0] for batch in batches] == [1, 0, 1, 0]


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        (FILES["clean"].replace("Cas", "Remote"), {}, "line 6: the mode 'Remote' is neither manual"),
        (FILES["long"].replace("MAN", "2"), {}, "line 14: the mode '2' is neither"),
        (FILES["clean"], {"target": "spp"}, "no column 'spp' for the target; did you mean 'sp'"),
        (FILES["clean"], {"measured": ("fed",)}, "'fed' for the measured input; did you mean 'feed'"),
        (FILES["clean"], {"manual": "mod", "needs_applied": False}, "did you mean 'mode'"),
        (FILES["long"], {"manual": "mod"}, "no tag or column 'mod' for the manual mode; did you mean 'mode'"),
        (FILES["clean"], {"value": "sp"}, "the value and the target must each have a column of their own"),
        (FILES["long"], {"value": "feed"}, "the measured input must each have a tag of their own"),
        (text([*TABLE, [*NAMES[:5], "heat", "feed"], *ROWS]), {}, "line 8: this header has other columns"),
    ],
)
def test_refusals(read, content, keys, message):
    with pytest.raises(spc.InputError, match=message):
        read(content, LAYOUT, **keys)


def test_a_column_that_holds_nothing_is_refused(read):
    with pytest.raises(spc.InputError, match=r"target column 'sp' holds no number.*did you mean 'sp2'"):
        read("x,sp,sp2\n1,Bad,5\n2,,5\n", value="x", target="sp")
    with pytest.raises(spc.InputError, match="manual column 'mode' holds no mode"):
        read("x,mode\n1,\n2,Bad\n", manual="mode")


@pytest.mark.parametrize(
    ("content", "target", "message"),
    [
        ("x,sp\n1,2", "spp", "did you mean 'sp'"),
        ("x,sp\n1,2", "x", "a column of their own"),
        ('{"x": 1}', "x", "a key of their own"),
    ],
)
def test_refusals_in_a_pipe(content, target, message):
    with pytest.raises(spc.InputError, match=message):
        piped(content, value="x", target=target)


def test_a_config_names_them_by_name_or_number(write):
    config = read_config(write("loop.yaml", "model: {}\ninput: {target: sp, manual: 4}\ncontroller: mmse"))
    assert (config.layout.target, config.layout.manual) == ("sp", "4")
