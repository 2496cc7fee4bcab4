"""The routes under /loops."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Path, Query
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from spc.errors import brief, did_you_mean, refusal
from spc.service import schemas
from spc.service.message import MAX_READINGS, message_from
from spc.service.rendering import answers_text
from spc.service.replies import body_of, field_of, reply, reply_with
from spc.service.service import Service
from spc.service.station import Station
from spc.service.status import overview, status_of

LONGEST_NOTE = 2000
Limit = Annotated[int, Query(ge=1, le=MAX_READINGS, description="How many of the latest")]

router = APIRouter()


def service_of(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


def station_of(request: Request, name: str) -> Station:
    stations = service_of(request).stations
    if name not in stations:
        raise HTTPException(404, f"there is no loop {brief(name)}; {did_you_mean(name, stations)}")
    return stations[name]


@router.post("/loops/{name:path}/readings", openapi_extra=schemas.POST_READINGS)
async def post_readings(request: Request, name: str) -> Response:
    """One reading gets its step, and a list a list, once they are on the disk."""
    station = station_of(request, name)
    data = await body_of(request)
    outcome = await service_of(request).take(station, message_from(data, station.config.layout))
    if outcome.fresh and station.config.serving.output:
        station.withheld = "the reading came over HTTP"
    if isinstance(data, list):
        return reply_with(answers_text(outcome))
    if reason := outcome.answers[0].get("skipped"):
        return reply({"detail": f"the reading was not used: {reason}", "skipped": reason}, 409)
    return reply(outcome.answers[0])


@router.get("/loops", openapi_extra=schemas.list_of("Loop"))
async def get_loops(request: Request) -> Response:
    """Every loop, with the alarming ones first."""
    return reply(overview(service_of(request)))


@router.get("/loops/{name:path}/readings", openapi_extra=schemas.list_of("Step"))
async def get_readings(request: Request, name: str, limit: Limit = 100) -> Response:
    """The latest steps, oldest first."""
    latest = station_of(request, name).journal.readings.latest(limit)
    return reply([step for steps in latest for step in steps.dicts()])


@router.get("/loops/{name:path}/episodes", openapi_extra=schemas.list_of("Episode"))
async def get_episodes(
    request: Request, name: str, limit: Limit = 100, unacknowledged: bool = False
) -> Response:
    """The latest episodes of alarms and silences, oldest first."""
    return reply(station_of(request, name).journal.episodes.latest(limit, unacknowledged))


@router.post("/loops/{name:path}/episodes/{episode}/acknowledge", openapi_extra=schemas.ACKNOWLEDGE)
async def acknowledge(request: Request, name: str, episode: Annotated[int, Path(ge=0, lt=2**63)]) -> Response:
    """Say that somebody has seen it. A later note replaces an earlier one; the actions keep both."""
    station, note = station_of(request, name), await field_of(request, "note", "")
    if not isinstance(note, str) or len(note) > LONGEST_NOTE:
        raise refusal("note", f"be text of at most {LONGEST_NOTE:,} characters", note)
    if station.journal.episodes.one(episode) is None:
        raise HTTPException(404, f"the loop {brief(name)} has no episode {episode}")
    note = note.encode(errors="replace").decode()
    await service_of(request).desk.do(station, partial(station.acknowledge, episode, note))
    return reply(station.journal.episodes.one(episode))


@router.post("/loops/{name:path}/mode", openapi_extra=schemas.MODE)
async def set_mode(request: Request, name: str) -> Response:
    """In manual mode the loop advises no move, and sends no setting."""
    station, manual = station_of(request, name), await field_of(request, "manual")
    if not isinstance(manual, bool):
        raise refusal("manual", "be true or false", manual)
    await service_of(request).desk.do(station, partial(station.set_mode, manual))
    return reply(status_of(station))


@router.post("/loops/{name:path}/applied", openapi_extra=schemas.APPLIED)
async def set_applied(request: Request, name: str) -> Response:
    """Say which setting is now in force. It holds until a reading or another call reports the next."""
    station, applied = station_of(request, name), await field_of(request, "applied")
    await service_of(request).desk.do(station, partial(station.set_applied, applied))
    return reply(status_of(station))


@router.post("/loops/{name:path}/reset-times", openapi_extra=schemas.RESET)
async def reset_times(request: Request, name: str) -> Response:
    """After a sender's clock or counter has jumped: no time so far makes a later reading late or resent."""
    station = station_of(request, name)
    await body_of(request)
    await service_of(request).desk.do(station, station.reset_times)
    return reply(status_of(station))


@router.get("/loops/{name:path}/actions", openapi_extra=schemas.list_of("Action"))
async def get_actions(request: Request, name: str, limit: Limit = 100) -> Response:
    """The latest of what operators did, and of changes to the config, oldest first."""
    return reply(station_of(request, name).journal.logbook.latest_actions(limit))


@router.get("/loops/{name:path}", openapi_extra=schemas.one("Loop"))
async def get_loop(request: Request, name: str) -> Response:
    """One entry of /loops."""
    return reply(status_of(station_of(request, name)))
