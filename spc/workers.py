"""Spreads independent tasks over this machine's cores or a Dask cluster, and outlives a worker's death."""

import pickle
import re
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack
from itertools import islice
from typing import Any, Self, TypeVar

import spc
from spc import checks
from spc.errors import InputError, refusal

Task = TypeVar("Task")
Done = TypeVar("Done")

ALL = -1
MOST_JOBS = 4096
DEATHS = 3  # in a row without a task done: then the task itself is the cause
PATIENCE = 10  # seconds for a scheduler to answer
WAIT_FOR_WORKERS = 120  # seconds

_ADDRESS = re.compile(r"((tcp|tls|ws|wss)://)?([\w.-]+|\[[\da-f:.]+\]):\d{1,5}", re.IGNORECASE)


class WorkersLostError(OSError):
    """No fault of the input's."""


class Workers:
    """`jobs` processes, or the cluster at `scheduler`. Use it in a `with`, which connects to the cluster."""

    def __init__(self, jobs: int | None = None, scheduler: str | None = None) -> None:
        if scheduler is not None and jobs is not None:
            raise InputError("give jobs or scheduler, not both: a cluster has its own workers", "jobs")
        if scheduler is not None and not (isinstance(scheduler, str) and _ADDRESS.fullmatch(scheduler)):
            raise refusal("scheduler", "be an address such as tcp://127.0.0.1:8786", scheduler)
        self.jobs = 1 if jobs is None else ALL if jobs == ALL else checks.whole("jobs", jobs, 1, MOST_JOBS)
        self.scheduler = scheduler
        self._client: Any = None
        self._open = ExitStack()

    def __enter__(self) -> Self:
        if self.scheduler is not None:
            self._client = self._open.enter_context(_connected(self.scheduler))
        return self

    def __exit__(self, *_: object) -> None:
        self._open.close()

    def map(self, work: Callable[[Task], Done], tasks: Iterable[Task]) -> Iterator[Done]:
        """The results in the tasks' order, with only a few in memory. A task may be done twice."""
        if self._client is not None:
            results = self._on_cluster(work, iter(tasks))
        elif self.jobs != 1:
            results = self._on_cores(work, iter(tasks))
        else:
            return map(work, tasks)
        self._open.callback(results.close)
        return results  # type: ignore[no-any-return]

    def _on_cores(self, work: Callable[[Task], Done], tasks: Iterator[Task]) -> Any:
        from joblib import Parallel, cpu_count, delayed

        jobs = cpu_count() if self.jobs == ALL else min(self.jobs, 2 * cpu_count())
        owed: deque[Task] = deque()  # taken from `tasks`, and not yet answered

        def calls(again: list[Task]) -> Iterator[Any]:
            yield from map(delayed(work), again)
            for task in tasks:
                owed.append(task)
                yield delayed(work)(task)

        deaths = 0
        while deaths < DEATHS:
            results = None
            try:
                results = Parallel(jobs, "loky", "generator", batch_size=1, max_nbytes=None)(calls([*owed]))
                for result in results:
                    owed.popleft()
                    deaths = 0
                    yield result
                return
            except BrokenProcessPool:
                deaths += 1
            finally:
                with warnings.catch_warnings(action="ignore"):  # that tasks were cancelled
                    if results is not None:
                        results.close()
        raise _keep_dying()

    def _on_cluster(self, work: Callable[[Task], Done], tasks: Iterator[Task]) -> Any:
        from distributed import KilledWorker
        from distributed.client import FutureCancelledError

        def sent(task: Task) -> tuple[Task, Any]:
            # As bytes, which Dask does not search for graphs, and which only the right version opens.
            return task, self._client.submit(_remote, spc.__version__, pickle.dumps((work, task)), pure=False)

        owed: deque[tuple[Task, Any]] = deque()
        room = self._room()
        try:
            while True:
                owed.extend(map(sent, islice(tasks, max(room - len(owed), 0))))
                if not owed:
                    return
                for _ in range(DEATHS):
                    try:
                        result, room = self._awaited(owed[0][1], room)
                        break
                    except KilledWorker:
                        owed[0] = sent(owed[0][0])
                else:
                    raise _keep_dying()
                owed.popleft()
                yield result
        except FutureCancelledError:
            raise WorkersLostError(
                f"the scheduler at {self.scheduler} has gone or dropped the work"
            ) from None

    def _awaited(self, future: Any, room: int) -> tuple[Any, int]:
        while True:
            try:
                return future.result(timeout=PATIENCE), room
            except TimeoutError:
                room = self._room()

    def _room(self) -> int:
        """How many tasks keep the cluster busy."""
        try:
            self._client.wait_for_workers(1, timeout=WAIT_FOR_WORKERS)
        except TimeoutError:
            message = f"the scheduler at {self.scheduler} has had no worker for {WAIT_FOR_WORKERS} seconds"
            raise WorkersLostError(message) from None
        return 4 * max(int(sum(self._client.nthreads().values())), 2)


def _connected(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask; run: pip install 'spc-adjust[dask]'", "scheduler") from None
    try:
        return Client(address, timeout=PATIENCE, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}", "scheduler") from None


def _remote(version: str, call: bytes) -> Any:
    if version != spc.__version__:
        raise WorkersLostError(f"a worker has spc-adjust {spc.__version__}, and needs {version}")
    work, task = pickle.loads(call)
    return work(task)


def _keep_dying() -> WorkersLostError:
    return WorkersLostError(f"workers died {DEATHS} times on the same work; they may be short of memory")
