"""`spc chart`, run as a user runs it."""

import json

import numpy as np
import openpyxl
import pytest
from click.testing import CliRunner

from spc.cli.main import main

ROWS = [[80.1, 80.1, 79.5], [79.8, 80.4, 80.0], [80.3, 79.9, 80.5], [85.0, 85.2, 85.1]]
MEANS = np.mean(ROWS, axis=1)
SIGMA = 0.6 / 1.692569  # every range of the baseline is 0.6


def invoke(*arguments, status=0):
    done = CliRunner().invoke(main, ["chart", *map(str, arguments)], catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done


def as_json(*arguments):
    return json.loads(invoke(*arguments, "--json").stdout)


def long_form(header, line, order=1):
    rows = [line(n, at, value) for n, row in enumerate(ROWS, 1) for at, value in enumerate(row)]
    return "\n".join([header, *rows[::order]])


def wide_form(header, line, order=1):
    return "\n".join([header, *[line(n, ",".join(map(str, row))) for n, row in enumerate(ROWS, 1)][::order]])


def test_piston_rings(reference, spc_command, tmp_path):
    path, options = reference / "charts/pistonrings.csv", ["--baseline", 25, "--spec", "73.95,74.05"]
    done = spc_command("chart", path, "--subgroup", "subgroup", *options, "--report", "rings.html")
    assert "signals at 3 of 40 subgroups, first at 37" in done.stdout
    assert "taken from 'x1', 'x2', 'x3', 'x4', 'x5'" in done.stderr
    assert (tmp_path / "rings.html").read_text().count("<img") == 2
    result = as_json(path, "--value", "x1..x5", "--spread", "sd", *options)
    assert result["alarming"] == ["37", "38", "39"]
    assert result["capability"]["cp"] == pytest.approx(0.1 / 6 / 0.00982998)
    assert "--value 'x1..x5'" in invoke(path, status=2).stderr


@pytest.mark.parametrize(
    ("text", "options", "last"),
    [
        (long_form("width", lambda n, at, x: f"{x}"), ["--size", 3], "4"),
        (long_form("mould,width", lambda n, at, x: f"{n * 7 % 5},{x}"), ["--subgroup", "Mould"], "3"),
        (long_form("lot,width", lambda n, at, x: f"{f'L{n}' * (not at)},{x}"), ["--subgroup", 1], "L4"),
        (
            long_form("time,name,value", lambda n, at, x: f"2024-03-0{n} 08:00,L{n},{x}", order=-1),
            ["--subgroup", "name"],
            "L4",
        ),
        (
            long_form("Datum;Dicke", lambda n, at, x: f"2{n}.03.2024;" + str(x).replace(".", ",")),
            ["--subgroup", "Datum"],
            "24.03.2024",
        ),
        (
            long_form("", lambda n, at, x: json.dumps({"lot": n, "width": x})).strip(),
            ["--subgroup", "lot"],
            "4",
        ),
        (wide_form("a,b,c", lambda n, row: row), ["--value", "a,b,c"], "4"),
        (wide_form("", lambda n, row: row).strip(), ["--value", "1..3"], "4"),
        (
            wide_form("lot,x1,x2,x3", lambda n, row: f"L{n},{row}") + "\nMean,81,81,81",
            ["--subgroup", "lot"],
            "L4",
        ),
        (wide_form("day,a,b,c", lambda n, row: f"2024-03-0{n},{row}", -1), ["--value", "a..c"], "2024-03-04"),
    ],
)
def test_every_layout_gives_the_same_chart(write, tmp_path, text, options, last):
    path = write("data.jsonl" if text.startswith("{") else "data.csv", text)
    result = as_json(path, *options, "--baseline", 3, "--report", tmp_path / "chart.html")
    assert [point["value"] for point in result["table"]] == pytest.approx(MEANS)
    assert result["sigma"] == pytest.approx(SIGMA)
    assert [label[: len(last)] for label in result["alarming"]] == [last]


def test_a_workbook_with_an_empty_cell(tmp_path):
    book = openpyxl.Workbook()
    for row in [["Lot", "A", "B", "C"], *([n, *row] for n, row in enumerate(ROWS, 11)), [15, None, 80, 81]]:
        book.active.append(row)
    book.save(tmp_path / "data.xlsx")
    table = as_json(tmp_path / "data.xlsx", "--value", "A..C", "--subgroup", "Lot")["table"]
    assert [(point["at"], point["size"]) for point in table[-2:]] == [("14", 3), ("15", 2)]


def test_no_moving_range_spans_a_gap_in_time_or_a_sentinel(write):
    minutes, values = [0, 1, 2, 3, 9, 10, 11, 12], [1, 2, 3, 4, 50, 51, -9999, 7]
    rows = [f"2024-03-01 08:{minute:02},{value}" for minute, value in zip(minutes, values, strict=True)]
    result = as_json(write("data.csv", "\n".join(["time,value", *rows])), "--valid", "0,", "--spec", ",60")
    assert [point["spread"] for point in result["table"]] == [None, 1, 1, 1, None, 1, None, None]
    assert (result["kind"], result["capability"]["cp"], result["capability"]["n"]) == ("I-MR", None, 7)


def test_labels_stay_text_in_the_report(write, tmp_path):
    path = write("data.csv", long_form("lot,<i>w", lambda n, at, x: f"<script>${n}$,{x}"))
    invoke(path, "--subgroup", "lot", "--report", tmp_path / "chart.html")
    page = (tmp_path / "chart.html").read_text()
    assert "&lt;script&gt;$4$" in page
    assert "<script>" not in page
    assert "<i>" not in page


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--subgroup", "lot", "--size", 3], "exclude each other"),
        (["--subgroup", "lott"], "did you mean 'lot'"),
        (["--subgroup", "x1", "--value", "x1"], "another column"),
        (["--subgroup", "lot"], "if each row is a subgroup"),
        (["--subgroup", "note", "--value", "x1"], "line 2: the subgroup has no label"),
        (["--value", "x1..x9"], "no column 'x9'"),
        (["--value", "x1,x1"], "each once"),
        (["--value", "x1,x2", "--size", 2], "--size must be left out"),
        (["--value", "x1", "--baseline", 99], "--baseline must be a whole number from 2 to 12"),
        (["--value", "x1", "--spread", "sd"], "--spread must be range"),
        (["--spec", "73,95,74,05"], "points for decimals"),
        (["--spec", "5,1"], "low below high"),
        (["--spec", ","], "at least one limit"),
    ],
)
def test_mistakes_are_named_and_leave_no_report(write, tmp_path, options, message):
    path = write("data.csv", long_form("lot,x1,x2,note", lambda n, at, x: f"{n},{x},{x + 1},{'ok' * at}"))
    assert message in invoke(path, *options, "--report", tmp_path / "chart.html", status=2).stderr
    assert list(tmp_path.iterdir()) == [path]
