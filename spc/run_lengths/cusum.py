"""Run lengths of the tabular CUSUM.

Two sums need no chain in two dimensions. Once they add up to at most h + 2k they always will, and then one
is 0 whenever the other alarms. So the chance of any run length from the sums (u, d) is that from (u, 0),
plus that from (0, d), less that from (0, 0). Only those states are kept; (0, 0) may have a negative weight.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spc.readings import Floats
from spc.run_lengths.chain import LONGEST, Chain, NoFormula, Step, survivors, totals
from spc.run_lengths.lengths import Fault, RunLengths
from spc.run_lengths.normal import MOST_NODES, Band, Grid, grid, landing

NO_ALLOWANCE = 1e-10  # the effect of a smaller k on the steady state is lost in rounding


@dataclass(frozen=True)
class CusumLengths(RunLengths):
    k: float
    h: float
    sided: str
    head_start: float

    def chain(self, fault: Fault, steady: bool, fineness: float) -> Chain:
        if self.sided == "two" and self.k <= NO_ALLOWANCE and (steady or 2 * self.head_start > self.h):
            # With no allowance the total of the sums never falls, and in a long run it has climbed to h.
            # From there on neither reaches 0 without an alarm: they are one random walk between two limits.
            room = max(self.h - max(self.head_start, self.h / 2), 1e-100)
            return Band(1.0, 1.0, room, fault, steady, fineness).chain()
        to = grid(0.0, self.h, min(fault.scale, 1.0) if steady else fault.scale, fineness)
        return (
            self._two_sums(fault, steady, to, fineness)
            if self.sided == "two"
            else self._sum(fault, steady, to)
        )

    def _sum(self, fault: Fault, steady: bool, to: Grid) -> Chain:
        shifts = [-shift if self.sided == "lower" else shift for shift in fault.shifts]
        points = np.append(0.0, to.nodes)
        start = survivors(self._step(points, 0.0, 1.0, to)) if steady else np.ones(1)
        first = points if steady else np.array([self.head_start])
        opening = (
            self._step(points if t else first, shift, fault.scale, to) for t, shift in enumerate(shifts)
        )
        return Chain(start, opening, self._step(points, shifts[-1], fault.scale, to))

    def _two_sums(self, fault: Fault, steady: bool, to: Grid, fineness: float) -> Chain:
        points, count = np.append(0.0, to.nodes), len(to.nodes)
        folded = not any(fault.shifts)  # the sums are then alike, and (u, 0) stands for (0, u) too
        if not folded and count > 0.6 * MOST_NODES:
            raise NoFormula("the limit is too many steps away")
        # The states, as places in `points`.
        ups = np.append(np.arange(count + 1), np.zeros(0 if folded else count, int))
        downs = np.append(np.zeros(count + 1, int), np.arange(1, 1 if folded else count + 1))

        def sides(shift: float, scale: float) -> tuple[Step, Step]:
            up = self._step(points, shift, scale, to)
            return up, self._step(points, -shift, scale, to) if shift else up

        def joined(up: Step, down: Step) -> Step:
            return _join(
                Step(up.moves[ups], up.exits[ups]), Step(down.moves[downs], down.exits[downs]), folded
            )

        def opening() -> Iterator[Step]:
            done = 0
            if not steady:
                # While the total is above h + 2k, the sums mirror each other about a level that sinks by k.
                room, apart = self.h - self.head_start, np.zeros(1)
                if self.head_start > self.h / 2 + self.k:
                    done = math.ceil((self.head_start - self.h / 2) / self.k) - 1
                if done:
                    band = Band(1.0, 1.0, room + self.k * done, fault, False, fineness)
                    yield from band.steps(apart, done, room + self.k, lambda limit: limit + self.k)
                    apart = band.widest * band.states
                level, shift = self.head_start - self.k * done, fault.shifts[min(done, len(fault.shifts) - 1)]
                up = self._step(level + apart, shift, fault.scale, to)
                yield _join(up, self._step(level - apart, -shift, fault.scale, to), folded)
                done += 1
            for shift in fault.shifts[done:-1]:
                yield joined(*sides(shift, fault.scale))

        start = np.ones(1)
        if steady:
            up = self._step(points, 0.0, 1.0, to)
            at_zero = np.zeros(count + 1, int)
            start = survivors(_join(up, Step(up.moves[at_zero], up.exits[at_zero]), True))
            if not folded:
                start = np.concatenate([start[:1], start[1:] / 2, start[1:] / 2])
        up, down = sides(fault.shifts[-1], fault.scale)
        up_rate, up_shares = _cycles(up)
        down_rate, down_shares = (up_rate, up_shares) if down is up else _cycles(down)
        times = (up_shares[ups] + down_shares[downs] - 1) / (up_rate + down_rate + LONGEST**-2)
        return Chain(start, opening(), joined(up, down), times)

    def _step(self, points: Floats, shift: float, scale: float, to: Grid) -> Step:
        """Of the upper sum, to 0 and then the nodes."""
        below, moves, above = landing(points + (shift - self.k), scale, to, 0.0, self.h)
        return Step(np.column_stack([below, moves]), above)


def _join(up: Step, down: Step, folded: bool) -> Step:
    """The step of both sums, from the steps of each alone."""
    rises, falls = up.moves[:, 1:], down.moves[:, 1:]
    # Two forms of one number. The one with the smaller terms keeps its digits.
    zero = np.where(
        up.moves[:, 0] < down.moves[:, 0],
        up.moves[:, 0] - falls.sum(axis=1) - down.exits,
        down.moves[:, 0] - rises.sum(axis=1) - up.exits,
    )
    moves = np.column_stack([zero, rises + falls] if folded else [zero, rises, falls])
    return Step(moves, up.exits + down.exits)


def _cycles(step: Step) -> tuple[float, Floats]:
    """For one sum alone, 1 over its mean run length from 0, and the mean from each state as a share of that.

    A cycle ends at 0 or at an alarm. It is short however long the run, so nothing here overflows.
    """
    moves = step.moves.copy()
    moves[:, 0] = 0.0
    rewards = np.column_stack([np.ones(len(moves)), step.exits, step.moves[:, 0]])
    lengths, alarms, returns = totals(Step(moves, step.exits + step.moves[:, 0] + LONGEST**-2), rewards).T
    rate = float(alarms[0] / lengths[0])
    return rate, rate * lengths + returns
