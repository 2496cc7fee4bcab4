"""One loop over one input: reads, steps, and writes what was asked for."""

import io
import sys
from collections.abc import Mapping
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import replace
from pathlib import Path

import click
import numpy as np

from spc.cli.outputs import output_file
from spc.cli.reading import with_given
from spc.cli.stopping import until_stopped
from spc.core.kernel import EPISODES_KEPT
from spc.core.trace import Trace
from spc.errors import InputError
from spc.files.batch import Batch, Source
from spc.files.config import read_config
from spc.files.output import whole_file
from spc.files.sides import believed, doubt_readings, doubt_settings, sides_of
from spc.files.stream import Skipped, StreamReader, arrivals
from spc.files.stretches import read_stretches
from spc.files.writers import CsvWriter, JsonWriter, Writer
from spc.phrases import counted
from spc.readings import Floats
from spc.report.history import History, history_of, joined
from spc.report.json_text import json_text
from spc.report.summary import Summary, summarise
from spc.report.tally import Tally

WRITERS = {".csv": CsvWriter, ".jsonl": JsonWriter}
UNBELIEVABLE = 1e300
FAR_SETTINGS = (
    "some recorded settings are sentinels or lie far outside the actuator's range; the last one was held"
)


class Job:
    def __init__(
        self,
        config: Path,
        data: str | None,
        *,
        output: str | None = None,
        report: Path | None = None,
        given: Mapping[str, str] | None = None,
        replay: bool = False,
        follow: bool = False,
        as_json: bool = False,
    ) -> None:
        self.config = read_config(config)
        self.loop = self.config.loop
        self.file = self._data_file(data)  # None for a pipe
        self.output, self.report, self.as_json = output, report, as_json
        self.replaying = replay and self.loop.controller is not None
        self.following = follow and self.loop.controller is not None
        layout = with_given(self.config.layout, given or {})
        if self.loop.controller is not None and not (layout.applied or replay or follow):
            raise InputError(
                f"{config} has a controller, but does not say which settings were applied. Add --replay "
                "if nobody adjusted these readings, --follow if the advice is being applied, "
                "or name the column of settings in --applied or input.applied"
            )
        self.layout = replace(layout, needs_applied=not (self.replaying or self.following))
        self.initial = self.loop.actuator.initial if self.loop.actuator else None
        briefly = self.file is not None and not (report or as_json)
        self.tally = Tally(self.loop, None if self.file or report else EPISODES_KEPT, briefly)
        self.writers: list[Writer] = []
        self.keeps_history = self.with_limits = report is not None
        self.history: list[History] = []
        self.warnings: list[str] = []

    def _data_file(self, data: str | None) -> Path | None:
        if data is not None:
            return None if data == "-" else Path(data)
        if self.config.layout.file is None and sys.stdin.isatty():
            raise InputError(
                "no data: give a file after the config, - for standard input, or input.file in the config"
            )
        return self.config.layout.file

    def run(self) -> Summary:
        with ExitStack() as stack:
            self._open_outputs(stack)
            page = stack.enter_context(whole_file(self.report)) if self.report else None
            self._warn(*self.config.warnings)
            source = self._read_file(self.file) if self.file else self._read_pipe()
            self._warn(*source.warnings, *self._doubts(source))
            summary = summarise(self.config.name, self.tally, source, self.replaying)
            if page:
                if not self.history:
                    raise InputError(
                        f"there is no new reading to report on, so {self.report} was not written"
                    )
                from spc.report.page import run_page

                page.write(run_page(summary, joined(self.history), source, self.warnings, self.replaying))
        if self.as_json:  # in a pipe, as one more line
            click.echo(json_text(summary.data(self.warnings), 2 if self.file else None))
        else:
            click.echo(summary.text(), err=self.output == "-" or self.file is None)
        return summary

    def _table_file(self) -> Path | None:
        return output_file(self.output, list(WRITERS), self.report, self._inputs())

    def _inputs(self) -> list[Path | int]:
        return [self.config.path, self.file or sys.stdin.fileno(), *filter(None, [self.layout.file])]

    def _open_outputs(self, stack: ExitStack) -> None:
        if table := self._table_file():
            self.writers.append(WRITERS[table.suffix.lower()](stack.enter_context(whole_file(table))))
        if self.output == "-" or self.file is None:
            self.writers.append((CsvWriter if self.output == "-" else JsonWriter)(sys.stdout))

    def _read_file(self, path: Path) -> Source:
        batches, source = read_stretches(path, self.layout, whole=self.report is not None)
        with self._one_file():
            setting = self.initial
            for batch in batches:
                if batch.applied is not None and self.layout.needs_applied:
                    batch.applied = self._held(batch.applied, setting, source)
                    setting = batch.applied[-1]
                self._take(batch, source)
        return source

    def _one_file(self) -> AbstractContextManager[None]:
        return nullcontext()

    def _held(self, applied: Floats, before: float | None, source: Source) -> Floats:
        if np.isfinite(real := believed(applied, self.loop)).any() or self.tally.rows:
            if (np.isnan(real) & np.isfinite(applied)).any():
                self._warn(FAR_SETTINGS)
            applied = real
        return source.hold_applied(applied, applied[np.isfinite(applied)][0] if before is None else before)

    def _reader(self) -> StreamReader:
        return StreamReader(self.layout, self.initial)

    def _read_pipe(self) -> Source:
        reader = self._reader()
        assert isinstance(sys.stdin.buffer, io.BufferedReader)
        with until_stopped(sys.stdin.buffer.read1) as read:
            for lines in arrivals(read):
                for item in reader.read(lines):
                    if isinstance(item, Skipped):
                        self._skip(item)
                    else:
                        self._take(item, reader.source)
                self._warn(*reader.source.warnings)
        if not (self.tally.rows or self.tally.resent):
            raise InputError("standard input held no readings")
        return reader.source

    def _skip(self, skipped: Skipped) -> None:
        click.echo(f"Warning: line {skipped.line} was not used: {skipped.reason}", err=True)
        for writer in self.writers:
            writer.skip(skipped)

    def _take(self, batch: Batch, source: Source) -> None:
        self._emit(batch, self._trace(batch))

    def _trace(self, batch: Batch) -> Trace:
        if batch.applied is not None and np.isfinite(batch.applied).any():
            if self.replaying:
                self._warn(
                    "the recorded settings were ignored, since --replay takes the readings as unadjusted"
                )
            elif self.loop.plant is None and self.loop.controller is None:
                self._warn("the recorded settings were ignored, since the config has no plant")
            if self.replaying or not (self.loop.plant or self.loop.controller):
                batch.applied = None
        doubt_readings(batch, self.layout, self._warn)
        doubt_settings(batch, self.loop, self._warn)
        applied = batch.applied
        if (
            applied is not None
            and (far := np.isfinite(applied) & np.isnan(believed(applied, self.loop))).any()
        ):
            self._warn(FAR_SETTINGS)
            # The loop holds its last setting at the one, and the other does not flatten the report's chart.
            applied, batch.applied = np.where(far, UNBELIEVABLE, applied), np.where(far, np.nan, applied)
        return self.loop._trace(
            batch.values,
            applied,
            batch.gaps,
            sides_of(batch, self.layout, self.loop, self._warn),
            replaying=self.replaying,
            with_limits=self.with_limits,
        )

    def _emit(self, batch: Batch, trace: Trace) -> None:
        for writer in self.writers:
            writer.write(batch, trace)
        if self.keeps_history:
            self.history.append(history_of(batch, trace, self.loop._count))
        self.tally.add(batch, trace)

    def _doubts(self, source: Source) -> list[str]:
        tally = self.tally
        doubts = {
            f"no applied setting in {counted(source.held, 'row')}; the last known one was held": source.held
            > 0,
            "input.interval has no effect without times": self.layout.interval is not None
            and not source.time_kind,
            "most readings went into finding the level or the season, and were taken unchecked; "
            "put more history before them": tally.unchecked > max(tally.errors.count, 1),
            "the readings end far from the model's mean, and the monitors have settled at that level": (
                tally.restarts > 0 and self.loop._save()["guard"]["displaced"]
            ),
            "false_alarms was turned into readings by the config's interval, not by --interval": (
                self.config.timed_budget and self.layout.interval != self.config.layout.interval
            ),
            "the loop was in manual mode, but no column of applied settings says what the operator did": (
                self.layout.manual and not self.layout.applied and not self.replaying and tally.held
            ),
            "every reading is missing": 0 < tally.missing == tally.rows,
            "the errors are far smaller than the model's sigma, so the monitors will miss faults": (
                tally.errors.count >= 30 and tally.errors.rms() < 0.5
            ),
            "the errors are far larger than the model's sigma: the process changed, or the model is off": (
                tally.errors.count >= 30 and tally.errors.rms() > 2
            ),
        }
        return [doubt for doubt, applies in doubts.items() if applies]

    def _warn(self, *warnings: str) -> None:
        for warning in warnings:
            if warning not in self.warnings:
                self.warnings.append(warning)
                click.echo(f"Warning: {warning}", err=True)
