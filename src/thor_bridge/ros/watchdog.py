"""Knows whether the planner lives, and can cancel its Nav2 goal in its place."""

import time
from collections.abc import Callable

from action_msgs.srv import CancelGoal
from cos_search_ros.msg import Heartbeat
from rclpy.task import Future

from cos_search.ros.runtime import BaseNode
from thor_bridge.ros.feed import Feed

# Seconds between requests to cancel, and until Nav2 is taken to be dead too.
CANCEL_PERIOD = 0.5
CANCEL_TIMEOUT = 1.5


class Watchdog:
    """`on_cancelled` is called once Nav2 has answered, as it may have been driving until then."""

    def __init__(self, node: BaseNode, on_cancelled: Callable[[], None]) -> None:
        self._timeout = node.number_parameter(
            "heartbeat_timeout", 1.5, (0.2, 60.0), "Seconds after which the planner counts as dead."
        )
        self._heartbeat = Feed(node, Heartbeat, "heartbeat")
        self._client = node.create_client(CancelGoal, "navigate_to_pose/_action/cancel_goal")
        self._controller = node.create_client(CancelGoal, "follow_path/_action/cancel_goal")
        self._logger, self._on_cancelled = node.get_logger(), on_cancelled
        self._request = CancelGoal.Request()
        self._answer: Future | None = None
        self._first_asked = self._last_asked = 0.0

    @property
    def moving(self) -> bool:
        """Whether the planner last said that it had the robot moving."""
        return bool(self._heartbeat.message and self._heartbeat.message.moving)

    @property
    def lost(self) -> bool:
        """Whether a planner was heard and has gone silent."""
        return self._heartbeat.message is not None and self._heartbeat.age > self._timeout

    @property
    def cancelling(self) -> bool:
        return self._answer is not None

    def forget(self) -> None:
        """Act as if there had been no planner, until one is heard again."""
        self._heartbeat.message = None

    def cancel_navigation(self) -> None:
        # A request with an id of zeros would cancel everybody's goals.
        if self.moving and any(name := self._heartbeat.message.navigation_goal):
            self._request.goal_info.goal_id.uuid = name
            self._first_asked = time.monotonic()
            self._ask()

    def follow_up(self) -> None:
        """Call this at a steady rate."""
        if self._answer is None:
            return
        if self._answer.done():
            self._answer = None
            self._on_cancelled()
        elif time.monotonic() - self._first_asked > CANCEL_TIMEOUT:
            self._client.remove_pending_request(self._answer)
            self._answer = None
            self._logger.error("Nav2 did not answer the request to cancel the planner's goal.")
            # Its controller_server outlives bt_navigator, and would drive on along the last path.
            if self._controller.service_is_ready():
                self._controller.call_async(CancelGoal.Request())
        elif time.monotonic() - self._last_asked > CANCEL_PERIOD:
            self._ask()

    def _ask(self) -> None:
        if self._answer is not None:
            self._client.remove_pending_request(self._answer)
        self._answer, self._last_asked = self._client.call_async(self._request), time.monotonic()
