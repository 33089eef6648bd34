"""How the planner's decisions move the robot."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

from action_msgs.msg import GoalStatus
from cos_search_ros.action import Step
from rclpy.action import ActionClient
from rclpy.node import Node
from rclpy.task import Future
from std_msgs.msg import Header

from cos_search.planning.decision import Decision
from cos_search.ros import conversions


class Motion(Protocol):
    """Carries out one decision at a time. No call blocks."""

    name: str
    """The action that it uses, for messages."""
    ended: int
    """The stamp at which the last motion came to rest."""
    failure: str
    """A clause on why the last motion was not carried out, or "". Being blocked is no failure."""

    def available(self) -> bool:
        """Whether its server is there."""

    def moving(self) -> bool:
        """Whether a motion has been asked for and has not yet ended."""

    def start(self, decision: Decision, header: Header) -> None:
        """Set the robot moving."""

    def cancel(self) -> None:
        """Ask the robot to stop. It is `moving` until it says that it has."""

    def abandon(self) -> None:
        """Cancel, and expect no answer."""


@dataclass
class _Request:
    handle: Any = None
    cancelled: bool = False


class StepMotion:
    """Sends each primitive action to the bridge. `on_end` is called when one has ended."""

    name = "step"

    def __init__(self, node: Node, on_end: Callable[[], None]) -> None:
        self.ended = 0
        self.failure = ""
        self._client = ActionClient(node, Step, self.name)
        self._clock = node.get_clock()
        self._on_end = on_end
        self._request: _Request | None = None

    def available(self) -> bool:
        return bool(self._client.server_is_ready())

    def moving(self) -> bool:
        return self._request is not None

    def start(self, decision: Decision, header: Header) -> None:
        goal = Step.Goal(move=conversions.MOVE_CODES[decision.action])
        goal.pose.header, goal.pose.pose = header, conversions.pose_to_msg(decision.next_pose)
        goal.pitch = float(decision.next_pose.pitch)
        self._request = _Request()
        answer = self._client.send_goal_async(goal)
        answer.add_done_callback(partial(self._on_answer, self._request))

    def cancel(self) -> None:
        if self._request and not self._request.cancelled:
            self._request.cancelled = True
            if self._request.handle:
                self._request.handle.cancel_goal_async()

    def abandon(self) -> None:
        self.cancel()
        self._request = None

    def _on_answer(self, request: _Request, answer: Future) -> None:
        request.handle = answer.result()
        if not request.handle.accepted:
            self._end(request, "the bridge refused a step")
            return
        if request.cancelled:  # It was cancelled before there was a handle to cancel it by.
            request.handle.cancel_goal_async()
        request.handle.get_result_async().add_done_callback(partial(self._on_result, request))

    def _on_result(self, request: _Request, response: Future) -> None:
        if request is self._request:
            reported = conversions.stamp_from_msg(response.result().result.ended)
            self.ended = reported or self._clock.now().nanoseconds
        succeeded = response.result().status == GoalStatus.STATUS_SUCCEEDED
        self._end(request, "" if succeeded else "the bridge gave up a step")

    def _end(self, request: _Request, failure: str) -> None:
        if request is self._request:
            self._request, self.failure = None, failure
            self._on_end()
