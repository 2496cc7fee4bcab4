"""Stores what a connection brings, acknowledges it, and answers fresh readings with settings."""

import asyncio
import json
import logging
import math
import time
from dataclasses import dataclass
from functools import partial

import orjson
from paho.mqtt.client import MQTTMessage

from spc.errors import InputError, brief
from spc.phrases import moment_text
from spc.service.desk import Work
from spc.service.message import Message
from spc.service.mqtt_connection import Connection
from spc.service.mqtt_marker import Marker
from spc.service.mqtt_payload import data_from, readings_from
from spc.service.mqtt_repeats import take_once
from spc.service.outcome import Outcome
from spc.service.output import setting_to_send
from spc.service.service import Service
from spc.service.station import Station
from spc.store.logbook import LONGEST
from spc.store.opening import StoreError

log = logging.getLogger("spc")

PAUSE = 1  # seconds before the store is tried again
MOST_STRAYS = 10_000
LONGEST_EXPIRY = 86_400


@dataclass
class _Job:
    """One message for one loop."""

    station: Station
    sent: MQTTMessage
    since: float | None  # the earliest that it can have reached the broker; None in a backlog
    work: Work
    message: Message | None = None  # None if the work is to refuse it
    outcome: Outcome | None = None


class Intake:
    def __init__(
        self, service: Service, connection: Connection, readers: dict[str, list[Station]], marker: Marker
    ) -> None:
        self.service, self.connection, self.readers, self.marker = service, connection, readers, marker
        self.strays: set[str] = set()

    async def run(self) -> None:
        while messages := await self.connection.messages():
            jobs = [job for sent in messages for job in self._jobs(sent)]
            await self._commit(jobs)
            for sent in messages:
                self.connection.acknowledge(sent)
            overtaken = {sent.topic for sent in self.connection.inbox}
            for job in jobs:
                self._steer(job, job.sent.topic in overtaken)
            await asyncio.sleep(0)

    def _jobs(self, sent: MQTTMessage) -> list[_Job]:
        if sent.topic == self.marker.topic:
            self.marker.notice(bytes(sent.payload))
        elif sent.topic not in self.readers:
            self._drop_subscription(sent.topic)
        return [self._job(station, sent) for station in self.readers.get(sent.topic, ())]

    def _job(self, station: Station, sent: MQTTMessage) -> _Job:
        try:
            message = readings_from(data_from(bytes(sent.payload)), station.config.layout)
        except Exception as error:  # of any kind, or the broker would bring this message for ever
            if not isinstance(error, InputError):
                log.exception("%s: a message could not be read", station.name)
            text = sent.payload[:LONGEST].decode(errors="backslashreplace")
            return _Job(station, sent, None, partial(station.refuse, str(error), text))
        work = partial(take_once, station, message, sent.retain, sent.dup)
        return _Job(station, sent, self.marker.since, work, message)

    async def _commit(self, jobs: list[_Job]) -> None:
        """When the store fails, so does all the work that waits. So trying again keeps the order."""
        while jobs := [job for job in jobs if job.outcome is None]:
            doing = [self.service.desk.do(job.station, job.work) for job in jobs]
            stuck = False
            for job, result in zip(jobs, await asyncio.gather(*doing, return_exceptions=True), strict=True):
                if isinstance(result, Outcome):
                    job.outcome = result
                elif isinstance(result, StoreError) or job.message is None:
                    stuck = True
                else:
                    job.work, job.message = partial(_refuse_each, job.station, job.message, str(result)), None
            if stuck:
                await asyncio.sleep(PAUSE)

    def _steer(self, job: _Job, overtaken: bool) -> None:
        station, outcome, serving = job.station, job.outcome, job.station.config.serving
        if not (outcome and serving.mqtt and serving.mqtt.output):
            return
        setting = setting_to_send(station, outcome, job.since or 0.0, _doubt(job, overtaken))
        if setting is None:
            return
        step, expiry = outcome.steps[-1], min(serving.stale, LONGEST_EXPIRY)
        order = {"loop": station.name, "setting": setting, "number": step["number"], "time": step["time"]}
        order["expires"] = moment_text(time.time() + expiry)
        if not self.connection.send(serving.mqtt.output, orjson.dumps(order), math.ceil(expiry)):
            station.withheld = "the connection to the broker is lost or congested"

    def _drop_subscription(self, topic: str) -> None:
        """The session outlives a config."""
        if topic not in self.strays and len(self.strays) < MOST_STRAYS:
            self.strays.add(topic)
            log.warning("no loop reads %s any more, so its messages are dropped", brief(topic))
            self.connection.unsubscribe(topic)


def _doubt(job: _Job, overtaken: bool) -> str | None:
    if job.sent.retain:
        return "the reading is a retained message"
    if job.sent.dup:
        return "the broker has delivered the reading before"
    if job.since is None:
        return "the reading may have waited at the broker"
    return "a later reading has come" if overtaken else None


def _refuse_each(station: Station, message: Message, reason: str, now: float) -> Outcome:
    """One by one, since only the start of a long text is kept."""
    outcome = Outcome()
    for item in message.items:
        outcome.skipped += station.refuse(reason, json.dumps(item), now).skipped
    return outcome
