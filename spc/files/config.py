"""A loop from its YAML file."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from spc import checks
from spc.core.actuator import Actuator
from spc.core.arguments import arguments
from spc.core.budget import KEY
from spc.core.controller import Controller
from spc.core.costs import Costs
from spc.core.loop import Loop
from spc.core.monitor import Monitor
from spc.core.plant import Plant
from spc.core.steering import Resting
from spc.errors import InputError
from spc.files.budget import Record, checksum_of, read_budget, read_record, stands
from spc.files.document import MAX_BYTES, Entry, parsed, read_document
from spc.files.layout import Layout
from spc.files.parts import (
    INPUT_KEYS,
    built,
    filled,
    input_from,
    layout_from,
    model_from,
    part_from,
    value_of,
)
from spc.files.serving import Serving, serving_from
from spc.files.text import read_text

FORMAT = 1
KEYS = ("format", "input", "calibrated", "serve", *arguments(Loop))


@dataclass(frozen=True)
class Config:
    path: Path
    loop: Loop
    layout: Layout
    record: Record | None  # of what spc fit found the limits for, if they still stand
    timed_budget: bool
    warnings: tuple[str, ...]  # defaults that are legal and seldom meant
    serving: Serving

    @property
    def name(self) -> str:
        return self.loop.name or self.path.stem

    @property
    def text(self) -> str:
        return read_text(self.path, MAX_BYTES)


def load(path: str | os.PathLike[str]) -> Loop:
    """Build the loop that a YAML file describes. A mistake raises `InputError` with its line.

    >>> import pathlib, tempfile, spc
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "film.yaml")
    ...     _ = path.write_text("model: {d: 1, theta: [0.785], sigma: 11.161}")
    ...     spc.load(path).model
    ARIMA(d=1, theta=[0.785], sigma=11.161)
    """
    return read_config(checks.path(path)).loop


def read_config(path: Path) -> Config:
    return config_from(config_document(path))


def config_document(path: Path) -> Entry:
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".jsonl"):
        raise InputError(
            f"{path} is data, not a config; the config comes first, as in: loop.yaml {path.name}"
        )
    root = read_document(path)
    check_format(root, FORMAT)
    if isinstance(root.content, dict) and "policies" in root.content:
        raise InputError(f"{path} is a study, not a loop's config; run it with spc simulate")
    return root


def config_from(root: Entry) -> Config:
    keys = root.keys(KEYS)
    if "model" not in keys:
        raise root.mistake("a config needs a model, such as 'model: {d: 1, theta: [0.8], sigma: 2}'")
    readers: dict[str, Callable[[Entry], Any]] = {
        "model": model_from,
        "monitors": _monitors,
        "controller": lambda entry: part_from(entry, "spc.controllers", Controller),
        "plant": lambda entry: built(entry, Plant),
        "actuator": lambda entry: built(entry, Actuator),
        "feed_forward": lambda entry: [input_from(item) for item in filled(entry).items()],
        "hold_on": _names,
        "costs": lambda entry: built(entry, Costs),
        "name": Entry.text,
        "guard": lambda entry: None if entry.value() is False else value_of(entry),
    }
    given: dict[str, Any] = {
        key: None if entry.is_nothing() else readers.get(key, value_of)(entry)
        for key, entry in keys.items()
        if key not in ("format", "input", "calibrated", "serve", KEY)
    }
    section = keys.get("input")
    layout = (
        Layout() if section is None or section.is_blank() or section.is_nothing() else layout_from(section)
    )
    loop, record = _loop(root, given, layout)
    if section and layout.applied and loop.plant is None and loop.controller is None:
        advice = "needs a plant, such as 'plant: {gain: 1.2}', which says how the setting moves the reading"
        raise section.keys(INPUT_KEYS)["applied"].mistake(f"input.applied {advice}")
    if section and layout.manual and loop.controller is None:
        raise section.keys(INPUT_KEYS)["manual"].mistake(
            "input.manual needs a controller, which it switches off"
        )
    layout = replace(layout, measured=loop._inputs)
    edited = record is not None and record.checksum != checksum_of(
        keys["model"].value(), keys["monitors"].value(), loop.monitors, record.readings
    )
    timed = loop.false_alarms is not None and isinstance(keys[KEY].value(), str)
    return Config(
        root.file,
        loop,
        layout,
        None if edited else record,
        timed,
        _warnings(loop, keys["model"], edited, layout),
        serving_from(keys.get("serve"), loop, layout),
    )


def _loop(root: Entry, given: dict[str, Any], layout: Layout) -> tuple[Loop, Record | None]:
    keys = {key: entry for key, entry in root.keys(KEYS).items() if not entry.is_nothing()}
    budget = read_budget(root, keys[KEY], layout.interval) if KEY in keys else None
    record = read_record(keys["calibrated"], layout.interval) if "calibrated" in keys else None
    with root.blamed():
        if budget is not None and record is not None and stands(record, budget, loop := Loop(**given)):
            loop._vouch(budget)
            return loop, record
        return Loop(**given, false_alarms=budget), None


def monitors_from(text: str, option: str) -> tuple[list[dict[str, Any]], list[Monitor]]:
    """The keys of each and the monitors, from a config's list written on one line."""
    try:
        items = parsed(text if text.lstrip().startswith("[") else f"[{text}]", Path(option)).items()
        monitors = [part_from(item, "spc.monitors", Monitor) for item in items]
    except InputError as error:
        raise InputError(re.sub(r", line \d+: (\[\d+\][.:]? ?)?", ": ", str(error), count=1)) from None
    written = [item.value() if isinstance(item.content, dict) else {"type": item.text()} for item in items]
    names = [{"name": monitor.name} if getattr(monitor, "name", None) else {} for monitor in monitors]
    return [keys | name for keys, name in zip(written, names, strict=True)], monitors


def check_format(root: Entry, known: int) -> None:
    """First of all: a newer file would otherwise be blamed for its new keys."""
    entry = root.content.get("format") if isinstance(root.content, dict) else None
    if entry is not None and (entry.value() is True or entry.value() != known):
        raise entry.refusal(f"be {known} (a higher one needs a newer spc-adjust)")


def _monitors(entry: Entry) -> list[Monitor]:
    return [] if entry.is_blank() else [part_from(item, "spc.monitors", Monitor) for item in entry.items()]


def _names(entry: Entry) -> list[str]:
    return [item.text() for item in (entry.content if isinstance(entry.content, list) else [entry])]


def _warnings(loop: Loop, model: Entry, edited: bool, layout: Layout) -> tuple[str, ...]:
    stated = model.content if isinstance(model.content, dict) else {}
    integrated = loop.model._unknowns > 0
    controlled = loop.controller is not None and not isinstance(loop.controller, Resting)
    named = dict(zip(loop._names, loop.monitors, strict=True))
    bare = [name for name, each in named.items() if each._lacks_limits()]
    knob = loop.actuator
    from_zero = loop.controller and not layout.applied and (knob is None or knob.initial is None)

    def is_unstated(key: str) -> bool:
        usual = {"sigma": 1, "mean": int(loop.model._positive)}[key]
        return key not in stated and "arima" not in stated and getattr(loop.model, key, None) == usual

    doubts = {
        "the model, the monitors or the interval have changed since spc fit found the limits, so "
        "false_alarms may not hold": edited,
        f"{', '.join(bare)} has no low or high, so it alarms once the process has wandered three sigmas": bare
        and integrated,
        "dither has no plant, so the monitors take the gain as 1 and may alarm at its effect": loop.dither
        and not controlled
        and loop.plant is None,
        "the actuator has no initial setting, so the advice counts from 0": from_zero
        and (loop.dither or (knob and not knob._range()[0] <= 0 <= knob._range()[1])),
        "PI and PID use no feed-forward; the inputs serve only the monitors": loop.feed_forward
        and hasattr(loop.controller, "ki"),
        f"under the family {loop.model._type}, an error of a few percent in the plant's gain puts readings "
        "where the model has none, and the monitors then alarm far too often; an arima model bears it": (
            loop.model._positive and loop.monitors and (controlled or loop.plant)
        ),
        "the model has no sigma, so it is taken as 1": is_unstated("sigma"),
        f"the model has no mean, so it is taken as {loop.model._home():g}": is_unstated("mean")
        and not integrated,
        "the controller has no plant, so its gain is taken as 1": controlled and loop.plant is None,
        f"the controller has no target, so it steers to {loop.model._home():g}": controlled
        and loop.target is None
        and not layout.target,
    }
    return tuple(doubt for doubt, applies in doubts.items() if applies)
