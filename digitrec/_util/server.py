"""Serves a page and its routes on loopback, and keeps other web pages away from them."""

import mimetypes
import socket
import threading
import webbrowser
from collections import defaultdict
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from digitrec._util.errors import InputError

_MAX_REQUEST_BYTES = 2 << 20  # Far more than a drawing takes.
Handler = Callable[[dict[str, str], bytes], Any]  # Path and query parameters, and the body.

# Python takes these from Windows' registry, where other programs change them. A browser then refuses our scripts.
_TYPES = {
    ".css": "text/css",
    ".csv": "text/csv",
    ".html": "text/html",
    ".js": "text/javascript",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class _Guard:
    """Host stops a name that was pointed at this machine; Origin and Sec-Fetch-Site stop other pages."""

    def __init__(self, app: ASGIApp, port: int) -> None:
        self.app = app
        suffix = "" if port == 80 else f":{port}"
        self.hosts = {f"127.0.0.1{suffix}", f"localhost{suffix}"}

    def _allows(self, scope: Scope) -> bool:
        headers = Headers(scope=scope)
        host = headers.get("host", "").lower()
        if host not in self.hosts or headers.get("origin", f"http://{host}") != f"http://{host}":
            return False
        return scope["path"] == "/" or headers.get("sec-fetch-site", "none") in ("same-origin", "none")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        if self._allows(scope):
            await self.app(scope, receive, send_with_headers)
        else:
            refusal = JSONResponse({"error": "Only digitrec's own page may use it."}, 403)
            await refusal(scope, receive, send_with_headers)


class _TooLarge(InputError):
    http_status = 413


def _check_size(size: int) -> None:
    if size > _MAX_REQUEST_BYTES:
        raise _TooLarge(f"The request is over {_MAX_REQUEST_BYTES >> 20} MB. Send less at a time.")


async def _body(request: Request) -> bytes:
    _check_size(int(request.headers.get("content-length", 0)))
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        _check_size(len(body))
    return bytes(body)


def listen(port: int) -> socket.socket:
    """Take a port on 127.0.0.1, before any slow work. Port 0 takes a free one."""
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        cause = "is not open to you" if isinstance(error, PermissionError) else "is in use"
        raise InputError(f"Port {port} {cause}. Choose another with --port; --port 0 takes a free one.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # Or each reply waits some 40 ms.
    return listener


def _route(key: str, handler: Handler, folder: Path) -> Route:
    async def endpoint(request: Request) -> Response:
        try:
            given = defaultdict(str, {**request.query_params, **request.path_params})
            result = await run_in_threadpool(handler, given, await _body(request))
        except InputError as error:
            return JSONResponse({"error": str(error)}, getattr(error, "http_status", 400))
        except OSError as error:
            problem = f"Cannot write to {folder} ({error.strerror}). Check its permissions and the free space."
            return JSONResponse({"error": problem}, 500)
        except ClientDisconnect:
            return Response(status_code=400)
        return result if isinstance(result, Response) else JSONResponse(result)

    method, path = key.split()
    return Route(f"/api/{path}", endpoint, methods=[method])


def serve(listener: socket.socket, handlers: Mapping[str, Handler], static: Path, folder: Path, browser: bool) -> None:
    """Print the page's address, and serve it until the process is stopped.

    `handlers` go by method and path under /api/, as in "GET drawings/{id}". Each gets the parameters, of which a
    missing one is empty, and the body. It returns JSON or a response. An `InputError` becomes its `http_status`,
    or 400. `static` holds the page's own files; those that all pages share are served beside them. `folder` is where
    the handlers write, for the message when they cannot.
    """
    for suffix, kind in _TYPES.items():
        mimetypes.add_type(kind, suffix)
    port = listener.getsockname()[1]
    routes = [_route(key, handler, folder) for key, handler in handlers.items()]
    files = StaticFiles(directory=static, packages=[("digitrec._util", "static")], html=True)
    app = Starlette(routes=[*routes, Mount("/", files)])
    address = f"http://127.0.0.1:{port}/"
    print(address, flush=True)
    if browser:
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
    uvicorn.Server(uvicorn.Config(_Guard(app, port), log_level="error", lifespan="off", ws="none")).run([listener])
