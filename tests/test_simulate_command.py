"""`spc simulate`, its outputs, and the studies that are shipped."""

import io
import json
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import spc
from spc.report.study_page import study_page
from tests.studies import IMA, MMSE, assert_near, simulated

SHIPPED = Path(__file__).parent.parent / "simulations"
STUDY = """\
process: {model: {d: 1, theta: [0.7]}, plant: {gain: 1.2}, target: 80, spec: [77, 83]}
faults: [{type: step, at: 50, size: 3}]
within: 10
policies:
  "=1+1": {}
  <script>$x$: {controller: {type: dead_band, limit: 1}, monitors: [shewhart]}
  _wild: {controller: mmse, plant: {gain: 0.1}}
costs: {adjustment: 20}
readings: 200
runs: 100
sweep: {policies.<script>$x$.controller.limit: [0.5, 2], policies.<script>$x$.every: [1, 2]}
"""


def shipped(name):
    return spc.simulate(SHIPPED / f"{name}.yaml").table


def test_every_output_tells_the_same(spc_command, write, tmp_path):
    table = spc.simulate(write("study.yaml", STUDY)).table
    outputs = ["-o", "table.csv", "--report", "study.html", "--winner", "best.yaml", "--json"]
    data = json.loads(spc_command("simulate", "study.yaml", *outputs).stdout)
    exactly = dict.fromkeys(table.select_dtypes(float), lambda cell: float(cell or "nan"))
    written = pd.read_csv(tmp_path / "table.csv", converters=exactly)
    assert written["policy"][0] == "'=1+1"
    assert_frame_equal(written.iloc[:, 1:], table.iloc[:, 1:], check_exact=True)
    assert [row["cost"] for row in data["table"][:3]] == [*table["cost"][:2], None]
    assert data["winner"]["config"] == (tmp_path / "best.yaml").read_text()
    assert spc.load(tmp_path / "best.yaml").controller.limit == 2
    assert data["winner"]["fresh"]["cost"] == pytest.approx(table["cost"].min(), rel=0.1)
    page = (tmp_path / "study.html").read_text()
    assert "<script>" not in page
    for title in ("Ranking", "Sample paths", "Trade-off", "Detection", "The sweep"):
        assert f'alt="{title}"' in page


def test_the_table_can_go_down_a_pipe(spc_command, write):
    done = spc_command("simulate", write("study.yaml", STUDY), "-o", "-")
    assert len(pd.read_csv(io.StringIO(done.stdout))) == 12
    assert done.stderr.startswith("study: <script>$x$ (limit 2, every ")
    assert "diverged" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--winner", "loop.yaml"], "loop.yaml is an input"),
        (["--winner", "best.yaml"], "the sweep may set only policies' keys"),
        (["--report", "gone/study.html"], "cannot write"),
        (["--jobs", "0"], "--jobs must be a whole number"),
    ],
)
def test_bad_options_are_refused_before_hours_of_work(spc_command, write, tmp_path, arguments, message):
    write("loop.yaml", "model: {d: 1}")
    write("study.yaml", "process: loop.yaml\npolicies: {a: {}}\nruns: 4e7\nsweep: {seed: [1, 2]}")
    assert message in spc_command("simulate", "study.yaml", *arguments, status=2).stderr
    assert {path.name for path in tmp_path.iterdir()} == {"loop.yaml", "study.yaml"}


@pytest.mark.parametrize(
    ("policies", "keys"),
    [
        ({"refused": {"controller": {"type": "pi", "ki": 3}}}, {"sweep": {"seed": [1, 2], "runs": [2, 3]}}),
        ({"wild": MMSE | {"plant": {"gain": -0.01}}}, {"runs": 2}),
        (
            {"a": MMSE, "b": {"monitors": ["ewma"]}},
            {"readings": 1, "runs": 1, "faults": [{"type": "stuck", "at": 1}]},
        ),
        (
            {"a": {}, "b": MMSE},
            {"runs": 2, "sweep": {"policies.a.controller": [None, "mmse", {"type": "pi"}]}},
        ),
    ],
)
def test_odd_studies_print_and_draw(policies, keys):
    result = simulated({"model": IMA}, policies, **keys)
    assert all(name in repr(result) and name in study_page(result) for name in policies)
    result.plot().savefig(io.BytesIO(), format="svg")


def test_the_funnel_doubles_the_variance():
    table = shipped("funnel").set_index("policy")
    for name, share in {"left_alone": 0, "undo_a_fifth": 0.2, "undo_each": 1}.items():
        assert_near(table.loc[name], "mse", 2 / (2 - share))
    assert table.index[table["diverged"]].tolist() == ["undo_twice"]


def test_the_film_has_its_published_deviations():
    table = shipped("film_thickness")
    table = table[table["policies.band.controller.limit"] == 8].drop_duplicates("policy").set_index("policy")
    for name, deviation in {"mmse": 11.161, "undo_each": 14.19, "band": 11.74}.items():
        assert_near(table.loc[name], "mse", deviation**2)


def test_a_gentle_scheme_outlasts_a_wrong_gain():
    table = shipped("wrong_gain")
    best = table[table["best"]].set_index("process.plant.gain")["policy"]
    assert (best[1], best[3.5]) == ("mmse", "gentle_pi")
    assert table.loc[table["diverged"], "policy"].tolist() == ["mmse"]


def test_the_errors_show_what_feedback_hides():
    table = shipped("monitoring_under_feedback").set_index("policy")
    assert table["detection"].is_monotonic_increasing
    assert table["best"].idxmax() == "errors"


@pytest.mark.long
def test_the_shoot_out_is_fair_and_ends_as_it_says():
    table = shipped("chart_shoot_out")
    table = table[table["faults[0].sigmas"] == 2].set_index("policy")
    assert table["false_alarm_wait"].between(450, 550).all()
    assert (table["detection"].idxmax(), table["detection_delay"].drop("shewhart").idxmin()) == (
        "cusum",
        "cuscore",
    )


@pytest.mark.long
def test_the_cheapest_dead_band_costs_what_the_formula_says():
    table = shipped("dead_band_costs")
    assert_near(table[table["best"]].iloc[0], "cost", 3.3116)
