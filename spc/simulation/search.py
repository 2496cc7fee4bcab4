"""The cheapest of a search's candidates: a coarse grid, then ever smaller steps about the best."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import product

from spc.simulation.contest import Score
from spc.simulation.study import Candidates, Policy, Span

GRID = {1: 9, 2: 5, 3: 3, 4: 3}  # points on each axis, by the number of keys
FINEST = 1 / 256  # of a span
MOST_ROUNDS, USUAL_ROUNDS = 40, 10
DECADES = 100  # a span with such a ratio is searched on a log scale

Place = tuple[float, ...]  # from 0 to 1 along each span
Judge = Callable[[list[Policy]], Mapping[Policy, Score]]


@dataclass(frozen=True)
class Found:
    settings: dict[str, float]
    policy: Policy
    trials: int
    at_edge: tuple[str, ...]


def usual_trials(keys: int) -> int:
    return int(GRID[keys] ** keys + USUAL_ROUNDS * len(_directions(keys)))


def first_settings(spans: Mapping[str, Span]) -> Iterator[dict[str, float]]:
    return (_settings(spans, place) for place in _grid(len(spans)))


def cheapest(candidates: Candidates, judge: Judge) -> Found:
    """All members meet the same random numbers, so the cost is nearly a smooth function of the settings."""
    spans = candidates.spans
    tried: dict[tuple[float, ...], tuple[tuple[float, ...], Place, Policy] | None] = {}

    def best_with(places: Iterable[Place]) -> tuple[tuple[float, ...], Place, Policy]:
        new = {}
        for place in places:
            settings = _settings(spans, place)
            if (key := tuple(settings.values())) not in tried:
                tried[key] = None
                if policy := candidates.member(settings):
                    new[key] = place, policy
        scores = judge([policy for _, policy in new.values()])
        tried.update({key: (scores[policy].rank(), place, policy) for key, (place, policy) in new.items()})
        return min(filter(None, tried.values()), key=lambda trial: trial[0])

    _, centre, policy = best_with(_grid(len(spans)))
    step = 0.5 / (GRID[len(spans)] - 1)
    for _ in range(MOST_ROUNDS):
        _, place, policy = best_with(_around(centre, step, spans))
        centre, step = place, step / 2 if place == centre else step
        if step < FINEST:
            break
    settings = _settings(spans, centre)
    edges = tuple(key for key, span in spans.items() if settings[key] in (span.low, span.high))
    return Found(settings, policy, sum(map(bool, tried.values())), edges)


def _grid(keys: int) -> Iterator[Place]:
    return product([index / (GRID[keys] - 1) for index in range(GRID[keys])], repeat=keys)


def _directions(keys: int) -> list[tuple[int, ...]]:
    """Along one key or two at once, since a valley seldom follows an axis."""
    return [signs for signs in product((-1, 0, 1), repeat=keys) if 0 < sum(map(abs, signs)) <= 2]


def _around(centre: Place, step: float, spans: Mapping[str, Span]) -> Iterator[Place]:
    for signs in _directions(len(spans)):
        yield tuple(
            _moved(span, share, sign * step)
            for span, share, sign in zip(spans.values(), centre, signs, strict=True)
        )


def _moved(span: Span, share: float, step: float) -> float:
    moved = min(max(share + step, 0.0), 1.0)
    if not (span.whole and step and _value(span, moved) == _value(span, share)):
        return moved
    # A whole number moves by at least 1.
    value = min(max(_value(span, share) + math.copysign(1, step), span.low), span.high)
    if _is_logarithmic(span):
        return math.log(value / span.low) / math.log(span.high / span.low)
    return (value - span.low) / (span.high - span.low)


def _settings(spans: Mapping[str, Span], place: Place) -> dict[str, float]:
    return {key: _value(span, share) for (key, span), share in zip(spans.items(), place, strict=True)}


def _is_logarithmic(span: Span) -> bool:
    return 0 < DECADES * span.low <= span.high


def _value(span: Span, share: float) -> float:
    """With no more digits than the search can tell apart."""
    if _is_logarithmic(span):
        value = scale = span.low * math.pow(span.high / span.low, share)
    else:
        scale = span.high - span.low
        value = span.low + share * scale
    if span.whole:
        return round(value)
    if share in (0, 1):
        return span.high if share else span.low
    return min(max(round(value, 3 - math.floor(math.log10(scale))), span.low), span.high)
