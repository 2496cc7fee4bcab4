"""What the fits of random-coefficient and bilinear models share."""

import numpy as np

from spc.readings import Floats

CHOSEN_ON = 4000  # readings


def centre_and_unit(values: Floats) -> tuple[float, float]:
    """Like the mean and the standard deviation of normal readings, but unmoved by spikes."""
    present = values[np.isfinite(values)]
    low, middle, high = np.quantile(present, [0.16, 0.5, 0.84])
    return float(middle), float((high - low) / 2 or present.std())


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
