"""One key's loop and clock, which last from one micro-batch to the next as JSON text."""

import copy
import json
import time

import numpy as np

from spc.errors import InputError
from spc.files.arrays import Wholes
from spc.files.times import DAY
from spc.readings import Floats
from spc.saved import Saved
from spc.spark.plans import Plan
from spc.store.gate import FUTURE, NEW, Gate, Pace

FORMAT = 1
REASONS = {NEW: "", FUTURE: "future"}


class Track:
    def __init__(self, plan: Plan, dated: bool) -> None:
        self.loop = copy.deepcopy(plan.loop)
        self.gate = Gate(plan.layout.interval, True, self.loop.model._season or 1, lambda _: set(), Pace())
        self.paced = plan.layout.count_gaps and plan.layout.use_times
        self.dated = dated
        self.skipped = 0

    def admit(self, seconds: Floats) -> tuple[list[str | None], Wholes]:
        """Why each row is skipped, if it is, and the readings missing before each of the others."""
        now = time.time()
        reasons = np.where(np.isfinite(seconds), "", "no time").astype(object)
        gaps = np.zeros(len(seconds), np.int64)
        if self.paced:
            if self.dated:  # even the first, which a gate would believe; a day covers any time zone
                reasons[seconds > now + DAY] = "future"
            rows = np.flatnonzero(reasons == "")
            for verdict, run, missing in self.gate.runs(seconds[rows], now):
                reasons[rows[run]], gaps[rows[run]] = REASONS.get(verdict, "late"), missing
        self.skipped += int((reasons != "").sum())
        return [reason or None for reason in reasons], gaps[reasons == ""]

    def state(self) -> str:
        own = {"format": FORMAT, "dated": self.dated, "skipped": self.skipped, "pace": vars(self.gate.pace)}
        return json.dumps({**own, "loop": self.loop.state()}, separators=(",", ":"))

    def restore(self, text: str) -> None:
        saved = Saved(json.loads(text))
        if saved.data.get("format") != FORMAT:
            raise saved.damaged("format", f"be {FORMAT} (a higher one needs a newer spc-adjust)")
        if saved.flag("dated") != self.dated:
            then, now = ("numbers", "dates") if self.dated else ("dates", "numbers")
            raise InputError(f"its times were {then}, but now they are {now}")
        self.loop.restore(saved.part("loop").data)
        self.skipped = saved.whole("skipped")
        self.gate.pace = Pace(**saved.part("pace").data)
