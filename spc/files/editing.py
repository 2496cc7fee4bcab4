"""Changed copies of a YAML file's entries, which still know the line to blame."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from spc.errors import brief, did_you_mean
from spc.files.document import Entry


def entry_of(value: object, beside: Entry, path: str) -> Entry:
    """As if it had been written on the line of `beside`."""
    content: str | list[Entry] | dict[str, Entry]
    if isinstance(value, Mapping):
        content = {key: entry_of(each, beside, f"{path}.{key}") for key, each in value.items()}
    elif isinstance(value, list | tuple):
        content = [entry_of(each, beside, f"{path}[{index}]") for index, each in enumerate(value)]
    else:
        content = str(value).removesuffix(".0")
    return Entry(beside.file, beside.line, path, content)


def keys_of(entry: Entry) -> dict[str, Entry]:
    """Whatever they are. A key without a value has none."""
    if entry.is_blank() or entry.is_nothing():
        return {}
    return entry.keys(entry.content if isinstance(entry.content, dict) else ())


def placed(entry: Entry, steps: Sequence[str], value: Entry, unstated: Mapping[str, Entry] = {}) -> Entry:
    """With `value` at the end of `steps`. A first key that is missing is copied from `unstated`, or made."""
    if not steps:
        return value
    step, content = steps[0], _opened(entry, steps[0], value)
    if isinstance(content, list):
        index = _index(entry, content, step, value)
        changed = placed(content[index], steps[1:], value)
        return replace(entry, content=[*content[:index], changed, *content[index + 1 :]])
    new = entry_of({}, value, f"{entry.path}.{step}".lstrip("."))
    inner = content.get(step) or unstated.get(step) or new
    return replace(entry, content=content | {step: placed(inner, steps[1:], value)})


def _opened(entry: Entry, step: str, blamed: Entry) -> list[Entry] | dict[str, Entry]:
    """A short form in full: a type alone, a number for a list of one, or true for all the defaults."""
    content, value = entry.content, entry.value()
    if isinstance(content, list) or (isinstance(content, dict) and not step.isdecimal()):
        return content
    if step.isdecimal():
        return [entry] if type(value) in (int, float) else []
    if isinstance(value, str):
        return {"type": entry}
    if value is None or value is True:
        return {}
    raise blamed.mistake(f"{entry.path} is {brief(value)}, and has no key {brief(step)}")


def _index(entry: Entry, items: list[Entry], step: str, blamed: Entry) -> int:
    """By its place from 0, or by its name or type."""
    if step.isdecimal():
        if len(step) > 9 or int(step) >= len(items):
            raise blamed.mistake(f"{entry.path} has no item {step}: it has {len(items)}, counted from 0")
        return int(step)
    described = [item.content if isinstance(item.content, dict) else {"type": item} for item in items]
    names = [str((keys.get("name") or keys.get("type") or entry).content) for keys in described]
    if names.count(step) != 1:
        hint = (
            "several have that type"
            if step in names
            else did_you_mean(step, names)
            if names
            else "it is empty"
        )
        raise blamed.mistake(
            f"{entry.path} is a list, whose items go by their place, as in [0], or their name, got "
            f"{brief(step)}; {hint}"
        )
    return names.index(step)
