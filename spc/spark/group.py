"""What an executor does with one key's rows of a micro-batch. It needs nothing of Spark's."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from spc.core.sides import stacked
from spc.errors import InputError, brief
from spc.files.batch import Source
from spc.readings import Floats
from spc.spark.plans import Plan, Plans
from spc.spark.track import Track

# No monitor's name has a space. The stamp is the time as text, which only passes through.
KEY, STAMP, SECONDS, VALUE = "spc key", "spc stamp", "spc seconds", "spc value"
SKIPPED, COUNT = "skipped", "skipped_count"


@dataclass(frozen=True)
class Stepper:
    """All that it returns is text or floats, since those keep their type in pandas when some are null."""

    plans: Plans
    dated: bool
    sides: dict[str, str]  # what the rows call each column of settings or inputs
    results: tuple[str, ...]  # the columns of all the loops

    def step(
        self, key: tuple[Any, ...], frames: Iterable[pd.DataFrame], state: Any
    ) -> Iterator[pd.DataFrame]:
        name = key[0] if isinstance(key[0], str) else None
        rows = self._sorted(frames)
        count = len(rows[STAMP])
        table: dict[str, Any] = {KEY: [name] * count, STAMP: rows[STAMP]}
        table |= {column: np.full(count, np.nan) for column in self.results}
        table["value"] = rows[VALUE].copy()  # a skipped row keeps its own
        plan = self.plans.get(name, self.plans.get(None))
        if name is None or plan is None:  # without a state, which stray keys would fill without end
            yield pd.DataFrame(table | {SKIPPED: "unknown key", COUNT: np.nan})
            return
        track = self._resumed(name, plan, state)
        before = track.skipped
        reasons, gaps = track.admit(rows[SECONDS])
        used = np.array([reason is None for reason in reasons], bool)
        values = rows[VALUE][used]
        Source(name).blank_invalid(values, plan.layout.valid)
        applied = None if plan.applied is None else rows[self.sides[plan.applied]][used]
        measured: list[Floats] = [rows[self.sides[each]][used] for each in plan.measured]
        sides = stacked(len(values), [None, None, *measured]) if measured else None
        for column, result in track.loop._trace(values, applied, gaps, sides).columns().items():
            table[column][used] = result
        state.update((track.state(),))
        yield pd.DataFrame(table | {SKIPPED: reasons, COUNT: before + np.cumsum(~used, dtype=float)})

    def _sorted(self, frames: Iterable[pd.DataFrame]) -> dict[str, Any]:
        joined = pd.concat(frames)
        numbers = (SECONDS, VALUE, *self.sides.values())
        rows = {name: joined[name].to_numpy(np.float64, na_value=np.nan) for name in numbers}
        # By the values too, so that a batch that is run again picks the same of two rows with one time.
        order = np.lexsort([rows[name] for name in reversed(numbers)])
        return {name: column[order] for name, column in (rows | {STAMP: joined[STAMP].to_numpy()}).items()}

    def _resumed(self, name: str, plan: Plan, state: Any) -> Track:
        track = Track(plan, self.dated)
        if state.exists:
            try:
                track.restore(state.get[0])
            except InputError as error:
                raise InputError(
                    f"the checkpoint of key {brief(name)} cannot be used: {error}. "
                    "To start afresh instead, give the query a new checkpointLocation"
                ) from None
        return track
