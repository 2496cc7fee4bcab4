"""Three kinds of chart on NAB's machine temperatures, against the windows that NAB labelled."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import spc
from spc.monitors import Shewhart

BASELINE, QUIET = 2000, 20


def main() -> bool:
    if not (folder := os.environ.get("SPC_REFERENCE_DATA")):
        print("\nNAB's machine temperatures are left out, since SPC_REFERENCE_DATA is not set")
        return True
    path = Path(folder, "data/nab_machine_temperature.csv")
    data = pd.read_csv(path, parse_dates=["timestamp"])
    windows = pd.read_csv(path.with_stem(path.stem + "_windows"), parse_dates=["start", "end"])
    inside = np.array([data["timestamp"].between(row.start, row.end) for row in windows.itertuples()])
    with tempfile.TemporaryDirectory() as scratch:
        config = Path(scratch, "loop.yaml")
        options = f"--to {BASELINE} --false-alarms 30d --monitors shewhart,cuscore,limits".split()
        subprocess.run(
            [sys.executable, "-m", "spc", "fit", path, "-o", config, *options],
            check=True,
            capture_output=True,
        )
        ours = spc.load(config).run(data["value"])
    plain = spc.Loop(spc.fit(data["value"][:BASELINE]).model, [Shewhart()], guard=None).run(data["value"])
    charts = {
        "Individuals chart": spc.chart(data["value"], baseline=BASELINE).table["signal"] != 0,
        "Three-sigma chart of a plain fit's errors": plain["alarm"],
        "30-day budget with a level monitor": ours["alarm"],
        "  its monitors of the errors": (ours["shewhart_signal"] != 0) | (ours["cuscore_signal"] != 0),
        "  its level monitor": ours["limits_signal"] != 0,
    }
    print(f"\nNAB's machine temperatures, fitted on the first {BASELINE:,} of {len(data):,} readings")
    print(f"{'':46}{'flagged':>9}{'episodes':>10}{'inside':>8}{'outside':>9}{'windows found':>15}")
    for name, alarms in charts.items():
        rows = np.flatnonzero(alarms)
        episodes = np.split(rows, np.flatnonzero(np.diff(rows) > QUIET) + 1)
        within, found = sum(inside[:, each].any() for each in episodes), inside[:, rows].any(axis=1).sum()
        print(
            f"  {name:44}{alarms.mean():9.1%}{len(episodes):10}{within:8}{len(episodes) - within:9}{found:15}"
        )
    return True
