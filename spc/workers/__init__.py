"""Spreads independent tasks over this machine's cores or a Dask cluster, and outlives a worker's death."""

import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Protocol, Self, TypeVar

from spc import checks
from spc.errors import InputError, refusal
from spc.extras import require

Task = TypeVar("Task")
Done = TypeVar("Done")

ALL = -1
MOST_JOBS = 4096
AHEAD = 4  # tasks sent for each worker, so that a slow one does not leave the others idle

_ADDRESS = re.compile(r"(?:(?:tcp|tls|ws|wss)://)?(?:[\w.-]+|\[[\da-f:.]+\]):([0-9]{1,5})", re.IGNORECASE)


class WorkersLostError(OSError):
    """No fault of the input's."""


class DeadlyTaskError(WorkersLostError):
    """Raised in the place of that task's result. The workers can go on with others."""

    def __init__(self) -> None:
        super().__init__("workers died again and again on the same work; they may be short of memory")


class _Crew(Protocol):
    """Those who do the work. A ticket stands for a call that was sent."""

    size: int

    def send(self, call: bytes) -> Any: ...
    def receive(self, ticket: Any) -> bytes: ...
    def drop(self, ticket: Any) -> None: ...
    def close(self) -> None: ...


class Workers:
    """`jobs` processes, or the cluster at `scheduler`. Use it in a `with`, which connects to the cluster."""

    def __init__(self, jobs: int | None = None, scheduler: str | None = None) -> None:
        if scheduler is not None and jobs is not None:
            raise InputError("give jobs or scheduler, not both: a cluster has its own workers", "jobs")
        if scheduler is not None and not _is_address(scheduler):
            raise refusal("scheduler", "be an address such as tcp://127.0.0.1:8786", scheduler)
        self.jobs = 1 if jobs is None else ALL if jobs == ALL else checks.whole("jobs", jobs, 1, MOST_JOBS)
        self.scheduler = scheduler
        self._crew: _Crew | None = None

    def __enter__(self) -> Self:
        if self.scheduler is not None:
            require("dask", "a scheduler", "distributed")
            from spc.workers.cluster import Cluster

            self._crew = Cluster(self.scheduler)
        elif self.jobs != 1:
            from joblib import cpu_count

            from spc.workers.cores import Cores

            jobs = cpu_count() if self.jobs == ALL else min(self.jobs, 2 * cpu_count())
            self._crew = Cores(jobs) if jobs > 1 else None
        return self

    def __exit__(self, *_: object) -> None:
        crew, self._crew = self._crew, None
        if crew:
            crew.close()

    def map(self, work: Callable[[Task], Done], tasks: Iterable[Task]) -> Iterator[Done]:
        """The results in the tasks' order, with only a few in memory. A task may be done twice."""
        return self._spread(self._crew, work, tasks) if self._crew else map(work, tasks)

    def _spread(self, crew: _Crew, work: Callable[[Task], Done], tasks: Iterable[Task]) -> Iterator[Done]:
        from spc.workers.calls import packed, result_of

        owed = deque[Any]()

        def oldest() -> Any:
            answer = crew.receive(owed[0])
            owed.popleft()
            return result_of(answer)

        try:
            for task in tasks:
                owed.append(crew.send(packed((work, task))))
                while len(owed) >= AHEAD * crew.size:
                    yield oldest()
            while owed:
                yield oldest()
        finally:
            for ticket in owed if self._crew is crew else ():
                crew.drop(ticket)


def _is_address(text: object) -> bool:
    found = isinstance(text, str) and _ADDRESS.fullmatch(text)
    return bool(found and 0 < int(found[1]) < 1 << 16)
