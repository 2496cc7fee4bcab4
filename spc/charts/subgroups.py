"""Sorts readings into subgroups, however these were given."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from spc import checks
from spc.charts.doubts import column_doubts
from spc.charts.tables import as_table
from spc.errors import InputError, brief, refusal
from spc.readings import Floats, as_readings, require_same_index

if TYPE_CHECKING:
    import pandas as pd

Places = NDArray[np.intp]


@dataclass
class Subgroups:
    """Individual readings are subgroups of one."""

    values: Floats  # NaN for a missing reading
    places: Places  # of each reading's subgroup
    labels: "pd.Index[Any]"  # of each subgroup
    name: str | None = None
    warnings: list[str] = field(default_factory=list)
    breaks: Places = field(default_factory=lambda: np.zeros(0, np.intp))  # those that follow a gap in time

    @property
    def single(self) -> bool:
        return len(self.values) == len(self.labels)

    @property
    def noun(self) -> str:
        return "reading" if self.single else "subgroup"

    def first(self, count: int) -> Floats:
        """The readings that are present in so many subgroups."""
        return np.compress((self.places < count) & np.isfinite(self.values), self.values)


def subgroups_of(readings: Any, labels: Any = None, size: int | None = None) -> Subgroups:
    if labels is not None and size is not None:
        raise InputError("give subgroup or size, not both", "size")
    if checks.is_list(readings) and not hasattr(readings, "ndim"):
        readings = list(readings)
    if _is_table(readings):
        if labels is not None or size is not None:
            key, given = ("size", size) if labels is None else ("subgroup", labels)
            advice = "each row is a subgroup, so pick one column to group it in another way"
            raise refusal(key, "be left out when the readings are a table", given, advice)
        groups = _by_rows(readings)
    else:
        values = as_readings(readings, "readings")
        values = np.where(np.isfinite(values), values, np.nan)
        if labels is None:
            size = 1 if size is None else checks.whole("size", size, 1, 10**9)
            groups = Subgroups(values, np.arange(len(values)) // size, _labels(readings, len(values), size))
        else:
            require_same_index(readings, labels, "subgroup")
            groups = _by_labels(values, labels)
        groups.name = None if getattr(readings, "name", None) is None else str(readings.name)
    if (beyond := np.abs(groups.values) > checks.LARGEST).any():
        raise refusal(
            "each reading", "be at most 1e100 in size", float(groups.values[beyond][0]), "make it missing"
        )
    return groups


def _is_table(readings: Any) -> bool:
    if getattr(readings, "ndim", 1) != 1:
        return checks.is_list(readings)
    return checks.is_list(readings) and checks.is_list(next(iter(readings), None))


def _labels(readings: Any, count: int, size: int = 1) -> "pd.Index[Any]":
    """A Series' own label at the start of each subgroup, or else positions from 0."""
    import pandas as pd

    return readings.index[::size] if hasattr(readings, "iloc") else pd.RangeIndex(-(-count // size))


def _by_rows(readings: Any) -> Subgroups:
    if {"time", "value"} <= set(getattr(readings, "columns", ())):
        raise refusal("readings", "be numbers alone", list(readings.columns), "pick the column 'value'")
    table = as_table(list(readings) if getattr(readings, "ndim", 1) == 1 else readings, "readings", True)
    count, width = table.shape
    names = list(getattr(readings, "columns", range(width)))
    places = np.repeat(np.arange(count), width)
    return Subgroups(table.ravel(), places, _labels(readings, count), warnings=column_doubts(table, names))


def _by_labels(values: Floats, given: Any) -> Subgroups:
    import pandas as pd

    if not checks.is_list(given) or getattr(given, "ndim", 1) != 1:
        raise refusal("subgroup", "be a label for each reading", given, "for so many in a row, give size")
    column = pd.Series(given if isinstance(given, pd.Series | pd.Index) else list(given))
    if len(column) != len(values):
        raise refusal("subgroup", f"have a label for each of {len(values):,} readings", len(column))
    try:
        places, labels = pd.factorize(column)
    except TypeError:
        raise refusal("subgroup", "be labels such as numbers, text or times", column.iloc[0]) from None
    if (lost := (places < 0) & np.isfinite(values)).any():
        raise InputError(
            f"subgroup must have a label for each reading, got none at position {lost.argmax()}; "
            "if a label holds until the next, fill it down",
            "subgroup",
        )
    groups = Subgroups(values[places >= 0], places[places >= 0], pd.Index(labels, name=column.name))
    if len(back := np.flatnonzero(np.diff(groups.places) < 0)):
        groups.warnings.append(
            f"the label {brief(str(labels[groups.places[back[0] + 1]]))} comes back after others, and all "
            "readings of a label were taken as one subgroup; if labels recur, as shifts do, make them unique"
        )
    return groups
