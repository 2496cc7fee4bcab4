"""A YAML file as entries that know their line.

PyYAML only finds the structure. Its typing of scalars is not used: it reads 1e-3 as text, 010 as 8
and a column called NO as false.
"""

import os
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from spc.errors import InputError, UnstableError, brief, did_you_mean
from spc.files.text import read_text

MAX_BYTES = 256_000
MAX_ENTRIES = 50_000  # with aliases expanded
MAX_DEPTH = 20
LEAST = "a model, such as 'model: {mean: 10, sigma: 2}'"

_WHOLE = re.compile(r"[-+]?\d{1,3}(_\d{3}){1,9}|[-+]?\d{1,30}")
_REAL = re.compile(r"[-+]?(\d++\.?\d*|\.\d+)(e[-+]?\d+)?|[-+]?\.?(inf|nan)", re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+")
_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_NOTHING = ("null", "none", "~")
_PEERS_KEYS = {
    "ar": ("phi", "the ar of R and statsmodels"),
    "ma": ("theta", "minus the ma of R and statsmodels"),
    "sigma2": ("sigma", "the square root of sigma2"),
}
_PLAIN_TAGS = tuple(
    f"tag:yaml.org,2002:{kind}" for kind in ("str", "seq", "map", "int", "float", "bool", "null")
)


@dataclass(frozen=True)
class Entry:
    """A scalar's text, a list or a mapping, and where it stands."""

    file: Path
    line: int
    path: str  # such as monitors[2].limit
    content: "str | list[Entry] | dict[str, Entry]"
    quoted: bool = False

    def mistake(self, message: str) -> InputError:
        return InputError(f"{self.file}, line {self.line}: {message}")

    def refusal(self, rule: str) -> InputError:
        found = "nothing" if self.is_blank() else brief(self.value())
        return self.mistake(f"{self.path or 'a config'} must {rule}, got {found}")

    def is_blank(self) -> bool:
        return self.content == "" and not self.quoted

    def is_nothing(self) -> bool:
        return isinstance(self.content, str) and not self.quoted and self.content.lower() in _NOTHING

    def text(self) -> str:
        if not isinstance(self.content, str) or self.is_blank():
            raise self.refusal("be text")
        return self.content

    def value(self, quotes_matter: bool = False) -> Any:
        """Numbers, true and false as people write them. Other scalars stay text."""
        if isinstance(self.content, list):
            return [item.value(quotes_matter) for item in self.content]
        if isinstance(self.content, dict):
            return {key: item.value(quotes_matter) for key, item in self.content.items()}
        if self.quoted and quotes_matter:
            return self.content
        word = self.content.strip().lower().replace("\N{MINUS SIGN}", "-")
        if _WHOLE.fullmatch(word):
            return int(word)
        if _REAL.fullmatch(word):
            return float(word.replace(".inf", "inf").replace(".nan", "nan"))
        return None if word in _NOTHING or self.is_blank() else _FLAGS.get(word, self.content)

    def beside(self, name: str) -> Path:
        """The file of that name, counted from this one's folder."""
        return self.file.parent / os.path.expanduser(name)  # noqa: PTH111 (Path's can raise)

    def items(self) -> "list[Entry]":
        if not isinstance(self.content, list):
            raise self.refusal("be a list, with a dash before each item")
        return self.content

    def keys(self, known: Collection[str]) -> "dict[str, Entry]":
        if not isinstance(self.content, dict):
            raise self.refusal("be keys with values, each written as 'key: value'")
        for key, entry in self.content.items():
            if key not in known:
                place = f" in {self.path}" if self.path else ""
                raise entry.mistake(f"unknown key {brief(key)}{place}; {_hint(key, known)}")
        return self.content

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Give a refusal from inside the line of the key that it names, or else this entry's."""
        try:
            yield
        except InputError as error:
            keys = self.content if isinstance(self.content, dict) else {}
            entry = keys.get(error.key or "", self)
            message = str(error)
            if self.path:
                message = self.path + ("." if message.startswith(f"{error.key} must") else ": ") + message
            listed = isinstance(entry.content, list) and "be a number" not in message
            parts = entry.items() if listed else [entry]
            if _DECIMAL_COMMA.fullmatch(",".join(str(part.content) for part in parts)):
                message += "; write decimals with a point"
            mistake = entry.mistake(message)
            raise (UnstableError(str(mistake)) if isinstance(error, UnstableError) else mistake) from None


def _hint(key: str, known: Collection[str]) -> str:
    if key.isdigit():
        return "write decimals with a point, since a comma separates keys"
    if ":" in key or "=" in key:
        return "write 'key: value', with a colon and a space"
    ours, relation = _PEERS_KEYS.get(key, ("", ""))
    return f"give {ours!r}, which is {relation}" if ours in known else did_you_mean(key, known)


def read_document(path: Path, least: str = LEAST) -> Entry:
    return parsed(read_text(path, MAX_BYTES), path, least)


def parsed(text: str, path: Path, least: str = LEAST) -> Entry:
    text = text.replace("\N{NO-BREAK SPACE}", " ")  # as pasted from a web page
    text = re.sub(r"^```\w*[ \t]*$", "", text, flags=re.MULTILINE)  # or from a manual's source
    # PyYAML refuses a tab even after a value. Only one in the indentation is ambiguous.
    text = re.sub(r"(?<=\S)[ \t]+(?=#|$)|(?<=[:,-])\t+|^[ \t]+$", " ", text, flags=re.MULTILINE)
    try:
        root = yaml.compose(text, Loader=yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        raise _syntax_mistake(path, text, error) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(
            f"{path}, line {line}: the control character {brief(text[error.position])}"
        ) from None
    except RecursionError:
        raise InputError(f"{path} must nest at most {MAX_DEPTH} deep") from None
    if root is None:
        raise InputError(f"{path} is empty; the least that it needs is {least}")
    return _Walk(path).entry(root, root.start_mark.line + 1, "", 0)


def _syntax_mistake(path: Path, text: str, error: yaml.MarkedYAMLError) -> InputError:
    line = error.problem_mark.line + 1 if error.problem_mark else 1
    message = f"{path}, line {line}: not valid YAML: {error.problem}"
    if error.context and error.context_mark:
        message += f" ({error.context} from line {error.context_mark.line + 1})"
    if "\t" in text.split("\n")[min(line - 1, text.count("\n"))]:
        message += "; indent with spaces, not tabs"
    elif "cannot start any token" in str(error.problem) or "not allowed here" in str(error.problem):
        message += "; check the indentation, and put text that has a colon or starts with a sign in quotes"
    elif "but got '['" in str(error.problem):
        message += "; put a name that has brackets in quotes"
    return InputError(message)


class _Walk:
    """Expands PyYAML's nodes within a budget, since aliases can make a small file huge or endless."""

    def __init__(self, file: Path) -> None:
        self.file = file
        self.budget = MAX_ENTRIES

    def entry(self, node: yaml.Node, line: int, path: str, depth: int) -> Entry:
        here = Entry(self.file, line, path, "")
        self.budget -= 1
        if self.budget < 0 or depth > MAX_DEPTH:
            raise here.mistake(
                f"a config must hold at most {MAX_ENTRIES:,} values and nest at most {MAX_DEPTH} deep"
            )
        if node.tag not in _PLAIN_TAGS:
            raise here.mistake(f"a config holds plain values, got the tag {brief(node.tag)}")
        if isinstance(node, yaml.ScalarNode):
            return Entry(self.file, line, path, node.value, quoted=bool(node.style))
        if isinstance(node, yaml.SequenceNode):
            items = [
                self.entry(item, item.start_mark.line + 1, f"{path}[{index}]", depth + 1)
                for index, item in enumerate(node.value)
            ]
            return Entry(self.file, line, path, items)
        return Entry(self.file, line, path, self.mapping(node, path, depth))

    def mapping(self, node: yaml.Node, path: str, depth: int) -> dict[str, Entry]:
        keys: dict[str, Entry] = {}
        for key_node, value_node in node.value:
            line = key_node.start_mark.line + 1
            key = self.entry(key_node, line, "a key", depth + 1).text()
            entry = self.entry(value_node, line, f"{path}.{key}" if path else key, depth + 1)
            if key in keys:
                raise entry.mistake(f"duplicate key {brief(key)}, already given on line {keys[key].line}")
            keys[key] = entry
        if merge := keys.pop("<<", None):
            for source in merge.content if isinstance(merge.content, list) else [merge]:
                if not isinstance(source.content, dict):
                    raise source.refusal("name a mapping to merge")
                keys = source.content | keys
        return keys
