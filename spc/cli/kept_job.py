"""`spc run --state`: a run that goes on where the last one ended."""

import json
import math
import time
from collections.abc import Iterable
from contextlib import AbstractContextManager, ExitStack, closing, nullcontext
from itertools import compress, repeat
from pathlib import Path
from typing import Any

import click
import numpy as np

from spc.cli.job import Job
from spc.core.trace import Trace
from spc.errors import InputError
from spc.files.batch import Batch, Source, held_on
from spc.files.layout import way_out
from spc.files.sides import believed
from spc.files.stream import Skipped, StreamReader
from spc.files.writers import json_time
from spc.phrases import counted
from spc.readings import Floats
from spc.store.anchoring import anchor, assume
from spc.store.gate import NEW, OTHER_VALUE, RESENT, rounded
from spc.store.journal import Journal
from spc.store.steps import Time
from spc.store.store import Store


class KeptJob(Job):
    """A stored reading gets its stored step in the table, and counts for nothing in the summary."""

    def __init__(self, state: Path, config: Path, data: str | None, **options: Any) -> None:
        super().__init__(config, data, **options)
        self.state, self.with_limits = state, True

    def _open_outputs(self, stack: ExitStack) -> None:
        super()._open_outputs(stack)
        self.store = stack.enter_context(closing(Store(self.state)))
        with self.store.transaction():
            self.journal = Journal(self.store, self.config, time.time(), self.replaying)
        if self.journal.change:
            self._warn(self.journal.change)
        self.initial = self.journal.setting
        if self.following and self.initial is not None:  # nobody need have taken a service's last advice
            assume(self.loop, self.initial)
        elif self.following and self.loop._count:
            anchor(self.loop, 0.0)
        self.tally.earlier = self.loop._count

    def _inputs(self) -> list[Path | int]:
        return [*super()._inputs(), self.state]

    def _reader(self) -> StreamReader:
        return StreamReader(self.layout, self.initial, judges_times=False)

    def _take(self, batch: Batch, source: Source) -> None:
        gate, now = self.journal.gate, time.time()
        gate.interval, gate.ordered = source.interval or self.layout.interval, self.layout.count_gaps
        # A time of day comes again tomorrow, so it cannot tell a resent reading.
        timed = batch.seconds is not None and source.time_kind != "clock"
        instants = rounded(batch.seconds) if timed and batch.seconds is not None else _unknown(batch)
        if self.file and timed:
            instants = _made_distinct(instants)
            if self.tally.earlier and self.layout.count_gaps and not gate.interval:
                self._warn(f"a gap since the last run is counted only with {way_out('interval')}")
        if self.journal.taken_over:
            batch.manual = None
        gaps = np.zeros(len(instants), np.int64) if batch.gaps is None else batch.gaps
        if self.file and not timed and self.tally.earlier:
            self._warn("the readings have no dates, so all are taken as new, even if they were run before")
        with self.store.translated():
            for run in gate.runs(instants, now, gaps if self.file or not timed else None):
                rows = batch.rows(run.rows)
                if run.verdict == NEW:
                    rows.gaps = run.gaps
                    self._keep(rows, instants[run.rows], now)
                elif run.verdict == RESENT:
                    self._repeat(rows, instants[run.rows], now)
                else:
                    self._set_aside(rows, run.verdict, now, source)

    def _one_file(self) -> AbstractContextManager[None]:
        return self.store.transaction()

    def _committed(self) -> AbstractContextManager[None]:
        """A pipe's lines before they are answered; a file is one commit as a whole."""
        return nullcontext() if self.file else self.store.transaction()

    def _keep(self, batch: Batch, instants: Floats, now: float) -> None:
        journal = self.journal
        reported = _unknown(batch) if batch.applied is None else believed(batch.applied, self.loop)
        with self._committed():
            if math.isfinite(reported[0]) and not self.replaying:
                journal.put_in_force(float(reported[0]))
            if self.following or self.replaying or np.isfinite(reported).any():
                journal.mark_told()
            trace = self._trace(batch)
            journal.record(batch, trace, self._in_force(reported, trace), _times(batch), instants, now)
            if self.following:
                journal.setting = self.loop._advice
            journal.save()
        self._emit(batch, trace)

    def _in_force(self, reported: Floats, trace: Trace) -> Floats:
        if self.following or self.replaying:
            advised = trace.control[1] - trace.control[0]
            return np.where(np.isnan(reported) | self.replaying, advised, reported)
        return held_on(reported, math.nan if self.journal.setting is None else self.journal.setting)

    def _repeat(self, batch: Batch, instants: Floats, now: float) -> None:
        found = list(self.journal.readings.at(instants.tolist()))
        stored = np.concatenate([steps.records["readings"][:, 0] for steps in found])
        differ = np.isfinite(batch.values) & (batch.values != stored) & (not self.replaying)
        if self.file and differ.sum() > max(len(differ) / 2, 2):
            raise InputError(
                f"{self.file}: the store has other values for {counted(int(differ.sum()), 'time')} from "
                f"{_times(batch)[0]}; if these are new readings, give {way_out('time', 'none')}"
            )
        if differ.any():
            self._warn("some readings differ from the stored ones with their times; the stored ones stand")
            self._keep_aside(batch, differ, OTHER_VALUE, now)
        start = 0
        for steps in found:
            rows, trace = batch.rows(slice(start, start := start + len(steps))), steps.trace(self.loop)
            for writer in self.writers:
                writer.write(rows, trace)
        self.tally.resent += len(instants)

    def _keep_aside(self, batch: Batch, chosen: Iterable[bool], reason: str, now: float) -> None:
        items = compress(zip(_times(batch), batch.values.tolist(), strict=True), chosen)
        with self._committed():
            texts = (json.dumps({"time": time, "value": value}) for time, value in items)
            self.journal.logbook.set_aside(reason, texts, now)

    def _set_aside(self, batch: Batch, reason: str, now: float, source: Source) -> None:
        self._keep_aside(batch, repeat(True), reason, now)
        source.skipped += len(batch.values)
        if self.file or batch.lines is None:
            where = f"{counted(len(batch.values), 'row')} from {_times(batch)[0]}"
            if source.skipped - len(batch.values) < 10:
                click.echo(f"Warning: not used: {where}: {reason}", err=True)
        else:
            for line in batch.lines.tolist():
                self._skip(Skipped(line, reason))


def _made_distinct(instants: Floats) -> Floats:
    """A file's rows that share a time are readings of their own, known by their order."""
    order = np.argsort(instants, kind="stable")
    ranks = np.empty(len(order))
    ranks[order] = np.arange(len(order)) - np.searchsorted(instants[order], instants[order])
    distinct: Floats = instants + ranks * np.maximum(2 * np.spacing(np.abs(instants)), 1e-6)
    return distinct


def _unknown(batch: Batch) -> Floats:
    return np.full(len(batch.values), np.nan)


def _times(batch: Batch) -> list[Time]:
    if batch.times is None:
        return [None] * len(batch.values)
    return [time if ":" in time else json.loads(json_time(time)) for time in batch.times]
