"""A fit in words and tables: the same for the terminal and the page."""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from spc.fitting.findings import KIND_NAMES
from spc.fitting.plant_advice import recommendation
from spc.fitting.plant_evidence import PlantFit
from spc.phrases import Table, amount, beside, chance, counted, laid_out, short_time

if TYPE_CHECKING:
    from spc.fitting.result import Fit

METHOD_NAMES = {
    "ml": "exact maximum likelihood",
    "conditional": "conditional least squares",
    "unconditional": "unconditional least squares",
    "moments": "moments",
}
QUESTIONS = {
    "ljung_box": "Uncorrelated (Ljung-Box)",
    "pena_rodriguez": "Uncorrelated (Peña-Rodríguez)",
    "anderson_darling": "Normal (Anderson-Darling)",
    "variance_bursts": "No bursts of variance (McLeod-Li)",
    "variance_change": "One variance throughout (Brown-Forsythe)",
}


def fit_facts(fit: "Fit") -> list[tuple[str, str]]:
    model, found = fit.model, fit._outliers
    scale = {None: "", "log": " of the logs"}.get(model.transform, f" of the Box-Cox power {model.transform}")  # type: ignore[arg-type]
    kinds = ", ".join(
        f"{n:,} {name}" for kind, name in KIND_NAMES.items() if (n := (found.kinds == kind).sum())
    )
    moved = fit._estimate.form.constant == "mean" and model.mean != fit._estimate.regression[0]
    facts = {
        **_plant_facts(fit),
        "Model": f"{fit._estimate.form}{scale}, by {METHOD_NAMES[fit.method]}",
        "Sigma": amount(model.sigma) + f", the standard deviation of the one-step errors{scale}",
        "Mean": moved and f"{amount(model.mean, 6)}{scale} in the model: the latest level that lasted",
        "Set aside": kinds and f"{counted(len(found.places), 'outlier')} ({kinds})",
        "Likelihood": f"log {fit.loglik:.3f} from {counted(fit.n_used, 'error')}; "
        f"AICc {fit.aicc:.2f}, BIC {fit.bic:.2f}",
    }
    return [(label, text) for label, text in facts.items() if text]


def _plant_facts(fit: "Fit") -> dict[str, str]:
    found, plant, facts = fit._plant_fit, fit.plant, {}
    if found and found.feedback:
        steered = "answers the readings" if found.feedback.closed else "shows no clear feedback"
        facts["Setting"] = f"{steered}; {found.feedback.share:.0%} of its moves' variance is unexplained"
    if not (found and plant and fit.gain_interval):
        return facts
    low, high = (beside(end, (fit.gain_interval[1] - fit.gain_interval[0]) * 5) for end in fit.gain_interval)
    lag = (
        f"inertia {amount(plant.inertia or 0, 3)}"
        if plant.inertia is not None
        else "omega and delta as below"
    )
    advice = recommendation(fit)
    return facts | {
        "Plant": f"gain {amount(plant.gain)} (95%: {low} to {high}), {lag}, delay {plant.delay:,}",
        "Delay": _delay_evidence(found),
        "Controller": f"{advice.controller['type'] if advice.controller else 'none'}: {advice.reason}",
    }


def _delay_evidence(found: PlantFit) -> str:
    text = "by the likelihood" if found.given_delay is None else "as given"
    if found.correlations is None:
        return text
    correlations, errors = found.correlations
    clear = np.flatnonzero(np.abs(correlations) > 3.3 * errors)
    if not len(clear):
        return f"{text}; no cross-correlation stands out"
    return f"{text}; the first clear cross-correlation is {correlations[clear[0]]:+.2f}, at lag {clear[0]}"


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
        for name, statistic, p, _ in fit.checks().itertuples()
        if math.isfinite(p)
    ]
    return Table("Checks", [("Are the errors", "Statistic", "p-value", ""), *rows])


def _candidates(fit: "Fit") -> Table:
    tried, name = fit._selection.candidates[:5], {"bic": "BIC", "aicc": "AICc"}[fit._criterion]
    rows = [(str(each.form), f"{each.score - tried[0].score:+.1f}") for each in tried[1:]]
    ahead = any(each.score < tried[0].score for each in tried)
    note = "A simple form is kept unless another is clearly better." * ahead
    return Table("Runners-up", [("Runner-up", f"{name} against the chosen"), *rows], note)


def _outliers(fit: "Fit", most: int, label: Callable[[int], str]) -> Table:
    table = fit.outliers.set_axis(fit._outliers.places)
    largest = np.sort(np.argsort(-np.abs(table["size"].to_numpy()), kind="stable")[:most])
    rows = [
        (short_time(label(place)), kind, amount(size, 3, signed=True), amount(se, 2))
        for place, kind, size, se in table.iloc[largest].itertuples()
    ]
    note = f"These are the {most} largest of {len(table):,}." * (len(table) > most)
    return Table("Set aside", [("Set aside at", "Kind", "Size", "Standard error"), *rows], note)
