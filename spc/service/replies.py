"""JSON in and out of HTTP."""

import asyncio
from typing import Any

import orjson
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response

from spc.errors import InputError
from spc.service.message import MAX_BYTES, decoded

PATIENCE = 60  # seconds for a body to arrive


def reply(data: Any, status: int = 200) -> Response:
    """NaN and infinity become null."""
    return reply_with(orjson.dumps(data), status)


def reply_with(text: bytes, status: int = 200) -> Response:
    return Response(text, status, {"cache-control": "no-store"}, "application/json")


def failure(status: int, detail: str) -> Response:
    response = reply({"detail": detail.encode(errors="backslashreplace").decode()}, status)
    if status == 401:
        response.headers["www-authenticate"] = "Bearer"
    return response


async def body_of(request: Request) -> Any:
    """A form cannot send this type, and another site's script must ask first."""
    if request.headers.get("content-type", "").partition(";")[0].strip().lower() != "application/json":
        raise HTTPException(415, "send JSON, with the header 'Content-Type: application/json'")
    body = bytearray()
    too_long = int(request.headers.get("content-length", 0)) > MAX_BYTES
    try:
        async with asyncio.timeout(PATIENCE):
            if not too_long:
                async for chunk in request.stream():
                    body += chunk
                    if too_long := len(body) > MAX_BYTES:
                        break
    except (TimeoutError, ClientDisconnect):
        raise HTTPException(408, f"the body must arrive whole within {PATIENCE} seconds") from None
    if too_long:
        raise HTTPException(413, f"a request must have at most {MAX_BYTES:,} bytes; send shorter lists")
    return decoded(bytes(body)) if body else {}


async def field_of(request: Request, key: str, default: Any = None) -> Any:
    """From a body that has this key and no other."""
    body = await body_of(request)
    if not isinstance(body, dict) or body.keys() - {key} or (default is None and key not in body):
        raise InputError(f'the body must be an object with the one key "{key}"')
    return body.get(key, default)
