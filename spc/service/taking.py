"""Takes one message into a loop: steps on the new readings, and answers the others."""

import json
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from spc.files.arrays import Wholes
from spc.files.batch import Batch, Source, held_on
from spc.files.sides import believed, doubt_readings, doubt_settings, sides_of
from spc.phrases import moment_text
from spc.readings import Floats
from spc.service.message import Message
from spc.service.outcome import Outcome
from spc.store.gate import NEW, OTHER_VALUE, RESENT
from spc.store.journal import Journal
from spc.store.steps import Steps


class Taking:
    """Rows are those of the message."""

    def __init__(self, journal: Journal, message: Message, now: float, warn: Callable[[str], None]) -> None:
        self.journal, self.loop, self.message, self.now, self.warn = journal, journal.loop, message, now, warn
        self.batch = replace(message.batch, values=message.batch.values.copy())
        Source(journal.name).blank_invalid(self.batch.values, journal.layout.valid)
        if journal.taken_over or self.loop.controller is None:
            self.batch.manual = None
        self.instants = self._settled() if message.twins else message.instants
        self.outcome = Outcome()
        self.begun: list[int] = []  # the ids of new episodes

    def run(self) -> Outcome:
        outcome, order = self.outcome, np.arange(len(self.instants))
        timed = order[~np.isnan(self.instants)]
        instants = self.instants[timed]
        if sorts := self.journal.layout.count_gaps and (instants[1:] < instants[:-1]).any():
            order[timed] = timed[np.argsort(instants, kind="stable")]
        for run in self.journal.gate.runs(self.instants[order], self.now):
            rows = order[run.rows]
            if run.verdict == NEW:
                self._step(rows, run.gaps)
            elif run.verdict == RESENT:
                self._repeat(rows)
            else:
                self._set_aside(run.verdict, rows)
                outcome.pieces.append([{"skipped": run.verdict}] * len(rows))
        if sorts:
            outcome.places = np.argsort(order)
        if outcome.fresh:
            self.journal.save()
        return outcome

    def _settled(self) -> Floats:
        """In the hour that autumn has twice, a time that is past and not a resent one is the second."""
        instants, last = self.message.instants.copy(), self.journal.gate.pace.last
        for row, second in self.message.twins.items():
            if row and instants[row] <= instants[row - 1]:
                instants[row] = second
            elif last is not None and instants[row] <= last:
                stored = self.journal.readings.value_at(instants[row])
                value = self.batch.values[row] if math.isfinite(self.batch.values[row]) else math.nan
                if stored is None or not np.array_equal(stored, value, equal_nan=True):
                    instants[row] = second
        return instants

    def _step(self, rows: Wholes, gaps: Wholes) -> None:
        journal, batch = self.journal, self.batch.rows(rows)
        reported = np.full(len(rows), np.nan) if batch.applied is None else believed(batch.applied, self.loop)
        if not journal.told and (known := np.flatnonzero(np.isfinite(reported))).size:
            if first := known[0]:  # as if they had come one by one
                self._step(rows[:first], gaps[:first])
                self._step(rows[first:], gaps[first:])
                return
            journal.put_in_force(float(reported[0]))
        batch.gaps = gaps
        steps = self._advance(batch, reported, rows)
        self.outcome.fresh.append(steps)
        self.outcome.pieces.append(steps)
        self.outcome.reported = math.isfinite(reported[-1])

    def _advance(self, batch: Batch, reported: Floats, rows: Wholes) -> Steps:
        loop, journal = self.loop, self.journal
        times = list(map(self.message.times.__getitem__, rows.tolist()))
        if None in times:
            times = [moment_text(self.now) if time is None else time for time in times]
        if journal.setting is None:
            applied, guess = reported, journal.guess_setting()
            batch.applied = np.full(len(rows), guess) if loop._process._has_plant else None
        else:  # advice is never taken as applied: without a report, the last known setting holds
            applied, guess = held_on(reported, journal.setting), 0.0
            batch.applied = applied if loop._process._has_plant else None
            doubt_settings(batch, loop, self.warn)
        doubt_readings(batch, journal.layout, self.warn)
        sides = sides_of(batch, journal.layout, loop, self.warn)
        trace = loop._trace(batch.values, batch.applied, batch.gaps, sides, with_limits=True)
        if guess:  # the move is known, but not where it ends
            trace.control[1:] = np.nan
        steps, begun = journal.record(batch, trace, applied, times, self.instants[rows], self.now)
        self.begun += begun
        return steps

    def _repeat(self, rows: Wholes) -> None:
        found = self.journal.readings.at(self.instants[rows].tolist())
        stored, sent = [step for steps in found for step in steps.dicts()], self.batch.values[rows]
        if (differ := np.isfinite(sent) & (sent != [step["value"] for step in stored])).any():
            self._set_aside(OTHER_VALUE, rows[differ])
        self.outcome.resent += len(rows)
        self.outcome.pieces.append(stored)

    def _set_aside(self, reason: str, rows: Wholes) -> None:
        texts = (json.dumps(self.message.items[row]) for row in rows)
        self.journal.logbook.set_aside(reason, texts, self.now)
        self.outcome.skipped[reason] += len(rows)
