"""One loop's readings and steps in the store. Those that came together lie together, in blocks."""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, islice
from operator import itemgetter
from typing import Any

import numpy as np

from spc.store.opening import damage
from spc.store.steps import Shape, Steps, Time
from spc.store.texts import text_of

BLOCK = 128  # readings at most; a row of SQL for each would take longer than all the rest of a step
JOINED = 200  # blocks
SELECT = "SELECT setup, times, steps FROM readings WHERE loop = ? "


class Readings:
    def __init__(self, db: sqlite3.Connection, loop: int) -> None:
        self.db, self.loop = db, loop
        self.era = 0  # the times of the readings up to this one are no longer looked for
        self._shapes: dict[int, Shape] = {}

    def add(self, setup: int, steps: Steps) -> None:
        records, starts = steps.records, np.arange(0, len(steps), BLOCK)
        lows, highs = (each.reduceat(records["instant"], starts).tolist() for each in (np.fmin, np.fmax))
        for start, low, high in zip(starts.tolist(), lows, highs, strict=True):
            block, times = records[start : start + BLOCK], text_of(steps.times[start : start + BLOCK])
            last, received = int(block["number"][-1]), float(block["received"][-1])
            self.db.execute(
                "INSERT INTO readings VALUES (?, ?, ?, ?, ?, ?, ?, ?)",  # NaN becomes NULL
                (self.loop, last, low, high, received, setup, times, block.tobytes()),
            )
        widest = max((high - low for low, high in zip(lows, highs, strict=True) if high > low), default=0)
        if widest:
            self.db.execute("UPDATE loops SET widest = ?1 WHERE id = ?2 AND widest < ?1", (widest, self.loop))

    def find(self, instants: Iterable[float]) -> Iterator[tuple[Steps, int] | None]:
        """For each in turn, the block with the reading of that time and its row there."""
        query = (  # the + keeps SQLite from choosing the index by number
            "SELECT setup, times, steps FROM readings WHERE loop = ?1 AND +last > ?3 AND low <= ?2 "
            "AND high BETWEEN ?2 AND ?2 + 2 * (SELECT widest FROM loops WHERE id = ?1)"
        )
        block, rows = None, {}
        for instant in instants:
            if instant not in rows:
                for found in self.db.execute(query, (self.loop, instant, self.era)):
                    (block,) = self._steps([found])
                    rows = {each: row for row, each in enumerate(block.records["instant"].tolist())}
                    if instant in rows:
                        break
            yield (block, rows[instant]) if block and instant in rows else None

    def stored(self, instants: Iterable[float]) -> set[float]:
        """Which of these times the readings have."""
        wanted = sorted(instants)
        return {instant for instant, found in zip(wanted, self.find(wanted), strict=True) if found}

    def at(self, instants: Sequence[float]) -> Iterator[Steps]:
        """The steps of times that are stored."""
        for block, places in groupby(filter(None, self.find(instants)), itemgetter(0)):
            rows = [row for _, row in places]
            yield Steps(block.shape, [block.times[row] for row in rows], block.records[rows])

    def value_at(self, instant: float) -> float | None:
        return next((float(steps.records["readings"][0, 0]) for steps in self.at([instant])), None)

    def time_of(self, number: int) -> Time:
        """For a reading inside a gap, that of the next one."""
        found = self.db.execute(SELECT + "AND last >= ? ORDER BY last LIMIT 1", (self.loop, number))
        return next((steps.time_of(number) for steps in self._steps(found)), None)

    def latest(self, count: int) -> list[Steps]:
        """Oldest first."""
        blocks, found = [], 0
        for block in self.db.execute(SELECT + "ORDER BY last DESC LIMIT ?", (self.loop, count)):
            blocks.append(block)
            if (found := found + len(block[2]) // self._shape(block[0]).record.itemsize) >= count:
                break
        latest = list(self._steps(reversed(blocks)))
        if (spare := found - count) > 0:
            oldest = latest[0]
            latest[0] = Steps(oldest.shape, oldest.times[spare:], oldest.records[spare:])
        return latest

    def every(self) -> Iterator[Steps]:
        return self._steps(self.db.execute(SELECT + "ORDER BY last", (self.loop,)))

    def shapes(self) -> list[Shape]:
        setups = self.db.execute("SELECT id FROM setups WHERE loop = ? ORDER BY id", (self.loop,))
        return [self._shape(setup) for (setup,) in setups.fetchall()]

    def expired(self, before: float, most: int) -> int | None:
        """The number up to which the oldest blocks came before that moment. The latest is never one."""
        query = "SELECT last, received FROM readings WHERE loop = ? ORDER BY last LIMIT ?"
        newest_old = found = None
        for last, received in self.db.execute(query, (self.loop, most + 1)):
            found = newest_old
            if received >= before:
                break
            newest_old = last
        return found

    def drop(self, last: int) -> None:
        self.db.execute("DELETE FROM readings WHERE loop = ? AND last <= ?", (self.loop, last))

    def _steps(self, blocks: Iterable[tuple[Any, ...]]) -> Iterator[Steps]:
        for setup, group in groupby(blocks, itemgetter(0)):
            shape = self._shape(setup)
            while some := list(islice(group, JOINED)):
                try:
                    times = json.loads("[" + ",".join(block[1][1:-1] for block in some) + "]")
                    records = np.frombuffer(b"".join(block[2] for block in some), shape.record)
                    steps = Steps(shape, times, records.reshape(len(times)))
                except (TypeError, ValueError):
                    raise damage("a block of readings") from None
                yield steps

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
