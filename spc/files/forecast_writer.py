"""Forecasts as CSV or JSON Lines."""

from typing import TYPE_CHECKING, TextIO

from spc.files.writers import json_time, spelt

if TYPE_CHECKING:
    import pandas as pd


def write_forecasts(file: TextIO, table: "pd.DataFrame", times: list[str] | None, as_json: bool) -> None:
    cells = {"lead": list(map(str, table.index))}
    if times:
        cells["time"] = list(map(json_time, times)) if as_json else times
    cells |= {str(name): spelt(column.to_numpy(), "null" * as_json) for name, column in table.items()}
    if as_json:
        template = "{" + ", ".join(f'"{name}": %s' for name in cells) + "}\n"
        file.writelines(template % row for row in zip(*cells.values(), strict=True))
    else:
        file.writelines(",".join(row) + "\n" for row in [cells, *zip(*cells.values(), strict=True)])
