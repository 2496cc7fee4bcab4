"""The parsers under test. Each draws a damaged input, and feeds it to the product as a user would."""

import asyncio
import json
import time
import warnings
from itertools import count
from pathlib import Path

import spc
from spc.core.arguments import arguments
from spc.files.config import read_config
from spc.files.document import read_document
from spc.files.layout import Layout
from spc.files.options import with_options
from spc.files.plugins import registered
from spc.files.stream import Skipped, StreamReader, arrivals
from spc.files.study import read_study
from spc.service.app import application
from spc.service.mqtt_payload import data_from, readings_from
from spc.service.mqtt_repeats import take_once
from spc.service.service import Service
from spc.service.station import Station
from spc.store.store import Store
from tests.mutations import ODD, mutated_archive, mutated_bytes, mutated_tree
from tests.services import FILM, LEVEL
from tests.test_formats import FORMS

ROOT = Path(__file__).parent.parent
STORED = ROOT / "tests" / "stored"
PARTS, FAMILIES = (json.loads((STORED / f"{name}_1.json").read_text()) for name in ("parts", "families"))
READINGS = [10.5, 9.0, None, 80.0, 1e6, 11.0, 0.0, 10.2]
MONITORS = [{"type": name} for name in sorted(registered("spc.monitors"))]
SEASONAL = {"d": 1, "theta": [0.4], "period": 4, "seasonal_d": 1, "seasonal_theta": [0.6]}
LOOPS = [
    *(case["config"] for case in PARTS + FAMILIES),
    *(case["config"] | {"monitors": ["shewhart", "cusum"], "controller": "mmse"} for case in FAMILIES),
    {"model": SEASONAL, "monitors": MONITORS},
    {"model": {"phi": [0.5], "mean": 2, "transform": "log"}, "monitors": ["ewma", "cuscore"]},
    read_document(STORED / "config_1.yaml").value(),
]


def run(loop, readings):
    loop.run(readings, inputs=dict.fromkeys(loop._inputs, readings) or None)


def go_on(loop, readings):
    """A loop that was accepted has no reason left to refuse."""
    try:
        for reading in readings:
            loop.update(reading)
        loop.skip(3)
        run(loop, readings)
        repr(loop.episodes)
        loop.restore(json.loads(json.dumps(loop.state(), allow_nan=False)))
    except spc.InputError as error:
        raise AssertionError(f"accepted, and then: {error}") from error
    if isinstance(loop.model, spc.ARIMA):  # most families simulate theirs, which is long work
        loop.forecast(2)


class Parser:
    def __init__(self, folder):
        self.folder = folder

    def write(self, name, content):
        (self.folder / name).write_bytes(content)
        return self.folder / name

    def close(self):
        pass


class Tables(Parser):
    TEXTS = (
        "Zeit;Dicke;u\n[UTC];mm;%\n31.03.2024 01:00;80,1;5\n31.03.2024 01:30;Störung;5\n"
        "31.03.2024 03:30;7,6;4\n",
        "t x u\n1 1.5 3\n2 NaN 3\n3 -2 4\n5 1e3 4\n",
        "80.1\n79.4\n\n81\n",
        "time\tx\n23:58\t1.5\n23:59\t2\n00:00\t4\n00:02\t3\n",
        'sep=,\n# Line 3\n"month","x"\n2024-01-31,"1,200.5"\n2024-02-29,="7"\n2024-04-30,8\nTotal,9\n',
        "time,x,u\n2024-10-27T02:30+02:00,5,1\n2024-10-27T02:00+01:00,4,\n2024-10-27T03:00+01:00,7,2\n",
        "Date,Time,x\n3/12/2024,11:00 AM,5 mm\n3/12/2024,12:00 PM,4 mm\n3/13/2024,1:00 PM,6 mm\n",
        '{"time": 1710284400000, "x": 5, "u": 1}\n{"time": 1710284460000, "x": null, "u": 2}\n'
        '{"time": 1710284580000, "x": 6.5}\n',
    )
    OPTIONS = (
        *({"value": name} for name in ("x", "2")),
        *({"value": "x", "applied": name} for name in ("u", "valve")),
        *({"time": name} for name in ("1", "none")),
        *({"interval": length} for length in ("30min", "1", "30d", "0.001s", "none")),
        *({"time_format": form} for form in ("day-first", "%Y-%m-%d %H:%M:%S")),
        *({"timezone": zone} for zone in ("Europe/Berlin", "America/New_York")),
        {"decimal": "comma"},
        {"valid": [0, 100]},
    )

    def __init__(self, folder):
        super().__init__(folder)
        self.samples = [*FORMS.values(), *[(each, {}) for each in self.TEXTS] * 4]

    def draw(self, random):
        content, options = random.choice(self.samples)
        options = options | (random.choice(self.OPTIONS) if random.random() < 0.5 else {})
        if options and random.random() < 0.05:
            options[random.choice(list(options))] = random.choice(ODD)
        if isinstance(content, str):
            content = mutated_bytes(random, content.encode())
            if random.random() < 0.2:
                encoding = random.choice(["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
                content = content.decode(errors="replace").encode(encoding, "replace")
                content = mutated_bytes(random, content) if random.random() < 0.3 else content
            return content, options
        way = random.random() if content.startswith(b"PK") else 0
        if way < 0.1:
            return mutated_bytes(random, content), options
        return mutated_archive(random, content), options

    def feed(self, content, options):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "export.dat: ", UserWarning)  # the reader's own doubts
            repr(spc.read(self.write("export.dat", content), **options).iloc[[0, -1]])


class Pipes(Tables):
    def __init__(self, folder):
        super().__init__(folder)
        self.samples = [sample for sample in self.samples if isinstance(sample[0], str)]

    def draw(self, random):
        content, options = super().draw(random)
        # Flags are text.
        options = {key: str(given) for key, given in options.items() if key != "valid"}
        return content, options, random.choice([1, 3, 50, 65_536]) if len(content) < 1000 else 65_536

    def feed(self, content, options, size):
        pieces = (content[start : start + size] for start in range(0, len(content), size))
        reader = StreamReader(with_options(Layout(), options), None)
        items = [item for lines in arrivals(lambda _: next(pieces, b"")) for item in reader.read(lines)]
        if items and all(isinstance(item, Skipped) for item in items):
            raise spc.InputError(items[0].reason)


class Configs(Parser):
    def __init__(self, folder):
        super().__init__(folder)
        files = [*sorted((ROOT / "configs").glob("*.yaml")), STORED / "calibrated_1.yaml"]
        self.learn([*files, *[STORED / "config_1.yaml"] * 10], LOOPS)
        for group, key in (("spc.monitors", "monitors"), ("spc.controllers", "controller")):
            for name, point in sorted(registered(group).items()):
                # Every argument is there to be damaged. Finding a limit for an arl0 is long work.
                given = {key: value for key, value in point.load()()._settings().items() if key != "arl0"}
                part = {"type": name, **{key: value for key, value in given.items() if value is not None}}
                self.trees += [PARTS[0]["config"] | {key: [part] if key == "monitors" else part}] * 2
                self.keys += [key for key in arguments(point.load()) if key != "arl0"]

    def learn(self, files, trees):
        self.texts = [path.read_bytes() for path in files]
        self.trees = [*(read_document(path).value() for path in files), *trees]
        self.keys = sorted(set(_keys(self.trees)) - {"arl0", "false_alarms"})

    def draw(self, random):
        if random.random() < 0.25:
            return (mutated_bytes(random, random.choice(self.texts)),)
        return (json.dumps(mutated_tree(random, random.choice(self.trees), self.keys)).encode(),)

    def feed(self, content):
        go_on(spc.load(self.write("loop.yaml", content)), READINGS)


class Studies(Configs):
    def __init__(self, folder):
        self.folder = folder
        # That one fits an ARIMA to each family, which is long work.
        files = [
            path for path in sorted((ROOT / "simulations").glob("*.yaml")) if path.stem != "beyond_arima"
        ]
        policies = {"own": {"monitors": ["shewhart"]}, "mmse": {"controller": "mmse"}}
        trees = [{"process": {"model": case["config"]["model"]}, "policies": policies} for case in FAMILIES]
        self.learn([*files * 4, *[STORED / "study_1.yaml"] * 20], trees)

    def feed(self, content):
        read_study(self.write("study.yaml", content))


class States(Parser):
    """The stored states, and each loop's own in an open episode, just after a missing reading."""

    def __init__(self, folder):
        super().__init__(folder)
        self.samples = [(case["config"], case["state"]) for case in PARTS + FAMILIES]
        for config in LOOPS:
            loop = self.loop(config)
            run(loop, [10.5, 9.0, 10.0, 11.0, 9.5, 10.0] * 4 + [15.0, 16.0, 15.0, 80.0, None])
            self.samples += [(config, loop.state())] * (1 + len(loop.monitors) // 2)

    def loop(self, config):
        return spc.load(self.write("loop.yaml", json.dumps(config).encode()))

    def draw(self, random):
        config, state = random.choice(self.samples)
        return config, mutated_tree(random, state)

    def feed(self, config, state):
        loop = self.loop(config)
        run(loop, READINGS[:4])
        before = loop.state()
        try:
            loop.restore(state)
        except spc.InputError:
            assert loop.state() == before
            raise
        go_on(loop, READINGS)


class Requests(Parser):
    """The service's own application over a real store. Each input meets a new loop, amid good readings."""

    CONFIGS = (
        FILM,
        LEVEL,
        FILM + "input: {interval: 1min, timezone: Europe/Berlin, time: at, value: x}",
        FILM + "input: {interval: 1}\nfeed_forward: [{name: speed, plant: {gain: 2}}]",
        LEVEL + "input: {interval: 5min, time_format: day-first, valid: [0, 100]}",
    )
    TIMES = (
        [None] * 4,
        [1, 2, 3, 5],
        [1710284400000 + 60_000 * step for step in (0, 1, 2, 4)],
        [f"2024-10-27T02:0{step}:00" for step in (0, 1, 2, 4)],
        [f"2024-03-12T08:0{step}:00Z" for step in (0, 1, 2, 4)],
        [f"12.03.2024 08:0{step}" for step in (0, 1, 2, 4)],
    )
    EXTRAS = ({}, {}, {"applied": 50}, {"target": 81, "manual": False}, {"inputs": {"speed": 3}})
    KEYS = ("time", "value", "applied", "target", "manual", "inputs", "speed", "at", "x")
    OTHERS = (
        ("mode", {"manual": True}),
        ("applied", {"applied": 51.5}),
        ("reset-times", {}),
        ("episodes/1/acknowledge", {"note": "seen"}),
    )

    def __init__(self, folder):
        super().__init__(folder)
        self.store, self.runner, self.numbers = Store(folder / "plant.db"), asyncio.Runner(), count()
        self.store.db.execute("PRAGMA synchronous = OFF")
        self.service = Service(self.store, [])
        self.app = application(self.service, None)

    def close(self):
        self.runner.close()
        self.store.close()

    def draw(self, random):
        times, extra = random.choice(self.TIMES), random.choice(self.EXTRAS)
        first, *middle, last = ({"time": at, "value": 80.5 + row} for row, at in enumerate(times))
        middle = [reading | extra for reading in middle]
        route, body = random.choice([("readings", middle), ("readings", middle[0])] * 4 + list(self.OTHERS))
        if random.random() < 0.3:
            content = mutated_bytes(random, json.dumps(body).encode())
        else:
            content = json.dumps(mutated_tree(random, body, self.KEYS)).encode()
        return random.choice(self.CONFIGS), [first] * (random.random() < 0.7), route, content, [last]

    def feed(self, config, before, route, content, after):
        loop = read_config(self.write("loop.yaml", f"name: loop{next(self.numbers)}\n{config}".encode()))
        with self.store.transaction():
            self.service.stations = {loop.name: Station(self.store, loop, time.time())}
        path = f"/loops/{loop.name}"
        self.ask("POST", f"{path}/readings", json.dumps(before).encode())
        refusal = self.send(loop.name, route, content)
        self.ask("POST", f"{path}/readings", json.dumps(after).encode())
        for page in (path, f"{path}/readings", f"{path}/episodes", f"{path}/actions"):
            assert self.ask("GET", page) is None
        if refusal:
            raise spc.InputError(refusal)

    def send(self, name, route, content):
        return self.ask("POST", f"/loops/{name}/{route}", content)

    def ask(self, method, path, content=b""):
        """The reason for a refusal, or None."""
        sent, headers = [], [(b"content-type", b"application/json")]
        scope = {"type": "http", "method": method, "path": path, "query_string": b"", "headers": headers}

        async def receive():
            return {"type": "http.request", "body": content}

        async def send(message):
            sent.append(message)

        self.runner.run(self.app(scope, receive, send))
        status, answer = sent[0]["status"], json.loads(sent[1]["body"])
        assert status == 200 or (400 <= status < 500 and answer["detail"]), answer
        return None if status == 200 else answer["detail"]


class Payloads(Requests):
    EXTRAS = (*Requests.EXTRAS, {"quality": "Good"}, {"StatusCode": 0, "unit": "mm"}, {"opc_quality": 24})
    KEYS = (*Requests.KEYS, "timestamp", "ts", "q", "quality", "status", "value_quality")
    OTHERS = (("readings", 80.5), ("readings", "Bad"), ("readings", [80.5, 81]))

    def send(self, name, route, content):
        station = self.service.stations[name]
        message = readings_from(data_from(content), station.config.layout)

        async def take():
            await self.service.desk.do(station, lambda now: take_once(station, message, False, False, now))

        self.runner.run(take())


def _keys(tree):
    if isinstance(tree, dict):
        yield from tree
    for branch in tree.values() if isinstance(tree, dict) else tree if isinstance(tree, list) else ():
        yield from _keys(branch)
