"""Keeps a thousand loops that say the same, as when their broker has gone, from filling the log."""

import logging
import time

log = logging.getLogger("spc")

NAMED = 5  # loops
TOGETHER = 2.0  # seconds
REMEMBERED = 100  # texts

_heard: dict[str, tuple[float, int]] = {}  # since when each text has been said, and how often


def tell(level: int, loop: str, text: str) -> None:
    now = time.monotonic()
    first, count = _heard.pop(text, (now, 0))
    count = count + 1 if now - first < TOGETHER else 1
    _heard[text] = first if count > 1 else now, count
    if len(_heard) > REMEMBERED:
        del _heard[next(iter(_heard))]
    if count <= NAMED + 1:
        log.log(level, "%s: %s", loop if count <= NAMED else "other loops too, see /loops", text)
