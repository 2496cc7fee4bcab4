"""SIGKILL under load."""

import http.client
import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import spc
from tests.services import FILM, Client, Served, eventually, stored_states

LOOPS = [f"film{number}" for number in range(4)]


class Sender:
    """Posts as fast as it can, and again only what was not acknowledged."""

    def __init__(self, served, loop):
        self.served, self.loop, self.client = served, loop, Client(served.port)
        self.readings, self.steps = [], []

    def run(self, ending):
        random = np.random.default_rng(LOOPS.index(self.loop))
        while not ending.is_set():
            values = enumerate(
                random.normal(80, 2, random.choice([1, 1, 5, 50])).tolist(), len(self.readings)
            )
            batch = [{"time": number, "value": y, "applied": 50 + number % 3 / 10} for number, y in values]
            self.steps += eventually(lambda batch=batch: self.post(batch), 120)
            self.readings += batch
        self.client.connection.close()

    def post(self, batch):
        if self.client.port != self.served.port:
            self.client.connection.close()
            self.client = Client(self.served.port)
        if not self.client.port:
            return None
        try:
            return self.client.post(self.loop, batch)
        except (OSError, http.client.HTTPException):
            return None


@pytest.mark.parametrize("kills", [3, pytest.param(100, marks=pytest.mark.long)])
def test_no_acknowledged_reading_is_lost_or_counted_twice(tmp_path, spc_command, kills):
    ending, random = threading.Event(), np.random.default_rng()
    with Served(tmp_path, dict.fromkeys(LOOPS, FILM)) as served, ThreadPoolExecutor(len(LOOPS)) as pool:
        senders = [Sender(served, loop) for loop in LOOPS]
        sending = [pool.submit(sender.run, ending) for sender in senders]
        try:
            for _ in range(kills):
                before = [len(sender.steps) for sender in senders]
                eventually(lambda before=before: all(map(lambda s, n: len(s.steps) > n, senders, before)))
                time.sleep(random.uniform(0, 0.1))
                served.kill()
                served.port = 0  # the old one may soon be somebody else's
                served.start()
        finally:
            ending.set()
        for each in sending:
            each.result()
        episodes = {loop: served.episodes(loop) for loop in LOOPS}

    spc_command("export", served.store, "-o", "all.jsonl")
    stored = [json.loads(line) for line in (tmp_path / "all.jsonl").read_text().splitlines()]
    for sender in senders:
        own = [row for row in stored if row["loop"] == sender.loop]
        assert [{key: row[key] for key in sender.steps[0]} for row in own] == sender.steps
        unbroken = spc.load(tmp_path / "loops" / f"{sender.loop}.yaml")
        table = unbroken.run(*([each[key] for each in sender.readings] for key in ("value", "applied")))
        assert [step["setting"] for step in sender.steps] == table.setting.tolist()
        assert stored_states(served.store)[sender.loop] == unbroken.state()
        found = [(each["start"], each["end"], each["size"]) for each in episodes[sender.loop]]
        assert found[-1000:] == [(each.start, each.end, each.size) for each in unbroken.episodes]
