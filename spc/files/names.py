"""What a column's name says about it."""

import re
import unicodedata
from collections.abc import Sequence

from spc.errors import brief

_CALENDAR = "year|quarter|month|week|day|hour|minute|second"
_TIME_NAMES = re.compile(
    r"t|ts|(date|time)+(stamp)?(utc|local|m?s|sec|min|h)?|epoch|unix(time)?|elapsed|clock"
    rf"|(uhr)?zeit(stempel)?|datum|({_CALENDAR})s?"
)
_COUNTER_NAMES = re.compile(
    r"[ink]|index|row|n[or]|(obs|observation|sample|subgroup|reading|run|batch|lot|part)?(no|id|number)?"
)
_LABEL_NAMES = re.compile(
    r".*(note|comment|remark|status|quality|flag|operator|description|name)s?|(eng)?units?|uom|state|user"
    r"|(tag|machine|line|shift|product|gauge|sensor|station|serial)(no|id|number)?|bemerkung|kommentar|einheit"
)
_TAG_NAMES = re.compile(r"(pi|historian)?tag(name|id|path|index)?|pointname|(item|node)id|pipoint")
_LOOSE_TAG_NAMES = re.compile(
    r"name|id|key|topic|messstelle"
    r"|(point|item|var|variable|signal|parameter|sensor|channel|metric|measurement|attribute|field)(name|id)?"
)
_VALUE_NAMES = re.compile(r"(tag|point|raw|numeric|float|var)?value|val|v|(mess)?wert|valeur|valor")
_VALUE_SUFFIX = re.compile(r"(?<![\W_])[\W_]+(value|val|pv|v)\W*$", re.IGNORECASE)
_UNIT_START = re.compile(r"[\[(]")


def same_name(one: str, other: str) -> bool:
    """Apart from case, spaces and underscores."""
    return bool(other.strip()) and _folded(one) == _folded(other)


def matching(name: str, names: Sequence[str]) -> list[int]:
    """The places of those that are this name exactly or, if none is, nearly."""
    return (
        [index for index, each in enumerate(names) if each == name]
        or [index for index, each in enumerate(names) if same_name(each, name)]
        or [index for index, each in enumerate(names) if same_name(without_unit(each), name)]
        or [index for index, each in enumerate(names) if same_name(_VALUE_SUFFIX.sub("", each), name)]
    )


def listed(names: Sequence[str], most: int = 20) -> str:
    return ", ".join(map(brief, names[:most])) + f" and {len(names) - most:,} more" * (len(names) > most)


def without_unit(name: str) -> str:
    text = name.rstrip()
    start = _UNIT_START.search(text, text.rfind("\n") + 1) if text.endswith(("]", ")")) else None
    return text[: start.start()].rstrip() if start else name


def is_time_name(name: str) -> bool:
    """A capital T is a temperature."""
    return without_unit(name).strip() != "T" and bool(_TIME_NAMES.fullmatch(_bare(name)))


def is_calendar_name(name: str) -> bool:
    """One part of a date, which may repeat or start again."""
    return bool(re.fullmatch(_CALENDAR, _bare(name)))


def is_counter_name(name: str) -> bool:
    return bool(name.strip() and _COUNTER_NAMES.fullmatch(_bare(name)))


def is_tag_name(name: str) -> bool:
    return bool(_TAG_NAMES.fullmatch(_bare(name)))


def is_loose_tag_name(name: str) -> bool:
    """One that a column of tags may have, but also one of remarks about a single signal."""
    return bool(_LOOSE_TAG_NAMES.fullmatch(_bare(name)))


def is_value_name(name: str) -> bool:
    return bool(_VALUE_NAMES.fullmatch(_bare(name)))


def may_name_readings(name: str) -> bool:
    """False for times, counters, and words about a reading such as its status or its operator."""
    if _bare(name) == "reading":
        return True
    return not (is_time_name(name) or is_counter_name(name) or _LABEL_NAMES.fullmatch(_bare(name)))


def _bare(name: str) -> str:
    return _folded(without_unit(name)).strip("#.")


def _folded(name: str) -> str:
    return re.sub(r"[\s_\u200b\ufeff]+", "", unicodedata.normalize("NFKC", name)).casefold()
