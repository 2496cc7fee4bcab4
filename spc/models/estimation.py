"""What a family is asked to estimate, and what it answers."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from spc import checks
from spc.errors import InputError, refusal
from spc.models.arima import ARIMA
from spc.models.family import Family
from spc.readings import Floats


def score(criterion: str, loglik: float, n_used: int, count: int) -> float:
    if criterion == "bic":
        return -2 * loglik + count * math.log(n_used)
    return -2 * loglik + 2 * count * n_used / max(n_used - count - 1, 1)


@dataclass(frozen=True)
class Estimate:
    """`loglik` is over `n_used` readings, and NaN if the form has none. `count` parameters were free."""

    model: Family
    errors: Mapping[str, float]  # standard errors by the names of `_coefficients`; one left out is unknown
    method: str
    order: tuple[int, ...]
    loglik: float
    n_used: int
    count: int
    converged: bool = True
    on_boundary: bool = False
    warnings: tuple[str, ...] = ()
    facts: Mapping[str, str] = field(default_factory=dict)  # further lines of the summary, by their labels
    candidates: tuple[tuple[str, float], ...] = ()  # the forms that were tried, with their scores
    faults: tuple[str, ...] = ()  # why the model does not fit

    def score(self, criterion: str) -> float:
        return score(criterion, self.loglik, self.n_used, self.count)


@dataclass(frozen=True)
class Request:
    """`values` are finite or NaN, number at least 30 that vary, and are not below 0 for a positive family.

    The options are as the user gave them, and None if left out.
    """

    values: Floats
    method: str
    criterion: str
    fit_arima: Callable[[Floats, Sequence[int] | None], tuple[ARIMA, Mapping[str, float]]]  # with its errors
    order: Any = None
    form: Any = None
    shocks: Any = None
    arima_order: Any = None
    delay: Any = None
    threshold: Any = None

    def orders(self, names: str, highest: int, fewest: int | None = None) -> tuple[int, ...] | None:
        """The order as whole numbers, for `names` such as "p, q". With `fewest`, the last may be left out."""
        if self.order is None:
            return None
        keys, given = names.split(", "), self.order
        parts = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        if not (fewest or len(keys)) <= len(parts) <= len(keys):
            raise refusal("order", f"be ({names}) in this family", given)
        return tuple(
            checks.whole(f"{key} in order", part, 0, highest) for key, part in zip(keys, parts, strict=False)
        )

    def require(self, fewest: int, purpose: str) -> None:
        if (present := int(np.isfinite(self.values).sum())) < fewest:
            raise InputError(f"too few readings: {purpose} needs at least {fewest}, got {present}")

    def best(self, estimates: Iterable[Estimate]) -> Estimate:
        """By the criterion, so their likelihoods must be of the same readings. Of equals, the first."""
        ranked = sorted(estimates, key=lambda each: each.score(self.criterion))
        tried = tuple((each.model._label(), each.score(self.criterion)) for each in ranked)
        return replace(ranked[0], candidates=tried if len(tried) > 1 else ())
