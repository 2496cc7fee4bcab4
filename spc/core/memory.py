"""What a loop has learnt: as a saved state, and as a pickle."""

from typing import TYPE_CHECKING, Any

from spc.core import attributes
from spc.core.episode import Episode, episode_from
from spc.core.error_monitor import ErrorMonitor
from spc.core.process import Process
from spc.errors import InputError, brief
from spc.saved import Saved

if TYPE_CHECKING:
    from spc.core.loop import Loop

STATE_FORMAT = 1


def state_of(loop: "Loop") -> dict[str, Any]:
    return {
        "format": STATE_FORMAT,
        "model": loop.model._settings(),
        "plant": loop._process.plant._settings(),
        **_fields(loop),
        "parts": [
            {**label, "state": part.state()} for label, part in zip(_labels(loop), loop._parts, strict=True)
        ],
        "episode": loop._episodes[-1]._save() if loop._episodes else None,
        "recent": loop._recorder.state() if loop.monitors else None,
    }


def restore(loop: "Loop", state: dict[str, Any]) -> None:
    saved = Saved(state)
    if type(state.get("format")) is not int or state["format"] != STATE_FORMAT:
        raise saved.damaged("format", f"be {STATE_FORMAT} (a higher one needs a newer spc-adjust)")
    saved.require_same("model", loop.model._settings())
    saved.require_same("plant", loop._process.plant._settings())
    parts = [Saved(part, "state.parts").data for part in saved.items("parts")]
    labels = [{"name": part.get("name"), "type": part.get("type")} for part in parts]
    if labels != _labels(loop):
        then, now = (
            [f"{label['name']} ({label['type']})" for label in each] for each in (labels, _labels(loop))
        )
        raise InputError(
            f"the state was saved with the parts {brief(then)}, but this loop has {brief(now)}; "
            "names, types and order must be the same"
        )
    with loop._all_or_nothing():
        _load_fields(loop, saved)
        for part, data in zip(loop._parts, parts, strict=True):
            part.restore(data.get("state"))  # type: ignore[arg-type]
        _resume(loop, [] if state.get("episode") is None else [episode_from(saved.part("episode"))], saved)


def reduced(loop: "Loop") -> tuple[Any, ...]:
    memories = [
        (part._save(), {k: v for k, v in part._added().items() if not isinstance(v, Process)}, part._fresh)
        for part in loop._parts
    ]
    fields = {**_fields(loop), "recent": loop._recorder.state()}
    return _unpickle, (loop._arguments, fields, memories, loop.episodes)


def _unpickle(
    arguments: dict[str, Any], fields: dict[str, Any], memories: list[Any], episodes: tuple[Episode, ...]
) -> "Loop":
    from spc.core.loop import Loop

    # A new loop starts its parts afresh, so their memories are copied first and put back after.
    memories = [(saved, attributes.copied(added), fresh) for saved, added, fresh in memories]
    limits = [monitor._limit if isinstance(monitor, ErrorMonitor) else 0 for monitor in arguments["monitors"]]
    loop = Loop(**{key: value for key, value in arguments.items() if key != "false_alarms"})
    for monitor, limit in zip(loop.monitors, limits, strict=True):
        if isinstance(monitor, ErrorMonitor):
            monitor._set_limit(limit)
    loop._vouch(arguments["false_alarms"])
    _load_fields(loop, Saved(fields))
    for part, (saved, added, fresh) in zip(loop._parts, memories, strict=True):
        part._load(Saved(saved))
        part._set_added({k: v for k, v in part._added().items() if isinstance(v, Process)} | added)
        part._fresh = fresh
    _resume(loop, list(episodes), Saved(fields))
    return loop


def _fields(loop: "Loop") -> dict[str, Any]:
    return {**loop._save(), "process": loop._process._save()}


def _load_fields(loop: "Loop", saved: Saved) -> None:
    loop._load(saved)
    loop._process._load(saved.part("process"))


def _resume(loop: "Loop", episodes: list[Episode], saved: Saved) -> None:
    loop._set_episodes(episodes)
    if loop.monitors:
        loop._recorder.restore(saved.part("recent"), loop._count, episodes[-1] if episodes else None)


def _labels(loop: "Loop") -> list[dict[str, str]]:
    names = (*loop._names, "controller")
    return [
        {"name": name, "type": type(part).__name__} for name, part in zip(names, loop._parts, strict=False)
    ]
