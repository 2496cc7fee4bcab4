"""Readings without a time that the broker may have brought before. The gate knows those with one."""

import json

import numpy as np

from spc.files.batch import Source
from spc.service.message import Message, message_from
from spc.service.mqtt_client import WINDOW
from spc.service.outcome import Outcome
from spc.service.station import Station

RECENT = 10_000  # readings; more than can be stored while their acknowledgements are on the way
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
        outcome.skipped += station.refuse(RETAINED if retained else REDELIVERED, text, now).skipped
    return outcome


def _seems_stored(station: Station, message: Message) -> bool:
    """A message is stored whole or not at all, so its two ends tell."""
    journal, ends = station.journal, message.batch.values[np.isnan(message.instants)][[0, -1]]
    Source(station.name).blank_invalid(ends, station.config.layout.valid)
    latest = journal.readings.latest(max(RECENT, WINDOW * len(message.items)))
    values = np.concatenate([[], *(steps.records["readings"][:, 0] for steps in latest)])
    return all((values == end).any() if np.isfinite(end) else np.isnan(values).any() for end in ends)
