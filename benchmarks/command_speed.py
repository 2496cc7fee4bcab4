"""Whole commands, each in a process of its own: a very long file, and the help."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.timing import Contender, race

SHORT, LONG = 500_000, 5_000_000
CONFIG = "model: {d: 1, theta: [0.7], sigma: 1}\nmonitors: [shewhart, ewma, cusum, cuscore]\n"
# In another process: a child's peak of memory starts from its parent's.
EXPORT = """
import sys, pandas, spc
rows = int(sys.argv[2])
values = spc.ARIMA(d=1, theta=[0.7]).sample(rows, seed=1, start=5000).round(3)
times = pandas.date_range("2020-01-01", periods=rows, freq="10s")
pandas.DataFrame({"time": times, "value": values}).to_csv(sys.argv[1], index=False)
"""
READ_CSV = "import sys, pandas; pandas.read_csv(sys.argv[1])"
BARE_CLICK = "import click; click.command()(lambda: None)()"
SPC = Path(sys.executable).with_name("spc")


def peak_megabytes(*command: object) -> float:
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, command
    return usage.ru_maxrss / 1024


def entry(name: str, *command: object, goal: float | None = None) -> Contender:
    return Contender(name, 1_000_000, lambda: partial(peak_megabytes, *command), goal)


def long_file(folder: Path) -> bool:
    config, short, long = folder / "loop.yaml", folder / "short.csv", folder / "long.csv"
    config.write_text(CONFIG)
    for path, rows in ((short, SHORT), (long, LONG)):
        subprocess.run([sys.executable, "-c", EXPORT, path, str(rows)], check=True)
    contenders = [
        entry(f"spc run, {LONG:,} rows, four monitors", SPC, "run", config, long),
        entry(f"spc run, {SHORT:,} rows", SPC, "run", config, short, goal=1 / 13),
        entry(f"pandas.read_csv alone, {LONG:,} rows", sys.executable, "-c", READ_CSV, long, goal=1 / 3),
        entry(f"spc run -o table.csv, {LONG:,} rows", SPC, "run", config, long, "-o", folder / "table.csv"),
    ]
    met = race("A file of times and readings", contenders, 3, "ms")
    small, large = (peak_megabytes(SPC, "run", config, path) for path in (short, long))
    flat = large <= 2 * small
    print(f"  Peak megabytes: {small:.0f} and {large:.0f}  (at most twice: {'met' if flat else 'MISSED'})")
    return met and flat


def main() -> bool:
    contenders = [
        entry("spc --help", SPC, "--help"),
        entry("a bare click program", sys.executable, "-c", BARE_CLICK, "--help"),
    ]
    race("The help", contenders, 31, "ms")
    with tempfile.TemporaryDirectory() as folder:
        return long_file(Path(folder))
