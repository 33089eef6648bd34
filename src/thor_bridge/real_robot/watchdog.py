"""Knows whether the planner lives, and can cancel its Nav2 goal in its place."""

import math
import time
from collections.abc import Callable

from cos_search_ros.msg import Heartbeat

from cos_search.ros.common.leftovers import Leftovers
from cos_search.ros.common.nav2_goals import DRIVE, TURN, Nav2Goals
from cos_search.ros.common.runtime import BaseNode
from thor_bridge.real_robot.feed import Feed

# Seconds between requests to cancel, and until Nav2 is taken to be dead too.
CANCEL_PERIOD = 0.5
CANCEL_TIMEOUT = 1.5
REFRESH_PERIOD = 1.0


class Watchdog:
    """`on_cancelled` is called once Nav2 has stopped, as it may have been driving until then."""

    def __init__(self, node: BaseNode, on_cancelled: Callable[[], object]) -> None:
        self._timeout = node.number_parameter(
            "heartbeat_timeout", 1.5, (0.2, 60.0), "Seconds after which the planner counts as dead."
        )
        self._heartbeat = Feed(node, Heartbeat, "heartbeat")
        self._heartbeat.inbox.wake()
        self._nav2 = Nav2Goals(node)
        self._leftovers = Leftovers(self._nav2)
        self._logger, self._on_cancelled = node.get_logger(), on_cancelled
        self._goal: bytes | None = None
        """The one that is being cancelled."""
        self._first_asked = self._last_asked = 0.0
        node.every(REFRESH_PERIOD, self._nav2.refresh)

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
        return self._goal is not None

    def others_drive(self) -> bool:
        """Whether Nav2 has a task of somebody else's, which our zero velocities would fight."""
        return bool(self._nav2.others_task())

    def forget(self) -> None:
        """Act as if there had been no planner, until one is heard again."""
        self._heartbeat.message = None

    def cancel_navigation(self) -> None:
        """End the planner's drive or turn, and whatever that leaves running."""
        if self.moving and any(name := bytes(self._heartbeat.message.navigation_goal)):
            self._goal, self._first_asked, self._last_asked = name, time.monotonic(), -math.inf
            self._leftovers.end_those_of(name)
            self.follow_up()

    def follow_up(self) -> None:
        """Call this at a steady rate."""
        if self._goal is None:
            return
        now, servers = time.monotonic(), [self._nav2.servers[name] for name in (DRIVE, TURN)]
        self._leftovers.follow_up()
        listed = [goal for server in servers for goal in server.goals() if goal.id == self._goal]
        has_ended = bool(listed) and not listed[0].is_active
        if not self._leftovers.pending and (has_ended or now - self._first_asked > CANCEL_TIMEOUT):
            if listed and not has_ended:
                self._logger.error("Nav2 did not answer the request to cancel the planner's goal.")
            self._goal = None
            self._on_cancelled()
        elif not has_ended and now - self._last_asked > CANCEL_PERIOD:
            self._last_asked = now
            for server in servers:  # The one that does not know the id does nothing.
                server.cancel(self._goal)
