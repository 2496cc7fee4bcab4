import base64
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from spc.cli.job import Job
from spc.report.axis import Axis
from spc.report.drawing import COLUMNS, extremes
from spc.report.history import joined
from spc.report.run_figure import RunFigure

LOOP = """
model: {d: 1, theta: [0.5], sigma: 1}
monitors: [shewhart, ewma, cusum, cuscore]
target: 10
plant: {gain: 2}
controller: mmse
"""


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.text = set(), [], ""
        self.feed(path.read_text("utf-8"))
        picture = ElementTree.fromstring(base64.b64decode(self.addresses[0].partition(",")[2]))
        self.labels = [element.text for element in picture.iter("{http://www.w3.org/2000/svg}text")]

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture
def report(write, tmp_path):
    def make(config, data):
        job = Job(
            write("loop.yaml", config),
            str(write("data.csv", data)),
            report=tmp_path / "run.html",
            replay=True,
        )
        job.run()
        return Page(tmp_path / "run.html"), job

    return make


def test_the_page_is_self_contained_and_users_text_stays_text(report):
    name = r"<script>$\alpha^$ {{7*7}} 厚さ"
    config = f"name: '{name}'\nmodel: {{}}\nmonitors: [{{type: shewhart, name: '_{name}'}}]"
    page, _ = report(config, f"t,{name}\n1,0\n2,5\n3,<b>\n")
    assert page.tags.isdisjoint({"script", "b", "link"})
    assert [address[:5] for address in page.addresses] == ["data:"]
    assert page.text.count(name) >= 4
    assert {name, f"_{name}"} <= set(page.labels)


def test_the_figure_shows_the_runs_own_numbers(report):
    _, job = report(LOOP, "\n".join(["10"] * 30 + ["15"] * 5))
    history = joined(job.history)
    readings, shewhart, ewma, *_, setting = (
        RunFigure(history, job.loop, [], Axis(history.numbers, "reading"), None, True).draw().axes
    )
    drawn = {line.get_label(): line.get_xydata() for line in readings.lines}
    assert set(drawn) == {"left alone", "adjusted", "prediction", "target", "alarm"}
    assert drawn["alarm"].tolist() == [[31, 15], [32, 12.5]]  # the CUSUM takes two readings
    assert drawn["adjusted"][30:33, 1] == pytest.approx([15, 12.5, 11.25])
    assert [line.get_ydata()[-1] for line in shewhart.lines[1:3]] == [-3, 3]
    assert ewma.lines[2].get_ydata()[[1, 31]] == pytest.approx([0.6, 0.6])  # at a start and after the alarm
    assert setting.lines[0].get_ydata()[30] == pytest.approx(-1.25)


@pytest.mark.parametrize(
    "data",
    [
        "10",
        "10\n10\n10",
        "1e300\n-1.7e308\n10\n11\n1.7e308\nnan",
        "1e300",
        "time,x\n2024-01-01,10",
        "time,x\n0001-01-01,10\n0001-01-02,9\n9999-12-31,50",
        "time,x\n2024-01-02,10\n2024-01-03,9\n2024-01-01,50\n2024-01-04,9",
    ],
)
def test_odd_data_still_get_a_page(report, data):
    assert {"shewhart", "cuscore", "Setting"} <= set(report(LOOP, data)[0].labels)


def test_a_long_run_gives_a_small_page(report, tmp_path):
    page, job = report(LOOP, "\n".join(map(str, np.random.default_rng(0).normal(10, 1.3, 200_000).round(2))))
    assert (tmp_path / "run.html").stat().st_size < 4_000_000
    assert f"the 1000 with the largest errors, of {job.tally.episode_count}" in page.text


def test_thinning_keeps_every_spike():
    y = np.zeros(1_000_003)
    y[[5, 500_000, -2]], y[1000:9000] = [3, -4, 5], np.nan
    rows = extremes(y)
    assert {5, 500_000, len(y) - 2} <= set(rows)
    assert len(rows) <= 2 * COLUMNS + 1


def test_the_demo_finds_the_faults_and_ranks_the_policies(spc_command, tmp_path):
    text = spc_command("demo").stdout
    folder = tmp_path / "spc-demo"
    flow = pd.read_csv(folder / "water_flow.csv", names=["time", "flow"], header=0)
    flow["time"] = flow["time"].str[:16].str.replace("T", " ")
    episodes = re.findall(r"^\d +(\S+ \S+) +(\S+ \S+) +\d+ +(up|down)", text, re.MULTILINE)
    assert [way for *_, way in episodes] == ["down", "down", "up", "down"]
    covered = np.any([flow["time"].between(start, end) for start, end, _ in episodes], axis=0)
    assert covered[(flow["flow"] < 90) | (flow["flow"] == flow["flow"].max())].all()
    assert covered.mean() < 0.06
    alone, over, mmse = map(float, re.findall(r"Off target +([\d.]+)", text))
    assert alone > over > mmse
    assert (over, mmse) == pytest.approx((14.19, 11.161), rel=0.15)  # three standard errors of 200 readings
    assert "simulated" in Page(folder / "film_mmse.html").text
    assert "BSD 3-Clause" in (folder / "water_flow.LICENSE.txt").read_text()

    edited = (folder / "film_mmse.yaml").read_text() + "quiet: 5\n"
    (folder / "film_mmse.yaml").write_text(edited)
    assert "differs from the example" in spc_command("demo").stderr
    assert (folder / "film_mmse.yaml").read_text() == edited
