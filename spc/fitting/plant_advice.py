"""What to make of a fitted plant, or of a log that gives none, in plain words."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from spc.fitting.feedback import LEAST_SHARE
from spc.fitting.plant_evidence import PlantFit
from spc.models.polynomials import lag_polynomial, smallest_root
from spc.phrases import amount, counted

if TYPE_CHECKING:
    from spc.fitting.result import Fit

WORTHWHILE = 0.1  # the least cut in variance
BRISK = 0.5  # the most inertia under which MMSE moves the setting gently enough
# A dither that moves the reading by half a sigma gives a quick plant's gain to 20% in so many readings.
TEST_LENGTH = 400
HOLD = 25  # readings after each step


@dataclass(frozen=True)
class Recommendation:
    controller: dict[str, object] | None  # as in a config
    reason: str


def recommendation(fit: "Fit") -> Recommendation:
    plant = fit.plant
    assert plant is not None
    if fit.verdict == "misfit":
        return Recommendation(None, "the model does not fit, so it is no basis for adjusting")
    if fit._verdict.cut < WORTHWHILE:
        return Recommendation(None, "adjusting would gain next to nothing, so only monitor")
    if (root := smallest_root(plant._numerator())) <= 1:
        reason = "MMSE cannot invert this plant"
    elif fit.model.seasonal_d:
        return Recommendation({"type": "mmse"}, "no gentler scheme cancels a season that wanders")
    elif root < 1 / BRISK:
        reason = "MMSE would swing the setting to and fro"
    elif smallest_root(lag_polynomial(plant.delta)) < 1 / BRISK:
        reason = "MMSE would drive so slow a plant hard"
    else:
        return Recommendation(
            {"type": "mmse"}, "the plant is quick, so the least variance needs no large moves"
        )
    return Recommendation(
        {"type": "constrained", "extra_variance": 0.1}, f"{reason}; 10% more variance buys gentler moves"
    )


def dither_size(found: PlantFit) -> float | None:
    """Large enough to stand out among the logged moves. Without any, nothing gives the setting a scale."""
    if found.obstacle == "still":
        return None
    size = float(f"{2 * np.sqrt(np.mean(np.diff(found.settings.held) ** 2)):.2g}")
    notch = found.feedback.resolution if found.obstacle == "rounded" and found.feedback else 0
    return float(f"{notch * max(round(size / notch), 1):.4g}") if notch else size


def proposed_test(found: PlantFit, sigma: float) -> str:
    size, effect = dither_size(found), amount(sigma / 2, 2)
    dither = (
        f"`dither: SIZE` in the config, where SIZE is a change of setting that you expect to move the "
        f"reading by about {effect}"
        if size is None
        else f"`dither: {size:g}` in the config. That size is a guess from the logged moves: choose "
        f"one that you expect to move the reading by about {effect}"
    )
    step = "four times that size" if size is None else f"{4 * size:g}"
    return (
        f"to find the gain, log {TEST_LENGTH} readings with {dither}. For a slow plant, rather step "
        f"the setting up and down by {step} in turn, {TEST_LENGTH // HOLD} times, and hold each step for "
        f"an uneven time of about {HOLD} readings, or until the reading has settled. Then fit that log"
    )


def obstacle_in_words(found: PlantFit) -> str:
    feedback = found.feedback
    if feedback is None:
        return {
            "still": f"the setting never moves from {found.settings.held[0]:.10g}, so it shows no effect",
            "gaps": "too few readings and settings stand side by side to tell the plant from a controller",
        }[found.obstacle]
    share = f"only {feedback.share:.1%} of their variance is unexplained, and {LEAST_SHARE:.0%} is needed"
    return {
        "steered": f"the moves follow from the readings, as a controller's do ({share}), so any gain would "
        "fit as well as the true one"
        if feedback.closed
        else f"the moves follow from the earlier ones, as in a ramp or a wave ({share}), so their effect "
        "cannot be told from the disturbance",
        "rounded": "the moves follow from the readings but for steps of "
        f"{amount(feedback.resolution)}, which may be no more than the log's rounding",
        "shifted": "at a delay of 0, the controller's answer to each reading would pass for the plant",
        "mirrored": "each reading is nearly a multiple of the setting beside it, which a proportional "
        "controller may have worked out from it. If so, move the column down one row; if not, give a delay "
        "of 0",
        "faint": "the moves have no effect that stands out from the disturbance"
        + ("" if found.given_delay is None else f" at a delay of {found.given_delay:,}")
        + ", so the gain could be 0",
        "vague": "the moves may have an effect, but where it settles is so unsure that the gain's interval "
        "includes 0 or spans a factor of four; hold the settings for longer, and for uneven times",
    }[found.obstacle]


def plant_doubts(found: PlantFit, sigma: float) -> list[str]:
    """Why there is no gain and how to get one, or else what to bear in mind."""
    lacking = [obstacle_in_words(found), proposed_test(found, sigma)] if found.obstacle else []
    return [*lacking, *_timing_doubts(found), *_gain_doubts(found), *_setting_doubts(found)]


def _timing_doubts(found: PlantFit) -> list[str]:
    doubt = (
        "the log looks shifted by a row: each setting answers the reading beside it, so it is the advice "
        "after that reading and not the setting in force before. Move the column down one row and fit again"
    )
    delay = ". The delay given here suits this file, and is one too long for a live loop"
    return [doubt + delay * bool(found.measured)] if found.feedback and found.feedback.shifted else []


def _gain_doubts(found: PlantFit) -> list[str]:
    feedback, measured = found.feedback, found.measured
    if not (feedback and measured and found.interval):
        return []
    near, far = sorted(map(abs, found.interval))
    blur = min(feedback.rounding / feedback.share, 1)
    delays, loose = " and ".join(map(str, found.delays)), far > 2 * near
    doubts = {
        f"the delay is unsure: {delays} fit about as well": len(found.delays) > 1,
        "the gain is known only to a factor of two; larger moves or a longer test would narrow it": loose,
        f"the settings come in steps of {amount(feedback.resolution)}. If that is the log's rounding and not "
        f"the actuator's, the gain is too small by up to {blur:.0%}": feedback.closed and blur > 0.05,
        "earlier moves were still taking effect at the first reading. The fit allows for that, but a run "
        "over this history may alarm at its start": measured.transfer.unsettled and measured.transfer.delta,
    }
    return [doubt for doubt, applies in doubts.items() if applies]


def _setting_doubts(found: PlantFit) -> list[str]:
    settings, sentinels = found.settings, found.settings.sentinels
    example = f"{sentinels[0]:.10g}" if len(sentinels) else ""
    doubts = {
        f"left out {counted(len(sentinels), 'setting')} far from the others, such as {example}": example,
        f"no setting is known at {counted(settings.empty, 'reading')}, so the last known one was held"
        + (
            ", and the readings that it may have misled were left out"
            if settings.unsure.any()
            else ". If it moved in between, the gain is too small"
        )
        * bool(found.measured): settings.empty,
    }
    return [doubt for doubt, applies in doubts.items() if applies]
