"""What the simulated robot's stand-ins for Nav2's action servers share."""

from collections.abc import Callable
from typing import Generic, TypeVar

from rclpy.action import ActionServer

Task = TypeVar("Task")


class StandIn(Generic[Task]):
    """A server with one task at a time, which can be made to crash or to go inactive."""

    def __init__(self, serve: Callable[[], ActionServer]) -> None:
        self._serve = serve
        self._server: ActionServer | None = None
        self._task: Task | None = None
        self._active = True

    def set_state(self, alive: bool, active: bool) -> None:
        """A server that dies answers nothing and stops nothing. An inactive one refuses work."""
        self._active = active
        if alive and self._server is None:
            self._server = self._serve()
        elif not alive and self._server is not None:
            self._server.destroy()
            self._server = self._task = None
