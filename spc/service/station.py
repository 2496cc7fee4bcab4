"""One live loop: what a message, an operator or a silence does to it."""

import json
import logging
import math
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from spc import checks
from spc.core.actuator import Actuator
from spc.errors import refusal
from spc.files.config import Config
from spc.files.sides import believed
from spc.phrases import counted
from spc.service.chorus import tell
from spc.service.message import Message
from spc.service.outcome import Outcome
from spc.service.taking import Taking
from spc.store.episodes import ALARM
from spc.store.gate import FUTURE, LATE, OTHER_VALUE
from spc.store.journal import Journal
from spc.store.store import Store

log = logging.getLogger("spc")

MOST_WARNINGS = 20
STREAK = 3  # messages in a row that were of no use, from which the loop has a problem
RESET = "; if the sender's clock or counter has jumped, post to the loop's reset-times"


class Glance(NamedTuple):
    latest: dict[str, Any] | None
    in_alarm: bool
    unacknowledged: int


class Station:
    """The methods that take `now` run only through a `Desk`, which commits what they do."""

    def __init__(self, store: Store, config: Config, now: float) -> None:
        self.name, self.config, self.loop = config.name, config, config.loop
        self.journal = Journal(store, config, now)
        if not config.serving.silence:
            self.journal.end_silence(now)
        self.warnings = list(config.warnings)
        self.problems: dict[str, str] = {}  # by the part that has one
        self.listeners: list[Callable[[Outcome], None]] = []  # told after each commit
        self.totals: Counter[str] = Counter()  # since the start
        # Why the last advice was not sent to the output.
        self.withheld = "no reading has come since the start" if config.serving.output else None
        self._glance: Glance | None = None  # until the next commit
        self._latest = self.journal.readings.latest(1)
        self._useless = 0  # messages in a row

    @property
    def silent(self) -> bool:
        return self.journal.silent

    @property
    def setting_warning(self) -> str | None:
        """Unlike the other warnings, it ends with its cause."""
        setting = self.journal.setting
        if setting is None or not (beyond := _beyond(setting, self.loop.actuator)):
            return None
        return (
            f"the applied setting {setting:.15g} is {beyond}, and is taken as real; "
            "if it is a mistake, report the right one"
        )

    def report(self, part: str, problem: str | None) -> None:
        """Say that a connector or the like has a problem, or with None that it is well."""
        before = self.problems.pop(part, None)
        if problem is not None:
            self.problems[part] = problem
            if problem != before:
                tell(logging.WARNING, self.name, f"{part}: {problem}")
        elif before is not None:
            tell(logging.INFO, self.name, f"{part}: working again")

    def glance(self) -> Glance:
        """Kept, since each open dashboard asks it of every loop every second."""
        if self._glance is None:
            episodes, latest = self.journal.episodes, self._latest[0].dicts()[0] if self._latest else None
            self._glance = Glance(latest, ALARM in episodes.open_kinds(), episodes.unacknowledged())
        return self._glance

    def take(self, message: Message, now: float) -> Outcome:
        taking = Taking(self.journal, message, now, self._warn)
        outcome = taking.run()
        outcome.raised = [self._raise_episode(key, now) for key in taking.begun]
        return outcome

    def refuse(self, reason: str, text: str, now: float) -> Outcome:
        """Keep a message that cannot be used, whose sender cannot be told."""
        self.journal.logbook.set_aside(reason, [text], now)
        return Outcome(skipped=Counter([reason]))

    def fall_silent(self, now: float) -> Outcome:
        if self.silent or now - self.journal.heard < (self.config.serving.silence or math.inf):
            return Outcome()
        return Outcome(raised=[self._raise_episode(self.journal.begin_silence(now), now)])

    def set_mode(self, manual: bool, now: float) -> Outcome:
        """Only an operator ends an operator's manual mode."""
        self.loop._require_controller()
        if self.loop.manual == manual == self.journal.taken_over:
            return Outcome()
        self.loop.manual = self.journal.taken_over = manual
        if self.withheld and not manual:
            self.withheld = "no reading has come since manual mode ended"
        return self.note("mode", "manual" if manual else "automatic", now)

    def set_applied(self, applied: float, now: float) -> Outcome:
        self.loop._require_plant()
        setting = checks.number("applied", applied)
        if math.isnan(believed(np.array([setting]), self.loop)[0]):
            beyond = _beyond(setting, self.loop.actuator)
            rule = "lie near the actuator's range, and be no sentinel"
            raise refusal("applied", rule, applied, f"that is {beyond}" if beyond else "")
        self.journal.put_in_force(setting)
        if warning := self.setting_warning:
            tell(logging.WARNING, self.name, warning)
        return self.note("applied", repr(setting), now)

    def reset_times(self, now: float) -> Outcome:
        self.journal.reset_times()
        return self.note("reset-times", f"after reading {self.loop._count}", now)

    def acknowledge(self, episode: int, note: str, now: float) -> Outcome:
        self.journal.episodes.acknowledge(episode, note, now)
        return self.note("acknowledge", f"episode {episode}" + f": {note}" * bool(note), now)

    def note(self, action: str, detail: str, now: float) -> Outcome:
        self.journal.logbook.note(action, detail, now)
        self.journal.save()
        return Outcome()

    def announce(self, outcome: Outcome) -> None:
        """Once it is committed."""
        self._glance, self._latest = None, [steps.last() for steps in outcome.fresh[-1:]] or self._latest
        self.totals["readings"] += sum(map(len, outcome.fresh))
        self.totals["episodes"] += len(outcome.raised)
        self.totals["resent"] += outcome.resent
        if outcome.skipped:
            self._tell_skipped(outcome)
        if outcome.fresh:
            self._useless = 0
            self.report("loop", None)
            self.report("readings", None)
        for listener in self.listeners:
            try:
                listener(outcome)
            except Exception:
                log.exception("%s: a connector failed on a step", self.name)

    def _tell_skipped(self, outcome: Outcome) -> None:
        """In the log ever more seldom, since the store has them all."""
        before, ((reason, count),) = self.totals["skipped"], outcome.skipped.most_common(1)
        self.totals["skipped"] += outcome.skipped.total()
        if before < 10 or before.bit_length() < self.totals["skipped"].bit_length():
            log.warning("%s: %s not used: %s", self.name, counted(count, "reading"), reason)
        self._useless += not outcome.fresh
        if self._useless == STREAK:
            hint = RESET * (reason in (LATE, FUTURE, OTHER_VALUE))
            self.report("readings", f"the latest were not used: {reason}{hint}")

    def _raise_episode(self, key: int, now: float) -> dict[str, Any]:
        """What a webhook and a broker are told of it."""
        episode: dict[str, Any] = {"loop": self.name, **(self.journal.episodes.one(key) or {})}
        monitors = ", ".join(episode["monitors"])
        episode["text"] = f"{self.name}: " + f"alarm from {monitors}: " * bool(monitors) + episode["summary"]
        if self.config.serving.webhook:
            self.journal.outbox.add(json.dumps(episode), now)
        return episode

    def _warn(self, warning: str) -> None:
        if warning not in self.warnings and len(self.warnings) < MOST_WARNINGS:
            self.warnings.append(warning)
            tell(logging.WARNING, self.name, warning)


def _beyond(setting: float, knob: Actuator | None) -> str | None:
    if knob and knob.min is not None and setting < knob.min:
        return f"below actuator.min ({knob.min:.15g})"
    if knob and knob.max is not None and setting > knob.max:
        return f"above actuator.max ({knob.max:.15g})"
    return None
