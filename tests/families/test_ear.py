import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import spc
from spc.families import EAR, NEAR, GammaAR
from spc.fitting.by_family.positive_gauge import resolution_of
from spc.fitting.by_family.positive_moments import slope

MODELS = {
    "ear": EAR(phi=0.6, mean=10),
    "ear_rounded": EAR(phi=0.8, mean=10, resolution=0.5),
    "ear_2": EAR(phi=0.6, phi_2=0.3, mean=4),
}
GAUGES = {
    "exact": lambda values: values,
    "decimals": lambda values: values.round(2),
    "coarse": lambda values: (values / 1.5).round() * 1.5,
    "three digits": lambda values: np.array([float(f"{value:.3g}") for value in values]),
}


def z_after(model, past, value):
    running = model.filter()
    for reading in past:
        running.update(reading)
    return running.update(value)


def scores(model, readings):
    return model.filter()._sweep(readings)[2]


def assert_follows(model, correlations, shape=1.0):
    readings = model.sample(1_000_000, seed=1)
    assert stats.kstest(readings[::30], "gamma", (shape, 0, model.mean / shape)).pvalue > 1e-3
    weights = model._equivalent().psi(300)
    for lag, expected in enumerate(correlations, 1):
        assert np.corrcoef(readings[lag:], readings[:-lag])[0, 1] == pytest.approx(expected, abs=0.007)
        assert weights[lag:] @ weights[:-lag] / (weights @ weights) == pytest.approx(expected)


def assert_recovers(model, count, **keys):
    fit = spc.fit(model.sample(count, seed=2), family=model._type, **keys)
    assert fit.model._label() == model._label()
    assert not fit._found.warnings
    for name, true in model._coefficients().items():
        estimate, error = fit.coefficients.loc[name]
        assert abs(estimate - true) < 4 * error < true


def assert_watches(model, gauge):
    fitted = spc.fit(GAUGES[gauge](model.sample(1000, seed=3)), family=model._type).model
    z = scores(fitted, GAUGES[gauge](model.sample(30_000, seed=4)))
    assert (z <= -7).mean() < 3e-4
    assert 0.001 < (np.abs(z) > 3).mean() < 0.006


@pytest.mark.parametrize(
    ("model", "correlations"),
    [
        (EAR(phi=0.6, mean=5), [0.6, 0.36]),
        (EAR(phi=0.6, phi_2=0.3), [0.42 / 0.91, 0.42**2 / 0.91 + 0.09]),
        (EAR(beta=0.3), [0.21, 0]),
        (EAR(phi=0.7, beta=0.3), [0.406, 0.406 * 0.7]),
    ],
    ids=str,
)
def test_samples_are_exponential_with_the_known_autocorrelations(model, correlations):
    assert_follows(model, correlations)


@pytest.mark.parametrize("gap", [0, 1, 4])
def test_z_above_the_atom_is_that_of_an_exponential_jump(gap):
    share = 0.6 ** (gap + 1)
    expected = stats.norm.isf((1 - share) * math.exp(-(25 - share * 8) / 10))
    assert z_after(EAR(phi=0.6, mean=10), [8] + [None] * gap, 25) == pytest.approx(expected, abs=1e-7)


def test_z_at_the_atom_is_spread_over_its_chance_by_the_seed():
    z = [z_after(EAR(phi=0.6, seed=seed), [2.0], 1.2) for seed in range(500)]
    assert stats.kstest(stats.norm.cdf(z) / 0.6, "uniform").pvalue > 1e-3


def test_below_the_support_z_alarms_and_then_passes_the_guard():
    z = [z_after(EAR(phi=0.6, mean=10), [20], value) for value in (11.99, 6, -100)]
    assert -7.01 < z[0] < -7
    assert z[2] < -10 < z[1] < z[0]


def test_printed_readings_still_hit_the_atom():
    model = EAR(phi=0.637, mean=10)
    assert scores(model, np.array([float(f"{each:.6g}") for each in model.sample(20_000, seed=5)])).min() > -6


def test_rounded_readings_need_the_resolution():
    model = EAR(phi=0.637, mean=10)
    readings = model.sample(50_000, seed=6).round()
    assert (scores(model, readings) <= -7).mean() > 0.2
    assert stats.kstest(scores(replace(model, resolution=1), readings), "norm").pvalue > 1e-3


@pytest.mark.parametrize("step", [0, 0.001, 0.25, 5, 1 / 60, 0.3048])
def test_the_step_of_printed_readings_is_found(step):
    readings = EAR(phi=0.5, mean=20, resolution=step).sample(500, seed=7)
    assert resolution_of(readings.round(6) if step else readings) == pytest.approx(step, rel=1e-6)


def test_least_squares_divides_by_the_earlier_readings():
    assert slope(8 * 0.5 ** np.arange(12)) == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("model", "order"),
    [
        (EAR(phi=0.637, mean=1e-9), None),
        (EAR(phi=0.85, mean=300, resolution=10), None),
        (EAR(phi=0.6, phi_2=0.3), None),
        (EAR(beta=0.3), (0, 1)),
        (EAR(beta=0.8), (0, 1)),
        (EAR(phi=0.7, beta=0.3), (1, 1)),
    ],
    ids=str,
)
def test_the_fit_recovers_the_form_and_its_parameters(model, order):
    assert_recovers(model, 4000, order=order)


@pytest.mark.parametrize("gauge", GAUGES)
def test_fresh_readings_stay_within_the_fitted_support(gauge):
    assert_watches(EAR(phi=0.637, mean=10), gauge)


def test_neither_gaps_nor_a_stray_reading_move_phi():
    readings = EAR(phi=0.637, mean=10).sample(500, seed=8)
    readings[np.random.default_rng(8).random(500) < 0.2] = np.nan
    readings[100:102] = 20, 1
    fit = spc.fit(readings, family="ear")
    assert fit.model.phi == pytest.approx(0.637)
    assert "lower than the model allows" in str(fit._found.warnings)


@pytest.mark.parametrize("other", [NEAR(alpha=0.6, beta=0.7), GammaAR(phi=0.5, shape=5)], ids=str)
def test_the_fit_warns_of_other_readings(other):
    assert "do not look like this family" in spc.fit(other.sample(600, seed=9), family="ear").summary()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"phi": 1}, "phi must be below 1"),
        ({"phi": -0.1}, "phi must be at least 0"),
        ({"mean": 0}, "mean must be above 0"),
        ({"resolution": -1}, "resolution must be at least 0"),
        ({"phi_2": 0.2, "beta": 0.5}, "beta must be left out"),
    ],
)
def test_parameters_out_of_range_are_refused(keys, words):
    with pytest.raises(spc.InputError, match=words):
        EAR(**keys)


def test_what_the_family_lacks_is_refused():
    with pytest.raises(spc.InputError, match=r"EMA\(1\) can be sampled and fitted but has no filter"):
        EAR(beta=0.5).filter()
    readings = EAR().sample(100, seed=1)
    with pytest.raises(spc.InputError, match="order must be 1, 2"):
        spc.fit(readings, family="ear", order=(2, 1))
    with pytest.raises(spc.InputError, match="readings must be at least 0"):
        spc.fit(readings - 1, family="ear")
