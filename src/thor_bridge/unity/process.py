"""AI2-THOR's Unity process, with a deadline on every call."""

import os
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import Any

from cos_search.errors import InputError

START_TIMEOUT = 300.0
STEP_TIMEOUT = 20.0
POLL_PERIOD = 0.05
LOGS = "~/.ai2thor/log/unity.log and Player.log under ~/.config/unity3d"

Event = Any
"""An `ai2thor.server.Event`. The package is optional, and has no annotations."""


class UnityError(InputError):
    """Unity did not start, crashed, stopped answering or refused a call."""


class Unity:
    """One Unity process, which the first `load` starts. Any failure stops it.

    ai2thor's own time-outs are not enough. It opens Unity's pipes with no deadline, and it
    takes the end of a crashed Unity's pipe for a slow answer. So each call runs in a thread,
    while the caller watches the clock and the process.
    """

    def __init__(
        self, start_timeout: float = START_TIMEOUT, step_timeout: float = STEP_TIMEOUT
    ) -> None:
        self._start_timeout, self._step_timeout = start_timeout, step_timeout
        self._controller: Any = None

    def load(self, scene: str, **settings: object) -> Event:
        """Put a scene in its first state. `settings` are those of `Controller.reset`."""
        if controller := self._controller:
            return self._call(
                f"loading {scene}", self._start_timeout, lambda: controller.reset(scene, **settings)
            )
        try:
            from ai2thor.controller import Controller
            from ai2thor.platform import CloudRendering
        except ImportError as error:
            raise InputError(
                f"AI2-THOR is not installed ({error}). In the clone, run `pip install '.[thor]'`."
            ) from None
        no_display = sys.platform == "linux" and not os.environ.get("DISPLAY")
        # The constructor launches Unity. If it hangs, the object is our only way to that process.
        controller = self._controller = Controller.__new__(Controller)

        def start() -> Event:
            controller.__init__(
                scene=scene,
                platform=CloudRendering if no_display else None,
                server_timeout=max(self._start_timeout, self._step_timeout),
                server_start_timeout=self._start_timeout,
                **settings,
            )
            return controller.last_event

        return self._call("starting", self._start_timeout, start)

    def step(self, action: str, **arguments: object) -> Event:
        """Send an action. The event is false if the action was blocked."""
        self.check()
        controller = self._controller
        return self._call(
            f"running {action}", self._step_timeout, lambda: controller.step(action, **arguments)
        )

    def check(self) -> None:
        """Raise an error unless Unity is running."""
        if self._controller is None:
            raise UnityError("AI2-THOR has been stopped. Start the search again.")
        if ending := _ending(self._controller):
            self.close()
            raise _failure("idle", ending)

    def close(self) -> None:
        """Stop Unity, in whatever state it is."""
        controller, self._controller = self._controller, None
        _stop(controller)

    def _call(self, doing: str, timeout: float, function: Callable[[], Event]) -> Event:
        controller = self._controller
        answer: Future[Event] = Future()

        def work() -> None:
            try:
                answer.set_result(function())
            except Exception as error:  # ai2thor raises the bare class, among others.
                answer.set_exception(error)
            if self._controller is not controller:
                _stop(controller)  # A call that was given up may have launched Unity since.

        deadline = time.monotonic() + timeout
        try:
            threading.Thread(target=work, daemon=True).start()
            while not wait([answer], POLL_PERIOD).done:
                if ending := _ending(controller):
                    raise _failure(doing, ending)
                if time.monotonic() > deadline:
                    raise _failure(doing, f"no answer came within {timeout:g} s")
            # A RestartError ends the search too, since the restart has reset the scene.
            if error := answer.exception():
                summary = str(error).strip().partition("\n")[0].rstrip(".:")
                raise _failure(doing, f"{type(error).__name__}: {summary}")
        except BaseException:
            self.close()
            raise
        return answer.result()


def _failure(doing: str, reason: str) -> UnityError:
    advice = f"See {LOGS}."
    if doing == "starting":
        advice += " Unity needs an X display or Vulkan, and its first start needs the internet."
    return UnityError(f"AI2-THOR failed while {doing}: {reason}. {advice}")


def _process(controller: Any) -> Any:
    return getattr(getattr(controller, "server", None), "unity_proc", None)


def _ending(controller: Any) -> str:
    """How Unity ended, or "" if it has not."""
    process = _process(controller)
    status = process.poll() if process else None
    return "" if status is None else f"Unity ended with status {status}"


def _stop(controller: Any) -> None:
    if process := _process(controller):
        process.kill()
        with suppress(Exception):  # It fails on a half-built controller, or on a broken pipe.
            process.wait(STEP_TIMEOUT)
            controller.stop()
