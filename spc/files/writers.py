"""A run's table as CSV or JSON Lines."""

import csv
import json
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TextIO

import numpy as np

from spc.core.trace import Trace
from spc.files.batch import Batch
from spc.files.row_text import Column, csv_rows, json_rows
from spc.files.stream import Skipped

ROWS_AT_ONCE = 20_000


class Writer:
    def __init__(self, file: TextIO) -> None:
        self.file = file

    def write(self, batch: Batch, trace: Trace) -> None:
        starts = range(0, len(trace), ROWS_AT_ONCE)
        texts = (self._text(batch, trace, slice(start, start + ROWS_AT_ONCE)) for start in starts)
        if len(starts) > 1 and self.file.seekable():  # a thread that a pipe blocks would outlast Ctrl-C
            _write_meanwhile(self.file, texts)
        else:
            self.file.writelines(texts)
        self.file.flush()

    def skip(self, skipped: Skipped) -> None:
        """A piped line that was not used."""

    def _text(self, batch: Batch, trace: Trace, rows: slice) -> str:
        raise NotImplementedError


class CsvWriter(Writer):
    timed: bool | None = None  # settled by the first rows

    def _text(self, batch: Batch, trace: Trace, rows: slice) -> str:
        columns = trace.columns()
        if self.timed is None:
            self.timed = batch.times is not None
            names = ["time"] * self.timed + [inert(name) for name in columns]
            csv.writer(self.file, lineterminator="\n").writerow(names)
        cells: list[Column] = [column[rows] for column in columns.values()]
        if self.timed and batch.times is not None:
            cells.insert(0, batch.times[rows])  # as `Clock` spells them: no separator, quote or formula
        return csv_rows(cells)


class JsonWriter(Writer):
    def _text(self, batch: Batch, trace: Trace, rows: slice) -> str:
        cells: dict[str, Column] = {}
        if batch.times is not None:
            cells["time"] = list(map(json_time, batch.times[rows]))
        for name, column in trace.columns().items():
            cells[name] = column[rows]
            if name == "alarm":
                cells["alarms"], cells["wild"] = _alarm_lists(trace, rows), trace.flags[1, rows] != 0
        return json_rows(cells)

    def skip(self, skipped: Skipped) -> None:
        self.file.write(json.dumps({"skipped": f"line {skipped.line}: {skipped.reason}"}) + "\n")
        self.file.flush()


def _write_meanwhile(file: TextIO, texts: Iterator[str]) -> None:
    """Each while the next is made: the system takes nearly as long to store a table as we do to spell it."""
    with ThreadPoolExecutor(1) as thread:
        writing = thread.submit(file.write, next(texts))
        for text in texts:
            writing.result()
            writing = thread.submit(file.write, text)
        writing.result()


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
