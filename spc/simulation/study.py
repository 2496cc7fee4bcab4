"""A study as it is asked for: which policy meets which scene."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from spc.simulation.scene import Scene

RUN_COST = 50  # starting a run takes as long as so many readings


@dataclass(frozen=True, eq=False)
class Policy:
    loop: bytes | None  # pickled, so that every task starts from the same; None if it was refused
    every: int
    config: Callable[[str], str]  # as YAML, under this name
    refusal: str = ""
    watches: bool = False


@dataclass(frozen=True)
class Span:
    low: float
    high: float
    whole: bool


@dataclass(frozen=True, eq=False)
class Candidates:
    """The policies among which a search chooses. `member` gives None for settings that make no loop."""

    spans: Mapping[str, Span]
    member: Callable[[Mapping[str, float]], Policy | None]


@dataclass(frozen=True)
class Row:
    name: str
    point: Mapping[str, Any]  # the value of each key of the sweep
    scene: Scene
    policy: Policy | Candidates


@dataclass(frozen=True)
class Study:
    name: str
    rows: list[Row]
    steps: float  # about how many it will take
    owners: Mapping[str, str]  # the policy that each swept or searched key belongs to, if any
    warnings: list[str]
    files: list[Path]  # all that were read


def steps_of(scene: Scene) -> int:
    """For one policy."""
    return scene.runs * (scene.readings + RUN_COST)
