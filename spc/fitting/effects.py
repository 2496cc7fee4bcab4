"""The plant, the regressors and the interventions of a fit, as rows."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from spc import checks
from spc.charts.tables import as_table
from spc.errors import InputError, brief, refusal
from spc.fitting.form import Form
from spc.fitting.intervention import GRADUAL, Intervention, unit_effect
from spc.fitting.problem import Problem
from spc.fitting.sample import Sample
from spc.fitting.transfer import Transfer
from spc.readings import Floats, as_readings, require_same_index

MOST = 100


@dataclass(frozen=True)
class Event:
    name: str
    shape: str
    place: int
    rate: float
    free: bool  # whether the rate is estimated


@dataclass(frozen=True)
class Effects:
    columns: dict[str, Floats]
    events: list[Event]
    transfer: Transfer | None = None

    def names(self) -> list[str]:
        plant = self.transfer.names() if self.transfer else []
        return [*plant, *self.columns, *(event.name for event in self.events)]

    def rate_names(self) -> list[str]:
        return [f"{event.name} rate" for event in self.events if event.free]

    def rows(self, length: int) -> Floats:
        events = [unit_effect(event.shape, event.place, event.rate, length) for event in self.events]
        plant = self.transfer.rows(length) if self.transfer else []
        return np.array([*plant, *self.columns.values(), *events]).reshape(-1, length)

    def at_rate(self, index: int, rate: float) -> "Effects":
        events = [replace(each, rate=rate) if i == index else each for i, each in enumerate(self.events)]
        return replace(self, events=events)

    def free(self) -> list[int]:
        return [index for index, event in enumerate(self.events) if event.free]


def effects_from(readings: Any, values: Floats, regressors: Any, interventions: Any) -> Effects:
    columns = {} if regressors is None else regressor_columns(regressors, len(values))
    for each in regressors.values() if isinstance(regressors, Mapping) else [regressors]:
        require_same_index(readings, each, "regressors")
    if isinstance(interventions, Intervention):
        interventions = [interventions]
    if isinstance(interventions, str) or not isinstance(interventions, Iterable):
        raise refusal("interventions", "be a list of spc.Intervention", interventions)
    effects = Effects(columns, [_event(each, readings, len(values)) for each in interventions])
    names = effects.names()
    if len(names) > MOST:
        raise InputError(f"there must be at most {MOST} regressors and interventions, got {len(names)}")
    taken = [*names, *effects.rate_names()]
    for name in names:
        if taken.count(name) > 1 or re.fullmatch(r"mean|drift|(seasonal_)?(phi|theta)_\d+", name):
            raise InputError(f"each regressor and intervention needs a name of its own, got {brief(name)}")
    return effects


def regressor_columns(regressors: Any, length: int) -> dict[str, Floats]:
    """From a DataFrame, a mapping, one column, or a table with a row for each reading."""
    if isinstance(regressors, Mapping) or hasattr(regressors, "columns"):
        named = [(str(name), column) for name, column in regressors.items()]
    elif _is_table(regressors):
        table = as_table(regressors, "regressors")
        named = [(f"x{number}", column) for number, column in enumerate(table.T, 1)]
    else:
        named = [(str(getattr(regressors, "name", None) or "x1"), regressors)]
    columns = {name: as_readings(column, f"the regressor {brief(name)}") for name, column in named}
    if len(columns) < len(named):
        raise refusal("each regressor", "have a name of its own", [name for name, _ in named])
    for name, column in columns.items():
        if len(column) != length:
            raise refusal(f"the regressor {brief(name)}", f"have {length:,} values", len(column))
        if (empty := ~np.isfinite(column)).any():
            advice = f"position {empty.argmax()} has none: fill it in"
            raise InputError(f"the regressor {brief(name)} must have a number in every row; {advice}")
        if (huge := np.abs(column) > checks.LARGEST).any():
            raise refusal(f"the regressor {brief(name)}", "be at most 1e100 in size", float(column[huge][0]))
    return columns


def _is_table(regressors: Any) -> bool:
    if isinstance(regressors, list | tuple):
        return any(map(checks.is_list, regressors[:1]))
    return getattr(regressors, "ndim", 1) == 2


def _event(intervention: Any, readings: Any, length: int) -> Event:
    if not isinstance(intervention, Intervention):
        raise refusal("each intervention", "be an spc.Intervention", intervention)
    shape, at, rate = intervention.shape, intervention.at, intervention.rate
    index = getattr(readings, "index", None)
    if hasattr(index, "get_loc"):
        try:
            places = np.atleast_1d(np.arange(length)[index.get_loc(at)])  # type: ignore[union-attr]
        except (KeyError, TypeError, ValueError):
            places = np.zeros(0, int)
        if not len(places):
            raise refusal("at", "be a label in the readings' index", at)
        place = int(places[0])
    elif isinstance(at, int | np.integer) and 0 <= at < length:
        place = int(at)
    else:
        raise refusal("at", f"be a position from 0 to {length - 1:,}", at)
    free = shape in GRADUAL and rate is None
    return Event(intervention.name or f"{shape} at {at}", shape, place, 0.6 if rate is None else rate, free)


def require_estimable(sample: Sample, form: Form, names: Sequence[str]) -> None:
    """Refuses an effect that the level, the season or the other effects would explain as well."""
    problem = Problem(sample, form)
    products = np.array(problem.objective.products())[:-1, :-1]
    own = products.diagonal().copy()
    for row, name in enumerate([*[""] * bool(form.constant), *names]):
        if products[row, row] <= 1e-11 * own[row] or own[row] < 1e-20:
            raise InputError(
                f"the effect of {brief(name)} cannot be estimated: where there are readings it is constant, "
                f"or {form} and the other effects explain it; leave it out"
            )
        products -= np.outer(products[row], products[row]) / products[row, row]
