"""A fit as JSON."""

import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from spc.files.baseline import Baseline
from spc.fitting.result import Fit
from spc.report.charts import individuals_chart, residual_chart


def fit_json(fit: Fit, baseline: Baseline, warnings: Sequence[str]) -> str:
    """`warnings` are the reader's. What is unknown is null."""
    present = int(np.isfinite(baseline.values).sum())
    rows = fit.missing[fit.missing.index.isin(baseline.places)]  # a gap in time has no row to name
    data = {
        "verdict": fit.verdict,
        "summary": fit._verdict.headline,
        "variance_cut": fit._verdict.cut,
        "warnings": [*fit.warnings, *warnings],
        "readings": present,
        "missing_readings": len(baseline.values) - present,
        "model": fit.model._settings(),
        **{
            key: getattr(fit, key)
            for key in ("order", "seasonal_order", "method", "converged", "on_boundary")
        },
        **{key: getattr(fit, key) for key in ("loglik", "n_used", "aicc", "bic")},
        "coefficients": fit.coefficients.to_dict("index"),
        "checks": fit.checks().to_dict("index"),
        "flagged": {
            "individuals": int(individuals_chart(fit).flagged.sum()),
            "residuals": int(residual_chart(fit).flagged.sum()),
        },
        "candidates": fit.candidates.reset_index().to_dict("records"),
        **{
            key: [{"at": baseline.label(place), **row} for place, row in table.to_dict("index").items()]  # type: ignore[arg-type]
            for key, table in (("outliers", fit.outliers), ("missing", rows))
        },
    }
    return json.dumps(_known(data), indent=2, allow_nan=False)


def _known(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _known(each) for key, each in data.items()}
    if isinstance(data, list | tuple):
        return [_known(each) for each in data]
    return None if isinstance(data, float) and not math.isfinite(data) else data
