"""The OPC UA connector: the real service against asyncua's server, and its rules on their own."""

import math
import socket
import time
from types import SimpleNamespace
from uuid import UUID

import numpy as np
import pytest

import spc
from spc.errors import InputError
from spc.files.config import read_config
from spc.service.opcua_login import login_for
from spc.service.opcua_numbers import fitted
from spc.service.opcua_sampler import PASSED_OVER, UNKNOWN_AGE, Look, Sampler
from tests.opcua_plant import MOST_READ, NAMESPACE, PASSWORD, USER, Kind, Line, Plant, make_certificate
from tests.services import FILM, INITIAL, LEVEL, TARGET, Film, Served, eventually

SECURE = {
    "username": USER,
    "password_env": "PLC_PASSWORD",
    "certificate": "../client.der",
    "key": "../client.pem",
    "server_certificate": "../server.der",
}
ENV = {"PLC_PASSWORD": PASSWORD, "OLD_PASSWORD": "battery staple"}
NARROW = FILM.replace("min: -500, max: 500", "min: 40.3, max: 55.7") + "guard: false"
FORWARD = FILM + "feed_forward: [{name: speed, plant: {gain: 2}}]"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("opcua")
    make_certificate(folder, "server")
    make_certificate(folder, "stranger", make_certificate(folder, "client"))
    return folder


@pytest.fixture(scope="module")
def plant(folder):
    with Plant(folder) as plant:
        yield plant


@pytest.fixture(scope="module")
def lines(plant, folder):
    """One service for all the tests, each of which has loops of its own."""
    plant.set("mode", False, Kind.Boolean)
    for name, value in (("aim", TARGET), ("speed", 3.0), ("valve", INITIAL)):
        plant.set(name, value)
    every = [
        Line(plant, "film", poll="10ms"),
        *(Line(plant, name) for name in ("codes", "refused", "stamping", "bare", "restart", "text")),
        Line(plant, "stale", serve="stale: 10s"),
        Line(plant, "dead", serve="silence: 300ms"),
        *(Line(plant, kind.name, kind, NARROW) for kind in (Kind.Float, Kind.Int16, Kind.Byte)),
        Line(plant, "advice", output="none", applied="ns=2;s=advice.knob"),
        Line(plant, "manual", manual="ns=2;s=mode"),
        Line(plant, "valve", applied=f"nsu={NAMESPACE};s=valve"),
        Line(plant, "sides", loop=FORWARD, target="ns=2;s=aim", inputs="{speed: ns=2;s=speed}"),
        Line(plant, "lost", value="ns=2;s=later"),
        Line(plant, "nowhere", output="nsu=urn:other;i=7", applied="ns=2;s=nowhere.knob"),
        Line(plant, "secure", **SECURE),
        Line(plant, "impostor", **SECURE | {"server_certificate": "../stranger.der"}),
        Line(plant, "locked", **SECURE | {"password_env": "OLD_PASSWORD"}),
        clockless := Line(plant, "clockless"),
    ]
    clockless.config = clockless.config.replace("interval: 1s", "interval: none, time: none")
    with Served(folder, {line.name: line.config for line in every}, ENV) as served:
        for line in every:
            line.served = served
            if line.name not in ("lost", "impostor", "locked"):
                eventually(line.steps)
        yield SimpleNamespace(served=served, **{line.name: line for line in every})
        served.stop()
        assert "Traceback" not in served.log()


def test_a_closed_loop_reaches_the_minimum_variance(lines):
    line, film = lines.film, Film()
    for count in range(1, 121):
        line.measure(film.read())
        assert len(line.writes) == count
        film.setting = line.writes[-1]
    film.assert_at_minimum_variance()
    steps = line.steps()[1:]
    assert [step["value"] for step in steps] == film.readings
    assert [step["applied"] for step in steps] == [INITIAL, *line.writes[:-1]]


def test_only_a_good_status_is_a_reading(lines):
    line = lines.codes
    for value, status in ((81.0, "UncertainLastUsableValue"), (82.0, "BadSensorFailure")):
        line.measure(value, status)
        assert f"'ns=2;s=codes.value' has the status {status}" in line.problem()
    line.measure(math.nan)
    assert "must hold a finite number, got nan" in line.problem()
    assert not line.writes
    line.measure(83.0, "GoodLocalOverride")
    assert [(step["number"], step["value"]) for step in line.steps()] == [(1, TARGET), (5, 83.0)]
    assert (line.writes, line.problem()) == ([line.steps()[-1]["setting"]], "")


def test_the_setting_in_force_is_what_is_read_back(lines, plant):
    line = lines.valve
    line.measure(83.0)
    line.measure(84.0)
    assert [step["applied"] for step in line.steps()] == [INITIAL] * 3
    plant.set("valve", 49.0, status="UncertainSensorNotAccurate")
    line.measure(85.0)
    assert (len(line.steps()), len(line.writes)) == (4, 2)
    assert "which setting is applied" in line.status()["withheld"]


@pytest.mark.parametrize(
    ("kind", "low", "high"), [("Float", 40.3, 55.7), ("Int16", 41, 55), ("Byte", 41, 55)]
)
def test_a_setting_has_the_type_of_its_node_and_stays_in_range(lines, kind, low, high):
    line = getattr(lines, kind)
    for value in (130.0, 131.0, -100.0):
        line.measure(value)
    assert line.writes == pytest.approx([low, high], rel=2**-23)  # and the same is not written again
    assert all(40.3 <= each <= 55.7 for each in line.writes)
    assert not line.problem()


def test_without_an_output_the_loop_only_advises(lines):
    line = lines.advice
    line.measure(85.0)
    line.measure(86.0)
    last = line.steps()[-1]
    assert last["setting"] < last["applied"] == INITIAL
    assert not line.writes


def test_nothing_is_written_in_manual_or_in_an_unknown_mode(lines, plant):
    line = lines.manual
    plant.set("mode", True, Kind.Boolean)
    line.measure(83.0)
    assert line.status()["manual"]
    assert not line.writes
    plant.set("mode", False, Kind.Boolean)
    line.measure(84.0)
    plant.set("mode", False, Kind.Boolean, "UncertainLastUsableValue")
    line.measure(85.0)
    assert (len(line.steps()), len(line.writes)) == (4, 1)
    assert "the manual node" in line.status()["withheld"]


def test_the_target_and_the_inputs_come_with_the_reading(lines, plant, folder):
    line = lines.sides
    plant.set("aim", 90.0)
    plant.set("speed", 4.0)
    line.measure(81.0)
    loop = spc.load(folder / "loops" / "sides.yaml")
    run = loop.run([TARGET, 81.0], [INITIAL] * 2, target=[TARGET, 90.0], inputs={"speed": [3.0, 4.0]})
    assert line.writes == [run.setting.iloc[-1]]
    plant.set("aim", 90.0, status="BadNoCommunication")
    line.measure(82.0)
    assert (len(line.steps()), len(line.writes)) == (3, 1)


def test_an_old_reading_leads_to_no_write(lines):
    lines.stale.measure(85.0)
    assert not lines.stale.writes
    assert "serve.stale is 10 s" in lines.stale.status()["withheld"]


def test_timestamps_can_be_ignored(lines):
    line = lines.clockless
    line.clock -= 10 * 86_400
    line.measure(83.0)
    line.measure(84.0, "BadSensorFailure")
    assert [step["value"] for step in line.steps()] == [TARGET, 83.0, None]
    assert len(line.writes) == 1


def test_a_refused_write_is_reported_and_not_repeated(lines, plant):
    line = lines.refused
    plant.refused.add(line.knob)
    line.measure(85.0)
    assert "refused the setting with BadWriteNotSupported" in line.problem()
    plant.refused.clear()
    plant.polled(line.value, 3)
    assert not line.writes
    line.measure(86.0)
    assert (len(line.writes), line.steps()[-1]["applied"], line.problem()) == (1, INITIAL, "")


def test_a_dead_sensor_falls_silent_without_a_step(lines, plant):
    plant.set("dead.value", TARGET, stamp=time.time)
    plant.polled("dead.value", 3)
    count = len(lines.dead.steps())  # a timestamp that moves after standing is a measurement
    eventually(lambda: lines.dead.status()["silent"])
    assert len(lines.dead.steps()) == count <= 2


def test_a_wrong_node_stops_no_other_loop(lines, plant):
    eventually(lambda: "node 'ns=2;s=later' has the status BadNodeIdUnknown" in lines.lost.problem())
    lines.nowhere.measure(85.0)
    assert "the output node 'nsu=urn:other;i=7' has the status BadNodeIdUnknown" in lines.nowhere.problem()
    assert len(lines.nowhere.steps()) == 2
    plant.set("later", "eighty", Kind.String)
    eventually(lambda: "must hold a finite number, got a str" in lines.lost.problem())
    lines.text.measure(85.0)
    assert len(lines.text.writes) == 1


def test_a_secure_session_with_a_login(lines, plant):
    lines.secure.measure(85.0)
    assert len(lines.secure.writes) == 1
    assert {secured for user, secured in plant.logins if user} == {True}
    eventually(lambda: "its certificate is not the one in server_certificate" in lines.impostor.problem())
    eventually(lambda: "BadUserAccessDenied" in lines.locked.problem())
    assert lines.impostor.steps() == lines.locked.steps() == []
    assert not any(password in lines.served.log() for password in ENV.values())


def test_a_server_may_take_fewer_nodes_than_it_says(lines, plant):
    logins = [user for user, _ in plant.logins].count(None)
    plant.most_read = MOST_READ - 1
    plant.polled("film.value", 10)
    plant.polled("nowhere.value")
    assert [user for user, _ in plant.logins].count(None) == logins


def test_restarts_count_nothing_twice_and_write_nothing_old(lines, plant):
    line, held, bare = lines.restart, lines.stamping, lines.bare
    plant.set(held.value, 82.0, stamp=time.time)
    plant.set(bare.value, 82.0)
    line.measure(83.0)
    eventually(lambda: len(held.writes) == len(bare.writes) == 1)
    plant.stop()
    eventually(lambda: f"no session with {plant.url}" in line.problem())
    line.clock += 1
    plant.set(line.value, 84.0, stamp=line.clock)
    plant.logins.clear()
    plant.start()
    plant.polled(line.value)
    assert [user for user, _ in plant.logins].count(None) == 1  # for all the loops without a login
    assert (len(line.writes), line.status()["withheld"], line.problem()) == (1, UNKNOWN_AGE, "")
    line.measure(85.0)
    assert "asyncua" not in lines.served.log()
    lines.served.stop()
    lines.served.start()
    plant.polled(line.value)
    assert [step["value"] for step in line.steps()] == [TARGET, 83.0, 84.0, 85.0]
    assert [len(each.writes) for each in (line, held, bare)] == [2, 1, 1]
    assert [len(each.steps()) for each in (held, bare)] == [2, 2]


@pytest.mark.long
def test_a_server_that_never_answers_holds_up_nothing(plant, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        stuck = Line(plant, "stuck", server=f"opc.tcp://127.0.0.1:{mute.getsockname()[1]}")
        well = Line(plant, "well")
        with Served(tmp_path, {line.name: line.config for line in (stuck, well)}) as served:
            stuck.served = well.served = served
            eventually(well.steps)
            well.measure(85.0)
            assert len(well.writes) == 1
            eventually(lambda: "no answer in 10 s" in stuck.problem())
            served.stop()


@pytest.mark.long
def test_a_thousand_loops_share_one_session(folder, tmp_path):
    with Plant(folder) as plant:
        many = [Line(plant, f"loop{number}", poll="1s") for number in range(1000)]
        with Served(tmp_path, {line.name: line.config for line in many}) as served:
            plant.polled(many[-1].value)
            for line in many:
                plant.set(line.value, 85.0, stamp=line.clock + 1)
            eventually(lambda: len(plant.writes) == len(many))
            assert served.get("/health")["problems"] == []
        assert len(plant.logins) == 1


STAMPS = {"measurement": lambda made, now: made, "request": lambda made, now: now, "none": lambda *_: None}


def sampled(updates, stamps, until, every=2.0, interval=10.0):
    """The readings that polling finds in a tag with these values, by their times."""
    sampler, found = Sampler(interval), []
    for now in np.arange(0.5, until, every).tolist():
        made = max(each for each in updates if each <= now)
        found.append(sampler.see(Look(updates[made], STAMPS[stamps](made, now), now, now)))
    return [each for each in found if each]


@pytest.mark.parametrize("stamps", STAMPS)
@pytest.mark.parametrize("period", [9.7, 10, 10.3, 35])
def test_each_update_of_a_slow_sensor_counts_once(stamps, period):
    updates = {count * period + 0.6 * (count % 2): float(count) for count in range(100)}
    found = sampled(updates, stamps, 110 * period)
    assert [each.value for each in found] == list(updates.values())
    assert [each.doubt for each in found] == [UNKNOWN_AGE] + [None] * 99


@pytest.mark.parametrize("stamps", STAMPS)
@pytest.mark.parametrize(("period", "every"), [(0.7, 2), (0.7, 3), (0.7, 10), (3, 1), (4.5, 0.5)])
def test_a_fast_tag_gives_one_reading_an_interval(stamps, period, every):
    found = sampled({count * period: float(count) for count in range(1000)}, stamps, 500, every)
    assert len(found) == 50
    assert all(5 <= span <= 15 for span in np.diff([each.time for each in found]))  # so no gap is counted


@pytest.mark.parametrize(("stamps", "count"), [("measurement", 5), ("request", 1), ("none", 1)])
def test_an_equal_value_counts_only_if_its_timestamp_is_that_of_a_measurement(stamps, count):
    assert len(sampled(dict.fromkeys(range(0, 50, 10), 7.0), stamps, 200)) == count


def test_the_timestamp_of_a_scan_is_not_that_of_a_measurement():
    assert len(sampled(dict.fromkeys(range(0, 200, 3), 7.0), "measurement", 200, every=1)) == 1


@pytest.mark.parametrize("stamps", STAMPS)
def test_a_jump_between_readings_is_heard_late(stamps):
    first, second = sampled({0: 7.0, 3: 9.0}, stamps, 100)
    assert (second.value, second.time - first.time, second.doubt) == (9.0, 10, PASSED_OVER)


def test_a_value_stamped_anew_after_an_outage_is_no_reading():
    for outage in (Sampler.disconnect, lambda sampler: sampler.see(Look(None, None, 30, 30))):
        sampler = Sampler(10, 7.0, 0)
        assert not any(sampler.see(Look(7.0, 0, now, now)) for now in range(20))
        assert not outage(sampler)
        assert not sampler.see(Look(7.0, 40, 40, 40))


def test_without_an_interval_each_change_counts_and_a_failure_once():
    found = sampled({0: 7.0, 2: 8.0, 4: None, 20: 9.0, 40: 9.0}, "measurement", 60, interval=None)
    assert [each.value for each in found] == [7.0, 8.0, None, 9.0]


@pytest.mark.parametrize(
    ("setting", "applied", "kind", "limits", "written"),
    [
        (300.0, 250, Kind.Byte, {"min": -500, "max": 500}, 255),
        (-3.0, 5, Kind.UInt32, {"min": -500, "max": 500}, 0),
        (51.6, 50, Kind.Int16, {"min": 0, "max": 100, "max_step": 1.6}, 51),
        (99.5, 120, Kind.Int16, {"min": 0, "max": 99.5, "max_step": 2}, 99),
        (0.5, -9, Kind.Int16, {"min": 0.5, "max": 100, "max_step": 2}, 1),
        (0.5, 0, Kind.Int16, {"min": 0.2, "max": 0.8}, None),
        (0.1, 0, Kind.Float, {"min": 0, "max": 0.1}, 0.09999999403953552),
    ],
)
def test_rounding_passes_no_limit(setting, applied, kind, limits, written):
    new = fitted(setting, applied, kind, spc.Actuator(**limits))
    assert (new and new.Value) == written


def config_with(folder, loop=FILM, **keys):
    keys = {"server": "opc.tcp://127.0.0.1", "value": "ns=2;s=A"} | keys
    listed = "".join(f"    {key}: {text}\n" for key, text in keys.items())
    path = folder / "other" / "loop.yaml"
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"{loop}\nserve:\n  opcua:\n{listed}")
    return path


def test_defaults_and_the_kinds_of_node_id(folder):
    guid = "72962b91-fa75-4ae6-8d28-b404dc7daf63"
    keys = {"value": 'ns=3;s="DB"."x;y"', "output": "i=0", "target": f"g={guid}", "manual": "ns=1;b=YWI="}
    opcua = read_config(config_with(folder, FILM + "input: {interval: 2s}", **keys)).serving.opcua
    assert (opcua.server, opcua.poll, opcua.applied) == ("opc.tcp://127.0.0.1:4840", 0.4, opcua.output)
    assert [getattr(opcua, key).identifier for key in keys] == ['"DB"."x;y"', 0, UUID(guid), b"ab"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"server": "http://127.0.0.1"}, "server must be an address such as opc.tcp"),
        ({"server": "opc.tcp://127.0.0.1:port"}, "server must be an address"),
        ({"server": "opc.tcp://me:hunter2@127.0.0.1"}, "must hold no login; give username and password_env$"),
        ({"value": "none"}, "serve.opcua needs a value"),
        *[
            ({"value": text}, "value must be a node id")
            for text in ("A", "ns=70000;i=1", "i=x", "g=1", "b=?")
        ],
        ({"output": "ns=2;s=A"}, "output must be another node than value"),
        ({"output": "i=1", "loop": LEVEL}, "output needs a controller"),
        ({"applied": "i=1", "loop": LEVEL}, "applied needs a plant"),
        ({"manual": "i=1", "loop": LEVEL}, "manual needs a controller"),
        ({"inputs": "{speed: i=1}"}, "inputs needs a feed_forward"),
        ({"loop": FORWARD}, "needs a node for the input 'speed'"),
        ({"loop": FILM + "input: {interval: 1}"}, "needs input.interval to have a unit"),
        ({"loop": FILM + "input: {interval: 1s}", "poll": "2s"}, "no longer than input.interval"),
        ({"password": "hunter2"}, "did you mean 'password_env'"),
        ({"username": "me"}, "username needs password_env"),
        ({"key": "a.pem"}, "key needs certificate and server_certificate"),
        (SECURE | {"password_env": "SPC_UNSET"}, "SPC_UNSET, which is not set"),
        (SECURE | {"certificate": "gone.der"}, "certificate: cannot read .*gone.der"),
        (SECURE | {"server_certificate": "../server.pem"}, "must be an X.509 certificate"),
        (SECURE | {"key": "../client.der"}, "must be an RSA private key"),
        (SECURE | {"key": "../server.pem"}, "must be the key of .*client.der"),
    ],
)
def test_mistakes_name_their_line(folder, monkeypatch, keys, message):
    monkeypatch.setenv("PLC_PASSWORD", PASSWORD)
    with pytest.raises(InputError, match=rf"loop.yaml, line \d+: .*{message}"):
        login_for(read_config(config_with(folder, **keys)).serving.opcua)


def test_two_loops_may_not_write_one_node(folder, write, spc_command):
    text = config_with(folder, output="ns=2;s=B").read_text()
    done = spc_command("serve", write("a.yaml", text), write("b.yaml", text), "--port", 0, status=2)
    assert "the loop 'a' writes to 'ns=2;s=B' too" in done.stderr
