"""One connection to a broker, as the event loop sees it."""

import asyncio
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from paho.mqtt.client import MQTTMessage
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode
from paho.mqtt.subscribeoptions import SubscribeOptions

from spc.service.mqtt_client import WINDOW, Hooks, OneTimeClient
from spc.service.mqtt_login import Login

MOST_UNSENT = 20_000  # messages; twice the steps that one message can lead to
FAREWELL = 2  # seconds in which the last acknowledgements may go out
# A retained reading at every reconnect could overtake the queued ones, which would then be late.
OPTIONS = SubscribeOptions(qos=1, retainHandling=SubscribeOptions.RETAIN_SEND_IF_NEW_SUB)

Answer = asyncio.Future[list[ReasonCode]]


class Connection:
    """Once it has ended it sends nothing, and whoever waits for an answer must be cancelled."""

    def __init__(self, login: Login) -> None:
        self.inbox: deque[MQTTMessage] = deque()
        self.resumed: bool | None = None  # whether the broker had our session; None until it accepts us
        self.ended: str | None = None  # why
        self._news = asyncio.Event()
        self._unanswered: dict[int, Answer | None] = {}
        hooks = (self._accepted, self._delivered, self._answered, self._ended)
        post = partial(_post, asyncio.get_running_loop())
        self._client: OneTimeClient | None = OneTimeClient(login, Hooks(*(partial(post, h) for h in hooks)))
        self._client.loop_start()

    async def opened(self) -> bool:
        await self._until(lambda: self.resumed is not None)
        return self.resumed is not None

    async def close(self) -> None:
        if self._client:
            self._client.leave()
        with suppress(TimeoutError):
            async with asyncio.timeout(FAREWELL):
                await self._until(lambda: False)

    async def messages(self) -> list[MQTTMessage]:
        """The next ones, in order. None are left only after the end."""
        await self._until(lambda: bool(self.inbox))
        return [self.inbox.popleft() for _ in range(min(len(self.inbox), WINDOW))]

    def acknowledge(self, message: MQTTMessage) -> None:
        if self._client:
            self._client.ack(message.mid, message.qos)
            self._client.release(message)

    def send(self, topic: str, payload: bytes, expiry: int | None = None) -> bool:
        """At QoS 0: now or never."""
        if not self._client or len(self._unanswered) >= MOST_UNSENT:
            return False
        properties = None
        if expiry:
            properties = Properties(PacketTypes.PUBLISH)  # type: ignore[no-untyped-call]
            properties.MessageExpiryInterval = expiry
        sent = self._client.publish(topic, payload, properties=properties)
        self._unanswered.setdefault(sent.mid, None)  # paho answers once it is written
        return not sent.rc

    async def deliver(self, topic: str, payload: bytes) -> ReasonCode:
        """At QoS 1."""
        return (await self._answer(self._client.publish(topic, payload, 1).mid if self._client else None))[0]

    async def subscribe(self, topics: Sequence[str]) -> list[ReasonCode]:
        wanted = [(topic, OPTIONS) for topic in topics]
        return await self._answer(self._client.subscribe(wanted)[1] if self._client else None)

    def unsubscribe(self, topic: str) -> None:
        if self._client:
            self._client.unsubscribe(topic)

    def _answer(self, number: int | None) -> Answer:
        answer: Answer = asyncio.get_running_loop().create_future()
        if number is not None:
            self._unanswered[number] = answer
        return answer

    async def _until(self, condition: Callable[[], bool]) -> None:
        while not (condition() or self.ended):
            self._news.clear()
            await self._news.wait()

    def _accepted(self, resumed: bool) -> None:
        self.resumed = resumed
        self._news.set()

    def _delivered(self, message: MQTTMessage) -> None:
        self.inbox.append(message)
        self._news.set()

    def _answered(self, number: int, codes: list[ReasonCode]) -> None:
        if (answer := self._unanswered.pop(number, None)) and not answer.done():
            answer.set_result(codes)

    def _ended(self, cause: str) -> None:
        self.ended, self._client = cause, None
        self._news.set()


def _post(events: asyncio.AbstractEventLoop, call: Callable[..., None], *arguments: object) -> None:
    with suppress(RuntimeError):  # the service has stopped
        events.call_soon_threadsafe(call, *arguments)
