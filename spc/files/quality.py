"""A historian's verdict on each reading: Good, Bad, Uncertain, or an OPC code."""

import re
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from spc.files.arrays import Codes, Growing
from spc.files.names import matching
from spc.files.words import is_status, means_missing

MAX_VERDICTS = 200  # a column with more holds measurements or notes
LONGEST_NAME = 300  # the search for an owner takes the square of a name's length

_NAME = re.compile(
    r"(?:(?P<owner>.*?)[\W_]*)??(?:(?:data|opc|value|signal|tag)[\W_]*)?"
    r"(?:quality|qualität|qualité|qual|status|integrity|(?<![^\W_])q|is_?good|(?P<doubt>questionable))"
    r"(?:[\W_]*(?:code|flag|text|string))?(?:[\W_]*\d+)?\W*",
    re.IGNORECASE,
)
_GOOD = re.compile(r"(opc_quality_)?good|gut|bon\b|ok$|valid$", re.IGNORECASE)
# Fail and NOK are left out on purpose: they judge a part, whose reading is the one that matters most.
_BAD = re.compile(
    r"(opc_quality_)?(bad|uncertain)|questionable|doubtful|suspect|stale|schlecht|unsicher|ungültig|mauvais",
    re.IGNORECASE,
)
_OPC_DA = {*range(36), *range(64, 92), *range(192, 196), *range(216, 220)}
_OPC_UA_UNCERTAIN = 1 << 30


def is_quality_name(name: str) -> bool:
    return bool(_parts_of(name))


def _parts_of(name: str) -> re.Match[str] | None:
    return _NAME.fullmatch(name.strip()) if len(name.strip()) <= LONGEST_NAME else None


def speaks_for_itself(verdicts: Collection[str]) -> bool:
    """Whether a column without a name plainly gives quality."""
    plain = any(verdict.lower() in ("good", "192") for verdict in verdicts)
    return plain and bad_verdicts("", verdicts) is not None


def bad_verdicts(name: str, verdicts: Collection[str]) -> set[str] | None:
    """None unless these show what is good, as 0 and 1 do not: each means good in some historian."""
    filled = {verdict for verdict in verdicts if not means_missing(verdict)}
    codes = {verdict: code for verdict in filled if (code := _code(verdict)) is not None}
    if filled and len(codes) == len(filled):
        numbers = set(codes.values())
        if numbers <= _OPC_DA and (192 in numbers or "opc" in name.lower()) and max(numbers) > 0:
            return {verdict for verdict, code in codes.items() if code < 192}
        if 0 in numbers and all(code == 0 or code >= _OPC_UA_UNCERTAIN for code in numbers):
            return {verdict for verdict, code in codes.items() if code}
        return None
    if filled and {verdict.lower() for verdict in filled} <= {"true", "false"}:
        wrong = "true" if "questionable" in name.lower() else "false"
        return None if "status" in name.lower() else {each for each in filled if each.lower() == wrong}
    bad = {each for each in filled if _BAD.match(each) or (is_status(each) and each[:4].lower() != "fail")}
    return bad if any(map(_GOOD.match, filled)) or (len(filled) < len(verdicts) and not codes) else None


def doubtful_verdicts(name: str, verdicts: Collection[str]) -> list[str]:
    """Those that may mean a bad reading, but are not known to."""
    bad = bad_verdicts(name, verdicts)
    filled = sorted(verdict for verdict in verdicts if not means_missing(verdict))
    if bad is None:
        coded = 1 < len(filled) <= 4 and all(_code(verdict) is not None for verdict in filled)
        return filled if coded else list(filter(_BAD.match, filled))
    if any(verdict.lower().startswith("good") for verdict in filled):
        return [verdict for verdict in filled if verdict not in bad and not _GOOD.match(verdict)]
    return []


def bad_quality(fields: Mapping[str, object], taken: Collection[str]) -> str | None:
    """Of one JSON object, with no others to show what a code means: so only a word such as Bad counts."""
    for key, verdict in fields.items():
        if isinstance(verdict, str) and _BAD.match(verdict) and key not in taken:
            found = _parts_of(key)
            if found and not found["owner"]:
                return f"quality {verdict}"
    return None


def _code(verdict: str) -> int | None:
    if re.fullmatch(r"0[xX][0-9a-fA-F]{1,8}", verdict):
        return int(verdict, 16)
    whole = re.fullmatch(r"(-?[0-9]{1,10})([.,]0+)?", verdict)
    return int(whole[1]) % (1 << 32) if whole else None


def quality_columns(names: Sequence[str], column: int, readings: Collection[int]) -> tuple[int, ...]:
    """Those that judge this column: by its name, or else as the next ones without another column's name."""
    owners = {
        index: found["owner"] or ""
        for index, name in enumerate(names)
        if index != column and (found := _parts_of(name))
    }
    if own := [index for index, owner in owners.items() if owner and matching(owner, [names[column]])]:
        return tuple(own)
    bare = [index for index, owner in owners.items() if not owner]
    others = [index for index in readings if index not in owners]
    if following := [index for index in bare if index > column]:
        end = min((index for index in others if index > following[0]), default=len(names))
        return tuple(index for index in following if index < end)
    return () if bare and any(index < bare[0] for index in others) else tuple(bare)


class QualityColumn:
    def __init__(self, name: str) -> None:
        self.name = name
        self.verdicts = Codes[str]()
        self.codes = Growing(np.uint8)

    @property
    def is_usable(self) -> bool:
        return len(self.verdicts) <= MAX_VERDICTS

    def notice(self, cells: Sequence[str]) -> None:
        """Other tags' rows show what the codes mean."""
        if self.is_usable:
            self.verdicts.of(list(dict.fromkeys(cells)))

    def add(self, cells: Sequence[str]) -> None:
        if self.is_usable:
            self.codes.add(np.minimum(self.verdicts.of(cells), MAX_VERDICTS))
