"""A sheet's numbers, dates and durations as text that can be read in one way only."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from typing import Any

from spc.files.numbers import Exact

_SECOND = timedelta(seconds=1)
_SLACK = timedelta(milliseconds=10)
_DAY_ZERO = datetime(1899, 12, 31)


def spelt_column(cells: Sequence[Any]) -> list[str]:
    kinds = set(map(type, cells))
    if kinds.isdisjoint((datetime, time, timedelta)):
        return list(map(_spelt, cells))
    spans = {row: _span(cell) for row, cell in enumerate(cells) if isinstance(cell, date | time | timedelta)}
    # A sheet keeps times as fractions of a day, and sums of those come out as 07:59:59.999.
    whole = {row: round(span / _SECOND) * _SECOND for row, span in spans.items() if span.microseconds}
    if whole and all(abs(span - spans[row]) <= _SLACK for row, span in whole.items()):
        rounded = spans | whole
        spans = rounded if len(set(rounded.values())) * 2 > len(set(spans.values())) else spans
    texts = ["" if row in spans else _spelt(cell) for row, cell in enumerate(cells)]
    for row, span in spans.items():
        # Times of day that run past midnight come as dates in January 1900.
        dated = isinstance(cells[row], date) and not (time in kinds and 0 <= span.days < 60)
        texts[row] = (_DAY_ZERO + span).isoformat(" ") if dated else _duration(span)
    return texts


def _spelt(cell: object) -> str:
    if isinstance(cell, str):
        return cell.replace("\0", "")
    if isinstance(cell, float) or type(cell) is int:
        return Exact(repr(cell).removesuffix(".0"))
    return str(cell)


def _span(cell: date | time | timedelta) -> timedelta:
    if isinstance(cell, timedelta):
        return cell
    if isinstance(cell, time):
        return datetime.combine(_DAY_ZERO, cell) - _DAY_ZERO
    return (cell if isinstance(cell, datetime) else datetime.combine(cell, time())) - _DAY_ZERO


def _duration(span: timedelta) -> str:
    hours, rest = divmod(abs(span), timedelta(hours=1))
    return "-" * (span.days < 0) + f"{hours:02}" + str(rest)[1:]
