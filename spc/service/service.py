"""The loops of one store, and the tasks that run beside them."""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import asynccontextmanager
from functools import partial
from typing import NamedTuple

from spc.files.config import Config
from spc.service.desk import Desk
from spc.service.message import Message
from spc.service.outcome import Outcome
from spc.service.station import Station
from spc.store.store import Store

log = logging.getLogger("spc")

LONGEST_PAUSE = 30  # seconds before a task that keeps failing is started again


class Task(NamedTuple):
    """A connector or a chore. It runs until it is cancelled, and is started again if it raises."""

    part: str  # under which a failure is reported
    stations: Sequence[Station]  # which that failure concerns
    run: Callable[[], Awaitable[None]]


class Service:
    def __init__(self, store: Store, configs: Sequence[Config]) -> None:
        self.store, self.desk, self.started = store, Desk(store), time.time()
        with store.transaction():
            self.stations = {config.name: Station(store, config, self.started) for config in configs}

    def take(self, station: Station, message: Message) -> asyncio.Future[Outcome]:
        """Done once the readings are on the disk; see `Desk.do`."""
        return self.desk.do(station, partial(station.take, message))

    @asynccontextmanager
    async def running(self, tasks: Sequence[Task]) -> AsyncIterator[None]:
        started = [asyncio.create_task(_kept_running(task)) for task in tasks]
        try:
            yield
        finally:
            for each in started:
                each.cancel()
            await asyncio.gather(*started, return_exceptions=True)


TaskMaker = Callable[[Service], list[Task]]


async def _kept_running(task: Task) -> None:
    pause = 1.0
    while True:
        began = time.monotonic()
        try:
            await task.run()
            return
        except Exception as error:
            pause = 1.0 if time.monotonic() - began > LONGEST_PAUSE else min(2 * pause, LONGEST_PAUSE)
            log.error("%s failed, and starts again in %g s", task.part, pause, exc_info=error)
            for station in task.stations:
                station.report(task.part, f"{type(error).__name__}: {error}")
        await asyncio.sleep(pause)
