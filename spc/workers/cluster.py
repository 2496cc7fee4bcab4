"""Workers on a Dask cluster, which needs the same spc-adjust and shares no disk."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import dask
import distributed
from distributed.client import FutureCancelledError

import spc
from spc.errors import InputError
from spc.workers import DeadlyTaskError, WorkersLostError
from spc.workers.calls import answer_to

PATIENCE = 10  # seconds for a scheduler to answer
WAIT_FOR_WORKERS = 120  # seconds

_LOGS = ("distributed.client", "distributed.batched")
_ANY_SIZE = {"distributed.admin.large-graph-warning-threshold": "1 TB"}  # a task must carry its data


class Cluster:
    def __init__(self, address: str) -> None:
        self.address, self.size = address, 1
        self._calls: dict[Any, bytes] = {}  # by future, until they are answered
        try:
            self._client: Any = distributed.Client(address, timeout=PATIENCE, set_as_default=False)  # type: ignore[no-untyped-call]
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(f"no Dask scheduler answers at {address}: {error}", "scheduler") from None
        for name in _LOGS:
            logging.getLogger(name).addFilter(self._is_news)

    def send(self, call: bytes) -> Any:
        with self._reaching():
            if not self._calls:
                self._count_workers()
            future = self._submitted(call)
        self._calls[future] = call
        return future

    def receive(self, ticket: Any) -> bytes:
        with self._reaching():
            call = self._calls.pop(ticket)
            with suppress(distributed.KilledWorker):
                return self._awaited(ticket)
            # Dask has tried it several times, but blames every task that a worker held as it died.
            for other in self._calls:
                with suppress(distributed.KilledWorker):
                    self._awaited(other)
            with suppress(distributed.KilledWorker):
                return self._awaited(self._submitted(call))
        raise DeadlyTaskError

    def drop(self, ticket: Any) -> None:
        self._calls.pop(ticket, None)
        ticket.release()

    def close(self) -> None:
        self._calls.clear()
        self._client.close()
        for name in _LOGS:
            logging.getLogger(name).removeFilter(self._is_news)

    def _is_news(self, record: logging.LogRecord) -> bool:
        """Dask logs a lost worker or scheduler at length. We outlive the one, and tell of the other."""
        return record.levelno >= logging.CRITICAL

    def _submitted(self, call: bytes) -> Any:
        with dask.config.set(_ANY_SIZE):
            return self._client.submit(_remote, spc.__version__, call, pure=False)

    def _awaited(self, future: Any) -> bytes:
        while True:
            try:
                # One that is done needs time to travel, and may yet be lost with its worker.
                return bytes(future.result(timeout=WAIT_FOR_WORKERS if future.done() else PATIENCE))
            except TimeoutError:
                self._count_workers()

    def _count_workers(self) -> None:
        try:
            self._client.wait_for_workers(1, timeout=WAIT_FOR_WORKERS)
        except TimeoutError:
            message = f"the scheduler at {self.address} has had no worker for {WAIT_FOR_WORKERS} seconds"
            raise WorkersLostError(message) from None
        self.size = max(sum(self._client.nthreads().values()), 2)

    @contextmanager
    def _reaching(self) -> Iterator[None]:
        """A task's own errors come back as answers, so whatever is raised here is the cluster's."""
        try:
            yield
        except WorkersLostError:
            raise
        except Exception as error:
            gone = isinstance(error, FutureCancelledError | OSError) or self._client.status != "running"
            what = "has gone or dropped the work" if gone else f"cannot do the work: {error}"
            raise WorkersLostError(f"the scheduler at {self.address} {what}") from error


def _remote(version: str, call: bytes) -> bytes:
    if version != spc.__version__:
        raise WorkersLostError(f"a worker has spc-adjust {spc.__version__}, and needs {version}")
    return answer_to(call)
