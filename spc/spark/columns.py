"""Checks the stream's columns, and writes the SQL that takes them to the executors and back."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from spc.errors import InputError, brief, did_you_mean, refusal
from spc.spark.plans import Plan

WHOLE = ("tinyint", "smallint", "int", "bigint")
NUMBERS = (*WHOLE, "float", "double", "decimal")
DATES = ("timestamp", "timestamp_ntz", "date")

_TYPES = {"f": "double", "b": "boolean", "i": "tinyint"}  # by NumPy's kind


def quoted(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"


@dataclass(frozen=True)
class Column:
    """Times cross as text and as seconds: pandas would get local times, and none after 2262."""

    name: str
    kind: str  # as Spark's SQL spells it

    @property
    def dated(self) -> bool:
        return self.kind in DATES

    def as_text(self) -> str:
        name = quoted(self.name)
        return (
            f"cast(unix_micros({name}) as string)" if self.kind == "timestamp" else f"cast({name} as string)"
        )

    def from_text(self, text: str) -> str:
        if self.kind == "timestamp":
            return f"timestamp_micros(cast({quoted(text)} as bigint))"
        return f"cast({quoted(text)} as {self.kind})"

    def as_number(self) -> str:
        name = quoted(self.name)
        if self.dated and self.kind != "timestamp":  # as UTC, whatever the session's zone
            name = f"cast(concat(cast(cast({name} as timestamp_ntz) as string), 'Z') as timestamp)"
        return f"cast(unix_micros({name}) as double) / 1e6" if self.dated else f"cast({name} as double)"


def column_of(types: dict[str, str], role: str, name: object, kinds: tuple[str, ...], what: str) -> Column:
    if not isinstance(name, str):
        raise refusal(role, "be a column's name", name)
    if name not in types:
        raise refusal(role, "name a column of the stream", name, did_you_mean(name, types))
    if re.split(r"[( ]", types[name])[0] not in kinds:
        raise InputError(
            f"{role} must name a column of {what}, but {brief(name)} is of type {types[name]}; cast it first",
            role,
        )
    return Column(name, types[name])


def results_of(plans: Iterable[Plan]) -> dict[str, str]:
    """The type of each column that any of the loops fills."""
    results: dict[str, str] = {}
    for plan in plans:
        for name, column in plan.loop._trace(np.zeros(0)).columns().items():
            if re.search(r"[\s.`]", name):
                raise refusal("a monitor's name", "have no dot, space or backtick on Spark", name)
            if results.setdefault(name, _TYPES[column.dtype.kind]) != _TYPES[column.dtype.kind]:
                raise InputError(
                    f"{brief(name)} is a monitor in one config and a signal in another", "config"
                )
    return results


def require_distinct(names: Iterable[str]) -> None:
    seen = set()
    for name in names:
        if name.lower() in seen:
            raise InputError(
                f"the result would have two columns named {brief(name)} (Spark ignores case); "
                "rename the stream's column or the monitor"
            )
        seen.add(name.lower())
