"""Finding limits: by formula for one monitor, and by simulation for four together."""

import time
from collections.abc import Callable
from statistics import median

import numpy as np

import spc
from benchmarks.loop_speed import MODEL, river_update
from spc.core import budget
from spc.core.simulated import SimulatedLengths
from spc.monitors import CUSUM, EWMA, Cuscore, Shewhart

BUDGET = 1000
RIVER_READINGS = 500_000
CHECKING_RUNS = 100_000


def seconds(work: Callable[[], object]) -> float:
    """Of CPU, on all threads."""
    start = time.process_time()
    work()
    return time.process_time() - start


def milliseconds_each(make: Callable[[float], object]) -> float:
    waits = np.linspace(300, 700, 50)
    return 1000 * seconds(lambda: [make(arl0) for arl0 in waits]) / len(waits)


def joint_loop() -> spc.Loop:
    budget._found.clear()
    return spc.Loop(MODEL, [Shewhart(), EWMA(), CUSUM(), Cuscore(window=20)], false_alarms=BUDGET)


def main() -> bool:
    print("\nA limit for an arl0 of 300 to 700, in milliseconds of CPU")
    for name, make in {
        "EWMA, fixed limits": lambda arl0: EWMA(0.1, arl0=arl0, limits="fixed"),
        "EWMA, exact limits": lambda arl0: EWMA(0.1, arl0=arl0),
        "CUSUM": lambda arl0: CUSUM(arl0=arl0),
    }.items():
        print(f"  {name:56}{milliseconds_each(make):14.1f}")

    # River's time is that for a tenth of the readings, in pieces of 5,000, times ten.
    rounds = [(seconds(joint_loop), 10 * sum(seconds(river_update()) for _ in range(10))) for _ in range(3)]
    ratio = median(theirs / ours for ours, theirs in rounds)
    wait, error = SimulatedLengths(budget.covered(joint_loop().monitors), MODEL).wait(CHECKING_RUNS, 10**9)
    met = ratio >= 1 and abs(wait / BUDGET - 1) <= 0.02
    print(f"\nFour monitors to one false alarm in {BUDGET:,} readings, in seconds of CPU")
    print(f"  {'spc.Loop(false_alarms=...)':56}{median(ours for ours, _ in rounds):14.2f}")
    theirs = median(theirs for _, theirs in rounds)
    print(f"  {f'river over {RIVER_READINGS:,} readings':56}{theirs:14.2f}{ratio:10.1f}")
    print(f"  On other errors: {wait:,.0f} ± {error:.0f}  (cheaper, within 2%: {'met' if met else 'MISSED'})")
    return met
