"""Knows whether the planner lives, and can cancel its Nav2 goal in its place."""

import math
import time
from collections.abc import Callable

from action_msgs.srv import CancelGoal
from cos_search_ros.msg import Heartbeat
from rclpy.task import Future

from cos_search.ros.common.runtime import BaseNode
from thor_bridge.real_robot.feed import Feed

# Seconds between requests to cancel, and until Nav2 is taken to be dead too.
CANCEL_PERIOD = 0.5
CANCEL_TIMEOUT = 1.5
# Seconds for which the controller's goals are cancelled, as one more may be on its way to it.
SWEEP = 0.2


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
        self._sweep_until = -math.inf
        self._swept: Future | None = None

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
        return self._answer is not None or time.monotonic() < self._sweep_until

    def forget(self) -> None:
        """Act as if there had been no planner, until one is heard again."""
        self._heartbeat.message = None

    def cancel_navigation(self) -> None:
        # A request with an id of zeros would cancel everybody's goals.
        if self.moving and any(name := self._heartbeat.message.navigation_goal):
            self._request.goal_info.goal_id.uuid = name
            self._first_asked = time.monotonic()
            self._ask()

    def cancel_controller(self) -> None:
        """Stop Nav2's controller_server, which can outlive a drive and go on along its path.

        bt_navigator leaves it running if it dies, and if the drive is aborted or cancelled before
        the controller has acknowledged the newest path.
        """
        if self._controller.service_is_ready():
            self._sweep_until = time.monotonic() + SWEEP
            self._sweep()

    def follow_up(self) -> None:
        """Call this at a steady rate."""
        if time.monotonic() < self._sweep_until:
            self._sweep()
        if self._answer is None:
            return
        if self._answer.done():
            if self._answer.result().goals_canceling:  # Or the controller may serve someone else.
                self.cancel_controller()
            self._answer = None
            self._on_cancelled()
        elif time.monotonic() - self._first_asked > CANCEL_TIMEOUT:
            self._client.remove_pending_request(self._answer)
            self._answer = None
            self._logger.error("Nav2 did not answer the request to cancel the planner's goal.")
            self.cancel_controller()
        elif time.monotonic() - self._last_asked > CANCEL_PERIOD:
            self._ask()

    def _sweep(self) -> None:
        if self._swept is not None:
            self._controller.remove_pending_request(self._swept)
        self._swept = self._controller.call_async(CancelGoal.Request())

    def _ask(self) -> None:
        if self._answer is not None:
            self._client.remove_pending_request(self._answer)
        self._answer, self._last_asked = self._client.call_async(self._request), time.monotonic()
