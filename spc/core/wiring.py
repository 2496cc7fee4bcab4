"""Checks the parts that a loop is given, and names its monitors."""

import copy
import re
from collections.abc import Iterable
from typing import Any, Generic, NoReturn, TypeVar, cast

from spc.core import attributes
from spc.core.controller import Controller
from spc.core.diagnosis import AHEAD, BACK
from spc.core.faults import fault_shape
from spc.core.guests import complete
from spc.core.measured import Input
from spc.core.monitor import Monitor
from spc.core.part import Part, built_in_base, is_built_in
from spc.core.process import Process
from spc.core.stand_in import stand_in
from spc.errors import InputError, brief, did_you_mean, refusal
from spc.models.arima import MAX_LAG
from spc.models.model import Model

MAX_MONITORS = MAX_INPUTS = 100
MAX_CELLS = 2_000_000  # a loop's windows, times the length of the model's state
COLUMNS = (
    "time",
    "value",
    "prediction",
    "error",
    "z",
    "alarm",
    "alarms",
    "adjustment",
    "setting",
    "wild",
    "held",
    "applied",
    "skipped",
    "number",
    "target",
    "loop",
)

Kind = TypeVar("Kind")
AnyPart = TypeVar("AnyPart", bound=Part)


class Argument(Generic[Kind]):
    """A read-only attribute that shows the loop's constructor argument of the same name."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, loop: Any, owner: type | None = None) -> Kind:
        return cast(Kind, self if loop is None else loop._arguments[self.name])

    def __set__(self, loop: Any, value: Kind) -> NoReturn:
        raise AttributeError(f"a loop's {self.name} cannot be changed; make a new loop")


def instance(key: str, value: object, kind: type[Kind]) -> Kind:
    if not isinstance(value, kind):
        uncalled = isinstance(value, type) and issubclass(value, kind)
        raise refusal(
            key, f"be an spc.{kind.__name__}", value, "call the class to make one" if uncalled else ""
        )
    return value


def checked_model(model: object) -> Model:
    if not isinstance(model, Model):
        if isinstance(getattr(model, "model", None), Model):
            raise InputError(f"model must be a model, got a {type(model).__name__}; pass its .model", "model")
        uncalled = isinstance(model, type) and issubclass(model, Model)
        rule = "be an spc.ARIMA or one of spc.families"
        raise refusal("model", rule, model, "call the class to make one" if uncalled else "")
    return model


def listed_monitors(monitors: Any) -> list[Monitor]:
    if isinstance(monitors, str | dict) or not isinstance(monitors, Iterable):
        raise refusal("monitors", "be a list", monitors)
    listed = [instance("each monitor", monitor, Monitor) for monitor in monitors]
    if len(listed) > MAX_MONITORS:
        raise refusal("monitors", f"be at most {MAX_MONITORS} in number", len(listed))
    for monitor in listed:
        complete(monitor)
    return listed


def monitor_names(monitors: list[Monitor]) -> tuple[str, ...]:
    """Given names as they are; otherwise the type, numbered from its second use on."""
    taken = set(COLUMNS)

    def claim(name: str) -> bool:
        columns = {name, f"{name}_signal"}
        free = taken.isdisjoint(columns)
        if free:
            taken.update(columns)
        return free

    for monitor in monitors:
        if monitor.name and not claim(monitor.name):
            message = (
                f"each monitor needs a name of its own that is not a column's, got {brief(monitor.name)}"
            )
            raise InputError(message, "monitors")
    names = []
    for monitor in monitors:
        name = kind = monitor.name or type_name(type(monitor))
        count = 1
        while not monitor.name and not claim(name):
            count += 1
            name = f"{kind}_{count}"
        names.append(name)
    return tuple(names)


def held_on(given: Any, names: tuple[str, ...], controlled: bool) -> tuple[str, ...]:
    listed = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    for name in listed:
        if name not in names:
            advice = did_you_mean(name, names) if names else "this loop has none"
            raise refusal("hold_on", "name the loop's monitors", name, advice)
    if listed and not controlled:
        raise InputError("hold_on needs a controller, whose setting it holds", "hold_on")
    return tuple(listed)


def listed_inputs(given: Any) -> tuple[Input, ...]:
    if isinstance(given, str | dict) or not isinstance(given, Iterable):
        raise refusal("feed_forward", "be a list", given)
    listed = tuple(instance("each of feed_forward", each, Input) for each in given)
    names = [each.name for each in listed]
    if len(set(names)) < len(names) or len(names) > MAX_INPUTS:
        raise refusal("feed_forward", f"have at most {MAX_INPUTS} inputs, each with a name of its own", names)
    return listed


def check_size(model: Model, monitors: list[Monitor], inputs: tuple[Input, ...]) -> None:
    """Parts that are each within their limits can together fill the memory."""
    if (reach := sum(each._model()._recursion.size - 1 for each in inputs)) > MAX_LAG:
        raise refusal("feed_forward", f"have models that together reach back at most {MAX_LAG:,}", reach)
    windows = [getattr(each, "window", 0) for each in monitors if is_built_in(type(each))]
    if sum(map(bool, windows)) > 1 and sum(windows) > (most := MAX_CELLS // stand_in(model)._recursion.size):
        raise refusal("monitors", f"have windows of at most {most:,} in all under this model", sum(windows))


def type_name(kind: type) -> str:
    """VarianceEWMA is variance_ewma."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])", "_", kind.__name__).lower()


def fault_shapes(monitors: list[Monitor]) -> list[tuple[str, list[float]]]:
    """What a diagnosis tries. Where shapes fit alike, the first is named."""
    usual = [(fault, fault_shape(fault, BACK + AHEAD)) for fault in ("spike", "step", "ramp")]
    return usual + [shape for monitor in monitors for shape in monitor._faults(BACK + AHEAD)]


def attached(part: AnyPart, process: Process) -> AnyPart:
    """The part itself or, if a loop already uses it, a copy: two loops must not share one memory."""
    complete(part)
    if part._in_use:
        fresh, part = part._fresh, copy.deepcopy(part)
        part._set_added(attributes.rewound(part._added(), fresh))
    if not is_built_in(type(part)):
        built_in_base(type(part)).attach(part, process)  # in case an override leaves it out
    part.attach(process)
    if isinstance(part, Controller) and part._forecasts():
        process._require_forecasts(type_name(built_in_base(type(part))))
    if isinstance(part, Monitor):
        part.reset()
    part._in_use, part._fresh = True, attributes.encodable(part._added())
    return part
