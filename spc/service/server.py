"""Starts a service, and ends it on Ctrl-C or SIGTERM."""

import asyncio
import gc
import logging
import os
import signal
import socket
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

import uvicorn

from spc.errors import InputError, brief
from spc.files.config import Config
from spc.phrases import counted
from spc.service import chores, webhook
from spc.service.access import is_loopback
from spc.service.app import application
from spc.service.chorus import tell
from spc.service.connectors import connectors_for
from spc.service.service import Service, Task, TaskMaker
from spc.store.store import Store

log = logging.getLogger("spc")

TOKEN = "SPC_TOKEN"


def serve(
    configs: Sequence[Config], state: Path, host: str, port: int, extra: Sequence[TaskMaker] = ()
) -> None:
    token = _token(host)
    makers = [chores.tasks, webhook.tasks, *connectors_for(configs), *extra]
    with closing(Store(state)) as store, _listening(host, port) as listener:
        service = Service(store, configs)
        tasks = [task for make in makers for task in make(service)]
        for station in service.stations.values():
            for remark in (*station.warnings, *filter(None, [station.journal.change])):
                tell(logging.WARNING, station.name, remark)
        shown = f"[{host}]" if ":" in host else host
        address = f"http://{shown}:{listener.getsockname()[1]}"
        settings = uvicorn.Config(
            application(service, token),
            lifespan="off",
            ws="none",
            log_config=None,
            log_level="error",
            access_log=False,
            proxy_headers=False,
            server_header=False,
            timeout_keep_alive=75,
            timeout_graceful_shutdown=5,
        )
        server = uvicorn.Server(settings)
        for each in (signal.SIGINT, signal.SIGTERM):  # uvicorn raises them again once it has ended
            signal.signal(each, lambda *_: setattr(server, "should_exit", True))
        gc.freeze()  # or every full collection would walk through all the loops
        gc.set_threshold(50_000)  # more objects than a long list of readings has
        log.info("Serving %s at %s, stored in %s", counted(len(configs), "loop"), address, state)
        asyncio.run(_run(service, tasks, server, listener))
    log.info("Stopped")


async def _run(service: Service, tasks: list[Task], server: uvicorn.Server, listener: socket.socket) -> None:
    async with service.running(tasks):
        await server.serve([listener])


def _token(host: str) -> str | None:
    token = os.environ.get(TOKEN, "").strip() or None
    if token is None and not is_loopback(host):
        raise InputError(
            f"--host {brief(host)} lets other computers in, so it needs a token in the environment variable "
            f"{TOKEN}; make one with: python -c 'import secrets; print(secrets.token_urlsafe())'"
        )
    if token is not None and not (token.isascii() and token.isprintable()):
        raise InputError(f"{TOKEN} must be printable ASCII, since it is sent in a header")
    if token is not None and len(token) < 16:
        log.warning("%s has under 16 characters, and could be guessed", TOKEN)
    return token


def _listening(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except (OSError, TypeError) as error:
        cause = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        raise InputError(
            f"cannot listen at {host}, port {port}: {cause}; try another --host or --port"
        ) from None
    # Accepted sockets inherit it. Without it a reply's body waits 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
