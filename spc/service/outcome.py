"""What one piece of work led to. Nobody sees it before it is committed."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Any


@dataclass
class Outcome:
    answers: list[dict[str, Any]] = field(default_factory=list)  # a step or {"skipped": why}, as sent
    steps: list[dict[str, Any]] = field(default_factory=list)  # the new ones, in order
    raised: list[dict[str, Any]] = field(default_factory=list)  # the episodes that began
    unused: Counter[str] = field(default_factory=Counter)  # by reason
    resent: int = 0
    instant: float = math.nan  # of the last new reading
    reported: bool = False  # whether that one said which setting was in force
    wild: bool = False  # whether the guard passed over it
