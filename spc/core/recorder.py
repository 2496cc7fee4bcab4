"""Keeps the latest readings, and the filter as it was before them, for the diagnosis of an episode."""

import base64
from array import array
from collections.abc import Callable
from typing import Any

import numpy as np

from spc.core.diagnosis import AHEAD, BACK, Diagnosis
from spc.core.episode import Episode
from spc.core.excerpt import Excerpt
from spc.models.predictor import Predictor
from spc.saved import Saved

NAN = float("nan")
ROOM = 2 * (BACK + 2 * AHEAD)
BULKY = 20_000  # bytes of a snapshot, from which an excerpt is diagnosed at once to be rid of it


class Recorder:
    """`values` holds two blocks, parted at `split`, with a snapshot of the filter from before each."""

    def __init__(self, running: Predictor, scene: Any) -> None:
        self.filter = running
        self.scene = scene
        self.values = array("d", bytes(8 * ROOM))
        self.reset()

    def reset(self) -> None:
        self.episode: Episode | None = None  # while its diagnosis takes more readings
        self.anchor = self.latest = 0  # the alarm that the diagnosis is about, and the latest since
        self.calm_from = 1  # the first reading after the episode before
        self.clear(0)

    def clear(self, number: int) -> None:
        """What came up to this reading has no bearing on what follows."""
        self.close()
        self.older = self.newer = self.filter._snapshot()
        self.used = self.split = 0
        self.first = number + 1

    def add(self, value: float) -> None:
        """A reading that the filter has just been offered."""
        self.values[self.used] = value
        self.used += 1
        if self.episode is not None or self.used - self.split >= BACK:
            self.tidy()

    def skip(self, count: int) -> None:
        if count > AHEAD:
            self.clear(self.first + self.used - 1 + count)
            return
        for _ in range(count):
            self.values[self.used] = NAN
            self.used += 1
        self.tidy()

    def tidy(self) -> None:
        if self.episode is not None and self.first + self.used <= self.anchor + AHEAD:
            return
        self.close()
        self.roll()

    def roll(self) -> None:
        if self.used - self.split >= BACK:
            for i in range(self.split, self.used):
                self.values[i - self.split] = self.values[i]
            self.first += self.split
            self.used -= self.split
            self.split = self.used
            self.older, self.newer = self.newer, self.filter._snapshot()

    def open(self, episode: Episode) -> None:
        """Make the latest reading the one that this episode's diagnosis is about."""
        self.roll()
        self.anchor = self.first + self.used - 1
        self.resume(episode)

    def close(self) -> None:
        if self.episode is not None:
            excerpt = self.episode._evidence = self.excerpt()
            self.episode = None
            if len(self.older[2]) > BULKY:
                excerpt.diagnosis()

    def excerpt(self) -> Excerpt:
        count = min(self.used, self.anchor + AHEAD + 1 - self.first)
        values = bytes(self.values)[: 8 * count]
        earliest = max(self.first, self.anchor - BACK + 1, self.calm_from)
        return Excerpt(self.scene, self.older, values, self.first, earliest, self.anchor, self.latest)

    def diagnosis(self) -> Diagnosis:
        """Of the open episode, from the readings so far."""
        return self.excerpt().diagnosis()

    def checkpoint(self) -> Callable[[], None]:
        values, episode, snapshots = bytes(self.values), self.episode, (self.older, self.newer)
        places = self.used, self.split, self.first, self.calm_from, self.anchor, self.latest

        def undo() -> None:
            self.values = array("d", values)
            self.older, self.newer = snapshots
            self.used, self.split, self.first, self.calm_from, self.anchor, self.latest = places
            self.resume(episode)

        return undo

    def resume(self, episode: Episode | None) -> None:
        self.episode = episode
        if episode is not None:
            episode._evidence = self

    def state(self) -> dict[str, Any]:
        """The values are packed, so that a state is always of one size."""
        values = np.zeros(ROOM, "<f8")
        values[: self.used] = np.asarray(self.values)[: self.used]
        values[np.isnan(values)] = NAN  # one pattern of bits for all
        scratch, filters = self.scene[0].filter(), {}
        for key, snapshot in (("older", self.older), ("newer", self.newer)):
            scratch._rewind(snapshot)
            filters[key] = scratch._save()
        return {
            "values": base64.b64encode(values.tobytes()).decode(),
            "used": self.used,
            "split": self.split,
            **filters,
            "calm_from": self.calm_from,
            "open": None if self.episode is None else {"anchor": self.anchor, "latest": self.latest},
        }

    def restore(self, saved: Saved, number: int, episode: Episode | None) -> None:
        """`number` is that of the latest reading, and `episode` the latest episode."""
        try:
            values = np.frombuffer(base64.b64decode(str(saved.data.get("values")), validate=True), "<f8")
        except ValueError:
            values = np.zeros(0)
        if len(values) != ROOM:
            raise saved.damaged("values", f"be {ROOM} packed numbers")
        self.close()
        self.values = array("d", values.tolist())
        self.calm_from = saved.whole("calm_from", 1, max(number, 1))
        since = 0
        if episode is not None and saved.data.get("open") is not None:
            self.anchor = saved.part("open").whole("anchor", max(number - AHEAD + 1, self.calm_from), number)
            self.latest = saved.part("open").whole("latest", self.anchor, number)
            self.resume(episode)
            since = number - self.anchor
        # The block must leave room for what can be added before it is next rolled.
        self.split = saved.whole("split", 0, min(ROOM // 2, number))
        self.used = saved.whole(
            "used",
            max(self.split, since + (self.episode is not None)),
            min(self.split + BACK - 1 + since, number),
        )
        self.first = number - self.used + 1
        scratch, snapshots = self.scene[0].filter(), []
        for key in ("older", "newer"):
            scratch._load(saved.part(key))
            snapshots.append(scratch._snapshot())
        self.older, self.newer = snapshots
