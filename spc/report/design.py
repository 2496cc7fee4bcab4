"""A loop's design in words, tables and JSON."""

from typing import Any

from spc.core.design import Outlook, design_of
from spc.core.steering import Resting
from spc.files.budget import budget_in_words
from spc.files.config import Config
from spc.phrases import Table, amount, laid_out
from spc.report.adjustment import Adjustment

WITHIN = (5, 20)
RAREST = 1e9
TOGETHER = "any of them"


class DesignSummary:
    def __init__(self, config: Config) -> None:
        self.config, self.loop = config, config.loop
        self.title = config.name
        self.design = design_of(self.loop)
        unknown = isinstance(self.loop.controller, Resting) and self.loop.plant is None  # a test for the gain
        self.adjustment: Adjustment | None = None
        self.notes: tuple[str, ...] = ()
        if self.loop.controller is not None and self.loop.model._equivalent() is None:
            self.notes = ("no formula gives the controller's effect under this model; a study measures it",)
        elif self.loop.controller is not None and not unknown:
            self.adjustment = Adjustment(self.loop, config.layout.interval)
            self.notes = self.adjustment.performance.warnings
        self.outlooks = dict(self.design.alone)
        if self.design.together and len(self.outlooks) > 1:
            self.outlooks[TOGETHER + " " * (TOGETHER in self.loop._names)] = self.design.together

    def headline(self) -> str:
        parts = [self.adjustment and self.adjustment.performance._headline(), self._alarms()]
        others = [name for name in self.loop._names if name not in self.design.alone]
        if parts[1] and others:
            parts[1] = f"{parts[1]}, not counting {', '.join(others)}"
        return (
            "; ".join(map(str, filter(None, parts)))
            or "the config is sound, but has no built-in monitor of the errors"
        )

    def _alarms(self) -> str:
        record, together = self.config.record, self.design.together
        if together is None:
            return ""
        if record is None or record.is_plain:
            return f"a false alarm {self._how_often(together)}"
        promise = f"a false alarm once in {self._words(record.readings)}, as spc fit found from the history"
        return f"{promise}; were the model exact and its errors normal, {self._how_often(together)}"

    def facts(self) -> list[tuple[str, str]]:
        budget = self.loop.false_alarms
        return [
            ("Model", repr(self.loop.model)),
            *(self.adjustment.facts() if self.adjustment else []),
            *([("Budget", self._words(budget))] if budget else []),
        ]

    def tables(self) -> list[Table]:
        return [table for table in (self._limits(), self._chances()) if len(table.rows) > 1]

    def text(self) -> str:
        return laid_out(f"{self.title}: {self.headline()}", self.notes, self.facts(), self.tables())

    def data(self) -> dict[str, Any]:
        alone = self.design.alone
        monitors = {
            name: {**monitor._limits(), **(_figures(alone[name]) if name in alone else {})}
            for name, monitor in zip(self.loop._names, self.loop.monitors, strict=True)
        }
        return {
            "name": self.title,
            "summary": self.headline(),
            "warnings": [*self.config.warnings, *self.notes],
            "adjustment": self.adjustment and self.adjustment.data(),
            "false_alarms": self.loop.false_alarms,
            "monitors": monitors,
            "together": self.design.together and _figures(self.design.together),
        }

    def _words(self, readings: float) -> str:
        return budget_in_words(readings, self.config.layout.interval)

    def _how_often(self, outlook: Outlook) -> str:
        return "almost never" if outlook.wait > RAREST else f"once in {self._wait(outlook)}"

    def _wait(self, outlook: Outlook) -> str:
        if outlook.wait > RAREST:
            return f"over {RAREST:,.0f} readings" if outlook.wait_se == 0 else "none came in the simulation"
        doubt = f" ± {max(outlook.wait_se / outlook.wait, 0.01):.0%}" if outlook.wait_se else ""
        return self._words(outlook.wait) + doubt

    def _limits(self) -> Table:
        limits = {
            name: ", ".join(f"{key} {amount(value, 5)}" for key, value in monitor._limits().items())
            for name, monitor in zip(self.loop._names, self.loop.monitors, strict=True)
        }
        rows = [(name, limits.pop(name, ""), self._wait(each)) for name, each in self.outlooks.items()]
        for name, monitor in zip(self.loop._names, self.loop.monitors, strict=True):
            if name in limits:
                wait = getattr(monitor, "arl0", None)
                text = limits[name] or "about the first level" * monitor._lacks_limits()
                rows.append((name, text, (f"{self._words(wait)}, " if wait else "") + "not counted above"))
        note = "For normal errors. A figure with ± is simulated, and that is its standard error."
        return Table("Limits", [("Monitor", "Limit", "Mean wait for a false alarm"), *rows], note)

    def _chances(self) -> Table:
        steps = self.design.steps
        headings = ("Step", "None", *(f"{step} sigma" + "s" * (step > 1) for step in steps[1:]))
        rows = [
            (name, *(" / ".join(f"{each.chances[step][n - 1]:4.0%}" for n in WITHIN) for step in steps))
            for name, each in self.outlooks.items()
        ]
        model = self.loop.model
        note = f"The chance of an alarm within {WITHIN[0]} / {WITHIN[1]} readings of a step up in "
        if model._is_linear and model._equivalent():
            note += (
                "the process (down, for a lower CUSUM). The forecast absorbs a step, so one that is missed "
                f"at first may never be caught. One sigma is {amount(model._scale)}"
                f"{' on the transformed scale' * (model._power is not None)}."
            )
        else:
            note += (
                "z itself (down, for a lower CUSUM). Under this model a step in the process leaves no fixed "
                "mark in z, and mostly a smaller one; a study measures it."
            )
        return Table("Detection", [headings, *rows], note)


def _figures(outlook: Outlook) -> dict[str, Any]:
    chances = [
        {"step": step, "within": count, "chance": float(outlook.chances[step][count - 1])}
        for step in outlook.chances
        for count in WITHIN
    ]
    return {"arl0": outlook.wait, "arl0_se": outlook.wait_se, "detection": chances}
