"""Memory over ten million updates, alarms and episodes included."""

import tracemalloc

import numpy as np

from benchmarks.loop_speed import full_loop

MILLION = 1_000_000


def main() -> bool:
    loop, random, held = full_loop(), np.random.default_rng(1), []
    tracemalloc.start()
    for _ in range(10):
        # On target, a well-adjusted process is white noise.
        for reading in random.standard_normal(MILLION).tolist():
            loop.update(reading)
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    flat = held[-1] < 1.1 * held[0]
    print("\nKilobytes allocated and still held after each million updates")
    print("  " + " ".join(f"{size / 1000:.0f}" for size in held), f" (flat: {'met' if flat else 'MISSED'})")
    return flat
