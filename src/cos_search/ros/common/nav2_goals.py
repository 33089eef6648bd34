"""Which goals Nav2's servers hold, and whose they are. Their status topics tell."""

import uuid
from typing import NamedTuple

from action_msgs.msg import GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal
from rclpy.node import Node

from cos_search.ros.common.conversions import stamp_from_msg
from cos_search.ros.common.pacing import Gate, Inbox
from cos_search.ros.common.runtime import LATCHED

DRIVE, TURN, CONTROLLER = "navigate_to_pose", "spin", "follow_path"
# Whole errands. The last two are a Create 3's.
TASKS = (
    *(DRIVE, "navigate_through_poses", "follow_waypoints", "follow_gps_waypoints"),
    *("dock_robot", "undock_robot", "dock", "undock"),
)
# What a behaviour tree moves the base with. A goal of these does not say which task it serves.
MOTIONS = CONTROLLER, TURN, "backup", "drive_on_heading"
TELEOP = "assisted_teleop"
ACTIVE = GoalStatus.STATUS_ACCEPTED, GoalStatus.STATUS_EXECUTING, GoalStatus.STATUS_CANCELING
# Our goals' ids begin so. The bridge, or a planner that has been started again, knows them by it.
SIGNATURE = b"COS\x01"


def new_goal_id() -> bytes:
    """An id for a goal of ours."""
    return SIGNATURE + uuid.uuid4().bytes[len(SIGNATURE) :]


class Goal(NamedTuple):
    """One line of a status."""

    id: bytes
    status: int
    accepted: int
    """A stamp on the server's clock."""

    @property
    def is_active(self) -> bool:
        return self.status in ACTIVE

    @property
    def is_ours(self) -> bool:
        return self.id.startswith(SIGNATURE)


class Server:
    """One action server, of any type. It costs nothing until it is asked about."""

    def __init__(self, node: Node, name: str) -> None:
        self._node = node
        action = node.resolve_topic_name(name)
        self._topic = f"{action}/_action/status"
        self._inbox = Inbox(node, GoalStatusArray, self._topic, self._on_status, LATCHED)
        self._goals: list[Goal] = []
        self._speakers: set[bytes] = set()
        self._canceller = None
        if name in (DRIVE, *MOTIONS):
            service = f"{action}/_action/cancel_goal"
            self._canceller = node.create_client(CancelGoal, service, callback_group=Gate())

    def goals(self) -> list[Goal]:
        """In the order of their acceptance. An ended one stays listed for ten seconds or more."""
        self._inbox.read()
        return self._goals

    def others(self) -> list[Goal]:
        """The goals under way that are not ours. A dead server's last word counts for nothing."""
        active = [goal for goal in self.goals() if goal.is_active and not goal.is_ours]
        if active and not ((now := self._publishers()) and now <= (self._speakers or now)):
            return []
        return active

    def cancel(self, name: bytes) -> None:
        """Ask for one goal's end. Only the status shows what came of it."""
        if self._canceller and any(name):  # An id of zeros would cancel everybody's goals.
            request = CancelGoal.Request()
            request.goal_info.goal_id.uuid = list(name)
            self._canceller.remove_pending_request(self._canceller.call_async(request))

    def _on_status(self, message: GoalStatusArray) -> None:
        self._goals = [
            Goal(bytes(info.goal_id.uuid), each.status, stamp_from_msg(info.stamp))
            for each in message.status_list
            for info in [each.goal_info]
        ]
        if any(goal.is_active for goal in self._goals):
            self._speakers = self._publishers()

    def _publishers(self) -> set[bytes]:
        found = self._node.get_publishers_info_by_topic(self._topic)
        return {bytes(each.endpoint_gid) for each in found}


class Nav2Goals:
    """All the servers through which something can move the robot."""

    def __init__(self, node: Node) -> None:
        self.servers = {name: Server(node, name) for name in (*TASKS, TELEOP, *MOTIONS)}
        self._known: set[bytes] | None = None

    def refresh(self) -> None:
        """Call this now and then, so that each status is read while its server still lives."""
        for server in self.servers.values():
            server.goals()

    def others_task(self) -> str:
        """The action on which somebody else has a task under way, or ""."""
        return next((name for name in (*TASKS, TELEOP) if self.servers[name].others()), "")

    def others_motion(self) -> str:
        """The same for a bare motion. During a drive of ours, its behaviour tree is the other."""
        return next((name for name in MOTIONS if self.servers[name].others()), "")

    @property
    def is_marked(self) -> bool:
        return self._known is not None

    def mark(self) -> None:
        """From now on, `newcomer` tells of others' tasks."""
        self._known = {goal.id for name in TASKS for goal in self.servers[name].goals()}

    def unmark(self) -> None:
        """Undo `mark`."""
        self._known = None

    def newcomer(self) -> str:
        """The action on which somebody else has sent a task since `mark`, though it has ended.

        Nav2 aborts a route at once while it drives for us, and its sender will want to try again.
        """
        if self._known is None:
            return ""
        for name in TASKS:
            ours = [g.is_ours for g in self.servers[name].goals() if g.id not in self._known]
            # What is listed before our first is older, and its status has only come late.
            if not all(ours[ours.index(True) :] if any(ours) else ours):
                return name
        return ""
