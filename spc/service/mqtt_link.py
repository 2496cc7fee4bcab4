"""Keeps some loops connected to their broker and subscribed, and says when they are not."""

import asyncio
import logging
import time
from collections import defaultdict
from collections.abc import Iterable
from functools import partial

from spc.errors import brief
from spc.files.serving_mqtt import Mqtt
from spc.service.mqtt_connection import Connection
from spc.service.mqtt_intake import Intake
from spc.service.mqtt_login import Login
from spc.service.mqtt_marker import Marker
from spc.service.mqtt_outlet import Outlet
from spc.service.service import Service
from spc.service.station import Station

log = logging.getLogger("spc")

SHORTEST_PAUSE, LONGEST_PAUSE = 0.1, 5.0  # seconds between attempts
AT_ONCE = 100  # topics in one subscription
ASK_AGAIN = 30  # seconds after a refused one


class Link:
    def __init__(self, service: Service, login: Login, members: dict[Station, Mqtt]) -> None:
        self.service, self.login, self.members = service, login, members
        self.readers: dict[str, list[Station]] = {}
        for station, mqtt in members.items():
            if mqtt.readings:
                self.readers.setdefault(mqtt.readings, []).append(station)
        self.steering = [station for station, mqtt in members.items() if mqtt.output]
        self.outlet = Outlet(members, partial(self._report, "alarms"))
        self.troubles: defaultdict[Station, dict[str, str | None]] = defaultdict(dict)  # by their source
        self.was_connected = False

    async def run(self) -> None:
        pause = SHORTEST_PAUSE
        while True:
            connection, began = Connection(self.login), time.monotonic()
            try:
                if await connection.opened():
                    await self._converse(connection)
            finally:
                self.outlet.connection = None
                await connection.close()
            self.troubles.clear()
            self._report("connection", self.members, connection.ended)
            lasted = connection.resumed is not None and time.monotonic() - began > LONGEST_PAUSE
            pause = SHORTEST_PAUSE if lasted else min(2 * pause, LONGEST_PAUSE)
            await asyncio.sleep(pause)

    async def _converse(self, connection: Connection) -> None:
        """Until the connection has ended, and all that it brought is stored."""
        if self.was_connected and self.readers and not connection.resumed:
            log.warning("%s has forgotten our session, and any readings that it held", self.login.broker)
        self.was_connected, self.outlet.connection = True, connection
        stale = min((station.config.serving.stale for station in self.steering), default=0.0)
        marker = Marker(self.login.client_id, stale)
        async with asyncio.TaskGroup() as group:
            beside = [
                group.create_task(self._listen(connection, marker)),
                group.create_task(self.outlet.send_alarms(connection)),
            ]
            await Intake(self.service, connection, self.readers, marker).run()
            for task in beside:
                task.cancel()

    async def _listen(self, connection: Connection, marker: Marker) -> None:
        topics = [*self.readers, *[marker.topic] * bool(self.steering)]
        self._report("connection", self.members, None)  # the next answer may lie behind a long backlog
        refused = await self._subscribe(connection, topics)
        log.info("Connected to %s as %s", self.login.broker, self.login.client_id)
        async with asyncio.TaskGroup() as group:
            if self.steering:
                group.create_task(marker.run(connection, partial(self._report, "marker", self.steering)))
            while refused:
                await asyncio.sleep(ASK_AGAIN)
                refused = await self._subscribe(connection, refused)

    async def _subscribe(self, connection: Connection, topics: list[str]) -> list[str]:
        """Return those that were not granted in full."""
        refused = []
        for start in range(0, len(topics), AT_ONCE):
            some = topics[start : start + AT_ONCE]
            for topic, code in zip(some, await connection.subscribe(some), strict=True):
                problem = None
                if code.value != 1:
                    problem = f"the broker refused a subscription to {brief(topic)} at QoS 1: {code}"
                    refused.append(topic)
                self._report(f"topic {topic}", self.readers.get(topic, self.steering), problem)
        return refused

    def _report(self, source: str, stations: Iterable[Station], problem: str | None) -> None:
        for station in stations:
            self.troubles[station][source] = problem
            station.report("mqtt", next(filter(None, self.troubles[station].values()), None))
