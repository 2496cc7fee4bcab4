"""A data file as a DataFrame."""

import numbers
import os
import warnings
from collections.abc import Sequence
from datetime import timedelta
from datetime import timezone as fixed_zone
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spc import checks
from spc.errors import InputError, refusal
from spc.files.arrays import Wholes
from spc.files.batch import Batch, Source, held_on
from spc.files.layout import MONTH, Layout
from spc.files.modes import AUTOMATIC, MANUAL
from spc.files.options import as_arguments, with_options
from spc.files.table import read_table
from spc.files.times import DAY
from spc.phrases import counted
from spc.readings import Floats, without_sentinels

MAX_GAP_ROWS = 5_000_000  # or ten for each row of the file, if that is more


def read(
    path: str | os.PathLike[str],
    value: str | int | None = None,
    *,
    time: str | int | None = None,
    applied: str | int | None = None,
    target: str | int | None = None,
    manual: str | int | None = None,
    sheet: str | int | None = None,
    interval: str | float | timedelta | None = None,
    valid: Sequence[float | None] | None = None,
    decimal: str | None = None,
    time_format: str | None = None,
    timezone: str | None = None,
) -> pd.DataFrame:
    """Read a CSV file, a workbook or JSON Lines as the commands do.

    The arguments are the keys of a config's `input`; columns and sheets are names, or numbers from 1. The
    columns are `time` if there is one, `value`, and `applied`, `target` and `manual` if asked for. A gap in
    time becomes rows without a value, unless `interval` is "none". `attrs` tells what the reader did.

    >>> import pathlib, tempfile, spc
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "export.csv")
    ...     rows = ["Zeit;Dicke", "12.03.2024 08:00;80,1", "12.03.2024 08:05;Bad", "12.03.2024 08:15;79,6"]
    ...     _ = path.write_text("\\n".join(rows))
    ...     data = spc.read(path)
    >>> data
                     time  value
    0 2024-03-12 08:00:00   80.1
    1 2024-03-12 08:05:00    NaN
    2 2024-03-12 08:10:00    NaN
    3 2024-03-12 08:15:00   79.6
    >>> data.attrs["interval"], data.attrs["missing"], data.attrs["gaps"]
    ('5min', {'Bad': 1}, 1)
    """
    file = Path(os.path.expanduser(checks.path(path)))  # noqa: PTH111 (Path's can raise)
    given = {
        "value": value,
        "time": time,
        "applied": applied,
        "target": target,
        "manual": manual,
        "sheet": sheet,
        "interval": f"{interval.total_seconds():f}s" if isinstance(interval, timedelta) else interval,
        "valid": valid,
        "decimal": decimal,
        "time_format": time_format,
        "timezone": timezone,
    }
    layout = with_options(
        Layout(), {key: _plain(key, each) for key, each in given.items() if each is not None}
    )
    try:
        batch, source = read_table(file, layout)
    except InputError as error:
        raise InputError(as_arguments(str(error)), error.key) from None
    if layout.interval and batch.seconds is None:
        source.warnings.append("interval has no effect without times")
    if batch.applied is not None:
        real = without_sentinels(batch.applied)
        batch.applied = source.hold_applied(real, real[np.isfinite(real)][0])
        if source.held:
            source.warnings.append(
                f"no applied setting in {counted(source.held, 'row')}; the last known one was held"
            )
    data = pd.DataFrame(_columns(batch, source, layout), copy=False)
    data.attrs.update(_facts(batch, source))
    for warning in data.attrs["warnings"]:
        warnings.warn(f"{file.name}: {warning}", stacklevel=2)
    return data


def _plain(key: str, given: object) -> object:
    """As a config would give it."""
    if key == "valid":
        return given
    if isinstance(given, bool) or not isinstance(given, str | numbers.Real) or not str(given).strip():
        raise refusal(key, "be text or a number", given)
    return str(given)


def _columns(batch: Batch, source: Source, layout: Layout) -> dict[str, Any]:
    seconds = batch.seconds
    columns: dict[str, Any] = {"value": batch.values}
    if batch.applied is not None:
        columns["applied"] = batch.applied
    if batch.target is not None:
        columns["target"] = held_on(without_sentinels(batch.target, batch.values), np.nan)
    if batch.manual is not None:
        columns["manual"] = held_on(batch.manual, AUTOMATIC) == MANUAL
    if seconds is None:
        return columns
    if batch.gaps is not None and source.interval and batch.gaps.any():
        lacking = batch.gaps.sum(dtype=float)
        if lacking > max(MAX_GAP_ROWS, 10 * len(seconds)):
            raise InputError(
                f"{source.name}: its gaps would take {lacking:,.0f} rows, {source.interval} apart, "
                f"and may take {MAX_GAP_ROWS:,} or ten for each reading; "
                f"the longest ends at {(batch.times or [''])[int(batch.gaps.argmax())]}. "
                "Mend the times, or give interval='none' for the rows as they are"
            )
        sizes = np.append(batch.gaps[1:], 0) + 1  # each row and the gap after it
        later = np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)
        columns = {name: np.repeat(column, sizes) for name, column in columns.items()}
        columns["value"][later > 0] = np.nan
        seconds = _stepped(np.repeat(seconds, sizes), later, source)
    return {"time": _times(seconds, source, layout.timezone), **columns}


def _stepped(seconds: Floats, steps: Wholes, source: Source) -> Floats:
    """So many intervals later. Months and years follow the calendar."""
    assert source.interval
    length = source.interval.length
    months = round(length / MONTH)
    if (
        source.time_kind not in ("date", "zoned")
        or not months
        or abs(length / MONTH - months) > 0.02 * months
    ):
        return seconds + steps * length
    local = seconds + source.offset
    month = np.floor(local).astype("datetime64[s]").astype("datetime64[M]")
    start, new, after = (
        (month + np.asarray(ahead, "timedelta64[M]")).astype("datetime64[s]").astype(float)
        for ahead in (0, steps * months, steps * months + 1)
    )
    stepped: Floats = np.minimum(new + (local - start), after - DAY + local % DAY) - source.offset
    return np.where(steps > 0, stepped, seconds)


def _times(seconds: Floats, source: Source, zone: str | None) -> Any:
    if source.time_kind == "number":
        whole = (seconds == np.round(seconds)).all() and np.abs(seconds).max() < 2**53
        return seconds.astype(np.int64) if whole else seconds
    micro = np.round(seconds * 1e6).astype(np.int64)
    if source.time_kind != "zoned":
        return micro.view("timedelta64[us]" if source.time_kind == "clock" else "datetime64[us]")
    utc = pd.DatetimeIndex(micro.view("datetime64[us]")).tz_localize("UTC")
    return utc.tz_convert(zone or fixed_zone(timedelta(seconds=source.offset)))


def _facts(batch: Batch, source: Source) -> dict[str, object]:
    causes = {text or "empty": count for text, count in source.texts.most_common(100)}
    others = int(np.isnan(batch.values).sum()) - source.invalid - sum(causes.values())
    for cause, count in (("outside valid", source.invalid), ("other", others)):
        if count:
            causes[cause] = causes.get(cause, 0) + count
    gaps = np.zeros(0) if batch.gaps is None else batch.gaps
    return {
        "file": source.name,
        "sheet": source.sheet,
        "column": source.column,
        "rows": len(batch.values),
        "missing": causes,
        "gaps": int(np.count_nonzero(gaps)),
        "rows_in_gaps": int(gaps.sum()),
        "repeats": source.repeats,
        "interval": source.interval.spelt() if source.interval else None,
        "warnings": list(map(as_arguments, source.warnings)),
    }
