"""`spc serve` with 1,000 loops over real HTTP, beside bare sqlite3 on the same disk."""

import json
import re
import socket
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from datetime import UTC, datetime, timedelta
from itertools import count
from pathlib import Path
from statistics import median

import numpy as np
import psutil

LOOPS, SENDERS, ROUNDS, GOAL = 1000, 4, 7, 0.25
BATCHED = 100  # readings in a post, from which the goal applies
POSTS = {10: 2000, 100: 1000, 1000: 200}  # in a round, by the readings in each
CONFIG = """
target: 80
model: {d: 1, theta: [0.6], sigma: 2}
monitors: [shewhart, {type: cuscore, fault: step}]
plant: {gain: 1.5}
actuator: {initial: 50, min: 0, max: 100}
controller: {type: mmse}
"""
READING = "loop, time, value, applied"
STEP = "number, prediction, error, z, adjustment, setting, held, shewhart, signal_1, cuscore, signal_2"
KEY = "PRIMARY KEY (loop, time)"  # by which a resent reading is refused
TABLES = {  # the first holds what the service must store, and carries the goal
    "readings and steps, with a key": f"({READING}, {STEP}, {KEY})",
    "readings alone, with a key": f"({READING}, {KEY})",
    "readings alone, no key": f"({READING})",
}
STAND_IN = (1, 80.1, -0.1, -0.05, 0.01, 50.01, 0, -0.05, 0, 1.5, 0)  # for a step
Post = tuple[str, list[dict[str, object]]]


class Plant:
    """Readings that follow the model, for each loop in turn. They raise its usual false alarms."""

    def __init__(self) -> None:
        self.random, self.turns = np.random.default_rng(1), count()
        self.levels, self.counts = [80.0] * LOOPS, [0] * LOOPS

    def post(self, size: int) -> Post:
        loop, shocks = next(self.turns) % LOOPS, self.random.normal(0, 2, size)
        values = self.levels[loop] + 0.6 * shocks + 0.4 * np.cumsum(shocks)
        start = datetime(2026, 1, 1, tzinfo=UTC) + timedelta(seconds=self.counts[loop])
        self.levels[loop] += 0.4 * shocks.sum()
        self.counts[loop] += size
        return f"loop{loop}", [
            {"time": (start + timedelta(seconds=row)).isoformat(), "value": value, "applied": 50.0}
            for row, value in enumerate(values.tolist())
        ]


@contextmanager
def service(folder: Path) -> Iterator[tuple[psutil.Process, list[socket.socket]]]:
    folder.mkdir()
    for number in range(LOOPS):
        (folder / f"loop{number}.yaml").write_text(CONFIG)
    command = [sys.executable, "-m", "spc", "serve", ".", "--port", "0"]
    with (
        subprocess.Popen(command, cwd=folder, stderr=subprocess.PIPE, text=True) as process,
        ExitStack() as stack,
    ):
        stack.callback(process.terminate)
        port = int(re.findall(r"127.0.0.1:(\d+)", process.stderr.readline())[0])
        links = [stack.enter_context(socket.create_connection(("127.0.0.1", port))) for _ in range(SENDERS)]
        yield psutil.Process(process.pid), links


def request(post: Post) -> bytes:
    body = json.dumps(post[1] if len(post[1]) > 1 else post[1][0])
    head = f"POST /loops/{post[0]}/readings HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json"
    return f"{head}\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode()


def exchange(link: socket.socket, requests: list[bytes]) -> list[float]:
    """The seconds until each whole answer has come."""
    waits = []
    with link.makefile("rb") as answers:
        for each in requests:
            start = time.perf_counter()
            link.sendall(each)
            head = b"".join(iter(answers.readline, b"\r\n"))
            body = answers.read(int(re.findall(rb"content-length: (\d+)", head)[0]))
            waits.append(time.perf_counter() - start)
            assert head.startswith(b"HTTP/1.1 200"), body
            assert b"skipped" not in body[:20], body
    return waits


def served(links: list[socket.socket], posts: list[Post]) -> float:
    requests = [request(post) for post in posts]
    with ThreadPoolExecutor(len(links)) as senders:
        start = time.perf_counter()
        list(senders.map(exchange, links, [requests[first :: len(links)] for first in range(len(links))]))
        return time.perf_counter() - start


def bare(db: sqlite3.Connection, posts: list[Post]) -> float:
    width = len(db.execute("PRAGMA table_info(readings)").fetchall())
    batches = [[(loop, *each.values(), *STAND_IN)[:width] for each in readings] for loop, readings in posts]
    query = f"INSERT INTO readings VALUES ({', '.join('?' * width)})"
    start = time.perf_counter()
    for rows in batches:
        db.executemany(query, rows)
        db.commit()
    return time.perf_counter() - start


def database(path: Path, columns: str) -> sqlite3.Connection:
    db = sqlite3.connect(path)
    db.executescript(f"PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE readings {columns}")
    return db


def throughput(folder: Path, links: list[socket.socket], plant: Plant, size: int) -> bool:
    with ExitStack() as stack:
        peers = [
            stack.enter_context(closing(database(folder / f"{size}-{place}.db", columns)))
            for place, columns in enumerate(TABLES.values())
        ]
        rounds = []
        for _ in range(ROUNDS):
            posts = [plant.post(size) for _ in range(POSTS[size])]
            rounds.append([served(links, posts), *(bare(db, posts) for db in peers)])
    rates = [size * POSTS[size] / median(times) for times in zip(*rounds, strict=True)]
    print(f"  {f'spc serve, {size:,} in a post':50}{rates[0]:12,.0f}")
    met = True
    for place, name in enumerate(TABLES, 1):
        shares = [times[place] / times[0] for times in rounds]
        line = f"    {'sqlite3, ' + name:48}{rates[place]:12,.0f}{median(shares):8.2f}"
        line += f"  {min(shares):.2f} to {max(shares):.2f}"
        if place == 1 and size >= BATCHED:
            met = median(shares) >= GOAL
            line += f"  (at least {GOAL}: {'met' if met else 'MISSED'})"
        print(line)
    return met


def memory(process: psutil.Process, links: list[socket.socket], plant: Plant) -> bool:
    sizes = []
    for _ in range(6):
        served(links, [plant.post(100) for _ in range(2500)])
        sizes.append(process.memory_info().rss / 1e6)
    flat = sizes[-1] < 1.05 * sizes[1]
    print("\nMegabytes resident after each 250,000 readings; the first 500,000 fill SQLite's cache")
    print("  " + ", ".join(f"{size:.0f}" for size in sizes) + f"  (flat: {'met' if flat else 'MISSED'})")
    return flat


def main() -> bool:
    with tempfile.TemporaryDirectory() as name, service(Path(name, "loops")) as (process, links):
        plant = Plant()
        flat = memory(process, links, plant)
        print(f"\nDurable readings a second: {LOOPS:,} loops, {SENDERS} senders; and ours over the peer's")
        met = [throughput(Path(name), links, plant, size) for size in POSTS]
        waits = exchange(links[0], [request(plant.post(1)) for _ in range(5000)])
        with closing(database(Path(name, "single.db"), f"({READING})")) as db:
            floors = [bare(db, [plant.post(1)]) for _ in range(5000)]
    print("\nMilliseconds for a single reading: the median, and the 99th percentile")
    for label, times in (("a post to spc serve", waits), ("a commit by sqlite3", floors)):
        print(f"  {label:50}" + "".join(f"{1000 * each:8.2f}" for each in np.quantile(times, [0.5, 0.99])))
    return flat and all(met)
