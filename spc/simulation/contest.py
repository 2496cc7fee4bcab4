"""Several policies on one scene and the same random numbers."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from spc.readings import Floats
from spc.simulation.figures import PAIRED, RAN_AWAY, UNKNOWN, Estimate, figures_of
from spc.simulation.moments import Moments
from spc.simulation.scene import Scene
from spc.simulation.study import Policy
from spc.simulation.sums import LONGEST_DELAY
from spc.simulation.task import Outcome, Task, groups, perform
from spc.workers import Workers

TABLE, SEARCH, REMATCH = range(3)  # series of random numbers, each independent of the others


@dataclass
class Score:
    place: int
    ran_away: bool
    unstable: bool = False
    moments: Moments | None = None
    delays: Floats = field(default_factory=lambda: np.zeros(LONGEST_DELAY))
    figures: dict[str, Estimate] = field(default_factory=dict)

    @property
    def diverged(self) -> bool:
        return self.ran_away or self.unstable

    def add(self, outcome: Outcome | None) -> None:
        if outcome is None:
            self.ran_away = True
            return
        self.unstable |= outcome.unstable
        self.moments = outcome.moments.joined(self.moments)
        self.delays += outcome.delays

    def rank(self) -> tuple[float, ...]:
        """The least is the best. Monitors alone may all cost the same."""
        cost, detection, delay = (self.figures[key].value for key in ("cost", "detection", "detection_delay"))
        return self.diverged, cost, -np.nan_to_num(detection), np.nan_to_num(delay)


class Contest:
    def __init__(self, scene: Scene, policies: Sequence[Policy], series: int) -> None:
        self.scene, self.series = scene, series
        distinct = dict.fromkeys(policies)
        self.scores = {policy: Score(place, policy.loop is None) for place, policy in enumerate(distinct)}
        self.pairs: dict[str, Moments] = {}

    def tasks(self) -> Iterator[Task]:
        for group in groups(self.scene):
            for policy in self.scores:
                if policy.loop is not None:
                    yield Task(self.scene, policy.loop, policy.every, self.series, group)

    def gather(self, outcomes: Iterator[Outcome | None]) -> None:
        """They come in the order of `tasks`, whoever made them, so every sum is the same to the last bit."""
        for _ in groups(self.scene):
            paired = {}
            for policy, score in self.scores.items():
                if policy.loop is not None:
                    score.add(outcome := next(outcomes))
                    if outcome is not None:
                        paired[score.place] = outcome.paired
            if paired:
                self._pair(paired)
        for score in self.scores.values():
            known = None if score.ran_away else score.moments
            score.figures = RAN_AWAY if known is None else figures_of(known, self.scene)

    def _pair(self, paired: dict[int, Floats]) -> None:
        blank = np.zeros_like(next(iter(paired.values())))
        together = np.stack([paired.get(place, blank) for place in range(len(self.scores))], axis=1)
        for name, columns in zip(PAIRED, together, strict=True):
            self.pairs[name] = Moments.of(columns).joined(self.pairs.get(name))

    def ranking(self) -> list[Policy]:
        """The best first, and none that diverged."""
        sound = [policy for policy, score in self.scores.items() if not score.diverged]
        return sorted(sound, key=lambda policy: self.scores[policy].rank())

    def difference(self, name: str, policy: Policy, other: Policy) -> Estimate:
        """Run by run, so that luck which both share cancels."""
        one, two = self.scores[policy], self.scores[other]
        gap = one.figures[name].value - two.figures[name].value
        if math.isnan(gap):
            return UNKNOWN
        if math.isnan(one.figures[name].error + two.figures[name].error):
            return Estimate(gap, math.nan)
        return Estimate(gap, 0.0 if one is two else self.pairs[name].error({one.place: 1, two.place: -1}))


def run_contests(contests: Sequence[Contest], workers: Workers, advance: Callable[[int], None]) -> None:
    """All at once, so that small contests keep the workers busy too. `advance` is told the steps done."""

    def tasks() -> Iterator[Task]:
        return (task for contest in contests for task in contest.tasks())

    def outcomes() -> Iterator[Outcome | None]:
        for outcome, task in zip(workers.map(perform, tasks()), tasks(), strict=True):
            advance(task.runs * task.scene.readings)
            yield outcome

    arriving = outcomes()
    with np.errstate(over="ignore", invalid="ignore"):
        for contest in contests:
            contest.gather(arriving)
    next(arriving, None)  # so that the workers know that it has ended
