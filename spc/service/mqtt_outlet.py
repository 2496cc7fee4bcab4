"""Publishes the steps and the alarms of some loops, wherever their readings came from."""

import asyncio
import logging
from collections import deque
from collections.abc import Callable
from functools import partial

import orjson

from spc.errors import brief
from spc.files.serving_mqtt import Mqtt
from spc.service.mqtt_connection import Connection
from spc.service.outcome import Outcome
from spc.service.station import Station

log = logging.getLogger("spc")

MOST_ALARMS = 10_000  # that wait for the broker; beyond it the oldest are dropped


class Outlet:
    def __init__(
        self, members: dict[Station, Mqtt], report: Callable[[list[Station], str | None], None]
    ) -> None:
        self.connection: Connection | None = None
        self.report = report
        self.alarms: deque[tuple[Station, str, bytes]] = deque(maxlen=MOST_ALARMS)
        self.news = asyncio.Event()
        self.overflowing = False
        for station, mqtt in members.items():
            if mqtt.steps:
                station.listeners.append(partial(self._send_steps, station, mqtt.steps))
            if mqtt.alarms:
                station.listeners.append(partial(self._queue_alarms, station, mqtt.alarms))

    async def send_alarms(self, connection: Connection) -> None:
        """Oldest first. Each stays in the queue until the broker has answered."""
        while True:
            while self.alarms:
                station, topic, payload = alarm = self.alarms[0]
                code = await connection.deliver(topic, payload)
                if self.alarms[0] is alarm:
                    self.alarms.popleft()
                refusal = f"the broker refused an alarm on {brief(topic)}: {code}"
                self.report([station], refusal if code.is_failure else None)
            self.overflowing = False
            self.news.clear()
            await self.news.wait()

    def _send_steps(self, station: Station, topic: str, outcome: Outcome) -> None:
        """Never queued, since they hold advice. The store has them all."""
        if self.connection:
            for step in outcome.steps:
                self.connection.send(topic, orjson.dumps(step | {"loop": station.name}))

    def _queue_alarms(self, station: Station, topic: str, outcome: Outcome) -> None:
        for episode in outcome.raised:
            if len(self.alarms) == MOST_ALARMS and not self.overflowing:
                self.overflowing = True
                log.warning("%s alarms wait for the broker, so the oldest are dropped", f"{MOST_ALARMS:,}")
            self.alarms.append((station, topic, orjson.dumps(episode)))
            self.news.set()
