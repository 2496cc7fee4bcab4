"""A loop together with its place in the store. Whatever changes it is called within a transaction."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from spc.core.diagnosis import AHEAD
from spc.core.part import is_built_in
from spc.core.trace import Trace
from spc.errors import InputError, brief
from spc.files.batch import Batch, reading_numbers
from spc.files.config import Config
from spc.phrases import counted
from spc.readings import Floats
from spc.store.anchoring import anchor, guess_for
from spc.store.episodes import ALARM, SILENCE, Episodes
from spc.store.gate import Gate, Pace
from spc.store.logbook import Logbook
from spc.store.outbox import Outbox
from spc.store.readings import Readings, damage
from spc.store.relearning import RELEARNT, forget_episodes, relearn
from spc.store.steps import Shape, Steps, Time
from spc.store.store import Store
from spc.store.texts import text_of

NEW_PLACE: dict[str, Any] = {"pace": {}, "era": 0, "setting": None, "untold": None, "taken_over": False}
FOLLOWED = 0.01  # a share of the advice, within which a reported setting is that advice


class Journal:
    """A replay is kept apart, since its settings were never applied."""

    setting: float | None  # the last one known to be in force
    untold: int | None  # the readings before one was first reported; None while it is only actuator.initial
    taken_over: bool  # whether an operator has chosen manual mode
    heard: float  # when the last reading with a value came
    silent: bool

    def __init__(self, store: Store, config: Config, now: float, replaying: bool = False) -> None:
        self.db, self.name, self.loop, self.layout = store.db, config.name, config.loop, config.layout
        self.shape, self.replaying = Shape.of(self.loop), replaying
        # A plug-in's state may hold NaN.
        self._spell = text_of if all(is_built_in(type(part)) for part in self.loop._parts) else json.dumps
        self.initial: float | None = self.loop._process._first_setting
        found = self.db.execute("SELECT id FROM loops WHERE name = ?", (self.name,)).fetchone()
        adding = "INSERT INTO loops (name, setup, place, state) VALUES (?, 0, '', '')"
        self.key: int = found[0] if found else self.db.execute(adding, (self.name,)).lastrowid or 0
        self.readings, self.logbook = Readings(self.db, self.key), Logbook(self.db, self.key)
        self.episodes, self.outbox = Episodes(self.db, self.key, self.readings), Outbox(self.db, self.key)
        self.change: str | None = None  # what a changed config meant for the state
        if found:
            self._resume(config.text, now)
        else:
            self._take_place(NEW_PLACE | {"heard": now, "replayed": replaying})
            self._begin_setup(config.text, None, now)
        if not self.told:
            self.setting = self.initial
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
        numbers, target = reading_numbers(batch, self.loop._count), self.target
        beside = {"number": numbers, "instant": instants, "received": now, "applied": applied}
        beside["target"] = math.nan if target is None else trace.targets if len(trace.targets) else target
        steps = Steps(self.shape, times, self.shape.packed(batch, trace, beside))
        self.readings.add(self.setup, steps)
        if math.isfinite(applied[-1]):
            self.setting = float(applied[-1])
        if np.isfinite(batch.values).any():
            self.heard = now
            self.end_silence(now)
        counted_before = int(numbers[0] - 1 - (0 if batch.gaps is None else batch.gaps[0]))
        return steps, self._keep_episodes(trace, steps, counted_before, now)

    def guess_setting(self) -> float:
        """While none is known, the loop takes this one as in force all along."""
        guess = guess_for(self.loop.actuator)
        if self.loop._process._has_plant:
            anchor(self.loop, guess)
        return guess

    def put_in_force(self, setting: float) -> None:
        """The first that is known has been there all along, unless it is the advice that counted from 0."""
        loop = self.loop
        if self.setting is None and loop._process._has_plant:
            followed = loop._count and abs(setting - loop._advice) <= FOLLOWED * abs(loop._advice)
            if not followed or loop._process.initial:
                anchor(loop, setting)
        self.setting = setting
        self.mark_told()

    @property
    def target(self) -> float | None:
        """A controller has one even if none was given."""
        return self.loop._process.target if self.shape.controlled else self.loop.target

    @property
    def told(self) -> bool:
        return self.untold is not None

    def mark_told(self) -> None:
        """Before the loop takes the first reading that reports a setting."""
        self.untold = self.loop._count if self.untold is None else self.untold

    def begin_silence(self, now: float) -> int:
        self.silent = True
        return self.episodes.open_silence(self.loop._count + 1, self.heard, now)

    def end_silence(self, now: float) -> None:
        if self.silent:
            self.silent = False
            self.episodes.close_silence(self.loop._count, now)

    def reset_times(self) -> None:
        """The times so far make no later reading a late or a resent one."""
        self.gate.pace, self.readings.era = Pace(), self.loop._count

    def save(self) -> None:
        place = {key: getattr(self, key) for key in ("setting", "untold", "taken_over", "heard", "initial")}
        place |= {"pace": self.gate.state(), "era": self.readings.era, "replayed": self.replaying}
        self.db.execute(
            "UPDATE loops SET setup = ?, place = ?, state = ? WHERE id = ?",
            (self.setup, text_of(place), self._spell(self.loop.state()), self.key),
        )

    def reload(self) -> None:
        """Forget whatever has happened since the last save that the store kept."""
        _, place, state = self._saved()
        self._take_place(place)
        self.loop.restore(json.loads(state))
        self._latest = self.loop.episodes[-1:]

    def _keep_episodes(self, trace: Trace, steps: Steps, counted_before: int, now: float) -> list[int]:
        loop = self.loop
        changing = [each for each in self._latest if counted_before <= each.end + max(AHEAD, loop.quiet)]
        keys = [
            self.episodes.keep(each, loop._count <= each.end + loop.quiet, steps, now)
            for each in (*changing, *trace.episodes)
        ]
        if trace.episodes:  # the store has the rest, and a thousand loops must not each hold a thousand
            self._latest = (trace.episodes[-1],)
            loop._set_episodes(list(self._latest))
        return keys[len(changing) :]

    def _resume(self, text: str, now: float) -> None:
        self.setup, place, state = self._saved()
        self._take_place(place)
        if place["replayed"] != self.replaying and self.readings.latest(1):
            then, wanted = ("a replay", "real readings")[:: 1 if place["replayed"] else -1]
            raise InputError(
                f"the store holds {then} of the loop {brief(self.name)}, and cannot go on with {wanted}; "
                "name another file"
            )
        changed = self.db.execute("SELECT config FROM setups WHERE id = ?", (self.setup,)).fetchone() != (
            text,
        )
        try:
            if self.initial != place.get("initial") and not (self.initial is None and self.told):
                raise InputError(f"actuator.initial was {place.get('initial')}, and is {self.initial}")
            self.loop.restore(_parsed(state))
        except InputError as error:
            self.change = self._relearn(_parsed(state), changed, str(error).partition("; ")[0])
        else:
            self.change = (
                "the config has changed. The history and all of the state carry over" * changed or None
            )
        if self.change:
            self.logbook.note("config", self.change, now)
            self._begin_setup(text, state, now)
            self._end_episodes_that_are_over()

    def _relearn(self, state: dict[str, Any], changed: bool, difference: str) -> str:
        history = self.readings.latest(RELEARNT)
        relearn(self.loop, history, state, self.untold)
        return (
            f"{'the config has changed' if changed else 'the saved state cannot be used'} ({difference}). "
            "The history, the setting in force and the mode carry over; the filter, monitors and controller "
            f"have relearnt from the last {counted(sum(map(len, history)), 'reading')}"
        )

    def _end_episodes_that_are_over(self) -> None:
        """One that has been closed must not open again under a longer `quiet`, already acknowledged."""
        loop = self.loop
        goes_on = any(loop._count <= each.end + loop.quiet for each in loop.episodes)
        if not goes_on:
            self.episodes.close_alarms()
        elif ALARM not in self.episodes.open_kinds():
            forget_episodes(loop)

    def _begin_setup(self, text: str, state_before: str | None, now: float) -> None:
        query = "INSERT INTO setups (loop, began, config, shape, state_before) VALUES (?, ?, ?, ?, ?)"
        row = self.key, now, text, json.dumps(asdict(self.shape)), state_before
        self.setup = self.db.execute(query, row).lastrowid or 0

    def _saved(self) -> tuple[int, dict[str, Any], str]:
        query = "SELECT setup, place, state FROM loops WHERE id = ?"
        setup, place, state = self.db.execute(query, (self.key,)).fetchone()
        return setup, _parsed(place), state

    def _take_place(self, place: dict[str, Any]) -> None:
        layout, period = self.layout, self.loop.model._season or 1
        try:
            self.gate = Gate(layout.interval, layout.count_gaps, period, self.readings.stored, place["pace"])
            self.setting, self.untold, self.heard = place["setting"], place["untold"], place["heard"]
            self.taken_over, self.readings.era = place["taken_over"], place["era"]
            numbers = self.setting, self.untold, self.heard, self.readings.era, *place["pace"].values()
            if not all(isinstance(each, float | int | None) for each in (*numbers, place["replayed"])):
                raise TypeError
        except (KeyError, TypeError):
            raise damage(f"the place of the loop {brief(self.name)}") from None
        self.silent = SILENCE in self.episodes.open_kinds()


def _parsed(text: str) -> dict[str, Any]:
    try:
        data = json.loads(text)
    except (TypeError, ValueError):
        return {}
    return data if isinstance(data, dict) else {}
