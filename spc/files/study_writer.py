"""A study's table as CSV. Floats are written so that they read back exactly."""

import csv
import math
from collections.abc import Mapping, Sequence
from typing import Any, TextIO

from spc.files.writers import inert


def write_records(file: TextIO, records: Sequence[Mapping[str, Any]]) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(inert, records[0]))
    writer.writerows(map(_cell, record.values()) for record in records)


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return inert(value)
    return "" if isinstance(value, float) and math.isnan(value) else value
