"""Readings as gateways publish them. Keys that mean nothing here are ignored, but no time or quality is."""

import re
from typing import Any

from spc.errors import InputError, brief, refusal
from spc.files.layout import Layout
from spc.service.message import KEYS, TIMESTAMP, Message, decoded, message_from

LONGEST_BARE = 80  # bytes
RULE = "be JSON, a number, or status text such as Bad"

_NUMBER = re.compile(r"[-+]?(\d++\.?\d*|\.\d+)(e[-+]?\d+)?|[-+]inf(inity)?", re.IGNORECASE)
_STATUS = re.compile(r"#?[^\W\d_]([^\W\d]|[ /.!-])*")  # with a digit, it may be a reading in another form
_TIME = re.compile(r"t|(source|server|device|event)?_?(ts|time|time_?stamp|date|date_?time)(_?(ms|utc))?")
_QUALITY = re.compile(r"(data|opc)?_?(q|qual|quality|is_?good|status|(quality|status)_?code)")
_GOOD = re.compile(r"good.*|ok|valid|true|19[2-5]|21[6-9]")
_BAD = re.compile(r"(bad|uncertain).*|questionable|stale|invalid|false")
_BAD_CODES = range(4, 32), range(64, 92), range(1 << 30, 1 << 32)  # of OPC Classic, and of OPC UA


def data_from(payload: bytes) -> Any:
    try:
        data = decoded(payload)
    except InputError:
        if len(payload) > LONGEST_BARE or payload.lstrip()[:1] in (b"{", b"["):
            raise
        data = payload.decode(errors="replace")
    if not isinstance(data, str):
        return {"value": None} if data is None else data
    text = data.strip(" \t\r\n\0")
    if not (_NUMBER.fullmatch(text) or _STATUS.fullmatch(text)):
        raise refusal("a message", RULE, data)
    return {"value": text}


def readings_from(data: Any, layout: Layout) -> Message:
    items = data if isinstance(data, list) else [data]
    plain = [_plain(item, layout) if isinstance(item, dict) else item for item in items]
    return message_from(plain, layout, strict=False)


def _plain(given: dict[str, Any], layout: Layout) -> dict[str, Any]:
    if given.keys() <= KEYS:
        return given
    # Where the config names a key, the standard one beside it belongs to something else.
    item = {key: cell for key, cell in given.items() if not _is_displaced(key, given, layout)}
    taken = KEYS.union(layout.names)
    others = [key for key in item if key not in taken]
    untimed = layout.use_times and not ("time" in item or layout.time in item or TIMESTAMP in others)
    if untimed and (key := next((key for key in others if _TIME.fullmatch(key.lower())), None)):
        raise InputError(
            f"the key {brief(key)} may hold the reading's time; give 'input.time: {key}', or "
            "'input.time: none' if it does not"
        )
    own = (layout.value or "value").lower() + "_"
    verdicts = [key for key in others if _QUALITY.fullmatch(key.lower().removeprefix(own))]
    if not all(_is_good(key, item[key]) for key in verdicts):
        item[layout.value if layout.value and layout.value in item else "value"] = None
    return item


def _is_displaced(key: str, item: dict[str, Any], layout: Layout) -> bool:
    return key in KEYS and key not in layout.names and getattr(layout, key, None) in item


def _is_good(key: str, verdict: Any) -> bool:
    name, text = key.lower().replace("_", ""), str(verdict).strip().lower()
    if name.endswith("status"):  # as often the machine's or the part's
        return not text.startswith(("bad", "uncertain"))
    if verdict is None or _GOOD.fullmatch(text) or (text == "0" and name.endswith("statuscode")):
        return True
    if _BAD.fullmatch(text) or (text == "0" and "opc" in name):
        return False
    if name != "q" and text.isdecimal() and any(int(text[:20]) in codes for codes in _BAD_CODES):
        return False  # q may as well be a flow
    raise refusal(
        key, "be Good, Bad, Uncertain, true, false or an OPC code", verdict, "0 and 1 differ between gateways"
    )
