"""Runs a loop over a file, and writes its forecasts."""

import sys
from contextlib import ExitStack

import click
import numpy as np

from spc.cli.job import Job
from spc.errors import InputError
from spc.files.forecast_writer import write_forecasts
from spc.files.output import whole_file
from spc.phrases import amount
from spc.report.forecasts import Forecasts
from spc.report.history import joined

RECENT = 20  # readings in which an alarm casts doubt on a forecast


class ForecastJob(Job):
    def forecast(self, steps: int, level: float) -> None:
        if self.file is None:
            raise InputError("spc forecast reads a file, not a pipe; name one after the config")
        self.keeps_history = True
        table_file = self._table_file()
        with ExitStack() as stack:
            out, page = (path and stack.enter_context(whole_file(path)) for path in (table_file, self.report))
            self._warn(*self.config.warnings)
            source = self._read_file(self.file)
            table, history = self.loop.forecast(steps, level), joined(self.history)
            if np.isnan(table["forecast"]).all():
                raise InputError("too few readings are present for this model to know its level")
            self._warn(*source.warnings, *self._doubts(source))
            if history.flags[:2, -RECENT:].any():
                self._warn(
                    f"one of the last {RECENT} readings alarmed or was wild, so the model may not hold now"
                )
            if self.loop.controller is not None:
                advice = amount(self.loop._advice)
                self._warn(f"the forecasts take the setting to be {advice} from now on, as last advised")
            forecasts = Forecasts(table, level, history, source, self.tally.last_time)
            if out or self.output == "-":
                as_json = bool(table_file and table_file.suffix.lower() == ".jsonl")
                write_forecasts(out or sys.stdout, table, forecasts.times, as_json)
            if page:
                from spc.report.forecast_page import forecast_page

                page.write(forecast_page(forecasts, self.loop, self.config.name, self.warnings))
        if self.output != "-":
            click.echo(forecasts.text())
