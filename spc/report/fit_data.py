"""A fit as its JSON has it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from spc.files.baseline import Baseline
from spc.fitting.calibrated import Calibrated
from spc.fitting.harris import Harris
from spc.fitting.plant_advice import TEST_LENGTH, dither_size, obstacle_in_words, recommendation
from spc.fitting.plant_evidence import PlantFit
from spc.fitting.result import Fit
from spc.readings import Floats
from spc.report.charts import individuals_chart, residual_chart


def fit_data(
    fit: Fit,
    baseline: Baseline,
    found: Calibrated | None,
    warnings: Sequence[str],
    indices: Sequence[Harris] = (),
) -> dict[str, Any]:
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
    if fit._plant_fit:
        keys = ("delay", "index", "variance", "least_variance", "removable", "target")
        data |= _plant(fit, fit._plant_fit)
        data["harris"] = [{key: getattr(each, key) for key in keys} for each in indices]
    return data


def _plant(fit: Fit, found: PlantFit) -> dict[str, Any]:
    plant, feedback = fit.plant, found.feedback
    return {
        "plant": plant and {"gain": plant.gain, "inertia": plant.inertia} | plant._settings(),
        "gain_interval": fit.gain_interval,
        "initial": fit.initial,
        "controller": recommendation(fit).controller if plant else None,
        "no_gain": None
        if plant
        else {"reason": obstacle_in_words(found), "dither": dither_size(found), "readings": TEST_LENGTH},
        "feedback": feedback
        and {"closed_loop": feedback.closed, "unexplained": feedback.share, "shifted": feedback.shifted},
        "cross_correlations": found.correlations and _by_lag(*found.correlations),
        "step_response": found.measured and _by_lag(*found.measured.step_response()),
    }


def _by_lag(estimates: Floats, errors: Floats) -> dict[str, list[float]]:
    return {"estimate": estimates.tolist(), "se": errors.tolist()}
