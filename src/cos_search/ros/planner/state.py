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
from cos_search.belief.snapshot import Snapshot, joined
from cos_search.outcome import OUT_OF_STEPS
from cos_search.ros.common import conversions, snapshots
from cos_search.ros.common.faults import Fault
from cos_search.ros.common.liveness import ListeningClock
from cos_search.ros.common.searcher import SearcherNode
from cos_search.ros.planner.findings import Findings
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
    """The last search that began, with its finds among the rejected, for a goal that says again."""
    last_any_one: bool = False
    """Whether one find was enough for that search."""


class SearchState:
    """The beliefs, steps and metres of one goal. Its waits are generators, so nothing blocks."""

    def __init__(self, resources: Resources, goal: ServerGoalHandle) -> None:
        self.resources, self._goal = resources, goal
        self.query = msg.Query(search_id=uuid.uuid4().hex)
        self.findings = Findings()
        self.belief: msg.Beliefs | None = None
        self._snapshots: dict[str, Snapshot] = {}
        self.steps, self.distance = 0, 0.0
        self._fault: Fault | None = None
        self._counted_to: Pose | None = None
        self._pulse_at = self._belief_at = resources.clock.now()

    def on_belief(self, belief: msg.Beliefs) -> None:
        """Take in a message from the belief node."""
        if belief.search_id != self.query.search_id:
            return
        self.on_pulse()
        if belief.fault:
            self._fault = Fault(belief.fault, belief.message)
            return
        self._fault = None if self.belief is None else self._fault
        self.belief, self._belief_at = belief, self.resources.clock.now()
        self._snapshots, pose = {}, conversions.viewpoint_from_msg(belief.sought[0].pose)
        self.resources.display.show_view(belief.sought[0])
        if self._counted_to is None:
            if not self._has_view_after(conversions.stamp_from_msg(self.query.rested)):
                return  # It may be from before the last search's final step.
            self._counted_to = pose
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

    def snapshots(self) -> list[Snapshot]:
        """The newest belief in each target that is still sought."""
        for belief in (sought := self._sought()):
            if belief.target not in self._snapshots:
                self._snapshots[belief.target] = snapshots.snapshot_from_msg(belief)
        return [self._snapshots[belief.target] for belief in sought]

    def snapshot(self) -> Snapshot:
        """The same as one, for the planners."""
        return joined(self.snapshots())

    def _sought(self) -> list[msg.Belief]:
        """The belief node hears of a find a little later, and answers for that target till then."""
        every = self.belief.sought if self.belief else []
        return [each for each in every if each.target not in self.findings.finds]

    def header(self) -> Header:
        """The map's frame, and now."""
        node = self.resources.node
        return conversions.header_msg(node.maps.frame, node.get_clock().now().nanoseconds)

    def check_steps(self) -> None:
        """Raise a Fault if no step is left."""
        default = self.resources.node.config.task.max_steps * len(self.query.targets)
        if self.steps >= (self._goal.request.max_steps or default):
            raise Fault(Status.NOT_FOUND, OUT_OF_STEPS)

    def begin_step(self, action: str, subgoal: str) -> None:
        """Count a step, and tell the client of it."""
        self.check_steps()
        self.steps += 1
        self.give_feedback(action, subgoal)

    def give_feedback(self, action: str, subgoal: str, find: str = "") -> None:
        """Tell the client how things stand. `find` names a target that has just been found."""
        feedback = FindObject.Feedback(step=self.steps, action=action, subgoal=subgoal)
        feedback.finds = self.findings.for_feedback(is_news=bool(find))
        if self.belief:
            found = [each for each in self.belief.sought if each.target == find]
            belief = max(found or self._sought(), key=lambda each: each.confidence)
            feedback.viewpoint, feedback.probability = belief.pose, belief.confidence
            feedback.best_guess.header = self.belief.header
            feedback.target, feedback.best_guess.point = belief.target, belief.best_guess
        self._goal.publish_feedback(feedback)

    def wait(self, condition: Callable[[], bool], timeout: float) -> Iterator[None]:
        """Until the condition holds, or the time is up."""
        deadline = self.resources.clock.now() + timeout
        while not condition() and self.resources.clock.now() < deadline:
            yield

    def await_view(self, after: int) -> Iterator[None]:
        """Until the belief holds a view stamped later than `after`."""
        self.query.rested = conversions.header_msg("", after).stamp
        self.resources.queries.publish(self.query)
        yield from self.wait(lambda: self._has_view_after(after), self.resources.timeouts.belief)
        if not self._has_view_after(after):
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

    def _has_view_after(self, stamp: int) -> bool:
        belief = self.belief
        return belief is not None and conversions.stamp_from_msg(belief.header.stamp) > stamp

    def _no_view(self) -> Fault:
        return Fault(
            Status.NO_BELIEF,
            f"no new view came in {self.resources.timeouts.belief:g} s. "
            "Check the belief node, and that the camera's clock agrees with the planner's",
        )
