"""Daylight saving: makes local times exact, or notices that they need it."""

from datetime import datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import numpy as np

from spc.errors import brief
from spc.files.arrays import Codes
from spc.files.layout import way_out
from spc.files.numbers import CellError
from spc.files.spelling import Style, Times
from spc.files.times import DAY, EPOCH, HOUR
from spc.readings import Floats

ADVICE = f"if that is daylight saving, name the zone with {way_out('timezone')}"

_LAST = (datetime(9999, 12, 31) - EPOCH).total_seconds()
_MONTHS = (3, 4, 9, 10, 11)


def offsets_at(local: float, zone: ZoneInfo) -> tuple[float, float]:
    """From UTC, before and after a change of the clocks. They differ in a doubled or skipped hour."""
    moment = EPOCH + timedelta(seconds=min(local, _LAST))
    before, after = (zone.utcoffset(moment.replace(fold=fold)) or timedelta() for fold in (0, 1))
    return before.total_seconds(), after.total_seconds()


def skipped_time(text: str, zone: ZoneInfo) -> str:
    return (
        f"the time {brief(text)} does not exist in {zone.key}, where the clocks went forward then; "
        f"if this clock ignores daylight saving, give {way_out('timezone', 'none')}"
    )


def zone_text(offset: float) -> str:
    return str(timezone(timedelta(seconds=offset))).removeprefix("UTC") or "+00:00"


def make_exact(times: Times, zone: ZoneInfo) -> None:
    """From local times to UTC. In the doubled hour, the order of the rows tells the first from the second."""
    local = times.seconds
    days = np.floor(local / DAY)
    distinct = np.unique(days)
    edges = np.array(
        [[offsets_at(day * DAY + end, zone)[0] for end in (0, DAY)] for day in distinct.tolist()]
    )
    offsets = edges[np.searchsorted(distinct, days), 0]
    steps = np.diff(local)
    order = -1 if (steps < 0).sum() > (steps > 0).sum() else 1
    for day in distinct[edges[:, 0] != edges[:, 1]]:
        rows = np.flatnonzero(days == day)[::order]
        before, after = np.array([offsets_at(each, zone) for each in local[rows].tolist()]).T
        if (before < after).any():
            row = int(rows[before < after].min())
            raise CellError(row, skipped_time(times[row], zone))
        offsets[rows] = before
        if len(doubled := rows[before > after]):
            turn = _second_pass(local[doubled], starts_file=local[doubled[0]] == local.min())
            offsets[doubled[turn:]] = after[before > after][turn:]
    times.seconds = local - offsets
    styles, codes = Codes[Style](), times.codes.copy()
    for offset in np.unique(offsets).tolist():
        zoned = [
            style._replace(stop=max(style.stop, 16), zone=zone_text(offset), offset=offset)
            for style in times.styles
        ]
        codes[offsets == offset] = styles.of(zoned)[times.codes[offsets == offset]]
    times.codes, times.styles = codes, list(styles)


def _second_pass(local: Floats, starts_file: bool) -> int:
    """Where the doubled hour starts again: at the longest step back or, between hourly readings, at none."""
    steps = np.diff(local)
    if (steps < 0).any():
        return int(np.argmin(steps)) + 1
    if len(local) > 1 and not steps.any():
        return len(local) // 2
    return 0 if starts_file else len(local)


def apparent_change(local: Floats, steps: Floats) -> int | None:
    """The first row at which the clock is an hour off its pace, on a Sunday night in spring or autumn."""
    forward = steps[:10_000][steps[:10_000] > 0]
    usual = float(np.median(forward)) if len(forward) else DAY
    if usual > 1.1 * HOUR:
        return None
    ahead = (steps > HOUR + usual / 2) & (steps < HOUR + 1.5 * usual)
    back = (steps >= -HOUR) & (steps <= 0) & (steps < 3 * usual - HOUR) & ((steps < 0) | (usual > 0.9 * HOUR))
    for row in (np.flatnonzero(ahead | back) + 1).tolist():
        moment = EPOCH + timedelta(seconds=float(local[row]))
        on_the_hour = moment.minute * 60 + moment.second < 1.5 * usual
        if moment.isoweekday() == 7 and moment.month in _MONTHS and 1 <= moment.hour <= 4 and on_the_hour:
            return int(row)
    return None
