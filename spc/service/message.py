"""Readings as a sender gives them: one JSON object, or a list."""

import json
import math
from dataclasses import dataclass
from itertools import repeat
from operator import contains
from typing import Any

import numpy as np
import orjson

from spc.errors import InputError, brief, did_you_mean, refusal
from spc.files.batch import Batch
from spc.files.layout import Layout
from spc.files.modes import mode_of, unknown_mode
from spc.readings import Floats, as_reading
from spc.service.instants import instants_of
from spc.store.steps import Time

MAX_BYTES = 4_000_000
MAX_READINGS = 10_000
KEYS = frozenset(("time", "value", "applied", "target", "manual", "inputs"))
TIMESTAMP = "timestamp"  # stands for a time that is not given, as in a pipe
NUMBERS = frozenset((float, int, type(None)))


@dataclass(frozen=True)
class Message:
    items: list[dict[str, Any]]  # under the standard keys
    batch: Batch
    times: list[Time]
    instants: Floats  # NaN without a time
    twins: dict[int, float]  # the second meaning of a local time in the hour that autumn has twice


def decoded(body: bytes) -> Any:
    if len(body) > MAX_BYTES:
        raise InputError(f"a message must have at most {MAX_BYTES:,} bytes, got {len(body):,}")
    try:
        return orjson.loads(body)
    except orjson.JSONDecodeError as error:
        try:
            return json.loads(body)  # it takes the NaN that Python's own clients write, and a BOM
        except (ValueError, RecursionError):
            raise InputError(f"the message is not valid JSON: {error}") from None


def message_from(data: Any, layout: Layout, strict: bool = True) -> Message:
    """A message with a mistake is refused whole. Unless `strict`, keys that mean nothing here are ignored."""
    items = data if isinstance(data, list) else [data]
    if len(items) > MAX_READINGS:
        raise InputError(f"a message must have at most {MAX_READINGS:,} readings, got {len(items):,}")
    keys = set().union(*items) if set(map(type, items)) <= {dict} else None
    if keys is None or not keys <= KEYS or not all(map(contains, items, repeat("value"))):
        items = [_standard(item, row, len(items), layout, strict) for row, item in enumerate(items)]
        keys = set().union(*items)
    batch = Batch(_numbers(items, "value"))
    if "applied" in keys:
        batch.applied = _numbers(items, "applied")
    if "target" in keys:
        batch.target = _numbers(items, "target")
    if "manual" in keys:
        batch.manual = np.array([_mode(item.get("manual")) for item in items])
    if layout.measured or "inputs" in keys:
        given = [_inputs(item.get("inputs"), layout.measured) for item in items]
        batch.measured = (
            np.array([_numbers(given, name) for name in layout.measured]) if layout.measured else None
        )
    times = _column(items, "time") if layout.use_times else [None] * len(items)
    return Message(items, batch, times, *instants_of(times, layout))


def _standard(item: Any, row: int, count: int, layout: Layout, strict: bool) -> dict[str, Any]:
    """The names that the config gives to a file's columns stand for their keys."""
    which = "a reading" if count == 1 else f"reading {row + 1:,} of {count:,}"
    if type(item) in (float, int):
        return {"value": item}
    if not isinstance(item, dict):
        raise refusal(which, 'be an object such as {"value": 80.1}', item)
    named = {getattr(layout, key): key for key in KEYS - {"inputs"} if getattr(layout, key)}
    standard: dict[Any, Any] = {named.get(key, key): value for key, value in item.items()}
    for name, key in named.items():
        if name != key and name in item and key in item and key not in named:
            raise InputError(f"{which} has both {brief(key)} and {brief(name)}, which input.{key} names")
    for key in standard.keys() - KEYS:
        value = standard.pop(key)
        if key in layout.measured:
            standard["inputs"] = _inputs(standard.get("inputs"), layout.measured) | {key: value}
        elif key == TIMESTAMP:
            standard.setdefault("time", value)
        elif strict or key.lower() in KEYS:
            hint = did_you_mean(key, [*sorted(KEYS), *named, *layout.measured])
            raise InputError(f"{which} has the unknown key {brief(key)}; {hint}")
    if "value" not in standard:
        raise InputError(f'{which} needs the key "value"; for a missing reading, give null')
    return standard


def _column(items: list[dict[str, Any]], key: str) -> list[Any]:
    return list(map(dict.get, items, repeat(key)))


def _numbers(items: list[dict[str, Any]], key: str) -> Floats:
    cells = _column(items, key)
    if not set(map(type, cells)) <= NUMBERS:
        cells = [_number(cell, key) for cell in cells]
    try:
        return np.array(cells, np.float64)
    except OverflowError:
        return np.array([_number(cell, key) for cell in cells])


def _number(cell: Any, key: str) -> float:
    if isinstance(cell, bool | list | dict):
        raise refusal(key, "be a number, or null if it is missing", cell)
    return as_reading(cell, key)


def _mode(cell: Any) -> float:
    mode = math.nan if cell is None else mode_of(str(cell))
    if mode is None:
        raise InputError(unknown_mode(str(cell)))
    return mode


def _inputs(given: Any, names: tuple[str, ...]) -> dict[str, Any]:
    if given is None:
        return {}
    if not isinstance(given, dict):
        raise refusal("inputs", "be an object with the names in feed_forward or further_sensors", given)
    for name in given.keys() - set(names):
        advice = did_you_mean(name, names) if names else ""
        raise refusal("inputs", "be named in feed_forward or further_sensors", name, advice)
    return given
