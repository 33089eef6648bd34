"""The planner's hold on the robot: the bridge's steps and Nav2's drives."""

from collections.abc import Callable

from action_msgs.msg import GoalStatus, GoalStatusArray
from cos_search_ros import msg
from cos_search_ros.action import Step
from nav2_msgs.action import NavigateToPose
from std_msgs.msg import Header

from cos_search import Pose
from cos_search.planning.decision import Decision
from cos_search.ros.common import conversions
from cos_search.ros.common.liveness import ListeningClock
from cos_search.ros.common.runtime import LATCHED, BaseNode
from cos_search.ros.planner.goal_sender import GoalSender, Request

HEARTBEAT_PERIOD = 0.1
REPEAT_PERIOD = 1.0


class Motion:
    """No call blocks. `on_end` is called when a motion has ended."""

    def __init__(self, node: BaseNode, clock: ListeningClock, on_end: Callable[[], None]) -> None:
        self.steps = GoalSender(node, Step, "step", clock, on_end)
        self.drives = GoalSender(node, NavigateToPose, "navigate_to_pose", clock, on_end)
        self._halts = GoalSender(node, Step, "step", clock, on_end)
        self._drives_since_stop: list[Request] = []
        self._own_drives: set[bytes] = set()
        self.taken_over = False
        """Whether Nav2 has had a goal from someone else since this search's first drive."""
        self._heartbeats = node.create_publisher(msg.Heartbeat, "heartbeat", 1)
        node.every(HEARTBEAT_PERIOD, self._beat)
        node.every(REPEAT_PERIOD, lambda: self.steps.repeat(REPEAT_PERIOD))
        node.create_subscription(
            GoalStatusArray, "navigate_to_pose/_action/status", self._on_navigation, LATCHED
        )

    def start_afresh(self) -> None:
        """A new search begins."""
        self._own_drives, self.taken_over = set(), False

    def moving(self) -> bool:
        """Whether a motion has been asked for and has not yet ended."""
        return bool(self.steps.under_way() or self.drives.under_way())

    def at_rest(self) -> bool:
        """Whether the next motion can start: a halt that is still on its way would undo it."""
        return not (self.moving() or self._halts.under_way())

    def step(self, decision: Decision, header: Header) -> Request:
        """Have the bridge take one primitive action."""
        goal = Step.Goal(move=conversions.MOVE_CODES[decision.action])
        goal.pose.header, goal.pose.pose = header, conversions.pose_to_msg(decision.next_pose)
        goal.pitch = float(decision.next_pose.pitch)
        step = self.steps.send(goal)
        self._beat()  # After a long plan, the bridge may be about to take us for dead.
        return step

    def drive(self, destination: Pose, header: Header) -> Request:
        """Have Nav2 drive there, in place of any drive under way."""
        goal = NavigateToPose.Goal()
        goal.pose.header, goal.pose.pose = header, conversions.pose_to_msg(destination)
        drive = self.drives.send(goal)
        self._drives_since_stop.append(drive)
        self._own_drives.add(drive.id)
        self._beat()  # Until it knows this drive, the bridge could cancel only the last one.
        return drive

    def stop(self) -> None:
        """Cancel all motion. Nav2 may be dead, so a bridge is also asked to halt the base."""
        # A rejected drive moved nothing, and Nav2 may have been busy for someone else.
        begun = [drive for drive in self._drives_since_stop if not drive.rejected]
        self._drives_since_stop = []
        unfinished = begun and begun[-1].status != GoalStatus.STATUS_SUCCEEDED
        if unfinished and not self.taken_over and self._halts.available():
            self._halts.send(Step.Goal(move=Step.Goal.STOP), is_stop=True)
        self.steps.cancel()
        self.drives.cancel()

    def _beat(self) -> None:
        """Tell the bridge what it needs to stop the robot in our place."""
        drive = self.drives.under_way()
        goal = list(drive.id if drive else bytes(16))
        self._heartbeats.publish(msg.Heartbeat(moving=self.moving(), navigation_goal=goal))

    def _on_navigation(self, statuses: GoalStatusArray) -> None:
        # Listed in the order of their acceptance. Their stamps go back when a simulation is reset.
        ours = [
            bytes(each.goal_info.goal_id.uuid) in self._own_drives for each in statuses.status_list
        ]
        if any(ours) and not all(ours[ours.index(True) :]):
            self.taken_over = True
