"""A list's answers as JSON: the text that `Steps.dicts` would lead to, without the dictionaries."""

import re
from functools import lru_cache

import numpy as np
import orjson

from spc.service.outcome import Outcome
from spc.store.steps import Shape, Steps


def answers_text(outcome: Outcome) -> bytes:
    if outcome.places is None and len(outcome.pieces) == 1 and isinstance(outcome.pieces[0], Steps):
        return _text(outcome.pieces[0])
    return orjson.dumps(outcome.answers)


def _text(steps: Steps) -> bytes:
    """A row is the texts of its numbers, with those that lie between them. A few kinds of row cover all."""
    records, shape, count = steps.records, steps.shape, len(steps)
    control = [records["control"], records["applied"][:, None]] * shape.controlled
    floats = np.concatenate([records["readings"], *control, records["statistics"]], axis=1).T.copy()
    columns = [_cells(records["number"].copy()), _cells(steps.times), *map(_cells, floats)]
    if len(columns[1]) != count:  # a time has a comma
        return orjson.dumps(steps.dicts())
    usual = _frame(shape, False, False, (0,) * len(shape.monitors))
    parts, width, (alarm, wild, held) = usual * count, len(usual), records["flags"].T
    for row in np.flatnonzero(alarm | wild | held).tolist():
        frame = _frame(shape, bool(wild[row]), bool(held[row]), tuple(records["signals"][row].tolist()))
        parts[row * width : (row + 1) * width] = frame
    for place, column in enumerate(columns):
        parts[2 * place + 1 :: width] = column
    parts[0], parts[-1] = b"[" + parts[0], parts[-1][:-1] + b"]"
    return b"".join(parts)


def _cells(column: object) -> list[bytes]:
    return orjson.dumps(column, option=orjson.OPT_SERIALIZE_NUMPY)[1:-1].split(b",")


@lru_cache(1024)
def _frame(shape: Shape, wild: bool, held: bool, signals: tuple[int, ...]) -> list[bytes]:
    """The text of a row, with a hole at every second place."""
    alarms = [name for name, signal in zip(shape.monitors, signals, strict=True) if signal]
    hole = orjson.Fragment(b"\0")
    row: dict[str, object] = dict.fromkeys(("number", "time", "value", "prediction", "error", "z"), hole)
    row |= {"alarm": bool(alarms), "alarms": alarms, "wild": wild}
    if shape.controlled:
        row |= {**dict.fromkeys(("adjustment", "setting", "applied"), hole), "held": held}
    for name, signal in zip(shape.monitors, signals, strict=True):
        row |= {name: hole, f"{name}_signal": signal}
    return re.split(b"(\0)", orjson.dumps(row) + b",")
