"""A historian's long form, where a column says which tag each row belongs to."""

import re
from collections.abc import Sequence
from itertools import accumulate

from spc.errors import InputError, brief, did_you_mean
from spc.files.layout import Layout, Side, way_out
from spc.files.names import is_loose_tag_name, is_tag_name, is_value_name, listed, matching
from spc.files.numbers import is_number
from spc.files.words import is_status

MAX_TAGS = 100_000


def wanted_tag(given: str | None, names: Sequence[str], value: int, tags: list[str]) -> str | None:
    """What was given for the value, unless it stands for the whole column of readings."""
    if given is None or given in tags:
        return given
    return None if matching(given, names) or given == str(value + 1) else given


def tag_column(
    names: Sequence[str],
    cells: list[list[str]],
    texts: list[int],
    value: int,
    times: list[str],
    layout: Layout,
) -> int | None:
    """`texts` are the columns of text, `value` that of the readings, and `times` the rows' times."""
    wanted = wanted_tag(layout.value, names, value, [])
    value_is_column = bool(layout.value and not wanted)

    def is_tags(index: int) -> bool:
        name, tags = names[index], set(cells[index]) - {""}
        repeats = len(tags) * 2 <= len(cells[index])
        if is_tag_name(name):
            return bool(tags) and (repeats or is_value_name(names[value]) or bool(wanted))
        if value_is_column or index not in texts or all(map(is_status, tags)):
            return False
        if wanted and (matching(wanted, list(tags)) or is_loose_tag_name(name) or not name):
            return True
        if not times or not (is_loose_tag_name(name) or not name):
            return False
        return are_interleaved(cells[index], times) or (
            bool(name) and repeats and is_value_name(names[value])
        )

    def rank(index: int) -> tuple[bool, bool, bool, int]:
        holds_wanted = bool(wanted and matching(wanted, cells[index]))
        tags = set(cells[index])
        return holds_wanted, is_tag_name(names[index]), not all(map(is_number, tags)), len(tags)

    return max(
        (index for index in range(len(names)) if index != value and is_tags(index)), key=rank, default=None
    )


def are_interleaved(tags: list[str], times: list[str]) -> bool:
    """Whether the times repeat, but hardly within one tag."""
    pairs = set(zip(times, tags, strict=False))  # there may be no times
    return len(set(times)) * 1.5 < len(pairs) and len(pairs) > 0.9 * len(times)


def shared_place(side: Side, other: str, place: str) -> InputError:
    return InputError(
        f"the {other} and the {side.role} must each have a {place} of their own, "
        f"got {brief(side.name)} for both"
    )


class Tags:
    """The tags of a file, in the order in which they come."""

    def __init__(self, value: str | None, sides: list[Side]) -> None:
        self.value, self.sides = value, sides
        self.seen: dict[str, list[Side | None]] = {}  # what its rows may be needed for; None is the value
        self.last = ""

    def of(self, cells: Sequence[str], times: Sequence[str]) -> list[str]:
        """A blank is the tag above it, as under a merged cell. A footer, which has no time, brings no tag."""
        tags = list(map(str.strip, cells))
        if "" in tags:
            tags = list(accumulate(tags, lambda above, tag: tag or above, initial=self.last))[1:]
        self.last = tags[-1]
        if not self.seen.keys() >= set(tags):
            for tag, time in zip(tags, times, strict=True):
                if tag and tag not in self.seen and len(self.seen) < MAX_TAGS and re.search(r"\d", time):
                    self.seen[tag] = self._uses(tag)
        return tags

    def _uses(self, tag: str) -> list[Side | None]:
        sides: list[Side | None] = [side for side in self.sides if matching(side.name, [tag])]
        # A value that is not named is the one tag that the sides leave over.
        is_value = len(self.seen) <= len(self.sides) if self.value is None else matching(self.value, [tag])
        return [None, *sides] if is_value else sides

    def chosen(self, columns: Sequence[str], layout: Layout) -> tuple[str, dict[Side, str]]:
        """The tags of the readings and of the sides. A misspelt name may be meant for one of `columns`."""
        sides = {
            side: self.find(side.name, side.role, columns)
            for side in self.sides
            if layout.needs(side) or matching(side.name, list(self.seen))
        }
        others = [tag for tag in self.seen if tag not in sides.values()]
        if self.value is None and len(others) != 1:
            raise InputError(
                f"it holds the tags {listed(list(self.seen))}; choose one with {way_out('value')}"
            )
        value = others[0] if self.value is None else self.find(self.value, "value", columns)
        for side, tag in sides.items():
            if tag == value:
                raise shared_place(side, "value", "tag")
        return value, sides

    def find(self, name: str, key: str, columns: Sequence[str]) -> str:
        tags = list(self.seen)
        found = [tags[index] for index in matching(name, tags)]
        if len(found) != 1:
            hint = did_you_mean(name, found or [*tags, *columns])
            raise InputError(f"there is no tag or column {brief(name)} for the {key}; {hint}")
        return found[0]
