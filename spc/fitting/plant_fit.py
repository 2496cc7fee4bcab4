"""Estimates the plant and the disturbance in turn, and keeps the gain only if the log can show it."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from spc.fitting.cleaning import without_spikes
from spc.fitting.effects import Effects
from spc.fitting.estimate import Estimate, at_peak, roughly
from spc.fitting.feedback import LEAST_SHARE, cross_correlations, feedback_in
from spc.fitting.form import Form
from spc.fitting.gain import measured
from spc.fitting.lagged import earlier
from spc.fitting.plant_evidence import PlantFit, judged
from spc.fitting.problem import ROUNDING, Problem
from spc.fitting.rates import covariance_with_rates
from spc.fitting.sample import Sample, sample_of
from spc.fitting.search import Peak
from spc.fitting.selection import CHOSEN_ON, Selection
from spc.fitting.settings import Settings
from spc.fitting.transfer import Transfer
from spc.fitting.transfer_search import USUAL_DELAY, Orders, TransferSearch
from spc.models.polynomials import lag_polynomial, smallest_root
from spc.readings import Floats

Select = Callable[[Floats, Effects], tuple[Selection, Effects]]

LONGEST = 200  # lag of a cross-correlation
NEUTRAL = Form(1, 1, 1)  # near enough to most disturbances to find the delay under
ROUNDS = 3


def with_plant(
    values: Floats,
    effects: Effects,
    versions: list[Settings],
    delay: int | None,
    orders: Orders | None,
    form: Form | None,
    robust: bool,
    select: Select,
) -> tuple[Selection, Effects, PlantFit]:
    """`select` fits the disturbance. Where there is no gain, it is fitted to the readings as they are."""
    plain = sample_of(values, effects.rows(len(values)))
    calm = without_spikes(plain)
    start = _neutral(calm if robust else plain, form)
    settings = _likeliest(versions, start, delay)
    found = _examined(PlantFit(settings, delay), calm)
    if not found.obstacle:
        selection, final, found = _estimated(found, start, values, effects, orders, select)
        if not found.obstacle:
            return selection, final, found
    return *select(values, effects), found


def _neutral(sample: Sample, form: Form | None) -> Estimate:
    """Not at a peak: without the plant, that of a steered log lies on the unit circle."""
    form = form or NEUTRAL
    angles = [0.3] * form.p + [0.5] * form.q + [0.3] * form.seasonal_p + [0.5] * form.seasonal_q
    return at_peak(Problem(sample, form), Peak(0, angles, True))


def _likeliest(versions: list[Settings], start: Estimate, delay: int | None) -> Settings:
    """Far settings are believed only if the readings clearly followed them."""
    if len(versions) == 1:
        return versions[0]
    delays = range(min(USUAL_DELAY, len(start.sample) // 4) + 1) if delay is None else [delay]
    without, with_far = (TransferSearch(start, each.moves).scan(delays)[0].deviance for each in versions)
    return versions[with_far < without - 20]


def _examined(found: PlantFit, calm: Sample) -> PlantFit:
    """What can be said before any plant is fitted."""
    held = found.settings.held
    if np.ptp(held) <= 100 * ROUNDING * np.abs(held).max():
        return replace(found, obstacle="still")
    feedback = feedback_in(np.where(calm.ordinary, calm.values, np.nan), found.settings.known())
    if feedback is None:
        return replace(found, obstacle="gaps")
    obstacles = {
        "steered": feedback.share < LEAST_SHARE,
        # The error of rounding enters a move twice.
        "rounded": feedback.closed and feedback.share - 2 * feedback.rounding < LEAST_SHARE,
        "shifted": feedback.shifted and found.given_delay == 0,
        "mirrored": feedback.mirrored and found.given_delay is None,
    }
    found = replace(found, feedback=feedback, obstacle=next(filter(obstacles.get, obstacles), ""))
    if feedback.share < LEAST_SHARE or not np.nanstd(feedback.surprises):
        return found
    errors = roughly(calm, Form(3, 1, 1)).evidence().shocks()
    lags = min(LONGEST, len(calm) // 4)
    return replace(found, correlations=cross_correlations(feedback.surprises, errors, lags))


def _estimated(
    found: PlantFit, start: Estimate, values: Floats, effects: Effects, orders: Orders | None, select: Select
) -> tuple[Selection, Effects, PlantFit]:
    assert found.feedback is not None
    settings, given, moves = found.settings, found.given_delay, found.settings.moves
    # In a shifted log, what happens at lag 0 is the controller's doing.
    allowed = (
        range(found.feedback.shifted, len(values) // 4 + 1) if given is None else range(given, given + 1)
    )
    delays = [each for each in _suggested(found) if each in allowed] or list(allowed)
    window, shape, leads = _liveliest(found.feedback.surprises, given or 0), None, delays
    for _ in range(ROUNDS):
        near = replace(start, sample=start.sample.part(window.start, window.stop))
        search = TransferSearch(near, moves[window] - moves[window.start])
        scanned = search.scan(leads)
        ranking = search.ranking(scanned[:5], allowed, orders)
        transfer = TransferSearch(start, moves).started(replace(ranking[0].transfer, moves=moves)).transfer
        before, shape = shape, (transfer.delay, transfer.terms, len(transfer.delta), transfer.unsettled)
        if shape == before:
            break
        selection, final = select(_blanked(values, settings, transfer), replace(effects, transfer=transfer))
        sample, leads = selection.estimate.sample, [each.transfer.delay for each in scanned[:5]]
        start = replace(
            selection.estimate, sample=replace(sample, regressors=sample.regressors[len(transfer.names()) :])
        )
    search = TransferSearch(start, moves)
    best = search.tuned(transfer)
    final = replace(final, transfer=best.transfer)
    own = measured(best, covariance_with_rates(final, best.estimate))
    found = judged(found, search, best, own, ranking, orders is None, len(delays))
    return replace(selection, estimate=best.estimate), final, found


def _suggested(found: PlantFit) -> list[int]:
    """Every usual delay, and those to which the cross-correlations point."""
    delays = set(range(USUAL_DELAY + 1))
    if found.correlations is not None:
        scores = np.abs(np.divide(*found.correlations))
        for peak in np.argsort(-scores)[:3].tolist():
            delays.update(range(peak - 2, peak + 1) if scores[peak] > 3 else [])
    return sorted(delays)


def _liveliest(surprises: Floats, delay: int) -> slice:
    """The stretch of a long log on which the plant's shape is chosen, with its moves in the middle."""
    length = min(CHOSEN_ON + 2 * delay, len(surprises))
    sums = np.cumsum(np.append(0, np.nan_to_num(surprises) ** 2))
    totals = sums[length:] - sums[:-length]
    best = np.flatnonzero(totals >= 0.98 * totals.max())
    first = int(best[len(best) // 2])
    return slice(first, first + length)


def _blanked(values: Floats, settings: Settings, transfer: Transfer) -> Floats:
    """Without the readings that an unknown setting acted on, which would make the gain look smaller."""
    fading = math.ceil(1.2 / math.log(smallest_root(lag_polynomial(transfer.delta))))
    unknown, present = np.zeros(len(values), np.bool_), np.isfinite(values)
    unknown[: transfer.reach] = True
    for lag in range(transfer.delay, transfer.reach + max(min(fading, 10), 1)):
        wider = unknown | (earlier(settings.unsure.astype(float), lag, 0) > 0)
        if lag > transfer.delay and (wider & present).sum() > present.sum() / 2:
            break
        unknown = wider
    return np.where(unknown, np.nan, values)
