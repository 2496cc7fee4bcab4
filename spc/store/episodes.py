"""One loop's episodes in the store: those of its monitors, and the silences of its sensor."""

import json
import sqlite3
from collections.abc import Iterator
from typing import Any

from spc.core.episode import Episode
from spc.phrases import looks_like, moment_text, short_time
from spc.store.opening import damage
from spc.store.readings import Readings
from spc.store.steps import Steps, Time

ALARM, SILENCE = "alarm", "silence"
SELECT = "SELECT id, kind, raised, open, facts, acknowledged, note FROM episodes WHERE loop = ? "
NO_FACTS = {**Episode(0)._shown(), "start_time": None, "end_time": None, "onset_time": None}
KEYS = ("id", "kind", "open", "summary", *NO_FACTS, "raised", "acknowledged", "note")


class Episodes:
    def __init__(self, db: sqlite3.Connection, loop: int, readings: Readings) -> None:
        self.db, self.loop, self.readings = db, loop, readings

    def keep(self, episode: Episode, is_open: bool, fresh: Steps, now: float) -> int:
        """Add or update it, once the `fresh` steps are stored. Return its id."""
        query = "SELECT id, facts FROM episodes WHERE loop = ? AND start = ? AND kind = ?"
        found = self.db.execute(query, (self.loop, episode.start, ALARM)).fetchone()
        before, facts = {} if found is None else _facts(found[1]), episode._shown()
        for key in ("start", "end", "onset"):
            if key in before and before[key] == facts[key]:  # that reading may have expired since
                facts[f"{key}_time"] = before[f"{key}_time"]
            else:
                among = fresh if (facts[key] or 0) >= fresh.records["number"][0] else self.readings
                facts[f"{key}_time"] = None if facts[key] is None else among.time_of(facts[key])
        if found is None:
            return self._add(ALARM, facts, is_open, now)
        update = "UPDATE episodes SET open = ?, facts = ? WHERE id = ?"
        self.db.execute(update, (is_open, json.dumps(facts), found[0]))
        return int(found[0])

    def close_alarms(self) -> None:
        self.db.execute(
            "UPDATE episodes SET open = 0 WHERE loop = ? AND open AND kind = ?", (self.loop, ALARM)
        )

    def open_silence(self, number: int, heard: float, now: float) -> int:
        """`number` is that of the reading that did not come."""
        facts = NO_FACTS | {"start": number, "end": number, "start_time": moment_text(heard)}
        return self._add(SILENCE, facts | {"fault": SILENCE}, True, now)

    def close_silence(self, number: int, now: float) -> None:
        query = "SELECT id, facts FROM episodes WHERE loop = ? AND open AND kind = ?"
        for key, text in self.db.execute(query, (self.loop, SILENCE)).fetchall():
            facts = _facts(text) | {"end": number, "end_time": moment_text(now)}
            self.db.execute("UPDATE episodes SET open = 0, facts = ? WHERE id = ?", (json.dumps(facts), key))

    def open_kinds(self) -> set[str]:
        query = "SELECT kind FROM episodes WHERE loop = ? AND open"
        return {kind for (kind,) in self.db.execute(query, (self.loop,))}

    def unacknowledged(self) -> int:
        query = "SELECT count(*) FROM episodes WHERE loop = ? AND acknowledged IS NULL"
        return int(self.db.execute(query, (self.loop,)).fetchone()[0])

    def acknowledge(self, key: int, note: str, now: float) -> None:
        """The first moment stands, and so does a note unless another is given."""
        self.db.execute(
            "UPDATE episodes SET acknowledged = coalesce(acknowledged, ?), note = coalesce(?, note) "
            "WHERE loop = ? AND id = ?",
            (now, note or None, self.loop, key),
        )

    def one(self, key: int) -> dict[str, Any] | None:
        row = self.db.execute(SELECT + "AND id = ?", (self.loop, key)).fetchone()
        return None if row is None else _shown(row)

    def latest(self, count: int, unacknowledged: bool = False) -> list[dict[str, Any]]:
        """Oldest first."""
        query = SELECT + "AND acknowledged IS NULL " * unacknowledged + "ORDER BY start DESC, id DESC LIMIT ?"
        return [_shown(row) for row in reversed(self.db.execute(query, (self.loop, count)).fetchall())]

    def every(self) -> Iterator[dict[str, Any]]:
        return map(_shown, self.db.execute(SELECT + "ORDER BY start, id", (self.loop,)))

    def _add(self, kind: str, facts: dict[str, Any], is_open: bool, now: float) -> int:
        row = self.loop, kind, facts["start"], now, is_open, json.dumps(facts)
        query = "INSERT INTO episodes (loop, kind, start, raised, open, facts) VALUES (?, ?, ?, ?, ?, ?)"
        return self.db.execute(query, row).lastrowid or 0


def _shown(row: tuple[Any, ...]) -> dict[str, Any]:
    key, kind, raised, is_open, text, acknowledged, note = row
    facts = _facts(text)
    if kind == SILENCE:
        summary = "the sensor is silent" if is_open else "the sensor was silent"
    else:
        onset = _when(facts["onset_time"], facts["onset"])
        summary = looks_like(facts["fault"], facts["size"], facts["size_se"], onset)
    return {
        "id": key,
        "kind": kind,
        "open": bool(is_open),
        "summary": summary,
        **facts,
        "raised": moment_text(raised),
        "acknowledged": None if acknowledged is None else moment_text(acknowledged),
        "note": note,
    }


def _when(time: Time, number: int | None) -> str:
    if time is None:
        return f"reading {number}"
    if not isinstance(time, str):
        return f"{time:.15g}"
    return short_time(time) + " UTC" * time.endswith(("Z", "+00:00"))


def _facts(text: str) -> dict[str, Any]:
    try:
        facts = json.loads(text)
        return {key: facts[key] for key in NO_FACTS}
    except (KeyError, TypeError, ValueError):
        raise damage("an episode") from None
