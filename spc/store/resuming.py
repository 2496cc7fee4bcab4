"""Brings a loop to where the store left it, under a config that may have changed since."""

import json
import sqlite3
from dataclasses import asdict
from typing import Any, NamedTuple

from spc.core.loop import Loop
from spc.errors import InputError, brief
from spc.files.config import Config
from spc.phrases import counted
from spc.store.episodes import ALARM, Episodes
from spc.store.gate import Pace
from spc.store.logbook import Logbook
from spc.store.place import Place, place_from
from spc.store.readings import Readings
from spc.store.relearning import RELEARNT, forget_episodes, relearn
from spc.store.steps import Shape


class Start(NamedTuple):
    key: int  # of the loop in the store
    setup: int
    place: Place
    change: str | None  # what a changed config meant for the state


def resume(db: sqlite3.Connection, config: Config, now: float, replaying: bool) -> Start:
    """A loop that the store lacks is added. The caller saves the place and the state."""
    query = "SELECT id, setup, place, state FROM loops WHERE name = ?"
    found = db.execute(query, (config.name,)).fetchone()
    if found is None:
        return _add(db, config, now, replaying)
    key, setup, text, state = found
    loop, place, readings = config.loop, place_from(text, config.name), Readings(db, key)
    if place.replayed != replaying and readings.latest(1):
        then, wanted = ("a replay", "real readings") if place.replayed else ("real readings", "a replay")
        raise InputError(
            f"the store holds {then} of the loop {brief(config.name)}, and cannot go on with {wanted}; "
            "name another file"
        )
    changed = db.execute("SELECT config FROM setups WHERE id = ?", (setup,)).fetchone() != (config.text,)
    if change := _restore(loop, _parsed(state), place, readings, changed):
        Logbook(db, key).note("config", change, now)
        setup = _begin_setup(db, key, config, state, now)
        _end_episodes_that_are_over(loop, Episodes(db, key, readings))
    if place.untold is None:
        place = place._replace(setting=loop._process._first_setting)
    if place.taken_over and loop.controller is not None:  # the config before may have had no controller
        loop.manual = True
    return Start(key, setup, place, change)


def _add(db: sqlite3.Connection, config: Config, now: float, replaying: bool) -> Start:
    query = "INSERT INTO loops (name, setup, place, state) VALUES (?, 0, '', '')"
    key, initial = db.execute(query, (config.name,)).lastrowid or 0, config.loop._process._first_setting
    place = Place(initial, None, False, now, initial, Pace(), 0, replaying)
    return Start(key, _begin_setup(db, key, config, None, now), place, None)


def _restore(
    loop: Loop, state: dict[str, Any], place: Place, readings: Readings, changed: bool
) -> str | None:
    """Return what carried over, unless all is as it was."""
    initial = loop._process._first_setting
    try:
        if initial != place.initial and not (initial is None and place.untold is not None):
            raise InputError(f"actuator.initial was {place.initial}, and is {initial}")
        loop.restore(state)
    except InputError as error:
        history = readings.latest(RELEARNT)
        relearn(loop, history, state, place.untold)
        cause = "the config has changed" if changed else "the saved state cannot be used"
        return (
            f"{cause} ({str(error).partition('; ')[0]}). "
            "The history, the setting in force and the mode carry over; the filter, monitors and controller "
            f"have relearnt from the last {counted(sum(map(len, history)), 'reading')}"
        )
    return "the config has changed. The history and all of the state carry over" if changed else None


def _end_episodes_that_are_over(loop: Loop, episodes: Episodes) -> None:
    """One that has been closed must not open again under a longer `quiet`, already acknowledged."""
    if not any(loop._count <= each.end + loop.quiet for each in loop.episodes):
        episodes.close_alarms()
    elif ALARM not in episodes.open_kinds():
        forget_episodes(loop)


def _begin_setup(
    db: sqlite3.Connection, key: int, config: Config, state_before: str | None, now: float
) -> int:
    query = "INSERT INTO setups (loop, began, config, shape, state_before) VALUES (?, ?, ?, ?, ?)"
    row = key, now, config.text, json.dumps(asdict(Shape.of(config.loop))), state_before
    return db.execute(query, row).lastrowid or 0


def _parsed(text: str) -> dict[str, Any]:
    """Empty if it is damaged, so that the loop relearns."""
    try:
        data = json.loads(text)
    except (TypeError, ValueError):
        return {}
    return data if isinstance(data, dict) else {}
