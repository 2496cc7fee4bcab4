"""The limit that gives a wanted mean run length in control."""

import math
from collections.abc import Callable

from spc.errors import refusal
from spc.run_lengths.chain import LONGEST
from spc.run_lengths.lengths import NoFormula, RunLengths

CLOSE = 1e-9


def limit_for(make: Callable[[float], RunLengths], arl0: float, least: float, guess: float) -> float:
    """Searches above `least`, from `guess`. The run length must not fall as the limit rises."""
    if arl0 >= LONGEST:
        raise refusal("arl0", f"be below {LONGEST:g}", arl0)
    lowest = least + CLOSE * max(abs(least), 1e-3)
    low, high = -math.inf, math.inf  # limits found to give too short a run, and too long a one
    limit = guess if guess > lowest else least + 1
    tried: list[tuple[float, float]] = []
    failures = 0
    for _ in range(200):
        try:
            arl = make(limit).arl()
        except NoFormula:
            # Wide limits need the most nodes, and the answer may lie well short of this one.
            failures += 1
            if failures > 4:
                raise
            limit = max(low, least) + (limit - max(low, least)) / 8
            continue
        miss = math.log(min(arl, 10 * LONGEST) / arl0)
        if abs(miss) < CLOSE:
            return limit
        if miss > 0 and limit == lowest:
            raise refusal("arl0", f"be above {arl:.6g}, which the narrowest limit gives", arl0)
        if miss < 0 and high == math.inf and limit > 100 and tried and abs(miss - tried[-1][1]) < 1e-13:
            raise refusal("arl0", f"be below {arl:.6g}, which no limit can exceed", arl0)
        low, high = (limit, high) if miss < 0 else (low, limit)
        tried.append((limit, miss))
        if high - low < CLOSE / 1000 * abs(limit):  # a change of grid can leave a tiny jump
            return limit
        aim = _root(tried[-3:]) if len(tried) > 1 else limit - (limit - least) * max(min(miss / 7, 0.5), -0.5)
        if abs(miss) < 1e-6 and len(tried) > 2 and abs(aim - limit) < 1e-6 * abs(limit) and low < aim < high:
            return aim  # so short a step needs no check
        if high == math.inf:
            farthest = limit + max(limit - least, 0.5)
            aim = aim if limit < aim < farthest else farthest
        elif low == -math.inf:
            aim = aim if lowest < aim < limit else lowest if len(tried) > 3 else (least + limit) / 2
        elif not low < aim < high or (len(tried) > 3 and abs(miss) > abs(tried[-3][1]) / 2):
            aim = (low + high) / 2
        limit = max(aim, lowest)
    raise NoFormula("no limit was found")


def _root(tried: list[tuple[float, float]]) -> float:
    """Where the miss is 0, if the limit is a polynomial in it. NaN if it cannot be."""
    misses = [miss for _, miss in tried]
    if len(set(misses)) < len(misses):
        return math.nan
    return sum(
        limit * math.prod(other / (other - miss) for other in misses if other != miss)
        for limit, miss in tried
    )
