"""Brings a loop that cannot use its saved state to where the stored readings would have left it."""

from typing import Any

import numpy as np

from spc.core.loop import Loop
from spc.core.sides import stacked
from spc.readings import Floats
from spc.saved import Saved
from spc.store.steps import Steps

RELEARNT = 5000  # readings


def relearn(loop: Loop, history: list[Steps], before: dict[str, Any]) -> None:
    """`loop` is new. Of the state `before`, what an operator has set carries over."""
    process, steering = _section(before, "process"), _section(before, "steering")
    if history:
        _step_through(loop, history, process.get("initial") if process.get("anchored") else None)
    if process.get("first_target") == loop._process._first_target and "target" in process:
        loop.target = process["target"]
    if loop.controller is not None:
        # Where the mode cannot be read, manual is the safe one.
        loop.manual = bool(steering.get("manual")) or not before
    loop._set_episodes(list(loop.episodes[-1:]))


def anchor(loop: Loop, setting: float) -> None:
    """Make this the setting that has been in force all along, and has no effect."""
    fields = loop._process._save_settings() | {"setting": setting, "initial": setting, "anchored": True}
    loop._process._load_settings(Saved(fields))
    loop._load(Saved(loop._save() | {"advice": setting}))


def _step_through(loop: Loop, history: list[Steps], initial: float | None) -> None:
    numbers = np.concatenate([steps.numbers for steps in history])
    values = np.concatenate([steps.records["readings"][:, 0] for steps in history])
    applied = None
    if loop._process._has_plant:
        applied = np.concatenate([steps.records["applied"] for steps in history])
        known = applied[np.isfinite(applied)]
        if len(known) and initial is not None and loop._process._first_setting is None:
            anchor(loop, initial)
        applied[~np.isfinite(applied)] = known[0] if len(known) else loop._process.setting
    inputs = [_input(history, each.name) for each in loop.feed_forward]
    sides = stacked(len(values), [None, None, *inputs]) if inputs else None
    loop._trace(values, applied, np.diff(numbers, prepend=0) - 1, sides)


def _input(history: list[Steps], name: str) -> Floats:
    return np.concatenate(
        [
            steps.records["inputs"][:, steps.shape.inputs.index(name)]
            if name in steps.shape.inputs
            else np.full(len(steps), np.nan)
            for steps in history
        ]
    )


def _section(state: dict[str, Any], key: str) -> dict[str, Any]:
    section = state.get(key)
    return section if isinstance(section, dict) else {}
