"""A first form of the result for families."""

from typing import Any

import numpy as np

from spc.models.estimation import Estimate, Request
from spc.models.types import family_named


class FamilyFit:
    def __init__(self, values: Any, estimate: Estimate) -> None:
        import pandas as pd

        self._found = estimate
        for key in ("model", "loglik", "n_used", "order", "method", "converged", "on_boundary", "warnings"):
            setattr(self, key, getattr(estimate, key))
        rows = {k: (v, estimate.errors.get(k, np.nan)) for k, v in estimate.model._coefficients().items()}
        self.coefficients = pd.DataFrame.from_dict(rows, orient="index", columns=["estimate", "se"])
        self.candidates = pd.DataFrame(estimate.candidates, columns=["model", "bic"]).set_index("model")


def family_fit(values: Any, family: str, method: Any, criterion: str, **options: Any) -> Any:
    from spc import checks
    from spc.errors import refusal
    from spc.fitting import request
    from spc.fitting.fit import fit

    def fit_arima(values: Any, order: Any) -> Any:
        found = fit(values, order, criterion=criterion)
        return found.model, found.coefficients["se"].to_dict()

    kind = family_named(family)
    request.require_variation(values, 30, family)
    if kind._positive and np.nanmin(values) < 0:
        raise refusal("each reading", "be at least 0", float(np.nanmin(values)))
    method = checks.choice("method", method or kind._methods[0], kind._methods)
    return FamilyFit(values, kind._fit(Request(values, method, criterion, fit_arima, **options)))
