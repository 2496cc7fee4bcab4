"""Posts each alarm to a URL until it is taken. The queue is in the store, so a restart loses none."""

import asyncio
import time
import urllib.request
from collections import defaultdict
from contextlib import suppress
from functools import partial
from http.client import HTTPException
from urllib.error import HTTPError, URLError

from spc.service.desk import LoopError
from spc.service.outcome import Outcome
from spc.service.service import Service, Task
from spc.service.station import Station
from spc.store.opening import StoreError

PATIENCE = 10  # seconds for one post
LONGEST_PAUSE, GIVE_UP = 300, 86_400  # seconds


def tasks(service: Service) -> list[Task]:
    turns: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
    found = []
    for station in service.stations.values():
        if hook := station.config.serving.webhook:
            url = hook.address()
            found.append(Task("webhook", [station], _Courier(service, station, url, turns[url]).run))
    return found


class _Courier:
    """Loops that share a URL take turns, so that a dead one holds one thread and not all."""

    def __init__(self, service: Service, station: Station, url: str, turn: asyncio.Lock) -> None:
        self.service, self.station, self.url, self.turn = service, station, url, turn
        self.news = asyncio.Event()
        station.listeners.append(lambda outcome: self.news.set() if outcome.raised else None)

    async def run(self) -> None:
        pause = 0.5
        while True:
            self.news.clear()
            problem = await self._deliver()
            self.station.report("webhook", problem)
            pause = min(2 * pause, LONGEST_PAUSE) if problem else 0.5
            with suppress(TimeoutError):
                async with asyncio.timeout(pause if problem else None):
                    await self.news.wait()

    async def _deliver(self) -> str | None:
        """Oldest first. One that the receiver refuses does not hold up the others."""
        key, problem = 0, None
        while waiting := self.station.journal.outbox.next_after(key):
            key, raised, body = waiting
            async with self.turn:
                status, failure = await asyncio.to_thread(_post, self.url, body)
            if not failure or time.time() - raised > GIVE_UP:
                try:
                    await self.service.desk.do(self.station, partial(self._remove, key, failure))
                except (StoreError, LoopError) as error:
                    return str(error)
            elif not 400 <= status < 500 or status in (408, 429):
                return failure
            problem = failure or problem
        return problem

    def _remove(self, key: int, failure: str | None, now: float) -> Outcome:
        self.station.journal.outbox.remove(key)
        if failure:
            self.station.note("webhook", f"gave up on an alarm after a day: {failure}", now)
        return Outcome()


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """Following one would turn the post into a GET, and count the alarm as delivered."""

    def redirect_request(self, *_: object, **__: object) -> None:
        return None


def _post(url: str, body: str) -> tuple[int, str | None]:
    """The URL may be a secret, so no message names it."""
    request = urllib.request.Request(url, body.encode(), {"Content-Type": "application/json"})
    try:
        with urllib.request.build_opener(_NoRedirects).open(request, timeout=PATIENCE) as response:
            return response.status, None
    except HTTPError as error:
        error.close()
        return error.code, f"the receiver answered {error.code}"
    except (OSError, HTTPException) as error:
        return 0, f"no answer: {error.reason if isinstance(error, URLError) else type(error).__name__}"
