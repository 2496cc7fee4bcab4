"""One key's loop and clock, which last from one micro-batch to the next as JSON text."""

import copy
import json
import math
import time

import numpy as np

from spc.errors import InputError
from spc.files.pacer import LEAP, PROBATION, Pacer
from spc.files.timeline import Wholes
from spc.files.times import DAY
from spc.readings import Floats
from spc.saved import Saved
from spc.spark.plans import Plan

FORMAT = 1
PACE = ("last", "shortest", "longest", "before_leap", "after_leap", "refused", "probation")


class Track:
    def __init__(self, plan: Plan, dated: bool) -> None:
        self.loop = copy.deepcopy(plan.loop)
        self.pacer = Pacer(plan.layout.interval)
        self.paced = plan.layout.count_gaps and plan.layout.use_times
        self.dated = dated
        self.skipped = 0

    def admit(self, seconds: Floats) -> tuple[list[str | None], Wholes]:
        """Why each row is skipped, if it is, and the readings missing before each of the others."""
        latest = time.time() + DAY if self.dated else math.inf  # a day covers any time zone
        reasons: list[str | None] = []
        gaps = []
        for moment in seconds.tolist():
            reason = None
            if not math.isfinite(moment):
                reason = "no time"
            elif not self.paced:
                gaps.append(0)
            elif moment > latest:  # even the first, which a pacer would believe
                reason = "future"
            else:
                try:
                    gaps.append(self._gap_before(moment))
                except InputError:
                    reason = "late"
            reasons.append(reason)
        self.skipped += len(reasons) - len(gaps)
        return reasons, np.array(gaps, np.int64)

    def _gap_before(self, moment: float) -> int:
        pacer = self.pacer
        # A pacer doubts its first step whatever follows, and would take a late row from within it.
        if 0 < pacer.probation < PROBATION and pacer.after_leap - pacer.before_leap <= LEAP * pacer.step:
            pacer.probation = 0
        return pacer.admit(moment, self.dated)

    def state(self) -> str:
        pace = {name: getattr(self.pacer, name) for name in PACE}
        own = {"format": FORMAT, "dated": self.dated, "skipped": self.skipped, "pace": pace}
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
        for name in PACE:
            setattr(self.pacer, name, saved.part("pace").data[name])
        # The step is not saved, since the interval may have changed.
        if self.pacer.interval is None and self.pacer.longest:
            self.pacer.step = self.pacer.shortest
