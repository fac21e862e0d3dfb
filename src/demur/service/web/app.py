"""The web application, and the server that runs it."""

import asyncio
import logging
import socket
import sqlite3
from typing import Any

import uvicorn
from anyio import to_thread
from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import ValidationError

import demur
from demur.errors import DemurError
from demur.service.database import Busy, Conflict, NotFound
from demur.service.office import Office
from demur.service.processes import Stopped
from demur.service.web import api, screens
from demur.service.web.guard import MAX_UPLOADS, Guard, is_loopback

SHORTEST_TOKEN = 16
_STATUS = {NotFound: 404, Conflict: 409, Busy: 429}
_ABOUT = (
    "Read handwritten numbers, or submit files and fetch their values once people have settled "
    "what the reader declined. Send any token as `Authorization: Bearer TOKEN`."
)
_log = logging.getLogger(__name__)


def make_app(office: Office, token: str | None = None) -> FastAPI:
    # FastAPI's own pages of docs load scripts from the network, and its telemetry would go to any
    # collector that the environment names.
    silent: Any = dict.fromkeys(("tracing", "metrics", "logs", "auto_configure"), False)
    offline: dict[str, Any] = {"docs_url": None, "redoc_url": None, "telemetry": silent}
    app = FastAPI(title="demur", version=demur.__version__, description=_ABOUT, **offline)
    app.state.office, app.state.token = office, token
    app.include_router(api.router)
    app.include_router(screens.router)
    for kind in (
        DemurError,
        RequestValidationError,
        ValidationError,
        Stopped,
        OSError,
        sqlite3.Error,
    ):
        app.add_exception_handler(kind, _explained)
    app.add_middleware(Guard, token=token, require_room=office.inbox.require_room)
    return app


def listen(host: str, port: int, token: str | None) -> socket.socket:
    if token is not None and not (len(token) >= SHORTEST_TOKEN and token.isascii()):
        raise DemurError(f"A token is at least {SHORTEST_TOKEN} letters and digits.")
    if not token and not is_loopback(host):
        raise DemurError(
            f"Other machines can reach {host or 'that address'}, so it needs a token. Set "
            f"DEMUR_TOKEN to a secret of at least {SHORTEST_TOKEN} letters and digits."
        )
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=1024)
    except (OSError, OverflowError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (")[0]
        raise DemurError(f"Cannot listen on {host}:{port}: {cause}. Try another --port.") from error
    # Or a reply's body waits 40 ms for its header to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


class Server(uvicorn.Server):
    def __init__(self, office: Office, token: str | None = None) -> None:
        app, self._office = make_app(office, token), office
        quiet: dict[str, Any] = {"log_level": "warning", "access_log": False}
        plain: dict[str, Any] = {"lifespan": "off", "ws": "none", "proxy_headers": False}
        super().__init__(uvicorn.Config(app, timeout_graceful_shutdown=5, **quiet, **plain))

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        # Each upload may hold a thread while it waits for a worker. Reviewers need some too.
        to_thread.current_default_thread_limiter().total_tokens = MAX_UPLOADS + 40
        await super().startup(sockets)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        # A request that waits for a long job is then told to try again, instead of being cut off.
        asyncio.get_running_loop().call_later(1, self._office.halt)
        await super().shutdown(sockets)


async def _explained(request: Request, error: Exception) -> JSONResponse:
    if isinstance(error, RequestValidationError | ValidationError):
        faults = (f"{'.'.join(map(str, x['loc'][-2:]))}: {x['msg']}." for x in error.errors()[:5])
        status, detail = 422, " ".join(faults)
    elif isinstance(error, DemurError) and not isinstance(error.__cause__, OSError):
        status, detail = _STATUS.get(type(error), 422), str(error)
    elif isinstance(error, Stopped):
        status, detail = 503, "The service is stopping. Try again when it is back."
    else:
        _log.warning("%s %s failed: %s", request.method, request.scope["path"], error)
        cause = getattr(error.__cause__ or error, "strerror", None) or error
        status, detail = 503, f"Nothing was stored: {cause}. Tell whoever runs the service."
    return JSONResponse({"detail": detail.encode(errors="backslashreplace").decode()}, status)
