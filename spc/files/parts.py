"""Models, plants, monitors and the like from their entries in a YAML file."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar, cast

from spc import checks
from spc.core.arguments import REQUIRED, annotations, arguments
from spc.core.guests import complete
from spc.core.measured import Input
from spc.core.monitor import Monitor
from spc.core.part import Part, is_built_in
from spc.core.plant import Plant
from spc.files.document import Entry
from spc.files.layout import Layout
from spc.files.options import OPTIONS, with_options
from spc.files.plugins import plugin, registered
from spc.models.arima import ARIMA
from spc.models.model import Model
from spc.models.types import FAMILIES, TYPES, family_named

INPUT_KEYS = ("file", *OPTIONS)

# What every monitor has, even a plug-in whose constructor does not take it.
_SHARED: dict[str, Callable[[str, Any], Any]] = {"name": checks.label, "restart": checks.flag}
_NUMBERS: dict[str, tuple[type, ...]] = {"int": (int,), "float": (int, float)}

Built = TypeVar("Built")


def filled(entry: Entry) -> Entry:
    if entry.is_blank():
        raise entry.mistake(f"{entry.path} has no value; give one, or leave the key out")
    return entry


def value_of(entry: Entry) -> Any:
    return filled(entry).value()


def model_from(entry: Entry) -> Model:
    family = "arima"
    if isinstance(entry.content, dict) and "type" in entry.content:
        family = entry.content["type"].text().lower()
        with entry.blamed():
            checks.choice("type", family, TYPES)
    elif isinstance(entry.content, dict):
        _check_untyped(entry.content)
    kind: type[Model] = ARIMA if family == "arima" else family_named(family)
    return built(entry, kind, typed=True, readers={"arima": model_from})


def _check_untyped(keys: dict[str, Entry]) -> None:
    """Without a type, another family's key would be taken for a misspelling."""
    for key in [key for key in keys if key not in arguments(ARIMA)]:
        if owners := [name for name in FAMILIES if key in arguments(family_named(name))]:
            advice = f"for another family, add its type: {' or '.join(owners)}"
            raise keys[key].mistake(f"{keys[key].path} is no key of an arima model; {advice}")
    if "d" in keys and isinstance(d := keys["d"].value(), float) and 0 < abs(d) < 0.5:
        raise keys["d"].mistake(
            f"{keys['d'].path} must be a whole number, got {d}; for long memory, add 'type: arfima'"
        )


def input_from(entry: Entry) -> Input:
    return built(entry, Input, readers={"plant": lambda item: built(item, Plant), "model": model_from})


def part_from(entry: Entry, group: str, base: type[Built]) -> Built:
    """A type alone stands for that type with its defaults."""
    if isinstance(entry.content, str) and not entry.is_blank():
        entry = Entry(entry.file, entry.line, entry.path, {"type": entry})
    if not isinstance(entry.content, dict) or "type" not in entry.content:
        raise entry.refusal(f"have a type ({', '.join(registered(group))})")
    name = entry.content["type"].text()
    with entry.blamed():
        kind: type[Built] = plugin(group, name, base)
    shared, taken = _SHARED if issubclass(kind, Monitor) else {}, arguments(cast(type, kind))
    lacking = {key: item for key, item in entry.content.items() if key in shared and key not in taken}
    own = {key: item for key, item in entry.content.items() if key not in lacking}
    part = built(replace(entry, content=own), kind, typed=True)
    complete(cast(Part, part))
    with entry.blamed():
        for key, item in lacking.items():
            setattr(part, key, shared[key](key, item.text() if key == "name" else value_of(item)))
    return part


def built(
    entry: Entry, kind: type[Built], typed: bool = False, readers: Mapping[str, Callable[[Entry], Any]] = {}
) -> Built:
    defaults = arguments(cast(type, kind))
    keys = entry.keys(["type", *defaults] if typed else defaults)
    given = {
        key: readers[key](item) if key in readers else _argument(item, key, defaults[key], kind)
        for key, item in keys.items()
        if key != "type"
    }
    for key, default in defaults.items():
        if default is REQUIRED and key not in given:
            raise entry.mistake(f"{entry.path} needs the key {key!r}")
    with entry.blamed():
        return kind(**given)


def _argument(entry: Entry, key: str, default: object, kind: type) -> Any:
    if key == "name" or isinstance(default, str):
        return None if entry.is_nothing() and default is None else entry.text()
    if not is_built_in(kind) and (wanted := _NUMBERS.get(annotations(kind).get(key, ""))):
        if type(value_of(entry)) not in wanted:
            raise entry.refusal("be a number" if float in wanted else "be a whole number")
        return entry.value()
    # Only a plug-in can want the text "5" where no default tells.
    return filled(entry).value(quotes_matter=not is_built_in(kind) and not isinstance(default, int | float))


def layout_from(section: Entry) -> Layout:
    keys = section.keys(INPUT_KEYS)
    off = {key: "none" for key, entry in keys.items() if str(entry.content).lower() == "none"}
    given: dict[str, Any] = off | {
        key: value_of(entry) if key == "valid" else entry.text()
        for key, entry in keys.items()
        if key not in off and not entry.is_nothing()
    }
    name = given.pop("file", "none")
    file = None if name == "none" else section.beside(name)
    with section.blamed():
        return with_options(Layout(file), given)
