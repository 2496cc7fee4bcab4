"""The method of moments: the model whose first autocorrelations are the sample's."""

import math

import numpy as np

from spc.errors import InputError
from spc.fitting.angles import coefficients_of
from spc.fitting.correlations import autocorrelations
from spc.fitting.estimate import Estimate
from spc.fitting.form import Form
from spc.fitting.problem import Problem
from spc.fitting.sample import Sample
from spc.fitting.starts import scattered
from spc.models.moments import autocovariances
from spc.models.polynomials import lag_polynomial, product
from spc.readings import Floats

STEEPEST = math.asin(0.99999)


def by_moments(sample: Sample, form: Form) -> Estimate:
    """It has not converged if no such model exists: an MA(1), say, has no autocorrelation beyond a half."""
    from scipy.optimize import least_squares

    problem = Problem(sample, form)
    values = form.differenced(sample.values)
    seasons = range(1, form.seasonal_p + form.seasonal_q + 1)
    lags = [*range(1, form.p + form.q + 1), *(form.period * season for season in seasons)]
    if np.isfinite(values).sum() <= max([0, *lags]) + 2:
        raise InputError(f"too few readings in a row are present to fit {form} by moments")
    wanted = autocorrelations(values, max([0, *lags]))[lags]

    def covariances(angles: Floats) -> Floats:
        phi, theta, seasonal_phi, seasonal_theta = coefficients_of(form, angles.tolist()).values()
        period = max(form.period, 1)
        ar = product(lag_polynomial(phi), lag_polynomial(seasonal_phi, period))
        ma = product(lag_polynomial(theta), lag_polynomial(seasonal_theta, period))
        return autocovariances(ar, ma, max([0, *lags]) + 1)

    def misses(angles: Floats) -> Floats:
        found = covariances(angles)
        return np.asarray(found[lags] / found[0] - wanted)

    angles, miss = np.zeros(form.count), math.inf if lags else 0.0
    for start in [[0.1] * form.count, *scattered(form.count, 10)] if lags else []:
        found = least_squares(misses, start, bounds=(-STEEPEST, STEEPEST), xtol=1e-14, ftol=1e-14, gtol=1e-14)
        if found.cost < miss:
            angles, miss = found.x, found.cost
        if miss < 1e-16:
            break
    sigma = math.sqrt(np.nanvar(values) / covariances(angles)[0])
    regression = np.array([np.nanmean(values)] * bool(form.constant))
    return Estimate(sample, form, "moments", angles.tolist(), regression, sigma, bool(miss < 1e-16), problem)
