"""The `serve.mqtt` section of a config."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from spc.files.document import Entry
from spc.files.serving_values import Secret, secret_from

TOPICS = ("readings", "steps", "alarms", "output")
FILES = ("ca", "certificate", "key")
KEYS = ("broker", *TOPICS, "username", "password_env", *FILES, "client_id")
NEEDS = {"output": "readings", "password_env": "username", "key": "certificate"}
PORTS = {"mqtt": 1883, "mqtts": 8883}
LONGEST = 65_535  # bytes, of any text in MQTT


class Broker(NamedTuple):
    host: str
    port: int
    secure: bool

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.secure else 'mqtt'}://{host}:{self.port}"


@dataclass(frozen=True)
class Mqtt:
    broker: Broker
    readings: str | None
    steps: str | None
    alarms: str | None
    output: str | None
    username: str | None
    password: Secret | None
    ca: Path | None
    certificate: Path | None
    key: Path | None
    client_id: str | None
    entries: dict[str, Entry] = field(compare=False, repr=False)  # for mistakes that show only at the start


def mqtt_from(section: Entry) -> Mqtt:
    if isinstance(section.content, dict) and "password" in section.content:
        raise section.content["password"].mistake(
            "a config holds no password; put it in an environment variable, and name that in password_env"
        )
    keys = {key: entry for key, entry in section.keys(KEYS).items() if not entry.is_nothing()}
    if "broker" not in keys:
        raise section.mistake(f"{section.path} needs a broker, such as 'broker: mqtt://localhost:1883'")
    broker, topics = _broker(keys["broker"]), _topics(keys)
    if not topics:
        raise section.mistake(f"{section.path} needs a topic, such as 'readings: plant/film/thickness'")
    for key, needed in NEEDS.items():
        if key in keys and needed not in keys:
            raise keys[key].mistake(f"{keys[key].path} needs {section.path}.{needed} beside it")
    for key in FILES:
        if key in keys and not broker.secure:
            raise keys[key].mistake(f"{keys[key].path} is for TLS, so the broker must begin with mqtts://")
    files = {key: section.beside(_text(keys[key])) for key in FILES if key in keys}
    return Mqtt(
        broker=broker,
        readings=topics.get("readings"),
        steps=topics.get("steps"),
        alarms=topics.get("alarms"),
        output=topics.get("output"),
        username=_text(keys["username"]) if "username" in keys else None,
        password=secret_from(keys["password_env"]) if "password_env" in keys else None,
        ca=files.get("ca"),
        certificate=files.get("certificate"),
        key=files.get("key"),
        client_id=_client_id(keys["client_id"]) if "client_id" in keys else None,
        entries=keys,
    )


def _broker(entry: Entry) -> Broker:
    if "@" in entry.text():  # the message must not repeat a password
        raise entry.mistake(f"{entry.path} must hold no login; give username and password_env")
    text = _text(entry)
    try:
        parts = urlsplit(text)
        bare = parts.path in ("", "/") and not (parts.query or parts.fragment or " " in text)
        if bare and parts.scheme in PORTS and parts.hostname and parts.port != 0:
            parts.hostname.encode("idna")
            return Broker(parts.hostname, parts.port or PORTS[parts.scheme], parts.scheme == "mqtts")
    except ValueError:
        pass
    raise entry.refusal("be mqtt://host:port or, for TLS, mqtts://host:port")


def _topics(keys: dict[str, Entry]) -> dict[str, str]:
    topics: dict[str, str] = {}
    for key in filter(keys.__contains__, TOPICS):
        entry, topic = keys[key], _text(keys[key])
        if "+" in topic or "#" in topic or topic.startswith("$"):
            raise entry.refusal("be one topic, without the wildcards + and # or a leading $")
        for other in topics:
            if topics[other] == topic and (other == "readings" or key == "output"):
                raise entry.refusal(f"differ from {keys[other].path}")
        topics[key] = topic
    return topics


def _client_id(entry: Entry) -> str:
    if set(_text(entry)) & set("+#"):  # it is part of the marker's topic
        raise entry.refusal("have neither + nor #")
    return entry.text()


def _text(entry: Entry) -> str:
    text = entry.text()
    if not text or not text.isprintable() or len(text.encode()) > LONGEST:
        raise entry.refusal(f"be printable text of 1 to {LONGEST:,} bytes")
    return text
