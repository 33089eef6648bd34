"""What the planner knows during one search, and the waits that it can make."""

import uuid
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from cos_search_ros import msg
from cos_search_ros.action import FindObject
from rclpy.action.server import ServerGoalHandle
from rclpy.publisher import Publisher
from std_msgs.msg import Header

from cos_search import Pose
from cos_search.belief.snapshot import Snapshot
from cos_search.outcome import OUT_OF_STEPS
from cos_search.ros.common import conversions
from cos_search.ros.common.faults import Fault
from cos_search.ros.common.liveness import ListeningClock
from cos_search.ros.common.searcher import SearcherNode
from cos_search.ros.planner.motion import Motion
from cos_search.ros.planner.plan_display import PlanDisplay

Status = FindObject.Result
# A search that has just begun waits these out, since the robot may still be starting up.
PASSING = (Status.NO_BELIEF, Status.NO_TF, Status.NO_CAMERA)
# Metres. A smaller shift counts only once more has joined it, so that jitter is not travel.
LEAST_TRAVEL = 0.1
# Seconds that the robot stands for a verifier. After that it searches on until the answer comes.
INSPECTION_WAIT = 10.0


@dataclass(frozen=True)
class Timeouts:
    """Seconds of `Resources.clock`. `stall` alone is judged by the stamps of the robot's poses."""

    startup: float
    belief: float
    motion: float
    silence: float
    stall: float


@dataclass
class Resources:
    """What outlasts a search."""

    node: SearcherNode
    motion: Motion
    queries: Publisher
    clock: ListeningClock
    timeouts: Timeouts
    display: PlanDisplay
    last: msg.Query = field(default_factory=msg.Query)
    """The last search that began, with its find among the rejected, for a goal that says again."""


class SearchState:
    """The beliefs, steps and metres of one goal. Its waits are generators, so nothing blocks."""

    def __init__(self, resources: Resources, goal: ServerGoalHandle) -> None:
        self.resources, self._goal = resources, goal
        self.query = msg.Query(search_id=uuid.uuid4().hex)
        self.belief: msg.Belief | None = None
        self.steps, self.distance = 0, 0.0
        self._max_steps = goal.request.max_steps or resources.node.config.task.max_steps
        self._fault: Fault | None = None
        self._counted_to: Pose | None = None
        self._pulse_at = self._belief_at = resources.clock.now()

    def on_belief(self, belief: msg.Belief) -> None:
        """Take in a message from the belief node."""
        if belief.search_id != self.query.search_id:
            return
        self.on_pulse()
        if belief.fault:
            self._fault = Fault(belief.fault, belief.message)
            return
        self._fault = None if self.belief is None else self._fault
        self.belief, self._belief_at = belief, self.resources.clock.now()
        pose = conversions.viewpoint_from_msg(belief.pose)
        self.resources.display.show_view(belief)
        self._counted_to = self._counted_to or pose
        if (shift := self._counted_to.distance_to(pose)) >= LEAST_TRAVEL:
            self.distance, self._counted_to = self.distance + shift, pose

    def on_pulse(self) -> None:
        """Note that the belief node lives."""
        self._pulse_at = self.resources.clock.now()

    def check_sensors(self) -> None:
        """Raise the Fault, if there is one, that forbids going on."""
        if self._fault and (self.belief or self._fault.status not in PASSING):
            raise self._fault
        now, timeouts = self.resources.clock.now(), self.resources.timeouts
        if self.belief and now - self._pulse_at > timeouts.silence:
            raise Fault(Status.NO_BELIEF, "the belief node fell silent. Start it again")
        if self.belief and now - self._belief_at > timeouts.belief:
            raise self._no_view()

    def snapshot(self) -> Snapshot:
        """The newest belief."""
        return conversions.snapshot_from_msg(self.belief)

    def header(self) -> Header:
        """The map's frame, and now."""
        node = self.resources.node
        return conversions.header_msg(node.maps.frame, node.get_clock().now().nanoseconds)

    def check_steps(self) -> None:
        """Raise a Fault if no step is left."""
        if self.steps >= self._max_steps:
            raise Fault(Status.NOT_FOUND, OUT_OF_STEPS)

    def begin_step(self, action: str, subgoal: str) -> None:
        """Count a step, and tell the client of it."""
        self.check_steps()
        self.steps += 1
        self.give_feedback(action, subgoal)

    def give_feedback(self, action: str, subgoal: str) -> None:
        """Tell the client how things stand."""
        feedback = FindObject.Feedback(step=self.steps, action=action, subgoal=subgoal)
        if belief := self.belief:
            feedback.viewpoint, feedback.probability = belief.pose, belief.confidence
            feedback.best_guess.header, feedback.best_guess.point = belief.header, belief.best_guess
        self._goal.publish_feedback(feedback)

    def wait(self, condition: Callable[[], bool], timeout: float) -> Iterator[None]:
        """Until the condition holds, or the time is up."""
        deadline = self.resources.clock.now() + timeout
        while not condition() and self.resources.clock.now() < deadline:
            yield

    def await_view(self, after: int) -> Iterator[None]:
        """Until the belief holds a view stamped later than `after`."""

        def arrived() -> bool:
            belief = self.belief
            return belief is not None and conversions.stamp_from_msg(belief.header.stamp) > after

        self.query.rested = conversions.header_msg("", after).stamp
        self.resources.queries.publish(self.query)
        yield from self.wait(arrived, self.resources.timeouts.belief)
        if not arrived():
            raise self._fault or self._no_view()

    def await_inspection(self) -> Iterator[None]:
        """While the detector node has yet to answer about a candidate."""
        if self.belief and self.belief.inspecting:
            self.resources.display.show_inspection()
        yield from self.wait(lambda: not (self.belief and self.belief.inspecting), INSPECTION_WAIT)

    def await_rest(self) -> Iterator[None]:
        """Until the robot has stopped."""
        motion, timeout = self.resources.motion, self.resources.timeouts.motion
        yield from self.wait(motion.at_rest, timeout)
        if not motion.at_rest():
            reason = f"a step did not end in {timeout:g} s. Check the bridge"
            raise Fault(Status.MOTION_FAILED, reason)

    def _no_view(self) -> Fault:
        return Fault(
            Status.NO_BELIEF,
            f"no new view came in {self.resources.timeouts.belief:g} s. "
            "Check the belief node, and that the camera's clock agrees with the planner's",
        )
