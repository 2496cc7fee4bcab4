"""What happens as time passes: silent sensors raise alarms, old readings expire, a store recovers."""

import asyncio
import time
from collections.abc import Sequence
from functools import partial

from spc.service.outcome import Outcome
from spc.service.service import Service, Task
from spc.service.station import Station

GRACE = 60  # seconds after a start in which senders may reconnect
RETRY = 10  # seconds after which a failing store is tried again
DROPPED_AT_ONCE = 200  # blocks of readings, so that no sender waits long


def tasks(service: Service) -> list[Task]:
    stations = service.stations.values()
    watched = [station for station in stations if station.config.serving.silence]
    expiring = [station for station in stations if station.config.serving.keep]
    return [
        Task("store", [], partial(_try_again, service)),
        *[Task("silence", [], partial(_listen, service, watched))] * bool(watched),
        *[Task("retention", [], partial(_expire, service, expiring))] * bool(expiring),
    ]


async def _try_again(service: Service) -> None:
    """Or /health would say "failing" until the next reading, which a proxy may hold back for that reason."""
    desk, station = service.desk, next(iter(service.stations.values()))
    while True:
        await asyncio.sleep(1)
        if desk.problem and time.monotonic() - desk.failed > RETRY:
            await asyncio.gather(desk.do(station, partial(_touch, station)), return_exceptions=True)


def _touch(station: Station, now: float) -> Outcome:
    """A write that leaves nothing behind. SQLite would not write a row that stays as it is."""
    outbox = station.journal.outbox
    outbox.remove(outbox.add("", now))
    return Outcome()


async def _listen(service: Service, stations: Sequence[Station]) -> None:
    limits = [station.config.serving.silence or 0.0 for station in stations]
    while True:
        await asyncio.sleep(min(min(limits) / 5, 1))
        now = time.time()
        overdue = [
            service.desk.do(station, station.fall_silent)
            for station, limit in zip(stations, limits, strict=True)
            if not station.silent
            and now - station.journal.heard > limit
            and now - service.started > min(limit, GRACE)
        ]
        await asyncio.gather(*overdue, return_exceptions=True)  # the desk has reported them


async def _expire(service: Service, stations: Sequence[Station]) -> None:
    spans = [station.config.serving.keep or 0.0 for station in stations]
    while True:
        for station, span in zip(stations, spans, strict=True):
            readings = station.journal.readings
            while last := readings.expired(time.time() - span, DROPPED_AT_ONCE):
                dropping = service.desk.do(station, partial(_drop, station, last))
                if isinstance((await asyncio.gather(dropping, return_exceptions=True))[0], Exception):
                    break
            await asyncio.sleep(0)
        await asyncio.sleep(min(min(spans) / 10, 600))


def _drop(station: Station, last: int, now: float) -> Outcome:
    station.journal.readings.drop(last)
    return Outcome()
