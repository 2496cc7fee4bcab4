"""A run's table as CSV or JSON Lines."""

import csv
import json
from typing import TextIO

import numpy as np

from spc.core.trace import Trace
from spc.files.batch import Batch
from spc.files.row_text import Column, csv_rows, json_rows
from spc.files.stream import Skipped

ROWS_AT_ONCE = 5000


class Writer:
    def __init__(self, file: TextIO) -> None:
        self.file = file

    def write(self, batch: Batch, trace: Trace) -> None:
        for start in range(0, len(trace), ROWS_AT_ONCE):
            self._write(batch, trace, slice(start, start + ROWS_AT_ONCE))
        self.file.flush()

    def skip(self, skipped: Skipped) -> None:
        """A piped line that was not used."""

    def _write(self, batch: Batch, trace: Trace, rows: slice) -> None:
        raise NotImplementedError


class CsvWriter(Writer):
    timed: bool | None = None  # settled by the first rows

    def _write(self, batch: Batch, trace: Trace, rows: slice) -> None:
        columns = trace.columns()
        if self.timed is None:
            self.timed = batch.times is not None
            names = ["time"] * self.timed + [inert(name) for name in columns]
            csv.writer(self.file, lineterminator="\n").writerow(names)
        cells: list[Column] = [column[rows] for column in columns.values()]
        if self.timed and batch.times is not None:
            cells.insert(0, batch.times[rows])  # as `Clock` spells them: no separator, quote or formula
        self.file.write(csv_rows(cells))


class JsonWriter(Writer):
    def _write(self, batch: Batch, trace: Trace, rows: slice) -> None:
        cells: dict[str, Column] = {}
        if batch.times is not None:
            cells["time"] = list(map(json_time, batch.times[rows]))
        for name, column in trace.columns().items():
            cells[name] = column[rows]
            if name == "alarm":
                cells["alarms"], cells["wild"] = _alarm_lists(trace, rows), trace.flags[1, rows] != 0
        self.file.write(json_rows(cells))

    def skip(self, skipped: Skipped) -> None:
        self.file.write(json.dumps({"skipped": f"line {skipped.line}: {skipped.reason}"}) + "\n")
        self.file.flush()


def _alarm_lists(trace: Trace, rows: slice) -> list[str]:
    signals = trace.signals[:, rows]
    lists = ["[]"] * signals.shape[1]
    for row in np.flatnonzero(trace.flags[0, rows]).tolist():
        lists[row] = json.dumps(
            [name for name, signal in zip(trace.names, signals[:, row], strict=True) if signal]
        )
    return lists


def json_time(time: str) -> str:
    """A plain number stays one."""
    if ":" in time:
        return f'"{time}"'
    try:
        return repr(float(time)).removesuffix(".0")
    except ValueError:
        return f'"{time}"' if time else "null"


def inert(text: str) -> str:
    """A spreadsheet runs a cell that starts like a formula."""
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
