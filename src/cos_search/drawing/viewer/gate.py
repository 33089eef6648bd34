"""The one address through which a browser reaches Rerun's page and its relay of the data.

The page would call Google Fonts and holds an analytics client, and the relay would make `log` wait
for a browser that has stopped reading.
"""

import re
import select
import socket
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from functools import cache
from http import HTTPStatus
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer
from typing import Any
from urllib.parse import urlencode, urlsplit

HOST = "127.0.0.1"
USUAL_PORT = 9090
# What is kept for a page that is opened late. Past this the oldest goes, but nothing static.
HISTORY_BYTES = 256 * 2**20
# A page that falls this far behind is cut off, until it is reloaded.
BACKLOG_BYTES = 2 * HISTORY_BYTES
LOAD_SECONDS = 30.0

# The browser itself then refuses the page any other host, whatever is clicked in it.
_POLICY = "default-src 'self' data: blob: 'unsafe-inline' 'wasm-unsafe-eval'"
# These must go too, as a policy does not cover a preconnect.
_OUTSIDE_LINK = re.compile(rb'<link\b[^>]*href="https?://[^>]*>')
_NO_ANALYTICS = b'<meta name="rerun-analytics" content="off" />'


def free_port() -> int:
    """One on loopback."""
    with socket.create_server((HOST, 0)) as probe:
        return int(probe.getsockname()[1])


@cache
def _page_port() -> int:
    """Where Rerun serves its page. That server cannot be stopped, so a process has just one."""
    import rerun as rr

    port = free_port()
    rr.serve_web_viewer(bind_ip=HOST, web_port=port, open_browser=False)
    return port


@contextmanager
def serve(relay: str, watched: threading.Event) -> Iterator[str]:
    """Gives the page's address. `watched` is set once a page asks for the recording."""
    ports = _page_port(), urlsplit(relay).port or 0
    try:
        gate = _Gate(USUAL_PORT, *ports, watched)
    except OSError:
        gate = _Gate(0, *ports, watched)
    with gate:
        threading.Thread(target=gate.serve_forever, args=(0.1,), daemon=True).start()
        try:
            yield f"http://{HOST}:{gate.server_address[1]}"
        finally:
            gate.shutdown()


class _Gate(ThreadingTCPServer):
    """Not an HTTPServer, which would ask the DNS for its own name."""

    allow_reuse_address = daemon_threads = True

    def __init__(self, port: int, page: int, relay: int, watched: threading.Event) -> None:
        super().__init__((HOST, port), _Request)
        self.page, self.relay, self.watched = page, relay, watched


class _Request(BaseHTTPRequestHandler):
    server: _Gate
    timeout = LOAD_SECONDS

    def handle(self) -> None:
        with suppress(OSError, ValueError):  # A tab may be closed, or a request garbled.
            super().handle()

    def log_message(self, format: str, *args: Any) -> None:
        pass

    def parse_request(self) -> bool:
        if not super().parse_request():
            return False
        # Any site can point a name of its own at this address, and would then see the camera.
        local = self.headers.get("Host", "").partition(":")[0] in (HOST, "localhost")
        if not local:
            self.send_error(HTTPStatus.FORBIDDEN)
        return local

    def do_GET(self) -> None:
        """Rerun's own page, less its calls to other hosts."""
        if self.path == "/":
            # By the browser's name for us, which differs at the far end of an SSH tunnel.
            relay = f"rerun+http://{self.headers['Host']}/relay"
            self.send_response(HTTPStatus.FOUND)
            query = urlencode({"url": relay, "theme": "dark"})  # Our labels are white.
            self.send_header("Location", f"/?{query}&hide_welcome_screen")
            self.end_headers()
            return
        with closing(HTTPConnection(HOST, self.server.page, timeout=self.timeout)) as page:
            page.request("GET", self.path)
            response = page.getresponse()
            kind, body = response.getheader("Content-Type", "text/plain"), response.read()
        if kind.startswith("text/html"):
            body = _OUTSIDE_LINK.sub(b"", body).replace(b"<head>", b"<head>" + _NO_ANALYTICS, 1)
        self.send_response(response.status)
        self.send_header("Content-Type", kind)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Content-Security-Policy", _POLICY)
        self.end_headers()
        self.wfile.write(body)

    def do_POST(self) -> None:
        """The recording. It is taken from the relay as it comes, however slow the browser is."""
        if not self.path.endswith("/ReadMessages"):
            self.send_error(HTTPStatus.NOT_FOUND)
            return
        del self.headers["Connection"]
        head = [
            self.requestline,
            *map(": ".join, self.headers.items()),
            "Connection: close\r\n\r\n",
        ]
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        with socket.create_connection((HOST, self.server.relay), self.timeout) as relay:
            relay.sendall("\r\n".join(head).encode("latin-1") + body)
            self.server.watched.set()
            browser, backlog = self.connection, bytearray()
            while len(backlog) < BACKLOG_BYTES:
                readable, writable, _ = select.select(
                    [relay, browser], [browser] if backlog else [], []
                )
                if browser in readable:  # It has hung up.
                    return
                if writable:
                    del backlog[: browser.send(backlog)]
                if relay in readable:
                    if not (data := relay.recv(2**20)):
                        browser.sendall(backlog)
                        return
                    backlog += data
