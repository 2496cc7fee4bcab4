import io
import json
import re
import signal
import subprocess
import sys
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import spc

WATCH = "model: {mean: 10, sigma: 2}\nmonitors: [shewhart, cuscore]\n"
ADJUST = """
model: {d: 1, theta: [0.5], sigma: 1}
monitors: [ewma]
target: 10
plant: {gain: 2}
controller: mmse
"""


def table_in(source):
    return pd.read_csv(source, converters={"value": lambda cell: float(cell or "nan")})


@pytest.fixture
def started(tmp_path, write):
    """The command on a live pipe."""

    def start(*options):
        command = [sys.executable, "-m", "spc", "run", write("loop.yaml", WATCH), "-", *options]
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        # A test run in the background would pass on its own deafness to Ctrl-C.
        listen = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
        return subprocess.Popen(command, text=True, cwd=tmp_path, preexec_fn=listen, **pipes)

    return start


def test_every_output_holds_the_table_that_python_gives(spc_command, write, tmp_path):
    readings = spc.ARIMA(d=1, theta=[0.5]).sample(50, seed=1, start=10)
    readings[20], readings[30:] = np.nan, readings[30:] + 7
    config, data = write("loop.yaml", ADJUST), write("data.csv", "\n".join(map(repr, readings.tolist())))
    expected = spc.load(config).replay(readings)
    spc_command("run", config, data, "--replay", "-o", "out.csv")
    spc_command("run", config, data, "--replay", "-o", "out.jsonl")
    piped = spc_command("run", config, "-", "--replay", stdin=data.read_text()).stdout
    assert piped == (tmp_path / "out.jsonl").read_text()
    assert (
        spc_command("run", config, data, "--replay", "-o", "-").stdout == (tmp_path / "out.csv").read_text()
    )
    lines = pd.DataFrame([json.loads(line, parse_constant=pytest.fail) for line in piped.splitlines()])
    assert lines.pop("alarms").tolist() == [["ewma"] * alarm for alarm in expected["alarm"]]
    assert lines.pop("wild").tolist() == (expected["z"].abs() > 10).tolist()
    assert_frame_equal(lines, expected, check_dtype=False, check_exact=True)
    assert_frame_equal(table_in(tmp_path / "out.csv"), expected, check_dtype=False, rtol=1e-12)


@pytest.mark.parametrize("through_pipe", [False, True])
def test_the_summary_says_when_which_way_and_how_large(spc_command, write, through_pipe):
    values = ["10"] * 70
    values[2:4], values[10:13], values[60] = ["Bad Input", ""], ["14"] * 3, "2"
    times = pd.date_range("2024-05-01", periods=75, freq="h").delete(range(5, 10))
    data = write(
        "data.csv", "time,x\n" + "".join(f"{time},{x}\n" for time, x in zip(times, values, strict=True))
    )
    monitors = "[shewhart, cuscore, {type: cuscore, fault: bump, length: 3, limit: 9}]"
    config = write(
        "loop.yaml", f"model: {{mean: 10, sigma: 2}}\nmonitors: {monitors}\ninput: {{interval: 1h}}"
    )
    done = spc_command("run", config, "-" if through_pipe else data, stdin=data.read_text())
    text = " ".join((done.stderr if through_pipe else done.stdout).split())
    assert "loop: 2 episodes, with alarms at 2 of 70 readings" in text
    assert "Missing 2 (1 'Bad Input', 1 empty) Gaps 1, where 5 readings" in text
    first = re.search(r"17:00 1 up \+4 \(2 sigmas\) bump of \+4 ± (\S+) from 2024-05-01 15:00 cuscore", text)
    assert 2 / 3**0.5 < float(first[1]) < 1.5  # a mean of three, and some doubt about the onset
    assert "1 down -8 (4 sigmas) spike of -8 ± 2 at 2024-05-03 17:00 shewhart, cuscore" in text


def test_a_controller_does_not_guess_what_was_applied(spc_command, write):
    config, data = write("loop.yaml", ADJUST), write("data.csv", "x\n12\n12\n12\n")
    assert "--replay" in spc_command("run", config, data, status=2).stderr
    assert "--follow" in spc_command("run", config, "-", status=2).stderr
    spc_command("run", config, data, "--replay", "--follow", status=2)
    for flag, values in (("--replay", [12, 10, 10]), ("--follow", [12, 12, 12])):
        assert (
            table_in(io.StringIO(spc_command("run", config, data, flag, "-o", "-").stdout))["value"].tolist()
            == values
        )


def test_recorded_settings_are_used_and_held_where_they_are_missing(spc_command, write):
    config = write("loop.yaml", ADJUST + "input: {file: data.csv, applied: valve}")
    data = write("data.csv", "x,valve\n12,\n12,50\n18,53\n18,Bad\n")
    done = spc_command("run", config, "-o", "-")
    assert_allclose(table_in(io.StringIO(done.stdout))[["error", "setting"]], [[np.nan, 49]] + [[0, 49]] * 3)
    assert "no applied setting in 2 rows" in done.stderr
    assert "settings were ignored" in spc_command("run", config, data, "--replay").stderr


def test_flags_take_the_place_of_the_input_keys(spc_command, write):
    write("plain.yaml", "model: {mean: 5, sigma: 1}\ninput: {value: a, timezone: UTC, sheet: Line 1}")
    write("export.csv", "time;a;b\n01/07/2024 08:00;1;5,5\n01/07/2024 08:05;2;-99\n")
    flags = ["--value", "b", "--valid", "0,", "--time-format", "day-first", "--timezone", "Europe/Berlin"]
    table = spc_command("run", "plain.yaml", "export.csv", "-o", "-", *flags).stdout
    assert [line.split(",")[:2] for line in table.splitlines()[1:]] == [
        ["2024-07-01 08:00:00+02:00", "5.5"],
        ["2024-07-01 08:05:00+02:00", ""],
    ]
    assert "--interval must" in spc_command("run", "plain.yaml", "-", "--interval", "soon", status=2).stderr


def test_an_alarm_fails_only_on_request(spc_command, write):
    config = write("loop.yaml", WATCH)
    spc_command("run", config, "-", stdin="10\n20\n")
    spc_command("run", config, "-", "--fail-on-alarm", stdin="10\n11\n")
    assert (
        len(
            spc_command("run", config, "-", "--fail-on-alarm", stdin="10\n20\n", status=3).stdout.splitlines()
        )
        == 2
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.yaml", "data.csv"], "cannot read absent.yaml"),
        (["loop.yaml", "absent.csv"], "cannot read absent.csv"),
        (["loop.yaml", "."], "cannot read ."),
        (["loop.yaml", "-"], "held no readings"),
        (["loop.yaml", "data.csv", "--value", "y", "-o", "old.csv", "--report", "new.html"], "no column 'y'"),
        (["loop.yaml", "data.csv", "-o", "./data.csv"], "will not be replaced"),
        (["loop.yaml", "data.csv", "-o", "link.csv"], "will not be replaced"),
        (["loop.yaml", "data.csv", "--report", "loop.yaml"], "will not be replaced"),
        (["loop.yaml", "data.csv", "-o", "out.xlsx"], "must end in .csv or .jsonl"),
        (
            ["loop.yaml", "data.csv", "-o", "old.csv", "--report", "absent/run.html"],
            "cannot write absent/run.html",
        ),
    ],
)
def test_a_mistake_gets_a_message_and_changes_no_file(spc_command, write, tmp_path, arguments, message):
    write("loop.yaml", WATCH)
    write("old.csv", "precious")
    (tmp_path / "link.csv").symlink_to(write("data.csv", "x\n10\n11\n"))
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    done = spc_command("run", *arguments, status=2)
    assert message in done.stderr
    assert done.stdout == ""
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_name_is_no_formula_in_a_spreadsheet(spc_command, write):
    config = write("loop.yaml", "model: {}\nmonitors: [{type: ewma, name: '=1+1,%s'}]")
    assert (
        spc_command("run", config, "-", "-o", "-", stdin="1")
        .stdout.splitlines()[0]
        .endswith(""",alarm,"'=1+1,%s","'=1+1,%s_signal\"""")
    )
    assert json.loads(spc_command("run", config, "-", stdin="9").stdout)["alarms"] == ["=1+1,%s"]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_live_pipe_is_answered_line_by_line_and_an_interrupt_keeps_its_files(started, tmp_path, stop):
    with started("-o", "out.csv") as process:
        for line, key, expected in [
            ("11", "z", 0.5),
            ("{oops", "skipped", "line 2: it is not valid JSON"),
            ("?", "z", None),
        ]:
            print(line, file=process.stdin, flush=True)
            assert json.loads(process.stdout.readline())[key] == expected
        process.send_signal(stop)
        assert process.wait(60) == 0
        assert "no alarm in 2 readings" in process.stderr.read()
    assert len(table_in(tmp_path / "out.csv")) == 2


def test_a_sentinel_among_the_settings_is_held_over_with_a_warning(spc_command, write):
    config = write("loop.yaml", ADJUST + "actuator: {min: 0, max: 100}\ninput: {value: x, applied: valve}")
    results = [
        spc_command("run", config, write("data.csv", f"x,valve\n10,50\n11,51\n12,{third}\n9,50"), "-o", "-")
        for third in (51, -9999)
    ]
    assert results[0].stdout == results[1].stdout
    assert ["far outside the actuator's range" in result.stderr for result in results] == [False, True]


def test_swapped_arguments_are_named(spc_command, write):
    result = spc_command("run", write("data.csv", "1\n2"), write("loop.yaml", WATCH), status=2)
    assert "the config comes first" in result.stderr


def test_a_reader_that_leaves_causes_no_traceback(started):
    with started() as process:
        process.stdout.close()
        assert process.communicate("10\n" * 10, timeout=60)[1] == ""


def test_the_version_says_how_it_runs(spc_command):
    how = "interpreted" if spc.Step.__init__.__class__.__name__ == "function" else "compiled"
    assert spc_command("--version").stdout == f"spc {spc.__version__} ({how})\n"


def test_readings_that_only_start_the_filter_get_no_all_clear(spc_command, write):
    config = write("loop.yaml", "model: {seasonal_d: 1, period: 4, sigma: 1}\nmonitors: [shewhart]")
    done = spc_command("run", config, write("data.csv", "x\n1.5\n2.5\n500\n3.5"))
    assert "none of 4 readings could be checked" in done.stdout
    assert "taken unchecked" in done.stderr


def test_a_process_that_has_moved_for_good_is_said_to_have(spc_command, write):
    done = spc_command("run", write("loop.yaml", WATCH), write("data.csv", "10.5\n" * 5 + "80.5\n" * 20))
    assert "1 time, last to 80.5 at reading 8" in done.stdout
    assert "end far from the model's mean" in done.stderr
