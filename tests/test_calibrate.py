"""Limits that are found from a history, in Python and through the commands."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.signal import lfilter

import spc
from spc.fitting.error_law import ErrorLaw
from spc.monitors import CUSUM, EWMA, Cuscore, Limits, Shewhart
from tests import oracles

LAWS = {"normal": stats.norm(), "t4": stats.t(4), "skewed": stats.expon(-1)}


def history(law, count, random):
    return lfilter([1, -0.7], [1, -1], LAWS[law].rvs(count, random_state=random))


def true_wait(fit, found, law, count, random):
    loop = spc.Loop(fit.model, found.monitors, guard=found.guard)
    return oracles.first_alarm_wait(loop, lambda count: history(law, count, random), count)


@pytest.mark.parametrize("law", ["t4", "skewed"])
@pytest.mark.long
def test_the_median_history_keeps_the_budget_whatever_its_errors(law):
    random, waits, bases = np.random.default_rng(1), [], []
    for _ in range(50):
        fit = spc.fit(history(law, 5000, random), (0, 1, 1), robust=True)
        found = fit.calibrate([Shewhart(), CUSUM(), Cuscore()], 200)
        waits.append(true_wait(fit, found, law, 40_000, random))
        bases.append(found.errors)
    assert np.median(waits) == pytest.approx(200, rel=0.25)
    assert set(bases) == {"resampled"}


@pytest.mark.parametrize("law", ["t4", "skewed"])
def test_the_fitted_tail_reaches_beyond_the_history(law):
    random, scale = np.random.default_rng(2), LAWS[law].std()
    laws = [ErrorLaw(LAWS[law].rvs(2000, random_state=random) / scale) for _ in range(40)]
    farthest = [np.quantile(each.draw(random, 400_000), 1 - 1e-4) for each in laws]
    assert np.median(farthest) == pytest.approx(LAWS[law].isf(1e-4) / scale, rel=0.2)


@pytest.mark.long
def test_a_confidence_keeps_the_budget_for_most_short_histories():
    """A Shewhart chart of independent normal readings, whose true wait has a closed form."""
    random, kept = np.random.default_rng(3), []
    for _ in range(24):
        fit = spc.fit(random.normal(size=40), (0, 0, 0))
        limits = [
            fit.calibrate([Shewhart()], 50, errors="normal", confidence=each).monitors[0].limit
            for each in (None, 0.9)
        ]
        reach = fit.model.sigma * np.array(limits)
        kept.append(stats.norm.sf(fit.model.mean + reach) + stats.norm.cdf(fit.model.mean - reach) <= 1 / 50)
    plain, widened = np.sum(kept, axis=0)
    assert plain < stats.binom.ppf(0.001, 24, 0.9) <= widened
    # The normal tolerance factor for 98% of the readings, with 90% confidence, by Howe's formula.
    factor = stats.norm.isf(0.01) * np.sqrt(40 * (1 + 1 / 40) / stats.chi2.ppf(0.1, 39))
    assert limits[1] == pytest.approx(factor, rel=0.06)


@pytest.mark.parametrize(
    "draw",
    [
        lambda random, count: (
            random.normal(size=count) + random.choice([-6, 0, 6], count, p=[0.005, 0.99, 0.005])
        ),
        lambda random, count: np.round(random.normal(size=count)),
        lambda random, count: random.poisson(1, count) * 1.0,
    ],
    ids=["spiky", "rounded", "counts"],
)
def test_lumpy_errors_get_limits_beyond_their_lumps(draw):
    random, waits = np.random.default_rng(6), []
    for _ in range(9):
        fit = spc.fit(draw(random, 5000), (0, 0, 0), robust=True)
        limit = fit.calibrate([Shewhart()], 400).monitors[0].limit
        waits.append(1 / np.mean(np.abs(draw(random, 10**6) - fit.model.mean) > limit * fit.model.sigma))
    assert np.median(waits) > 0.75 * 400


def test_a_confidence_copes_with_rounds_that_no_limit_can_mend():
    fit = spc.fit(spc.ARIMA(phi=[0.6]).sample(200, seed=4), (1, 0, 0))
    assert fit.calibrate([EWMA(), Shewhart(limit=3)], 200, confidence=0.5).monitors[0].limit < 4
    with pytest.raises(spc.InputError, match=r"confidence must be at most 0\.\d+ for these monitors"):
        fit.calibrate([EWMA(), Shewhart(limit=3)], 200, confidence=0.99)


def test_a_confidence_does_not_blind_a_chart_whose_drift_is_estimated():
    fit = spc.fit(spc.ARIMA(d=1, theta=[0.8], drift=0.2).sample(100, seed=3), (0, 1, 1), drift=True)
    # Whole loops on 60 such histories needed a limit of 4.0 to be safe in nine of ten.
    assert 3 < fit.calibrate([EWMA()], 100, errors="normal", confidence=0.9).monitors[0].limit < 6


def test_faults_in_a_normal_history_do_not_widen_the_limits_and_the_given_monitors_stay_as_they_were():
    readings = history("normal", 2000, np.random.default_rng(4))
    readings[[100, 900]] += 40
    monitors = [Shewhart(name="it"), Limits(low=-5), EWMA(limit=9)]
    found = spc.fit(readings, (0, 1, 1), robust=True).calibrate(monitors, 500)
    assert found.monitors[0].limit == pytest.approx(3.09, abs=0.02)
    assert [repr(each) for each in found.monitors[1:]] == [repr(each) for each in monitors[1:]]
    assert (monitors[0].limit, found.guard, found.warnings) == (3, 10, ())
    assert "it 3.0" in repr(found)


@pytest.fixture
def export(write):
    times = pd.date_range("2024-01-01", periods=1500, freq="h")
    table = pd.DataFrame({"time": times, "x": 50 + history("t4", 1500, np.random.default_rng(5))})
    return write("export.csv", table.to_csv(index=False))


def test_fit_writes_the_budget_with_its_limits_and_says_what_they_rest_on(spc_command, export, tmp_path):
    monitors = "shewhart, {type: ewma, smoothing: 0.1, name: '007'}, limits, {type: cusum, h: 30}"
    done = spc_command("fit", export, "-o", "loop.yaml", "--false-alarms", "30d", "--monitors", monitors)
    text, config = " ".join(done.stdout.split()), (tmp_path / "loop.yaml").read_text()
    assert "normality was rejected, so the limits were found on the history's own errors" in text
    assert "extrapolation from a fitted tail" in text
    assert "false_alarms: 30d\n" in config
    loop, values = spc.load(tmp_path / "loop.yaml"), pd.read_csv(export)["x"]
    assert (loop.false_alarms, loop._names) == (720, ("shewhart", "007", "limits", "cusum"))
    assert loop.monitors[0].limit > 4.5
    assert (loop.monitors[1].smoothing, loop.monitors[3].h) == (0.1, 30)
    assert loop.monitors[2].high == pytest.approx(values.mean() + 3 * values.std(), abs=0.2)
    assert "as spc fit found from the history" in spc_command("design", "loop.yaml").stdout

    def edited(old, new, status):
        (tmp_path / "edited.yaml").write_text(re.sub(old, new, config, count=1))
        return spc_command("run", "edited.yaml", export, status=status).stderr

    assert "the limits were found for 720" in edited("false_alarms: 30d", "false_alarms: 90d", 2)
    assert "cannot join them" in edited("\nmonitors:\n", "\nmonitors:\n  - cuscore\n", 2)
    assert "may not hold" in edited("\nmonitors:\n", "\nmonitors:\n  - {type: cuscore, limit: 3}\n", 0)
    for old, new in [
        (r"limit: [\d.]+", "limit: 2.5"),
        (r"sigma: [\d.]+", "sigma: 1"),
        ("interval: 1h", "interval: 30min"),
    ]:
        assert "may not hold" in edited(old, new, 0)
    assert "as spc fit found" not in spc_command("design", "edited.yaml").stdout
    assert "Warning" not in edited("\nmonitors:\n", "\nmonitors:\n  - stuck\n", 0)


def test_a_stored_calibration_still_stands(spc_command):
    stored = Path(__file__).with_name("stored") / "calibrated_1.yaml"
    assert json.loads(spc_command("design", stored, "--json").stdout)["warnings"] == []


def test_fit_gives_its_limits_as_json(spc_command, export):
    options = [
        "--order",
        "0,1,1",
        "--false-alarms",
        100,
        "--monitors",
        "shewhart",
        "--errors",
        "normal",
        "--json",
    ]
    plain, sure = (
        json.loads(spc_command("fit", export, *options, *more).stdout)["calibration"]
        for more in ([], ["--confidence", 0.9])
    )
    assert plain["limits"]["shewhart"] == pytest.approx(stats.norm.isf(0.005), abs=0.025)
    assert sure["limits"]["shewhart"] > plain["limits"]["shewhart"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--false-alarms", "soon"], "--false-alarms must be a number of readings, or a time"),
        (["--false-alarms", "30min"], "longer than the 1 hour"),
        (["--false-alarms", "30d", "--time", "none"], "give --interval"),
        (["--monitors", "shewart"], "did you mean 'shewhart'"),
        (["--monitors", "{type: ewma, smoothing: 2}"], "--monitors: smoothing must be at most 1"),
        (["--monitors", "{type: limits, arl0: 500}"], "--monitors: a process that wanders"),
        (["--monitors", "stuck", "--false-alarms", 100], "needs a built-in monitor"),
    ],
)
def test_fit_refuses_a_mistaken_budget(spc_command, export, options, message):
    assert message in spc_command("fit", export, "--order", "0,1,1", *options, status=2).stderr


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("false_alarms: 30d", "line 3: false_alarms must be a number of readings while the time between"),
        ("false_alarms: 0", "line 3: false_alarms must be above 1"),
        ("false_alarms:", "line 3: false_alarms has no value"),
        ("false_alarms: [5]", "line 3: false_alarms must be a number"),
        ("false_alarms: 100\ncalibrated: {errors: normal}", "line 4: calibrated needs the key"),
    ],
)
def test_a_mistaken_budget_gets_its_line(write, lines, message):
    with pytest.raises(spc.InputError, match=re.escape(message)):
        spc.load(write("loop.yaml", f"model: {{sigma: 1}}\nmonitors: [shewhart]\n{lines}\n"))


def test_design_prints_what_a_closed_form_gives(spc_command, write, tmp_path):
    config = write(
        "loop.yaml",
        "name: <b>\nmodel: {d: 1, theta: [0.5], sigma: 2}\ninput: {interval: 1h}\nfalse_alarms: 10d\n"
        "monitors: [{type: shewhart, limit: 3}, cusum, {type: limits, low: 70}]",
    )
    result = json.loads(spc_command("design", config, "--json", "--report", "design.html").stdout)
    together, shewhart = result["together"], result["monitors"]["shewhart"]
    assert together["arl0"] == pytest.approx(240, rel=0.04)
    assert result["monitors"]["limits"] == {"low": 70}
    for cell in shewhart["detection"]:
        means = cell["step"] * 0.5 ** np.arange(cell["within"])
        missed = np.prod(stats.norm.cdf(3 - means) - stats.norm.cdf(-3 - means))
        assert cell["chance"] == pytest.approx(1 - missed, abs=4 * np.sqrt(missed * (1 - missed) / 20_000))
    page, text = (tmp_path / "design.html").read_text(), spc_command("design", config).stdout
    assert "<b>" not in page
    assert "image/svg+xml" in page
    assert "370 readings (15.4 days)" in text
    assert (
        "no built-in monitor"
        in spc_command("design", write("bare.yaml", "model: {mean: 0, sigma: 1}")).stdout
    )
