"""Expected values by brute force. Nothing here uses spc's own mathematics."""

import numpy as np
from scipy.linalg import toeplitz
from scipy.signal import lfilter

import spc
from spc.core.budget import covered


def lagged(coefficients, period=1):
    polynomial = np.zeros(len(coefficients) * period + 1)
    polynomial[0] = 1
    for power, coefficient in enumerate(coefficients, 1):
        polynomial[power * period] = -coefficient
    return polynomial


def polynomials(model):
    ar = np.convolve(lagged(model.phi), lagged(model.seasonal_phi, model.period))
    ma = np.convolve(lagged(model.theta), lagged(model.seasonal_theta, model.period))
    differences = np.ones(1)
    for period in [1] * model.d + [model.period] * model.seasonal_d:
        differences = np.convolve(differences, lagged([1], period))
    return ar, differences, ma


def autocovariances(model, count):
    ar, _, ma = polynomials(model)
    psi = lfilter(ma, ar, np.eye(1, 20_000 + count)[0])
    return model.sigma**2 * np.array([psi[lag:] @ psi[: len(psi) - lag] for lag in range(count)])


def joint(model, length):
    """Readings = mean + levels @ (anything) + noise with this covariance."""
    _, differences, _ = polynomials(model)
    summing = np.tril(toeplitz(lfilter([1], differences, np.eye(1, length)[0])))
    covariance = summing @ toeplitz(autocovariances(model, length)) @ summing.T
    mean = model.mean + summing @ np.full(length, model.drift)
    return mean, summing[:, : len(differences) - 1], covariance


def best_prediction(joint, readings, seen, place):
    """The unbiased linear prediction of least variance, and that variance. NaN where there is none."""
    mean, levels, covariance = joint
    unknowns = levels.shape[1]
    if unknowns and np.linalg.matrix_rank(levels[[*seen, place]]) > (
        np.linalg.matrix_rank(levels[seen]) if seen else 0
    ):
        return np.nan, np.nan
    if not seen:
        return mean[place], covariance[place, place]
    # Only the combinations of levels that the readings so far reveal can be constrained.
    basis = (
        np.linalg.svd(levels[seen])[2][: np.linalg.matrix_rank(levels[seen])].T
        if unknowns
        else np.zeros((0, 0))
    )
    design, wanted = levels[seen] @ basis, levels[place] @ basis
    within, across = covariance[np.ix_(seen, seen)], covariance[seen, place]
    scale = covariance[0, 0]
    system = np.block([[within / scale, design], [design.T, np.zeros((len(wanted),) * 2)]])
    weights = np.linalg.solve(system, np.append(across / scale, wanted))[: len(seen)]
    variance = covariance[place, place] - 2 * weights @ across + weights @ within @ weights
    return mean[place] + weights @ (readings[seen] - mean[seen]), variance


def predictions(model, readings, ahead=0):
    """Each reading's prediction and variance given those before it, then the same for `ahead` more."""
    everything = joint(model, len(readings) + ahead)
    present = np.flatnonzero(np.isfinite(readings))
    rows = [
        best_prediction(everything, readings, present[present < place].tolist(), place)
        for place in range(len(readings) + ahead)
    ]
    return np.array(rows).T


def fault_fit(model, readings, fault):
    """Generalised least squares of the readings on a fault: its standardised score and its size."""
    mean, levels, covariance = joint(model, len(readings))
    seen = np.isfinite(readings)
    whiten = np.linalg.inv(np.linalg.cholesky(covariance[np.ix_(seen, seen)]))
    both = whiten @ np.column_stack([(readings - mean)[seen], fault[seen]])
    if levels.shape[1]:
        nuisance = whiten @ levels[seen]
        both -= nuisance @ np.linalg.lstsq(nuisance, both, rcond=1e-10)[0]
    score, square = both[:, 1] @ both
    return (score / np.sqrt(square), score / square) if square * model.sigma**2 > 1e-10 else (0.0, np.nan)


def plant_effect(plant, moves):
    """The effect on each reading of the settings in force before it, less the initial one."""
    numerator = np.concatenate([np.zeros(plant.delay), plant.omega[:1], -np.array(plant.omega[1:])])
    return lfilter(numerator, lagged(plant.delta), moves)


def stable_coefficients(random, order, largest=0.9):
    """From partial autocorrelations, which reach every stable polynomial."""
    coefficients = np.zeros(0)
    for partial in random.uniform(-largest, largest, order):
        coefficients = np.append(coefficients - partial * coefficients[::-1], partial)
    return coefficients.tolist()


def random_model(random):
    seasonal = random.random() < 0.4
    d, seasonal_d = int(random.integers(0, 3 - seasonal)), int(seasonal and random.random() < 0.6)
    sigma = 10 ** random.uniform(-3, 3)
    return spc.ARIMA(
        phi=stable_coefficients(random, random.integers(0, 4), 0.8),
        theta=stable_coefficients(random, random.integers(0, 4)),
        seasonal_phi=stable_coefficients(random, seasonal * random.integers(0, 2), 0.8),
        seasonal_theta=stable_coefficients(random, seasonal * random.integers(0, 2)),
        d=d,
        seasonal_d=seasonal_d,
        period=int(random.integers(2, 7)) * seasonal,
        sigma=sigma,
        **{"drift" if d or seasonal_d else "mean": sigma * random.normal() * random.integers(0, 2)},
    )


class Referee(spc.Monitor):
    """Starts the other monitors afresh whenever one of them alarms. It must come last."""

    others = ()

    def observe(self, step):
        if step.alarms:
            for monitor in self.others:
                monitor.reset()
        return 0


def first_alarm_wait(loop, sample, count):
    """The mean wait of a loop's monitors, all fresh, over the readings `sample(count)`."""
    monitors = [
        type(each)(**each._settings() | {"arl0": None, each._key: each.limit})
        for each in covered(loop.monitors)
    ]
    referee = type("Referee", (Referee,), {"others": monitors})()
    return (
        count / spc.Loop(loop.model, [*monitors, referee], guard=loop.guard).run(sample(count))["alarm"].sum()
    )
