"""Times contenders in turn, so that a slow moment of the machine hits them all alike."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from statistics import median

ROUNDS = 15


@dataclass(frozen=True)
class Contender:
    name: str
    readings: int
    prepare: Callable[[], Callable[[], object]]  # untimed; returns the work to time
    goal: float | None = None  # how many times slower than the first contender it should be


def race(title: str, contenders: list[Contender], count: int = ROUNDS, unit: str = "ns a reading") -> bool:
    """Print each one's median time, and its median ratio to the first. Return whether the goals were met."""
    rounds = [[_nanoseconds(contender) for contender in contenders] for _ in range(count)]
    print(f"\n{title}\n{'':58}{unit:>14}{'ratio':>10}  range of {count} rounds")
    met = True
    for place, contender in enumerate(contenders):
        ratios = [times[place] / times[0] for times in rounds]
        line = f"  {contender.name:56}{median(times[place] for times in rounds):14,.1f}"
        if place:
            line += f"{median(ratios):10,.2f}  {min(ratios):,.2f} to {max(ratios):,.2f}"
        if contender.goal:
            reached = median(ratios) >= contender.goal
            line += f"  (at least {contender.goal:.3g}: {'met' if reached else 'MISSED'})"
            met &= reached
        print(line)
    return met


def _nanoseconds(contender: Contender) -> float:
    work = contender.prepare()
    start = time.perf_counter_ns()
    work()
    return (time.perf_counter_ns() - start) / contender.readings
