"""What the fits of random-coefficient and bilinear models share."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from spc.models.estimation import Estimate, Request
from spc.readings import Floats

CHOSEN_ON = 4000  # readings


def about_median(fit: Callable[[Request], Estimate], request: Request) -> Estimate:
    """Fit readings whose median is 0, since a large offset would swallow the search's small steps."""
    median = float(np.nanmedian(request.values))
    found = fit(replace(request, values=request.values - median))
    model: Any = found.model
    return replace(found, model=replace(model, mean=model.mean + median))


def usual_spread(values: Floats) -> float:
    """Like the standard deviation of normal readings, but unmoved by spikes."""
    low, high = np.nanquantile(values, [0.16, 0.84])
    return float((high - low) / 2 or np.nanstd(values))


def excerpt(values: Floats) -> Floats:
    """The stretch on which forms are compared: the latest of those with the fewest missing readings."""
    if len(values) <= CHOSEN_ON:
        return values
    counts = np.append(0, np.cumsum(np.isfinite(values)))
    held = counts[CHOSEN_ON:] - counts[:-CHOSEN_ON]
    first = len(held) - 1 - int(held[::-1].argmax())
    stretch = values[first : first + CHOSEN_ON]
    # A sensor that stood still for half of it says nothing of the form.
    changes = np.count_nonzero(np.diff(stretch[np.isfinite(stretch)]))
    return stretch if changes > CHOSEN_ON // 4 else values
