"""Shows how far slow work has come, to someone who is watching."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

PATIENCE = 1.0  # seconds before the bar appears

Advance = Callable[[float], object]  # takes the share that is done

_HIDDEN = ContextVar("hidden", default=False)


@contextmanager
def progress(doing: str) -> Iterator[Advance]:
    if _HIDDEN.get() or not (sys.stderr and sys.stderr.isatty()):
        yield lambda share: None
        return
    from tqdm import tqdm

    look = "{l_bar}{bar}| {remaining} left"
    with tqdm(desc=doing, total=1.0, delay=PATIENCE, leave=False, bar_format=look) as bar:
        yield lambda share: bar.update(min(share, 1.0) - bar.n)


@contextmanager
def without_progress() -> Iterator[None]:
    """For a part of some larger work, whose bar is the one to watch."""
    before = _HIDDEN.set(True)
    try:
        yield
    finally:
        _HIDDEN.reset(before)
