"""The planner's hold on the robot: the bridge's steps, and Nav2's drives and turns."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from action_msgs.msg import GoalStatus
from cos_search_ros import msg
from cos_search_ros.action import FindObject, Step
from nav2_msgs.action import NavigateToPose, Spin
from rclpy.duration import Duration
from std_msgs.msg import Header

from cos_search import Pose
from cos_search.planning.decision import Decision
from cos_search.ros.common import conversions
from cos_search.ros.common.faults import Fault
from cos_search.ros.common.leftovers import Leftovers
from cos_search.ros.common.liveness import ListeningClock, Pulse
from cos_search.ros.common.nav2_goals import DRIVE, TURN, Nav2Goals
from cos_search.ros.common.runtime import BaseNode
from cos_search.ros.planner.goal_sender import GoalSender, Request

REPEAT_PERIOD = 1.0


class Motion:
    """No call blocks. `on_end` is called when a motion has ended."""

    def __init__(self, node: BaseNode, clock: ListeningClock, on_end: Callable[[], None]) -> None:
        self._tree = node.text_parameter(
            "behavior_tree", "", "The behaviour tree of each drive. Empty takes Nav2's default."
        )
        self._on_end = on_end
        self.steps = GoalSender(node, Step, "step", clock, on_end)
        self.drives = GoalSender(node, NavigateToPose, DRIVE, clock, self._on_drive_end, paced=True)
        self.turns = GoalSender(node, Spin, TURN, clock, on_end)
        self._halts = GoalSender(node, Step, "step", clock, on_end)
        self._nav2 = Nav2Goals(node)
        self._leftovers = Leftovers(self._nav2)
        self._since_stop: list[Request] = []
        """The drives and turns."""
        self._heartbeats = node.create_publisher(msg.Heartbeat, "heartbeat", 1)
        node.every(REPEAT_PERIOD, self._keep_up)

    def take_control(self) -> None:
        """A search begins to move the robot. Whoever gives Nav2 a goal from now on takes over."""
        self._nav2.mark()

    def rival(self) -> str:
        """The action through which somebody else moves the robot or has tried to, or ""."""
        return self._nav2.newcomer() or self._others_move()

    def check_control(self) -> None:
        """Raise a Fault if somebody has taken over."""
        if self._nav2.is_marked and (action := self.rival()):
            reason = f"another node gave Nav2 a goal, on {action}"
            if not self._others_move():
                reason += ". That has ended already. If Nav2 aborted it, send it again"
            raise Fault(FindObject.Result.MOTION_FAILED, reason)

    def moving(self) -> bool:
        """Whether a motion that was asked for may not have ended yet."""
        self._leftovers.follow_up()
        senders = self.steps, self.drives, self.turns
        return self._leftovers.pending or any(sender.under_way() for sender in senders)

    def at_rest(self) -> bool:
        """Whether the next motion can start: a halt that is still on its way would undo it."""
        return not (self.moving() or self._halts.under_way())

    def step(self, decision: Decision, header: Header) -> Request:
        """Have the bridge take one primitive action."""
        goal = Step.Goal(move=conversions.MOVE_CODES[decision.action])
        goal.pose.header, goal.pose.pose = header, conversions.pose_to_msg(decision.next_pose)
        goal.pitch = float(decision.next_pose.pitch)
        return self._send(self.steps, goal)

    def drive(self, destination: Pose, header: Header) -> Request:
        """Have Nav2 drive there, in place of any drive under way."""
        goal = NavigateToPose.Goal(behavior_tree=self._tree)
        goal.pose.header, goal.pose.pose = header, conversions.pose_to_msg(destination)
        self._since_stop.append(self._send(self.drives, goal))
        return self._since_stop[-1]

    def turn(self, angle: float, seconds: float) -> Request:
        """Have Nav2 turn the robot on the spot, within so many seconds."""
        goal = Spin.Goal(target_yaw=angle, time_allowance=Duration(seconds=seconds).to_msg())
        self._since_stop.append(self._send(self.turns, goal))
        return self._since_stop[-1]

    def stop(self) -> None:
        """Cancel all our motion. Nav2 may be dead, so a bridge is also asked to halt the base."""
        begun = self._begun()
        for sender in (self.steps, self.drives, self.turns):
            sender.cancel()
        self._end_leftovers()
        self._since_stop = []
        unfinished = begun and begun[-1].status != GoalStatus.STATUS_SUCCEEDED
        if unfinished and self._halts.available() and not self._others_move():
            self._halts.send(Step.Goal(move=Step.Goal.STOP), is_stop=True)

    def let_go(self) -> None:
        """A search has ended."""
        self.stop()
        self._nav2.unmark()

    def beat(self) -> None:
        """Tell the bridge what it needs to stop the robot in our place."""
        self._heartbeats.publish(self._heartbeat())

    @contextmanager
    def beating(self) -> Iterator[None]:
        """For long work during a drive, which the bridge would otherwise take for our death."""
        pulse = Pulse(partial(self._heartbeats.publish, self._heartbeat()))
        try:
            yield
        finally:
            pulse.stop()

    def _heartbeat(self) -> msg.Heartbeat:
        request = self.drives.under_way() or self.turns.under_way()
        goal = list(request.id if request else bytes(16))
        return msg.Heartbeat(moving=self.moving(), navigation_goal=goal)

    def _send(self, sender: GoalSender, goal: object) -> Request:
        self.check_control()  # At the last moment, since our goal would preempt another's.
        request = sender.send(goal)
        # After a long plan the bridge may be about to take us for dead. It must know the goal too.
        self.beat()
        return request

    def _others_move(self) -> str:
        driving = self.drives.under_way() or self._leftovers.pending
        return self._nav2.others_task() or ("" if driving else self._nav2.others_motion())

    def _begun(self) -> list[Request]:
        return [request for request in self._since_stop if not request.rejected]

    def _on_drive_end(self) -> None:
        if not self.drives.under_way():
            self._end_leftovers()
        self._on_end()

    def _end_leftovers(self) -> None:
        drives = [each for each in self._begun() if isinstance(each.goal, NavigateToPose.Goal)]
        if drives:
            recovered = any(each.feedback and each.feedback.number_of_recoveries for each in drives)
            self._leftovers.end_those_of(drives[-1].id, recovered)

    def _keep_up(self) -> None:
        self.steps.repeat(REPEAT_PERIOD)
        self._nav2.refresh()
        self.beat()
