"""Keeps from the user what a library in Rust prints when damaged data make it panic."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from tempfile import TemporaryFile

STANDARD_ERROR = 2

_DIVERTING = threading.RLock()  # a process has only one standard error


@contextmanager
def panics_unprinted() -> Iterator[None]:
    """Whatever else is written to standard error comes once the block has ended."""
    with _DIVERTING, ExitStack() as stack:
        try:
            real = stack.enter_context(os.fdopen(os.dup(STANDARD_ERROR), "wb"))
            held = stack.enter_context(TemporaryFile())
        except OSError:  # no standard error, or nowhere to hold it
            held = None
        if held is None:
            yield
            return
        os.dup2(held.fileno(), STANDARD_ERROR)
        try:
            yield
        finally:
            os.dup2(real.fileno(), STANDARD_ERROR)
            held.seek(0)
            if b"panicked at" not in (text := held.read()):
                real.write(text)
