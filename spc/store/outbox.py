"""One loop's alarms that a webhook has not yet taken."""

import sqlite3
from typing import NamedTuple


class Waiting(NamedTuple):
    key: int
    raised: float
    body: str


class Outbox:
    def __init__(self, db: sqlite3.Connection, loop: int) -> None:
        self.db, self.loop = db, loop

    def add(self, body: str, now: float) -> int:
        query = "INSERT INTO outbox (loop, raised, body) VALUES (?, ?, ?)"
        return self.db.execute(query, (self.loop, now, body)).lastrowid or 0

    def next_after(self, key: int) -> Waiting | None:
        """Keys rise from 1, and are never used again."""
        query = "SELECT id, raised, body FROM outbox WHERE loop = ? AND id > ? ORDER BY id LIMIT 1"
        found = self.db.execute(query, (self.loop, key)).fetchone()
        return None if found is None else Waiting(*found)

    def remove(self, key: int) -> None:
        self.db.execute("DELETE FROM outbox WHERE id = ?", (key,))
