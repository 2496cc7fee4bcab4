"""The store as a file: `spc run --state`, export, backup, and files that must be left alone."""

import io
import json
import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import spc
from spc.cli.main import main
from spc.files.config import read_config
from spc.service.message import message_from
from spc.service.station import Station
from spc.store.store import Store
from tests.services import FILM, LEVEL, stored_states


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        result = CliRunner().invoke(main, line.split(), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture
def log(tmp_path):
    """An hourly log, with a gap and a step, in overlapping parts."""
    random = np.random.default_rng(4)
    table = pd.DataFrame(
        {
            "time": pd.date_range("2026-01-01", periods=300, freq="h"),
            "mm": 80 + random.normal(0, 2, 300) + 12 * (np.arange(300) >= 98),
            "valve": (50 + random.normal(size=300)).round(1),
        }
    ).drop(range(200, 205))
    for name, rows in {"all": table, "a": table[:100], "b": table[90:200], "c": table[200:]}.items():
        rows.to_csv(tmp_path / f"{name}.csv", index=False)
    return table


@pytest.mark.parametrize(
    ("keys", "flag"), [(", applied: valve", ""), ("", "--replay"), ("", "--follow")], ids=str
)
def test_runs_over_parts_equal_one_run_over_all(command, write, log, tmp_path, keys, flag):
    write("film.yaml", FILM + f"input: {{value: mm{keys}}}")
    whole = command(f"run film.yaml all.csv {flag} -o -").stdout.splitlines()
    command(f"run film.yaml all.csv {flag} --state whole.db")
    parts = [command(f"run film.yaml {name}.csv {flag} -o - --state parts.db") for name in "abc"]
    assert [part.stdout.splitlines()[1:] for part in parts] == [whole[1:101], whole[91:201], whole[201:]]
    assert "10 rows had been run before" in parts[1].stderr
    again = command(f"run film.yaml all.csv {flag} -o - --state parts.db --fail-on-alarm")
    assert again.stdout.splitlines() == whole
    assert "no new readings" in again.stderr
    assert stored_states(tmp_path / "parts.db") == stored_states(tmp_path / "whole.db")
    assert command("export parts.db").stdout == command("export whole.db").stdout


def test_a_later_run_can_be_reported(command, write, log, tmp_path):
    write("film.yaml", FILM + "input: {value: mm, applied: valve}")
    command("run film.yaml a.csv --state s.db")
    command("run film.yaml b.csv --state s.db --report b.html")
    assert "<svg" in (page := (tmp_path / "b.html").read_text()) or "data:image" in page
    assert "no new reading" in command("run film.yaml b.csv --state s.db --report b.html", 2).stderr


def test_a_pipe_goes_on_and_answers_a_resent_line_again(spc_command, write):
    write("level.yaml", LEVEL + "input: {time: t, value: y, interval: 1}")

    def answers(lines):
        done = spc_command("run", "level.yaml", "-", "--state", "s.db", stdin=lines)
        return [json.loads(line) for line in done.stdout.splitlines()]

    first, second = answers("1,10\n3,15\n"), answers("3,15\n2,10\n6,9\n6,9\n")
    assert second[0] == first[1]
    assert second[1]["skipped"].startswith("line 2: its time is earlier")
    assert second[2] == second[3]
    assert pd.read_csv(io.StringIO(spc_command("export", "s.db").stdout)).number.tolist() == [1, 3, 6]


def test_a_replay_and_real_readings_never_mix(command, write, log):
    write("film.yaml", FILM + "input: {value: mm}")
    command("run film.yaml a.csv --replay --state s.db")
    assert "holds a replay" in command("run film.yaml c.csv --follow --state s.db", 2).stderr


def test_an_export_has_every_config_and_no_formula(command, write, log, tmp_path):
    write("film.yaml", FILM + "name: '=cmd'\ninput: {value: mm, applied: valve}")
    command("run film.yaml a.csv --state s.db")
    write(
        "film.yaml",
        LEVEL.replace("shewhart", "{type: ewma, name: '@x'}") + "name: '=cmd'\ninput: {value: mm}",
    )
    assert "relearnt" in command("run film.yaml b.csv --state s.db").stderr
    command("export s.db -o out.csv")
    table = pd.read_csv(tmp_path / "out.csv")
    assert set(table["loop"]) == {"'=cmd"}
    np.testing.assert_allclose(table.value, log.mm[:200], rtol=1e-15)
    np.testing.assert_array_equal(table.applied[:100], log.valve[:100])
    assert (table.shewhart[100:].count(), table["'@x"].count()) == (0, 100)
    command("export s.db --loop =cmd --table episodes -o out.jsonl")
    assert json.loads((tmp_path / "out.jsonl").read_text().splitlines()[0])["kind"] == "alarm"
    assert "the config has changed" in command("export s.db --table actions").stdout
    assert "did you mean '=cmd'" in command("export s.db --loop cmd", 2).stderr
    assert "no store at" in command("export none.db", 2).stderr
    assert "will not be replaced" in command("run film.yaml a.csv --state new.csv -o new.csv", 2).stderr


def spoilt(path, how):
    data = path.read_bytes()
    if how in ("newer", "foreign"):
        with closing(sqlite3.connect(path)) as db:
            db.execute("PRAGMA user_version = 2" if how == "newer" else "PRAGMA application_id = 0")
    else:
        middle = len(data) // 8192 * 4096
        ways = {"text": b"time,mm\n", "cut": data[:middle], "overwritten": data[:middle] + b"x" * 4096}
        path.write_bytes(ways[how] + data[middle + 4096 :] * (how == "overwritten"))
    return path.read_bytes()


@pytest.mark.parametrize(
    ("how", "words"),
    [
        ("newer", "needs a newer spc-adjust"),
        ("foreign", "another program's"),
        ("text", "not a store"),
        ("cut", "damaged"),
        ("overwritten", "damaged"),
    ],
)
def test_a_file_that_cannot_be_used_is_left_as_it_is(command, write, log, tmp_path, how, words):
    write("level.yaml", LEVEL + "input: {value: mm}")
    command("run level.yaml all.csv --state s.db")
    before = spoilt(tmp_path / "s.db", how)
    for line in ("run level.yaml all.csv --state s.db", "backup s.db copy.db"):
        assert words in command(line, 2).stderr
    assert (tmp_path / "s.db").read_bytes() == before
    assert not list(tmp_path.glob("*copy*"))


def test_a_store_is_durable_and_has_one_writer(tmp_path):
    (tmp_path / "link.db").symlink_to(tmp_path / "s.db")
    with closing(Store(tmp_path / "s.db")) as store:
        keys = ("journal_mode", "synchronous", "user_version")
        assert [store.db.execute(f"PRAGMA {key}").fetchone()[0] for key in keys] == ["wal", 2, 1]
        with pytest.raises(spc.InputError, match="in use by another"):
            Store(tmp_path / "link.db")
    Store(tmp_path / "link.db").close()
    for path, words in [(tmp_path, "not an ordinary file"), (tmp_path / "no" / "s.db", "does not exist")]:
        with pytest.raises(spc.InputError, match=words):
            Store(path)


@pytest.mark.parametrize("keys", ["", "input: {interval: none}"])
def test_a_files_rows_that_share_a_time_or_step_back_all_count(command, write, keys):
    days = [1, 1, 1, 2, 2, 2, 3, 3, 2, 4, 4, 4, 5, 5, 5]
    rows = [f"2026-01-0{day},{10 + row / 10}\n" for row, day in enumerate(days)]
    write("level.yaml", LEVEL + keys)
    for name, count in (("some", 11), ("all", 15)):
        write(f"{name}.csv", "date,mm\n" + "".join(rows[:count]))
        kept = command(f"run level.yaml {name}.csv -o - --state s.db").stdout
        assert kept == command(f"run level.yaml {name}.csv -o -").stdout
    assert len(command("export s.db").stdout.splitlines()) == 1 + 15


def test_a_file_that_counts_from_one_again_is_not_taken_as_resent(command, write):
    write("level.yaml", LEVEL + "input: {time: sample}")
    for name, values in {"a": [10, 11, 9, 10], "b": [18, 19, 18, 17], "c": [10, 11, 12, 10]}.items():
        write(f"{name}.csv", "sample,mm\n" + "".join(f"{n},{y}\n" for n, y in enumerate(values, 1)))
    command("run level.yaml a.csv --state s.db")
    assert "--time none" in command("run level.yaml b.csv --state s.db", 2).stderr
    command("run level.yaml c.csv --state s.db")
    assert '""value"": 12' in command("export s.db --table skipped").stdout


def test_a_run_keeps_to_what_the_service_was_told(command, write, tmp_path):
    config = read_config(write("film.yaml", FILM + "input: {value: mm, manual: mode}"))
    with closing(Store(tmp_path / "s.db")) as store, store.transaction():
        station = Station(store, config, 0)
        station.take(message_from(86, config.layout), 0)
        station.set_applied(30, 0)
        station.set_mode(True, 0)
    write("a.csv", "mm,mode\n56,auto\n")
    table = pd.read_csv(io.StringIO(command("run film.yaml a.csv --follow --state s.db -o -").stdout))
    assert table[["error", "adjustment", "setting"]].to_numpy().tolist() == [[0, 0, 30]]


def test_sentinels_before_the_first_setting_are_no_move(command, write):
    write("film.yaml", FILM.replace("initial: 50.0, ", "") + "input: {value: mm, applied: valve}")
    write("a.csv", "mm,valve\n" + "80,-9999\n" * 3 + "80,50\n" * 3)
    assert "last one was held" in command("run film.yaml a.csv --fail-on-alarm --state s.db").stderr
    assert pd.read_csv(io.StringIO(command("export s.db").stdout)).setting.tolist() == [50] * 6


def test_a_file_of_one_row_has_its_gap(command, write):
    write("level.yaml", LEVEL + "input: {interval: 60s}")
    for clock in ("08:00", "09:00"):
        write("a.csv", f"time,mm\n2026-01-01 {clock},10\n")
        command("run level.yaml a.csv --state s.db")
    assert pd.read_csv(io.StringIO(command("export s.db").stdout)).number.tolist() == [1, 61]


@pytest.mark.parametrize("state", [[], ["--state", "s.db"]])
def test_a_pipe_holds_the_setting_at_a_sentinel(spc_command, write, state):
    write("film.yaml", FILM.replace(", min: -500, max: 500", "") + "input: {value: mm, applied: valve}")
    done = spc_command("run", "film.yaml", "-", *state, stdin="80,50\n80,-9999\n80,\n80,50\n")
    assert [json.loads(line)["setting"] for line in done.stdout.splitlines()] == [50] * 4


@pytest.mark.parametrize("limits", ["max_step: 50", "min: 0"])
def test_following_takes_no_guess_of_the_service_for_a_setting(command, write, tmp_path, limits):
    config = read_config(write("film.yaml", FILM.replace("initial: 50.0, min: -500, max: 500", limits)))
    with closing(Store(tmp_path / "s.db")) as store, store.transaction():
        Station(store, config, 0).take(message_from([77] * 3, config.layout), 0)
    write("a.csv", "mm\n77\n")
    table = pd.read_csv(io.StringIO(command("run film.yaml a.csv --follow --state s.db -o -").stdout))
    assert table[["error", "setting"]].to_numpy().tolist() == [[0, 2]]


def test_a_run_that_fails_leaves_nothing(command, write):
    write("film.yaml", FILM + "input: {time: n, interval: none}")
    command("run film.yaml none.csv --replay --state s.db", 2)
    for first, value, status in ((10, 80, 0), (5, 81, 2)):
        write("a.csv", "n,mm\n" + "".join(f"{n},{value}\n" for n in range(first, 20)))
        command("run film.yaml a.csv --follow --state s.db", status)
    assert len(command("export s.db").stdout.splitlines()) == 1 + 10
