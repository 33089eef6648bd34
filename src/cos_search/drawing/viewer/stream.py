"""Where a view's recording goes: to a browser on this machine, to a file, or to both."""

import os
import select
import subprocess
import sys
import tempfile
import termios
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from cos_search.drawing.desktop import desktop_environment
from cos_search.drawing.viewer.gate import HISTORY_BYTES, HOST, LOAD_SECONDS, free_port, serve
from cos_search.errors import InputError

if TYPE_CHECKING:
    import rerun as rr

FLUSH_SECONDS = 10.0
FILE_BATCH_SECONDS = 5.0
LINGER_SECONDS = 3.0
TERMINAL_LINGER_SECONDS = 3600.0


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

    # A file gets a few large chunks, as the viewer is slow to load thousands of small ones.
    batching = None if live else rr.ChunkBatcherConfig(flush_tick=FILE_BATCH_SECONDS)
    stream = Stream(rr.RecordingStream("cos-search", batcher_config=batching))
    if not stream.recording.is_enabled():
        raise InputError("The environment variable RERUN switches the view off. Unset it.")
    with ExitStack() as stack:
        stack.callback(_in_time, stream.recording.disconnect)
        with ExitStack() as saving:
            relay = rr.RelayServerSink(HOST, free_port(), server_memory_limit=f"{HISTORY_BYTES}B")
            sinks = [relay] if live else []
            if file is not None:
                sinks.append(rr.FileSink(saving.enter_context(_draft(file, stream.recording, say))))
            stream.recording.set_sinks(*sinks)
            if live:
                url = stack.enter_context(serve(relay.uri, stream._watched))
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
                say(f"Saved the view to {file}.")
        except (OSError, RuntimeError, ValueError):
            say(f"Cannot complete {file}. Check the disk's space. What was written is in {draft}.")


def _open_browser(url: str) -> subprocess.Popen[bytes] | None:
    """A process that opens the default browser, and fails if there is none."""
    if not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        return None
    environment = desktop_environment()
    environment.pop("TERM", None)  # Without it, Python tries no text-mode browser.
    return subprocess.Popen(
        [sys.executable, "-Ic", f"import sys, webbrowser; sys.exit(not webbrowser.open({url!r}))"],
        env=environment,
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
