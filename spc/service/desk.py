"""Does all the work that is waiting in one transaction, so that many senders share one write to the disk."""

import asyncio
import logging
import sqlite3
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from spc.errors import InputError
from spc.service.outcome import Outcome
from spc.service.station import Station
from spc.store.opening import StoreError
from spc.store.store import Store

log = logging.getLogger("spc")

Work = Callable[[float], Outcome]  # given the time
LONGEST_GROUP = 0.25  # seconds, after which what is done is committed and answered


class LoopError(Exception):
    """A monitor or a controller raised. The loop is as it was before."""


class _Job(NamedTuple):
    station: Station
    work: Work
    done: asyncio.Future[Outcome]


class Desk:
    """It works in the event loop's own thread, so no request ever sees what is not committed."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.problem: str | None = None  # of the store, until a commit succeeds
        self.failed = 0.0  # when it last had that problem
        self.commits = 0
        self._waiting: list[_Job] = []
        self._unsound: set[Station] = set()  # ahead of the store, until they have been reloaded

    def do(self, station: Station, work: Work) -> asyncio.Future[Outcome]:
        """In the order of the calls. The future fails with InputError, LoopError or StoreError."""
        events = asyncio.get_running_loop()
        if not self._waiting:
            events.call_soon(self.flush)
        self._waiting.append(_Job(station, work, events.create_future()))
        return self._waiting[-1].done

    def flush(self) -> None:
        jobs, self._waiting = self._waiting, []
        results: list[Outcome | Exception] = []
        changes, end = self.store.db.total_changes, time.monotonic() + LONGEST_GROUP
        try:
            with self.store.transaction():
                for job in jobs:
                    results.append(self._attempt(job))
                    if time.monotonic() > end:
                        break
        except StoreError as error:
            self._unsound.update(job.station for job in jobs)
            results = [error] * len(jobs)
            self.failed = time.monotonic()
            self._note(str(error))
            with suppress(Exception):  # what cannot be reloaded now is tried again before its next work
                for job in jobs:
                    self._mend(job.station)
        else:
            if self.store.db.total_changes > changes:
                self.commits += 1
                self._note(None)
        if rest := jobs[len(results) :]:
            self._waiting = rest
            asyncio.get_running_loop().call_soon(self.flush)
        for job, result in zip(jobs, results, strict=False):
            self._answer(job, result)

    def _attempt(self, job: _Job) -> Outcome | Exception:
        station = job.station
        try:
            self._mend(station)
            with self.store.part():
                return job.work(time.time())
        except Exception as error:
            self._unsound.add(station)
            if isinstance(error, sqlite3.OperationalError) or not self.store.db.in_transaction:
                raise
            with suppress(Exception):
                self._mend(station)
            return self._failure(station, error)

    def _failure(self, station: Station, error: Exception) -> Exception:
        if isinstance(error, InputError) and error.key in ("manual", "applied"):
            return error
        problem = f"{type(error).__name__}: {error}"
        if isinstance(error, sqlite3.DatabaseError):
            problem = f"{self.store.path} is damaged ({error}); restore a backup"
        elif "loop" not in station.problems:
            log.error("%s failed", station.name, exc_info=error)
        station.report("loop", problem)
        return LoopError(f"the loop failed, and is as it was before: {problem}")

    def _mend(self, station: Station) -> None:
        if station in self._unsound:
            station.journal.reload()
            self._unsound.remove(station)

    def _answer(self, job: _Job, result: Outcome | Exception) -> None:
        if isinstance(result, Outcome):
            job.station.announce(result)
        if job.done.cancelled():
            return
        if isinstance(result, Outcome):
            job.done.set_result(result)
        else:
            job.done.set_exception(result)

    def _note(self, problem: str | None) -> None:
        if problem != self.problem:
            log.log(logging.ERROR if problem else logging.INFO, problem or "the store is working again")
        self.problem = problem
