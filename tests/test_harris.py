"""The Harris index, on a PI loop whose deviations are a known ARMA process."""

import numpy as np
import pytest
from scipy.signal import lfilter

import spc

# Theta 0.5, gain 1, inertia 0.5, delay 2, kp 0.1, ki 0.08.
MA = np.convolve([1, -0.5], [1, -0.5])
AR = np.array([1, -1.5, 0.5, 0.5 * 0.18, -0.5 * 0.1])
LEAST, EXACT = 1 + 2 * 0.5**2, 1.603


def deviations(n, seed):
    return lfilter(MA, AR, np.random.default_rng(seed).standard_normal(n + 200))[200:]


def test_the_exact_index():
    assert (lfilter(MA, AR, np.eye(1, 2000)[0]) ** 2).sum() / LEAST == pytest.approx(EXACT, abs=5e-4)
    result = spc.harris(80 + deviations(200_000, 1), 80, delay=2)
    assert result.index == pytest.approx(EXACT, abs=0.03)  # three standard errors
    assert result.least_variance == pytest.approx(LEAST, rel=0.02)
    assert result.removable == pytest.approx(1 - 1 / result.index)
    assert repr(result).startswith("Harris index 1.6")


def test_its_spread_from_a_thousand_readings():
    indices = [spc.harris(deviations(1000, seed), 0, 2).index for seed in range(300)]
    assert np.mean(indices) == pytest.approx(EXACT, abs=0.04)
    assert np.std(indices) == pytest.approx(0.15, abs=0.025)


@pytest.mark.parametrize("share", [0.01, 0.3])
def test_gaps_are_not_closed_up(share):
    readings = deviations(20_000, 1)
    whole = spc.harris(readings, 0, 2).index
    readings[np.random.default_rng(2).random(20_000) < share] = np.nan
    readings[5000:6000] = np.nan
    assert spc.harris(readings, 0, 2).index == pytest.approx(whole, abs=0.07)


def test_an_offset_counts_only_against_a_target():
    readings = 81 + np.random.default_rng(1).standard_normal(5000)
    assert spc.harris(readings).index == pytest.approx(1, abs=0.01)
    assert spc.harris(readings, 80).index == pytest.approx(2, abs=0.1)


def test_wild_readings_are_left_out():
    readings = deviations(2000, 1)
    clean = spc.harris(readings, 0, 2).index
    readings[[100, 900]] = -9999, 1e300
    result = spc.harris(readings, 0, 2)
    assert result.index == pytest.approx(clean, abs=0.03)
    assert result.warnings == ("2 wild readings counted as missing",)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((deviations(30, 1),), "a Harris index needs at least 50, got 30"),
        ((deviations(100, 1), 0, 40), "at a delay of 40 needs at least 170"),
        (([5.0] * 100,), "the series is constant"),
        ((deviations(100, 1), 0, -1), "delay must be a whole number"),
        ((deviations(100, 1), "80"), "target must be a number"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(spc.InputError, match=message):
        spc.harris(*arguments)
