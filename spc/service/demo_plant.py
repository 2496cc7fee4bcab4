"""The simulated plant of `spc demo --live`."""

import asyncio
from collections.abc import Callable, Generator
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from spc.files.config import Config, read_config
from spc.phrases import moment_text
from spc.service.message import message_from
from spc.service.outcome import Outcome
from spc.service.service import Service, Task
from spc.service.station import Station

HISTORY = 120  # readings that each loop has at the start

# Yields a reading, or None for one that fails to come, and is sent the step that it led to.
Process = Generator[dict[str, float] | None, Any, None]


class Unit(NamedTuple):
    config: str
    process: Callable[[Station, np.random.Generator], Process]
    seconds: float  # between readings


FILM = """
name: Film thickness (simulated, adjusts itself)
target: 80
model: {d: 1, theta: [0.6], sigma: 2}
monitors: [{type: shewhart, limit: 3.5}]
plant: {gain: 1.5}
actuator: {initial: 50, min: 0, max: 100, resolution: 0.1}
controller: {type: mmse}
"""
OVEN = """
name: Oven temperature (simulated, has faults)
target: 180
model: {mean: 180, phi: [0.5], sigma: 0.8}
monitors: [{type: shewhart, limit: 3.5}, {type: cusum, k: 0.5, h: 6}]
"""
DYE = """
name: Dye strength (simulated, adjust it by hand)
target: 25
model: {d: 1, theta: [0.6], sigma: 0.5}
monitors: [{type: shewhart, limit: 3.5}]
plant: {gain: 0.5}
actuator: {initial: 40, min: 0, max: 100, resolution: 0.5}
controller: {type: dead_band, limit: 0.5}
"""
TANK = """
name: Tank level (simulated, falls silent)
model: {mean: 62, phi: [0.8], sigma: 0.6}
monitors: [{type: ewma, limit: 3.5}]
serve: {silence: 8s}
"""


def _film(station: Station, random: np.random.Generator) -> Process:
    """Its own control system applies each piece of advice, and reports that with the next reading."""
    level, setting = 80.0, 50.0
    while True:
        shock = random.normal(0, 2)
        step = yield {"value": level + shock + 1.5 * (setting - 50), "applied": setting}
        level += 0.4 * shock - 0.002 * (level - 80)  # or within hours it would leave the actuator's range
        if (told := station.journal.setting) is not None and told != setting:  # by an operator
            setting = told
        elif not station.loop.manual:
            setting = step["setting"]


def _oven(station: Station, random: np.random.Generator) -> Process:
    noise = 0.0
    for number in count():
        noise = 0.5 * noise + random.normal(0, 0.8)
        yield {"value": 180 + noise + 4 * ((number - HISTORY + 8) % 90 < 18)}  # one is on at the start


def _dye(station: Station, random: np.random.Generator) -> Process:
    """After the history its knob moves only when the dashboard's user says so."""
    level, setting = 25.0, 40.0
    for number in count():
        shock = random.normal(0, 0.5)
        step = yield {"value": level + shock + 0.5 * (setting - 40), "applied": setting}
        level += 0.4 * shock + 0.25 * (HISTORY - 8 <= number < HISTORY)  # so that there is advice to take
        if number < HISTORY - 8:
            setting = step["setting"]
        elif station.journal.setting is not None:
            setting = station.journal.setting


def _tank(station: Station, random: np.random.Generator) -> Process:
    noise = 0.0
    for number in count():
        noise = 0.8 * noise + random.normal(0, 0.6)
        yield None if number > HISTORY and (number - HISTORY) % 75 in range(10, 30) else {"value": 62 + noise}


UNITS = (Unit(FILM, _film, 2), Unit(OVEN, _oven, 2), Unit(DYE, _dye, 20), Unit(TANK, _tank, 2))


def configs_in(folder: Path) -> list[Config]:
    paths = [folder / f"{place}.yaml" for place in range(len(UNITS))]
    for path, unit in zip(paths, UNITS, strict=True):
        path.write_text(unit.config, "utf-8")
    return list(map(read_config, paths))


def tasks(service: Service) -> list[Task]:
    """For a service on `configs_in`."""
    return [
        Task("simulation", [station], _Sensor(service, station, unit, seed).run)
        for seed, (station, unit) in enumerate(zip(service.stations.values(), UNITS, strict=True))
    ]


class _Sensor:
    def __init__(self, service: Service, station: Station, unit: Unit, seed: int) -> None:
        self.service, self.station, self.seconds = service, station, unit.seconds
        self.process = unit.process(station, np.random.default_rng(seed))
        self.step: dict[str, Any] | None = None

    async def run(self) -> None:
        do = partial(self.service.desk.do, self.station)
        if not self.station.loop._count:
            await do(self._history)  # as one piece of work, so with one write to the disk
        while True:
            await asyncio.sleep(self.seconds)
            await do(self._read)

    def _history(self, now: float) -> Outcome:
        whole = Outcome()
        for ago in reversed(range(HISTORY)):
            outcome = self._read(now - ago * self.seconds)
            whole.fresh += outcome.fresh
            whole.raised += outcome.raised
        return whole

    def _read(self, now: float) -> Outcome:
        reading = self.process.send(self.step)
        if reading is None:
            return Outcome()
        sent = reading | {"value": round(reading["value"], 2), "time": moment_text(now)}
        outcome = self.station.take(message_from(sent, self.station.config.layout), now)
        self.step = outcome.steps[-1] if outcome.steps else self.step  # none if the clock was set back
        return outcome
