import math

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtri

import spc
from spc.families import RCAR

MODELS = {
    "rcar": RCAR(phi=[0.5, -0.2], phi_sigma=[0.4, 0.3], sigma=2, mean=10),
    "rcar_doubly_stochastic": RCAR(phi=[0.3], phi_sigma=[0.3], phi_memory=0.7, sigma=0.5, mean=-4),
}
every_model = pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)


def accepted(**keys):
    try:
        RCAR(**keys)
    except spc.InputError:
        return False
    return True


def assert_recovered(fit, model):
    truth = model._coefficients()
    assert fit.model._label() == model._label()
    for name, value, error in fit._coefficients():
        assert abs(value - truth[name]) < 3.5 * error, name


def test_z_is_the_error_over_its_conditional_spread():
    model = MODELS["rcar"]
    readings = model.sample(200, seed=1)
    x = readings - 10
    spread = np.sqrt(4 + (0.4 * x[1:-1]) ** 2 + (0.3 * x[:-2]) ** 2)
    expected = (x[2:] - 0.5 * x[1:-1] + 0.2 * x[:-2]) / spread
    np.testing.assert_allclose(model.filter()._sweep(readings)[2, 2:], expected, atol=1e-12)


def test_the_doubly_stochastic_filter_equals_a_regression_on_all_the_readings():
    model = MODELS["rcar_doubly_stochastic"]
    readings = model.sample(150, seed=2)
    x, times = readings + 4, np.arange(149)
    coefficients = 0.3**2 * 0.7 ** np.abs(times[:, None] - times)
    covariance = coefficients * np.outer(x[:-1], x[:-1]) + 0.5**2 * np.eye(149)
    expected = np.linalg.solve(np.linalg.cholesky(covariance), x[1:] - 0.3 * x[:-1])
    np.testing.assert_allclose(model.filter()._sweep(readings)[2, 70:], expected[69:], atol=1e-9)


@pytest.mark.parametrize("latest", [0.0, 2.0, -8.0])
def test_z_after_a_missing_reading_follows_the_integral_over_it(latest):
    model = RCAR(phi=0.5, phi_sigma=0.6)
    missed = 0.5 * latest + math.hypot(1, 0.6 * latest) * ndtri((np.arange(20_000) + 0.5) / 20_000)
    for distance in (-4, -2, -0.5, 1, 3, 4):
        running = model.filter()
        running._sweep(np.array([latest, np.nan]))
        value = running.prediction + distance * running.se
        expected = ndtri(stats.norm.cdf(value, 0.5 * missed, np.hypot(1, 0.6 * missed)).mean())
        assert running.update(value) == pytest.approx(expected, abs=0.1)


def test_the_variance_is_finite_just_where_the_kronecker_condition_holds():
    random, verdicts = np.random.default_rng(3), []
    for order in random.integers(1, 5, 300):
        phi, spreads = random.normal(0, 0.7 / order**0.5, order), random.uniform(0, 1 / order**0.5, order)
        companion = np.vstack([phi, np.eye(order)[:-1]])
        moments = np.kron(companion, companion)
        moments[0] += np.diag(spreads**2).ravel()
        verdicts.append(np.abs(np.linalg.eigvals(moments)).max() < 1)
        assert accepted(phi=phi, phi_sigma=spreads) == verdicts[-1]
    assert 0.2 < np.mean(verdicts) < 0.8


@pytest.mark.parametrize(("phi", "memory"), [(0, 0.5), (0.5, 0.9), (-0.8, 0.3), (0.2, 0.99)])
def test_the_doubly_stochastic_condition_agrees_with_a_grid_of_coefficients(phi, memory):
    low, high = 0.0, 1.0
    for _ in range(12):
        middle = (low + high) / 2
        low, high = (
            (middle, high) if accepted(phi=phi, phi_sigma=middle, phi_memory=memory) else (low, middle)
        )
    scores, step = np.linspace(-40, 40, 801, retstep=True)
    # The chances of moving from score to score, scaled to be symmetric.
    exponents = (1 + memory**2) * (scores[:, None] ** 2 + scores**2) - 4 * memory * np.outer(scores, scores)
    moves = step * np.exp(-exponents / (4 * (1 - memory**2))) / math.sqrt(2 * math.pi * (1 - memory**2))
    sizes = [np.abs(phi + spread * scores) for spread in (low, high)]
    below, above = (np.linalg.eigvalsh(moves * np.outer(each, each))[-1] for each in sizes)
    assert below < 1 < above


@pytest.mark.parametrize("model", [MODELS["rcar"], RCAR(phi=0.2, phi_sigma=0.22, phi_memory=0.8, sigma=3)])
def test_the_equivalent_has_the_autocovariances_of_a_long_sample(model):
    x = model.sample(1_000_000, seed=4) - model.mean
    for lag, expected in enumerate(model._equivalent().autocovariance(4)):
        blocks = (x * np.roll(x, lag)).reshape(100, -1).mean(axis=1)
        assert abs(blocks.mean() - expected) < 4 * stats.sem(blocks)


def test_a_sample_is_stationary_from_its_first_reading():
    model, random = RCAR(phi=0.99, phi_sigma=0.03), np.random.default_rng(5)
    squares = np.array([model.sample(1, random)[0] for _ in range(600)]) ** 2
    assert abs(squares.mean() - 1 / (1 - 0.99**2 - 0.03**2)) < 4 * stats.sem(squares)


def test_least_squares_finds_phi_but_its_usual_standard_error_is_too_small():
    x = RCAR(phi=0.5, phi_sigma=0.5).sample(400_000, seed=6).reshape(400, -1)
    estimates = (x[:, 1:] * x[:, :-1]).sum(axis=1) / (x[:, :-1] ** 2).sum(axis=1)
    assert estimates.mean() == pytest.approx(0.5, abs=0.015)
    assert estimates.std() > 1.3 * math.sqrt((1 - 0.5**2) / 1000)


def test_a_wild_reading_does_not_mislead_the_doubly_stochastic_filter():
    model = MODELS["rcar_doubly_stochastic"]
    readings = model.sample(100, seed=7)
    clean = model.filter()._sweep(readings)[2]
    readings[50] = 1e9
    np.testing.assert_allclose(model.filter()._sweep(readings)[2, 58:], clean[58:], atol=0.1)


@pytest.mark.long
@every_model
def test_a_fit_chooses_the_form_and_recovers_it(model):
    assert_recovered(spc.fit(model.sample(3000, seed=8), family="rcar"), model)


def test_a_fit_recovers_the_doubly_stochastic_form():
    model = MODELS["rcar_doubly_stochastic"]
    assert_recovered(spc.fit(model.sample(2000, seed=8), family="rcar", form="doubly_stochastic"), model)


def test_a_fit_refuses_readings_without_shocks():
    with pytest.raises(spc.InputError, match="no shocks to fit"):
        spc.fit(np.sin(np.arange(200) / 3), family="rcar")


def test_a_fit_copes_with_missing_and_rounded_readings():
    model = MODELS["rcar"]
    readings = np.round(model.sample(1500, seed=9) * 2) / 2
    readings[np.random.default_rng(9).random(1500) < 0.1] = np.nan
    assert_recovered(spc.fit(readings, family="rcar", order=2), model)


def test_a_fit_is_the_same_in_any_units():
    readings = MODELS["rcar"].sample(500, seed=10)
    plain, moved = (spc.fit(each, family="rcar", order=1).model for each in (readings, 1e4 + readings / 1e5))
    assert (*moved.phi, *moved.phi_sigma) == pytest.approx((*plain.phi, *plain.phi_sigma), abs=1e-4)
    assert (moved.sigma * 1e5, (moved.mean - 1e4) * 1e5) == pytest.approx((plain.sigma, plain.mean), abs=1e-3)


def test_a_fit_says_when_the_spikes_are_too_large():
    normals, x = np.random.default_rng(11).standard_normal((1000, 2)), [0.0]
    for b, a in normals:
        x.append((0.5 + 1.1 * b) * x[-1] + a)
    assert "edge of a finite variance" in " ".join(str(spc.fit(x, family="rcar", order=1)).split())


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"phi": 0.8, "phi_sigma": 0.6}, "phi_sigma must have a sum of squares below 0.36"),
        ({"phi": 1.5, "phi_sigma": 0.3}, "phi must be stationary"),
        ({"phi": [0.5, 0.1], "phi_sigma": 0.1}, "phi_sigma must be as long as phi"),
        ({"phi_sigma": -0.1}, "phi_sigma must be at least 0"),
        ({"phi": [0.1] * 9}, "phi must have at most 8"),
        ({"phi": [0.5, 0.1], "phi_memory": 0.5}, "phi_memory must be left out"),
        ({"phi": 0.5, "phi_sigma": 0.3, "phi_memory": 0.9}, "infinite variance"),
        ({"phi_memory": 1}, "phi_memory must be at most 0.99"),
    ],
)
def test_parameters_out_of_range_are_refused(keys, words):
    with pytest.raises(spc.InputError, match=words):
        RCAR(**keys)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"order": 0}, "order must be at least 1"),
        ({"order": (1, 0, 1)}, r"order must be \(p\)"),
        ({"order": 8}, "too few readings"),
        ({"form": "doubly"}, "form must be one of"),
        ({"form": "doubly_stochastic", "order": 2}, "order must be 1"),
    ],
)
def test_a_fit_refuses_what_it_cannot_do(keys, words):
    with pytest.raises(spc.InputError, match=words):
        spc.fit(MODELS["rcar"].sample(60, seed=12), family="rcar", **keys)
