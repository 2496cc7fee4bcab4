"""What one piece of work led to. Nobody sees it before it is committed."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from spc.files.arrays import Wholes
from spc.store.steps import Steps

Row = dict[str, Any]


@dataclass
class Outcome:
    """Steps become dictionaries only when asked for, which takes longer than to work them out."""

    fresh: list[Steps] = field(default_factory=list)  # the new steps, in order
    pieces: list[Steps | list[Row]] = field(default_factory=list)  # of the answers, in time order
    places: Wholes | None = None  # of the message's readings among those, if it had another order
    raised: list[Row] = field(default_factory=list)  # the episodes that began
    skipped: Counter[str] = field(default_factory=Counter)  # by reason
    resent: int = 0
    reported: bool = False  # whether the last new reading said which setting was in force

    @cached_property
    def steps(self) -> list[Row]:
        return [step for steps in self.fresh for step in steps.dicts()]

    @cached_property
    def answers(self) -> list[Row]:
        """For each reading as sent, its step or {"skipped": why}."""
        rows = [row for each in self.pieces for row in (each.dicts() if isinstance(each, Steps) else each)]
        return rows if self.places is None else [rows[place] for place in self.places]
