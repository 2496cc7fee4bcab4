"""A fit in words and tables: the same for the terminal and the page."""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from spc.fitting.findings import KIND_NAMES
from spc.fitting.marks import SHIFT
from spc.fitting.plant_summary import plant_facts
from spc.phrases import Table, amount, beside, chance, counted, laid_out, short_time

if TYPE_CHECKING:
    from spc.fitting.result import Fit

METHOD_NAMES = {
    "ml": "exact maximum likelihood",
    "conditional": "conditional least squares",
    "unconditional": "unconditional least squares",
    "moments": "moments",
    "whittle": "Whittle's likelihood",
    "log_periodogram": "the log-periodogram",
}
QUESTIONS = {
    "ljung_box": "Uncorrelated (Ljung-Box)",
    "pena_rodriguez": "Uncorrelated (Peña-Rodríguez)",
    "anderson_darling": "Normal (Anderson-Darling)",
    "variance_bursts": "No bursts of variance (McLeod-Li)",
    "variance_change": "One variance throughout (Brown-Forsythe)",
}


def fit_facts(fit: "Fit") -> list[tuple[str, str]]:
    found, power = fit._outliers, fit.model._power
    scale = "" if power is None else " of the logs" if power == "log" else f" of the Box-Cox power {power}"
    kinds = ", ".join(
        f"{n:,} {name}" for kind, name in KIND_NAMES.items() if (n := (found.kinds == kind).sum())
    )
    method = METHOD_NAMES[fit.method].removeprefix("exact " * (fit.model._type != "arima"))
    facts = {
        **plant_facts(fit),
        "Model": f"{fit._form}{scale}, by {method}",
        **fit._facts(scale),
        "Set aside": kinds and f"{counted(len(found.places), 'outlier')} ({kinds})",
        "Likelihood": math.isfinite(fit.loglik)
        and f"log {fit.loglik:.3f} from {counted(fit.n_used, 'error')}; "
        f"AICc {fit.aicc:.2f}, BIC {fit.bic:.2f}",
    }
    return [(label, text) for label, text in facts.items() if text]


def fit_tables(fit: "Fit", most_outliers: int, label: Callable[[int], str]) -> list[Table]:
    tables = [_coefficients(fit), _checks(fit), _candidates(fit), _outliers(fit, most_outliers, label)]
    return [table for table in tables if len(table.rows) > 1]


def fit_text(
    fit: "Fit", label: Callable[[int], str], facts: Sequence[tuple[str, str]] = (), notes: Sequence[str] = ()
) -> str:
    """`label` names a place among the readings. `facts` come before the fit's own, and `notes` after."""
    return laid_out(
        fit._verdict.headline, [*fit.warnings, *notes], [*facts, *fit_facts(fit)], fit_tables(fit, 10, label)
    )


def _coefficients(fit: "Fit") -> Table:
    rows = [
        (str(name), beside(value, se), amount(se, 2)) for name, value, se in fit.coefficients.itertuples()
    ]
    return Table("Coefficients", [("Coefficient", "Estimate", "Standard error"), *rows])


def _checks(fit: "Fit") -> Table:
    rows = [
        (
            QUESTIONS[name],
            amount(statistic, 3),
            chance(p),
            "no" if p < 0.01 else "doubtful" if p < 0.05 else "yes",
        )
        for name, statistic, p, _ in (fit.checks().itertuples() if fit.model._has_filter else ())
        if math.isfinite(p)
    ]
    return Table("Checks", [("Are the errors", "Statistic", "p-value", ""), *rows])


def _candidates(fit: "Fit") -> Table:
    tried, name = fit._tried[:5], {"bic": "BIC", "aicc": "AICc"}[fit._criterion]
    rows = [(form, f"{score - tried[0][1]:+.1f}") for form, score in tried[1:]]
    ahead = any(score < tried[0][1] for _, score in tried)
    note = "A simple form is kept unless another is clearly better." * ahead
    return Table("Runners-up", [("Runner-up", f"{name} against the chosen"), *rows], note)


def _outliers(fit: "Fit", most: int, label: Callable[[int], str]) -> Table:
    table = fit.outliers.set_axis(fit._outliers.places)
    # Level shifts first: a shutdown's many outliers would crowd them out.
    largest = np.sort(np.lexsort((-np.abs(table["size"].to_numpy()), fit._outliers.kinds != SHIFT))[:most])
    rows = [
        (short_time(label(place)), kind, amount(size, 3, signed=True), amount(se, 2))
        for place, kind, size, se in table.iloc[largest].itertuples()
    ]
    note = f"These are {most} of {len(table):,}: level shifts, and then the largest." * (len(table) > most)
    return Table("Set aside", [("Set aside at", "Kind", "Size", "Standard error"), *rows], note)
