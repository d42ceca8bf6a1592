"""Who may ask what, checked before any route sees a request."""

import ipaddress
from hmac import compare_digest
from urllib.parse import urlsplit

from fastapi import HTTPException, Request
from fastapi.responses import HTMLResponse, JSONResponse, Response
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from dryend.model.errors import InputError
from dryend.service.settings import Settings
from dryend.web.rendering import render

COOKIE = "dryend_token"
PROBES = ("/healthz", "/readyz")
PUBLIC = ("/login", "/static/board.css")
READS = ("GET", "HEAD")
HTTP_PORT = 80

MOST_BYTES = 1_000_000
MOST_FILE_BYTES = 20_000_000

HEADERS = {
    "content-security-policy": (
        "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; form-action 'self'"
    ),
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cache-control": "no-store",
}


def check_exposure(settings: Settings) -> None:
    if not (_is_loopback(settings.http_host) or settings.http_token):
        raise InputError(
            f"HTTP on {settings.http_host} would be open to the network. Set DRYEND_HTTP_TOKEN to "
            "a secret of 16 characters or more, or leave --http-host at 127.0.0.1."
        )
    if settings.http_read_token and settings.http_read_token == (
        settings.http_token or settings.http_read_token
    ):
        raise InputError("DRYEND_HTTP_READ_TOKEN needs a DRYEND_HTTP_TOKEN that differs from it.")


def role_of(settings: Settings, token: str) -> str | None:
    """`write`, `read`, or None for a token that is neither."""
    if not settings.http_token:
        return "write"
    for role, secret in (("write", settings.http_token), ("read", settings.http_read_token)):
        if secret and compare_digest(token.encode(), secret.get_secret_value().encode()):
            return role
    return None


class Guard:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self.app, self.settings = app, settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["path"] in PROBES:
            return await self.app(scope, receive, send)
        request = Request(scope)
        limit = MOST_FILE_BYTES if scope["path"].endswith("/files") else MOST_BYTES
        left = limit

        async def limited() -> Message:
            nonlocal left
            message = await receive()
            if (left := left - len(message.get("body", b""))) < 0:
                raise HTTPException(413, f"the body is larger than {limit:,} bytes")
            return message

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(HEADERS)
            await send(message)

        await (self._refusal(request) or self.app)(scope, limited, with_headers)

    def _refusal(self, request: Request) -> Response | None:
        path, host = request.scope["path"], request.headers.get("host", "")
        if not self._knows(host):
            return _refuse(
                400, f"unknown host {host[:100]!r}. Add it to DRYEND_HTTP_ALLOWED_HOSTS."
            )
        if request.method not in READS and self._is_foreign(request, host):
            return _refuse(403, "a page from another origin may not change anything here")
        if path in PUBLIC:
            return None
        scheme, _, bearer = request.headers.get("authorization", "").partition(" ")
        token = bearer if scheme.lower() == "bearer" else request.cookies.get(COOKIE, "")
        role = request.state.role = role_of(self.settings, token)
        if role is None and "text/html" in request.headers.get("accept", ""):
            return HTMLResponse(render("login.html", None, failed=False), 401)
        if role is None:
            return _refuse(401, "send the token as `Authorization: Bearer TOKEN`")
        if role == "read" and request.method not in READS and not path.endswith("/quotes"):
            return _refuse(403, "this token may only read")
        return None

    def _knows(self, host: str) -> bool:
        """An address is safe. A name that a stranger controls could be pointed at this machine."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
        except ValueError:
            return False
        settings = self.settings
        if name in {
            x.lower() for x in ("localhost", settings.http_host, *settings.http_allowed_hosts)
        }:
            return True
        return (
            _is_loopback(name) if _is_loopback(settings.http_host) else _address(name) is not None
        )

    def _is_foreign(self, request: Request, host: str) -> bool:
        if request.headers.get("sec-fetch-site", "none") not in ("none", "same-origin"):
            return True
        origin = request.headers.get("origin")
        if origin is None or origin.partition("://")[2].lower() == host.lower():
            return False
        try:
            page, asked = urlsplit(origin).hostname, urlsplit(f"//{host}")
            if asked.port is None and page == asked.hostname:
                # A proxy has dropped the port, unless the daemon itself is on the default one.
                return self.settings.http_port == HTTP_PORT
        except ValueError:
            return True
        # A proxy that does not pass Host on sends the daemon's address instead.
        named = page in {name.lower() for name in self.settings.http_allowed_hosts}
        by_address = asked.hostname == "localhost" or _address(asked.hostname or "") is not None
        return not (named and by_address and page != asked.hostname)


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None


def _is_loopback(name: str) -> bool:
    address = _address(name)
    return address.is_loopback if address else name == "localhost"


def _refuse(status: int, detail: str) -> Response:
    return JSONResponse(
        {"detail": detail}, status, {"www-authenticate": "Bearer"} if status == 401 else None
    )
