"""One loop's record of what people did, and of the readings that were not used."""

import sqlite3
from collections.abc import Iterable, Iterator
from typing import Any

from spc.phrases import moment_text

UNUSED_KEPT = 100_000  # a sender that has gone wrong must not fill the disk
LONGEST = 1000  # characters that are kept of one
ACTIONS = "SELECT at, action, detail FROM actions WHERE loop = ? ORDER BY id"


class Logbook:
    def __init__(self, db: sqlite3.Connection, loop: int) -> None:
        self.db, self.loop = db, loop

    def note(self, action: str, detail: str, now: float) -> None:
        query = "INSERT INTO actions (loop, at, action, detail) VALUES (?, ?, ?, ?)"
        self.db.execute(query, (self.loop, now, action, detail))

    def set_aside(self, reason: str, readings: Iterable[str], now: float) -> None:
        query = "SELECT coalesce(max(number), 0) FROM unused WHERE loop = ?"
        first = self.db.execute(query, (self.loop,)).fetchone()[0] + 1
        rows = [
            (self.loop, number, now, _storable(reason), _storable(reading))
            for number, reading in enumerate(readings, first)
        ]
        self.db.executemany("INSERT INTO unused VALUES (?, ?, ?, ?, ?)", rows)
        oldest = first + len(rows) - UNUSED_KEPT
        self.db.execute("DELETE FROM unused WHERE loop = ? AND number < ?", (self.loop, oldest))

    def latest_actions(self, count: int) -> list[dict[str, Any]]:
        """Oldest first."""
        rows = self.db.execute(ACTIONS + " DESC LIMIT ?", (self.loop, count)).fetchall()
        return list(_shown(reversed(rows), "action", "detail"))

    def actions(self) -> Iterator[dict[str, Any]]:
        return _shown(self.db.execute(ACTIONS, (self.loop,)), "action", "detail")

    def unused(self) -> Iterator[dict[str, Any]]:
        query = "SELECT at, reason, reading FROM unused WHERE loop = ? ORDER BY number"
        return _shown(self.db.execute(query, (self.loop,)), "reason", "reading")


def _shown(rows: Iterable[tuple[Any, ...]], *keys: str) -> Iterator[dict[str, Any]]:
    return ({"at": moment_text(at), **dict(zip(keys, rest, strict=True))} for at, *rest in rows)


def _storable(text: str) -> str:
    return text[:LONGEST].encode(errors="backslashreplace").decode()
