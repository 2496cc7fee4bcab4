"""`spc fit --all`, and the reader of every tag."""

import json
import os
import signal
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import spc
from spc.cli import fit_all
from spc.cli.main import main
from spc.errors import InputError
from spc.files.every_tag import read_every_tag
from spc.files.file_names import file_stems
from spc.files.layout import Layout
from spc.files.table import read_table

QUICK = ["--order", "0,1,1", "--monitors", "shewhart"]
TAGS = ["a/b", "A/B", "flat", "down"]


def plant(rows=120):
    return pd.DataFrame(
        {
            "time": pd.date_range("2024-03-01", periods=rows, freq="h"),
            "a/b": spc.ARIMA(d=1, theta=[0.5]).sample(rows, seed=1, start=80).round(2),
            "A/B": spc.ARIMA(d=1, theta=[0.2]).sample(rows, seed=2, start=20).round(2),
            "flat": 50,
            "down": "Bad Input",
        }
    )


def long_form(table, name="Tagname"):
    rows = table.melt("time", var_name=name, value_name="Value").sort_values("time", kind="stable")
    return rows.assign(Quality=np.where(np.arange(len(rows)) % 37, "Good", "Bad"))


@pytest.fixture
def fit(tmp_path, monkeypatch):
    """In this process, which saves each run the imports."""
    monkeypatch.chdir(tmp_path)
    plant().assign(recipe="blue").to_csv("wide.csv", index=False)
    long_form(plant()).to_csv("long.csv", index=False)

    def run(*arguments, status=0):
        done = CliRunner().invoke(main, ["fit", *arguments], catch_exceptions=False)
        assert done.exit_code == status, done.stderr
        return done

    return run


def csv(table, **options):
    return table.to_csv(index=False, **options)


def sparse_json(table):
    rows = long_form(table).astype({"time": str}).itertuples()
    return "\n".join(json.dumps({"time": row.time, row.Tagname: row.Value}) for row in rows)


FILES = {
    "wide": csv,
    "newest first, with gaps and repeats": lambda table: csv(table.iloc[[*range(119, 60, -1), 9, 9, 8, 7]]),
    "german": lambda table: csv(table, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M"),
    "titles and totals": lambda table: f"Line 3\n\n{csv(table)}# paused\nTotal,1,2,3,\n",
    "no times": lambda table: csv(table.drop(columns="time")) + "Total,1,2,\n",
    "quality": lambda table: csv(
        table.assign(**{"flat Status": [0, 1] * 60, "Quality": ["Good", "Bad"] * 60})
    ),
    "one spoilt": lambda table: csv(table.assign(flat=["1.5", "2,5"] * 60)),
    "json": lambda table: table.to_json(orient="records", lines=True, date_format="iso"),
    "an object for each reading": sparse_json,
    "long": lambda table: csv(long_form(table)),
    "long, tag after tag": lambda table: csv(long_form(table).sort_index()),
    "long, by machine": lambda table: csv(long_form(table, "Machine")),
}


def contents(read):
    if isinstance(read, InputError):
        return str(read)
    batch, source = read
    arrays = (batch.values, batch.gaps, batch.seconds, batch.lines)
    return source, list(batch.times or ()), [each is None or each.tobytes() for each in arrays]


def require_as_alone(path, tags):
    tables = read_every_tag(path, Layout()).tables
    assert list(tables) == tags
    for tag, table in tables.items():
        try:
            alone = read_table(path, Layout(value=tag))
        except InputError as error:
            alone = error
        assert contents(table) == contents(alone)
    assert not isinstance(tables[tags[0]], InputError)


@pytest.mark.parametrize("kind", FILES)
def test_each_tag_is_read_as_it_is_alone(write, monkeypatch, kind):
    monkeypatch.setattr("spc.files.text.PIECE", 1000)
    monkeypatch.setattr("spc.files.every_tag.CELLS_AT_ONCE", 300)
    require_as_alone(write("data.txt", FILES[kind](plant())), TAGS)


def test_a_workbook_is_read_alike(tmp_path):
    plant().to_excel(tmp_path / "data.xlsx", index=False)
    require_as_alone(tmp_path / "data.xlsx", TAGS)


def test_columns_without_a_name_of_their_own_go_by_number(write):
    two = plant().iloc[:, :3]
    require_as_alone(write("same.csv", csv(two, header=["time", "x", "x"])), ["2", "3"])
    require_as_alone(write("bare.csv", csv(two, header=False)), ["2", "3"])
    require_as_alone(write("one.csv", csv(two["a/b"], header=False)), ["1"])


def test_each_tag_may_have_times_of_its_own(write):
    table = plant().iloc[:, :3]
    table.insert(2, "stamp", pd.date_range("2023-01-01", periods=len(table), freq="min"))
    require_as_alone(write("pairs.csv", csv(table)), TAGS[:2])


@pytest.mark.parametrize("data", ["wide.csv", "long.csv"])
def test_each_result_and_config_is_that_of_the_tag_alone(fit, tmp_path, data):
    options = ["--from", "5", "--json", *QUICK * (data == "long.csv")]
    found = json.loads(fit(data, "--all", "-o", "new/loops", *options).stdout)["tags"]
    assert [each.pop("tag") for each in found] == TAGS
    for tag, each in zip(TAGS, found, strict=True):
        error, config = each.pop("error"), each.pop("config")
        alone = fit(data, "--value", tag, "-o", "alone.yaml", *options, status=2 if error else 0)
        if error:
            assert alone.stderr.endswith(f"Error: {error}\n")
        else:
            assert each == json.loads(alone.stdout)
            assert (tmp_path / config).read_text() == (tmp_path / "alone.yaml").read_text()
    assert {path.name for path in (tmp_path / "new/loops").iterdir()} == {"a_b.yaml", "A_B-2.yaml"}


def test_the_workers_change_no_bit(fit, spc_command, scheduler):
    plant(10_500).iloc[:, :3].to_csv(
        "tall.csv", index=False
    )  # from 10,000 on, BLAS shares a sum among its threads
    arguments = ["tall.csv", "--all", "--json", *QUICK]
    alone = fit(*arguments, "--jobs", "1")
    for done in (spc_command("fit", *arguments, "--jobs", "2"), fit(*arguments, "--scheduler", scheduler)):
        assert (done.stdout, done.stderr) == (alone.stdout, alone.stderr)


def test_the_table_has_a_row_or_a_reason_for_each_tag(fit):
    done = fit("wide.csv", "--all", "-o", "loops", *QUICK)
    lines = done.stdout.splitlines()
    assert lines[0] == "4 tags in wide.csv: 2 wandering, 2 not fitted."
    assert {(row[0], row[1], row[3], row[5], row[-1]) for row in map(str.split, lines[3:5])} == {
        ("a/b", "wandering", "ARIMA(0,1,1)", "120", "a_b.yaml"),
        ("A/B", "wandering", "ARIMA(0,1,1)", "120", "A_B-2.yaml"),
    }
    assert "  'flat': the series is constant" in done.stdout
    assert "  'down': the value column holds no number" in done.stdout
    assert lines[-1] == "Next: spc run loops/a_b.yaml wide.csv"
    assert "left out as text or counters: 'recipe'" in done.stderr


def test_a_tags_name_cannot_steer_the_terminal(fit):
    plant().rename(columns={"a/b": "x" * 200 + "\x1b[2J\tend"}).to_csv("odd.csv", index=False)
    assert "x [2J end  wandering" in fit("odd.csv", "--all", *QUICK).stdout


def test_a_fit_that_breaks_or_kills_its_worker_stops_no_other(fit, monkeypatch):
    def troubled(layout, options, limits, in_full, task):
        if task[0] == "a/b":
            os.kill(os.getpid(), signal.SIGKILL)
        return fit_all._fitted(layout, replace(options, events=None), limits, in_full, task)

    monkeypatch.setattr(fit_all, "_fitted", troubled)  # a worker imports the real one
    found = json.loads(fit("wide.csv", "--all", "--json", "--jobs", "2", status=2).stdout)["tags"]
    assert found[0]["error"].startswith("workers died again and again")
    assert found[1]["error"].startswith("the fit failed with TypeError")


def test_a_config_that_cannot_be_written_stops_no_other(fit, tmp_path):
    (tmp_path / "loops/a_b.yaml").mkdir(parents=True)
    assert "'a/b': cannot write loops/a_b.yaml" in fit("wide.csv", "--all", "-o", "loops", *QUICK).stdout
    assert spc.load(tmp_path / "loops/A_B-2.yaml").model.d == 1


def test_the_input_is_never_replaced(fit, write):
    data = write("flat.yaml", csv(plant()))
    assert "is an input" in fit("flat.yaml", "--all", "-o", ".", status=2).stderr
    assert data.read_text() == csv(plant())


def test_file_names_are_safe_and_distinct():
    stems = {
        "a/b": "a_b-4",
        "a_b": "a_b",
        "a_b-2": "a_b-2",
        "A_B": "A_B-3",
        "../../etc": "etc",
        "C:\\x": "C_x",
        "..": "tag",
        "%": "tag-2",
        "-o": "o",
        "con.PV": "_con.PV",
        "TI-101.PV": "TI-101.PV",
        "é": "é",
        "e\u0301": "é-2",
        "温" * 99: "温" * 33,
        "温" * 98: "温" * 33 + "-2",
    }
    assert file_stems(list(stems)) == stems


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        *(
            (["--all", option, "1"], f"--all and {option} exclude each other")
            for option in ("--value", "--report", "--applied", "--delay", "--plant-order", "--target")
        ),
        *((["--all", "-o", name], "-o must be a folder") for name in ("-", "loop.yaml", "long.csv")),
        (["--all", "-o", "long.csv/loops"], "cannot make the folder"),
        (["--jobs", "2"], "--jobs needs --all"),
        (["--scheduler", "127.0.0.1:1"], "--scheduler needs --all"),
        (["--all", "--jobs", "2", "--scheduler", "127.0.0.1:1"], "exclude each other"),
        (["--all", "--jobs", "none"], "--jobs must be a whole number"),
        (["--all", "--order", "x"], "Error: --order must be whole numbers"),
        (["--all", "--monitors", "shewart"], "Error: --monitors"),
        (["--all", "--time", "when"], "there is no column 'when'"),
        (["--all", "--valid", "1000,"], "Error: no tag of wide.csv could be fitted"),
    ],
)
def test_mistakes_are_refused(fit, arguments, message):
    assert message in fit("wide.csv", *arguments, status=2).stderr
