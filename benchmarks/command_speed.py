"""Whole commands, each in a process of its own: a very long file, and the help."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.timing import Contender, race

SHORT, LONG = 500_000, 5_000_000
CONFIG = "model: {d: 1, theta: [0.7], sigma: 1}\nmonitors: [shewhart, ewma, cusum, cuscore]\n"
EXPORT = """
import sys, pandas, spc
rows = int(sys.argv[2])
values = spc.ARIMA(d=1, theta=[0.7]).sample(rows, seed=1, start=5000).round(3)
times = pandas.date_range("2020-01-01", periods=rows, freq="10s")
pandas.DataFrame({"time": times, "value": values})[sys.argv[3:]].to_csv(sys.argv[1], index=False)
"""
# From a small process, since a child's peak of memory starts from its parent's.
PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
READ_CSV = "import sys, pandas; pandas.read_csv(sys.argv[1])"
BARE_CLICK = "import click; click.command()(lambda: None)()"
SPC = Path(sys.executable).with_name("spc")


def output_of(*command: object) -> bytes:
    return subprocess.run(list(map(str, command)), stdout=subprocess.PIPE, check=True).stdout


def peak_megabytes(*command: object) -> float:
    return float(output_of(sys.executable, "-c", PEAK, *command)) / 1024


def entry(name: str, *command: object, goal: float | None = None) -> Contender:
    return Contender(name, 1_000_000, lambda: partial(output_of, *command), goal)


def long_file(folder: Path) -> bool:
    config, short, long = folder / "loop.yaml", folder / "short.csv", folder / "long.csv"
    config.write_text(CONFIG)
    for path, rows in ((short, SHORT), (long, LONG)):
        subprocess.run([sys.executable, "-c", EXPORT, path, str(rows), "time", "value"], check=True)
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


def bare_column(folder: Path) -> None:
    """The file that pandas reads fastest."""
    config, path = folder / "loop.yaml", folder / "bare.csv"
    subprocess.run([sys.executable, "-c", EXPORT, path, str(LONG), "value"], check=True)
    contenders = [
        entry(f"spc run, {LONG:,} rows, four monitors", SPC, "run", config, path),
        entry("pandas.read_csv alone", sys.executable, "-c", READ_CSV, path),
    ]
    race("A file of readings alone", contenders, 3, "ms")


def main() -> bool:
    contenders = [
        entry("spc --help", SPC, "--help"),
        entry("a bare click program", sys.executable, "-c", BARE_CLICK, "--help"),
    ]
    race("The help", contenders, 31, "ms")
    with tempfile.TemporaryDirectory() as folder:
        met = long_file(Path(folder))
        bare_column(Path(folder))
    return met
