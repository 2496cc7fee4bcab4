"""A fitted plant in words."""

from typing import TYPE_CHECKING

import numpy as np

from spc.fitting.plant_advice import recommendation
from spc.fitting.plant_evidence import PlantFit
from spc.phrases import amount, beside

if TYPE_CHECKING:
    from spc.fitting.result import Fit


def plant_facts(fit: "Fit") -> dict[str, str]:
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
