"""Ends a live pipe on Ctrl-C or SIGTERM, between two reads and never in the middle of a step."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress


@contextmanager
def until_stopped(read: Callable[[int], bytes]) -> Iterator[Callable[[int], bytes]]:
    """Gives a `read` at which the block ends quietly after a signal. A second signal ends it at once."""
    waiting = asked = False

    def stop(*_: object) -> None:
        nonlocal asked
        if waiting or asked:
            raise KeyboardInterrupt
        asked = True

    def stoppable(size: int) -> bytes:
        nonlocal waiting
        waiting = True
        if asked:
            raise KeyboardInterrupt
        data = read(size)
        waiting = False
        return data

    heard = [each for each in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(each) != signal.SIG_IGN]
    before = {each: signal.signal(each, stop) for each in heard}
    try:
        with suppress(KeyboardInterrupt):
            yield stoppable
    finally:
        for each, handler in before.items():
            signal.signal(each, handler)
