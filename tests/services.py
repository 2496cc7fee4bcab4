"""A real `spc serve` in a process of its own, and a simulated plant for it to adjust."""

import http.client
import json
import os
import re
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from urllib.parse import quote

import numpy as np

THETA, SIGMA, GAIN, TARGET, INITIAL = 0.6, 2.0, 1.5, 80.0, 50.0
FILM = f"""
target: {TARGET}
model: {{d: 1, theta: [{THETA}], sigma: {SIGMA}}}
monitors: [shewhart, {{type: cuscore, fault: step}}]
plant: {{gain: {GAIN}}}
actuator: {{initial: {INITIAL}, min: -500, max: 500}}
controller: {{type: mmse}}
"""
LEVEL = "model: {mean: 10, sigma: 1}\nmonitors: [shewhart]\n"


class Film:
    """The process that FILM describes. Under MMSE each deviation from target is that reading's shock."""

    def __init__(self, seed=1):
        self.random = np.random.default_rng(seed)
        self.setting, self.level = INITIAL, TARGET
        self.shocks, self.readings = [], []

    def read(self):
        shock = float(self.random.normal(0, SIGMA))
        self.shocks.append(shock)
        self.readings.append(self.level + shock + GAIN * (self.setting - INITIAL))
        self.level += (1 - THETA) * shock
        return self.readings[-1]

    def assert_at_minimum_variance(self, settled=40):
        deviations = np.array(self.readings[settled:]) - TARGET
        np.testing.assert_allclose(deviations, self.shocks[settled:], atol=1e-4)
        assert abs(np.mean(deviations**2) / SIGMA**2 - 1) < 4 * np.sqrt(2 / len(deviations))


def eventually(condition, seconds=30):
    """Return the condition's first true value."""
    end = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < end, "it never happened"
        time.sleep(0.02)
    return found


def path_of(loop, route=""):
    return f"/loops/{quote(loop, safe='')}" + f"/{route}" * bool(route)


def stored_states(store):
    with closing(sqlite3.connect(store)) as db:
        return {name: json.loads(state) for name, state in db.execute("SELECT name, state FROM loops")}


class Client:
    def __init__(self, port, headers=None):
        self.port, self.headers = port, headers or {}
        self.connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)

    def ask(self, method, path, body=None, headers=None):
        """The status and the answer."""
        data = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        sent = {"Content-Type": "application/json"} | self.headers | (headers or {})
        try:
            self.connection.request(method, path, data, sent)
            self.response = self.connection.getresponse()
            text = self.response.read().decode()
        except (OSError, http.client.HTTPException):
            self.connection.close()
            raise
        is_json = self.response.headers.get_content_type() == "application/json"
        return self.response.status, json.loads(text) if is_json else text

    def get(self, path):
        status, answer = self.ask("GET", path)
        assert status == 200, answer
        return answer

    def post(self, loop, body, route="readings", status=200):
        found, answer = self.ask("POST", path_of(loop, route), body)
        assert found == status, answer
        return answer

    def status(self, loop):
        return self.get(path_of(loop))

    def steps(self, loop):
        return self.get(path_of(loop, "readings?limit=10000"))

    def episodes(self, loop):
        return self.get(path_of(loop, "episodes?limit=10000"))


class Served(Client):
    """Serves `configs`, YAML by loop name, from `folder`. It may be stopped or killed, and started again."""

    def __init__(self, folder, configs, env=None, before_start=None):
        self.folder, self.env, self.before_start = folder, env or {}, before_start
        self.store, self.process, self.port = folder / "plant.db", None, 0
        self.headers = {"Authorization": f"Bearer {self.env['SPC_TOKEN']}"} if "SPC_TOKEN" in self.env else {}
        (folder / "loops").mkdir(exist_ok=True)
        self.configure(configs)

    def configure(self, configs):
        for name, text in configs.items():
            (self.folder / "loops" / f"{name}.yaml").write_text(text, "utf-8")

    def start(self):
        command = [sys.executable, "-m", "spc", "serve", "loops", "--state", "plant.db", "--port", "0"]
        inherited = {key: value for key, value in os.environ.items() if key != "SPC_TOKEN"}
        with (self.folder / "log").open("w") as log:
            self.process = subprocess.Popen(
                command, cwd=self.folder, stderr=log, env=inherited | self.env, preexec_fn=self.before_start
            )

        def address():
            assert self.process.poll() is None, self.log()
            return re.search(r"Serving .* at http://127.0.0.1:(\d+)", self.log())

        Client.__init__(self, int(eventually(address, 120)[1]), self.headers)
        return self

    def log(self):
        return (self.folder / "log").read_text("utf-8")

    def stop(self):
        self.connection.close()
        self.process.terminate()
        assert self.process.wait(60) == 0, self.log()

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.connection.close()

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self.process.kill()
            self.process.wait()
            raise

    def __exit__(self, *_):
        self.kill()
