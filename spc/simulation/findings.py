"""What a study found, line by line."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from spc.simulation.contest import Contest, Score
from spc.simulation.figures import PAIRED, UNKNOWN
from spc.simulation.scene import Scene
from spc.simulation.search import Found
from spc.simulation.study import Policy, Study


@dataclass(frozen=True, eq=False)
class Line:
    name: str
    point: Mapping[str, Any]
    contest: Contest
    policy: Policy
    found: Found | None

    @property
    def scene(self) -> Scene:
        return self.contest.scene

    @property
    def score(self) -> Score:
        return self.contest.scores[self.policy]

    @property
    def settings(self) -> dict[str, Any]:
        return {**self.point, **(self.found.settings if self.found else {})}

    def value(self, figure: str) -> float:
        return self.score.figures[figure].value


@dataclass(frozen=True, eq=False)
class Findings:
    study: Study
    lines: list[Line]
    rematch: Contest | None  # of the best two, on fresh random numbers

    @cached_property
    def bests(self) -> dict[Contest, Policy | None]:
        contests = dict.fromkeys(line.contest for line in self.lines)
        return {contest: next(iter(contest.ranking()), None) for contest in contests}

    @cached_property
    def distinct(self) -> dict[Line, dict[str, Any]]:
        """Without the repeats that a sweep of another policy makes. Each has the settings that bear on it."""
        repeats: dict[tuple[str, Contest, Policy], list[Line]] = {}
        contests = {contest: place for place, contest in enumerate(self.bests)}
        names = {name: place for place, name in enumerate(dict.fromkeys(line.name for line in self.lines))}
        for line in sorted(self.lines, key=lambda line: (contests[line.contest], names[line.name])):
            repeats.setdefault((line.name, line.contest, line.policy), []).append(line)
        return {
            first: {
                key: value
                for key, value in first.settings.items()
                if all(other.settings[key] == value for other in others) and self._bears(key, first.name)
            }
            for first, *others in repeats.values()
        }

    def _bears(self, key: str, name: str) -> bool:
        return self.study.owners.get(key, name) == name

    @property
    def winner(self) -> Line | None:
        """None if the sweep changes the scene, or all diverged."""
        if len(self.bests) > 1:
            return None
        return next((line for line in self.distinct if self.is_best(line)), None)

    def is_best(self, line: Line) -> bool:
        return line.policy is self.bests[line.contest]

    def records(self) -> list[dict[str, Any]]:
        """The table's rows."""
        keys = dict.fromkeys(key for line in self.lines for key in line.settings)
        return [self._record(line, dict.fromkeys(keys, math.nan) | line.settings) for line in self.lines]

    def _record(self, line: Line, settings: dict[str, Any]) -> dict[str, Any]:
        best, estimates = self.bests[line.contest], dict(line.score.figures)
        for name in PAIRED:
            estimates[f"{name}_diff"] = line.contest.difference(name, line.policy, best) if best else UNKNOWN
        record = {"policy": line.name, **settings}
        for name, (value, error) in estimates.items():
            record |= {name: value, f"{name}_se": error}
        return record | {"best": self.is_best(line), "diverged": line.score.diverged}
