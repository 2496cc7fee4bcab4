"""Who may ask: with a token its bearer, and without one this computer. Never another site's page."""

import hmac
from ipaddress import ip_address
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from spc.service.replies import failure

SAFEGUARDS = [
    (b"x-content-type-options", b"nosniff"),
    (b"cross-origin-resource-policy", b"same-origin"),
    (b"referrer-policy", b"same-origin"),
    (
        b"content-security-policy",
        # plotly.js writes its own styles, and draws a download from a blob.
        b"default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
        b"frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
    ),
]


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


class Access:
    def __init__(self, app: ASGIApp, token: str | None) -> None:
        self.app, self.token = app, token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *SAFEGUARDS]
            await send(message)

        headers = Headers(scope=scope)
        scope["admitted"] = self._bears_token(headers)
        refusal = self._refusal(scope, headers)
        await (self.app if refusal is None else failure(*refusal))(scope, receive, guarded)

    def _refusal(self, scope: Scope, headers: Headers) -> tuple[int, str] | None:
        # Another site can point a name of its own at this computer, and is then of the same origin.
        if self.token is None and not is_loopback(_host_name(headers.get("host", "localhost"))):
            return 403, "without SPC_TOKEN, the service answers only to localhost and 127.0.0.1"
        path, reads = scope["path"], scope["method"] in ("GET", "HEAD")
        if reads and (path == "/" or path.startswith("/static/")):  # the dashboard's files hold no data
            return None
        if _is_foreign(headers):
            return 403, "another site's page may not use the service"
        if not (scope["admitted"] or (reads and path == "/health")):
            return 401, "send the header 'Authorization: Bearer' with the token in the service's SPC_TOKEN"
        return None

    def _bears_token(self, headers: Headers) -> bool:
        if self.token is None:
            return True
        scheme, _, given = headers.get("authorization", "").partition(" ")
        return scheme.lower() == "bearer" and hmac.compare_digest(given.strip().encode(), self.token.encode())


def _is_foreign(headers: Headers) -> bool:
    """Browsers send the first only to a secure address; unlike Origin, it stays true behind a proxy."""
    if site := headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    origin = headers.get("origin")
    return origin is not None and origin.partition("://")[2].lower() != headers.get("host", "").lower()


def _host_name(host: str) -> str:
    try:
        return "" if "@" in host else urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""
