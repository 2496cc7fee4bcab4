"""Forecasts as CSV or JSON Lines."""

from typing import TYPE_CHECKING, TextIO

from spc.files.row_text import Column, csv_rows, json_rows
from spc.files.writers import json_time

if TYPE_CHECKING:
    import pandas as pd


def write_forecasts(file: TextIO, table: "pd.DataFrame", times: list[str] | None, as_json: bool) -> None:
    cells: dict[str, Column] = {"lead": table.index.to_numpy()}
    if times:
        cells["time"] = list(map(json_time, times)) if as_json else times
    cells |= {str(name): column.to_numpy() for name, column in table.items()}
    file.write(json_rows(cells) if as_json else ",".join(cells) + "\n" + csv_rows(list(cells.values())))
