"""The schema of a study."""

from spc.files.schema.classes import section_of
from spc.files.schema.loop import loop_keys
from spc.files.schema.shapes import (
    FLAG,
    NAME,
    NOTHING,
    NUMBER,
    RANGE,
    TEXT,
    WHOLE,
    Shape,
    by_type,
    defined,
    either,
    key,
    list_of,
    one_of,
    section,
)
from spc.files.study import FORMAT
from spc.files.study_truth import OF_A_LOOP
from spc.simulation import faults
from spc.simulation.scene import Prices
from spc.simulation.shocks import LAWS

_CONFIG = key(TEXT, "The path of a loop's config, whose keys those here replace.")
_EVERY = key(WHOLE, "Take one reading in this many, and hold the setting between them.")
_FAULT = {
    "at": key(WHOLE, "The number of its first reading."),
    "size": key(NUMBER, "In the readings' units; of a ramp, for each reading."),
    "sigmas": key(NUMBER, "In place of size."),
    "length": key(WHOLE, "The readings that it lasts. By default to the end."),
    "period": key(NUMBER, "The readings in one cycle."),
    "scale": key(NUMBER, "By which it multiplies."),
    "to": key(either(NUMBER, list_of(NUMBER)), "The new theta."),
}


def study_definitions() -> dict[str, Shape]:
    loop = loop_keys()
    fitted = {"model": key(either(defined("model"), {"const": "arima"}), "By default the true one.")}
    policy = either(TEXT, NOTHING, section(loop | fitted | {"config": _CONFIG, "every": _EVERY}))
    fault = by_type(
        {
            name: section({each: _FAULT[each] for each in ("at", *keys)}, ["at"])
            for name, keys in faults.KEYS.items()
        }
    )
    lists = {"type": "object", "additionalProperties": {"type": "array"}}
    keys = {
        "format": loop["format"] | {"const": FORMAT},
        "name": key(NAME, "The title of the summary and the report."),
        "process": key(either(TEXT, _process(loop)), "The truth, or the path of a loop's config."),
        "policies": key(
            either({"type": "object", "additionalProperties": policy}, list_of(TEXT)),
            "Names, each with its loop. What a policy leaves out is the truth's.",
        ),
        "faults": key(either(list_of(fault), fault), "What goes wrong, and when."),
        "within": key(WHOLE, "An alarm detects a fault only within so many readings."),
        "repair": key(either(FLAG, section({"after": WHOLE})), "Whether an alarm leads to a repair."),
        "costs": key(section_of(Prices), "Of a squared unit off target for one reading, and of each event."),
        "readings": key(WHOLE, "The length of a run. By default 1,000."),
        "runs": key(WHOLE, "By default 1,000."),
        "warm_up": key(WHOLE, "Readings that are not scored."),
        "seed": key(WHOLE, "The same seed gives the same table."),
        "sweep": key(lists, "Keys joined by dots, each with the values to try."),
        "search": key(lists, "Keys joined by dots, each with [low, high]."),
    }
    return {"study": section(keys, ["process", "policies"])}


def _process(loop: dict[str, Shape]) -> Shape:
    shocks = either(one_of(LAWS), section({"type": one_of(LAWS), "df": NUMBER}, ["type"]))
    return section(
        {name: loop[name] for name in OF_A_LOOP}
        | {
            "config": _CONFIG,
            "start": key(NUMBER, "Where a model with differences sets out. By default at the target."),
            "shocks": key(shocks, "Their law, scaled to the model's sigma."),
            "noise": key(NUMBER, "The standard deviation of a measurement error."),
            "lost": key(NUMBER, "The chance that a reading is missing."),
            "every": _EVERY,
            "spec": key(RANGE, "[low, high]; null leaves a side open."),
        }
    )
