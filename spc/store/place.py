"""Where a loop stands, beyond its own state."""

import json
from typing import NamedTuple

from spc.errors import brief
from spc.store.gate import Pace
from spc.store.opening import damage
from spc.store.texts import text_of


class Place(NamedTuple):
    """The names are part of the store's format."""

    setting: float | None  # the last one known to be in force
    untold: int | None  # the readings before one was first reported; None while it is only actuator.initial
    taken_over: bool  # whether an operator has chosen manual mode
    heard: float  # when the last reading with a value came
    initial: float | None  # the config's actuator.initial
    pace: Pace
    era: int  # as `Readings.era`
    replayed: bool

    def text(self) -> str:
        return text_of(self._asdict() | {"pace": vars(self.pace)})


def place_from(text: str, loop: str) -> Place:
    try:
        fields = json.loads(text)
        pace = Pace(**fields.pop("pace"))
        if all(isinstance(each, float | int | None) for each in (*fields.values(), *vars(pace).values())):
            return Place(pace=pace, **fields)
    except (AttributeError, KeyError, TypeError, ValueError):
        pass
    raise damage(f"the place of the loop {brief(loop)}")
