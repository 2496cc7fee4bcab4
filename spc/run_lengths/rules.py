"""Run lengths of a Shewhart chart with run rules, by an exact chain over what the rules remember."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from spc.run_lengths.chain import Chain, NoFormula, Step, survivors
from spc.run_lengths.lengths import Fault, RunLengths
from spc.run_lengths.normal import chances

ZONES = (-4, -3, -2, -1, 1, 2, 3, 4)  # outward from the centre in thirds of the limit; 4 is beyond it
EDGES = np.arange(-3, 4) / 3

History = tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class RuleLengths(RunLengths):
    """`rules` are Nelson's 1, 2, 5 and 6. Rule 2 needs `run` readings on one side."""

    rules: tuple[int, ...]
    limit: float
    run: int

    def chain(self, fault: Fault, steady: bool, fineness: float) -> Chain:
        if not set(self.rules) <= {1, 2, 5, 6}:
            raise NoFormula("only rules 1, 2, 5 and 6 have a small chain")
        table = _successors(frozenset(self.rules), self.run)
        count = len(table)
        places = (table + (count + 1) * np.arange(count)[:, None]).ravel()

        def step(shift: float, scale: float) -> Step:
            edges = np.concatenate([[-math.inf], (EDGES * self.limit - shift) / scale, [math.inf]])
            zones = np.tile(chances(edges[:-1], edges[1:])[1], count)
            both = (
                np.bincount(places, zones, count * (count + 1)).astype(float, copy=False).reshape(count, -1)
            )
            return Step(both[:, :-1], both[:, -1])

        start = survivors(step(0.0, 1.0)) if steady else np.eye(1, count)[0]
        opening = (step(shift, fault.scale) for shift in fault.shifts[:-1])
        return Chain(start, opening, step(fault.shifts[-1], fault.scale))


@cache
def _successors(rules: frozenset[int], run: int) -> NDArray[np.intp]:
    """The next state for each state and zone. The first is the empty history; one past the last, an alarm."""
    # Each rule fires on `needed` of the last `window` readings in one side's zones from `least` outward.
    shapes = {1: (4, 1, 1), 2: (1, run, run), 5: (3, 2, 3), 6: (2, 4, 5)}
    watches = [(side, *shapes[rule]) for rule in sorted(rules) for side in (1, -1)]

    def after(history: History, zone: int) -> History | None:
        kept = []
        for ages, (side, least, needed, window) in zip(history, watches, strict=True):
            hits = (0,) * (side * zone >= least) + tuple(age + 1 for age in ages)
            if len(hits) >= needed:
                return None
            # A hit is forgotten once too many misses have followed for it to be part of an alarm.
            kept.append(
                tuple(age for i, age in enumerate(hits) if age - i <= window - needed and age < window - 1)
            )
        return tuple(kept)

    histories: list[History] = [((),) * len(watches)]
    numbers: dict[History | None, int] = {None: -1, histories[0]: 0}
    rows = []
    for history in histories:
        nexts = [after(history, zone) for zone in ZONES]
        for each in nexts:
            if each is not None and each not in numbers:
                numbers[each] = len(histories)
                histories.append(each)
        rows.append([numbers[each] for each in nexts])
    return np.array(rows, np.intp) % (len(rows) + 1)
