"""Workers on this machine: joblib's processes, each with a pipe of its own and a thread that tends it.

joblib's pools run ahead of a slow reader without bound, and cannot tell on which task a worker died.
"""

import signal
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection
from typing import Any

from joblib.externals.loky.backend import get_context
from joblib.externals.loky.backend import resource_tracker as loky_tracker

from spc.workers import DeadlyTaskError, WorkersLostError
from spc.workers.calls import answer_to

DEATHS = 3  # on one task: then the task itself is the cause

_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


class Cores:
    """A process starts when there is a task for it, and stays until `close`."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._threads = ThreadPoolExecutor(size, initializer=_block_interrupts)
        self._workers: dict[int, tuple[Any, Connection]] = {}  # by thread
        self._lock, self._closed = threading.Lock(), False

    def send(self, call: bytes) -> Future[bytes]:
        return self._threads.submit(self._answer, call)

    def receive(self, ticket: Future[bytes]) -> bytes:
        return ticket.result()

    def drop(self, ticket: Future[bytes]) -> None:
        ticket.cancel()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for process, _ in self._workers.values():
                process.terminate()
        self._threads.shutdown(cancel_futures=True)
        for thread in list(self._workers):
            self._end(thread)

    def _answer(self, call: bytes) -> bytes:
        thread = threading.get_ident()
        for _ in range(DEATHS):
            pipe = self._pipe(thread)
            try:
                pipe.send_bytes(call)
                return pipe.recv_bytes()
            except (EOFError, OSError):
                self._end(thread)
        raise DeadlyTaskError

    def _pipe(self, thread: int) -> Connection:
        with self._lock:
            if self._closed:
                raise WorkersLostError("the workers have been stopped")
            if thread not in self._workers:
                self._workers[thread] = _started()
            return self._workers[thread][1]

    def _end(self, thread: int) -> None:
        with self._lock:
            if thread in self._workers:  # a thread whose start was interrupted is not waited for
                process, pipe = self._workers.pop(thread)
                process.terminate()
                process.join()
                pipe.close()


def _started() -> tuple[Any, Connection]:
    context = get_context("loky")  # which, unlike spawn, does not run the user's script again
    ours, theirs = context.Pipe()
    with theirs:
        process = context.Process(
            target=_serve, args=(theirs,), env=dict.fromkeys(_THREADS, "1"), daemon=True
        )
        process.start()
    return process, ours


def _block_interrupts() -> None:
    """A process inherits this from its thread, so Ctrl-C is the parent's alone even while it starts."""
    if sys.platform != "win32":
        for tracker in (resource_tracker, loky_tracker):
            tracker.ensure_running()  # first, since its start would lift the block
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # by which it is ended, even if the parent ignores it
    with suppress(EOFError, OSError):  # the parent has gone
        while True:
            pipe.send_bytes(answer_to(pipe.recv_bytes()))
