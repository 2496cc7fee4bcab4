"""Puts the rows of a file in order, and finds the gaps between them."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from spc.core.loop import MAX_GAP
from spc.errors import InputError
from spc.files.layout import Interval, Layout
from spc.phrases import counted
from spc.readings import Floats

Wholes = NDArray[np.int64]


@dataclass
class Timeline:
    rows: Wholes  # those to use, in that order
    gaps: Wholes | None = None  # the readings missing before each of them
    interval: Interval | None = None
    warnings: list[str] = field(default_factory=list)


def arrange(seconds: Floats, timed: bool, contents: list[Floats], lines: Wholes, layout: Layout) -> Timeline:
    """`timed` is false for a column of plain numbers. Rows repeat if their times and `contents` do."""
    line = Timeline(np.arange(len(seconds)))
    steps = np.diff(seconds)
    if (steps < 0).sum() > (steps > 0).sum():
        line.rows = line.rows[::-1]
        line.warnings.append("the file lists the newest reading first; it was read in time order")
    if not (np.diff(seconds[line.rows]) > 0).all():
        distinct = _first_of_each(line.rows, [seconds, *contents])
        if (np.diff(seconds[distinct]) == 0).sum() > max(len(distinct) / 4, 1):
            line.warnings.append(
                "many different readings share a time, so each row is one step; "
                "if the file holds several tags or gauges, give each a file or a column of its own"
            )
            return line
        _drop_repeats(line, distinct, lines)
        stalled = line.rows[1:][np.diff(seconds[line.rows]) <= 0]
        if len(stalled):
            where = f"{counted(len(stalled), 'row')} (first on line {lines[stalled[0]]})"
            line.warnings.append(
                f"the clock stands still or steps back at {where}; the file's order was kept"
            )
    if layout.count_gaps:
        _find_gaps(line, seconds[line.rows], timed, layout.interval)
    return line


def missing_between(span: Floats | float, interval: float) -> Wholes:
    with np.errstate(over="ignore"):
        missing: Wholes = np.clip(np.ceil(np.divide(span, interval) - 1.5), 0, MAX_GAP).astype(np.int64)
    return missing


def check_unit(interval: Interval, timed: bool) -> None:
    if timed and not interval.timed:
        raise InputError(
            f"input.interval must have a unit, such as {interval}s or {interval}min, got {interval}"
        )


def _first_of_each(rows: Wholes, columns: list[Floats]) -> Wholes:
    # As bits, so that one missing reading equals another.
    table = np.column_stack([np.where(np.isnan(column), np.nan, column)[rows] for column in columns])
    return rows[np.sort(np.unique(table.view(np.int64), axis=0, return_index=True)[1])]


def _drop_repeats(line: Timeline, distinct: Wholes, lines: Wholes) -> None:
    repeats = np.setdiff1d(line.rows, distinct)
    if len(repeats):
        line.warnings.append(
            f"dropped {counted(len(repeats), 'repeated row')} (first on line {lines[repeats[0]]})"
        )
    line.rows = distinct


def _find_gaps(line: Timeline, seconds: Floats, timed: bool, given: Interval | None) -> None:
    steps = np.diff(seconds)
    forward = steps[steps > 0]
    if given:
        check_unit(given, timed)
    if not len(forward):
        return
    usual = Interval(float(np.quantile(forward, 0.5, method="lower")), timed)
    if given and given.timed and not timed:
        # Plain numbers may count seconds, minutes, hours, a spreadsheet's days or milliseconds.
        lengths = [given.length / unit for unit in (1, 60, 3600, 86_400, 0.001)]
        fitting = [Interval(length, False) for length in lengths if 0.67 < usual.length / length < 1.5]
        if not fitting:
            line.warnings.append(
                f"input.interval ({given}) was not used: the times are numbers {usual} apart"
            )
        given = fitting[0] if fitting else None
    if given:
        if not 0.67 < usual.length / given.length < 1.5 and len(forward) >= 5:
            line.warnings.append(f"input.interval is {given}, but most readings are {usual} apart")
        line.interval = given
    elif length := _plain_interval(forward):
        line.interval = Interval(length, timed)
    else:
        line.warnings.append(
            "the times are uneven, so each row is one step; to count gaps, give input.interval"
        )
        return
    line.gaps = np.append(0, missing_between(_spans(seconds), line.interval.length))


def _plain_interval(steps: Floats) -> float | None:
    """The step of which nearly all others are multiples. With many gaps it lies below the median."""
    for share in (0.5, 0.1):
        length = float(np.quantile(steps, share, method="lower"))
        multiples = steps / length
        fits = (np.abs(multiples - np.round(multiples)) <= 0.25) & (multiples > 0.5)
        single = steps[fits & (multiples < 1.5)]
        # A long gap need not end on the grid.
        if (fits | (multiples > 10)).mean() >= 0.9 and len(single) >= len(steps) / 4:
            return length if (single == length).mean() >= 0.9 else float(single.mean())
    return None


def _spans(seconds: Floats) -> Floats:
    """From each time to the next, except that a single time out of place opens no gap on either side."""
    start, end = seconds[:-1].copy(), seconds[1:].copy()
    before, here, after = seconds[:-2], seconds[1:-1], seconds[2:]
    late, early = (before < after) & (after < here), (here < before) & (before < after)
    end[:-1][late] = after[late] - (after - before)[late] / 2
    start[1:][early] = before[early] + (after - before)[early] / 2
    return end - start
