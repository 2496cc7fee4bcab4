"""The `serve.opcua` section of a config."""

import base64
import re
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit
from uuid import UUID

from spc.core.loop import Loop
from spc.files.document import Entry
from spc.files.layout import Layout
from spc.files.serving_values import SHORTEST, Secret, seconds_from, secret_from, whereabouts

NODES = ("value", "applied", "output", "target", "manual")
FILES = ("certificate", "key", "server_certificate")
KEYS = ("server", *NODES, "inputs", "poll", "username", "password_env", *FILES)
PORT = 4840
POLLS, SLOWEST = 5, 1.0  # in an interval, and seconds: a reading must be seen well before it is stale

_NODE = re.compile(r"(?:ns=([0-9]{1,5});|nsu=([^;]+);)?(?:i=([0-9]{1,10})|s=(.+)|g=(.+)|b=(.+))")


@dataclass(frozen=True)
class Node:
    namespace: int | str  # its index, or its URI
    identifier: int | str | UUID | bytes
    text: str = field(compare=False)


@dataclass(frozen=True)
class File:
    path: Path
    wanted_by: str  # the config, the line and the key


@dataclass(frozen=True)
class OpcUa:
    server: str
    value: Node
    applied: Node | None
    output: Node | None
    target: Node | None
    manual: Node | None
    inputs: dict[str, Node]
    poll: float  # seconds
    username: str | None
    password: Secret | None
    files: tuple[File, ...]  # those of FILES, or none; only the service opens them


def opcua_from(section: Entry, loop: Loop, layout: Layout) -> OpcUa:
    keys = {key: entry for key, entry in section.keys(KEYS).items() if not entry.is_nothing()}
    _check_together(section, keys, loop)
    if layout.interval and not layout.interval.timed:
        raise section.mistake(
            f"{section.path} needs input.interval to have a unit, such as 30s, got {layout.interval}"
        )
    nodes = {key: _node(keys[key]) for key in NODES if key in keys}
    for key in ("value", "target", "manual"):
        if key in nodes and nodes[key] == nodes.get("output"):
            raise keys["output"].refusal(f"be another node than {key}, which it would overwrite")
    poll = min(max(layout.interval.length / POLLS, SHORTEST), SLOWEST) if layout.interval else SLOWEST
    if "poll" in keys:
        poll = seconds_from(keys["poll"])
        if layout.interval and poll > layout.interval.length:
            raise keys["poll"].refusal(f"be no longer than input.interval ({layout.interval})")
    return OpcUa(
        _server(keys["server"]),
        nodes["value"],
        nodes.get("applied", nodes.get("output")),
        nodes.get("output"),
        nodes.get("target"),
        nodes.get("manual"),
        _inputs(section, keys.get("inputs"), layout.measured),
        poll,
        keys["username"].text() if "username" in keys else None,
        secret_from(keys["password_env"]) if "password_env" in keys else None,
        tuple(_file(keys[key]) for key in FILES if key in keys),
    )


def _check_together(section: Entry, keys: dict[str, Entry], loop: Loop) -> None:
    for key, example in (("server", "opc.tcp://plc:4840"), ("value", "ns=2;s=Thickness")):
        if key not in keys:
            raise section.mistake(f"{section.path} needs a {key}, such as '{key}: {example}'")
    for group in (("username", "password_env"), FILES):
        given, lacking = [key for key in group if key in keys], [key for key in group if key not in keys]
        if given and lacking:
            raise keys[given[0]].mistake(f"{keys[given[0]].path} needs {' and '.join(lacking)} beside it")
    if (entry := keys.get("applied")) and loop.plant is None and loop.controller is None:
        raise entry.mistake(f"{entry.path} needs a plant, such as 'plant: {{gain: 1.2}}'")
    if (entry := keys.get("manual")) and loop.controller is None:
        raise entry.mistake(f"{entry.path} needs a controller, which it switches off")


def _server(entry: Entry) -> str:
    """In one spelling, so that loops find that they share it."""
    if "@" in (text := entry.text()):  # it may hold a password
        raise entry.mistake(f"{entry.path} must hold no login; give username and password_env")
    try:
        parts = urlsplit(text)
        plain = text.isprintable() and " " not in parts.netloc
        if plain and parts.scheme == "opc.tcp" and parts.hostname and parts.port != 0:
            host = f"[{parts.hostname}]" if ":" in parts.hostname else parts.hostname
            return f"opc.tcp://{host}:{parts.port or PORT}{parts.path if parts.path != '/' else ''}"
    except ValueError:
        pass
    raise entry.refusal("be an address such as opc.tcp://plc:4840")


def _node(entry: Entry) -> Node:
    if found := _NODE.fullmatch(text := entry.text()):
        index, uri, number, name, guid, opaque = found.groups()
        try:
            if int(index or 0) < 2**16 and int(number or 0) < 2**32:
                rare = UUID(guid) if guid else base64.b64decode(opaque or "", validate=True)
                return Node(uri or int(index or 0), int(number) if number else name or rare, text)
        except ValueError:
            pass
    raise entry.refusal("be a node id such as ns=2;s=Thickness, ns=3;i=1001 or nsu=urn:plant;s=Thickness")


def _inputs(section: Entry, entry: Entry | None, names: tuple[str, ...]) -> dict[str, Node]:
    if entry and not names:
        raise entry.mistake(f"{entry.path} needs a feed_forward, which says how each input moves the reading")
    given = entry.keys(names) if entry else {}
    for name in names:
        if name not in given:
            raise (entry or section).mistake(f"{section.path}.inputs needs a node for the input {name!r}")
    return {name: _node(given[name]) for name in names}


def _file(entry: Entry) -> File:
    return File(entry.beside(entry.text()), whereabouts(entry))
