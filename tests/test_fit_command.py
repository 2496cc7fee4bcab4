"""`spc fit` and `spc forecast`, run as a user runs them."""

import io
import json
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import spc
from spc.files.baseline import Baseline
from spc.files.layout import Layout
from spc.files.rounding import _rounded_arima
from spc.files.table import read_table
from tests.marks import mostly_long

SERIES = {
    **dict.fromkeys(
        [
            "bj_series_a",
            "bj_series_c",
            "bj_series_d",
            "bj_series_f",
            "bj_series_g",
            "dem2gbp",
            "la_ozone",
            "lynx",
            "mjg_plastic_demand",
            "mjg_viscosity",
            "nab_machine_temperature",
            "nile",
            "nile_minima",
            "nist_mavro",
            "pw_grinding_wheel",
            "river_water_flow",
        ]
    ),
    "bj_series_j": "co2",
    "pw_papermaking_gate": "gate_opening",
    "skab_valve1_0": "Temperature",
}


def hourly(values, name="width"):
    times = pd.date_range("2024-03-01", periods=len(values), freq="h")
    return pd.DataFrame({"time": times, name: values})


@pytest.mark.parametrize(
    "name", mostly_long(SERIES, ["river_water_flow", "bj_series_a", "bj_series_g", "nile"])
)
def test_every_published_series_is_fitted_and_then_run(spc_command, reference, tmp_path, name):
    data = reference / "data" / f"{name}.csv"
    options = ["--value", SERIES[name]] * bool(SERIES[name])
    found = json.loads(spc_command("fit", data, *options, "-o", "loop.yaml", "--json").stdout)
    table = pd.read_csv(io.StringIO(spc_command("run", "loop.yaml", data, "-o", "-").stdout))
    assert len(table) == found["readings"]
    # Sigma is neither too narrow nor too wide for most readings.
    assert (table["z"].abs() > 3).mean() < 0.1 < (table["z"].abs() > 1).mean()
    assert spc.load(tmp_path / "loop.yaml").model.sigma == pytest.approx(found["model"]["sigma"], rel=1e-3)
    if name == "river_water_flow":
        assert found["model"]["sigma"] < 0.6
    elif name == "bj_series_g":
        assert (found["model"]["transform"], found["seasonal_order"]) == ("log", [0, 1, 1, 12])
    elif name == "bj_series_a":
        assert found["flagged"] == {"individuals": 17, "residuals": 2}


def test_a_workbook_gives_a_config_a_report_and_pythons_fit(spc_command, tmp_path):
    name, readings = '<b>"Dicke": $µm$, #1\\', spc.ARIMA(d=1, theta=[0.6]).sample(300, seed=1, start=80)
    readings[100] += 15
    with pd.ExcelWriter(tmp_path / "export.xlsx") as book:
        hourly(readings, name).drop(range(200, 205)).to_excel(book, sheet_name="Line #1", index=False)
        hourly(readings[::-1], name).to_excel(book, sheet_name="Other", index=False)
    done = spc_command("fit", "export.xlsx", "--sheet", "1", "-o", "loop.yaml", "--report", "fit.html")
    assert done.stdout.startswith("Wandering: ")
    assert re.search(r"2024-03-05 04:00 +additive", done.stdout)
    readings[200:205] = np.nan
    expected, loop = spc.fit(readings, robust=True).model, spc.load(tmp_path / "loop.yaml")
    assert (loop.name, loop.model.theta) == (name, pytest.approx(expected.theta, abs=1e-4))
    assert "where 5 readings should have been" in spc_command("run", "loop.yaml", "export.xlsx").stdout
    page = (tmp_path / "fit.html").read_text("utf-8")
    assert "<b>" not in page
    assert page.index("Wandering") < page.index("<img") < page.index("2024-03-05 04:00")
    # The commented lines make a working controller.
    config = re.sub(r"# (target|plant|controller)", r"\1", (tmp_path / "loop.yaml").read_text("utf-8"))
    (tmp_path / "loop.yaml").write_text(config, "utf-8")
    assert "left alone" in spc_command("run", "loop.yaml", "export.xlsx", "--replay").stdout


def test_the_config_keeps_the_order_of_the_dates(spc_command, write):
    table = hourly(spc.ARIMA().sample(400, seed=5))
    for name, rows in (("all.csv", 400), ("day.csv", 24)):
        write(name, table[:rows].to_csv(index=False, date_format="%d/%m/%Y %H:%M"))
    spc_command("fit", "all.csv", "-o", "loop.yaml")
    assert "2024-03-01 00:00" in spc_command("run", "loop.yaml", "day.csv").stdout


def test_options_reach_the_fit(spc_command, write):
    readings = spc.ARIMA(phi=[0.5], mean=3, sigma=0.1, transform="log").sample(240, seed=2)
    data = write("data.csv", hourly(readings).to_csv(index=False))
    options = "--order 1,0,0 --method conditional --transform log --from 2024-03-02 --to 2024-03-09"
    found = json.loads(
        spc_command("fit", data, *options.split(), "--intervention", "step@2024-03-05", "--json").stdout
    )
    step = spc.Intervention("step", 72)
    expected = spc.fit(
        readings[24:216], (1, 0, 0), method="conditional", transform="log", interventions=[step]
    )
    assert_allclose(pd.DataFrame(found["coefficients"]).T, expected.coefficients, rtol=1e-6)
    assert "step at 2024-03-05 00:00" in found["coefficients"]


ZONED = [f"2024-03-{day}T{hour}:00+0{1 + (day > 30)}:00" for day in (30, 31) for hour in (10, 22)]
MONTHS = [f"{year}-{month:02}" for year in (2022, 2023, 2024) for month in range(1, 13)]


@pytest.mark.parametrize(
    ("times", "start", "end", "rows"),
    [
        (ZONED, "2024-03-31", None, [2, 3]),
        (ZONED, None, "2024-03-30", [0, 1]),
        (ZONED, "2024-03-30 22:00", "2024-03-31 10:00", [1, 2]),
        (ZONED, "2024-03-31T08:00Z", None, [2, 3]),
        (ZONED, "2", "3", [1, 2]),
        (MONTHS, "2023", "2023", range(12, 24)),
        (MONTHS, "2022-11", "2023-01", [10, 11, 12]),
        (["22:00", "23:00", "00:00", "01:00", "02:00"], "23:00", "01:00", [1, 2, 3]),
        (["22:00", "23:00", "00:00", "01:00", "02:00"], "01:00", None, [3, 4]),
        ([1898, 1899, 1900, 1901], "1899", "1900", [1, 2]),
    ],
)
def test_a_baseline_includes_both_ends(write, times, start, end, rows):
    data = write("data.csv", "time,x\n" + "".join(f"{time},{row}.5\n" for row, time in enumerate(times)))
    baseline = Baseline(*read_table(data, Layout(value="x")), None, start, end)
    assert baseline.values.tolist() == [row + 0.5 for row in rows]


def test_a_gap_of_years_costs_no_time_and_keeps_the_season_in_step(write):
    times = [*range(50), *range(10**9, 10**9 + 50)]
    data = write("data.csv", "t,x\n" + "".join(f"{time},{time % 24}.5\n" for time in times))
    values = Baseline(*read_table(data, Layout(value="x")), None, None, None).values
    places = np.flatnonzero(np.isfinite(values))
    assert len(values) < 25_000
    assert (values[places] == places % 24 + 0.5).all()


@pytest.mark.parametrize(
    "model",
    [
        spc.ARIMA(phi=[0.99999712], mean=2.00185612, sigma=1.2345e-5),
        spc.ARIMA(phi=[1.9991234, -0.9991239], mean=1e9 / 7, sigma=3),
        spc.ARIMA(d=2, theta=[1.723456, -0.723456], drift=1 / 3e4),
    ],
    ids=repr,
)
def test_the_configs_digits_keep_the_predictions(model):
    readings = model.sample(300, seed=3)
    exact, rounded = (spc.Loop(each).run(readings)["z"] for each in (model, _rounded_arima(model)))
    assert_allclose(rounded, exact, atol=0.02)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("x\n1.5\n2.5\n1.7\n", "", "too few readings: choosing a model needs at least 20, got 3"),
        ("x\n" + "7.5\n" * 50, "", "constant"),
        (None, "--order 1,1", "--order must be whole numbers such as 1,0,1"),
        (None, "--order 1,0,0 --drift", "--drift must be left out"),
        (None, "--transform log", "above 0 under the transform log"),
        (None, "--from 2025-01-01", "no reading lies between"),
        (None, "--to soon", "--to must be a time or a reading's number"),
        (None, "--intervention bang@2024-03-02", "--intervention must be one of step"),
        (None, "--intervention step@2030-01-01", "--intervention must lie from"),
        (None, "--report data.csv", "is an input"),
    ],
)
def test_a_refusal_leaves_no_file(spc_command, write, tmp_path, content, options, message):
    write("data.csv", content or hourly(spc.ARIMA().sample(60, seed=4)).to_csv(index=False))
    assert message in spc_command("fit", "data.csv", "-o", "loop.yaml", *options.split(), status=2).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["data.csv"]


@pytest.mark.parametrize(
    ("times", "following"),
    [
        (["2024-02-28 22:00", "2024-02-28 23:00"], ["2024-02-29 00:00:00", "2024-02-29 01:00:00"]),
        (["2023-11", "2023-12"], ["2024-01", "2024-02"]),
        (["2023-11-30", "2023-12-31"], ["2024-01-31", "2024-02-29"]),
        (
            ["2024-01-01T10:00+01:00", "2024-01-02T10:00+01:00"],
            ["2024-01-03 10:00:00+01:00", "2024-01-04 10:00:00+01:00"],
        ),
        (["5", "10"], ["15", "20"]),
    ],
)
def test_forecasts_have_their_times_and_intervals(spc_command, write, tmp_path, times, following):
    config = write("loop.yaml", "model: {phi: [0.5], mean: 10, sigma: 2}")
    data = write("data.csv", f"time,x\n{times[0]},9.5\n{times[1]},14.0\n")
    done = spc_command(
        "forecast", config, data, "--steps", 2, "--level", 0.9, "-o", "-", "--report", "f.html"
    )
    table, se = pd.read_csv(io.StringIO(done.stdout), dtype={"time": str}), 2 * np.sqrt([1, 1.25])
    assert table["time"].tolist() == following
    assert_allclose(
        table[["forecast", "se", "lower", "upper"]].T,
        [[12, 11], se, *(np.outer([-1, 1], 1.6448536 * se) + np.array([12, 11]))],
    )
    assert "90% intervals" in (tmp_path / "f.html").read_text("utf-8")


def test_forecasts_print_and_warn_of_a_recent_alarm(spc_command, write, tmp_path):
    config = write("loop.yaml", "model: {d: 1, sigma: 1}\nmonitors: [shewhart]")
    done = spc_command(
        "forecast", config, write("data.csv", "x\n10.5\n11\n16\n"), "--steps", 4, "-o", "f.jsonl"
    )
    assert "alarmed" in done.stderr
    assert done.stdout.splitlines()[-1].split() == ["4", "16.00", "12.08", "19.92", "2"]
    assert pd.read_json(tmp_path / "f.jsonl", lines=True)["lead"].tolist() == [1, 2, 3, 4]
