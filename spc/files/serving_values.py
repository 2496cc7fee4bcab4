"""The kinds of value that the parts of `serve` share."""

import os
import re
from dataclasses import dataclass

from spc.errors import InputError
from spc.files.document import Entry
from spc.files.layout import interval_from

SHORTEST = 0.01  # seconds


@dataclass(frozen=True)
class Secret:
    """Read only by the service, so that every other command can use the config without it."""

    variable: str
    wanted_by: str  # the file, the line and the key

    def value(self) -> str:
        if not os.environ.get(self.variable):
            raise InputError(
                f"{self.wanted_by} names the environment variable {self.variable}, which is not set"
            )
        return os.environ[self.variable]


def secret_from(entry: Entry) -> Secret:
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", entry.text()):  # it may be the secret itself
        raise entry.mistake(f"{entry.path} must be the name of an environment variable, such as PLANT_SECRET")
    return Secret(entry.text(), whereabouts(entry))


def whereabouts(entry: Entry) -> str:
    """For a mistake that shows only when the service starts."""
    return f"{entry.file}, line {entry.line}: {entry.path}"


def seconds_from(entry: Entry) -> float:
    try:
        span = interval_from(entry.text())
    except InputError:
        span = None
    if span is None or not span.timed or span.length < SHORTEST:
        raise entry.refusal("be a time with its unit, from 10ms up, such as 30s, 5min, 12h or 90d")
    return span.length
