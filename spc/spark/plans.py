"""What the executors are told of each config, so that they need no file."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from spc.core.loop import Loop
from spc.errors import InputError, brief, refusal
from spc.files.config import read_config
from spc.files.layout import Layout

Given = Loop | str | os.PathLike[str]


@dataclass(frozen=True)
class Plan:
    loop: Loop  # never stepped: each key gets a copy
    layout: Layout

    @property
    def applied(self) -> str | None:
        """The column of settings."""
        return None if self.loop.plant is None else self.layout.applied or "applied"

    @property
    def measured(self) -> list[str]:
        return list(self.loop._inputs)


Plans = dict[str | None, Plan]  # by the key as text; the plan under None serves every key


def plans_from(config: Given | Mapping[Any, Given], dated: bool) -> Plans:
    if not isinstance(config, Mapping):
        return {None: _plan(config, dated)}
    if not config:
        raise refusal("config", "have at least one key", config)
    plans: Plans = {}
    shared: dict[Given, Plan] = {}  # so that a config of many keys is read and shipped once
    for key, given in config.items():
        if isinstance(key, bool) or not (isinstance(key, str) or hasattr(key, "__index__")):
            raise refusal("each key of config", "be text or a whole number", key)
        try:
            if not (isinstance(given, Loop | str | os.PathLike) and given in shared):
                shared[given] = _plan(given, dated)
        except InputError as error:
            raise InputError(f"config[{brief(key)}]: {error}", "config") from None
        plans[str(key)] = shared[given]
    return plans


def _plan(given: object, dated: bool) -> Plan:
    if isinstance(given, Loop):
        loop, layout = given, Layout()
    elif isinstance(given, str | os.PathLike):
        config = read_config(Path(given))
        loop, layout = config.loop, config.layout
    else:
        raise refusal("config", "be an spc.Loop, a config's path, or a mapping from keys to those", given)
    if loop.controller is not None:
        raise InputError(
            f"Spark only monitors, but this loop has {'dither' if loop.dither else 'a controller'}; "
            "leave it out, and adjust at the plant: a micro-batch comes late and may be run twice",
            "config",
        )
    if layout.target:
        raise refusal("input.target", "be left out on Spark, where the target is fixed", layout.target)
    if dated and layout.interval and not layout.interval.timed:
        raise refusal("input.interval", "have a unit, such as 30s or 5min", layout.interval.length)
    return Plan(loop, layout)
