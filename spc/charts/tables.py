"""Turns whatever a program hands over as a table into floats, with NaN for a missing cell."""

from typing import Any

import numpy as np

from spc import checks
from spc.errors import refusal
from spc.readings import Floats, as_readings


def as_table(table: Any, key: str, ragged: bool = False) -> Floats:
    """From a DataFrame, an array or a list of rows. If `ragged`, short rows end in missing cells."""
    if not checks.is_list(table) or getattr(table, "ndim", 2) != 2:
        raise refusal(key, "be a table, with rows and columns", table)
    if hasattr(table, "shape"):
        cells, values = getattr(table, "iloc", table), np.empty(table.shape)
        for column in range(table.shape[1]):
            values[:, column] = as_readings(np.asanyarray(cells[:, column]).reshape(-1), key)
    else:
        rows = [as_readings(row, f"each row of {key}") for row in table]
        widths = sorted({len(row) for row in rows})
        if len(widths) > 1 and not ragged:
            raise refusal(key, "have rows of one length", widths)
        values = np.full((len(rows), max(widths, default=0)), np.nan)
        for place, row in enumerate(rows):
            values[place, : len(row)] = row
    return np.where(np.isfinite(values), values, np.nan)
