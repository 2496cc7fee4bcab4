"""One loop's record of what people did, and of the readings that were not used."""

import sqlite3
from collections.abc import Iterable, Iterator
from typing import Any

from spc.phrases import moment_text

SKIPPED_KEPT = 100_000  # a sender that has gone wrong must not fill the disk
LONGEST = 1000  # characters that are kept of one
ACTION_KEYS = ("time", "action", "detail")
SKIPPED_KEYS = ("received", "reason", "reading")  # its time is the sender's, and stands in the reading
ACTIONS = "SELECT time, action, detail FROM actions WHERE loop = ? ORDER BY id"


class Logbook:
    def __init__(self, db: sqlite3.Connection, loop: int) -> None:
        self.db, self.loop = db, loop

    def note(self, action: str, detail: str, now: float) -> None:
        query = "INSERT INTO actions (loop, time, action, detail) VALUES (?, ?, ?, ?)"
        self.db.execute(query, (self.loop, now, action, detail))

    def set_aside(self, reason: str, readings: Iterable[str], now: float) -> None:
        query = "SELECT coalesce(max(number), 0) FROM skipped WHERE loop = ?"
        first = self.db.execute(query, (self.loop,)).fetchone()[0] + 1
        rows = [
            (self.loop, number, now, _storable(reason), _storable(reading))
            for number, reading in enumerate(readings, first)
        ]
        self.db.executemany("INSERT INTO skipped VALUES (?, ?, ?, ?, ?)", rows)
        oldest = first + len(rows) - SKIPPED_KEPT
        self.db.execute("DELETE FROM skipped WHERE loop = ? AND number < ?", (self.loop, oldest))

    def latest_actions(self, count: int) -> list[dict[str, Any]]:
        """Oldest first."""
        rows = self.db.execute(ACTIONS + " DESC LIMIT ?", (self.loop, count)).fetchall()
        return list(_shown(reversed(rows), ACTION_KEYS))

    def actions(self) -> Iterator[dict[str, Any]]:
        return _shown(self.db.execute(ACTIONS, (self.loop,)), ACTION_KEYS)

    def skipped(self) -> Iterator[dict[str, Any]]:
        query = "SELECT received, reason, reading FROM skipped WHERE loop = ? ORDER BY number"
        return _shown(self.db.execute(query, (self.loop,)), SKIPPED_KEYS)


def _shown(rows: Iterable[tuple[Any, ...]], keys: tuple[str, ...]) -> Iterator[dict[str, Any]]:
    return (dict(zip(keys, (moment_text(moment), *rest), strict=True)) for moment, *rest in rows)


def _storable(text: str) -> str:
    return text[:LONGEST].encode(errors="backslashreplace").decode()
