"""A loop together with its place in the store. Whatever changes it is called within a transaction."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from spc.core.actuator import Actuator
from spc.core.diagnosis import AHEAD
from spc.core.trace import Trace
from spc.errors import InputError, brief
from spc.files.batch import Batch, reading_numbers
from spc.files.config import Config
from spc.phrases import counted
from spc.readings import Floats
from spc.store.episodes import Episodes
from spc.store.gate import Gate
from spc.store.logbook import Logbook
from spc.store.readings import Readings, damage
from spc.store.relearning import RELEARNT, anchor, relearn
from spc.store.steps import Shape, Steps, Time
from spc.store.store import Store


class Journal:
    """A replay is kept apart, since its settings were never applied."""

    setting: float | None  # the last one that was reported to be in force
    taken_over: bool  # whether an operator has chosen manual mode
    heard: float  # when the last reading with a value came

    def __init__(self, store: Store, config: Config, now: float, replaying: bool = False) -> None:
        self.db, self.name, self.loop, self.layout = store.db, config.name, config.loop, config.layout
        self.shape, self.replaying = Shape.of(self.loop), replaying
        query = "SELECT id FROM loops WHERE name = ?"
        found = self.db.execute(query, (self.name,)).fetchone()
        adding = "INSERT INTO loops (name, setup, place, state) VALUES (?, 0, '', '')"
        self.key: int = found[0] if found else self.db.execute(adding, (self.name,)).lastrowid or 0
        self.readings, self.logbook = Readings(self.db, self.key), Logbook(self.db, self.key)
        self.episodes = Episodes(self.db, self.key, self.readings)
        self.change: str | None = None  # what a changed config meant for the state
        if found:
            self._resume(config.text, now)
        else:
            self._take_place({"pace": {}, "setting": None, "heard": now, "taken_over": False})
            self._begin_setup(config.text, None, now)
        if self.setting is None and self.loop._process._first_setting is not None:
            self.put_in_force(self.loop._process._first_setting)
        if self.taken_over and self.shape.controlled:  # the config before may have had no controller
            self.loop.manual = True
        self._latest = self.loop.episodes[-1:]
        self.save()

    def record(
        self, batch: Batch, trace: Trace, applied: Floats, times: Sequence[Time], instants: Floats, now: float
    ) -> tuple[Steps, list[int]]:
        """Straight after the loop has taken the batch. Return its steps, and the ids of the new episodes.

        `applied` is NaN while the setting in force is not known.
        """
        loop = self.loop
        numbers = reading_numbers(batch, loop._count)
        target = loop._process.target if self.shape.controlled else loop.target
        targets = math.nan if target is None else trace.targets if len(trace.targets) else target
        beside = {
            "number": numbers,
            "instant": instants,
            "received": now,
            "applied": applied,
            "target": targets,
        }
        steps = Steps(self.shape, times, self.shape.packed(batch, trace, beside))
        self.readings.add(self.setup, steps)
        if math.isfinite(applied[-1]):
            self.setting = float(applied[-1])
        if np.isfinite(batch.values).any():
            self.heard = now
        counted_before = int(numbers[0] - 1 - (0 if batch.gaps is None else batch.gaps[0]))
        return steps, self._keep_episodes(trace, counted_before, now)

    def believed(self, applied: Floats) -> Floats:
        """NaN for a setting that cannot be real, such as a sentinel."""
        least, most = (self.loop.actuator or Actuator())._believable()
        widest = self.loop.model.sigma * 2.0**51 / abs(self.loop._process.plant.gain)  # within the loop's own
        return np.where((applied >= max(least, -widest)) & (applied <= min(most, widest)), applied, np.nan)

    def put_in_force(self, setting: float) -> None:
        """Until the first one is known, the loop has taken the setting as 0 and unmoved."""
        if self.setting is None and self.loop._process._has_plant:
            first = self.loop._process._first_setting
            anchor(self.loop, setting if first is None else first)
        self.setting = setting

    def save(self) -> None:
        place = {
            "pace": self.gate.state(),
            "setting": self.setting,
            "heard": self.heard,
            "taken_over": self.taken_over,
            "replayed": self.replaying,
        }
        self.db.execute(
            "UPDATE loops SET setup = ?, place = ?, state = ? WHERE id = ?",
            (self.setup, json.dumps(place), json.dumps(self.loop.state()), self.key),
        )

    def reload(self) -> None:
        """Forget whatever has happened since the last save that the store kept."""
        _, place, state = self._saved()
        self._take_place(place)
        self.loop.restore(json.loads(state))
        self._latest = self.loop.episodes[-1:]

    def _keep_episodes(self, trace: Trace, counted_before: int, now: float) -> list[int]:
        loop = self.loop
        changing = [each for each in self._latest if counted_before <= each.end + max(AHEAD, loop.quiet)]
        keys = [
            self.episodes.keep(each, loop._count <= each.end + loop.quiet, each.end > counted_before, now)
            for each in (*changing, *trace.episodes)
        ]
        if trace.episodes:  # the store has the rest, and a thousand loops must not each hold a thousand
            self._latest = (trace.episodes[-1],)
            loop._set_episodes(list(self._latest))
        return [key for key in keys if key is not None]

    def _resume(self, text: str, now: float) -> None:
        self.setup, place, state = self._saved()
        self._take_place(place)
        if place.get("replayed") != self.replaying:
            then, wanted = ("a replay", "real readings")[:: 1 if place.get("replayed") else -1]
            raise InputError(
                f"the store holds {then} of the loop {brief(self.name)}, and cannot go on with {wanted}; "
                "name another file"
            )
        setup = self.db.execute("SELECT config FROM setups WHERE id = ?", (self.setup,)).fetchone()
        changed = setup != (text,)
        outcome = self._restore(_parsed(state), changed)
        if outcome:
            self.change = outcome
            self.logbook.note("config", outcome, now)
            self._begin_setup(text, state, now)

    def _restore(self, state: dict[str, Any], changed: bool) -> str | None:
        try:
            self.loop.restore(state)
        except InputError as error:
            history = self.readings.latest(RELEARNT)
            relearn(self.loop, history, state)
            self.episodes.close_alarms()
            cause = "the config has changed" if changed else "the saved state cannot be used"
            difference = str(error).partition("; ")[0]
            readings = counted(sum(map(len, history)), "reading")
            return (
                f"{cause} ({difference}). The history, the setting in force and the mode carry over; "
                f"the filter, monitors and controller have relearnt from the last {readings}"
            )
        if changed and self._latest_is_over():
            self.episodes.close_alarms()
        return "the config has changed. The history and all of the state carry over" if changed else None

    def _latest_is_over(self) -> bool:
        return all(self.loop._count > each.end + self.loop.quiet for each in self.loop.episodes)

    def _begin_setup(self, text: str, state_before: str | None, now: float) -> None:
        query = "INSERT INTO setups (loop, began, config, shape, state_before) VALUES (?, ?, ?, ?, ?)"
        row = self.key, now, text, json.dumps(asdict(self.shape)), state_before
        self.setup = self.db.execute(query, row).lastrowid or 0

    def _saved(self) -> tuple[int, dict[str, Any], str]:
        query = "SELECT setup, place, state FROM loops WHERE id = ?"
        setup, place, state = self.db.execute(query, (self.key,)).fetchone()
        return setup, _parsed(place), state

    def _take_place(self, place: dict[str, Any]) -> None:
        try:
            self.gate = Gate(
                self.layout.interval, self.layout.count_gaps, self.readings.stored, place["pace"]
            )
            self.setting, self.heard = place["setting"], place["heard"]
            self.taken_over = place["taken_over"]
        except (KeyError, TypeError):
            raise damage(f"the place of the loop {brief(self.name)}") from None


def _parsed(text: str) -> dict[str, Any]:
    try:
        data = json.loads(text)
    except (TypeError, ValueError):
        return {}
    return data if isinstance(data, dict) else {}
