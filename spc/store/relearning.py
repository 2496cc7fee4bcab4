"""Brings a loop that cannot use its saved state to where the stored readings would have left it."""

from typing import Any

import numpy as np

from spc.checks import LARGEST
from spc.core.loop import Loop
from spc.core.sides import stacked
from spc.readings import Floats
from spc.store.anchoring import anchor
from spc.store.steps import Steps

RELEARNT = 5000  # readings


def relearn(loop: Loop, history: list[Steps], before: dict[str, Any], untold: int | None) -> None:
    """`loop` is new. Of the state `before`, which may be damaged, what an operator has set carries over.

    Up to the reading `untold`, or with None throughout, no setting had been reported.
    """
    process, own = _section(before, "process"), loop._process
    initial = _number(process, "initial") if untold is not None and process.get("anchored") else None
    if initial is not None and own._has_plant and own._first_setting is None:
        anchor(loop, initial)
    if history:
        _step_through(loop, history, untold, initial)
    target, first = _number(process, "target"), _number(process, "first_target")
    if target is not None and target != first and (first == own._first_target or not own._has_target):
        loop.target = target
    if loop.controller is not None and before.get("steering", {}) is not None:
        # Where the mode cannot be read, manual is the safe one.
        loop.manual = _section(before, "steering").get("manual") is not False
    forget_episodes(loop)


def forget_episodes(loop: Loop) -> None:
    """So that the next alarm begins a new one, which is diagnosed from here on."""
    if loop.monitors:
        state = loop.state()
        now = state["process"]["filter"]
        recent = {"used": 0, "split": 0, "older": now, "newer": now, "calm_from": 1, "open": None}
        loop.restore(state | {"episode": None, "recent": state["recent"] | recent})


def _step_through(loop: Loop, history: list[Steps], untold: int | None, initial: float | None) -> None:
    """`initial` is the setting that the loop took as having been in force all along."""
    numbers = np.concatenate([steps.numbers for steps in history])
    values = np.concatenate([steps.records["readings"][:, 0] for steps in history])
    applied = None
    if loop._process._has_plant:
        applied = np.concatenate([steps.records["applied"] for steps in history])
        reported = numbers > (numbers[-1] if untold is None else untold)
        if initial is None:
            initial = next(iter(applied[reported & np.isfinite(applied)]), loop._process.setting)
        # What was only an earlier config's actuator.initial gives way to this one's.
        applied = np.where(np.isnan(applied), initial, np.where(reported, applied, loop._process.setting))
    inputs = [_input(history, name) for name in loop._inputs]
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


def _number(section: dict[str, Any], key: str) -> float | None:
    number = section.get(key)
    return number if isinstance(number, float) and abs(number) <= LARGEST else None
