"""An action client that knows which of its goals may still be moving the robot."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.task import Future
from unique_identifier_msgs.msg import UUID

from cos_search.ros.common.liveness import ListeningClock
from cos_search.ros.common.nav2_goals import new_goal_id
from cos_search.ros.common.pacing import Gate
from cos_search.ros.common.runtime import TICK_PERIOD

# Seconds that a server gets to confirm a stop. They pass while a simulator is paused, too.
STOP_TIMEOUT = 2.0
# Seconds between two looks at a paced client: with a goal open, just under a tick, and with none.
PACE, IDLE_PACE = 0.8 * TICK_PERIOD, 0.5


@dataclass(eq=False)
class Request:
    """One goal, and what has come of it."""

    goal: Any
    heard_at: float
    """When the server last spoke of it."""
    id: bytes = field(default_factory=new_goal_id)
    handle: Any = None
    rejected: bool = False
    cancelled: bool = False
    deadline: float = math.inf
    """When to stop waiting for its end."""
    status: int = GoalStatus.STATUS_UNKNOWN
    """How it ended. A goal that was rejected has no status."""
    result: Any = None
    feedback: Any = None
    """The newest."""


class GoalSender:
    """No call blocks. `on_end` is called when a goal has ended.

    A `paced` one hears its server once a tick. Nav2 sends feedback a hundred times a second.
    """

    def __init__(
        self,
        node: Node,
        kind: type,
        name: str,
        clock: ListeningClock,
        on_end: Callable[[], None],
        paced: bool = False,
    ) -> None:
        self._gate = Gate(self._is_due)
        self._client = ActionClient(
            node,
            kind,
            name,
            callback_group=self._gate if paced else None,
            feedback_sub_qos_profile=QoSProfile(depth=1),
        )
        self._stop_clock = ListeningClock()
        self._name, self._logger = name, node.get_logger()
        self._clock, self._on_end = clock, on_end
        self._open: list[Request] = []

    def available(self) -> bool:
        """Whether its server is there. One that was killed seems so until DDS gives up on it."""
        return bool(self._client.server_is_ready())

    def under_way(self) -> Request | None:
        """The newest goal that has not ended, nor been given up."""
        for request in list(self._open):
            if self._stop_clock.now() > request.deadline:
                self._logger.warning(
                    f"{self._name} did not confirm a stop in {STOP_TIMEOUT:g} s. Check the robot."
                )
                self._close(request)
        return self._open[-1] if self._open else None

    def send(self, goal: Any, is_stop: bool = False) -> Request:
        """Send a goal, which takes the place of any that is under way."""
        request = Request(goal, self._clock.now())
        if is_stop:
            request.deadline = self._stop_clock.now() + STOP_TIMEOUT
        self._open.append(request)
        self._transmit(request)
        return request

    def repeat(self, after: float) -> None:
        """Send again each goal that has had no answer for `after` seconds.

        A goal is lost if its server has restarted and is not yet discovered. This is for rclpy's
        servers alone, which reject an id that they know.
        """
        for request in self._open:
            unanswered = request.handle is None and not request.cancelled
            if unanswered and self._clock.now() - request.heard_at > after:
                self._transmit(request)

    def cancel(self) -> None:
        """Cancel every goal that has not ended."""
        for request in self._open:
            self._cancel(request)

    def _is_due(self) -> bool:
        return time.monotonic() - self._gate.passed_at >= (PACE if self._open else IDLE_PACE)

    def _transmit(self, request: Request) -> None:
        on_feedback, name = partial(self._on_feedback, request), UUID(uuid=list(request.id))
        known = len(self._client._futures)
        answer = self._client.send_goal_async(request.goal, on_feedback, name)
        # rclpy 9.1 registers a second future for each goal, which it never ends or lets go.
        self._client._futures[known:] = [answer]
        answer.add_done_callback(partial(self._on_answer, request))

    def _cancel(self, request: Request) -> None:
        if not request.cancelled:
            request.cancelled, request.deadline = True, self._stop_clock.now() + STOP_TIMEOUT
            if request.handle:
                request.handle.cancel_goal_async()

    def _on_feedback(self, request: Request, message: Any) -> None:
        request.heard_at, request.feedback = self._clock.now(), message.feedback

    def _on_answer(self, request: Request, answer: Future) -> None:
        if request.handle:  # A repeat has been rejected.
            return
        handle, request.heard_at = answer.result(), self._clock.now()
        older = self._open[: self._open.index(request)] if request in self._open else []
        if not handle.accepted:
            request.rejected = True
            for other in older:  # They were not preempted after all.
                self._cancel(other)
            self._close(request)
            self._on_end()
            return
        request.handle = handle
        for other in older:
            self._close(other)
        if request.cancelled:  # That was before there was a handle to do it by.
            handle.cancel_goal_async()
        handle.get_result_async().add_done_callback(partial(self._on_result, request))

    def _on_result(self, request: Request, response: Future) -> None:
        request.status, request.result = response.result().status, response.result().result
        self._close(request)
        self._on_end()

    def _close(self, request: Request) -> None:
        if request in self._open:
            self._open.remove(request)
        # rclpy keeps for ever the feedback callback of a goal that gets no result.
        getattr(self._client, "_feedback_callbacks", {}).pop(request.id, None)
