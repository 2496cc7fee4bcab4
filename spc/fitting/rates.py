"""Estimates the rates of decays and rises, in which the readings are not linear."""

from dataclasses import replace

import numpy as np

from spc.fitting.effects import Effects
from spc.fitting.estimate import Estimate, re_estimate
from spc.fitting.precision import covariance
from spc.readings import Floats

SLOWEST = 0.999


def with_best_rates(effects: Effects, estimate: Estimate) -> tuple[Effects, Estimate]:
    """One rate at a time, on a grid and then exactly, until nothing moves."""
    from scipy.optimize import minimize_scalar

    def refit(trial: Effects) -> Estimate:
        return re_estimate(estimate, replace(estimate.sample, regressors=trial.rows(len(estimate.sample))))

    def misfit(rate: float, index: int) -> float:
        trial = refit(effects.at_rate(index, rate))
        return -trial.likelihood()[0] if trial.method == "ml" else trial.sigma / estimate.sigma

    grid = 1 - np.geomspace(1, 1 - SLOWEST, 16)
    for _ in range(10 if len(effects.free()) > 1 else 1):
        before = effects
        for index in effects.free():
            best = int(np.argmin([misfit(rate, index) for rate in grid]))
            bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
            found = minimize_scalar(misfit, bounds=bounds, args=(index,), options={"xatol": 1e-6})
            effects = effects.at_rate(index, float(found.x))
        estimate = refit(effects)
        if all(abs(a.rate - b.rate) < 1e-4 for a, b in zip(before.events, effects.events, strict=True)):
            break
    return effects, estimate


def covariance_with_rates(effects: Effects, estimate: Estimate) -> Floats:
    """As `covariance`, followed by the free rates and then a plant's delta.

    Near its best value a rate acts as one more regressor: the slope of its event's effect.
    """
    sample, slopes = estimate.sample, []
    for index in effects.free():
        row, rate = index - len(effects.events), effects.events[index].rate
        change = effects.at_rate(index, rate + 1e-6).rows(len(sample))[row] - sample.regressors[row]
        slopes.append(estimate.regression[row] * change / 1e-6)
    if effects.transfer:
        slopes += effects.transfer.slopes(estimate.regression[bool(estimate.form.constant) :])
    if not slopes:
        return covariance(estimate)
    wider = replace(sample, regressors=np.vstack([sample.regressors, *slopes]))
    return covariance(re_estimate(estimate, wider))
