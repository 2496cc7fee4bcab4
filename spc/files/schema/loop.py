"""The schema of a loop's config."""

from spc.core.actuator import Actuator
from spc.core.controller import Controller
from spc.core.costs import Costs
from spc.core.loop import Loop
from spc.core.measured import Input
from spc.core.monitor import Monitor
from spc.core.plant import Plant
from spc.files.config import FORMAT
from spc.files.plugins import plugin, registered
from spc.files.schema.classes import section_of
from spc.files.schema.serve import SERVE
from spc.files.schema.shapes import (
    NAME,
    NOTHING,
    NUMBER,
    RANGE,
    TEXT,
    Shape,
    by_type,
    either,
    key,
    one_of,
    section,
)
from spc.models.arima import ARIMA
from spc.models.types import FAMILIES, family_named

WAIT = either(NUMBER, TEXT)
INPUT = section(
    {
        "file": key(NAME, "The data to use when the command names none, relative to the config."),
        "sheet": key(NAME, "A workbook's sheet, by name or by number from 1."),
        "value": key(NAME, "The column of readings, by name or by number from 1, or a historian's tag."),
        "time": key(NAME, "The column of times, or none."),
        "applied": key(NAME, "The column or tag of the setting in force before each reading."),
        "target": key(NAME, "The column or tag of each row's target."),
        "manual": key(NAME, "The column or tag of each row's mode."),
        "interval": key(WAIT, "The time between readings, such as 5min. With none, each row is one step."),
        "valid": key(RANGE, "[low, high]; a reading outside it is missing. null leaves a side open."),
        "decimal": key(one_of(["point", "comma", ".", ","]), "The decimal mark."),
        "time_format": key(TEXT, "day-first, month-first, or a pattern such as '%d/%m/%Y %H:%M'."),
        "timezone": key(TEXT, "Where the local times were taken, such as Europe/Berlin."),
    }
)
CALIBRATED = section(
    {"false_alarms": WAIT, "errors": one_of(["normal", "resampled"]), "checksum": NAME, "confidence": NUMBER},
    ["false_alarms", "errors", "checksum"],
)


def loop_keys() -> dict[str, Shape]:
    arguments: dict[str, Shape] = section_of(Loop)["properties"]
    return arguments | {
        "format": {"const": FORMAT, "description": "The version of this file format."},
        "input": key(INPUT, "Where the readings are and how they are written."),
        "guard": key(either(NUMBER, {"const": False}), arguments["guard"]["description"]),
        "false_alarms": key(WAIT, "The mean wait for a false alarm: readings, or a time such as 30d."),
        "calibrated": key(CALIBRATED, "Written by spc fit: what its limits were found for."),
        "serve": key(SERVE, "What the loop does when it runs live."),
    }


def loop_definitions() -> dict[str, Shape]:
    arima = {"arima": section_of(ARIMA)}
    families = {name: section_of(family_named(name)) for name in FAMILIES}
    return {
        "loop": section(loop_keys(), ["model"]),
        "arima": by_type(arima, default="arima"),
        "model": by_type(arima | families, default="arima"),
        "monitor": _plugins("spc.monitors", Monitor),
        "controller": either(_plugins("spc.controllers", Controller), NOTHING),
        "plant": section_of(Plant),
        "actuator": section_of(Actuator),
        "feed_forward": section_of(Input),
        "costs": section_of(Costs),
    }


def _plugins(group: str, base: type) -> Shape:
    """Those that are installed, a user's own included."""
    sections = {name: section_of(plugin(group, name, base)) for name in registered(group)}
    for each in sections.values():
        each["properties"] = section_of(base)["properties"] | each["properties"]
    return either(one_of(sections), by_type(sections))
