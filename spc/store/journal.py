"""Records what a loop does in the store. Whatever changes it is called within a transaction."""

import json
import math
from collections.abc import Sequence

import numpy as np

from spc.core.diagnosis import AHEAD
from spc.core.part import is_built_in
from spc.core.trace import Trace
from spc.files.batch import Batch, reading_numbers
from spc.files.config import Config
from spc.readings import Floats
from spc.store.anchoring import anchor, guess_for
from spc.store.episodes import SILENCE, Episodes
from spc.store.gate import Gate, Pace
from spc.store.logbook import Logbook
from spc.store.outbox import Outbox
from spc.store.place import Place, place_from
from spc.store.readings import Readings
from spc.store.resuming import resume
from spc.store.steps import Shape, Steps, Time
from spc.store.store import Store
from spc.store.texts import text_of

FOLLOWED = 0.01  # a share of the advice, within which a reported setting is that advice


class Journal:
    """A replay is kept apart, since its settings were never applied."""

    # As in `Place`.
    setting: float | None
    untold: int | None
    taken_over: bool
    heard: float

    def __init__(self, store: Store, config: Config, now: float, replaying: bool = False) -> None:
        self.db, self.name, self.loop, self.layout = store.db, config.name, config.loop, config.layout
        self.shape, self.replaying = Shape.of(self.loop), replaying
        # A plug-in's state may hold NaN.
        self._spell = text_of if all(is_built_in(type(part)) for part in self.loop._parts) else json.dumps
        self.key, self.setup, place, self.change = resume(self.db, config, now, replaying)
        self.readings, self.logbook = Readings(self.db, self.key), Logbook(self.db, self.key)
        self.episodes, self.outbox = Episodes(self.db, self.key, self.readings), Outbox(self.db, self.key)
        self._go_on_from(place)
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
        place = Place(
            setting=self.setting,
            untold=self.untold,
            taken_over=self.taken_over,
            heard=self.heard,
            initial=self.loop._process._first_setting,
            pace=self.gate.pace,
            era=self.readings.era,
            replayed=self.replaying,
        )
        self.db.execute(
            "UPDATE loops SET setup = ?, place = ?, state = ? WHERE id = ?",
            (self.setup, place.text(), self._spell(self.loop.state()), self.key),
        )

    def reload(self) -> None:
        """Forget whatever has happened since the last save that the store kept."""
        place, state = self.db.execute("SELECT place, state FROM loops WHERE id = ?", (self.key,)).fetchone()
        self.loop.restore(json.loads(state))
        self._go_on_from(place_from(place, self.name))

    def _go_on_from(self, place: Place) -> None:
        """Once the loop has its state."""
        layout, period = self.layout, self.loop.model._season or 1
        self.gate = Gate(layout.interval, layout.count_gaps, period, self.readings.stored, place.pace)
        self.setting, self.untold, self.heard = place.setting, place.untold, place.heard
        self.taken_over, self.readings.era = place.taken_over, place.era
        self.silent = SILENCE in self.episodes.open_kinds()
        self._last_episode = self.loop.episodes[-1:]  # none or one

    def _keep_episodes(self, trace: Trace, steps: Steps, counted_before: int, now: float) -> list[int]:
        loop = self.loop
        reach = max(AHEAD, loop.quiet)  # readings after its end, for which an episode can still change
        changing = [each for each in self._last_episode if counted_before <= each.end + reach]
        keys = [
            self.episodes.keep(each, loop._count <= each.end + loop.quiet, steps, now)
            for each in (*changing, *trace.episodes)
        ]
        if trace.episodes:  # the store has the rest, and a thousand loops must not each hold a thousand
            self._last_episode = (trace.episodes[-1],)
            loop._set_episodes(list(self._last_episode))
        return keys[len(changing) :]
