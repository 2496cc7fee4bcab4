"""One live loop: what a message, an operator or a silence does to it."""

import json
import logging
import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from spc import checks
from spc.errors import refusal
from spc.files.batch import Batch, Source
from spc.files.config import Config
from spc.files.sides import doubt_settings, sides_of
from spc.phrases import counted, moment_text
from spc.readings import Floats
from spc.service.chorus import tell
from spc.service.message import Message
from spc.store.episodes import ALARM, SILENCE
from spc.store.gate import NEW, RESENT
from spc.store.journal import Journal
from spc.store.steps import Time
from spc.store.store import Store

log = logging.getLogger("spc")

MOST_WARNINGS = 20
OTHER_VALUE = "a reading with this time is already stored, with another value"


@dataclass
class Outcome:
    """What one piece of work led to. Nobody sees it before it is committed."""

    answers: list[dict[str, Any]] = field(default_factory=list)  # a step or {"skipped": why}, as sent
    steps: list[dict[str, Any]] = field(default_factory=list)  # the new ones, in order
    raised: list[dict[str, Any]] = field(default_factory=list)  # the episodes that began
    unused: Counter[str] = field(default_factory=Counter)  # by reason
    resent: int = 0
    instant: float = math.nan  # of the last new reading
    reported: bool = False  # whether that one said which setting was in force


class Glance(NamedTuple):
    latest: dict[str, Any] | None
    in_alarm: bool
    unacknowledged: int


class Station:
    """The methods that take `now` run only through `Service`, which commits what they do."""

    def __init__(self, store: Store, config: Config, now: float) -> None:
        self.name, self.config, self.loop = config.name, config, config.loop
        self.journal = Journal(store, config, now)
        self.silent = SILENCE in self.journal.episodes.open_kinds()
        self.warnings = list(config.warnings)
        self.problems: dict[str, str] = {}  # by the part that has one
        self.listeners: list[Callable[[Outcome], None]] = []  # told after each commit
        # Why the last advice was not sent to the output.
        self.withheld = "no reading has come since the start" if config.serving.output else None
        self._glance: Glance | None = None  # until the next commit
        self._latest = [steps.dicts()[0] for steps in self.journal.readings.latest(1)]
        self.totals: Counter[str] = Counter()  # since the start

    def report(self, part: str, problem: str | None) -> None:
        """Say that a connector or the like has a problem, or with None that it is well."""
        before = self.problems.pop(part, None)
        if problem is not None:
            self.problems[part] = problem
            if problem != before:
                tell(logging.WARNING, self.name, f"{part}: {problem}")
        elif before is not None:
            tell(logging.INFO, self.name, f"{part}: working again")

    def glance(self) -> Glance:
        """Kept, since each open dashboard asks it of every loop every second."""
        if self._glance is None:
            episodes, latest = self.journal.episodes, self._latest[0] if self._latest else None
            self._glance = Glance(latest, ALARM in episodes.open_kinds(), episodes.unacknowledged())
        return self._glance

    def reload(self) -> None:
        self.journal.reload()
        self.silent = SILENCE in self.journal.episodes.open_kinds()

    def take(self, message: Message, now: float) -> Outcome:
        instants, outcome = self._settled(message), Outcome()
        order = np.arange(len(instants))
        backward = self.config.layout.count_gaps and (instants[1:] < instants[:-1]).any()
        if sorts := backward and not np.isnan(instants).any():
            order = np.argsort(instants, kind="stable")
        for run in self.journal.gate.runs(instants[order], now):
            rows = order[run.rows]
            if run.verdict == NEW:
                outcome.answers += self._step(message, instants, rows, run.gaps, now, outcome)
            elif run.verdict == RESENT:
                outcome.answers += self._repeat(message, instants, rows, now, outcome)
            else:
                self._set_aside(run.verdict, [message.items[row] for row in rows], now, outcome)
                outcome.answers += [{"skipped": run.verdict}] * len(rows)
        if sorts:
            outcome.answers = [outcome.answers[place] for place in np.argsort(order)]
        if outcome.steps:
            self.journal.save()
        return outcome

    def refuse(self, reason: str, text: str, now: float) -> Outcome:
        """Keep a message that cannot be used, whose sender cannot be told."""
        self.journal.logbook.set_aside(reason, [text], now)
        return Outcome(unused=Counter([reason]))

    def fall_silent(self, now: float) -> Outcome:
        outcome, journal = Outcome(), self.journal
        if not self.silent and now - journal.heard >= (self.config.serving.silence or math.inf):
            self.silent = True
            self._raise(
                [journal.episodes.open_silence(self.loop._count + 1, journal.heard, now)], now, outcome
            )
        return outcome

    def set_mode(self, manual: bool, now: float) -> Outcome:
        """Only an operator ends an operator's manual mode."""
        self.loop._require_controller()
        if self.loop.manual != manual or self.journal.taken_over != manual:
            self.loop.manual = self.journal.taken_over = manual
            self.note("mode", "manual" if manual else "automatic", now)
            self.journal.save()
        return Outcome()

    def set_applied(self, applied: float, now: float) -> Outcome:
        self.loop._require_plant()
        setting = checks.number("applied", applied)
        if math.isnan(self.journal.believed(np.array([setting]))[0]):
            raise refusal("applied", "lie near the actuator's range", applied)
        self.journal.put_in_force(setting)
        self.note("applied", repr(setting), now)
        self.journal.save()
        return Outcome()

    def acknowledge(self, episode: int, note: str, now: float) -> Outcome:
        self.journal.episodes.acknowledge(episode, note, now)
        return self.note("acknowledge", f"episode {episode}" + f": {note}" * bool(note), now)

    def note(self, action: str, detail: str, now: float) -> Outcome:
        self.journal.logbook.note(action, detail, now)
        return Outcome()

    def _settled(self, message: Message) -> Floats:
        """In the hour that autumn has twice, a time that is past and not a resent one is the second."""
        instants, last = message.instants.copy(), self.journal.gate.pace.last
        for row, second in message.twins.items():
            before = instants[row - 1] if row else -math.inf
            if instants[row] <= max(before, -math.inf if last is None else last) and (
                instants[row] <= before
                or self.journal.readings.value_at(instants[row]) != message.batch.values[row]
            ):
                instants[row] = second
        return instants

    def _step(
        self, message: Message, instants: Floats, rows: Any, gaps: Any, now: float, outcome: Outcome
    ) -> list[dict[str, Any]]:
        journal, batch = self.journal, message.batch.rows(rows)
        batch.gaps = gaps
        if journal.taken_over or self.loop.controller is None:
            batch.manual = None
        reported = np.full(len(rows), np.nan) if batch.applied is None else journal.believed(batch.applied)
        if journal.setting is None and (known := np.flatnonzero(np.isfinite(reported))).size:
            if known[0]:  # as if they had come one by one
                parts = slice(known[0]), slice(known[0], None)
                done = [self._step(message, instants, rows[each], gaps[each], now, outcome) for each in parts]
                return done[0] + done[1]
            journal.put_in_force(float(reported[0]))
        times: list[Time] = list(map(message.times.__getitem__, rows.tolist()))
        if None in times:
            times = [moment_text(now) if time is None else time for time in times]
        steps, raised = self._advance(batch, reported, times, instants[rows], now)
        if self.silent and np.isfinite(batch.values).any():
            self.silent = False
            journal.episodes.close_silence(self.loop._count, now)
        self._raise(raised, now, outcome)
        outcome.steps += steps
        outcome.instant, outcome.reported = float(instants[rows[-1]]), math.isfinite(reported[-1])
        return steps

    def _advance(
        self, batch: Batch, reported: Floats, times: list[Time], instants: Floats, now: float
    ) -> tuple[list[dict[str, Any]], list[int]]:
        loop, journal, layout, source = self.loop, self.journal, self.config.layout, Source(self.name)
        source.blank_invalid(batch.values, layout.valid)
        # Advice is never taken as applied: without a report, the last known setting holds.
        applied = source.hold_applied(reported, math.nan if journal.setting is None else journal.setting)
        batch.applied = np.where(np.isnan(applied), 0.0, applied) if loop._process._has_plant else None
        if journal.setting is not None:
            doubt_settings(batch, loop, self._warn)
        sides = sides_of(batch, layout, loop, self._warn)
        trace = loop._trace(batch.values, batch.applied, batch.gaps, sides, with_limits=True)
        steps, raised = journal.record(batch, trace, applied, times, instants, now)
        return steps.dicts(), raised

    def _repeat(
        self, message: Message, instants: Floats, rows: Any, now: float, outcome: Outcome
    ) -> list[dict[str, Any]]:
        stored = [
            step for steps in self.journal.readings.at(instants[rows].tolist()) for step in steps.dicts()
        ]
        sent = message.batch.values[rows]
        Source(self.name).blank_invalid(sent, self.config.layout.valid)
        differ = np.isfinite(sent) & (sent != [step["value"] for step in stored])
        if differ.any():
            self._set_aside(OTHER_VALUE, [message.items[row] for row in rows[differ]], now, outcome)
        outcome.resent += len(rows)
        return stored

    def _set_aside(self, reason: str, items: list[dict[str, Any]], now: float, outcome: Outcome) -> None:
        self.journal.logbook.set_aside(reason, map(json.dumps, items), now)
        outcome.unused[reason] += len(items)

    def _raise(self, keys: list[int], now: float, outcome: Outcome) -> None:
        for key in keys:
            episode = {"loop": self.name, **(self.journal.episodes.one(key) or {})}
            monitors = ", ".join(episode["monitors"])
            episode["text"] = (
                f"{self.name}: " + f"alarm from {monitors}: " * bool(monitors) + episode["summary"]
            )
            outcome.raised.append(episode)
            if self.config.serving.webhook:
                query = "INSERT INTO outbox (loop, at, body) VALUES (?, ?, ?)"
                self.journal.db.execute(query, (self.journal.key, now, json.dumps(episode)))

    def _warn(self, warning: str) -> None:
        if warning not in self.warnings and len(self.warnings) < MOST_WARNINGS:
            self.warnings.append(warning)
            log.warning("%s: %s", self.name, warning)

    def announce(self, outcome: Outcome) -> None:
        """Once it is committed."""
        before = self.totals["unused"]
        self._glance, self._latest = None, outcome.steps[-1:] or self._latest
        self.totals.update(
            readings=len(outcome.steps),
            episodes=len(outcome.raised),
            resent=outcome.resent,
            unused=outcome.unused.total(),
        )
        if outcome.unused and (before < 10 or before.bit_length() < self.totals["unused"].bit_length()):
            reason, count = outcome.unused.most_common(1)[0]
            log.warning("%s: %s not used: %s", self.name, counted(count, "reading"), reason)
        if outcome.steps:
            self.report("loop", None)
        for listener in self.listeners:
            try:
                listener(outcome)
            except Exception:
                log.exception("%s: a connector failed on a step", self.name)
