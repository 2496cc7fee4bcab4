"""A policy whose numbers a search is to choose."""

from collections.abc import Mapping, Sequence

from spc.errors import InputError
from spc.files.document import Entry
from spc.files.editing import entry_of
from spc.files.study_policy import Policies
from spc.files.study_sweep import Axis, Change, bounds_of
from spc.simulation.search import first_settings
from spc.simulation.study import Candidates, Policy, Span


class Sought:
    def __init__(
        self, policies: Policies, name: str, entry: Entry, changes: Sequence[Change], axes: Sequence[Axis]
    ) -> None:
        self.policies, self.name, self.entry, self.changes, self.axes = policies, name, entry, changes, axes

    def candidates(self) -> Candidates:
        """Refused, for the reason that its first member gives, unless some member is a loop."""
        spans = self._spans()
        if not any(map(self.member, first_settings(spans))):
            self._build(next(first_settings(spans)))
        return Candidates(spans, self.member)

    def member(self, settings: Mapping[str, float]) -> Policy | None:
        try:
            return self._build(settings)
        except InputError:
            return None

    def _build(self, settings: Mapping[str, float]) -> Policy:
        chosen = [(axis.steps, entry_of(settings[axis.key], axis.entry, axis.key)) for axis in self.axes]
        return self.policies.policy(self.name, self.entry, [*self.changes, *chosen])

    def _spans(self) -> dict[str, Span]:
        """A key is a whole number if the policy says so when it is given a fraction."""
        bounds = {axis.key: bounds_of(axis) for axis in self.axes}
        middle = {
            key: (low + high) // 2 if _are_whole(low, high) else (low + high) / 2
            for key, (low, high) in bounds.items()
        }
        return {
            key: Span(
                low, high, _are_whole(low, high) and self._wants_whole(middle | {key: middle[key] + 0.5})
            )
            for key, (low, high) in bounds.items()
        }

    def _wants_whole(self, settings: Mapping[str, float]) -> bool:
        try:
            self._build(settings)
        except InputError as error:
            return "whole number" in str(error)
        return False


def _are_whole(low: float, high: float) -> bool:
    return low.is_integer() and high.is_integer()
