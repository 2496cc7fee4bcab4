"""A run's table as CSV or JSON Lines. Floats are written so that they read back exactly."""

import csv
import json
from typing import Any, TextIO

import numpy as np
import orjson
from numpy.typing import NDArray

from spc.core.trace import Trace
from spc.files.batch import Batch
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
        cells = [spelt(column[rows], "") for column in columns.values()]
        if self.timed and batch.times is not None:
            cells.insert(0, list(batch.times[rows]))  # as `Clock` spells them: no separator, quote or formula
        self.file.write("\n".join(map(",".join, zip(*cells, strict=True))) + "\n")


class JsonWriter(Writer):
    def _write(self, batch: Batch, trace: Trace, rows: slice) -> None:
        cells = {} if batch.times is None else {"time": [json_time(time) for time in batch.times[rows]]}
        for name, column in trace.columns().items():
            cells[name] = spelt(column[rows], "null", ("false", "true"))
            if name == "alarm":
                cells["alarms"] = _alarm_lists(trace, rows)
        template = "{" + ", ".join(json.dumps(name).replace("%", "%%") + ": %s" for name in cells) + "}\n"
        self.file.writelines(template % row for row in zip(*cells.values(), strict=True))

    def skip(self, skipped: Skipped) -> None:
        self.file.write(json.dumps({"skipped": f"line {skipped.line}: {skipped.reason}"}) + "\n")
        self.file.flush()


def spelt(column: NDArray[Any], missing: str, flags: tuple[str, str] = ("False", "True")) -> list[str]:
    if column.dtype == np.bool_:
        return [flags[flag] for flag in column.tolist()]
    # As repr does, orjson gives the fewest digits that read back exactly; but it is ten times as fast.
    text = orjson.dumps(np.ascontiguousarray(column), option=orjson.OPT_SERIALIZE_NUMPY).decode()
    return text[1:-1].replace("null", missing).split(",") if len(column) else []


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
    try:
        return repr(float(time)).removesuffix(".0")
    except ValueError:
        return f'"{time}"' if time else "null"


def inert(text: str) -> str:
    """A spreadsheet runs a cell that starts like a formula."""
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
