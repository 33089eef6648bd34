"""The planner's hold on the robot: the bridge's steps and Nav2's drives."""

from collections.abc import Callable

from action_msgs.msg import GoalStatus, GoalStatusArray
from cos_search_ros import msg
from cos_search_ros.action import Step
from nav2_msgs.action import NavigateToPose
from rclpy.node import Node
from std_msgs.msg import Header

from cos_search import Pose
from cos_search.planning.decision import Decision
from cos_search.ros import conversions
from cos_search.ros.goal_sender import GoalSender, Request
from cos_search.ros.runtime import LATCHED
from cos_search.ros.watch import Watch


class Motion:
    """No call blocks. `on_end` is called when a motion has ended."""

    def __init__(self, node: Node, watch: Watch, on_end: Callable[[], None]) -> None:
        self.steps = GoalSender(node, Step, "step", watch, on_end)
        self.drives = GoalSender(node, NavigateToPose, "navigate_to_pose", watch, on_end)
        self._halts = GoalSender(node, Step, "step", watch, on_end)
        self._last_drive: Request | None = None
        self._navigation = GoalStatusArray()
        node.create_subscription(
            GoalStatusArray, "navigate_to_pose/_action/status", self._on_navigation, LATCHED
        )

    def moving(self) -> bool:
        """Whether a motion has been asked for and has not yet ended."""
        return bool(self.steps.under_way() or self.drives.under_way())

    def at_rest(self) -> bool:
        """Whether the next motion can start: a halt that is still on its way would undo it."""
        return not (self.moving() or self._halts.under_way())

    def taken_over(self) -> bool:
        """Whether Nav2 is following a goal that came after our last one, from someone else."""
        statuses = self._navigation.status_list
        ours = self._last_drive.id if self._last_drive else b""
        sent = {bytes(each.goal_info.goal_id.uuid): each for each in statuses}
        if ours not in sent:
            return False
        since = conversions.stamp_from_msg(sent[ours].goal_info.stamp)
        return any(conversions.stamp_from_msg(each.goal_info.stamp) > since for each in statuses)

    def heartbeat(self) -> msg.Heartbeat:
        """What the bridge needs to stop the robot in our place."""
        drive = self.drives.under_way()
        goal = list(drive.id if drive else bytes(16))
        return msg.Heartbeat(moving=self.moving(), navigation_goal=goal)

    def step(self, decision: Decision, header: Header) -> Request:
        """Have the bridge take one primitive action."""
        goal = Step.Goal(move=conversions.MOVE_CODES[decision.action])
        goal.pose.header, goal.pose.pose = header, conversions.pose_to_msg(decision.next_pose)
        goal.pitch = float(decision.next_pose.pitch)
        return self.steps.send(goal)

    def drive(self, destination: Pose, header: Header) -> Request:
        """Have Nav2 drive there, in place of any drive under way."""
        goal = NavigateToPose.Goal()
        goal.pose.header, goal.pose.pose = header, conversions.pose_to_msg(destination)
        self._last_drive = self.drives.send(goal)
        return self._last_drive

    def stop(self) -> None:
        """Cancel all motion. Nav2 may be dead, so a bridge is also asked to halt the base."""
        ours = not self.taken_over()
        drive, self._last_drive = self._last_drive, None
        if (
            ours
            and drive
            and drive.status != GoalStatus.STATUS_SUCCEEDED
            and self._halts.available()
        ):
            self._halts.send(Step.Goal(move=Step.Goal.STOP), is_stop=True)
        self.steps.cancel()
        self.drives.cancel()

    def _on_navigation(self, statuses: GoalStatusArray) -> None:
        self._navigation = statuses
