"""One loop's readings and steps in the store."""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, islice, repeat
from operator import itemgetter
from typing import Any

import numpy as np

from spc.readings import Floats
from spc.store.steps import Shape, Steps, Time

AT_ONCE = 20_000
SELECT = "SELECT setup, number, time, coalesce(instant, received), step FROM readings WHERE loop = ? "


class Readings:
    def __init__(self, db: sqlite3.Connection, loop: int) -> None:
        self.db, self.loop = db, loop
        self._shapes: dict[int, Shape] = {}

    def add(self, setup: int, steps: Steps, instants: Floats, values: Floats, received: float) -> None:
        packed = steps.records.view(f"V{steps.records.itemsize}")
        for start in range(0, len(steps), AT_ONCE):
            rows = slice(start, start + AT_ONCE)
            self.db.executemany(
                "INSERT INTO readings VALUES (?, ?, ?, ?, ?, ?, ?, ?)",  # NaN becomes NULL
                zip(
                    repeat(self.loop),
                    steps.numbers[rows],
                    steps.times[rows],
                    instants[rows].tolist(),
                    repeat(received),
                    values[rows].tolist(),
                    repeat(setup),
                    map(bytearray, packed[rows].tolist()),  # sqlite3 looks for an adapter for bytes
                ),
            )

    def has(self, instant: float) -> bool:
        query = "SELECT 1 FROM readings WHERE loop = ? AND instant = ?"
        return self.db.execute(query, (self.loop, instant)).fetchone() is not None

    def value_at(self, instant: float) -> float | None:
        query = "SELECT value FROM readings WHERE loop = ? AND instant = ?"
        value: float | None = (self.db.execute(query, (self.loop, instant)).fetchone() or [None])[0]
        return value

    def time_of(self, number: int) -> Time:
        """For a reading inside a gap, that of the next one."""
        query = "SELECT time FROM readings WHERE loop = ? AND number >= ? ORDER BY number LIMIT 1"
        time: Time = (self.db.execute(query, (self.loop, number)).fetchone() or [None])[0]
        return time

    def at(self, instants: Sequence[float]) -> Iterator[Steps]:
        query = SELECT + "AND instant = ?"
        return self._steps(self.db.execute(query, (self.loop, each)).fetchone() for each in instants)

    def latest(self, count: int) -> list[Steps]:
        """Oldest first."""
        rows = self.db.execute(SELECT + "ORDER BY number DESC LIMIT ?", (self.loop, count)).fetchall()
        return list(self._steps(reversed(rows)))

    def every(self) -> Iterator[Steps]:
        return self._steps(self.db.execute(SELECT + "ORDER BY number", (self.loop,)))

    def shapes(self) -> list[Shape]:
        setups = self.db.execute("SELECT id FROM setups WHERE loop = ? ORDER BY id", (self.loop,))
        return [self._shape(setup) for (setup,) in setups.fetchall()]

    def expired(self, before: float, most: int) -> int | None:
        """The number up to which the oldest were received before that moment. The latest is never one."""
        query = "SELECT number, received FROM readings WHERE loop = ? ORDER BY number LIMIT ?"
        newest_old = found = None
        for number, received in self.db.execute(query, (self.loop, most + 1)):
            found = newest_old
            if received >= before:
                break
            newest_old = number
        return found

    def drop(self, last: int) -> None:
        self.db.execute("DELETE FROM readings WHERE loop = ? AND number <= ?", (self.loop, last))

    def _steps(self, rows: Iterable[tuple[Any, ...]]) -> Iterator[Steps]:
        for setup, group in groupby(rows, itemgetter(0)):
            shape = self._shape(setup)
            while some := list(islice(group, AT_ONCE)):
                _, numbers, times, seconds, packed = zip(*some, strict=True)
                try:
                    records = np.frombuffer(b"".join(packed), shape.record).reshape(len(some))
                except (TypeError, ValueError):
                    raise damage(f"a step near reading {numbers[0]}") from None
                yield Steps(shape, numbers, times, seconds, records)

    def _shape(self, setup: int) -> Shape:
        if setup not in self._shapes:
            try:
                keys = json.loads(
                    self.db.execute("SELECT shape FROM setups WHERE id = ?", (setup,)).fetchone()[0]
                )
                self._shapes[setup] = Shape(
                    tuple(keys["monitors"]), tuple(keys["inputs"]), keys["controlled"]
                )
            except (KeyError, TypeError, ValueError):
                raise damage("the description of a config") from None
        return self._shapes[setup]


def damage(what: str) -> sqlite3.DatabaseError:
    """SQLite checks its own pages, but not what stands in a cell."""
    error = sqlite3.DatabaseError(f"{what} cannot be read")
    error.sqlite_errorname = "SQLITE_CORRUPT"
    return error
