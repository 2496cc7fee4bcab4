"""Readings without a time that the broker may have brought before. The gate knows those with one."""

import json

import numpy as np

from spc.files.batch import Source
from spc.service.message import MAX_READINGS, Message, message_from
from spc.service.mqtt_client import WINDOW
from spc.service.station import Outcome, Station

RETAINED = "it is a retained message without a time, so it may be old or already counted"
REDELIVERED = "it has no time, came again after a lost connection, and equals a recent reading"


def take_once(station: Station, message: Message, retained: bool, redelivered: bool, now: float) -> Outcome:
    """In doubt a reading is set aside: a missing one does less harm than one that counts twice."""
    untimed = np.isnan(message.instants)
    if not (untimed.any() and (retained or (redelivered and _seems_stored(station, message)))):
        return station.take(message, now)
    timed = [item for item, lacks in zip(message.items, untimed, strict=True) if not lacks]
    outcome = station.take(message_from(timed, station.config.layout), now) if timed else Outcome()
    for row in np.flatnonzero(untimed):
        text = json.dumps(message.items[row])
        outcome.unused += station.refuse(RETAINED if retained else REDELIVERED, text, now).unused
    return outcome


def _seems_stored(station: Station, message: Message) -> bool:
    """A message is stored whole or not at all, and at most a window of them lacks its acknowledgement."""
    sent = message.batch.values.copy()
    Source(station.name).blank_invalid(sent, station.config.layout.valid)
    sent = sent[np.isnan(message.instants)]
    latest = station.journal.readings.latest(min(WINDOW * len(message.items), 10 * MAX_READINGS))
    stored = np.array([value for steps in latest for value in steps.columns()["value"]], np.float64)
    missing = ~np.isfinite(sent)
    return bool(np.isin(sent[~missing], stored).all() and missing.any() <= (~np.isfinite(stored)).any())
