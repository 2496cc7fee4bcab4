"""Run lengths of a Markov chain that ends at an alarm. Every chart is reduced to one."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from spc.readings import Floats

LONGEST = 1e100  # a longer run counts as endless, which leaves room to keep tiny chances from underflowing

# Work is counted, not timed, so that a case has the same outcome on every machine. Each is about 10 s.
MOST_ENTRIES = 2e9
MOST_PRODUCTS = 2e11


class NoFormula(Exception):  # noqa: N818
    """The case is beyond these methods, or beyond their time and memory. Simulate it."""


class Step(NamedTuple):
    """One reading. A row of `moves` and its entry in `exits` add up to 1."""

    moves: Floats  # the chance of going from each state to each next one with no alarm
    exits: Floats  # the chance of an alarm, computed directly because 1 less the moves would lose it


class Chain(NamedTuple):
    start: Floats
    opening: Iterable[Step]  # the first readings, whose states may differ from one to the next
    settled: Step  # every later reading
    times: Floats | None = None  # the mean run length from each settled state, if the chart knows a shortcut


def mean_length(chain: Chain) -> float:
    times = mean_times(chain.settled) if chain.times is None else chain.times
    negligible = 1e-13 / max(float(times.max()), 1e3)
    state, total = chain.start, 0.0
    for step in _rationed(chain.opening):
        alive = float(state.sum())
        if abs(alive) < negligible:
            return total
        total += alive
        state = state @ step.moves
    rest = float(state @ times)
    return math.inf if abs(rest) > LONGEST * abs(state.sum()) + 1e-13 else total + rest


def length_quantile(chain: Chain, p: float) -> int:
    state, alarmed, count = chain.start, 0.0, 0

    def advance(step: Step, readings: int) -> bool:
        """Takes the step unless that would reach `p`."""
        nonlocal state, alarmed, count
        after, more = state @ step.moves, alarmed + float(state @ step.exits)
        if more >= p if p <= 0.5 else after.sum() <= 1 - p:  # the smaller of the two has the digits
            return False
        state, alarmed, count = after, more, count + readings
        return True

    if not all(advance(step, 1) for step in _rationed(chain.opening)):
        return count + 1
    strides = [chain.settled]  # of 1, 16, 256... readings
    size = len(chain.settled.exits)
    while all(advance(strides[-1], 16 ** (len(strides) - 1)) for _ in range(16)):
        if count > LONGEST or len(strides) * 4 * size**3 > MOST_PRODUCTS or len(strides) * size**2 > 2e7:
            raise NoFormula("the run is too long")
        strides.append(_twice(_twice(_twice(_twice(strides[-1])))))
    for level in reversed(range(len(strides) - 1)):
        for _ in range(15):
            if not advance(strides[level], 16**level):
                break
    return count + 1


def mean_times(step: Step) -> Floats:
    exits = step.exits + LONGEST**-2
    return totals(Step(step.moves, exits), np.ones((len(exits), 1)))[:, 0]


def totals(step: Step, rewards: Floats) -> Floats:
    """What each column of `rewards` adds up to before an alarm, from each state.

    Plain elimination loses as many digits as the run length has. So a long run is split: half the states,
    which the chain soon leaves, are solved for and cut out of its path, and that takes only additions.
    """
    moves, exits = step
    if len(exits) == 1:
        return rewards / float(exits[0])
    system = -moves
    np.fill_diagonal(system, 0.0)
    np.fill_diagonal(system, exits - system.sum(axis=1))
    try:
        visits = np.linalg.inv(system.T).T  # transposed, it needs no row swaps, which would mix the signs
        if np.abs(visits).max() < 1e7 / len(exits):
            return visits @ rewards
        del visits, system
    except np.linalg.LinAlgError:
        pass
    half = len(exits) // 2
    out, back = moves[:half, half:], moves[half:, :half]
    inner = Step(moves[:half, :half], exits[:half] + out.sum(axis=1))
    found = totals(inner, np.column_stack([out, exits[:half], rewards[:half]]))
    through, lost, gained = found[:, : len(back)], found[:, len(back)], found[:, len(back) + 1 :]
    outer = Step(moves[half:, half:] + back @ through, exits[half:] + back @ lost)
    rest = totals(outer, rewards[half:] + back @ gained)
    return np.vstack([gained + through @ rest, rest])


def survivors(step: Step) -> Floats:
    """How the runs that have lasted very long are spread over the states."""
    power, state, hazard = step.moves, np.zeros(len(step.exits)), 0.0
    for _ in range(min(60, int(MOST_PRODUCTS / len(state) ** 3))):
        reached: Floats = power.sum(axis=0)
        if not (alive := float(reached.sum())) > 0:
            break
        before, state = state, reached / alive
        earlier, hazard = hazard, float(state @ step.exits)
        if np.abs(state - before).sum() < 1e-8 and math.isclose(hazard, earlier, rel_tol=1e-6, abs_tol=1e-20):
            return state
        power = power * (len(state) / alive)
        power = power @ power
    raise NoFormula("the chart has no steady state that can be found")


def scaled_to(moves: Floats, sums: Floats) -> Floats:
    """Gives the rows their known sums, in place, lest an error of quadrature pass for a chance of alarm."""
    found = moves.sum(axis=-1)
    moves *= (sums / np.where(found > 1e-290, found, math.inf))[..., None]
    return moves


def _twice(step: Step) -> Step:
    moves, exits = step.moves @ step.moves, step.exits + step.moves @ step.exits
    return Step(scaled_to(moves, np.where(exits < 0.5, 1 - exits, moves.sum(axis=1))), exits)


def _rationed(steps: Iterable[Step]) -> Iterable[Step]:
    work = 0
    for step in steps:
        work += step.moves.size + 2000
        if work > MOST_ENTRIES:
            raise NoFormula("the chart takes too long to settle")
        yield step
