"""What may come with each reading besides the setting: a target, the mode, and measured inputs."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from spc import checks
from spc.errors import InputError, brief, did_you_mean, refusal
from spc.readings import Floats, as_readings, require_same_index

TARGET, MANUAL, FIRST_INPUT = range(3)  # rows of the array that a loop steps through; NaN changes nothing


def named_inputs(inputs: Any, names: Sequence[str], every: bool) -> list[Any]:
    """In the order of `names`, with None for one that is left out. A table may have other columns too."""
    if not names:
        raise InputError("inputs need feed_forward, which says how they move the reading", "inputs")
    if not (isinstance(inputs, Mapping) or hasattr(inputs, "iloc")):
        raise refusal("inputs", f"be a mapping with the names {brief(list(names))}", inputs)
    if isinstance(inputs, Mapping):
        for name in inputs:
            if name not in names:
                raise refusal(
                    "inputs", "be named in feed_forward or further_sensors", name, did_you_mean(name, names)
                )
    if absent := [name for name in names if name not in inputs and every]:
        raise InputError(
            f"inputs must have a column for each of {brief(list(names))}, got none for {brief(absent)}"
        )
    return [inputs.get(name) for name in names]


def column_beside(readings: Any, count: int, column: Any, key: str) -> Floats:
    values = as_readings(column, key)
    require_same_index(readings, column, key)
    if len(values) != count:
        raise refusal(key, f"have one value for each of {count} readings", len(values))
    return values


def sides_of(
    readings: Any, count: int, names: Sequence[str], target: Any, manual: Any, inputs: Any
) -> Floats | None:
    if names and inputs is None:
        raise InputError(
            f"this loop has feed_forward or further sensors, so it needs inputs with {brief(list(names))}",
            "inputs",
        )
    columns = [target, manual, *([] if inputs is None else named_inputs(inputs, names, True))]
    if all(column is None for column in columns):
        return None
    if manual is not None and not isinstance(manual, str) and np.iterable(manual):
        columns[MANUAL] = manual if hasattr(manual, "iloc") else list(manual)
        if words := [each for each in columns[MANUAL] if isinstance(each, str)]:
            raise refusal("manual", "be true or false at each reading", words[0])
    keys = ["target", "manual", *(f"inputs[{name!r}]" for name in names)]
    return stacked(
        count,
        [
            None if each is None else column_beside(readings, count, each, key)
            for each, key in zip(columns, keys, strict=True)
        ],
    )


def stacked(count: int, columns: Sequence[Floats | None]) -> Floats:
    sides = np.array([np.full(count, np.nan) if each is None else each for each in columns])
    sides[TARGET, np.abs(sides[TARGET]) > checks.LARGEST] = np.nan
    return sides
