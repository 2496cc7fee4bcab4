"""What `spc fit --applied` adds: the Harris index of the log."""

from contextlib import suppress

import numpy as np

from spc.errors import InputError
from spc.fitting.harris import Harris, harris
from spc.fitting.result import Fit
from spc.readings import Floats

USUAL_DELAYS = (0, 1, 2, 5)


def harris_indices(fit: Fit, target: float | Floats | None) -> list[Harris]:
    """For the delay, or for a few if it is unknown. One that the log is too short for is left out."""
    if fit._plant_fit is None:
        return []
    delay = fit.plant.delay if fit.plant else fit._plant_fit.given_delay
    feedback = fit._plant_fit.feedback
    if delay and feedback and feedback.shifted:  # the loop itself is one reading quicker than its log
        delay -= 1
    values = fit._values
    if isinstance(target, np.ndarray):
        values, target = values - target, 0.0
    indices = []
    for each in USUAL_DELAYS if delay is None else [delay]:
        with suppress(InputError):
            indices.append(harris(values, target, each))
    return indices


def harris_facts(indices: list[Harris], around: str) -> list[tuple[str, str]]:
    return [
        (
            "" if number else "Harris index",
            f"{each.index:,.2f} at a delay of {each.delay:,}: better control could remove about "
            f"{each.removable:.0%}" + f" of the variance around {around}" * (not number),
        )
        for number, each in enumerate(indices)
    ]
