"""The one judge of whether advice may go to the plant."""

import math
import time

import numpy as np

from spc.core.trace import RESTARTED
from spc.phrases import amount
from spc.readings import CODES, is_coded
from spc.service.instants import DATED
from spc.service.outcome import Outcome
from spc.service.station import Station


def setting_to_send(
    station: Station, outcome: Outcome, arrived: float, doubt: str | None = None
) -> float | None:
    """For the connector that brought this reading, to send at once or never.

    `arrived` is `time.monotonic()` when it came. `doubt` is the connector's own reason to send nothing.
    """
    if not outcome.steps:
        return None
    step = outcome.steps[-1]
    station.withheld = doubt or _objection(station, outcome, arrived)
    if station.withheld or step["setting"] == step["applied"]:
        return None
    return float(step["setting"])


def _is_sentinel(value: float, target: float) -> bool:
    """The guard takes a first reading unchecked, and three alike for a move of the process."""
    return abs(value) >= min(CODES) and bool(is_coded(np.array([value]), target)[0])


def _objection(station: Station, outcome: Outcome, arrived: float) -> str | None:
    loop, step, stale = station.loop, outcome.steps[-1], station.config.serving.stale
    knob, record = loop.actuator, outcome.fresh[-1].records[-1]
    if loop.controller is None or knob is None or knob.min is None or knob.max is None:
        return "the loop has no controller, or its actuator no min and max"
    if loop.manual:
        return "the loop is in manual mode"
    if step["held"]:
        return "the setting is held"
    if math.isnan(step["value"]):
        return "the reading is missing"
    if step["wild"] and record["flags"][1] != RESTARTED:
        return "the reading is wild"
    if not station.config.layout.valid and _is_sentinel(step["value"], loop._process.target):
        return "the reading looks like a sentinel; if it is real, give input.valid"
    if not outcome.reported:
        return "the reading does not say which setting is applied"
    if step["number"] != loop._count:
        return "a later reading has come"
    if not knob.min <= step["setting"] <= knob.max:
        return "the advice lies outside the actuator's range"
    if abs(step["adjustment"]) > (knob.max_step or math.inf) * (1 + 1e-6):
        return "the applied setting lies more than max_step outside the actuator's range"
    age = time.time() - float(record["instant"]) if record["instant"] > DATED else 0.0
    if -age > stale:
        return f"the reading's time is {amount(-age, 3)} s ahead of this computer's clock"
    if (age := max(age, time.monotonic() - arrived)) > stale:
        return f"the reading is {amount(age, 3)} s old, and serve.stale is {stale:g} s"
    return None
