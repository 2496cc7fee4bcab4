"""A fit as JSON."""

from collections.abc import Sequence

import numpy as np

from spc.files.baseline import Baseline
from spc.fitting.calibrated import Calibrated
from spc.fitting.result import Fit
from spc.report.charts import individuals_chart, residual_chart
from spc.report.json_text import json_text


def fit_json(fit: Fit, baseline: Baseline, found: Calibrated | None, warnings: Sequence[str]) -> str:
    """`warnings` are those that are not the fit's own."""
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
        "calibration": found
        and {key: getattr(found, key) for key in ("false_alarms", "errors", "confidence", "guard")}
        | {"limits": found._limits()},
        "candidates": fit.candidates.reset_index().to_dict("records"),
        **{
            key: [{"at": baseline.label(place), **row} for place, row in table.to_dict("index").items()]  # type: ignore[arg-type]
            for key, table in (("outliers", fit.outliers), ("missing", rows))
        },
    }
    return json_text(data)
