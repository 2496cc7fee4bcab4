"""The reader's options: a config's `input` keys, most of them also flags and arguments of `spc.read`."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from spc import checks
from spc.files.batch import Source
from spc.files.layout import Layout, decimal_from, interval_from, time_format_from, timezone_from

OPTIONS = (
    "sheet",
    "time",
    "value",
    "applied",
    "target",
    "manual",
    "interval",
    "valid",
    "decimal",
    "time_format",
    "timezone",
)

_READERS: dict[str, Callable[[Any], Any]] = {
    "interval": interval_from,
    "valid": partial(checks.ends, "valid"),
    "decimal": decimal_from,
    "time_format": time_format_from,
    "timezone": timezone_from,
}
_SWITCHES = {"time": "use_times", "interval": "count_gaps"}


def with_options(layout: Layout, options: Mapping[str, object]) -> Layout:
    """Each is text, except that `valid` is a list. The word none takes an option back."""
    changes: dict[str, Any] = {}
    for key, given in options.items():
        off = isinstance(given, str) and given.lower() == "none"
        changes[key] = None if off else _READERS.get(key, str)(given)
        if key in _SWITCHES:
            changes[_SWITCHES[key]] = not off
    return replace(layout, **changes)


def input_section(layout: Layout, source: Source) -> dict[str, object]:
    """The keys under which this file, and later exports like it, are read in the same way."""
    interval = layout.interval or (source.interval if source.time_kind in ("date", "zoned") else None)
    section: dict[str, object] = {
        "sheet": source.sheet or layout.sheet,
        "time": layout.time if layout.use_times else "none",
        "value": source.value_key or layout.value,
        "applied": layout.applied,
        "target": layout.target,
        "manual": layout.manual,
        "interval": (interval and interval.spelt()) if layout.count_gaps else "none",
        "valid": layout.valid and [None if abs(end) == float("inf") else end for end in layout.valid],
        "decimal": layout.decimal and {".": "point", ",": "comma"}[layout.decimal],
        "time_format": layout.time_format or source.date_order,
        "timezone": layout.timezone,
    }
    return {key: value for key, value in section.items() if value}


def as_arguments(message: str) -> str:
    """With each `way_out` spelt for a caller of `spc.read`."""
    message = re.sub(r"--[a-z-]{1,20} ('[^']*'|\S+) or input\.(\w+): \1", _as_argument, message)
    return re.sub(r"--[a-z-]{1,20} or input\.(\w+)", r"the argument \1", message)


def _as_argument(found: re.Match[str]) -> str:
    text = found[1].strip("'")
    return f"{found[2]}={text!r}"
