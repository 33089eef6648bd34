"""A second opinion from a stronger model, which runs in a process of its own.

It looks at the whole frame, whatever the config's thresholds. The aliases that fit its classes
apply, and the rest are passed over.
"""

import os
import pickle
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Iterable
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from cos_detector.detector import check_colour
from cos_search.config import DetectorSettings
from cos_search.errors import InputError
from cos_search.imaging.frame import Box, Colour
from cos_search.names import canonical

# Seconds. Loading may include a first download.
LOAD_TIMEOUT = 600.0
FRAME_TIMEOUT = 30.0
STOP_TIMEOUT = 5.0
POLL_PERIOD = 0.2
LEAST_SCORE = 0.02
# It yields to the robot's other work, and still gets a quarter of a core that is busy.
NICENESS = 5
# Two boxes show one object if their intersection over union reaches this,
MIN_OVERLAP = 0.3
# or if this share of the smaller lies in the larger, and it has this share of the larger's area.
MIN_INSIDE, MIN_AREA = 0.8, 0.15


class Verifier:
    """Runs anything that `Detector` loads, without stalling its caller or taking it down.

    It starts to load at once. A model that is missing, dies or hangs sets `problem`, for good.
    """

    def __init__(
        self,
        name: str | Path,
        settings: DetectorSettings | None = None,
        *,
        load_timeout: float = LOAD_TIMEOUT,
        frame_timeout: float = FRAME_TIMEOUT,
    ) -> None:
        self.name = str(name)
        self.problem = ""
        """Why it is out of use, in a sentence that names it. Empty while it is in use."""
        self.names: tuple[str, ...] = ()
        """Its classes, in the config's spelling, once it has loaded."""
        scores = {"threshold": LEAST_SCORE, "thresholds": {}}
        self._settings = (settings or DetectorSettings()).model_copy(update=scores)
        self._load_timeout, self._frame_timeout = load_timeout, frame_timeout
        self._jobs: SimpleQueue[tuple[Colour, Future[list[Box]]] | None] = SimpleQueue()
        self._lock = threading.Lock()
        self._refusal = ""
        self._settled = threading.Event()
        self._socket, theirs = socket.socketpair()
        self._replies = self._socket.makefile("rb")
        self._thread = threading.Thread(target=self._run, args=[theirs], daemon=True)
        self._thread.start()

    def __enter__(self) -> "Verifier":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def loading(self) -> bool:
        """Whether it has yet to load, or to fail to."""
        return not self._settled.is_set()

    def knows(self, label: str) -> bool:
        """Whether it has that class. If not, it has no opinion. Waits while it is `loading`."""
        self._settled.wait(self._load_timeout + STOP_TIMEOUT)
        return canonical(label) in map(canonical, self.names)

    def submit(self, colour: Colour) -> Future[list[Box]]:
        """Its boxes down to `LEAST_SCORE`, or an `InputError`. Frames wait their turn."""
        answer: Future[list[Box]] = Future()
        try:
            check_colour(colour)
            with self._lock:
                if self._refusal:
                    raise InputError(self._refusal)
                self._jobs.put((colour.copy(), answer))
        except InputError as error:
            answer.set_exception(error)
        return answer

    def boxes(self, colour: Colour) -> list[Box]:
        """The same, waiting for them. Loading and each frame have a deadline, so this has one."""
        return self.submit(colour).result()

    def close(self) -> None:
        """End the process, and fail the frames that wait. This is no `problem`."""
        with self._lock:
            self._refusal = self._refusal or f"The verifier {self.name} has been closed."
            with suppress(OSError):  # The thread has closed it already.
                self._socket.shutdown(socket.SHUT_RDWR)
        self._jobs.put(None)
        self._thread.join(2 * STOP_TIMEOUT)

    def _run(self, theirs: socket.socket) -> None:
        """The process's whole life. It is killed when the thread that started it ends."""
        process, answer = None, None
        try:
            with theirs:
                process = _start(theirs)
            self.names = self._ask(process, (self.name, self._settings), self._load_timeout)
            self._settled.set()
            while job := self._next_job(process):
                colour, answer = job
                if answer.set_running_or_notify_cancel():
                    answer.set_result(self._ask(process, colour, self._frame_timeout))
        except Exception as error:  # Whatever it was, no caller may be left waiting.
            cause = error if isinstance(error, InputError) else f"cannot run: {error}."
            with self._lock:
                if not self._refusal:
                    self._refusal = self.problem = f"The verifier {self.name} {cause}"
        if process:
            process.kill()
            with suppress(subprocess.TimeoutExpired):
                process.wait(STOP_TIMEOUT)
        with self._lock:
            self._replies.close()
            self._socket.close()
        self._settled.set()
        if answer and answer.running():
            answer.set_exception(InputError(self._refusal))
        while not self._jobs.empty():
            if (job := self._jobs.get()) and job[1].set_running_or_notify_cancel():
                job[1].set_exception(InputError(self._refusal))

    def _next_job(
        self, process: subprocess.Popen[bytes]
    ) -> tuple[Colour, Future[list[Box]]] | None:
        """None once it is closed. A death between frames is noticed too."""
        while process.poll() is None:
            with suppress(Empty):
                return self._jobs.get(timeout=POLL_PERIOD)
        raise _death(process)

    def _ask(self, process: subprocess.Popen[bytes], request: object, timeout: float) -> Any:
        self._socket.settimeout(timeout)
        try:
            self._socket.sendall(pickle.dumps(request), socket.MSG_NOSIGNAL)
            reply = pickle.load(self._replies)
        except TimeoutError:
            doing = "loading" if self.loading else "on a frame"
            raise InputError(f"timed out after {timeout:g} s {doing}, and was ended.") from None
        except (OSError, EOFError, pickle.UnpicklingError):
            if not self._refusal:
                with suppress(subprocess.TimeoutExpired):
                    process.wait(STOP_TIMEOUT)
            raise _death(process) from None
        if isinstance(reply, InputError):
            raise InputError(f"{'did not load' if self.loading else 'failed'}: {reply}")
        return reply


def opinion(box: Box, boxes: Iterable[Box]) -> float:
    """The best score among `boxes` that show the same object as `box`, or 0 if none does."""
    alike = (other for other in boxes if canonical(other.label) == canonical(box.label))
    return max((other.score for other in alike if _coincide(box, other)), default=0.0)


def _coincide(first: Box, second: Box) -> bool:
    """One model may box a whole chair, and another only the back that shows above a table."""
    lefts, tops, rights, bottoms = zip(first.corners, second.corners, strict=True)
    shared = _area(max(lefts), max(tops), min(rights), min(bottoms))
    small, large = sorted([_area(*first.corners), _area(*second.corners)])
    nested = shared >= MIN_INSIDE * small and small >= MIN_AREA * large
    return shared > 0 and (nested or shared >= MIN_OVERLAP * (small + large - shared))


def _area(left: float, top: float, right: float, bottom: float) -> float:
    return max(right - left, 0) * max(bottom - top, 0)


def _start(connection: socket.socket) -> subprocess.Popen[bytes]:
    # The child inherits this thread's mask, so Ctrl-C cannot reach it even as it starts.
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    process = subprocess.Popen(
        [sys.executable, "-m", "cos_detector.verifier_process", str(os.getpid())],
        stdin=connection.fileno(),
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        # PyTorch's threads would spin as they wait for one that the robot's work has displaced.
        env={"OMP_WAIT_POLICY": "PASSIVE", "PYTHONSAFEPATH": "1", **os.environ},
    )
    with suppress(OSError):
        os.setpriority(os.PRIO_PROCESS, process.pid, os.nice(0) + NICENESS)
    return process


def _death(process: subprocess.Popen[bytes]) -> InputError:
    status = process.returncode or 0
    if status < 0:
        return InputError(f"died of signal {-status}. Check that it has enough memory.")
    return InputError(f"died with status {status}. Try it alone, with `cos-search detect`.")
