"""An ARIMA's fit names the family to try, and only where there is reason."""

import numpy as np
import pytest

import spc
from tests.families.cases import STUDIED
from tests.marks import mostly_long

AS_THE_COMMAND = {"robust": True, "transform": "auto"}


def named(readings, **keys):
    return " ".join(each for each in spc.fit(readings, **keys).warnings if "the family" in each)


@pytest.mark.parametrize("keys", mostly_long([{}, AS_THE_COMMAND], [AS_THE_COMMAND]))
@pytest.mark.parametrize("family", [name for name in STUDIED if name != "state_space"])
def test_the_true_family_is_among_those_named(family, keys):
    hints = [named(STUDIED[family].sample(3000, seed=seed), **keys) for seed in range(3)]
    assert sum(f" {family}" in hint for hint in hints) >= 2


@pytest.mark.long
@pytest.mark.parametrize("count", [100, 1000])
@pytest.mark.parametrize(
    "keys",
    [{"mean": 5}, {"phi": [0.9], "mean": 20}, {"d": 1, "theta": [0.7]}, {"phi": [0.8], "theta": [0.4]}],
)
def test_an_arima_is_seldom_sent_elsewhere(keys, count):
    assert sum(bool(named(spc.ARIMA(**keys).sample(count, seed=seed))) for seed in range(200)) <= 12


def test_outliers_and_a_coarse_gauge_are_no_skew():
    readings = np.round(spc.ARIMA(mean=5.3, sigma=0.8).sample(2000, seed=1))
    assert "skewed" not in named(readings)
    readings = spc.ARIMA(mean=5).sample(2000, seed=1)
    readings[::400] += 30
    assert "skewed" not in named(readings)


def test_a_skew_to_the_low_side_is_not_sent_to_the_positive_families():
    hint = named(100 - STUDIED["gamma_ar"].sample(1000, seed=1))
    assert "skewed to the low side" in hint or "setar" in hint
    assert "positive and skewed" not in hint
