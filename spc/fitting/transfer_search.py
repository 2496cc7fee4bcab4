"""Chooses a plant's delay and orders, and estimates its delta, under one form of disturbance."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from spc.fitting.estimate import Estimate, re_estimate
from spc.fitting.transfer import Transfer
from spc.models.polynomials import lag_polynomial, smallest_root
from spc.readings import Floats

Orders = tuple[int, int]  # the degrees of delta and omega

FIRST_ORDER: list[Orders] = [(0, 0), (1, 0)]
GENERAL: list[Orders] = [(0, 1), (1, 1), (2, 0), (0, 2), (1, 2), (2, 1), (2, 2)]
INERTIAS = (0.2, 0.6, 0.85, 0.96)
SLOWEST = 0.998  # inertia
INERTIA_PRICE = 2.7  # in deviance: a one-sided test at 5%, since most plants have some
MARGIN = 4.0  # by which a general plant must win
USUAL_DELAY = 20
LONG_PRICE = 6.0  # of a longer one: regular steps fit as well a step later, with the opposite gain
NEAR = 20.0  # in deviance: a delay that is worth a closer look
START_PRICE = 10.0
STEPS = 30
ROUGH = 0.02  # in deviance


@dataclass(frozen=True)
class Trial:
    transfer: Transfer
    estimate: Estimate
    deviance: float  # minus twice the log-likelihood

    @property
    def coefficients(self) -> Floats:
        """Of the transfer's rows, and then of the others."""
        return self.estimate.regression[bool(self.estimate.form.constant) :]

    @property
    def gain(self) -> float:
        omega = self.coefficients[: self.transfer.terms]
        return float(omega[0] - omega[1:].sum()) / (1 - sum(self.transfer.delta))

    @property
    def merit(self) -> float:
        """Lower is better."""
        transfer = self.transfer
        merit = self.deviance + LONG_PRICE * (transfer.delay > USUAL_DELAY)
        if transfer.is_first_order:
            return merit + INERTIA_PRICE * len(transfer.delta)
        further = transfer.terms + len(transfer.delta) - 2
        return merit + INERTIA_PRICE + MARGIN + math.log(len(transfer.moves)) * max(further, 0.5)

    def widened(self) -> Estimate:
        """With the slope of each delta as a last regressor."""
        sample = self.estimate.sample
        rows = np.vstack([sample.regressors, *self.transfer.slopes(self.coefficients)])
        return re_estimate(self.estimate, replace(sample, regressors=rows))


class TransferSearch:
    """`start` has the disturbance's form, its starting angles, and a sample without the plant's rows."""

    def __init__(self, start: Estimate, moves: Floats) -> None:
        self.start, self.moves = start, moves

    def scan(self, delays: Iterable[int]) -> list[Trial]:
        """A rough first-order plant at each delay, the best first."""
        return sorted((self._rough(delay) for delay in delays), key=lambda trial: trial.merit)

    def ranking(self, leads: list[Trial], allowed: range, orders: Orders | None) -> list[Trial]:
        """The plants around these, and around any that beats them, the best first."""
        leads = sorted(
            (self.tuned(each.transfer, None, ROUGH) for each in leads), key=lambda each: each.merit
        )
        leader = self.started(leads[0].transfer)
        rivals = [each.transfer.delay for each in leads if each.merit < leads[0].merit + NEAR]
        tried: dict[tuple[int, Orders], Trial] = {}
        centres = [leader.transfer.delay]
        while True:
            for degree, extra in [orders] if orders else FIRST_ORDER + GENERAL:
                # A plant of higher order sets in gently, so it starts before the first-order one.
                earliest = centres[-1] - max(extra + (degree > 1), 2)
                around = range(earliest, centres[-1] + 3 - bool(extra or degree > 1))
                for delay in [*around, *rivals * (orders is not None or (degree, extra) in FIRST_ORDER)]:
                    if delay in allowed and (delay, (degree, extra)) not in tried:
                        delta = (*leader.transfer.delta[:1], *[0.0] * degree)[:degree]
                        shape = replace(leader.transfer, delay=delay, terms=extra + 1, delta=delta)
                        tried[delay, (degree, extra)] = self.tuned(shape, leader.estimate, ROUGH)
            ranked = sorted(tried.values(), key=lambda trial: trial.merit)
            if ranked[0].transfer.delay in centres:
                return ranked
            centres.append(ranked[0].transfer.delay)

    def started(self, transfer: Transfer) -> Trial:
        """Tuned, and from rest unless the first readings show otherwise."""
        resting, moving = (self.tuned(replace(transfer, unsettled=each)) for each in (False, True))
        return moving if moving.deviance < resting.deviance - START_PRICE else resting

    def tuned(self, transfer: Transfer, near: Estimate | None = None, tolerance: float = 1e-5) -> Trial:
        """By Gauss and Newton: near its best value, a delta acts as one more regressor."""
        best = self.trial(transfer, near)
        for _ in range(STEPS if transfer.delta else 0):
            step = best.widened().regression[-len(transfer.delta) :]
            for share in (1, 0.5, 0.2, 0.05, 0.01):
                delta = _allowed(np.add(best.transfer.delta, share * step), transfer.is_first_order)
                trial = self.trial(replace(transfer, delta=delta), best.estimate) if delta else None
                if trial and trial.deviance < best.deviance + tolerance:
                    break
            else:
                break
            gained, best = best.deviance - trial.deviance, trial
            if gained < tolerance:
                break
        return best

    def trial(self, transfer: Transfer, near: Estimate | None = None) -> Trial:
        sample = self.start.sample
        rows = np.vstack([*transfer.rows(len(sample)), sample.regressors])
        estimate = re_estimate(near or self.start, replace(sample, regressors=rows))
        return Trial(transfer, estimate, -2 * estimate.likelihood()[0])

    def _rough(self, delay: int) -> Trial:
        trials = (self.trial(Transfer(self.moves, delay, 1, (inertia,), True)) for inertia in INERTIAS)
        return min(trials, key=lambda trial: trial.deviance)


def _allowed(delta: Floats, first_order: bool) -> tuple[float, ...] | None:
    if len(delta) == 1:
        return (float(np.clip(delta[0], 0 if first_order else -SLOWEST, SLOWEST)),)
    return tuple(delta.tolist()) if SLOWEST * smallest_root(lag_polynomial(delta.tolist())) >= 1 else None
