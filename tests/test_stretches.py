"""A file that is read in stretches must give what it gives when it is read whole."""

import io
import json
import random
import re
import tempfile
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from spc.cli.main import main
from spc.errors import InputError
from spc.files import arrays, stretches
from spc.files.layout import Layout
from spc.files.number_column import NumberColumn
from spc.files.row_text import csv_rows, json_rows
from spc.files.spelling import style_of
from spc.files.table import read_table

ROWS = 400


def export(seed):
    """Each flaw comes at random rows, and so now and then at the edge of a stretch."""
    chance = random.Random(seed)
    mark, stamp = chance.choice(".,"), chance.choice(["%Y-%m-%d %H:%M", "%d/%m/%Y %H:%M", "%H:%M:%S", None])
    time, rows = datetime(2024, 3, 11, 23), []  # the day shows itself only on the 13th
    for _ in range(ROWS):
        time += timedelta(minutes=5 * (1 if chance.random() > 0.05 else chance.randint(2, 9)))
        rows.append([time.strftime(stamp or ""), f"{chance.gauss(50, 2):.2f}".replace(".", mark), "192"])
    flaws = {
        "text": lambda at: rows[at].__setitem__(1, chance.choice(["Bad", "", "-9999"])),
        "quality": lambda at: rows[at].__setitem__(2, "0"),
        "repeat": lambda at: rows.insert(at, rows[at]),
        "overlap": lambda at: rows.__setitem__(slice(at, at), rows[max(at - 30, 0) : at]),
        "total": lambda at: rows.insert(at, ["Total", "123", ""]),
        "untimed": lambda at: rows.insert(at, ["", "51", "192"]),
        "early": lambda at: rows.insert(at, [rows[0][0], "49", "192"]),
        "unit": lambda at: [row.__setitem__(1, row[1] + " mm") for row in rows[at : at + 120]],
        "thousands": lambda at: [row.__setitem__(1, "1,234") for row in rows[at : at + 120]],
    }
    for name in chance.sample(list(flaws), chance.randint(0, 3)):
        flaws[name](
            chance.choice([chance.randrange(ROWS), chance.choice([80, 160, 240]) + chance.randint(-2, 2)])
        )
    rows = [["time", "value", "quality"], *(rows[::-1] if chance.random() < 0.3 else rows)]
    return "\n".join(";".join(row[stamp is None :]) for row in rows)


@pytest.fixture
def short(monkeypatch):
    monkeypatch.setattr(stretches, "LONGEST", 90)


def test_stretches_give_what_the_whole_gives(short, write):
    split, layout = 0, Layout(value="value", valid=(0, 2000))
    for seed in range(300):
        path = write("export.csv", export(seed))
        try:
            whole, source = read_table(path, layout)
        except InputError as error:
            with pytest.raises(InputError, match=re.escape(str(error))):
                stretches.read_stretches(path, layout)
            continue
        batches, joined = stretches.read_stretches(path, layout)
        batches = list(batches)
        split += len(batches) > 1
        for key in ("values", "seconds", "gaps", "lines"):
            parts = [getattr(batch, key) for batch in batches]
            ours = None if parts[0] is None else np.concatenate(parts)
            np.testing.assert_array_equal(ours, getattr(whole, key), f"{key}, seed {seed}")
        for key in ("texts", "invalid", "repeats", "interval", "time_kind"):
            assert getattr(joined, key) == getattr(source, key), (key, seed)
        assert joined.warnings or not source.warnings, seed
    assert split > 100


@pytest.mark.parametrize("options", [[], ["--json"], ["-o", "-"], ["-o", "-", "--state", "loop.db"]])
def test_a_run_does_not_show_its_stretches(options, write, tmp_path, monkeypatch):
    chance, start = np.random.default_rng(1), datetime(2024, 1, 1)
    minutes = np.cumsum(chance.choice([1, 4], 3000, p=[0.9, 0.1])).tolist()
    rows = [
        f"{start + timedelta(minutes=each)},{chance.normal():.3f},{chance.choice(['', '', '0.1', '0.2'])}"
        for each in minutes
    ]
    write("export.csv", "\n".join(["time,value,valve", *rows]))
    config = {
        "model": {"phi": [0.3], "sigma": 0.9, "mean": 0},
        "monitors": [{"type": "shewhart", "limit": 2.5}, "cuscore"],
        "plant": {"gain": 1},
        "input": {"value": "value", "applied": "valve"},
    }
    write("loop.yaml", json.dumps(config))
    monkeypatch.chdir(tmp_path)
    outputs = []
    for longest in (10_000, 90):
        monkeypatch.setattr(stretches, "LONGEST", longest)
        (tmp_path / "loop.db").unlink(missing_ok=True)
        done = CliRunner().invoke(main, ["run", "loop.yaml", "export.csv", *options], catch_exceptions=False)
        assert done.exit_code == 0, done.output
        outputs.append(done.stdout)
    assert outputs[0] == outputs[1]
    assert len(list(stretches.read_stretches(tmp_path / "export.csv", Layout(value="value"))[0])) > 30


def test_plain_numbers_are_read_as_python_reads_them():
    chance = random.Random(1)

    def digits(most):
        return "".join(chance.choices("0123456789", k=chance.randint(1, most)))

    cells = [
        chance.choice(["", "-", "+", " "])
        + digits(chance.choice([3, 20]))
        + chance.choice(["", "." + digits(6), "." + digits(20)])
        + chance.choice(["", "", " ", "e" + digits(2), "E-" + digits(2)])
        for _ in range(20_000)
    ]
    for mark in ".,":
        column = NumberColumn()
        column.add([cell.replace(".", mark) for cell in cells])
        assert column.take().values.tobytes() == np.array([float(cell) for cell in cells]).tobytes()


@pytest.mark.parametrize(
    "time", ["2024-03-01 08:00", "2024-03-01T08:00:00.123456+05:30", "08:00:01", "2024-03"]
)
def test_many_times_are_spelt_as_one_is(time):
    style, seconds = style_of(time), np.random.default_rng(1).uniform(-5e9, 5e9, 2000).round(6)
    assert style.spell_all(seconds) == [style.spell(each) for each in seconds.tolist()]


def test_every_float_is_written_so_that_it_reads_back():
    column = np.random.default_rng(1).integers(0, 2**64, 20_000, np.uint64).view(float)
    read = [float(cell or "nan") for cell in csv_rows([column]).splitlines()]
    np.testing.assert_array_equal(read, np.where(np.isfinite(column), column, np.nan))


def test_many_long_columns_share_few_files_and_need_none(monkeypatch):
    monkeypatch.setattr(arrays, "IN_MEMORY", 100)

    def grown(count):
        columns = [arrays.Growing(np.float64) for _ in range(count)]
        for start in range(0, 40, 10):
            for column in columns:
                column.add(np.arange(start, start + 10))
        assert all(column.take(slice(5, 35)).tolist() == list(range(5, 35)) for column in columns)
        return sum(not isinstance(column.file, io.BytesIO) for column in columns)

    assert 0 < grown(500) <= arrays.MOST_FILES
    monkeypatch.setattr(tempfile, "tempdir", "/no/such/folder")
    assert grown(3) == 0


def test_rows_are_written_as_the_csv_and_json_modules_would():
    random = np.random.default_rng(1)
    floats, wholes = random.normal(size=50).round(3), random.integers(-1, 2, 50).astype(np.int8)
    floats[[0, 7, 49]] = np.nan
    columns = {"a": floats, 'b "%s" é': wholes, "c": wholes > 0}
    table = pd.DataFrame(columns)
    assert csv_rows(list(columns.values())) == table.to_csv(header=False, index=False, lineterminator="\n")
    lists = [json.dumps(["x, y"] * (row % 3)) for row in range(50)]
    records = table.astype(object).where(table.notna(), None).assign(d=list(map(json.loads, lists)))
    assert json_rows(columns | {"d": lists}).splitlines() == list(map(json.dumps, records.to_dict("records")))
