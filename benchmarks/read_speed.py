"""A long export: the time to read it, and the most memory that this takes."""

import tempfile
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

import spc
from benchmarks.timing import Contender, race

ROWS = 1_000_000
MOST_MEMORY = 8  # times the size of the result


def peak_bytes(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> bool:
    times = pd.date_range("2024-01-01", periods=ROWS, freq="min", tz="UTC").tz_localize(None)
    export = pd.DataFrame({"time": times, "value": np.random.default_rng(1).normal(80, 5, ROWS).round(4)})
    with tempfile.TemporaryDirectory() as folder:
        plain, german = Path(folder, "plain.csv"), Path(folder, "german.csv")
        export.to_csv(plain, index=False)
        export.to_csv(german, index=False, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M:%S")
        readers: dict[str, Callable[[], pd.DataFrame]] = {
            "spc.read": lambda: spc.read(plain),
            "pandas.read_csv with parsed dates": lambda: pd.read_csv(plain, parse_dates=["time"]),
            "spc.read: local dates and decimal commas": lambda: spc.read(german),
            "pandas.read_csv: the same, told their form": lambda: pd.read_csv(
                german, sep=";", decimal=",", parse_dates=["time"], date_format="%d.%m.%Y %H:%M:%S"
            ),
        }
        # A race means nothing unless the runners compute the same thing.
        for reader in readers.values():
            pd.testing.assert_frame_equal(reader(), export, check_dtype=False)
        contenders = [Contender(name, ROWS, lambda reader=reader: reader) for name, reader in readers.items()]
        met = race(f"A file of {ROWS:,} times and readings", contenders)
        peaks = {name: peak_bytes(reader) for name, reader in readers.items()}
    result = export.memory_usage(index=False).sum()
    small = peaks["spc.read"] < MOST_MEMORY * result
    print(f"\nMegabytes allocated at the peak, for a result of {result / 1e6:.0f}")
    for name, peak in peaks.items():
        print(f"  {name:56}{peak / 1e6:14,.0f}")
    print(f"  spc.read takes under {MOST_MEMORY} times its result: {'met' if small else 'MISSED'}")
    return bool(met and small)
