"""The local level and the local trend, by maximum likelihood."""

import math
from dataclasses import replace
from itertools import combinations, product

import numpy as np
from scipy.optimize import minimize

from spc import checks
from spc.errors import InputError, refusal
from spc.families.state_space import FORMS, StateSpace
from spc.models.estimation import Estimate, Request
from spc.models.likelihood import log_likelihood, standard_errors
from spc.phrases import amount
from spc.readings import Floats

NAMES = {
    "level": ("observation_variance", "level_variance"),
    "trend": ("observation_variance", "level_variance", "slope_variance"),
}
WORTHWHILE = 1e-4  # the least gain in log-likelihood for which a variance leaves 0
HIGHEST = 16.0  # of the log of a ratio of variances
CLIMBS = 2


def fit_state_space(request: Request) -> Estimate:
    if request.order is not None:
        raise refusal("order", "be left out in the family state_space", request.order, "give form instead")
    if request.form is not None:
        return _fitted(checks.choice("form", request.form, list(FORMS)), request.values)
    # A trend spends two readings on its start, so both forms are judged from the third on.
    third, judged = int(np.flatnonzero(np.isfinite(request.values))[2]), []
    for form in FORMS:
        found = _fitted(form, request.values)
        loglik, used = log_likelihood(found.model, request.values, third)
        judged.append(replace(found, loglik=loglik, n_used=used))
    return request.best(judged)


def _model(form: str, variances: Floats) -> StateSpace:
    noise, *shocks = variances.tolist()
    return StateSpace._local(form, noise, **dict(zip(NAMES[form][1:], shocks, strict=True)))


def _fitted(form: str, values: Floats) -> Estimate:
    present = np.flatnonzero(np.isfinite(values))
    unit = float(np.abs(np.diff(values[present])).mean())
    scaled = (values[present[0] : present[-1] + 1] - values[present[0]]) / unit
    count = len(NAMES[form])
    # A variance is often exactly 0, which its logarithm never reaches, so each set is left out in turn.
    peaks = [
        _peak(form, list(free), scaled)
        for size in range(count)
        for free in combinations(range(count), size + 1)
    ]
    _, variances, converged = min(peaks, key=lambda peak: peak[0] + WORTHWHILE * np.count_nonzero(peak[1]))
    free = np.flatnonzero(variances)

    def moved(logs: Floats) -> Floats:
        result = variances.copy()
        result[free] *= np.exp(100 * logs)  # longer steps, since the likelihood can be very flat
        return result

    errors = standard_errors(
        lambda logs: -log_likelihood(_model(form, moved(logs)), scaled)[0],
        lambda logs: _model(form, unit**2 * moved(logs)),
        np.zeros(len(free)),
        [(-1, 1)] * len(free),
    )
    model = _model(form, unit**2 * variances)
    loglik, used = log_likelihood(model, values)
    order, arima = (0, count - 1, count - 1), model.to_arima()
    thetas = ", ".join(f"{theta:.4f}" for theta in arima.theta)
    shown = f"ARIMA(0,{arima.d},{len(arima.theta)}) with {f'theta {thetas} and ' * bool(thetas)}"
    facts = {"Equivalent": f"{shown}sigma {amount(arima.sigma)}"}
    at_zero = len(free) < count
    return Estimate(model, errors, "ml", order, loglik, used, count, converged, at_zero, facts=facts)


def _peak(form: str, free: list[int], values: Floats) -> tuple[float, Floats, bool]:
    """Minus the best log-likelihood with the other variances 0, the variances, and whether it converged."""

    def profile(logs: Floats) -> tuple[float, Floats]:
        """For given ratios of the variances, the best scale has a formula."""
        variances = np.zeros(len(NAMES[form]))
        variances[free] = np.exp([0.0, *logs])
        _, se, z = _model(form, variances).filter()._sweep(values.data)
        counted = np.isfinite(z)
        scale = float(np.mean(z[counted] ** 2))
        if scale * variances.max() < 1e-20:
            raise InputError("the readings lie on a straight line, so they show no noise to estimate")
        return float(np.log(se[counted]).sum() + counted.sum() * math.log(scale) / 2), scale * variances

    def cost(logs: Floats) -> float:
        return profile(logs)[0]

    if len(free) == 1:
        return *profile(np.zeros(0)), True
    # Over n readings a variance shows once its ratio is n^-2 for each sum that it passes through.
    lowest = [-2 * (place - free[0]) * math.log(len(values)) - 4 for place in free[1:]]
    axes = [np.linspace(low + 4, 4, 12 if len(free) == 2 else 7) for low in lowest]
    climbs = []
    for start in sorted(map(np.array, product(*axes)), key=cost)[: CLIMBS if len(free) > 2 else 1]:
        simplex = np.vstack([start, start + np.eye(len(start))])
        options = {"initial_simplex": simplex, "xatol": 1e-4 * len(start) ** 5, "fatol": 1e-6}
        bounds = [(low, HIGHEST) for low in lowest]
        climbs.append(minimize(cost, start, method="Nelder-Mead", bounds=bounds, options=options))
    best = min(climbs, key=lambda climb: climb.fun)
    return *profile(best.x), bool(best.success)
