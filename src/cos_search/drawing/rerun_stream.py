"""Where a view's recording goes: to a browser on this machine, to a file, or to both.

Rerun's SDK serves the page and relays the data, but the browser reaches both through `_Gate`.
Rerun's page would call Google Fonts and holds an analytics client, and its relay would make `log`
wait for a browser that has stopped reading.
"""

import os
import re
import select
import socket
import subprocess
import sys
import tempfile
import termios
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache
from http import HTTPStatus
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from socketserver import ThreadingTCPServer
from typing import TYPE_CHECKING, Any
from urllib.parse import urlencode, urlsplit

from cos_search.errors import InputError

if TYPE_CHECKING:
    import rerun as rr

HOST = "127.0.0.1"
USUAL_PORT = 9090
# What is kept for a page that is opened late. Past this the oldest goes, but nothing static.
HISTORY_BYTES = 256 * 2**20
# A page that falls this far behind is cut off, until it is reloaded.
BACKLOG_BYTES = 2 * HISTORY_BYTES
LOAD_SECONDS = 30.0
FLUSH_SECONDS = 10.0
LINGER_SECONDS = 3.0
TERMINAL_LINGER_SECONDS = 3600.0

# The browser itself then refuses the page any other host, whatever is clicked in it.
_POLICY = "default-src 'self' data: blob: 'unsafe-inline' 'wasm-unsafe-eval'"
# These must go too, as a policy does not cover a preconnect.
_OUTSIDE_LINK = re.compile(rb'<link\b[^>]*href="https?://[^>]*>')
_NO_ANALYTICS = b'<meta name="rerun-analytics" content="off" />'


@dataclass
class Stream:
    """An open view. What is logged to `recording` is shown, saved, or both."""

    recording: "rr.RecordingStream"
    _watched: threading.Event = field(default_factory=threading.Event)
    _opener: subprocess.Popen[bytes] | None = None

    def await_viewer(self) -> None:
        """Give the browser that we opened, if any, the time to load the page. It waits once."""
        opener, self._opener = self._opener, None
        deadline = time.monotonic() + LOAD_SECONDS
        while opener and not opener.poll() and time.monotonic() < deadline:
            if self._watched.wait(0.1):
                return


def check_view(live: bool, file: Path | None) -> None:
    """Refuse a view that cannot be had, before a search is spent on it."""
    if file is not None:
        if not file.name.lower().endswith(".rrd"):
            raise InputError(f"A view is saved in Rerun's format. End the name {file} in .rrd.")
        with _writing(file) as final:
            if final.exists():
                if not final.is_file():
                    raise InputError(f"Cannot write {file}: it is not a file. Choose another path.")
                final.open("r+b").close()
            tempfile.TemporaryFile(dir=next(filter(Path.exists, final.parents))).close()
    if live or file is not None:
        # Rerun would announce its own addresses, which bypass the gate.
        os.environ.setdefault("RUST_LOG", "error")
        try:
            import rerun  # noqa: F401
        except ImportError as error:
            raise InputError(
                f"The view needs Rerun ({error}). In the clone, run `pip install '.[view]'`."
            ) from None


@contextmanager
def open_stream(live: bool, file: Path | None, say: Callable[[str], None]) -> Iterator[Stream]:
    """Serve a view, save it, or both. Unless the block raises, a live view outlasts it a while."""
    check_view(live, file)
    import rerun as rr

    stream = Stream(rr.RecordingStream("cos-search"))
    if not stream.recording.is_enabled():
        raise InputError("The environment variable RERUN switches the view off. Unset it.")
    with ExitStack() as stack:
        stack.callback(_in_time, stream.recording.disconnect)
        with ExitStack() as saving:
            relay = rr.RelayServerSink(HOST, _free_port(), server_memory_limit=f"{HISTORY_BYTES}B")
            sinks = [relay] if live else []
            if file is not None:
                sinks.append(rr.FileSink(saving.enter_context(_draft(file, stream.recording, say))))
            stream.recording.set_sinks(*sinks)
            if live:
                url = stack.enter_context(_serve(relay.uri, stream._watched))
                say(f"The view is at {url}")
                stream._opener = _open_browser(url)
            yield stream
        if live:
            _linger(stream, url, say)


def _in_time(finish: Callable[[], None]) -> bool:
    """Whether `finish` returned in time. Rerun's own ways of closing have no deadline."""
    import rerun as rr

    thread = threading.Thread(target=finish, daemon=True)
    thread.start()
    thread.join(FLUSH_SECONDS)
    if thread.is_alive():
        rr.unregister_shutdown()  # It would hold up the exit in the same way.
    return not thread.is_alive()


@contextmanager
def _writing(file: Path) -> Iterator[Path]:
    try:
        yield Path(os.path.realpath(os.path.expanduser(file)))  # noqa: PTH111 (Path's can raise.)
    except OSError as error:
        raise InputError(f"Cannot write {file}: {error.strerror}. Choose another path.") from None


@contextmanager
def _draft(
    file: Path, recording: "rr.RecordingStream", say: Callable[[str], None]
) -> Iterator[Path]:
    """A place to record to. It replaces `file`, unless a failure left only static data in it."""
    from rerun.chunk import RrdReader

    def finish() -> None:
        with suppress(RuntimeError), recording:  # Leaving it ends the file, and spares the relay.
            pass

    with _writing(file) as final:
        final.parent.mkdir(parents=True, exist_ok=True)
        draft = final.with_name(f"{final.stem[:50]}.{recording.get_recording_id()[:8]}.part.rrd")
        draft.touch()
    failed = True
    try:
        yield draft
        failed = False
    finally:
        # Nothing is raised from here, where it would hide the search's own outcome.
        try:
            if not _in_time(finish):
                raise TimeoutError
            store = RrdReader(draft).store()  # This refuses a file that was cut short.
            if failed and all(chunk.is_static for chunk in store.stream()):
                draft.unlink()
            else:
                draft.replace(final)
        except (OSError, RuntimeError, ValueError):
            say(f"Cannot complete {file}. Check the disk's space. What was written is in {draft}.")


def _open_browser(url: str) -> subprocess.Popen[bytes] | None:
    """A process that opens the default browser, and fails if there is none."""
    if not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        return None
    # With no TERM, Python tries no text-mode browser. OpenCV points the others at its own Qt.
    unwanted = ("TERM", "QT_QPA_PLATFORM_PLUGIN_PATH", "QT_QPA_FONTDIR")
    return subprocess.Popen(
        [sys.executable, "-Ic", f"import sys, webbrowser; sys.exit(not webbrowser.open({url!r}))"],
        env={name: value for name, value in os.environ.items() if name not in unwanted},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,  # The browser cannot take our terminal, and outlives our Ctrl-C.
    )


def _linger(stream: Stream, url: str, say: Callable[[str], None]) -> None:
    """Go on serving. A page that has loaded keeps what it has after that, until it is reloaded."""
    with suppress(KeyboardInterrupt, OSError, termios.error):  # The terminal may be closed.
        if _in_foreground():
            termios.tcflush(0, termios.TCIFLUSH)  # An Enter from during the search is no answer.
            say(f"The view stays at {url} until you press Enter.")
            if select.select([0], [], [], TERMINAL_LINGER_SECONDS)[0]:
                os.read(0, 1024)
        else:
            stream.await_viewer()
            time.sleep(LINGER_SECONDS)


def _in_foreground() -> bool:
    try:
        return os.tcgetpgrp(0) == os.getpgrp()
    except OSError:
        return False


def _free_port() -> int:
    with socket.create_server((HOST, 0)) as probe:
        return int(probe.getsockname()[1])


@cache
def _page_port() -> int:
    """Where Rerun serves its page. That server cannot be stopped, so a process has just one."""
    import rerun as rr

    port = _free_port()
    rr.serve_web_viewer(bind_ip=HOST, web_port=port, open_browser=False)
    return port


@contextmanager
def _serve(relay: str, watched: threading.Event) -> Iterator[str]:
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
    """The one address that the browser sees. (An HTTPServer would ask the DNS for its name.)"""

    allow_reuse_address = daemon_threads = True

    def __init__(self, port: int, page: int, relay: int, watched: threading.Event) -> None:
        super().__init__((HOST, port), _Request)
        self.page, self.relay, self.watched = page, relay, watched


class _Request(BaseHTTPRequestHandler):
    server: _Gate
    timeout = LOAD_SECONDS

    def handle(self) -> None:
        with suppress(OSError):  # A tab may be closed at any moment.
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
            self.send_header("Location", f"/?{urlencode({'url': relay})}&hide_welcome_screen")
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
