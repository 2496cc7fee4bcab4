"""The dashboard in headless Chromium. One service and one tab serve all tests, and each has its own loops."""

import gzip
import json
import os
import re
import shutil
import signal
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlencode

import pytest

from spc.files.config import read_config
from spc.service.dashboard import _columns
from spc.service.message import message_from
from spc.service.station import Station
from spc.store.store import Store
from tests.services import FILM, LEVEL, Client, Served, eventually, path_of

ODD = """<img src=x onerror="alert(1)"> 'a'/b #1 %41 %{y}?&amp;/mode"""
ODD_MONITOR = '<a href="x">%{y}</a> &lt; #?'
FED = FILM + "feed_forward: [{name: <i>speed</i>, plant: {gain: 1}, initial: 0}]\ninput: {valid: [0, 999]}\n"
CONFIGS = {
    **dict.fromkeys(("order a", "order b", "order c", "order d", "zoom", "episodes", "stale"), LEVEL),
    **dict.fromkeys(("iso", "naive", "epoch", "counter", "mixed", "untimed", "foreign"), LEVEL),
    **dict.fromkeys(("advice", "mode", "output", "tablet"), FILM),
    "unknown": FILM.replace("initial: 50.0, ", ""),
    "lab": FED,
    "odd": f"name: {json.dumps(ODD)}\nmodel: {{mean: 10}}\n"
    f"monitors: [{{type: shewhart, name: {json.dumps(ODD_MONITOR)}}}]\n",
}
OFFLINE = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


class Tab:
    def __init__(self, page, expect):
        self.page, self.expect, self.errors, self.requests = page, expect, [], []
        page.on("console", lambda message: message.type == "error" and self.errors.append(message.text))
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("request", lambda request: self.requests.append(request.url))

    def open(self, service, loop=None):
        fragment = "" if loop is None else urlencode({"loop": loop})
        self.page.goto(f"http://127.0.0.1:{service.port}/#{fragment}")
        self.shows("main h1", loop or "Loops")

    def refresh(self):
        """As a return to the tab does, which spares the wait for the timer."""
        self.page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")

    def shows(self, selector, text):
        self.expect(self.page.locator(selector)).to_contain_text(text)

    def settle(self):
        self.expect(self.page.locator("[aria-busy=true]")).to_have_count(0)

    def button(self, name):
        self.settle()
        return self.page.get_by_role("button", name=name)

    def enter(self, form, text):
        self.settle()
        self.page.locator(f"{form} input").first.fill(text)
        self.page.keyboard.press("Enter")

    def plot(self, expression):
        return self.page.locator(".plot").evaluate(f"plot => plot.data && ({expression})")

    def readings(self, count):
        """The trace, once it is that long."""
        found = f"plot.data.find(each => each.name == 'reading' && each.y.length == {count})"
        return eventually(lambda: self.plot(found))

    def pardon(self, *causes):
        self.errors[:] = [error for error in self.errors if not any(cause in error for cause in causes)]


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Served(tmp_path_factory.mktemp("dashboard"), CONFIGS) as served:
        yield served


@pytest.fixture(scope="module")
def shared_tab():
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    chromium = shutil.which("chromium") or pytest.skip("chromium is not installed")
    playwright.expect.set_options(timeout=30_000)
    with (
        playwright.sync_playwright() as driver,
        closing(driver.chromium.launch(executable_path=chromium, args=OFFLINE)) as browser,
    ):
        context = browser.new_context(viewport={"width": 1280, "height": 900}, timezone_id="Asia/Tokyo")
        yield Tab(context.new_page(), playwright.expect)


@pytest.fixture
def tab(shared_tab, service):
    """Every test also shows that the console has no errors, and that no other origin is asked."""
    shared_tab.errors.clear()
    shared_tab.requests.clear()
    yield shared_tab
    assert shared_tab.errors == []
    assert all(url.startswith(f"http://127.0.0.1:{service.port}/") for url in shared_tab.requests)


@pytest.fixture
def new_tab(shared_tab):
    with closing(shared_tab.page.context.new_page()) as page:
        yield Tab(page, shared_tab.expect)


def test_alarming_loops_come_first_and_the_filter_narrows_them(tab, service):
    service.post("order b", 10)
    service.post("order d", 20)
    tab.open(service)
    tab.page.get_by_label("Filter").fill("ORDER")
    names = tab.page.locator(".loops .name")
    tab.expect(names).to_have_text(["order d", "order b", "order a", "order c"])
    service.post("order c", 0)
    tab.expect(names).to_have_text(["order c", "order d", "order b", "order a"])  # by the timer
    tab.shows(".loops .badge", ["Alarm", "Alarm", "OK", "No readings yet"])
    tab.page.get_by_label("Filter").fill("order alarm")
    tab.expect(names).to_have_text(["order c", "order d"])
    tab.page.get_by_label("Filter").fill("")
    tab.expect(names).to_have_count(len(CONFIGS))


def test_charts_follow_the_readings_and_keep_a_zoom(tab, service):
    service.post("zoom", [{"time": time, "value": 20 if time == 9 else 10 + time % 2} for time in range(200)])
    tab.open(service, "zoom")
    tab.readings(200)
    assert tab.plot("plot.data.filter(each => each.name == 'alarm').map(each => each.x)") == [[9], [9]]
    assert tab.plot("plot.data.filter(each => each.name == 'limit').map(each => each.y[0])") == [3, -3]
    assert not tab.page.locator(".plot a, .modebar-btn").count()
    box = tab.page.locator(".nsewdrag").first.bounding_box()
    tab.page.mouse.move(box["x"] + 100, box["y"] + 100)
    tab.page.mouse.down()
    tab.page.mouse.move(box["x"] + 300, box["y"] + 100, steps=2)
    tab.page.mouse.up()
    tab.expect(tab.button("Zoomed")).to_be_visible()
    zoom = tab.plot("plot.layout.xaxis.range")
    service.post("zoom", {"time": 200, "value": 11.5})
    tab.refresh()
    assert tab.readings(201)["y"][-1] == 11.5
    assert tab.plot("plot.layout.xaxis.range") == zoom
    tab.button("Zoomed").click()
    assert tab.readings(200)["x"][0] == 1
    assert tab.plot("plot.layout.xaxis.range")[1] >= 200


@pytest.mark.parametrize(
    ("loop", "times", "last"),
    [
        ("iso", ["2024-03-01T08:00:00Z", "2024-03-01T10:00:00+01:00"], "2024-03-01T18:00:00.000"),
        ("naive", ["2024-03-01 08:00", "2024-03-01 09:00"], "2024-03-01T09:00:00.000"),
        ("epoch", [1709280000000, 1709283600000], "2024-03-01T18:00:00.000"),
        ("counter", [70, 80], 80),
        ("mixed", [70, None], 2),
        ("untimed", [None, None], 2),
    ],
)
def test_every_kind_of_time_has_an_axis(tab, service, loop, times, last):
    service.post(loop, [{"time": time, "value": 10} for time in times])
    tab.open(service, loop)
    assert tab.readings(2)["x"][-1] == last


def test_advice_is_urged_until_the_operator_has_applied_it(tab, service):
    step = service.post("advice", [80, 80, 84])[-1]
    setting = f"{step['setting']:.2f}"
    tab.open(service, "advice")
    tab.shows(".large", f"\N{MINUS SIGN}{-step['adjustment']:.2f}")
    tab.shows(".advice", re.compile(f"set to {setting}.* s ago.*Advice only", re.DOTALL))
    assert service.status("advice")["applied"] == 50
    tab.button(f"I have set it to {setting}").click()
    tab.shows(".large", "Applied")
    tab.expect(tab.page.locator(".done button")).to_be_disabled()
    assert service.status("advice")["applied"] == float(setting)
    tab.enter(".applied", "49,5")
    tab.shows(".advice", re.compile(f"Recorded.*now at 49.5.*The advice was {setting}", re.DOTALL))
    tab.enter(".applied", "1e9")
    tab.shows(".applied .result", "Not stored: applied must lie near")
    tab.pardon("422")


def test_no_setting_is_advised_while_the_one_in_force_is_unknown(tab, service):
    service.post("unknown", [80, 84])
    tab.open(service, "unknown")
    tab.shows(".why", "not known")
    tab.expect(tab.page.locator(".advice .to")).to_be_empty()
    tab.enter(".applied", "30")
    tab.shows(".advice .to", "now at 30")


def test_every_episode_can_be_acknowledged_and_a_note_outlasts_refreshes(tab, service):
    service.post("episodes", ([20] + [10] * 60) * 21)
    tab.open(service, "episodes")
    tab.shows(".episodes h2", "21 episodes")
    tab.button("Show older").click()
    waiting = tab.page.locator(".waiting li")
    tab.expect(waiting).to_have_count(21)
    waiting.last.get_by_label("Note").focus()
    tab.page.keyboard.type("new ")
    oldest = service.episodes("episodes")[0]["id"]
    service.post("episodes", {}, f"episodes/{oldest}/acknowledge")  # by somebody else, meanwhile
    service.post("episodes", ([20] + [10] * 60) * 2)
    tab.refresh()
    tab.shows(".episodes h2", "22 episodes")
    tab.page.keyboard.type("batch\n")
    tab.shows(".actions", "new batch")
    assert service.episodes("episodes")[0]["note"] == "new batch"
    waiting.first.get_by_role("button").dblclick(delay=100)
    tab.shows(".episodes h2", "21 episodes")
    assert service.status("episodes")["unacknowledged"] == 21


def test_a_lab_reading_is_checked_and_posted_once(tab, service):
    tab.open(service, "lab")
    for text, why in [("", "empty"), ("8O", "“8O” is not"), ("1,234", "1.234 or 1234"), ("1e999", "is not")]:
        tab.enter(".lab", text)
        tab.shows(".lab .result", why)
    tab.page.get_by_label("<i>speed</i>").fill("2")
    tab.page.get_by_label("Value").fill("80,5")
    with tab.page.expect_request("**/readings") as posted:
        tab.button("Add reading").evaluate("button => { button.click(); button.click(); }")
    assert posted.value.post_data_json == {"value": 80.5, "inputs": {"<i>speed</i>": 2}}
    tab.shows(".lab .result", "Stored 80.5")
    tab.enter(".lab", "-0,125")
    tab.shows(".lab .result", "outside the valid range")
    assert [step["value"] for step in service.steps("lab")] == [80.5, None]


def test_manual_mode_advises_nothing(tab, service):
    service.post("mode", [80, 84])
    tab.open(service, "mode")
    tab.button("Manual").click()
    tab.shows(".large", "Manual")
    assert service.post("mode", 84)["held"]
    tab.button("Automatic").click()
    tab.shows(".large", "Held")
    assert not service.status("mode")["manual"]


def test_a_loop_with_an_output_asks_before_it_goes_to_automatic(tab, service):
    def with_output(route):  # a real one needs a broker
        page = route.fetch().json()
        page["loop"] |= {"output": "mqtt", "withheld": "a later reading has come", "problems": ["mqtt: down"]}
        route.fulfill(json=page)

    service.post("output", {"manual": True}, "mode")
    tab.page.route("**/dashboard/loop?name=output&*", with_output)
    try:
        tab.open(service, "output")
        tab.shows(".problem", "mqtt: down")
        tab.page.once("dialog", lambda dialog: dialog.dismiss())
        tab.button("Automatic").click()
        tab.settle()
        assert service.status("output")["manual"]
        tab.page.once("dialog", lambda dialog: dialog.accept())
        tab.button("Automatic").click()
        tab.shows(".route", "Not sent to the plant: a later reading has come")
    finally:
        tab.page.unroute_all(behavior="wait")


def test_markup_in_names_and_notes_stays_text(tab, service):
    service.post(ODD, [10, 20])
    tab.open(service)
    tab.page.get_by_role("link", name=ODD).click()
    tab.shows("main h1", ODD)
    tab.shows(".waiting .kind", ODD_MONITOR)
    tab.shows(".remarks", "the model has no sigma")
    tab.shows(".annotation-text >> nth=1", f"Monitor: {ODD_MONITOR}")
    tab.enter(".waiting form", ODD)
    tab.shows(".seen", f"Note: {ODD}")
    tab.shows(".actions", ODD)
    tab.plot("Plotly.Fx.hover(plot, { xval: 2 }, 'xy')")
    tab.shows(".hoverlayer", f"alarm from {ODD_MONITOR}")
    assert not tab.page.locator("main img, main a").count()


def test_a_narrow_screen_has_large_targets_and_nothing_off_its_edge(tab, service):
    service.post("tablet", [80, 80, 120])
    tab.open(service, "tablet")
    tab.readings(3)
    try:
        for width in (768, 360):
            tab.page.set_viewport_size({"width": width, "height": 900})
            eventually(lambda: tab.page.evaluate("document.documentElement.scrollWidth <= innerWidth"))
            controls = tab.page.locator(":is(a, button, input, select, summary):visible")
            sides = controls.evaluate_all("all => all.map(each => [each.offsetWidth, each.offsetHeight])")
            assert min(map(min, sides)) >= 44
    finally:
        tab.page.set_viewport_size({"width": 1280, "height": 900})


def test_a_failing_store_is_not_shown_as_live(tab, service):
    tab.open(service, "stale")
    with closing(sqlite3.connect(service.store)) as db:
        db.execute("BEGIN IMMEDIATE")
        service.post("stale", 10, status=503)
    tab.refresh()
    tab.shows("#trouble", "NOT LIVE. The service cannot store")
    service.post("stale", 10)
    tab.refresh()
    tab.expect(tab.page.locator("#trouble")).to_be_hidden()
    tab.pardon("503")


class BlankPage(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "text/html")
        self.end_headers()

    def log_message(self, *_):
        pass


def test_another_local_page_can_neither_post_nor_read(new_tab, service):
    attempts = """async (url) => {
        const json = { method: "POST", body: "11", headers: { "Content-Type": "application/json" } };
        const options = [{}, json, { ...json, mode: "no-cors" }];
        const read = async (each) => (await fetch(url, each)).text();
        const answers = await Promise.allSettled(options.map(read));
        return answers.map((answer) => answer.value ?? "");
    }"""
    url = f"http://127.0.0.1:{service.port}{path_of('foreign', 'readings')}"
    service.post("foreign", 10)
    with ThreadingHTTPServer(("127.0.0.1", 0), BlankPage) as other:
        threading.Thread(target=other.serve_forever, args=[0.01]).start()
        try:
            new_tab.page.goto(f"http://127.0.0.1:{other.server_port}/")
        finally:
            other.shutdown()
    assert new_tab.page.evaluate(attempts, url) == ["", "", ""]
    assert url in new_tab.requests
    assert [step["value"] for step in service.steps("foreign")] == [10]


def test_plotly_is_compressed_and_need_not_be_sent_twice(service):
    service.connection.request("GET", "/static/plotly.min.js", headers={"Accept-Encoding": "gzip"})
    response = service.connection.getresponse()
    assert b"plotly.js" in gzip.decompress(response.read())[:100]
    again = {"If-None-Match": response.headers["ETag"]}
    assert service.ask("GET", "/static/plotly.min.js", headers=again) == (304, "")
    assert service.ask("GET", "/static/dashboard.py")[0] == 404


def test_chart_columns_line_up_when_the_monitors_have_changed(tmp_path):
    path = tmp_path / "level.yaml"
    with closing(Store(tmp_path / "plant.db")) as store, store.transaction():
        for text in (LEVEL, LEVEL.replace("shewhart", "ewma, {type: shewhart, limit: 4}")):
            path.write_text(text)
            station = Station(store, read_config(path), 0)
            station.take(message_from(11, station.config.layout), 0)
        old, new = (_columns(steps, station.journal.shape) for steps in station.journal.readings.latest(2))
    assert (old["upper1"], new["upper1"]) == ([3], [4])
    assert old["statistic0"] == pytest.approx([float("nan")], nan_ok=True)


@contextmanager
def live_demo(folder, token):
    command = [sys.executable, "-W", "error", "-m", "spc", "demo", "--live"]
    env, log = os.environ | {"SPC_TOKEN": token, "TMPDIR": str(folder)}, folder / "log"

    def address():
        assert process.poll() is None, log.read_text()
        return re.search(r"http://127.0.0.1:(\d+)", log.read_text())

    with (
        log.open("w") as file,
        subprocess.Popen(command, cwd=folder, stdout=file, stderr=file, env=env) as process,
    ):
        try:
            yield process, Client(int(eventually(address, 120)[1]))
        finally:
            process.kill()


def test_the_live_demo_asks_for_its_token_and_its_end_is_seen(new_tab, tmp_path):
    tab, token = new_tab, "a token for the test"
    with live_demo(tmp_path, token) as (process, demo), closing(demo.connection):
        assert demo.ask("GET", "/dashboard/chart?name=x")[0] == 401
        tab.open(demo)
        tab.enter("#login", "wrong")
        tab.shows("#login", "did not accept")
        tab.enter("#login", token)
        tab.shows(".loops .name", ["simulated"] * 4)
        assert tab.page.evaluate("[Object.values(sessionStorage), localStorage.length]") == [[token], 0]
        tab.page.reload()
        tab.shows(".loops li:has-text('Dye') .to", "set to")
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0
    tab.refresh()
    tab.shows("#trouble", "NOT LIVE. No answer")
    tab.expect(tab.page.locator(".loops .value").first).to_have_css("text-decoration-line", "line-through")
    tab.pardon("401", "net::ERR_")
    assert tab.errors == []
    assert not any(token.split()[-1] in url for url in tab.requests)
    assert [each.name for each in tmp_path.iterdir()] == ["log"]
    assert re.fullmatch(r"A simulated plant.*\n.*\n.*Serving.*\n.*Stopped\n", (tmp_path / "log").read_text())
