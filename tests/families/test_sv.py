import numpy as np
import pytest
from scipy import stats

import spc
from spc.families import SV, sv_grid
from tests.families.variance_recovery import assert_recovered

MODELS = {
    "sv": SV(beta=0.95, eta=0.25, sigma=2, mean=10),
    "sv_t_on_ar": SV(beta=0.9, eta=0.3, df=8, arima=spc.ARIMA(phi=[0.6], mean=5)),
}


def by_brute_force(model, readings):
    """Scores and log densities, from a grid that is ten times as fine."""
    swing = model.eta / np.sqrt(1 - model.beta**2)
    logs = np.linspace(-7, 7, 561) * swing
    moves = stats.norm.pdf(logs, model.beta * logs[:, None], model.eta) * (logs[1] - logs[0])
    chances = stats.norm.pdf(logs, 0, swing) * (logs[1] - logs[0])
    sizes = model.sigma * np.exp(logs / 2 - swing**2 / 4)
    law = stats.t(model.df, scale=sizes * np.sqrt(1 - 2 / model.df)) if model.df else stats.norm(scale=sizes)
    rows = []
    for below, densities in zip(law.cdf(readings[:, None]), law.pdf(readings[:, None]), strict=True):
        rows.append((chances @ below, chances @ densities))
        if np.isfinite(rows[-1][1]):
            chances = chances * densities / rows[-1][1]
        chances = chances @ moves
    return stats.norm.ppf(np.array(rows)[:, 0]), np.log(np.array(rows)[:, 1])


@pytest.mark.parametrize(
    ("model", "error"),
    [
        (SV(beta=0.95, eta=0.3, sigma=2), 1e-3),
        (SV(beta=-0.5, eta=1, df=4), 1e-3),
        (SV(beta=0.98, eta=0.3, df=10), 1e-3),
        (SV(beta=0.999, eta=0.04), 0.1),
    ],
)
def test_the_grid_agrees_with_brute_force(model, error):
    readings = model.sample(300, seed=1)
    readings[[5, 100, 101, 102]] = np.nan
    z, densities = by_brute_force(model, readings)
    np.testing.assert_allclose(model.filter()._sweep(readings)[2], z, atol=error)
    np.testing.assert_allclose(model.filter()._densities(readings), densities, atol=3 * error)


@pytest.mark.parametrize("beta", [-0.9999, 0.0, 0.9, 0.995, 0.9999])
def test_the_grids_moves_have_the_mean_and_variance_of_the_autoregression(beta):
    moves = sv_grid.transitions(beta)[24]
    centre = beta * sv_grid.GRID[24]
    assert moves @ sv_grid.GRID == pytest.approx(centre, abs=1e-6)
    assert moves @ (sv_grid.GRID - centre) ** 2 == pytest.approx(1 - beta**2, rel=1e-4)


def test_without_eta_z_is_the_reading():
    for reading in (-1e4, -30.0, -1e-7, 0.0, 0.5, 3.0):
        assert SV(beta=0.5).filter().update(reading) == pytest.approx(reading, rel=1e-6, abs=1e-8)


def test_a_sample_has_the_textbook_moments():
    squares = SV(beta=0.8, eta=0.3, sigma=2).sample(1_000_000, seed=2) ** 2
    assert squares.mean() == pytest.approx(4, rel=0.01)
    assert (squares**2).mean() / 16 == pytest.approx(3 * np.exp(0.25), rel=0.03)
    correlation = np.corrcoef(squares[1:], squares[:-1])[0, 1]
    assert correlation == pytest.approx(np.expm1(0.25 * 0.8) / (3 * np.exp(0.25) - 1), abs=0.01)


@pytest.mark.parametrize(
    ("name", "shocks"), [("sv", None), pytest.param("sv_t_on_ar", "t", marks=pytest.mark.long)]
)
def test_parameters_are_recovered(name, shocks):
    readings = MODELS[name].sample(2000, seed=3)
    readings[::17] = np.nan
    assert_recovered(MODELS[name], readings, shocks=shocks)


def test_coarse_readings_do_not_shrink_the_variance_on_to_one_value():
    model = SV(beta=0.9, eta=0.5)
    fit = spc.fit(np.round(model.sample(2000, seed=4)), family="sv")
    assert "steps of 1" in fit.warnings[0]
    for name, truth in (("beta", 0.9), ("eta", 0.5), ("sigma", (1 + 1 / 6) ** 0.5)):  # rounded, then spread
        assert abs(fit.coefficients["estimate"][name] - truth) < 4 * fit.coefficients["se"][name]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"beta": 1}, "beta must be at most 0.9999"),
        ({"eta": -1}, "eta must be at least 0"),
        ({"beta": 0.99, "eta": 1}, "must be at most 4"),
    ],
)
def test_parameters_out_of_range_are_refused(keys, words):
    with pytest.raises(spc.InputError, match=words):
        SV(**keys)


def test_a_second_order_is_refused():
    with pytest.raises(spc.InputError, match="order must be 1"):
        spc.fit(MODELS["sv"].sample(100, seed=6), family="sv", order=2)
