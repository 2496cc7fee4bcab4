"""The peer's likelihoods and test statistics."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.signal import lfilter
from statsmodels.regression.linear_model import yule_walker
from statsmodels.sandbox.stats.runs import runstest_1samp
from statsmodels.stats.diagnostic import acorr_ljungbox, normal_ad
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.stattools import acf, adfuller

import spc
from tests.marks import mostly_long
from tests.oracles import lagged, stable_coefficients

pytestmark = pytest.mark.filterwarnings("ignore:::statsmodels", "ignore::FutureWarning")

HARDSHIPS = (
    "none",
    "near unit root",
    "MA boundary",
    "cancelling",
    "too large",
    "too small",
    "season",
    "walk",
    "gaps",
)


def hard_case(random, hardship):
    """The orders, and readings after their differences."""
    p, q = (int(order) for order in random.integers(hardship == "cancelling", 4, 2))
    count, season = random.choice([40, 100, 200, 500]), (0, 0, 0, 0)
    own = {"too large": (p // 2, q // 2), "too small": (4, 3), "cancelling": (p - 1, q - 1)}.get(
        hardship, (p, q)
    )
    ar, ma = (lagged(stable_coefficients(random, order)) for order in own)
    side = random.choice([-1, 1])
    if hardship == "near unit root":
        p, ar = p + 1, np.convolve(ar, [1, side * (1 - 10 ** random.uniform(-3.5, -1.5))])
    elif hardship == "MA boundary":
        q, ma = q + 1, np.convolve(ma, [1, side])
    elif hardship == "cancelling":
        root = side * random.uniform(0, 0.95)
        ar, ma = np.convolve(ar, [1, root]), np.convolve(ma, [1, root * random.uniform(0.85, 1.04)])
    elif hardship == "season":
        season, count = (1, 0, 1, int(random.choice([4, 7, 12]))), 150
        ar, ma = (np.convolve(each, lagged([random.uniform(-0.9, 0.95)], season[3])) for each in (ar, ma))
    values = lfilter(ma, ar, random.normal(size=count + 500))[500:]
    if hardship == "gaps":
        values[random.random(count) < 0.15] = np.nan
    d = 0 if hardship in ("walk", "gaps") else int(random.integers(0, 3))
    return (p, d, q), season, np.cumsum(values) if hardship == "walk" else values


@pytest.mark.parametrize("seed", mostly_long(range(30), range(10)))
@pytest.mark.parametrize("hardship", HARDSHIPS)
def test_the_likelihood_is_never_below_the_peers(hardship, seed):
    (p, d, q), season, values = hard_case(np.random.default_rng([seed, HARDSHIPS.index(hardship)]), hardship)
    readings = values
    for _ in range(d):
        readings = np.cumsum(np.append(0, readings))
    ours = spc.fit(readings, (p, d, q), seasonal_order=season)
    # The peer gets the differences, since its start for a level is not exact.
    peer = ARIMA(values, order=(p, 0, q), seasonal_order=season, trend="n" if d else "c")
    try:
        theirs = peer.fit(cov_type="none").llf
    except np.linalg.LinAlgError:
        theirs = -np.inf
    assert ours.loglik > theirs - 0.05
    if not ours.on_boundary:  # and it is a true likelihood: the peer's own, at our coefficients
        model = ours.model
        ma, seasonal_ma = (-np.array(block) for block in (model.theta, model.seasonal_theta))
        parameters = [
            *[model.mean] * (not d),
            *model.phi,
            *ma,
            *model.seasonal_phi,
            *seasonal_ma,
            model.sigma**2,
        ]
        peer.ssm.tolerance = 0
        assert ours.loglik == pytest.approx(peer.loglike(np.array(parameters)), abs=1e-4)


@pytest.mark.parametrize("seed", range(20))
def test_identification_and_checks(seed):
    random = np.random.default_rng(seed)
    readings = spc.ARIMA(phi=[random.choice([0.3, 0.9, 0.995])]).sample(150, seed=random)
    look = spc.identify(readings, lags=60)
    correlations, interval = acf(readings, nlags=60, alpha=0.05)
    assert_allclose(look.correlations["acf"], correlations[1:], atol=1e-10)
    assert_allclose(look.correlations["acf_band"], (interval[:, 1] - correlations)[1:], rtol=1e-6)
    tests = look.tests(3)[["statistic", "p_value"]]
    assert_allclose(tests.loc["adf"], adfuller(readings, 3, autolag=None)[:2], rtol=1e-8)
    assert_allclose(tests.loc["runs"], runstest_1samp(readings, correction=False), rtol=1e-8)

    fit = spc.fit(readings, (2, 0, 0), method="moments")
    phi, sigma = yule_walker(readings, 2, method="mle")
    assert_allclose(
        [*fit.model.phi, fit.model.sigma, fit.model.mean], [*phi, sigma, readings.mean()], atol=1e-7
    )
    z, checks = fit.residuals["z"].to_numpy(), fit.checks(12)[["statistic", "p_value"]]
    assert_allclose(checks.loc["ljung_box"], acorr_ljungbox(z, [12], model_df=2).iloc[0], rtol=1e-8)
    assert_allclose(
        checks.loc["variance_bursts"], acorr_ljungbox((z - z.mean()) ** 2, [12]).iloc[0], rtol=1e-8
    )
    assert_allclose(checks.loc["anderson_darling"], normal_ad(z), rtol=1e-8)
    assert_allclose(checks.loc["variance_change"], stats.levene(*np.array_split(z, 3)), rtol=1e-8)


def test_regressors_far_from_zero_and_their_standard_errors():
    random = np.random.default_rng(3)
    inputs = np.column_stack([random.normal(size=300), np.cumsum(random.normal(size=300)) / 5])
    readings = spc.ARIMA(phi=[0.6], theta=[-0.3], mean=4).sample(300, seed=random) + inputs @ [2, -1]
    theirs = ARIMA(readings, inputs, order=(1, 0, 1)).fit(cov_type="approx")
    ours = spc.fit(readings, (1, 0, 1), regressors=inputs).coefficients
    rows = ["mean", "x1", "x2", "phi_1", "theta_1"]
    assert_allclose(ours["estimate"][rows] * [1, 1, 1, 1, -1], theirs.params[:-1], atol=1e-3)
    assert_allclose(ours["se"][rows], theirs.bse[:-1], rtol=2e-3)
    moved = spc.fit(readings, (1, 0, 1), regressors=inputs + 1e7).coefficients
    assert_allclose(moved.loc[rows[1:]], ours.loc[rows[1:]], rtol=1e-4)
    assert moved["estimate"]["mean"] == pytest.approx(
        4 - 1e7 * ours["estimate"][["x1", "x2"]].sum(), rel=1e-4
    )
