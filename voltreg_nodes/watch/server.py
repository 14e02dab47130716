"""Serve the live page on 127.0.0.1. Nothing can be changed through it."""

from __future__ import annotations

import json
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from secrets import token_hex
from typing import Any

from ..errors import InputError
from . import page
from .board import Board
from .drawings import FeederMap
from .messages import Picture

LOOPBACK = "127.0.0.1"
HEADERS = {
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
    "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; script-src 'self'; "
    "connect-src 'self'; img-src data:; frame-ancestors 'none'",
}


class Server(ThreadingHTTPServer):
    def __init__(self, board: Board, port: int) -> None:
        super().__init__((LOOPBACK, port), Handler)
        self._board, self._map, self._lock = board, FeederMap(board.file), threading.Lock()
        self._run, self._drawn, self._content = token_hex(4), "", ""

    def take(self, picture: Picture | None) -> None:
        """Any answer from the substation's node. Call it often, so that the history shows a silence too."""
        with self._lock:
            if picture:
                self._board.take(picture, time.monotonic(), time.time())
            self._board.age(time.monotonic(), time.time())

    def answer(self, target: str) -> tuple[int, str, str, str]:
        """The status, the media type, the body and the drawing's name."""
        path, _, shown = target.partition("?shown=")
        if path == "/watch.js":
            return 200, "text/javascript", page.asset("watch.js"), ""
        if path not in ("/", "/content", "/status.json"):
            return 404, "text/plain", "There is no such page.\n", ""
        self.take(None)  # should the caller hang, the picture still goes stale
        with self._lock:
            if path == "/status.json":
                return 200, "application/json", json.dumps(page.status(self._board)), ""
            if (drawing := f"{self._run}-{self._board.changes}") == shown:
                return 204, "text/html", "", drawing
            if drawing != self._drawn:
                self._drawn, self._content = drawing, page.content(self._board, self._map)
            return (
                200,
                "text/html",
                page.page(self._board, self._content) if path == "/" else self._content,
                drawing,
            )

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exc_info()[1], ConnectionError):  # a browser may leave at any time
            super().handle_error(request, client_address)


class Handler(BaseHTTPRequestHandler):
    server: Server
    timeout = 10

    def do_GET(self) -> None:
        # Another site's name that resolves to 127.0.0.1 must not let that site's script read the page.
        if self.headers.get("Host", "").partition(":")[0] in (LOOPBACK, "localhost"):
            status, kind, text, drawing = self.server.answer(self.path)
        else:
            status, kind, text, drawing = (
                403,
                "text/plain",
                f"Open this page as {LOOPBACK} or localhost.\n",
                "",
            )
        body = text.encode(errors="replace")
        self.send_response(status)
        own = {
            "Content-Type": f"{kind}; charset=utf-8",
            "Content-Length": str(len(body)),
            "X-Drawing": drawing,
        }
        for header in (HEADERS | own).items():
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_: Any) -> None:
        """Requests come twice a second, and are no news."""


@contextmanager
def serving(board: Board, port: int) -> Iterator[Server]:
    try:
        server = Server(board, port)
    except OSError as error:
        raise InputError(f"cannot serve on {LOOPBACK}:{port}: {error.strerror}", place="--port") from None
    with server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
