import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import spc
from spc.families import SETAR, STAR
from spc.fitting.nonlinearity import is_nonlinear

FILTERS = {(1, 0, 0): ([1], [1, -0.7]), (1, 0, 1): ([1, -0.4], [1, -0.9]), (0, 1, 1): ([1, -0.6], [1, -1])}
KINDS = ("normal", "t", "skewed", "garch", "skewed garch", "arch", "outlier", "missing", "rounded")


def linear(kind, order, count, random):
    shocks = random.standard_t(3, count) if kind == "t" else random.standard_normal(count)
    if "skewed" in kind:
        shocks = random.exponential(size=count) - 1
    variance = 1.0
    alpha, beta = (0.2, 0.75) if "garch" in kind else (0.7, 0.0)
    for place in range(count if "arch" in kind else 0):
        shocks[place] *= variance**0.5
        variance = 1 - alpha - beta + alpha * shocks[place] ** 2 + beta * variance
    readings = lfilter(*FILTERS[order], shocks)
    if kind == "outlier":
        readings[random.integers(count)] += random.choice([6, 12, 100])
    if kind == "missing":
        readings[random.random(count) < 0.2] = np.nan
    return readings.round() if kind == "rounded" else readings


def bilinear(count, seed):
    shocks, readings = np.random.default_rng(seed).standard_normal(count), np.zeros(count)
    for t in range(1, count):
        readings[t] = (0.4 + 0.4 * shocks[t - 1]) * readings[t - 1] + shocks[t]
    return readings


NONLINEAR = {
    "setar": SETAR(phi=[[-0.5], [0.5]]).sample,
    "setar_3": SETAR(constant=[0.5, -0.5], phi=[[0.7], [0.1]], delay=3).sample,
    "logistic": STAR(constant=[1, -1], phi=[[0.8, -0.3], [-0.2, 0.3]], delay=2, width=0.4).sample,
    "exponential": STAR(phi=[[1.5], [-0.3]], width=2, form="exponential").sample,
    "bilinear": bilinear,
}


def false_calls(kind, count, runs):
    random = np.random.default_rng(count)
    fits = (spc.fit(linear(kind, order, count, random), order) for order in [*FILTERS] * (runs // 3))
    return sum(map(is_nonlinear, fits))


def test_linear_series_seldom_count():
    assert sum(false_calls(kind, 400, 12) for kind in KINDS) <= 3


@pytest.mark.long
@pytest.mark.parametrize("count", [100, 1000, 5000])
def test_linear_series_count_less_than_once_in_fifty(count):
    assert sum(false_calls(kind, count, 90) for kind in KINDS) < 0.02 * 90 * len(KINDS)


@pytest.mark.parametrize("name", NONLINEAR)
def test_nonlinear_series_count_also_with_gaps_or_summed(name):
    readings = NONLINEAR[name](1000, seed=1)
    assert is_nonlinear(spc.fit(np.cumsum(readings - readings.mean()), (2, 1, 0)))
    readings[::13] = np.nan
    assert is_nonlinear(spc.fit(1e6 + readings, (2, 0, 0)))


@pytest.mark.parametrize("order", [None, (2, 0, 0)])
def test_the_lynx_are_nonlinear(reference, order):
    assert is_nonlinear(spc.fit(np.log10(pd.read_csv(reference / "data" / "lynx.csv")["trappings"]), order))


@pytest.mark.parametrize("ones", [0.03, 0.5])
@pytest.mark.parametrize("count", [35, 400])
def test_few_readings_or_values_do_not_count(ones, count):
    readings = (np.random.default_rng(2).permutation(count) < ones * count).astype(float)
    assert not is_nonlinear(spc.fit(readings, (1, 0, 0)))
