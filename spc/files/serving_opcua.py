"""The `serve.opcua` section of a config."""

from dataclasses import dataclass

from spc.core.loop import Loop
from spc.files.document import Entry
from spc.files.layout import Layout


@dataclass(frozen=True)
class OpcUa:
    output: str | None


def opcua_from(section: Entry, loop: Loop, layout: Layout) -> OpcUa:
    raise section.mistake(f"{section.path} is not available")
