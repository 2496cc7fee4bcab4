"""A study's `faults`."""

from dataclasses import replace
from typing import Any

from spc import checks
from spc.core.stand_in import only_arima
from spc.errors import InputError, refusal
from spc.files.document import Entry
from spc.files.parts import value_of
from spc.simulation.faults import ADDED, KEYS, NEVER, Fault
from spc.simulation.scene import Truth

MOST_FAULTS = 100

_NEEDS = {
    "at": "the number of its first reading",
    "period": "in readings",
    "scale": "by which it multiplies",
    "to": "the new theta",
}


def read_faults(section: Entry, truth: Truth, readings: int) -> tuple[Fault, ...]:
    items = [section] if isinstance(section.content, dict) else section.items()
    if len(items) > MOST_FAULTS:
        raise section.mistake(f"faults must be at most {MOST_FAULTS}, got {len(items):,}")
    return tuple(_fault(item, truth, readings) for item in items)


def _fault(entry: Entry, truth: Truth, readings: int) -> Fault:
    if not isinstance(entry.content, dict) or "type" not in entry.content:
        raise entry.refusal(f"have a type ({', '.join(KEYS)}), as in {{type: step, at: 200, size: 3}}")
    name = entry.content["type"].text().lower()
    with entry.blamed():
        kind = checks.choice("type", name, list(KEYS))
    known = ("type", "at", *KEYS[kind])
    given = {key: value_of(item) for key, item in entry.keys(known).items()}
    for key, meaning in _NEEDS.items():
        if key in known and key not in given:
            raise entry.mistake(f"{entry.path} needs the key {key!r}, {meaning}")
    with entry.blamed():
        if truth.record is not None and kind in ("variance", "theta"):
            raise InputError(f"a recorded process has no shocks whose {kind} could change", "type")
        at = checks.whole("at", given["at"], 1, readings)
        length = 1 if kind == "spike" else given.get("length")
        end = NEVER if length is None else at + checks.whole("length", length, 1, 10**12) - 1
        return Fault(kind, at, end, **_shape(kind, given, truth))


def _shape(kind: str, given: dict[str, Any], truth: Truth) -> dict[str, Any]:
    if kind in ADDED:
        if ("size" in given) == ("sigmas" in given):
            raise InputError("give either size, in the readings' units, or sigmas")
        key, unit = ("size", 1.0) if "size" in given else ("sigmas", truth.sigma)
        period = checks.number("period", given["period"], above=2) if kind == "sine" else 0.0
        return {"size": checks.number(key, given[key]) * unit, "period": period}
    if kind == "theta":
        model = only_arima(truth.model, "a fault of theta", "choose another fault")
        try:
            return {"theta": replace(model, theta=given["to"]).theta}
        except InputError as error:
            raise refusal("to", "be a theta", given["to"], str(error)) from None
    if kind == "stuck":
        return {}
    return {"scale": checks.number("scale", given["scale"], at_least=0 if kind == "variance" else -1e100)}
