import asyncio
import json
import random
import sqlite3
import threading
import time
from contextlib import asynccontextmanager, closing, contextmanager
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

from spc.errors import InputError
from spc.files.config import read_config
from spc.files.layout import Layout
from spc.service import mqtt, mqtt_client, mqtt_link, mqtt_marker, mqtt_outlet
from spc.service.message import message_from
from spc.service.mqtt_connection import Connection
from spc.service.mqtt_login import client_id_of
from spc.service.mqtt_payload import data_from, readings_from
from spc.service.service import Service
from spc.store.readings import Readings
from spc.store.store import Store
from tests.brokers import PATIENCE, Broker, Plant, certify
from tests.services import FILM, INITIAL, LEVEL, Film, Served, eventually, stored_states

OFF_TARGET = {"value": 83.0, "applied": INITIAL}
PASSWORD = "a pass phrase"
GUARDED = """
listener {other} 127.0.0.1
certfile broker.pem
keyfile broker.key
cafile client.pem
require_certificate true
password_file passwords
"""
RULED = "listener {other} 127.0.0.1\nallow_anonymous true\nacl_file rules"


def config(name, url, base=FILM, stale="60s", **keys):
    topics = {kind: f"out/{name}/{kind}" for kind in ("steps", "alarms", *["output"] * (base == FILM))}
    section = {"broker": url, "readings": f"in/{name}", **topics, **keys}
    return base + f"serve: {json.dumps({'stale': stale, 'mqtt': section})}\n"


# The real command, shared by the tests that need not stop it. Each has loops of its own.


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    broker = Broker(folder, GUARDED)
    broker.add_user("spc", PASSWORD)
    for name in ("broker", "client"):
        certify(folder, name)
    secure = f"mqtts://127.0.0.1:{broker.other}"
    login = {"username": "spc", "password_env": "RIGHT", "ca": "../broker.pem"}
    login |= {"certificate": "../client.pem", "key": "../client.key"}
    configs = {name: config(name, broker.url) for name in ("probe", "film", "old", "manual", "posted")}
    configs |= {name: config(name, broker.url, LEVEL) for name in ("junk", "alarming")}
    configs |= {
        "advice": config("advice", broker.url, output=None),
        "width": config("width", broker.url, LEVEL + "input: {value: w}\n", readings="in/gauge"),
        "height": config("height", broker.url, LEVEL + "input: {value: h}\n", readings="in/gauge"),
        "secure": config("secure", secure, LEVEL, **login),
        "wrong": config("wrong", secure, LEVEL, **login | {"password_env": "WRONG", "client_id": "a"}),
        "doubted": config("doubted", secure, LEVEL, **login | {"ca": "../client.pem", "client_id": "b"}),
    }
    secrets = {"RIGHT": PASSWORD, "WRONG": "not the phrase"}
    with broker, Plant(broker) as plant, Served(folder, configs, secrets) as served:
        eventually(lambda: plant.send("probe", OFF_TARGET) or plant.has("probe", "output"), PATIENCE)
        yield served, plant


def assert_no_setting(plant, loop):
    """After its step. The service publishes in order, so a setting would come before a later step."""
    plant.next(loop, "steps")
    while plant.has("probe", "steps"):
        plant.next("probe", "steps")
    value = random.uniform(79, 81)
    plant.send("probe", value)
    eventually(lambda: plant.next("probe", "steps")["value"] == value)
    assert not plant.has(loop, "output")


def test_a_closed_loop_reaches_the_minimum_variance(site):
    (served, plant), film = site, Film()
    for number in range(1, 301):
        now = time.time()
        plant.send("film", {"time": now, "value": film.read(), "applied": film.setting})
        message = plant.message("film", "output")
        order = json.loads(message.payload)
        assert (order["loop"], order["number"], order["time"]) == ("film", number, now)
        film.setting = order["setting"]
    film.assert_at_minimum_variance()
    assert list(order) == ["loop", "setting", "number", "time", "expires"]
    assert message.qos == 0
    assert 0 < message.properties.MessageExpiryInterval <= 60
    assert now + 59 < datetime.fromisoformat(order["expires"]).timestamp() <= time.time() + 60
    assert plant.next("film", "steps") == served.steps("film")[0] | {"loop": "film"}


def test_an_old_reading_leads_to_no_setting(site):
    served, plant = site
    plant.send("old", OFF_TARGET | {"timestamp": round((time.time() - 100) * 1000)})
    assert_no_setting(plant, "old")
    assert "serve.stale is 60 s" in served.status("old")["withheld"]


def test_manual_mode_sends_no_setting(site):
    served, plant = site
    served.post("manual", {"manual": True}, "mode")
    plant.send("manual", OFF_TARGET)
    assert_no_setting(plant, "manual")
    assert served.status("manual")["withheld"] == "the loop is in manual mode"


def test_without_an_output_the_loop_only_advises(site):
    served, plant = site
    plant.send("advice", OFF_TARGET)
    assert_no_setting(plant, "advice")
    assert served.steps("advice")[0]["setting"] != INITIAL


def test_a_posted_reading_is_published_and_leads_to_no_setting(site):
    served, plant = site
    served.post("posted", OFF_TARGET)
    assert_no_setting(plant, "posted")


def test_an_alarm_is_published(site):
    served, plant = site
    plant.send("alarming", 25)
    message = plant.message("alarming", "alarms")
    alarm = json.loads(message.payload)
    assert (message.qos, alarm["loop"], alarm["id"]) == (1, "alarming", served.episodes("alarming")[0]["id"])


def test_two_loops_read_one_topic(site):
    _, plant = site
    plant.send("gauge", {"w": 9.5, "h": 10.5})
    assert [plant.next(loop, "steps")["value"] for loop in ("width", "height")] == [9.5, 10.5]


def test_bad_payloads_are_kept_and_block_nothing(site):
    served, plant = site
    junk = [b"", b"{", b"\xff\x00", b"80,1", b"[[]]", b"{}", b'{"value": 1, "time": "soon"}'] * 20
    assert len(junk) > mqtt_client.WINDOW
    for payload in [*junk, b"Bad", b"10.5"]:
        plant.publish("junk", payload)
    assert [plant.next("junk", "steps")["value"] for _ in range(2)] == [None, 10.5]
    with closing(sqlite3.connect(served.store)) as db:
        query = "SELECT reading FROM skipped JOIN loops ON loop = id WHERE name = 'junk' ORDER BY number"
        kept = [text for (text,) in db.execute(query)]
    assert kept == [payload.decode(errors="backslashreplace") for payload in junk]


def test_tls_with_a_login(site):
    served, plant = site
    eventually(lambda: "Connected to mqtts://" in served.log())
    plant.send("secure", 10.5)
    assert plant.next("secure", "steps")["value"] == 10.5
    assert served.status("secure")["problems"] == []


@pytest.mark.parametrize(
    ("loop", "problem"),
    [("wrong", "refused the connection: Not authorized"), ("doubted", "certificate verify failed")],
)
def test_a_failed_login_is_reported(site, loop, problem):
    served, _ = site
    eventually(lambda: problem in str(served.status(loop)["problems"]))
    assert served.get("/health")["status"] == "degraded"
    assert served.post(loop, {"value": 10})["number"] == 1
    assert "phrase" not in served.log()
    assert "Traceback" not in served.log()


@pytest.mark.parametrize("kills", [3, pytest.param(100, marks=pytest.mark.long)])
def test_crashes_lose_nothing_and_count_nothing_twice(tmp_path, kills):
    films = {f"film{number}": Film(number) for number in range(4)}
    sent, enough, goal = {name: [] for name in films}, threading.Event(), 0

    def load():
        acknowledged = threading.Semaphore(0)
        plant.client.on_publish = lambda *_: acknowledged.release()
        while not enough.wait(0.005):
            if sum(map(len, sent.values())) > goal + 1500:  # or the backlog grows with every start
                continue
            for name, film in films.items():
                sent[name].append({"time": 1.7e9 + len(sent[name]), "value": film.read(), "applied": INITIAL})
                plant.publish(name, sent[name][-1])
            for _ in films:  # or after a reconnect paho would let new readings overtake those it kept
                assert acknowledged.acquire(timeout=PATIENCE)

    def stored():
        return sum(status["readings"] for status in served.get("/loops"))

    with Broker(tmp_path) as broker, Plant(broker) as plant:
        configs = {name: config(name, broker.url, steps=None) for name in films}
        with Served(tmp_path, configs) as served:
            eventually(lambda: "Connected to" in served.log())
            loader = threading.Thread(target=load)
            loader.start()
            try:
                for kill in range(kills):
                    if kill % 10 == 1:
                        broker.stop()
                        broker.start()
                    goal = stored() + random.randrange(1, 300)
                    eventually(lambda: stored() >= goal, PATIENCE)  # noqa: B023
                    served.kill()
                    served.start()
            finally:
                enough.set()
                loader.join()
            eventually(lambda: stored() >= sum(map(len, sent.values())), PATIENCE)
            served.stop()
    with closing(sqlite3.connect(served.store)) as db:
        assert db.execute("SELECT * FROM skipped").fetchall() == []
        for key, name in db.execute("SELECT id, name FROM loops").fetchall():
            steps = [step for each in Readings(db, key).every() for step in each.dicts()]
            assert [{key: step[key] for key in sent[name][0]} for step in steps] == sent[name]
    with service_of(tmp_path, configs, "unbroken.db") as unbroken, unbroken.store.transaction():
        for name, station in unbroken.stations.items():
            for start in range(0, len(sent[name]), 1000):
                station.take(
                    message_from(sent[name][start : start + 1000], station.config.layout), time.time()
                )
    assert stored_states(served.store) == stored_states(tmp_path / "unbroken.db")


# The service within this process, where a start costs nothing and a fault can be placed exactly.


@contextmanager
def service_of(folder, configs, store="plant.db"):
    for name, text in configs.items():
        (folder / f"{name}.yaml").write_text(text)
    with closing(Store(folder / store)) as opened:
        yield Service(opened, [read_config(folder / f"{name}.yaml") for name in configs])


async def until(condition):
    async with asyncio.timeout(PATIENCE):
        while not condition():
            await asyncio.sleep(0.005)


def values(station):
    return [step["value"] for steps in station.journal.readings.latest(10_000) for step in steps.dicts()]


def skipped(station):
    return [each["reason"] for each in station.journal.logbook.skipped()]


class Rig:
    """A broker, a plant, and the loop `film` beside `probe`."""

    def __init__(self, folder, broker, plant):
        self.folder, self.broker, self.plant = folder, broker, plant
        self.configs = {name: config(name, broker.url) for name in ("film", "probe")}

    @asynccontextmanager
    async def serving(self, steering=True):
        with service_of(self.folder, self.configs) as self.service:
            async with self.service.running(mqtt.tasks(self.service)):
                if steering:
                    await self.probe()
                yield self.service.stations.get("film")

    async def probe(self):
        """Until a fresh reading gets its setting. All that was published before has then been heard."""
        probe, plant = self.service.stations["probe"], self.plant
        before = probe.loop._count

        def answered():
            if plant.has("probe", "output"):
                return plant.next("probe", "output")["number"] > before
            plant.send("probe", OFF_TARGET)
            return False

        await until(answered)


@pytest.fixture
def rig(request, tmp_path):
    (tmp_path / "rules").write_text(
        "topic readwrite in/#\ntopic write out/+/steps\ntopic write out/+/output\n"
    )
    with Broker(tmp_path, getattr(request, "param", "")) as broker, Plant(broker) as plant:
        yield Rig(tmp_path, broker, plant)


@pytest.mark.parametrize("time_of", [lambda _: None, lambda count: count, lambda _: time.time()])
def test_a_backlog_is_stored_and_leads_to_no_setting(rig, time_of):
    async def scenario():
        async with rig.serving():
            pass
        for count in range(250):
            rig.plant.send("film", OFF_TARGET | {"time": time_of(count)})
        async with rig.serving() as film:
            assert len(values(film)) == 250
            assert film.withheld == "the reading may have waited at the broker"
            assert not rig.plant.has("film", "output")
            rig.plant.send("film", OFF_TARGET | {"time": time_of(250)})
            await until(lambda: rig.plant.has("film", "output"))
            assert rig.plant.next("film", "output")["number"] == 251

    asyncio.run(scenario())


def test_a_retained_reading_counts_at_most_once_and_leads_to_no_setting(rig):
    async def scenario():
        rig.plant.send("film", OFF_TARGET | {"time": time.time()}, retain=True)
        rig.plant.send("bare", OFF_TARGET, retain=True)
        for client_id in ("first", "first", "second"):  # a new session is sent them again
            names = ("film", "bare", "probe")
            rig.configs = {name: config(name, rig.broker.url, client_id=client_id) for name in names}
            async with rig.serving() as film:
                bare = rig.service.stations["bare"]
                assert (values(film), values(bare)) == ([83], [])
                assert "retained" in skipped(bare)[0]
        assert not rig.plant.has("film", "output")

    asyncio.run(scenario())


def test_of_a_burst_only_the_newest_leads_to_a_setting(rig, monkeypatch):
    async def scenario():
        async with rig.serving():
            for _ in range(20):  # while the service's own thread does nothing
                rig.plant.send("film", OFF_TARGET)
            eventually(lambda: len(burst) == 20)
            await rig.probe()
            assert rig.plant.next("film", "output")["number"] == 20

    def noted(client, data, message, real=mqtt_client.OneTimeClient._received):
        real(client, data, message)
        burst.extend([message] * (message.topic == "in/film"))

    burst = []
    monkeypatch.setattr(mqtt_client.OneTimeClient, "_received", noted)
    asyncio.run(scenario())


def test_a_reading_held_up_on_a_live_connection_leads_to_no_setting(rig):
    async def scenario():
        rig.configs["film"] = config("film", rig.broker.url, stale="200ms")
        async with rig.serving() as film:
            rig.plant.send("film", OFF_TARGET)
            time.sleep(0.25)  # the service stalls, and the reading has no time to show it
            await until(lambda: film.totals["readings"] and "since the start" not in film.withheld)
            assert "serve.stale is 0.2 s" in film.withheld

    asyncio.run(scenario())


def test_redelivered_readings_count_once_and_lead_to_no_setting(rig, monkeypatch):
    async def scenario():
        async with rig.serving() as film:
            with monkeypatch.context() as patch:  # as if it died between the commit and the ack
                lost = []
                patch.setattr(Connection, "acknowledge", lambda _, sent: lost.append(sent.topic))
                rig.plant.send("film", 81)
                rig.plant.send("film", b"Bad")
                await until(lambda: lost.count("in/film") == 2)
            rig.service.store.db.execute("PRAGMA query_only = 1")
            rig.plant.send("film", OFF_TARGET)
            await until(lambda: rig.service.desk.problem)
        async with rig.serving() as film:
            np.testing.assert_array_equal(values(film), [81, np.nan, 83])
            assert ["came again" in reason for reason in skipped(film)] == [True, True]
            assert film.withheld == "the broker has delivered the reading before"
            assert not rig.plant.has("film", "output")

    asyncio.run(scenario())


def test_readings_wait_in_order_until_the_store_works(rig, monkeypatch):
    async def scenario():
        async with rig.serving() as film:
            rig.service.store.db.execute("PRAGMA query_only = 1")
            for count in range(150):
                rig.plant.send("film", 80 + count / 100)
            await until(lambda: rig.service.desk.problem)
            rig.service.store.db.execute("PRAGMA query_only = 0")
            await rig.probe()
            assert values(film) == [80 + count / 100 for count in range(150)]

    monkeypatch.setattr("spc.service.mqtt_intake.PAUSE", 0.01)
    asyncio.run(scenario())


def test_a_failing_loop_blocks_no_other(rig):
    async def scenario():
        async with rig.serving() as film:
            film.journal.record = lambda *_: 1 / 0
            for _ in range(mqtt_client.WINDOW + 1):
                rig.plant.send("film", [80, 81])
            await rig.probe()
            assert ["ZeroDivisionError" in reason for reason in skipped(film)] == [True] * 202

    asyncio.run(scenario())


def test_a_flood_at_qos_0_waits_in_the_socket(rig, monkeypatch):
    async def scenario():
        async with rig.serving() as film:
            for count in range(100):
                rig.plant.publish("film", 80 + count / 100, qos=0)
            await until(lambda: len(values(film)) == 100)
        assert max(sizes) <= 5

    async def messages(connection, real=Connection.messages):
        taken = await real(connection)
        sizes.append(len(taken) + len(connection.inbox))
        return taken

    sizes = []
    monkeypatch.setattr(mqtt_client, "ROOM", 5 * mqtt_client.OVERHEAD)
    monkeypatch.setattr(Connection, "messages", messages)
    asyncio.run(scenario())


def test_offline_the_newest_alarms_wait_and_nothing_else(rig, monkeypatch):
    async def scenario():
        async with rig.serving() as film:
            rig.broker.stop()
            await until(lambda: "mqtt" in film.problems)
            readings = ([80] * 50 + [180]) * 3
            outcome = await rig.service.take(film, message_from(readings, film.config.layout))
            assert len(outcome.raised) > 2
            rig.broker.start()
            rig.plant.subscribed.get(timeout=PATIENCE)
            await rig.probe()
            assert film.problems == {}
            await until(lambda: rig.plant.heard("out/film/alarms").qsize() == 2)
            heard = [rig.plant.next("film", "alarms")["id"] for _ in range(2)]
            assert heard == [episode["id"] for episode in outcome.raised[-2:]]
            assert not rig.plant.has("film", "steps")

    monkeypatch.setattr(mqtt_outlet, "MOST_ALARMS", 2)
    asyncio.run(scenario())


@pytest.mark.parametrize("rig", [RULED], indirect=True)
def test_a_broker_that_forbids_the_marker_or_alarms_is_reported(rig):
    async def scenario():
        url = f"mqtt://127.0.0.1:{rig.broker.other}"
        rig.configs = {"film": config("film", url, client_id="me"), "level": config("level", url, LEVEL)}
        async with rig.serving(steering=False) as film:
            await until(lambda: "write and read spc/me/marker" in film.problems.get("mqtt", ""))
            rig.plant.send("film", OFF_TARGET)
            await until(lambda: film.withheld == "the reading may have waited at the broker")
            level = rig.service.stations["level"]
            await rig.service.take(level, message_from(25, level.config.layout))
            await until(lambda: "refused an alarm on 'out/level/alarms'" in level.problems.get("mqtt", ""))

    asyncio.run(scenario())


def test_a_marker_that_never_comes_back_is_reported(rig, monkeypatch):
    async def scenario():
        rig.configs = {"film": config("film", rig.broker.url)}
        async with rig.serving(steering=False) as film:
            await until(lambda: "has not come back" in film.problems.get("mqtt", ""))

    monkeypatch.setattr(mqtt_marker, "PATIENCE", 0.05)
    monkeypatch.setattr(mqtt_marker.Marker, "notice", lambda *_: None)
    asyncio.run(scenario())


def test_a_refused_subscription_is_reported_and_asked_for_again(rig, monkeypatch):
    async def scenario():
        async with rig.serving(steering=False) as film:
            await until(lambda: "refused a subscription to 'in/film'" in film.problems.get("mqtt", ""))
            assert rig.service.stations["probe"].problems == {}
            monkeypatch.setattr(Connection, "subscribe", real)
            await until(lambda: not film.problems)

    async def refusing(connection, topics):  # mosquitto's ACL file grants them all, and then sends nothing
        codes = await real(connection, topics)
        codes[0].set("Not authorized")
        return codes

    real = Connection.subscribe
    monkeypatch.setattr(Connection, "subscribe", refusing)
    monkeypatch.setattr(mqtt_link, "ASK_AGAIN", 0.02)
    asyncio.run(scenario())


def test_a_fault_in_the_network_thread_is_reported_and_loses_nothing(rig, monkeypatch):
    async def scenario():
        async with rig.serving() as film:
            with monkeypatch.context() as patch:
                patch.setattr(mqtt_client, "ROOM", None)
                rig.plant.send("film", 81)
                await until(lambda: "TypeError" in film.problems.get("mqtt", ""))
            await until(lambda: values(film) == [81] and not film.problems)

    asyncio.run(scenario())


def test_the_topic_of_a_removed_loop_blocks_nothing(rig, caplog):
    async def scenario():
        async with rig.serving():
            del rig.configs["film"]
        for _ in range(mqtt_client.WINDOW + 1):
            rig.plant.send("film", 80)
        async with rig.serving():
            assert caplog.text.count("no loop reads 'in/film'") == 1

    asyncio.run(scenario())


# Payloads and configs


@pytest.mark.parametrize(
    ("payload", "value", "instant"),
    [
        *[(text, 80.5, np.nan) for text in (b"80.5", b" +80.5\r\n", b'"80.5"', b"080.5\0", b"[80.5]")],
        *[(text, np.nan, np.nan) for text in (b"Bad", b"I/O Timeout", b'"Bad"', b"null", b"NaN", b"#N/A")],
        (b'{"value": 1, "timestamp": 1700000000500, "unit": "mm", "uptime": 3}', 1, 1700000000.5),
        (b'{"value": 1, "time": 5, "timestamp": 6, "ts": 7}', 1, 5),
        (b'{"value": 1, "status": "running", "air_quality": "bad"}', 1, np.nan),
        *[
            (b'{"value": 1, %s}' % pair, 1, np.nan)
            for pair in (b'"quality": "GOOD"', b'"quality": 192', b'"q": true', b'"StatusCode": 0')
        ],
        *[
            (b'{"value": 1, %s}' % pair, np.nan, np.nan)
            for pair in (
                *(b'"Quality": "Uncertain"', b'"quality": 24', b'"q": false', b'"opc_quality": 0'),
                *(b'"status_code": 2147483648', b'"status": "BadSensorFailure"'),
            )
        ],
    ],
)
def test_a_payload_is_read(payload, value, instant):
    message = readings_from(data_from(payload), Layout())
    np.testing.assert_array_equal([*message.batch.values, *message.instants], [value, instant])


@pytest.mark.parametrize(
    ("payload", "error"),
    [
        *[(text, "must be JSON, a number") for text in (b"", b"80.1 mm", b"80,1", b"T=80", b"\xff")],
        (b'{"value": 1', "not valid JSON"),
        (b"true", "must be an object"),
        (b'{"value": 1, "ts": 5}', "give 'input.time: ts'"),
        (b'{"value": 1, "Timestamp": 5}', "give 'input.time: Timestamp'"),
        (b'{"value": 1, "quality": 0}', "0 and 1 differ"),
        (b'{"value": 1, "q": 12}', "q must be Good"),
    ],
)
def test_a_doubtful_payload_is_refused(payload, error):
    with pytest.raises(InputError, match=error):
        readings_from(data_from(payload), Layout())


def test_the_config_names_the_keys():
    layout = Layout(time="t", value="v")
    items = [{"v": 1, "value": 9, "t": 5, "time": 9}, {"v": 2, "t": 6, "v_quality": "Bad"}]
    message = readings_from(items, layout)
    np.testing.assert_array_equal([message.batch.values, message.instants], [[1, np.nan], [5, 6]])
    assert readings_from({"value": 1, "ts": 5}, Layout(use_times=False)).times == [None]


LOCAL, SECURE = "mqtt://127.0.0.1:1", "mqtts://127.0.0.1:1"  # nothing connects in these tests


@pytest.mark.parametrize(
    ("keys", "error"),
    [
        ({"broker": None}, "needs a broker"),
        *[
            ({"broker": url}, "must be mqtt://host:port")
            for url in ("a:1883", "ws://a", "mqtt://a:b", "mqtt://a/b")
        ],
        ({"broker": "mqtt://me:hush@a"}, "must hold no login"),
        ({"password": "hush"}, "a config holds no password"),
        ({"password_env": "SPC_TEST_UNSET"}, "needs serve.mqtt.username"),
        ({"username": "me", "password_env": "SPC_TEST_UNSET", "client_id": "a"}, "UNSET, which is not set"),
        ({"readings": "in/+"}, "without the wildcards"),
        ({"readings": None}, "output needs serve.mqtt.readings"),
        (dict.fromkeys(("readings", "steps", "alarms", "output")), "needs a topic"),
        ({"steps": "in/a"}, "steps must differ from serve.mqtt.readings"),
        ({"steps": "out/a/output"}, "output must differ from serve.mqtt.steps"),
        ({"alarms": "in/b"}, "differ from serve.mqtt.readings of the loop 'b'"),
        ({"output": "out/b/output"}, "differ from serve.mqtt.output of the loop 'b'"),
        ({"readings": "out/b/steps"}, "differ from serve.mqtt.steps of the loop 'b'"),
        ({"ca": "a.yaml"}, "must begin with mqtts://"),
        ({"broker": SECURE, "ca": "absent.pem"}, "ca must name a file that can be read"),
        ({"broker": SECURE, "ca": "a.yaml"}, "ca must name a file of certificates"),
        ({"broker": SECURE, "certificate": "a.yaml"}, "certificate must name a certificate"),
    ],
)
def test_a_mistake_stops_the_start(tmp_path, keys, error):
    configs = {"b": config("b", LOCAL), "a": config("a", LOCAL, **keys)}
    with pytest.raises(InputError, match=rf"a\.yaml, line \d+: .*{error}") as raised:  # noqa: SIM117
        with service_of(tmp_path, configs) as service:
            mqtt.tasks(service)
    assert "hush" not in str(raised.value)


def test_one_client_id_has_one_login(tmp_path):
    configs = {name: config(name, LOCAL, username=name, client_id="same") for name in "ab"}
    with service_of(tmp_path, configs) as service, pytest.raises(InputError, match="username differs"):
        mqtt.tasks(service)


def test_loops_share_a_connection_whose_id_follows_the_store(tmp_path):
    configs = {name: config(name, LOCAL) for name in "ab"} | {"c": config("c", LOCAL, username="c")}
    with service_of(tmp_path, configs) as service:
        assert [len(task.stations) for task in mqtt.tasks(service)] == [2, 1]
        section = service.stations["a"].config.serving.mqtt
    ids = [client_id_of(section, store) for store in (Path("a.db"), Path.cwd() / "a.db", Path("b.db"))]
    assert ids[0] == ids[1] != ids[2]
