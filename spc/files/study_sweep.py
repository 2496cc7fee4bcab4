"""A study's `sweep` and `search`: which keys they set, and to what."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from spc import checks
from spc.errors import brief, did_you_mean
from spc.files.document import Entry
from spc.files.editing import keys_of
from spc.files.yaml_text import as_written

SCENE_KEYS = ("process", "faults", "within", "repair", "costs", "readings", "runs", "warm_up", "seed")
MOST_SOUGHT = 4  # keys of one policy

_STEPS = re.compile(r"(\.[^.\[\]]+|\[\d+\])*")


@dataclass(frozen=True, eq=False)
class Axis:
    key: str
    owner: str | None  # a policy's name
    steps: tuple[str, ...]  # from the policy, or else from the top
    entry: Entry

    @property
    def values(self) -> list[Entry]:
        return self.entry.items()


Point = tuple[tuple[Axis, int], ...]  # each axis, with the place of its value
Change = tuple[tuple[str, ...], Entry]  # the steps to a key, and its new value


def read_axes(
    sweep: Entry | None, search: Entry | None, names: Collection[str]
) -> tuple[list[Axis], list[Axis]]:
    swept, sought = (
        [_axis(key, entry, names) for key, entry in keys_of(section).items()] if section else []
        for section in (sweep, search)
    )
    for axis in swept:
        if not isinstance(axis.entry.content, list) or not axis.values:
            raise axis.entry.refusal("be a list of the values to try, such as [0.5, 1, 2]")
    for axis in sought:
        if axis.owner is None or not axis.steps:
            raise axis.entry.mistake(f"a search sets a policy's numbers, got {brief(axis.key)}; use sweep")
        if sum(other.owner == axis.owner for other in sought) > MOST_SOUGHT:
            raise axis.entry.mistake(f"a search sets at most {MOST_SOUGHT} keys of one policy")
        bounds_of(axis)
    seen = set()
    for axis in (*swept, *sought):
        if (place := (axis.owner, axis.steps)) in seen:
            raise axis.entry.mistake(f"{axis.key} is already swept or searched")
        seen.add(place)
    return swept, sought


def _axis(key: str, entry: Entry, names: Collection[str]) -> Axis:
    owner, rest = None, f".{key}"
    head = re.split(r"[.\[]", key)[0]
    if head == "policies":
        fitting = [name for name in names if f"{key}.".startswith(f"policies.{name}.")]
        if not fitting:
            name = [*key.split("."), ""][1]
            raise entry.mistake(f"{brief(key)} names no policy of this study; {did_you_mean(name, names)}")
        owner = max(fitting, key=len)
        rest = key.removeprefix(f"policies.{owner}")
    elif head not in SCENE_KEYS:
        hint = f"write policies.{key}" if head in names else did_you_mean(head, ["policies", *SCENE_KEYS])
        raise entry.mistake(f"{brief(key)} must start with a key of the study that can vary; {hint}")
    if not _STEPS.fullmatch(rest):
        raise entry.mistake(f"{brief(key)} must be keys joined by dots, such as faults[0].size")
    return Axis(key, owner, tuple(re.findall(r"[^.\[\]]+", rest)), entry)


def bounds_of(axis: Axis) -> tuple[float, float]:
    given = axis.entry.value()
    if not isinstance(given, list) or len(given) != 2:
        raise axis.entry.refusal("be [low, high]")
    with axis.entry.blamed():
        low = checks.number("low", given[0])
        return low, checks.number("high", given[1], above=low)


def points(axes: Sequence[Axis]) -> Iterator[Point]:
    """The last key changes fastest."""
    return product(*([(axis, index) for index in range(len(axis.values))] for axis in axes))


def changes(point: Point) -> list[Change]:
    return [(axis.steps, axis.values[index]) for axis, index in point]


def _names(axis: Axis) -> list[Entry]:
    """Models that are each of another family go by that alone."""
    if axis.steps[-1:] == ("model",):
        types = [keys_of(each)["type"] for each in axis.values if "type" in keys_of(each)]
        if len({str(each.content).lower() for each in types}) == len(axis.values):
            return types
    return axis.values


def shown(point: Point) -> dict[str, Any]:
    """As the table has it: a number as itself, and anything else as its text."""
    return {axis.key: _cell(_names(axis)[index]) for axis, index in point}


def _cell(entry: Entry) -> Any:
    if type(entry.value()) in (int, float):
        return entry.value()
    return entry.content if isinstance(entry.content, str) else as_written(entry)
