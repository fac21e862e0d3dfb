"""What every request passes first: who may ask, from where, and for how much."""

import hashlib
import hmac
import ipaddress
import re
from collections.abc import Callable
from contextlib import suppress

from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from demur.service.database import Busy
from demur.service.inbox import MAX_BYTES

COOKIE = "demur"
MAX_UPLOADS = 32  # under way at once
MAX_JSON = 2**20  # bytes of any request that is no upload
_UPLOADS = {"/read", "/files", "/ui/blanks", "/ui/drafts/open", "/ui/drafts/try"}
_WRAPPING = 2**20  # what an upload may have around its file
_HEADERS = [
    (
        b"content-security-policy",
        b"default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'self'; "
        b"frame-ancestors 'none'",
    ),
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"same-origin"),
    (b"cross-origin-resource-policy", b"same-origin"),
]


def is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host.lower() == "localhost"


def pass_for(token: str) -> str:
    """What a browser's cookie holds in place of the token."""
    return hmac.new(token.encode(), b"demur serve", hashlib.sha256).hexdigest()


def is_same(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), secret.encode())


def too_large(limit: int = MAX_BYTES) -> HTTPException:
    return HTTPException(413, f"That is larger than the limit of {limit >> 20} MiB.")


class Guard:
    def __init__(self, app: ASGIApp, token: str | None, require_room: Callable[[], None]) -> None:
        self._app, self._token, self._require_room = app, token, require_room
        self._uploads = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return
        request = Request(scope)
        is_upload = request.method == "POST" and scope["path"] in _UPLOADS
        limit, slack = (MAX_BYTES, _WRAPPING) if is_upload else (MAX_JSON, 0)
        size = 0

        async def counting() -> Message:  # A request need not state its length.
            nonlocal size
            message = await receive()
            if (size := size + len(message.get("body", b""))) > limit + slack:
                raise too_large(limit)
            return message

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), *_HEADERS]
            await send(message)

        self._uploads += is_upload
        try:
            answer: ASGIApp = self._app
            try:
                self._require_own_site(request)
                if not self._is_admitted(request):
                    answer = _ask_for_token(request)
                elif int(request.headers.get("content-length", 0)) > limit + slack:
                    raise too_large(limit)
                elif is_upload:
                    await self._require_place(scope["path"])
            except HTTPException as error:
                answer = JSONResponse({"detail": error.detail}, error.status_code, error.headers)
            await answer(scope, counting, with_headers)
        finally:
            self._uploads -= is_upload

    def _require_own_site(self, request: Request) -> None:
        """Any web page can send requests to loopback, even under a name of its own for it."""
        host, origin = request.headers.get("host", "").lower(), request.headers.get("origin")
        found = re.fullmatch(r"(?:\[([0-9a-f:.]+)\]|([^:\[\]]+))(?::[0-9]+)?", host)
        if not found or not (self._token or is_loopback(found[1] or found[2])):
            raise HTTPException(403, "Without a token, this service answers only to localhost.")
        is_link = request.method == "GET" and request.headers.get("sec-fetch-mode") == "navigate"
        is_foreign = request.headers.get("sec-fetch-site") in ("cross-site", "same-site")
        if origin not in (None, f"http://{host}", f"https://{host}") or (
            is_foreign and not is_link
        ):
            raise HTTPException(403, "This service takes no requests from other sites' pages.")

    def _is_admitted(self, request: Request) -> bool:
        path = request.scope["path"]
        if not self._token or path == "/sign-in" or path.startswith("/static/"):
            return True
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            return is_same(given.strip(), self._token)
        return is_same(request.cookies.get(COOKIE, ""), pass_for(self._token))

    async def _require_place(self, path: str) -> None:
        try:
            if self._uploads > MAX_UPLOADS:
                raise Busy(f"{MAX_UPLOADS} uploads are under way. Send this one again in a moment.")
            if path == "/files":
                await run_in_threadpool(self._require_room)
        except Busy as error:
            raise HTTPException(429, str(error), {"Retry-After": "1"}) from None


def _ask_for_token(request: Request) -> Response:
    if request.method == "GET" and "text/html" in request.headers.get("accept", ""):
        return RedirectResponse("/sign-in", 303)
    detail = "This service needs its token, in the header Authorization: Bearer TOKEN."
    return JSONResponse({"detail": detail}, 401, {"WWW-Authenticate": "Bearer"})
