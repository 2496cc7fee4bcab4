"""Brings a loop that cannot use its saved state to where the stored readings would have left it."""

from typing import Any

import numpy as np

from spc.core.loop import Loop
from spc.core.sides import stacked
from spc.readings import Floats
from spc.store.anchoring import anchor
from spc.store.steps import Steps

RELEARNT = 5000  # readings


def relearn(loop: Loop, history: list[Steps], before: dict[str, Any], told: bool) -> None:
    """`loop` is new. Of the state `before`, what an operator has set carries over.

    Unless a setting was ever `told`, the stored ones are only those of an earlier config.
    """
    process, steering = _section(before, "process"), _section(before, "steering")
    if told and process.get("anchored") and loop._process._has_plant and loop._process._first_setting is None:
        anchor(loop, process["initial"])
    if history:
        _step_through(loop, history, told)
    if process.get("first_target") == loop._process._first_target and "target" in process:
        loop.target = process["target"]
    if loop.controller is not None:
        # Where the mode cannot be read, manual is the safe one.
        loop.manual = bool(steering.get("manual")) or not before
    forget_episodes(loop)


def forget_episodes(loop: Loop) -> None:
    """So that the next alarm begins a new one, which is diagnosed from here on."""
    if loop.monitors:
        state = loop.state()
        now = state["process"]["filter"]
        recent = {"used": 0, "split": 0, "older": now, "newer": now, "calm_from": 1, "open": None}
        loop.restore(state | {"episode": None, "recent": state["recent"] | recent})


def _step_through(loop: Loop, history: list[Steps], told: bool) -> None:
    numbers = np.concatenate([steps.numbers for steps in history])
    values = np.concatenate([steps.records["readings"][:, 0] for steps in history])
    applied = None
    if loop._process._has_plant:
        applied = np.concatenate([steps.records["applied"] for steps in history])
        is_known = np.isfinite(applied) & told
        known = applied[is_known]
        applied[~is_known] = known[0] if len(known) else loop._process.setting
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
