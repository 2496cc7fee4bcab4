"""Tells how long a message can have waited at the broker, which MQTT itself does not say.

The service publishes markers to itself. They queue among the readings, so a reading that comes after a marker
reached the broker after that marker was sent. What comes before the first one is backlog.
"""

import asyncio
import secrets
import time
from collections.abc import Callable
from contextlib import suppress

from spc.service.mqtt_connection import Connection

PATIENCE = 10  # seconds
SHORTEST_PAUSE, LONGEST_PAUSE = 0.02, 5


class Marker:
    """For one connection."""

    def __init__(self, client_id: str, stale: float) -> None:
        self.topic = f"spc/{client_id}/marker"
        self.since: float | None = None  # when the last one that came back was sent
        self._pause = min(max(stale / 10, SHORTEST_PAUSE), LONGEST_PAUSE)  # a reading seems that much older
        self._token = secrets.token_hex(8).encode()  # those of earlier connections may still be queued
        self._back = asyncio.Event()

    def notice(self, payload: bytes) -> None:
        token, _, sent = payload.partition(b" ")
        if token == self._token:
            with suppress(ValueError):
                self.since = min(float(sent), time.monotonic())
                self._back.set()

    async def run(self, connection: Connection, report: Callable[[str | None], None]) -> None:
        while True:
            failure = await self._round(connection)
            report(failure and f"no setting is sent, since {failure}")
            await asyncio.sleep(LONGEST_PAUSE if failure else self._pause)
            while failure and connection.inbox:  # more of them would take the places of readings
                await asyncio.sleep(self._pause)

    async def _round(self, connection: Connection) -> str | None:
        advice = f"the service must be allowed to write and read {self.topic}"
        self._back.clear()
        try:
            async with asyncio.timeout(PATIENCE):
                code = await connection.deliver(self.topic, b"%s %r" % (self._token, time.monotonic()))
                if code.is_failure:
                    return f"the broker refused a marker ({code}); {advice}"
                await self._back.wait()
        except TimeoutError:
            return f"a marker has not come back in {PATIENCE} s; unless there is a backlog, {advice}"
        return None
