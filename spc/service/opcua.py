"""Polls OPC UA servers for readings, and writes settings to them."""

import asyncio
import logging
import math
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice

from asyncua.ua.attribute_ids import AttributeIds

from spc.errors import InputError, brief
from spc.files.serving_opcua import Node
from spc.service.opcua_login import Login, login_for
from spc.service.opcua_point import News, Point
from spc.service.opcua_session import Session, session_for, trouble
from spc.service.outcome import Outcome
from spc.service.service import Service, Task

SHORTEST_PAUSE, LONGEST_PAUSE = 0.1, 10.0  # seconds before connecting again
EXPOSED = "serve.opcua has a password and no certificates, so the password may be read on the network"


def tasks(service: Service) -> list[Task]:
    logging.getLogger("asyncua").setLevel(logging.CRITICAL + 1)  # each failure is reported, once, from here
    shared: defaultdict[Login, list[Point]] = defaultdict(list)
    writers: dict[tuple[str, Node], str] = {}
    for station in service.stations.values():
        if opcua := station.config.serving.opcua:
            shared[login_for(opcua)].append(Point(station, opcua))
            if opcua.password and not opcua.files:
                station.warnings.append(EXPOSED)
            if (
                opcua.output
                and writers.setdefault((opcua.server, opcua.output), station.name) != station.name
            ):
                raise InputError(
                    f"{station.config.path}: serve.opcua.output must be this loop's alone, and the loop "
                    f"{brief(writers[opcua.server, opcua.output])} writes to {brief(opcua.output.text)} too"
                )
    return [
        Task("opcua", [point.station for point in points], _Poller(service, login, points).run)
        for login, points in shared.items()
    ]


class _Poller:
    """A setting is written before the next poll, so no reading reports one that is about to be replaced."""

    def __init__(self, service: Service, login: Login, points: Sequence[Point]) -> None:
        self.service, self.login, self.points = service, login, points
        self.pause = SHORTEST_PAUSE

    async def run(self) -> None:
        while _wanted():
            try:
                async with session_for(self.login) as session:
                    await self._poll(session)
            except Exception as error:  # asyncua raises all kinds
                for point in self.points:
                    point.disconnect(f"no session with {self.login.server}: {trouble(error)}")
            if _wanted():
                await asyncio.sleep(self.pause)
            self.pause = min(2 * self.pause, LONGEST_PAUSE)

    async def _poll(self, session: Session) -> None:
        while _wanted():
            await asyncio.sleep(min(point.due for point in self.points) - time.monotonic())
            now = time.monotonic()
            due = [point for point in self.points if point.due <= now]
            for point in due:  # on one grid, so that loops fall due together
                point.due = (math.floor(now / point.opcua.poll) + 1) * point.opcua.poll
            for points in _requests(due, session.most_read):
                await self._learn_kinds(session, points)
                await self._write(session, await self._take(await self._read(session, points)))
                for point in points:
                    point.report()
            self.pause = SHORTEST_PAUSE

    async def _learn_kinds(self, session: Session, points: Sequence[Point]) -> None:
        unknown = [(point, point.opcua.output) for point in points if point.opcua.output and not point.kind]
        attributes = AttributeIds.DataType, AttributeIds.Value
        found = await session.read(
            [session.question(node, each) for _, node in unknown for each in attributes]
        )
        for (point, _), declared, held in zip(unknown, found[::2], found[1::2], strict=True):
            point.learn_kind(declared, held)

    async def _read(self, session: Session, points: Sequence[Point]) -> dict[Point, News]:
        questions = [session.question(node) for point in points for node in point.nodes.values()]
        asked, values = time.monotonic(), iter(await session.read(questions))
        found = {}
        for point in points:
            try:
                if news := point.see(list(islice(values, len(point.nodes))), asked):
                    found[point] = news
            except InputError as error:
                point.note("reading", str(error))
        return found

    async def _take(self, found: dict[Point, News]) -> list[tuple[Point, News, Outcome]]:
        taking = [self.service.take(point.station, news.message) for point, news in found.items()]
        outcomes = await asyncio.gather(*taking, return_exceptions=True)
        taken = []
        for (point, news), outcome in zip(found.items(), outcomes, strict=True):
            reason = next(iter(outcome.skipped), None) if isinstance(outcome, Outcome) else str(outcome)
            point.note("reading", reason and f"the last reading was not used: {reason}")
            if isinstance(outcome, Outcome):
                taken.append((point, news, outcome))
        return taken

    async def _write(self, session: Session, taken: Sequence[tuple[Point, News, Outcome]]) -> None:
        advice = (  # lazily, so that each is judged just before its own request
            (point, point.opcua.output, setting)
            for point, news, outcome in taken
            if point.opcua.output and (setting := point.setting(outcome, news.reading)) is not None
        )
        while some := list(islice(advice, session.most_written)):
            try:
                statuses = await session.write([(node, setting) for _, node, setting in some])
            except Exception:
                for point, _, _ in some:
                    point.station.withheld = "the session ended before the server confirmed the setting"
                raise
            for (point, _, _), status in zip(some, statuses, strict=True):
                point.written(status)


def _requests(points: Sequence[Point], most: int) -> Iterator[list[Point]]:
    """A loop's nodes stay together, so that they show one moment."""
    some: list[Point] = []
    size = 0
    for point in points:
        if some and size + len(point.nodes) > most:
            yield some
            some, size = [], 0
        some.append(point)
        size += len(point.nodes)
    yield some


def _wanted() -> bool:
    """asyncua swallows a cancellation that comes while it connects or disconnects."""
    task = asyncio.current_task()
    return task is not None and not task.cancelling()
