import os
import pty
import re
import select
import signal
import subprocess
import sys
import threading
from contextlib import ExitStack, closing, contextmanager
from http.client import HTTPConnection
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest
from extras import require
from rrd import read_rrd

from cos_search.drawing.viewer import gate
from cos_search.drawing.viewer import stream as rerun_stream
from cos_search.drawing.viewer.stream import check_view, open_stream
from cos_search.errors import InputError

DEADLINE = 120
# A program with a view, saved to its argument.
PROGRAM = """
import sys
from pathlib import Path
from cos_search.drawing.viewer import gate
from cos_search.drawing.viewer import stream as rerun_stream
rerun_stream.LINGER_SECONDS = 0
with rerun_stream.open_stream(True, Path(sys.argv[1]), print) as stream:
    import rerun as rr
    stream.recording.log("note", rr.TextLog("hello"))
"""


@pytest.fixture(autouse=True)
def no_desktop(monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "RERUN", "RUST_LOG"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(rerun_stream, "LINGER_SECONDS", 0)
    monkeypatch.setattr(rerun_stream, "TERMINAL_LINGER_SECONDS", 0)
    monkeypatch.setattr(gate, "USUAL_PORT", 0)


@pytest.fixture
def rr():
    require("view")
    import rerun

    return rerun


@contextmanager
def live_view(file=None):
    said = []
    with open_stream(True, file, said.append) as stream:
        yield stream, urlsplit(said[0].split()[-1]).netloc


def get(address, path, **headers):
    with closing(HTTPConnection(address, timeout=DEADLINE)) as connection:
        connection.request("GET", path, headers=headers)
        response = connection.getresponse()
        return response, response.read()


def watch(address):
    """Ask for the recording, as the page does."""
    connection = HTTPConnection(address, timeout=DEADLINE)
    path = "/rerun.sdk_comms.v1alpha1.MessageProxyService/ReadMessages"
    connection.request("POST", path, bytes(5), {"Content-Type": "application/grpc-web+proto"})
    return connection.getresponse()


def notes(file):
    return [row.values[0] for row in read_rrd(file)["/note"]["TextLog:text"]]


def test_a_missing_extra_is_named_only_if_a_view_is_wanted(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "rerun", None)
    check_view(False, None)
    for live, file in [(True, None), (False, tmp_path / "a.rrd")]:
        with pytest.raises(InputError, match=r"pip install '\.\[view\]'"):
            check_view(live, file)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("a.gif", r"in \.rrd"),
        ("folder.rrd", "not a file"),
        ("file/a.rrd", "Cannot write"),
        ("a" * 300 + ".rrd", "Cannot write"),
    ],
    ids=["suffix", "folder", "in a file", "too long"],
)
def test_a_bad_file_is_refused(tmp_path, name, message):
    (tmp_path / "folder.rrd").mkdir()
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=message):
        check_view(False, tmp_path / name)


def test_a_view_that_rerun_has_switched_off_is_refused(rr, monkeypatch):
    monkeypatch.setenv("RERUN", "off")
    with pytest.raises(InputError, match="RERUN"), live_view():
        pass


def test_the_file_reads_back(rr, tmp_path):
    file = tmp_path / "new" / "Küche 1.RRD"
    check_view(False, file)
    assert not list(tmp_path.iterdir())
    said = []
    with open_stream(False, file, said.append) as stream:
        stream.await_viewer()
        stream.recording.log("map", rr.Points2D([[1, 2]]), static=True)
        for step in range(2):
            stream.recording.set_time("time", duration=step / 2)
            stream.recording.log("robot", rr.Points2D([[step, 0]]))
    assert said == [f"Saved the view to {file}."]
    entities = read_rrd(file)
    assert entities["/map"]["Points2D:positions"] == [({}, [[1, 2]])]
    rows = entities["/robot"]["Points2D:positions"]
    assert [(row.times["time"], row.values) for row in rows] == [(0, [[0, 0]]), (0.5, [[1, 0]])]
    assert list(file.parent.iterdir()) == [file]


@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize("failure", [InputError, KeyboardInterrupt])
def test_a_failure_replaces_a_file_only_once_something_has_happened(rr, tmp_path, live, failure):
    file = tmp_path / "a.rrd"
    file.write_bytes(b"old")
    with pytest.raises(failure), open_stream(live, file, print) as stream:
        stream.recording.log("map", rr.Points2D([[1, 2]]), static=True)
        raise failure
    assert file.read_bytes() == b"old"
    with pytest.raises(failure), open_stream(live, file, print) as stream:
        stream.recording.log("note", rr.TextLog("last words"))
        raise failure
    assert notes(file) == ["last words"]
    assert list(tmp_path.iterdir()) == [file]


def test_two_views_listen_on_loopback_alone_and_stop(rr, monkeypatch):
    import psutil

    def listening():
        connections = psutil.Process().net_connections("tcp")
        return {each.laddr for each in connections if each.status == psutil.CONN_LISTEN}

    before = listening()
    with live_view() as (_, first):
        monkeypatch.setattr(gate, "USUAL_PORT", int(first.split(":")[1]))
        with live_view() as (_, second):
            assert first != second
            assert {address.ip for address in listening() - before} == {"127.0.0.1"}
            assert get(first, "/")[0].status == get(second, "/")[0].status == 302
    assert not {first, second} & {f"{ip}:{port}" for ip, port in listening()}


def test_the_page_is_kept_from_other_hosts(rr):
    with live_view() as (_, address):
        location = get(address, "/")[0].getheader("Location")
        response, page = get(address, location)
        assert parse_qs(urlsplit(location).query)["url"] == [f"rerun+http://{address}/relay"]
        assert "localhost%3A1" in get(address, "/", Host="localhost:1")[0].getheader("Location")
        assert get(address, location, Host="elsewhere.invalid")[0].status == 403
    assert response.getheader("Content-Security-Policy").startswith("default-src 'self' ")
    assert b"re_viewer.js" in page
    assert not re.search(rb"<(link|script|img|video|iframe)\b[^>]*(https?:)?//\w+\.", page)
    assert b'<meta name="rerun-analytics" content="off"' in page
    assert b'meta[name="rerun-analytics"]' in page  # Rerun still reads it.


def test_a_page_gets_what_was_logged_before_and_after_it_came(rr):
    with live_view() as (stream, address):
        stream.recording.log("early", rr.Image(np.random.default_rng(0).random((200, 200))))
        with watch(address) as page:
            assert len(page.read(300_000)) == 300_000
            stream.recording.log("late", rr.Image(np.random.default_rng(1).random((200, 200))))
            assert len(page.read(300_000)) == 300_000


def test_a_frozen_page_holds_up_neither_logging_nor_the_end(rr, monkeypatch):
    monkeypatch.setattr(rerun_stream, "HISTORY_BYTES", 2**20)
    monkeypatch.setattr(gate, "BACKLOG_BYTES", 2**24)
    noise = rr.Image(np.random.default_rng(0).integers(256, size=(2048, 2048), dtype=np.uint8))
    done = threading.Event()

    def search():
        with ExitStack() as pages, live_view() as (stream, address):
            pages.enter_context(watch(address))
            for _ in range(200):  # More than Rerun's own queues hold.
                stream.recording.log("camera", noise)
        done.set()

    threading.Thread(target=search, daemon=True).start()
    assert done.wait(DEADLINE)


def test_the_search_waits_for_the_browser_which_has_no_terminal(rr, tmp_path, monkeypatch):
    browser = tmp_path / "browser"
    browser.write_text(f'#!/bin/sh\necho "$1 [$TERM]" >{tmp_path}/opened\n')
    browser.chmod(0o755)
    for name, value in [("BROWSER", str(browser)), ("DISPLAY", "none"), ("TERM", "xterm")]:
        monkeypatch.setenv(name, value)
    with live_view() as (stream, address):
        assert stream._opener.wait(DEADLINE) == 0
        assert "xterm" not in (opened := (tmp_path / "opened").read_text())
        assert opened.split()[0] == f"http://{address}"
        waiting = threading.Thread(target=stream.await_viewer)
        waiting.start()
        waiting.join(0.3)
        assert waiting.is_alive()
        with watch(address):
            waiting.join(DEADLINE)
        assert not waiting.is_alive()


@pytest.mark.parametrize("key", [b"\n", b"\x03"], ids=["Enter", "Ctrl-C"])
def test_on_a_terminal_the_view_outlasts_the_search_until_a_key(rr, tmp_path, key):
    file = tmp_path / "a.rrd"
    ours, theirs = pty.openpty()
    process = subprocess.Popen(
        ["setsid", "--ctty", sys.executable, "-uc", PROGRAM, file],
        stdin=theirs,
        stdout=theirs,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        said = b""
        while b"Enter" not in said:
            assert select.select([ours], [], [], DEADLINE)[0]
            said += os.read(ours, 1024)
        assert notes(file) == ["hello"]
        with watch(re.search(r"http://(\S+)", said.decode())[1]) as page:
            assert page.read(100)
            os.write(ours, key)
            assert process.wait(DEADLINE) == 0
    finally:
        process.kill()
        os.close(ours)
        os.close(theirs)


def test_a_view_calls_no_other_host_and_leaves_no_trace(rr, tmp_path):
    """In a network of its own, where a call to a host or a name server shows, and goes nowhere."""
    home, calls = tmp_path / "home", tmp_path / "calls"
    home.mkdir()
    traced = ["unshare", "-rn", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
    traced += ["strace", "-f", "-o", calls, "-e", "trace=bind,connect,sendto,sendmsg,sendmmsg"]
    if subprocess.run(["env", *traced, "true"], capture_output=True).returncode:
        pytest.skip("needs strace, ip and the right to make a network namespace")
    # Rerun's analytics would hold back on CI, and in a first session but for writing its settings.
    environment = {
        name: value for name, value in os.environ.items() if not name.startswith(("CI", "XDG_"))
    }
    result = subprocess.run(
        [*traced, sys.executable, "-c", PROGRAM, tmp_path / "a.rrd"],
        env=environment | {"HOME": str(home)},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=DEADLINE,
    )
    said = f"The view is at http://127.0.0.1:9090\nSaved the view to {tmp_path}/a.rrd.\n"
    assert (result.stdout, result.stderr) == (said, "")
    assert notes(tmp_path / "a.rrd") == ["hello"]
    addressed = [call for call in calls.read_text().splitlines() if "AF_INET" in call]
    assert addressed
    assert all(" bind(" in call and '"127.0.0.1"' in call for call in addressed), addressed
    assert not list(home.rglob("*rerun*"))
