"""paho, set up for a single connection. This is all the code that runs in its thread.

MQTT 5, since under 3.1.1 a setting cannot expire, and a refused alarm or marker looks delivered.
"""

import logging
import socket
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from spc.service.mqtt_login import Login

log = logging.getLogger("spc")

KEEPALIVE = 15  # seconds; a dead line is noticed within twice that
WINDOW = 100  # messages that may come ahead of our acknowledgements; mosquitto 2.0.11 can send thousands
FOREVER = 0xFFFFFFFF
ROOM, OVERHEAD = 16_000_000, 8000  # bytes, for all the messages that wait and for each beside its payload


class Hooks(NamedTuple):
    """Called in paho's thread, so each must only pass the news on."""

    accepted: Callable[[bool], None]  # whether the broker still had our session
    delivered: Callable[[MQTTMessage], None]
    answered: Callable[[int, list[ReasonCode]], None]  # by the number of a publication or a subscription
    ended: Callable[[str], None]  # always, and last


class OneTimeClient(Client):
    """It never reconnects, so nothing that was meant for one connection can go out on the next."""

    def __init__(self, login: Login, hooks: Hooks) -> None:
        super().__init__(
            CallbackAPIVersion.VERSION2,
            login.client_id,
            protocol=MQTTProtocolVersion.MQTTv5,
            reconnect_on_failure=False,
            manual_ack=True,
        )
        self.broker, self.hooks = login.broker, hooks
        self.cause: str | None = None  # of the end
        self.held, self.leaving, self.changed = 0, False, threading.Condition()
        self.username_pw_set(login.username, login.password)  # type: ignore[arg-type]
        if login.tls:
            self.tls_set_context(login.tls)
        # Not bound methods: in a cycle, a dead client would keep its sockets until the next collection.
        self.on_connect, self.on_message = OneTimeClient._connected, OneTimeClient._received
        self.on_disconnect = OneTimeClient._disconnected
        self.on_subscribe = lambda _, __, number, codes, ___: hooks.answered(number, codes)
        self.on_publish = lambda _, __, number, code, ___: hooks.answered(number, [code])

    def loop_forever(self, timeout: float = 1.0, retry_first_connection: bool = False) -> MQTTErrorCode:
        """What `loop_start` runs. It connects too, since that may block."""
        try:
            self._open()
            if not self.leaving:
                super().loop_forever(timeout)
        except OSError as error:
            self.cause = f"cannot connect to {self.broker}: {error.strerror or error}"
        except Exception as error:
            log.exception("the connection to %s failed", self.broker)
            self.cause = f"the connection to {self.broker} failed: {type(error).__name__}: {error}"
        finally:
            if line := self.socket():
                line.close()
            self.hooks.ended(self.cause or f"the connection to {self.broker} was lost")
        return MQTTErrorCode.MQTT_ERR_SUCCESS

    def release(self, message: MQTTMessage) -> None:
        with self.changed:
            self.held -= len(message.payload) + OVERHEAD
            self.changed.notify()

    def leave(self) -> None:
        with self.changed:
            self.leaving = True
            self.changed.notify()
        self.disconnect()

    def _open(self) -> None:
        wishes = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
        wishes.SessionExpiryInterval, wishes.ReceiveMaximum = FOREVER, WINDOW
        self.connect(self.broker.host, self.broker.port, KEEPALIVE, clean_start=False, properties=wishes)
        if isinstance(line := self.socket(), socket.socket):  # or a setting waits 40 ms behind an ack
            line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _connected(self: Any, _: object, flags: Any, code: ReasonCode, __: object) -> None:
        if code.is_failure:
            self.cause = f"{self.broker} refused the connection: {code}"
        else:
            self.hooks.accepted(flags.session_present)

    def _received(self: Any, _: object, message: MQTTMessage) -> None:
        with self.changed:  # what the window does not hold back, a socket that is not read does
            self.changed.wait_for(lambda: self.held < ROOM or self.leaving)
            self.held += len(message.payload) + OVERHEAD
        self.hooks.delivered(message)

    def _disconnected(self: Any, _: object, flags: Any, code: ReasonCode, __: object) -> None:
        if flags.is_disconnect_packet_from_server and code.is_failure:
            self.cause = f"{self.broker} ended the connection: {code}"
