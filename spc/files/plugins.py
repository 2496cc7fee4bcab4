"""Finds monitors and controllers by their YAML type, among the entry points of installed packages."""

from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from spc.errors import InputError, did_you_mean, refusal


@cache
def registered(group: str) -> dict[str, EntryPoint]:
    """Each type of `spc.monitors` or `spc.controllers`. Another package cannot replace a built-in one."""
    points = sorted(
        entry_points(group=group), key=lambda point: (point.name, point.module.startswith("spc."))
    )
    return {point.name.lower(): point for point in points}


def plugin(group: str, name: str, base: type) -> type[Any]:
    point = registered(group).get(name.lower())
    if point is None:
        raise refusal("type", "be a known one", name, did_you_mean(name, registered(group)))
    try:
        kind = point.load()
    except Exception as error:  # whatever another package raises on import
        raise InputError(f"the plug-in {point.value} cannot be loaded: {error!r}", "type") from error
    if not (isinstance(kind, type) and issubclass(kind, base)):
        raise InputError(f"the plug-in {point.value} must be a subclass of spc.{base.__name__}", "type")
    return kind
