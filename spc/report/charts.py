"""The two control charts of a fit: the ordinary one on the readings, and the one on the model's errors."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spc.fitting.marks import MISSING
from spc.fitting.result import Fit
from spc.readings import Floats

RANGE_TO_SIGMA = 1.128  # the mean range of two standard normal readings


@dataclass(frozen=True)
class ThreeSigmas:
    points: Floats
    centre: float
    reach: float  # from the centre to a limit

    @property
    def flagged(self) -> NDArray[np.bool_]:
        return np.abs(self.points / 2 - self.centre / 2) > self.reach / 2

    def tally(self) -> str:
        return f"{int(self.flagged.sum()):,} of {int(np.isfinite(self.points).sum()):,}"


def individuals_chart(fit: Fit) -> ThreeSigmas:
    """Three sigmas either side of the mean, with sigma from the moving range."""
    present = fit._values[np.abs(fit._values) <= 1e100]
    sigma = np.abs(np.diff(present)).mean() / RANGE_TO_SIGMA
    return ThreeSigmas(fit._values, float(present.mean()), 3 * float(sigma))


def residual_chart(fit: Fit) -> ThreeSigmas:
    return ThreeSigmas(fit._every_z, 0, 3)


def chart_fact(fit: Fit) -> tuple[str, str]:
    ordinary, ours = individuals_chart(fit).tally(), residual_chart(fit).tally()
    ours += ", given what was set aside" * bool((fit._outliers.kinds != MISSING).any())
    return (
        "Three sigmas",
        f"an ordinary individuals chart flags {ordinary}; a chart of the errors flags {ours}",
    )
