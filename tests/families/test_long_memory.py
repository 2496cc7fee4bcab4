import numpy as np
import pandas as pd
import pytest

import spc
from spc.families import ARFIMA
from spc.fitting.long_memory import has_long_memory

SHORT = [
    spc.ARIMA(),
    spc.ARIMA(phi=[0.9]),
    spc.ARIMA(d=1, theta=[0.8]),
    spc.ARIMA(d=1, theta=[0.95], drift=0.01),
    spc.ARIMA(phi=[0.8], theta=[0.5]),
    spc.ARIMA(phi=[1.2, -0.6]),
]


def findings(model, count, runs, missing=0.0, **keys):
    random, found = np.random.default_rng(count), 0
    for _ in range(runs):
        readings = model.sample(count, seed=random)
        readings[random.random(count) < missing] = np.nan
        found += has_long_memory(spc.fit(readings, **keys))
    return found


def false_findings(runs):
    return [
        findings(model, count, runs, missing, order=(len(model.phi), model.d, len(model.theta)))
        for model in SHORT
        for count, missing in ((150, 0), (500, 0), (1500, 0.2))
    ]


def test_the_nile_minima_have_it_in_any_units_and_with_gaps(reference):
    readings = pd.read_csv(reference / "data" / "nile_minima.csv")["level"].astype(float)
    assert has_long_memory(spc.fit(readings))
    assert has_long_memory(spc.fit(1e-9 * readings.mask(readings.index % 20 == 7) + 1, order=(1, 1, 1)))


@pytest.mark.parametrize("model", [ARFIMA(d=0.3), ARFIMA(d=0.4), ARFIMA(phi=[-0.4], d=0.3)], ids=repr)
def test_long_memory_is_mostly_found(model):
    assert findings(model, 2000, 8, missing=0.02, order=(1, 0, 1)) >= 6


def test_short_memory_is_seldom_taken_for_it():
    assert sum(false_findings(4)) <= 2


@pytest.mark.long
def test_false_findings_are_under_two_in_a_hundred():
    counts = false_findings(100)
    assert np.mean(counts) < 2
    assert max(counts) <= 6


def test_a_wrong_order_is_not_taken_for_it():
    assert findings(spc.ARIMA(phi=[0.9], theta=[0.6]), 3000, 5, order=(1, 0, 0)) == 0


def test_a_seasonal_fit_and_a_short_history_are_not_judged():
    readings = ARFIMA(d=0.4).sample(3000, seed=1)
    assert has_long_memory(spc.fit(readings, order=(1, 0, 0)))
    assert not has_long_memory(spc.fit(readings, order=(1, 0, 0), seasonal_order=(1, 0, 0, 4)))
    assert not has_long_memory(spc.fit(readings[:40], order=(1, 0, 0)))
