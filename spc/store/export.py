"""A store's tables as CSV or JSON Lines."""

import csv
import json
import math
import sqlite3
from collections.abc import Iterator
from typing import Any, TextIO

import numpy as np

from spc.errors import InputError, brief, did_you_mean
from spc.files.writers import inert
from spc.store.episodes import KEYS, Episodes
from spc.store.logbook import ACTION_KEYS, SKIPPED_KEYS, Logbook
from spc.store.readings import Readings
from spc.store.steps import Steps

Row = dict[str, Any]
HEADINGS = {"episodes": KEYS, "actions": ACTION_KEYS, "skipped": SKIPPED_KEYS}


def export(db: sqlite3.Connection, table: str, loop: str | None, file: TextIO, as_json: bool) -> int:
    """Return the number of rows. Of all loops, each row names its own."""
    db.execute("BEGIN")  # one moment of a store that may be in use
    loops = dict(db.execute("SELECT name, id FROM loops ORDER BY name").fetchall())
    if loop is not None and loop not in loops:
        raise InputError(f"the store has no loop {brief(loop)}; {did_you_mean(loop, loops)}")
    chosen = loops if loop is None else {loop: loops[loop]}
    names = ["loop"] * (loop is None) + list(HEADINGS.get(table) or _step_headings(db, list(chosen.values())))
    writer, count = csv.writer(file, lineterminator="\n"), 0
    if not as_json:
        writer.writerow(map(inert, names))
    for name, key in chosen.items():
        for row in _rows(db, table, key):
            named, count = ({"loop": name} if loop is None else {}) | row, count + 1
            if as_json:
                file.write(json.dumps({key: _known(cell) for key, cell in named.items()}) + "\n")
            else:
                writer.writerow([_cell(named.get(key)) for key in names])
    return count


def _rows(db: sqlite3.Connection, table: str, loop: int) -> Iterator[Row]:
    readings = Readings(db, loop)
    if table == "readings":
        for steps in readings.every():
            columns = _columns(steps)
            yield from (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    elif table == "episodes":
        yield from Episodes(db, loop, readings).every()
    else:
        yield from Logbook(db, loop).actions() if table == "actions" else Logbook(db, loop).skipped()


def _columns(steps: Steps) -> dict[str, Any]:
    """With all else that came beside the readings."""
    columns = steps.columns()
    beside = {key: steps.records[key] for key in ("applied", "target")}
    for name, column in zip(steps.shape.inputs, steps.records["inputs"].T, strict=True):
        beside[f"{name}_input" if name in (*columns, *beside, "loop") else name] = column
    return columns | {key: column.tolist() for key, column in beside.items()}


def _step_headings(db: sqlite3.Connection, loops: list[int]) -> list[str]:
    shapes = {shape: None for loop in loops for shape in Readings(db, loop).shapes()}
    empty = [Steps(shape, (), np.empty(0, shape.record)) for shape in shapes]
    return list({name: None for steps in empty for name in _columns(steps)})


def _known(cell: Any) -> Any:
    return None if isinstance(cell, float) and not math.isfinite(cell) else cell


def _cell(cell: Any) -> Any:
    if isinstance(cell, list | tuple):
        cell = ", ".join(cell)
    return inert(cell) if isinstance(cell, str) else _known(cell)
