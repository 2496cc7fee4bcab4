"""The `serve.mqtt` section of a config."""

from dataclasses import dataclass

from spc.core.loop import Loop
from spc.files.document import Entry
from spc.files.layout import Layout


@dataclass(frozen=True)
class Mqtt:
    output: str | None


def mqtt_from(section: Entry, loop: Loop, layout: Layout) -> Mqtt:
    raise section.mistake(f"{section.path} is not available")
