import numpy as np
import pytest
from scipy import special, stats

import spc
from spc.families import GammaAR
from tests.families.test_ear import GAUGES, assert_follows, assert_recovers, assert_watches, z_after

MODELS = {
    "gamma_ar": GammaAR(phi=0.6, shape=2.5, mean=10),
    "gamma_ar_smooth": GammaAR(phi=0.5, shape=80, mean=10, resolution=0.1),
    "gamma_ar_beta": GammaAR(form="beta_gamma", phi=0.5, shape=3),
}
UNFILTERED = [
    GammaAR(form="power", phi=0.6, mean=2),
    GammaAR(form="beta_gamma", phi=0.6, shape=3),
    GammaAR(form="beta_gamma_ma", beta=0.5, shape=3),
]


def exact_z(share, shape, shock):
    counts = np.arange(1, int(stats.nbinom.isf(1e-25, shape, share)))
    weights = stats.nbinom.pmf(counts, shape, share)
    below = share**shape + weights @ special.gammainc(counts, shock / share)
    return (
        stats.norm.ppf(below)
        if below < 0.5
        else stats.norm.isf(weights @ special.gammaincc(counts, shock / share))
    )


@pytest.mark.parametrize(
    ("phi", "shape", "age", "error"),
    [
        (0.6, 2.5, 1, 1e-6),
        (0.6, 2.5, 8, 1e-6),
        (0.9, 0.2, 1, 1e-6),
        (0.1, 0.4, 2, 1e-6),
        (0.25, 25.5, 1, 1e-6),
        (0.98, 900, 1, 1e-6),
        (0.3, 29, 1, 1e-3),
        (0.95, 410, 1, 1e-3),
        (0.7, 2000, 3, 1e-5),
    ],
)
def test_z_follows_the_exact_law_also_after_gaps(phi, shape, age, error):
    share, model = phi**age, GammaAR(phi=phi, shape=shape, mean=shape)
    shocks = shape * (1 - share) + np.sqrt(shape * (1 - share**2)) * np.array([-2.5, -0.5, 0, 0.3, 3, 6])
    for shock in shocks[shocks > 0]:
        found = z_after(model, [1.1 * shape] + [None] * (age - 1), share * 1.1 * shape + shock)
        assert found == pytest.approx(exact_z(share, shape, shock), abs=error)


@pytest.mark.parametrize("shape", [0.05, 1, 7.5, 19])
def test_a_first_reading_is_scored_by_the_gamma_law(shape):
    for value in stats.gamma.isf([0.2, 0.01, 1e-12], shape):
        expected = stats.norm.isf(stats.gamma.sf(value, shape))
        assert z_after(GammaAR(phi=0.5, shape=shape, mean=shape), [], value) == pytest.approx(
            expected, abs=1e-7
        )


@pytest.mark.parametrize("model", [MODELS["gamma_ar"], GammaAR(phi=0.6, shape=200), *UNFILTERED], ids=str)
def test_samples_are_gamma_with_the_known_autocorrelations(model):
    assert_follows(model, [1 / 3, 0] if model.beta else [0.6, 0.36], model.shape)


@pytest.mark.parametrize(
    "model",
    [MODELS["gamma_ar"], MODELS["gamma_ar_smooth"], GammaAR(phi=0.3, shape=0.4), *UNFILTERED],
    ids=str,
)
def test_the_fit_recovers_the_parameters(model):
    assert_recovers(model, 2500, form=model.form)


@pytest.mark.parametrize("gauge", GAUGES)
@pytest.mark.parametrize("shape", [2.5, pytest.param(12, marks=pytest.mark.long)])
def test_fresh_readings_stay_within_the_fitted_support(shape, gauge):
    assert_watches(GammaAR(phi=0.637, shape=shape, mean=10), gauge)


@pytest.mark.parametrize("model", UNFILTERED, ids=str)
def test_a_form_without_a_filter_says_why(model):
    with pytest.raises(spc.InputError, match="has no filter, since"):
        spc.Loop(model)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"shape": 0}, "shape must be above 0"),
        ({"beta": 0.5}, "beta must be left out in the form linear"),
        ({"form": "beta_gamma_ma", "phi": 0.5}, "phi must be left out"),
        ({"form": "power", "phi": 0.5, "shape": 3}, "shape must be left out in the form power"),
    ],
)
def test_parameters_out_of_range_are_refused(keys, words):
    with pytest.raises(spc.InputError, match=words):
        GammaAR(**keys)
