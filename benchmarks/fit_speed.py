"""Exact fits, the choice of an order, and how both grow with the length of the series."""

import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
from statsforecast.models import AutoARIMA
from statsmodels.tsa.arima.model import ARIMA

import spc
from benchmarks.timing import Contender, race

MODELS = {(0, 1, 1): spc.ARIMA(d=1, theta=[0.7]), (2, 0, 1): spc.ARIMA(phi=[1.2, -0.5], theta=[0.4], mean=10)}
LENGTHS = (10_000, 100_000, 1_000_000)

Order = tuple[int, int, int]


def ours(series: list[np.ndarray], order: Order | None, robust: bool = False) -> list[float]:
    fits = [spc.fit(each, order, robust=robust) for each in series]
    assert all(len(fit.coefficients) for fit in fits)  # the standard errors, which statsmodels works out too
    return [fit.loglik for fit in fits]


def statsmodels(series: list[np.ndarray], order: Order) -> list[float]:
    return [ARIMA(each, order=order).fit().llf for each in series]


def statsforecast(series: list[np.ndarray]) -> None:
    for each in series:
        AutoARIMA().fit(each)


def entry(
    name: str, series: list[np.ndarray], work: Callable[..., object], goal: float | None = None
) -> Contender:
    return Contender(name, sum(map(len, series)), lambda: partial(work, series), goal)


def exact_fits() -> bool:
    met = True
    for length, count, rounds in ((1000, 5, 7), (100_000, 1, 3)):
        for order, model in MODELS.items():
            series = [model.sample(length, seed=seed) for seed in range(count)]
            # A race means nothing unless we climb at least as high.
            assert (np.array(ours(series, order)) > np.array(statsmodels(series, order)) - 0.05).all()
            contenders = [
                entry("spc.fit", series, partial(ours, order=order)),
                entry("statsmodels ARIMA.fit", series, partial(statsmodels, order=order), goal=10),
            ]
            met &= race(f"An exact fit of {order} to {length:,} readings", contenders, rounds)
    return met


def choices() -> bool:
    series = [model.sample(1000, seed=seed) for model in MODELS.values() for seed in range(3)]
    statsforecast(series[:1])  # whatever it loads or compiles is not timed
    contenders = [
        entry("spc.fit", series, partial(ours, order=None)),
        entry("statsforecast AutoARIMA", series, statsforecast, goal=1),
        entry("spc.fit, robust", series, partial(ours, order=None, robust=True)),
    ]
    return race("Choosing the order for 1,000 readings", contenders, 5)


def growth() -> bool:
    """With one reading in 200 missing and one in 1,000 wild, and the outliers found."""
    contenders, peaks = [], []
    for length in LENGTHS:
        readings = MODELS[0, 1, 1].sample(length, seed=1)
        readings[100::200], readings[550::1000] = np.nan, readings[550::1000] + 10
        work = partial(ours, order=(0, 1, 1), robust=True)
        contenders.append(entry(f"{length:,} readings", [readings], work))
        tracemalloc.start()
        work([readings])
        peaks.append(tracemalloc.get_traced_memory()[1] / length)
        tracemalloc.stop()
    race("A robust fit of (0, 1, 1) with gaps and outliers, by length", contenders, 3)
    linear = peaks[-1] < 1.2 * peaks[0]
    print(
        "  Peak bytes a reading:",
        *(f"{peak:.0f}" for peak in peaks),
        f" (linear: {'met' if linear else 'MISSED'})",
    )
    return linear


def main() -> bool:
    with warnings.catch_warnings(record=True):  # the peers' remarks on their starting values
        return exact_fits() & choices() & growth()
