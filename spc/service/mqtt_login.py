"""Who the service is to a broker, and how it proves that."""

import hashlib
import os
import socket
import ssl
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from spc.errors import brief
from spc.files.document import Entry
from spc.files.serving_mqtt import FILES, Broker, Mqtt


@dataclass(frozen=True)
class Login:
    broker: Broker
    client_id: str
    username: str | None
    password: bytes | None = field(repr=False)
    tls: ssl.SSLContext | None


def login_of(mqtt: Mqtt, client_id: str) -> Login:
    password = os.fsencode(mqtt.password.value()) if mqtt.password else None
    return Login(mqtt.broker, client_id, mqtt.username, password, _tls(mqtt) if mqtt.broker.secure else None)


def client_id_of(mqtt: Mqtt, store: Path) -> str:
    """The broker keeps readings under it while we are away, so the recipe must never change."""
    facts = "\n".join([_machine(), os.path.realpath(store), str(mqtt.broker), mqtt.username or ""])
    # Every broker must accept 23 letters and digits.
    return mqtt.client_id or "spc" + hashlib.sha256(os.fsencode(facts)).hexdigest()[:20]


def means_of(mqtt: Mqtt) -> dict[str, str | None]:
    """What loops must agree on to share a connection, by its key in a config."""
    files = {key: getattr(mqtt, key) and os.path.realpath(getattr(mqtt, key)) for key in FILES}
    variable = mqtt.password.variable if mqtt.password else None
    return {"username": mqtt.username, "password_env": variable, **files}


@cache
def _machine() -> str:
    with suppress(OSError, ValueError):  # many small computers keep the name that they came with
        return socket.gethostname() + Path("/etc/machine-id").read_text("ascii").strip()
    return socket.gethostname()


def _tls(mqtt: Mqtt) -> ssl.SSLContext:
    """It checks the broker's certificate and name, against `ca` or else the system's authorities."""
    for key in FILES:
        if path := getattr(mqtt, key):
            with _blamed(mqtt.entries[key], f"a file that can be read, got {brief(str(path))}"):
                path.open("rb").close()
    with _blamed(mqtt.entries.get("ca", mqtt.entries["broker"]), "a file of certificates in PEM form"):
        context = ssl.create_default_context(cafile=mqtt.ca)
    if mqtt.certificate:
        rule = "a certificate in PEM form, whose key is in the same file or in key and has no passphrase"
        with _blamed(mqtt.entries["certificate"], rule):
            context.load_cert_chain(mqtt.certificate, mqtt.key, password="")  # or OpenSSL would prompt
    return context


@contextmanager
def _blamed(entry: Entry, rule: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise entry.mistake(f"{entry.path} must name {rule}: {error.strerror or error}") from None
