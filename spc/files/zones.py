"""The time zone that follows a time of day."""

import re
from datetime import timedelta, timezone

_HOURS = {
    name: hours
    for hours, names in {
        -10: "hst", -9: "akst", -8: "pst akdt", -7: "mst pdt", -6: "cst mdt", -5: "est cdt", -4: "edt",
        0: "z utc gmt wet", 1: "cet mez bst west", 2: "cest mesz eet sast", 3: "eest msk",
        8: "awst hkt sgt", 9: "jst kst", 9.5: "acst", 10: "aest", 10.5: "acdt", 11: "aedt",
        12: "nzst", 13: "nzdt",
    }.items()
    for name in names.split()
}  # fmt: skip
_LOOKS_LIKE_ONE = re.compile(r"[A-Z]{3,5}|\w+/[\w/]+|Uhr")


def zone_from(name: str | None, offset: str | None) -> timezone | None:
    """None for local time, which is also what an unknown name is taken for."""
    if offset:
        sign, digits = offset[0], offset[1:].replace(":", "")
        hours, minutes = (digits, "0") if len(digits) <= 2 else (digits[:-2], digits[-2:])
        return timezone(timedelta(hours=int(hours), minutes=int(minutes)) * (-1 if sign == "-" else 1))
    if name and name.lower() in _HOURS:
        return timezone(timedelta(hours=_HOURS[name.lower()]))
    if name and not _LOOKS_LIKE_ONE.fullmatch(name):
        raise ValueError(name)
    return None
