"""The `serve` section of a config: what a loop does when it runs live."""

from dataclasses import dataclass
from urllib.parse import urlsplit

from spc.core.loop import Loop
from spc.errors import InputError
from spc.files.document import Entry
from spc.files.layout import Layout
from spc.files.serving_mqtt import Mqtt, mqtt_from
from spc.files.serving_opcua import OpcUa, opcua_from
from spc.files.serving_values import Secret, seconds_from, secret_from

KEYS = ("silence", "stale", "keep", "webhook", "mqtt", "opcua")
SILENT_INTERVALS = 3
LEAST_SILENCE, STALE = 10, 10.0  # seconds
URL_RULE = "be an http or https URL without a password"


@dataclass(frozen=True)
class Webhook:
    url: str | Secret

    def address(self) -> str:
        if isinstance(self.url, str):
            return self.url
        if not _is_url(url := self.url.value()):
            raise InputError(f"the environment variable {self.url.variable} must {URL_RULE}")
        return url


@dataclass(frozen=True)
class Serving:
    """Spans are in seconds."""

    silence: float | None = None
    stale: float = STALE
    keep: float | None = None
    webhook: Webhook | None = None
    mqtt: Mqtt | None = None
    opcua: OpcUa | None = None

    @property
    def output(self) -> str | None:
        """The connector that sends settings to the plant."""
        if self.mqtt and self.mqtt.output:
            return "mqtt"
        return "opcua" if self.opcua and self.opcua.output else None


def serving_from(section: Entry | None, loop: Loop, layout: Layout) -> Serving:
    empty = section is None or section.is_blank() or section.is_nothing()
    keys = {} if section is None or empty else section.keys(KEYS)
    given = {key: entry for key, entry in keys.items() if not entry.is_nothing()}
    serving = Serving(
        _silence(keys.get("silence"), layout),
        seconds_from(keys["stale"]) if "stale" in keys else STALE,
        seconds_from(given["keep"]) if "keep" in given else None,
        _webhook(given["webhook"]) if "webhook" in given else None,
        mqtt_from(given["mqtt"]) if "mqtt" in given else None,
        opcua_from(given["opcua"], loop, layout) if "opcua" in given else None,
    )
    if serving.output:
        _check_output(given[serving.output], serving, loop)
    return serving


def _silence(entry: Entry | None, layout: Layout) -> float | None:
    if entry is not None:
        return None if entry.is_nothing() else seconds_from(entry)
    if layout.interval and layout.interval.timed:
        return max(SILENT_INTERVALS * layout.interval.length, LEAST_SILENCE)
    return None


def _check_output(section: Entry, serving: Serving, loop: Loop) -> None:
    entry, knob = section.content["output"] if isinstance(section.content, dict) else section, loop.actuator
    if serving.mqtt and serving.mqtt.output and serving.opcua and serving.opcua.output:
        raise entry.mistake("a loop may have one output, and this has one under mqtt and one under opcua")
    if loop.controller is None:
        raise entry.mistake(f"{entry.path} needs a controller, such as 'controller: {{type: mmse}}'")
    if knob is None or knob.min is None or knob.max is None:
        raise entry.mistake(
            f"{entry.path} sends settings to the plant, so it needs their limits, such as "
            "'actuator: {min: 0, max: 100}'; without an output the loop only advises"
        )


def _webhook(entry: Entry) -> Webhook:
    if isinstance(entry.content, dict):
        keys = entry.keys(("url", "url_env"))
        if len(keys) != 1:
            raise entry.refusal("have either url or url_env")
        if "url_env" in keys:
            return Webhook(secret_from(keys["url_env"]))
        entry = keys["url"]
    if not _is_url(entry.text()):
        raise entry.mistake(f"{entry.path} must {URL_RULE}; name a variable with a secret one in url_env")
    return Webhook(entry.text())


def _is_url(text: str) -> bool:
    try:
        parts = urlsplit(text)
        plain = text.isascii() and text.isprintable() and " " not in text and "@" not in parts.netloc
        return plain and parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False
