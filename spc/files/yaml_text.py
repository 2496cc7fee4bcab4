"""Values and remarks as they stand in a YAML file."""

import json
import re
import textwrap
from collections.abc import Mapping

from spc.files.document import Entry
from spc.phrases import printable

_PLAIN = re.compile(
    r"(?!(?i:null|none|true|false|yes|no|on|off|y|n)$)([A-Za-z_][\w./-]*|\d+[a-z]+)", re.ASCII
)


def comment(text: str) -> str:
    return textwrap.fill(printable(text), 110, initial_indent="# ", subsequent_indent="# ")


def spelt(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {spelt(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(spelt, value)) + "]"
    if not isinstance(value, str):
        return json.dumps(value).removesuffix(".0")
    return value if value == "none" or _PLAIN.fullmatch(value) else _quoted(value)


def _quoted(text: str) -> str:
    letters = json.dumps(text, ensure_ascii=False)
    return "".join(letter if letter.isprintable() else f"\\U{ord(letter):08x}" for letter in letters)


def as_written(entry: Entry) -> str:
    """On one line. It reads back as the same entry."""
    content = entry.content
    if isinstance(content, dict):
        return "{" + ", ".join(f"{spelt(key)}: {as_written(each)}" for key, each in content.items()) + "}"
    if isinstance(content, list):
        return "[" + ", ".join(map(as_written, content)) + "]"
    if entry.quoted:
        return _quoted(content)
    return content if re.fullmatch(r"[-+]?[\w.~][\w.+-]*|", content, re.ASCII) else spelt(content)
