"""Puts the rows of a file in order, and finds the gaps between them."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field

import numpy as np

from spc.core.loop import MAX_GAP
from spc.errors import InputError
from spc.files.arrays import Flags, Wholes
from spc.files.daylight import ADVICE, apparent_change
from spc.files.layout import Interval, Layout, way_out
from spc.phrases import counted
from spc.readings import Floats

FAR_OFF = 10  # a step this many times longer or shorter than input.interval is doubted at once
ENOUGH = 30  # steps by which to call a spacing uneven


@dataclass
class Timeline:
    rows: Wholes  # those to use, in that order
    gaps: Wholes | None = None  # the readings missing before each of them
    interval: Interval | None = None
    repeats: int = 0
    warnings: list[str] = field(default_factory=list)


def arrange(
    seconds: Floats,
    kind: str | None,
    content: Callable[[int], Hashable],
    place: Callable[[int], str],
    layout: Layout,
) -> Timeline:
    """`kind` is that of the `Clock`. Rows repeat if their times and their whole `content` do."""
    line = Timeline(np.arange(len(seconds)))
    steps = np.diff(seconds)
    back, forward = (steps < 0).sum(), (steps > 0).sum()
    # From 16:00 to 08:00 may be a night, so times of day must fall nearly throughout.
    if back >= max(3 * forward, 2) if kind == "clock" else back > forward:
        line.rows, steps = line.rows[::-1], -steps[::-1]
        line.warnings.append("the file lists the newest reading first; it was read in time order")
    change = apparent_change(seconds[line.rows], steps) if kind == "date" and layout.count_gaps else None
    jump = None if change is None else f"the clock jumps by an hour on {place(line.rows[change])}; {ADVICE}"
    if not (steps > 0).all():
        still = np.flatnonzero(steps == 0)
        shared = any(content(line.rows[at]) != content(line.rows[at + 1]) for at in still)
        if doubt := _no_timeline(steps, kind, shared):
            line.warnings += [doubt] * layout.count_gaps
            return line
        if layout.count_gaps:
            _drop_repeats(line, _repeats(line.rows, seconds, content, shared), place)
        stalled = line.rows[1:][np.diff(seconds[line.rows]) <= 0]
        if len(stalled):
            where = f"{counted(len(stalled), 'row')} (first on {place(stalled[0])})"
            warning = f"the clock stands still or steps back at {where}; no row was moved for that"
            line.warnings.append(f"{warning}; {ADVICE}" if jump else warning)
            jump = None
    del steps  # as long as the file
    line.warnings += [jump] if jump else []
    if layout.count_gaps:
        in_order = len(line.rows) == len(seconds) and not line.rows[0]
        _find_gaps(line, seconds if in_order else seconds[line.rows], kind != "number", layout.interval)
    return line


def missing_between(span: Floats | float, interval: float) -> Wholes:
    with np.errstate(over="ignore"):
        missing: Wholes = np.clip(np.ceil(np.divide(span, interval) - 1.5), 0, MAX_GAP).astype(np.int64)
    return missing


def check_unit(interval: Interval, timed: bool) -> None:
    if timed and not interval.timed:
        raise InputError(
            f"{way_out('interval')} must have a unit, such as {interval}s or {interval}min, got {interval}"
        )


def _no_timeline(steps: Floats, kind: str | None, shared: bool) -> str | None:
    """Why the times cannot place the rows, if so. `shared` if different rows in a row have one time."""
    rows = len(steps) + 1
    if (steps == 0).sum() > max(rows / 4 if shared else rows / 2, 1):  # half: every row was written twice
        return (
            "many readings share a time, so each row is one step; "
            "if the file holds several tags or gauges, give each a file or a column of its own"
        )
    if kind == "clock" and (steps < 0).any():
        return "the times of day go back and forth and have no dates, so each row is one step"
    return None


def _repeats(rows: Wholes, seconds: Floats, content: Callable[[int], Hashable], shared: bool) -> Wholes:
    """Stretches that go over earlier times again and repeat every row.

    Where only some rows are equal, as in the hour that autumn has twice, they are equal by chance.
    """
    _, first, group, sizes = np.unique(
        seconds[rows], return_index=True, return_inverse=True, return_counts=True
    )
    again = first[group] != np.arange(len(rows))
    seen, new = set(), np.zeros(len(rows), bool)
    for at in np.flatnonzero(sizes[group] > 1).tolist():
        key = (group[at], content(rows[at]))
        new[at] = key not in seen
        seen.add(key)
    if shared:  # the times are too coarse to tell a repeat from an equal reading
        again[1:] &= np.diff(seconds[rows]) != 0
    stretch = np.cumsum(~again)
    repeats: Wholes = rows[again & ~np.isin(stretch, stretch[again & new])]
    return repeats


def _drop_repeats(line: Timeline, repeats: Wholes, place: Callable[[int], str]) -> None:
    if len(repeats):
        line.warnings.append(
            f"dropped {counted(len(repeats), 'repeated row')} (first on {place(int(repeats.min()))})"
        )
        line.rows, line.repeats = line.rows[~np.isin(line.rows, repeats)], len(repeats)


def _find_gaps(line: Timeline, seconds: Floats, timed: bool, given: Interval | None) -> None:
    forward = np.diff(seconds)
    if timed:
        forward.round(6, out=forward)  # seconds since 1970 hold no more digits
    forward = forward[forward > 0]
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
        tolerance = 1.5 if len(forward) >= 5 else FAR_OFF  # a few steps may all be gaps
        if not 1 / tolerance < usual.length / given.length < tolerance:
            line.warnings.append(f"input.interval is {given}, but most readings are {usual} apart")
        elif len(forward) >= ENOUGH and _on_grid(forward, given.length).mean() < 0.9:
            line.warnings.append(f"the times are uneven, and each step was rounded to a multiple of {given}")
        line.interval = given
    elif length := _plain_interval(forward):
        line.interval = Interval(length, timed)
    else:
        line.warnings.append(
            f"the times are uneven, so each row is one step; to count gaps, give {way_out('interval')}"
        )
        return
    del forward
    line.gaps = np.append(0, missing_between(_spans(seconds), line.interval.length))
    if (
        len(seconds) > ENOUGH
        and (gaps := np.count_nonzero(line.gaps)) * 3 > len(seconds)
        and not line.warnings
    ):
        line.warnings.append(
            f"the times are uneven, with gaps before {gaps:,} of {len(seconds):,} readings; "
            "if a historian stored only the changes, sigma and the model will be off"
        )


def _on_grid(steps: Floats, length: float) -> Flags:
    """A long gap need not end on the grid."""
    multiples = steps / length
    long, some = multiples > 10, multiples > 0.5
    multiples -= np.round(multiples)
    return long | (some & (multiples >= -0.25) & (multiples <= 0.25))


def _plain_interval(steps: Floats) -> float | None:
    """The step of which nearly all others are multiples. With many gaps it lies below the median."""
    for share in (0.5, 0.1):
        length = float(np.quantile(steps, share, method="lower"))
        fits = _on_grid(steps, length)
        single = steps[fits & (steps < 1.5 * length)]
        if fits.mean() >= 0.9 and len(single) >= len(steps) / 4:
            return length if (single == length).mean() >= 0.9 else float(single.mean())
    return None


def _spans(seconds: Floats) -> Floats:
    """From each time to the next, except that a single time out of place opens no gap on either side."""
    start, end = seconds[:-1].copy(), seconds[1:].copy()
    before, here, after = seconds[:-2], seconds[1:-1], seconds[2:]
    late, early = (before < after) & (after < here), (here < before) & (before < after)
    end[:-1][late] = after[late] - (after - before)[late] / 2
    start[1:][early] = before[early] + (after - before)[early] / 2
    end -= start
    return end
