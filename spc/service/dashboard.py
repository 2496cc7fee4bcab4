"""The dashboard's files, and the data that only it needs."""

import gzip
import zlib
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from fastapi import APIRouter
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from spc.errors import brief
from spc.service.api import Limit, station_of
from spc.service.instants import DATED
from spc.service.replies import reply
from spc.service.status import status_of
from spc.store.steps import Shape, Steps

RECENT = 10  # actions, and episodes that have been acknowledged
# Not from `mimetypes`, which on Windows may call a script plain text.
TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}

router = APIRouter()


# These two are not async, so that files are read and compressed in another thread.
@router.get("/")
def get_page(request: Request) -> Response:
    return get_file(request, "index.html")


@router.get("/static/{name}")
def get_file(request: Request, name: str) -> Response:
    if name not in _files():
        raise HTTPException(404, f"the dashboard has no file {brief(name)}")
    packed, tag = _packed(name)
    # The browser keeps its copy but asks each time, so an upgrade never mixes old files with new.
    headers = {"etag": tag, "cache-control": "no-cache", "vary": "accept-encoding"}
    if tag in request.headers.get("if-none-match", ""):
        return Response(None, 304, headers)
    kind = TYPES[Path(name).suffix]
    if "gzip" in request.headers.get("accept-encoding", ""):
        return Response(packed, 200, headers | {"content-encoding": "gzip"}, kind)
    return Response(gzip.decompress(packed), 200, headers, kind)


@router.get("/dashboard/loop")
async def get_loop(request: Request, name: str, limit: Limit = 100) -> Response:
    """All of a loop's page but the charts, as of one moment. `limit` is on the unacknowledged episodes."""
    station = station_of(request, name)
    episodes = station.journal.episodes
    return reply(
        {
            "loop": status_of(station),
            "unacknowledged": episodes.latest(limit, unacknowledged=True),
            "acknowledged": [each for each in episodes.latest(RECENT) if each["acknowledged"]],
            "actions": station.journal.logbook.latest_actions(RECENT),
        }
    )


@router.get("/dashboard/chart")
async def get_chart(request: Request, name: str, limit: Limit = 100) -> Response:
    """The latest steps by column, with the monitors that the loop has now."""
    station = station_of(request, name)
    shape, layout = station.journal.shape, station.config.layout
    parts = [_columns(steps, shape) for steps in station.journal.readings.latest(limit)]
    columns = {key: [cell for part in parts for cell in part[key]] for key in (parts[0] if parts else ())}
    counts = layout.interval is not None and not layout.interval.timed
    return reply(
        {
            "columns": columns,
            "monitors": shape.monitors,
            "controlled": shape.controlled,
            "dated": not counts and all(each > DATED for each in columns.get("seconds", ())),
            "zoned": layout.timezone is not None,
        }
    )


def _columns(steps: Steps, shape: Shape) -> dict[str, Any]:
    """A monitor's columns go by its place, since its name could be one of the others."""
    stored, records, unknown = steps.columns(), steps.records, [np.nan] * len(steps)
    keys = ("number", "time", "value", "prediction", "alarms", "setting", "applied")
    columns = {key: stored.get(key, unknown) for key in keys}
    columns["seconds"], columns["target"] = steps.seconds, records["target"].tolist()
    for place, name in enumerate(shape.monitors):
        for key, column in zip(("statistic", "lower", "upper", "signal"), steps.monitor(name), strict=True):
            columns[f"{key}{place}"] = column.tolist()
    return columns


@cache
def _files() -> dict[str, Path]:
    files = {each.name: each for each in Path(__file__).with_name("static").iterdir() if each.suffix in TYPES}
    if (plotly := find_spec("plotly")) and plotly.origin:  # found without being imported
        files["plotly.min.js"] = Path(plotly.origin).with_name("package_data") / "plotly.min.js"
    return files


@cache
def _packed(name: str) -> tuple[bytes, str]:
    content = _files()[name].read_bytes()
    return gzip.compress(content, 6, mtime=0), f'W/"{len(content):x}-{zlib.crc32(content):x}"'
