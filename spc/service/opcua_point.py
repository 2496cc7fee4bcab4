"""One loop's nodes: what their values mean for it, and what goes back."""

import math
import time
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any, NamedTuple

from asyncua import ua

from spc.errors import brief
from spc.files.modes import MANUAL, mode_of
from spc.files.serving_opcua import Node, OpcUa
from spc.service.instants import DATED
from spc.service.message import Message, message_from
from spc.service.opcua_numbers import Kind, fitted, kind_of, number_in
from spc.service.opcua_sampler import Look, Reading, Sampler
from spc.service.outcome import Outcome
from spc.service.output import setting_to_send
from spc.service.station import Station

RECALLED = 20  # stored readings, among which to find the last with a value


class News(NamedTuple):
    message: Message
    reading: Reading


class Point:
    def __init__(self, station: Station, opcua: OpcUa) -> None:
        self.station, self.opcua = station, opcua
        self.layout = replace(station.config.layout, time_format=None)  # that is for its files
        named = {key: getattr(opcua, key) for key in ("value", "applied", "target", "manual")}
        self.nodes: dict[str, Node] = {key: node for key, node in named.items() if node}
        self.nodes |= {f"inputs.{name}": node for name, node in opcua.inputs.items()}
        self.sampler = self._resumed()
        self.due = 0.0  # the next poll, by time.monotonic()
        self.kind: Kind | None = None  # of the output
        self.faults: dict[str, str] = {}  # by the node's key, or by what failed

    def disconnect(self, problem: str) -> None:
        self.sampler.disconnect()
        self.due, self.kind, self.faults = 0.0, None, {}
        self.station.report("opcua", problem)

    def report(self) -> None:
        self.station.report("opcua", "; ".join(self.faults.values()) or None)

    def note(self, key: str, fault: str | None) -> None:
        if fault is None:
            self.faults.pop(key, None)
        else:
            self.faults[key] = fault

    def learn_kind(self, declared: ua.DataValue, held: ua.DataValue) -> None:
        self.kind = kind_of(declared, held)
        self._blame("output", None if self.kind else _status(declared) or "does not hold a number")

    def see(self, values: list[ua.DataValue], asked: float) -> News | None:
        """`values` are those of `nodes`, and `asked` is `time.monotonic()` before the request."""
        found = {key: self._content(key, each) for key, each in zip(self.nodes, values, strict=True)}
        reading = self.sampler.see(Look(found["value"], self._stamp(values[0]), time.time(), asked))
        if reading is None:
            return None
        item: dict[str, Any] = {key: found[key] for key in ("applied", "target", "manual") if key in found}
        item["value"] = reading.value
        if reading.time is not None:
            item["time"] = datetime.fromtimestamp(reading.time, UTC).isoformat()
        if self.opcua.inputs:
            item["inputs"] = {name: found[f"inputs.{name}"] for name in self.opcua.inputs}
        for key in ("manual", "target"):  # the loop would go on with the last that it knew
            if key in found and found[key] is None:
                reading = reading._replace(doubt=self.faults[key])
        return News(message_from(item, self.layout), reading)

    def setting(self, outcome: Outcome, reading: Reading) -> ua.Variant | None:
        """To write at once or never."""
        knob, doubt = self.station.loop.actuator, reading.doubt
        if not outcome.steps or knob is None:
            return None
        step = outcome.steps[-1]
        if self.kind is None:
            doubt = self.faults["output"]
        setting = setting_to_send(self.station, outcome, reading.arrived, doubt)
        if setting is None or self.kind is None:
            return None
        new = fitted(setting, step["applied"], self.kind, knob)
        if new is None:
            self._withhold(f"is of type {self.kind.name}, which has no value within the actuator's limits")
        unmoved = self.opcua.applied == self.opcua.output and number_in(new) == step["applied"]
        return None if unmoved else new

    def written(self, status: ua.StatusCode) -> None:
        if status.is_good():
            self.note("write", None)
        else:
            self.kind = None  # it may have been given another
            self._withhold(f"refused the setting with {status.name}")

    def _withhold(self, fault: str) -> None:
        self.station.withheld = self.faults["write"] = self._phrase("output", fault)

    def _content(self, key: str, held: ua.DataValue) -> float | None:
        raw, fault = held.Value.Value if held.Value else None, _status(held)
        content = None if fault else _mode(raw) if key == "manual" else number_in(held.Value)
        if content is None and fault is None:
            rule = "say manual or automatic" if key == "manual" else "hold a finite number"
            # A value that keeps changing would fill the log.
            fault = f"must {rule}, got {brief(raw) if key == 'manual' else _described(raw)}"
        self._blame(key, fault)
        return content

    def _blame(self, key: str, fault: str | None) -> None:
        self.note(key, fault and self._phrase(key, fault))

    def _phrase(self, key: str, fault: str) -> str:
        node = self.nodes.get(key, self.opcua.output)
        return f"the {key} node {brief(node.text if node else None)} {fault}"

    def _stamp(self, held: ua.DataValue) -> float | None:
        """A server without a clock gives the first or the last time that it can spell."""
        stamp = held.SourceTimestamp
        if stamp is None or not self.layout.use_times or stamp.year >= 9999:
            return None
        return seconds if (seconds := stamp.timestamp()) > DATED else None

    def _resumed(self) -> Sampler:
        interval = self.layout.interval.length if self.layout.interval else None
        for steps in reversed(self.station.journal.readings.latest(RECALLED)):
            for value, seconds in reversed(list(zip(steps.columns()["value"], steps.seconds, strict=True))):
                if math.isfinite(value):
                    return Sampler(interval, value, seconds)
        return Sampler(interval)


def _status(held: ua.DataValue) -> str | None:
    status = held.StatusCode
    return None if status is None or status.is_good() else f"has the status {status.name}"


def _mode(raw: object) -> bool | None:
    mode = mode_of(str(raw))
    return None if raw is None or mode is None or math.isnan(mode) else mode == MANUAL


def _described(raw: object) -> str:
    return str(raw) if raw is None or isinstance(raw, float) else f"a {type(raw).__name__}"
