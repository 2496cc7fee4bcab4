"""What a log shows of its plant, and whether that is enough to give a gain."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from spc.fitting.estimate import Estimate, roughly
from spc.fitting.feedback import CLEAR, Feedback
from spc.fitting.gain import Measured, measured
from spc.fitting.settings import Settings
from spc.fitting.transfer_search import NEAR, ROUGH, TransferSearch, Trial
from spc.models.polynomials import quotient
from spc.readings import Floats

FALSE_FINDS = 0.01  # the nominal chance that a setting without an effect passes for one with
WIDEST = 4.0  # ratio of the ends of a gain's interval
CLOSE = 4.0  # in deviance: another delay that fits about as well


@dataclass(frozen=True)
class PlantFit:
    """Without `measured`, `obstacle` is a key to the reason."""

    settings: Settings
    given_delay: int | None
    feedback: Feedback | None = None
    correlations: tuple[Floats, Floats] | None = None  # by lag from 0, and their standard errors
    obstacle: str = ""
    measured: Measured | None = None
    interval: tuple[float, float] | None = None
    delays: list[int] = field(default_factory=list)  # that fit about as well as the best, and that one


def judged(
    found: PlantFit,
    search: TransferSearch,
    best: Trial,
    own: Measured,
    ranking: list[Trial],
    free: bool,
    tried: int,
) -> PlantFit:
    """The interval also covers the plants that the log cannot rule out. `tried` counts the delays."""
    from scipy.special import chdtri, ndtri

    assert found.feedback is not None
    transfer = best.transfer
    evidence, loose = _under_looser_form(search, best)
    # Bonferroni's bound, since one delay among many may fit by chance.
    chance = FALSE_FINDS / (tried if found.given_delay is not None else max(tried, 2 * transfer.delay))
    if evidence < chdtri(transfer.terms + len(transfer.delta), chance) or (
        found.feedback.closed and _echo(found, own, best.estimate) < -ndtri(chance)
    ):
        return replace(found, obstacle="faint")
    close = _close(ranking, evidence)
    others = [loose, *(measured(each) for delay, each in close.items() if delay != transfer.delay)]
    low, high = own.interval()
    rivals = [own, *(each for each in others if not low <= each.gain <= high)]
    if free and transfer.is_first_order and not transfer.delta:  # a little inertia may have gone unseen
        rivals.append(measured(search.tuned(replace(transfer, delta=(0.1,)))))
    low, high = min(each.interval()[0] for each in rivals), max(each.interval()[1] for each in rivals)
    if not (low * high > 0 and 1 / WIDEST < low / high < WIDEST):
        return replace(found, obstacle="vague")
    # A link within a row that comes before the plant's own, and opposes it, is a controller's.
    shifted = transfer.delay > 0 and found.feedback.within * math.copysign(1, own.gain) < -CLEAR - 0.5
    feedback = replace(found.feedback, shifted=True, closed=True) if shifted else found.feedback
    return replace(found, feedback=feedback, measured=own, interval=(low, high), delays=sorted(close))


def _close(ranking: list[Trial], evidence: float) -> dict[int, Trial]:
    """The best plant at each delay that fits about as well.

    Under regular steps, only the first tells a plant from its opposite one step later. So that must win well.
    """
    best, close = ranking[0], {}
    for each in ranking[::-1]:
        opposed = each.transfer.delay < best.transfer.delay and each.gain * best.gain < 0
        if each.merit < best.merit + max(CLOSE, opposed * min(NEAR, evidence / 4)):
            close[each.transfer.delay] = each
    return close


def _under_looser_form(search: TransferSearch, best: Trial) -> tuple[float, Measured]:
    """The deviance that the plant explains, and the plant, where the disturbance is freer to mimic it."""
    tight = best.estimate
    form = replace(tight.form, p=tight.form.p + 2, q=max(tight.form.q, 1))
    blocks = tight.form.split(tight.angles)
    hint = [a for block, size in zip(blocks.values(), form.sizes, strict=True) for a in [*block, 0, 0][:size]]
    loose = search.tuned(best.transfer, roughly(tight.sample, form, hint), ROUGH)
    # Any start-up stays in, since it is no evidence of a gain.
    without = replace(tight.sample, regressors=loose.estimate.sample.regressors[best.transfer.terms :])
    return -2 * roughly(without, form, hint).likelihood()[0] - loose.deviance, measured(loose)


def _echo(found: PlantFit, plant: Measured, disturbance: Estimate) -> float:
    """How clearly the cross-correlations bear the plant out, if the surprises last or if they are taken back.

    Noise in the log of a controller's settings looks like dither, but leaves no echo in the readings.
    """
    if found.correlations is None or plant.transfer.delay >= len(found.correlations[0]):
        return 0.0
    scores, recursion = np.divide(*found.correlations), disturbance.model()._recursion
    effect = plant.step_response()[0][: len(scores)]
    lasting = quotient(np.convolve(effect, recursion.whole_ar), recursion.ma, len(effect))
    shapes = (lasting, np.diff(lasting, prepend=0))
    return max(float(each @ scores[: len(each)] / np.linalg.norm(each)) for each in shapes)
