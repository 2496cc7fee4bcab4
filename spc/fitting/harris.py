"""`spc.harris`."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from spc import checks
from spc.core.plant import MAX_DELAY
from spc.errors import refusal
from spc.fitting import request
from spc.fitting.choice import Choice, Wishes
from spc.fitting.cleaning import without_spikes
from spc.fitting.estimate import re_estimate
from spc.fitting.form import Form
from spc.fitting.lagged import complete_rows, earlier, regressed
from spc.fitting.sample import sample_of
from spc.fitting.selection import CHOSEN_ON
from spc.phrases import Shown, amount, counted, laid_out
from spc.readings import Floats

LAGS = 20
FEWEST = 50  # readings, and three more for each of delay
ENOUGH = 500


@dataclass(frozen=True, repr=False)
class Harris(Shown):
    """How far a loop is from the best that feedback could do. Made by `spc.harris`.

    Attributes
    ----------
    variance
        The mean squared distance of the readings from the target.
    least_variance
        That of the forecast errors over the dead time, which no feedback can remove.
    target, delay
        As given. Without a target, the mean reading.
    warnings
        What to bear in mind.

    Examples
    --------
    >>> import spc
    >>> result = spc.harris(spc.ARIMA(phi=[0.7]).sample(20_000, seed=1), target=0)
    >>> round(result.least_variance, 1), round(result.removable, 1)
    (1.0, 0.5)
    """

    variance: float
    least_variance: float
    target: float
    delay: int
    warnings: tuple[str, ...]

    @property
    def index(self) -> float:
        """The variance over the least. 1 is perfect."""
        return self.variance / self.least_variance

    @property
    def removable(self) -> float:
        """The share of the variance that better control could remove."""
        return 1 - self.least_variance / self.variance

    def __repr__(self) -> str:
        headline = (
            f"Harris index {self.index:,.2f}: with a delay of {self.delay:,}, better control could "
            f"remove about {self.removable:.0%} of the variance."
        )
        facts = [
            ("Variance", f"{amount(self.variance)}, around {amount(self.target, 6)}"),
            ("Least variance", f"{amount(self.least_variance)}, which no feedback can remove"),
        ]
        return laid_out(headline, self.warnings, facts, [])


def harris(readings: Iterable[float | None], target: float | None = None, delay: int = 0) -> Harris:
    """Judge a loop by its evenly spaced readings, of which any may be missing. It needs no gain.

    Parameters
    ----------
    target
        By default the mean reading, so that an offset does not count.
    delay
        Readings of dead time, as in `spc.Plant`. With 0 the next reading responds.

    Examples
    --------
    >>> import spc
    >>> readings = spc.ARIMA(phi=[0.7], mean=80).sample(20_000, seed=1)
    >>> round(spc.harris(readings, target=80).index), round(spc.harris(readings, 80, delay=2).index, 1)
    (2, 1.1)
    """
    delay = checks.whole("delay", delay, 0, MAX_DELAY)
    if getattr(target, "ndim", 0):
        advice = "for one that moves, give the readings less their targets, and a target of 0"
        raise refusal("target", "be one number", target, advice)
    target = None if target is None else checks.number("target", target)
    given = request.checked_values(readings)
    purpose = "a Harris index" + f" at a delay of {delay:,}" * bool(delay)
    request.require_variation(given, FEWEST + 3 * delay, purpose, robust=True)
    values = np.where(without_spikes(sample_of(given)).ordinary, given, np.nan)
    request.require_variation(values, FEWEST // 2, purpose)
    count = int(np.isfinite(values).sum())
    centre, aside = float(np.nanmean(values)) if target is None else target, np.isfinite(given).sum() - count
    variance = float(np.nanmean((values - centre) ** 2))
    doubts = {
        f"{counted(int(aside), 'wild reading')} counted as missing": aside,
        f"from {counted(count, 'reading')} the index is only rough; 1,000 give it to about 20%": count
        < ENOUGH,
    }
    least = min(max(_least_variance(values, count, delay), 1e-30 * variance), variance)
    return Harris(
        variance, least, centre, delay, tuple(doubt for doubt, applies in doubts.items() if applies)
    )


def _least_variance(values: Floats, count: int, delay: int) -> float:
    columns = [earlier(values, delay + 1 + lag) for lag in range(min(LAGS, count // 10))]
    if complete_rows(values, columns) >= count / 2:
        return regressed(values, columns).variance
    # Scattered gaps leave few whole rows, but cost the exact likelihood nothing.
    sample = sample_of(values)
    chosen = Choice(sample.fullest(CHOSEN_ON), Wishes(seasonal=Form())).walk().best()
    model = re_estimate(chosen, sample).model()
    return model.sigma**2 * float((model.psi(delay) ** 2).sum())
