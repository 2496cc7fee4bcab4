"""`spc serve` over real HTTP."""

import csv
import json
import re
import resource
import socket
import threading
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import psutil
import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.services import FILM, LEVEL, Client, Film, Served, eventually, path_of, stored_states

ODD = 'a/b "c" <i>%2F?#'
CONFIGS = {
    **dict.fromkeys(("closed", "described", "hand", "beyond", "pinned"), FILM),
    **dict.fromkeys(("listed", "alarming", "guarded", "copied"), LEVEL),
    "odd": LEVEL + f"name: '{ODD}'",
    "expiring": LEVEL + "serve: {keep: 0.3s}",
}

# What a release promises, beside tests/stored/surface.txt. Names may be added, but none may go.
STEP = "number time value prediction error z alarm alarms wild adjustment setting applied held"
MONITORS = "shewhart shewhart_signal cuscore cuscore_signal"
EPISODE = (
    "id kind open summary start end alarm_count monitors direction turned largest_error largest_z "
    "fault onset size size_se start_time end_time onset_time raised acknowledged note"
)
LOOP = (
    "name status alarming silent unacknowledged readings latest heard target monitors inputs controlled "
    "manual applied output withheld problems warnings"
)
ACTION, HEALTH = "time action detail", "status loops problems"
METRICS = (
    "commits_total store_failing readings_total resent_total skipped_total episodes_total "
    "value z setting applied alarming silent manual unacknowledged problems"
)


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with Served(tmp_path_factory.mktemp("served"), CONFIGS) as service:
        yield service
        service.stop()
        assert "Traceback" not in service.log()


def test_a_closed_loop_reaches_the_least_variance(served):
    film = Film()
    for number in range(600):
        reading = {"time": number, "value": film.read(), "applied": film.setting}
        film.setting = served.post("closed", reading)["setting"]
    film.assert_at_minimum_variance()


def test_steps_are_listed_as_they_were_answered(served):
    readings = [{"time": number, "value": None if number == 7 else 10} for number in range(10_000)]
    steps = served.post("listed", readings)
    assert served.post("listed", readings[7]) == steps[7]
    assert (steps[7]["value"], steps[7]["z"]) == (None, None)
    assert served.steps("listed") == steps
    assert served.get("/loops/listed/readings?limit=3") == steps[-3:]
    assert served.post("listed", []) == []
    assert "earlier" in served.post("listed", {"time": 0.5, "value": 10}, status=409)["detail"]
    served.post("listed", {}, "reset-times")
    assert served.post("listed", {"time": 0.5, "value": 10})["number"] == 10_001


def test_an_alarm_comes_first_until_it_is_over_and_acknowledged(served):
    served.post("alarming", [10, 10, 16])
    assert served.get("/loops")[0]["name"] == "alarming"
    served.post("alarming", [10] * 21)
    (episode,) = served.episodes("alarming")
    assert (episode["fault"], episode["size"], episode["open"]) == ("spike", 6, False)
    assert served.status("alarming")["status"] == "unacknowledged"
    route, note = f"episodes/{episode['id']}/acknowledge", "'); DROP TABLE episodes; --"
    assert served.post("alarming", {"note": note}, route)["note"] == note
    assert served.post("alarming", {}, route)["note"] == note
    served.post("listed", {}, route, status=404)
    assert served.status("alarming")["status"] == "ok"
    assert note in served.get("/loops/alarming/actions")[0]["detail"]


def test_an_operator_sets_the_mode_and_says_what_is_applied(served):
    assert served.post("hand", {"value": 83})["setting"] == 48
    assert served.post("hand", {"applied": 48}, "applied")["applied"] == 48
    assert served.post("hand", {"manual": True}, "mode")["manual"]
    step = served.post("hand", {"value": 86})
    assert (step["error"], step["adjustment"], step["held"]) == (6, 0, True)
    assert [each["detail"] for each in served.get("/loops/hand/actions")] == ["48.0", "manual"]


def test_a_setting_outside_the_range_is_taken_with_a_warning_until_it_is_put_right(served):
    for setting, limit in [(620.5, "above actuator.max (500)"), (-501, "below actuator.min (-500)")]:
        answer = served.post("beyond", {"applied": setting}, "applied")
        (warning,) = answer["warnings"]
        assert (answer["applied"], answer) == (setting, served.status("beyond"))
        assert f"{setting} is {limit}" in warning
        assert warning in served.log()
    assert served.post("beyond", {"applied": 500}, "applied")["warnings"] == []
    assert "above actuator.max (500)" in served.post("beyond", {"applied": 1e9}, "applied", 422)["detail"]


@pytest.mark.parametrize(
    ("method", "path", "body", "status", "words"),
    [
        ("POST", "/loops/gaurded/readings", {"value": 1}, 404, "did you mean 'guarded'"),
        ("POST", "/loops/guarded/readings", [{"value": 1}, {"value": []}], 422, "be a number"),
        ("POST", "/loops/guarded/readings", b"{", 422, "not valid JSON"),
        ("POST", "/loops/guarded/readings", b"", 422, "needs the key"),
        ("POST", "/loops/guarded/readings", b'{"\\ud800": 1}', 422, "unknown key"),
        ("POST", "/loops/guarded/mode", {"manual": True}, 422, "needs a controller"),
        ("POST", "/loops/guarded/applied", {"applied": 1}, 422, "need a plant"),
        ("POST", "/loops/hand/mode", {"manual": "no"}, 422, "true or false"),
        ("POST", "/loops/hand/applied", {"applied": "x"}, 422, "be a number"),
        ("POST", "/loops/hand/applied", {"applied": -99999}, 422, "near the actuator"),
        ("POST", "/loops/hand/applied", {"setting": 1}, 422, 'key "applied"'),
        ("POST", f"/loops/hand/episodes/{10**30}/acknowledge", {}, 422, "episode must be less"),
        ("GET", "/loops/guarded/readings?limit=10001", None, 422, "limit must be less"),
        ("GET", "/loops/guarded/readings?limit=-1", None, 422, "limit must be greater"),
        ("GET", "/docs", None, 404, "Not Found"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(served, method, path, body, status, words):
    found, answer = served.ask(method, path, body)
    assert found == status
    assert words in answer["detail"]
    assert served.steps("guarded") == []
    assert served.get("/health")["status"] == "ok"


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://shop.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
        {"Host": "shop.example", "Origin": "http://shop.example"},
        {"Host": "localhost.shop.example"},
    ],
    ids=str,
)
def test_another_sites_page_can_neither_post_nor_read(served, headers):
    for method, body in [("POST", {"value": 1}), ("GET", None), ("OPTIONS", None)]:
        assert served.ask(method, "/loops/guarded/readings", body, headers)[0] == 403
        assert not [key for key in served.response.headers if key.lower().startswith("access-control")]
    assert (
        served.ask("POST", "/loops/guarded/readings", {"value": 1}, {"Content-Type": "text/plain"})[0] == 415
    )
    assert served.steps("guarded") == []


@pytest.mark.parametrize("chunked", [False, True])
def test_a_huge_request_is_refused_before_it_ends(served, chunked):
    size = "Transfer-Encoding: chunked" if chunked else "Content-Length: 9000000000"
    head = f"POST /loops/guarded/readings HTTP/1.1\r\nHost: localhost\r\n{size}"
    with socket.create_connection(("127.0.0.1", served.port), 30) as link:
        link.sendall(f"{head}\r\nContent-Type: application/json\r\n\r\n".encode())
        link.sendall((b"3d0901\r\n" + b" " * 0x3D0901 + b"\r\n") * chunked)
        assert link.recv(100).startswith(b"HTTP/1.1 413")


def test_a_name_stays_text_in_paths_and_metrics(served):
    served.post(ODD, [{"time": 1, "value": 11.5}] * 2)
    families = text_string_to_metric_families(served.get("/metrics"))
    samples = {
        each.name: each.value for family in families for each in family.samples if ODD in each.labels.values()
    }
    assert (samples["spc_readings_total"], samples["spc_resent_total"], samples["spc_z"]) == (1, 1, 1.5)
    assert "spc_setting" not in samples


def test_the_description_matches_the_answers(served):
    description = served.get("/openapi.json")
    schemas = description["components"]["schemas"]
    assert set(re.findall(r"#/components/schemas/(\w+)", json.dumps(description))) == set(schemas)
    assert "requestBody" in description["paths"]["/loops/{name}/readings"]["post"]
    served.post("described", [80, 200])
    answers = {
        "Step": {key for key in served.steps("described")[-1] if not key.startswith(("shewhart", "cuscore"))},
        "Loop": served.status("described"),
        "Episode": served.episodes("described")[-1],
        "Action": ACTION.split(),
        "Health": HEALTH.split(),
    }
    for name, answer in answers.items():
        assert set(answer) == set(schemas[name]["properties"])


def test_answers_exports_and_metrics_have_the_pinned_names(served, spc_command):
    step, _ = served.post("pinned", [{"time": 2, "value": 80}, {"time": 3, "value": 200}])
    answers = [
        (step, f"{STEP} {MONITORS}"),
        (served.steps("pinned")[0], f"{STEP} {MONITORS}"),
        (served.post("pinned", [{"time": 1, "value": 80}])[0], "skipped"),
        (served.post("pinned", {"time": 1, "value": 80}, status=409), "detail skipped"),
        (served.post("pinned", {"applied": 49}, "applied"), LOOP),
        (served.episodes("pinned")[0], EPISODE),
        (served.get("/loops/pinned/actions")[0], ACTION),
        (served.get("/health"), HEALTH),
    ]
    for answer, names in answers:
        assert list(answer) == names.split()
    tables = {"readings": f"{STEP} {MONITORS} target", "episodes": EPISODE, "actions": ACTION}
    for table, names in (tables | {"skipped": "received reason reading"}).items():
        text = spc_command("export", served.store, "--loop", "pinned", "--table", table).stdout
        heading, first, *_ = csv.reader(text.splitlines())
        assert heading == names.split()
        assert first[0]
    families = text_string_to_metric_families(served.get("/metrics"))
    ours = [each for family in families for each in family.samples if each.name.startswith("spc_")]
    assert {each.name.removeprefix("spc_") for each in ours} == set(METRICS.split())
    assert {label for each in ours for label in each.labels} == {"loop"}


def test_old_readings_expire(served):
    served.post("expiring", [10] * 2500)
    steps = served.post("expiring", [11])
    eventually(lambda: served.steps("expiring") == steps)


def test_a_store_in_use_can_be_copied_but_not_shared(served, spc_command, tmp_path):
    served.post("copied", [9, 11])
    spc_command("backup", served.store, "copy.db")
    assert stored_states(tmp_path / "copy.db")["copied"]["readings"] == 2
    assert "replaces nothing" in spc_command("backup", served.store, "copy.db", status=2).stderr
    assert len(spc_command("export", served.store, "--loop", "copied").stdout.splitlines()) == 3
    second = spc_command("serve", served.folder / "loops", "--state", served.store, "--port", 0, status=2)
    assert "in use by another" in second.stderr
    assert served.post("copied", 10)["number"] == 3
    listening = [each for each in psutil.Process(served.process.pid).net_connections() if not each.raddr]
    assert [each.laddr.ip for each in listening] == ["127.0.0.1"]


def test_a_start_that_cannot_work_says_why(served, spc_command, write, tmp_path, monkeypatch):
    monkeypatch.delenv("SPC_TOKEN", raising=False)
    write("a.yaml", LEVEL)
    assert "SPC_TOKEN" in spc_command("serve", "a.yaml", "--host", "192.0.2.1", status=2).stderr
    assert (
        "another --host or --port" in spc_command("serve", "a.yaml", "--port", served.port, status=2).stderr
    )
    write("b.yaml", LEVEL + "name: a")
    write("c.yaml", "model: {sigma: -1}")
    mistakes = spc_command("serve", "*.yaml", status=2).stderr
    assert "both the loop 'a'" in mistakes
    assert "c.yaml, line 1" in mistakes


@contextmanager
def receiver():
    """It answers with its `status`, and keeps what it has been sent."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            status = server.status
            server.posts.append((status, json.loads(self.rfile.read(int(self.headers["Content-Length"])))))
            self.send_response(status)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.status, server.posts = 302, []
        threading.Thread(target=server.serve_forever, args=[0.02]).start()
        try:
            yield server
        finally:
            server.shutdown()


def test_alarms_reach_a_webhook_through_failures_and_a_crash(tmp_path):
    token = "correct horse battery"
    with receiver() as hook:
        env = {"SPC_TOKEN": token, "HOOK": f"http://127.0.0.1:{hook.server_port}/secret", "no_proxy": "*"}
        config = LEVEL + "serve: {webhook: {url_env: HOOK}, silence: 0.5s}"
        with Served(tmp_path, {"level": config}, env) as served:
            served.post("level", 16)
            eventually(lambda: len(hook.posts) >= 2 and served.status("level")["silent"])
            assert served.get("/health")["problems"] == ["level: webhook: the receiver answered 302"]
            assert served.status("level")["readings"] == 1
            for headers in ({}, {"Authorization": "Bearer wrong"}, {"Authorization": token}):
                with closing((stranger := Client(served.port, headers)).connection):
                    paths = ("/loops", "/metrics", path_of("level", "readings"), "/static/../loops")
                    assert [stranger.ask("GET", path)[0] for path in paths] == [401, 401, 401, 404]
                    stranger.post("level", 10, status=401)
                    assert stranger.get("/health") == {"status": "degraded"}
            assert "secret" not in served.log()
            served.kill()
            hook.status = 204
            served.start()
            eventually(
                lambda: any(status == 204 and body["fault"] == "silence" for status, body in hook.posts)
            )
            taken = [body["text"] for status, body in hook.posts if status == 204]
    assert {" ".join(body) for _, body in hook.posts} == {f"loop {EPISODE} text"}
    assert taken[0].startswith("level: alarm from shewhart: spike of +6")
    assert taken[-1] == "level: the sensor is silent"


@pytest.mark.parametrize("waits", [False, pytest.param(True, marks=pytest.mark.long)])
def test_a_full_disk_refuses_readings_and_loses_none(tmp_path, waits):
    """A limit on the size of files fails a write as a full disk does."""
    with Served(tmp_path, {"film": FILM, "twin": FILM}) as served:
        process, acknowledged = psutil.Process(served.process.pid), []
        readings = [{"time": number, "value": 80 + number % 7} for number in range(6000)]
        process.rlimit(resource.RLIMIT_FSIZE, (600_000, resource.RLIM_INFINITY))
        for start in range(0, 6000, 300):
            status, answer = served.ask("POST", "/loops/film/readings", readings[start : start + 300])
            if status != 200:
                break
            acknowledged += answer
        assert (status, served.ask("GET", "/health")[0]) == (503, 503)
        assert "disk is full" in answer["detail"]
        assert served.steps("film") == acknowledged != []
        process.rlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        eventually(lambda: not waits or served.ask("GET", "/health")[0] == 200)
        assert served.post("film", readings) == served.post("twin", readings)
        assert served.get("/health")["status"] == "ok"
