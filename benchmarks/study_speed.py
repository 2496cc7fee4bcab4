"""A study: its step beside python-control's, two cores beside one, and its memory as the runs grow."""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from statistics import median

import control
import numpy as np

import spc
from benchmarks.timing import Contender, race

THETA, GAIN, INERTIA = 0.7, 1.2, 0.5
STUDY = f"""
process: {{model: {{d: 1, theta: [{THETA}]}}, plant: {{gain: {GAIN}, inertia: {INERTIA}}}, target: 80}}
policies: {{mmse: {{controller: mmse}}}}
readings: 1000
"""
PEER_STEPS, RUNS, LONG_RUNS = 50_000, 6000, 500_000


def forced_response() -> Callable[[], object]:
    """The same closed loop, from shocks to deviations. Its random numbers are not timed."""
    z = control.tf([1, 0], [1], True)
    plant = GAIN * (1 - INERTIA) / (z - INERTIA)
    controller = (1 - THETA) * (z - INERTIA) / (GAIN * (1 - INERTIA) * (z - 1))
    loop = control.ss((z - THETA) / (z - 1) * control.feedback(1, plant * controller))
    shocks = np.random.default_rng(1).standard_normal(PEER_STEPS)
    return lambda: control.forced_response(loop, U=shocks)


def main() -> bool:
    with tempfile.TemporaryDirectory() as folder:

        def study(runs: int) -> Path:
            path = Path(folder, f"{runs}.yaml")
            path.write_text(f"{STUDY}runs: {runs}\n")
            return path

        path = study(RUNS)
        spc.simulate(study(2))
        ours = Contender(
            "spc.simulate, from the file to the result", 1000 * RUNS, lambda: lambda: spc.simulate(path)
        )
        peer = Contender("python-control's forced_response", PEER_STEPS, forced_response, goal=80)
        met = [race("A closed-loop MMSE step, with its random numbers", [ours, peer]), _memory(study)]
        return all(met) & _cores(study(LONG_RUNS))


def _memory(study: Callable[[int], Path]) -> bool:
    peaks = {}
    for runs in (5000, 20_000, 80_000):
        tracemalloc.start()
        spc.simulate(study(runs))
        peaks[runs] = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    flat = max(peaks.values()) < 1.1 * min(peaks.values())
    sizes = ", ".join(f"{peak / 1000:,.0f} for {runs:,} runs" for runs, peak in peaks.items())
    print(f"\nKilobytes allocated at the peak\n  {sizes}  (flat: {'met' if flat else 'MISSED'})")
    return flat


def _cores(path: Path) -> bool:
    def seconds(jobs: int) -> float:
        start = time.perf_counter()
        command = [sys.executable, "-m", "spc", "simulate", str(path), "--jobs", str(jobs)]
        subprocess.run(command, check=True, capture_output=True)
        return time.perf_counter() - start

    if (os.cpu_count() or 1) < 2:
        print("\nThis machine has one core, so two were not timed")
        return True
    rounds = [(seconds(1), seconds(2)) for _ in range(3)]
    ratios = [one / two for one, two in rounds]
    met = median(ratios) >= 1.7
    print(f"\nspc simulate on {LONG_RUNS:,} runs, in seconds from the command's start to its end")
    print(f"  {'--jobs 1':56}{median(one for one, _ in rounds):14.1f}")
    print(
        f"  {'--jobs 2':56}{median(two for _, two in rounds):14.1f}{median(ratios):10.2f}  "
        f"{min(ratios):.2f} to {max(ratios):.2f}  (at least 1.7: {'met' if met else 'MISSED'})"
    )
    return met
