"""The HTTP application: its routes, and how failures are answered."""

import re
import sqlite3
from functools import partial
from typing import Any

from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

import spc
from spc.errors import InputError, brief
from spc.service import api, dashboard, schemas
from spc.service.access import Access
from spc.service.desk import LoopError
from spc.service.metrics import registry_of
from spc.service.replies import failure, reply
from spc.service.service import Service
from spc.service.status import health_of
from spc.store.opening import StoreError

READINGS = re.compile(r"/loops/(.*)/readings")
STATUS_OF = {InputError: 422, LoopError: 500, StoreError: 503, sqlite3.DatabaseError: 503}
ANSWERED: tuple[type[Exception], ...] = (*STATUS_OF, HTTPException, RequestValidationError)


def application(service: Service, token: str | None) -> ASGIApp:
    # The interactive pages would load their scripts from another site.
    app = FastAPI(title="spc-adjust", version=spc.__version__, docs_url=None, redoc_url=None)
    app.state.service, registry = service, registry_of(service)
    app.include_router(api.router)
    app.include_router(dashboard.router, include_in_schema=False)

    @app.get("/health", openapi_extra=schemas.one("Health"))
    async def health(request: Request) -> Response:
        """503 while the store cannot be written. Without the token, the status alone."""
        found = health_of(service)
        shown = found if request.scope["admitted"] else {"status": found["status"]}
        return reply(shown, 503 if found["status"] == "failing" else 200)

    @app.get("/metrics", response_class=Response)
    async def metrics() -> Response:
        """For Prometheus."""
        return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)

    for kind in ANSWERED:
        app.add_exception_handler(kind, _answer)
    _describe(app.openapi(), token is not None)
    return Access(partial(_dispatch, app), token)


async def _dispatch(app: FastAPI, scope: Scope, receive: Receive, send: Send) -> None:
    """Readings go straight to their route: FastAPI's layers would take a tenth of their time."""
    if not (scope["method"] == "POST" and (found := READINGS.fullmatch(scope["path"]))):
        await app(scope, receive, send)
        return
    request = Request({**scope, "app": app}, receive)
    try:
        response = await api.post_readings(request, found[1])
    except ANSWERED as error:
        response = await _answer(request, error)
    await response(scope, receive, send)


async def _answer(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return failure(error.status_code, error.detail)
    if isinstance(error, RequestValidationError):
        first = error.errors()[0]
        rule = first["msg"].replace("Input should", "must")
        return failure(422, f"{first['loc'][-1]} {rule}, got {brief(first.get('input'))}")
    return failure(next(status for kind, status in STATUS_OF.items() if isinstance(error, kind)), str(error))


def _describe(description: dict[str, Any], has_token: bool) -> None:
    description["components"] = {"schemas": schemas.COMPONENTS}
    for path in description["paths"].values():
        for operation in path.values():
            operation["responses"].pop("422", None)  # FastAPI's own form of it, which is never sent
    if has_token:
        description["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        description["security"] = [{"token": []}]
