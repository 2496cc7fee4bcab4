"""A config's `false_alarms`, and the record of what `spc fit` found its limits for."""

import json
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from spc import checks
from spc.core.budget import KEY, checked_budget, covered
from spc.core.loop import Loop
from spc.core.monitor import Monitor
from spc.errors import InputError, refusal
from spc.files.document import Entry
from spc.files.layout import Interval, interval_from
from spc.files.parts import value_of

RECORD_KEYS = (KEY, "errors", "checksum", "confidence")


@dataclass(frozen=True)
class Record:
    readings: float
    checksum: str
    errors: str
    confidence: float | None

    @property
    def is_plain(self) -> bool:
        """Whether a loop could find these limits again without the history."""
        return self.errors == "normal" and self.confidence is None


def budget_from(given: object, interval: Interval | None, way_out: str) -> float:
    """In readings, from a number of them or a time. `way_out` says how to give the interval."""
    if not isinstance(given, str):
        return checked_budget(given)
    try:
        span = interval_from(given)
    except InputError:
        raise refusal(KEY, "be a number of readings, or a time such as 12h, 30d or 6month", given) from None
    if not span.timed:
        return checked_budget(span.length)
    if interval is None or not interval.timed:
        raise refusal(KEY, "be a number of readings while the time between them is unknown", given, way_out)
    if span.length <= interval.length:
        raise refusal(KEY, f"be longer than the {interval} between readings", given)
    return checked_budget(span.length / interval.length)


def read_budget(parent: Entry, entry: Entry, interval: Interval | None) -> float:
    given = value_of(entry)
    with parent.blamed():
        return budget_from(given, interval, "give input.interval, such as 5min")


def read_record(entry: Entry, interval: Interval | None) -> Record:
    keys = entry.keys(RECORD_KEYS)
    for key in RECORD_KEYS[:3]:
        if key not in keys:
            raise entry.mistake(f"{entry.path} needs the key {key!r}; spc fit writes this line")
    readings, checksum = read_budget(entry, keys[KEY], interval), keys["checksum"].text()
    errors, confidence = keys["errors"].text(), keys["confidence"].value() if "confidence" in keys else None
    with entry.blamed():
        checks.choice("errors", errors, ("normal", "resampled"))
        confidence = None if confidence is None else checks.number("confidence", confidence, above=0, below=1)
    return Record(readings, checksum, errors, confidence)


def checksum_of(model: Any, written: Sequence[Any], monitors: Sequence[Monitor], readings: float) -> str:
    """Of all that the promise rests on, as a config spells it. Configs store it, so it must not change."""

    def plain(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: plain(each) for key, each in value.items() if key != "name"}
        if isinstance(value, list):
            return [plain(each) for each in value]
        return value.lower() if isinstance(value, str) else value if value is None else f"{value + 0.0:.9g}"

    charts = [plain(keys) for keys, each in zip(written, monitors, strict=True) if covered([each])]
    text = json.dumps([plain(model), charts, f"{readings:.6g}"], sort_keys=True)
    return f"x{zlib.crc32(text.encode()):08x}"


def stands(record: Record, readings: float, loop: Loop) -> bool:
    """Whether the limits as written are for this budget. If not, the loop must be able to find others."""
    if not covered(loop.monitors):
        return False
    sought = any(each._is_open for each in covered(loop.monitors))
    again = "run spc fit again with --false-alarms and --monitors"
    if sought and not record.is_plain:
        raise InputError(
            f"the limits were found from the history, so a monitor without one cannot join them; {again}, or "
            "remove the line 'calibrated' to take the errors as normal",
            "calibrated",
        )
    if not sought and abs(readings / record.readings - 1) > 1e-6:
        raise InputError(
            f"{KEY} is {readings:,.6g} readings, but the limits were found for {record.readings:,.6g}; "
            f"{again}, or remove the limits and the line 'calibrated' to take the errors as normal",
            KEY,
        )
    return not sought


def budget_in_words(readings: float, interval: Interval | None) -> str:
    """Such as 8,640 readings (30 days)."""
    count = f"{readings:,.0f} readings" if readings >= 100 else f"{readings:.3g} readings"
    if interval is None or not interval.timed:
        return count
    seconds = readings * interval.length
    units = {"year": 365.25 * 86_400, "day": 86_400, "hour": 3600, "minute": 60, "second": 1}
    name = next((name for name, length in units.items() if seconds >= 2 * length), "second")
    number = seconds / units[name]
    return f"{count} ({f'{number:,.0f}' if number >= 100 else f'{number:.3g}'} {name}s)"
