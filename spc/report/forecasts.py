"""Forecasts with their times, in words: the same for the terminal and the page."""

import math
from dataclasses import replace
from datetime import datetime, timedelta, timezone

import numpy as np
import pandas as pd

from spc.files.batch import Source
from spc.files.layout import MONTH
from spc.files.times import DAY
from spc.phrases import Table, aligned, amount, beside, counted, short_time
from spc.report.history import History


class Forecasts:
    """`last` is the time of the last reading, as the reader spells it."""

    def __init__(
        self, table: pd.DataFrame, level: float, history: History, source: Source, last: str
    ) -> None:
        self.table, self.level, self.history, self.source = table, level, history, source
        self.last = short_time(last) or f"reading {history.numbers[-1]:,}"
        leads, step = np.arange(1, len(table) + 1), source.interval.length if source.interval else np.nan
        self.numbers, self.seconds = history.numbers[-1] + leads, history.seconds[-1] + step * leads
        self.times: list[str] | None = None
        if source.time_kind == "number" and source.interval:
            self.times = [f"{each:.12g}" for each in self.seconds]
        elif source.time_kind in ("date", "zoned") and source.interval:
            self.times = _dates_after(last, step, len(table))
        if source.time_kind == "zoned" and (offset := datetime.fromisoformat(last).utcoffset()) is not None:
            self.source = replace(source, offset=offset.total_seconds())  # the plot's clock is the table's
            self.last += f" {timezone(offset)}"

    def headline(self) -> str:
        return (
            f"{counted(len(self.table), 'forecast')} after {self.last}, with {100 * self.level:g}% intervals"
        )

    def listing(self, most: int) -> Table:
        rows: list[tuple[str, ...]] = [("Lead", "Time", "Forecast", "Lower", "Upper", "Standard error")]
        for lead, (value, se, lower, upper) in enumerate(self.table.to_numpy()[:most], 1):
            time = short_time(self.times[lead - 1]) if self.times else ""
            rows.append(
                (str(lead), time, *(_alike(each, se) for each in (value, lower, upper)), amount(se, 3))
            )
        note = f"These are the first {most:,}; -o has them all." * (len(self.table) > most)
        return Table("Forecasts", [row if self.times else (row[0], *row[2:]) for row in rows], note)

    def text(self) -> str:
        listing = self.listing(100)
        return "\n".join([self.headline(), "", *aligned(listing.rows), *filter(None, [listing.note])])


def _alike(value: float, se: float) -> str:
    """To the third digit of the standard error, so that a column's points line up."""
    if not (1e-6 < se < 1e6 and abs(value) < 1e12):
        return beside(value, se)
    return f"{value:z.{max(2 - math.floor(math.log10(se)), 0)}f}"


def _dates_after(last: str, step: float, count: int) -> list[str] | None:
    """Spelt as the last one is, and with its UTC offset. None beyond the calendar."""
    start, months = datetime.fromisoformat(last if len(last) > 7 else f"{last}-01"), round(step / MONTH)
    try:
        if months and abs(step / MONTH - months) < 0.03:
            ends = start.day >= 28 and (start + timedelta(days=1)).day == 1
            dates = [_months_later(start, lead * months, ends) for lead in range(1, count + 1)]
        else:
            dates = [start + timedelta(seconds=lead * step) for lead in range(1, count + 1)]
    except (OverflowError, ValueError):
        return None
    whole_days = len(last) <= 10 and (months > 0 or step % DAY == 0)
    return [date.isoformat(" ")[: len(last) if whole_days else None] for date in dates]


def _months_later(start: datetime, months: int, at_end: bool) -> datetime:
    year, month = divmod(start.year * 12 + start.month + months, 12)
    end = start.replace(year=year, month=month + 1, day=1) - timedelta(days=1)
    return end if at_end else end.replace(day=min(start.day, end.day))
