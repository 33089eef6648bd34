"""One FindObject goal, from its checks to its result."""

import math
import time
import uuid
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from cos_search_ros import msg
from cos_search_ros.action import FindObject
from rclpy.action.server import ServerGoalHandle
from rclpy.publisher import Publisher

from cos_search import InputError
from cos_search.models.actions import Action
from cos_search.outcome import result_sentence
from cos_search.planning import make_planner
from cos_search.planning.decision import Decision
from cos_search.ros import conversions
from cos_search.ros.faults import Fault, blamed_on
from cos_search.ros.motion import Motion
from cos_search.ros.searcher import SearcherNode

Status = FindObject.Result


@dataclass(frozen=True)
class Timeouts:
    """Seconds of wall time, so that they pass even when a simulated clock has stopped."""

    startup: float
    belief: float
    motion: float


class Search:
    """The search loop as a generator that yields wherever it waits, so that nothing blocks."""

    def __init__(
        self,
        node: SearcherNode,
        goal: ServerGoalHandle,
        motion: Motion,
        queries: Publisher,
        timeouts: Timeouts,
    ) -> None:
        self._node, self._goal, self._motion = node, goal, motion
        self._queries, self._timeouts = queries, timeouts
        self._id = uuid.uuid4().hex
        self._target = goal.request.target[:100]
        self._started = node.get_clock().now()
        self._belief: msg.Belief | None = None
        self._fault: Fault | None = None
        self._steps, self._distance = 0, 0.0
        self._loop = self._run()

    def on_belief(self, belief: msg.Belief) -> None:
        """Take in a message from the belief node."""
        if belief.search_id == self._id:
            self._fault = Fault(belief.fault, belief.message) if belief.fault else None
            self._belief = self._belief if belief.fault else belief

    def advance(self) -> FindObject.Result | None:
        """Go on as far as can be without waiting. Gives the result if the search is over."""
        try:
            self._check_interruptions()
            next(self._loop)
        except StopIteration:
            return self.end(Status.FOUND)
        except Fault as fault:
            return self.end(fault.status, str(fault))
        return None

    def end(self, status: int, reason: str = "") -> FindObject.Result:
        """The one way out of a search. It stops the robot."""
        self._motion.cancel()
        self._queries.publish(msg.Query())
        result = FindObject.Result(status=status, steps=self._steps, distance=self._distance)
        if self._belief:
            result.pose.header = self._belief.header
            result.pose.pose.position = self._belief.best_guess
            result.confidence = self._belief.confidence
        sentence = result_sentence(
            self._target,
            found=status == Status.FOUND,
            position=self._belief and conversions.point_from_msg(self._belief.best_guess),
            confidence=result.confidence,
            steps=self._steps,
            distance=self._distance,
            reason=reason,
        )
        result.message = reason if status == Status.INVALID_GOAL else sentence
        return result

    def _run(self) -> Iterator[None]:
        node = self._node
        with blamed_on(Status.INVALID_GOAL):
            query = self._query()
        yield from self._await_peers()
        yield from self._await_rest()  # The search before this one may still be stopping.
        self._queries.publish(query)
        now = node.get_clock().now().nanoseconds  # A simulated clock may have been reset.
        yield from self._await_view(after=min(self._motion.ended, now))
        snapshot = conversions.snapshot_from_msg(self._belief)
        with blamed_on(Status.NO_MAP):
            grid = conversions.grid_from_msg(node.map, node.robot_radius, snapshot.pose)
            planner = make_planner(grid, node.config, node.seed)

        while self._steps < (self._goal.request.max_steps or node.config.task.max_steps):
            with blamed_on(Status.NO_MAP):
                decision = planner.plan(snapshot)
            self._steps += 1
            self._give_feedback(decision, self._belief)
            if decision.action is Action.Done:
                return
            yield from self._move(decision)
            yield from self._await_view(after=self._motion.ended)
            previous, snapshot = snapshot, conversions.snapshot_from_msg(self._belief)
            self._distance += previous.pose.distance_to(snapshot.pose)
        raise Fault(Status.NOT_FOUND, "the step limit was reached")

    def _query(self) -> msg.Query:
        request, config = self._goal.request, self._node.config
        self._target = config.class_name(request.target)
        conversions.correlations_from_msg(request.hints, self._target, config)
        if not 0 <= request.time_limit < math.inf:
            raise InputError(f"time_limit must be seconds or 0 for none, not {request.time_limit}.")
        return msg.Query(search_id=self._id, target=self._target, hints=request.hints)

    def _check_interruptions(self) -> None:
        if self._goal.is_cancel_requested:
            raise Fault(Status.CANCELED, "the search was cancelled")
        elapsed = (self._node.get_clock().now() - self._started).nanoseconds / 1e9
        if 0 < self._goal.request.time_limit < elapsed:
            raise Fault(Status.TIMED_OUT, "the time limit was reached")
        if self._fault and self._fault.status != Status.NO_BELIEF:  # That one may pass.
            raise self._fault

    def _await_peers(self) -> Iterator[None]:
        yield from _wait(lambda: self._missing_peer() is None, self._timeouts.startup)
        if fault := self._missing_peer():
            raise fault

    def _missing_peer(self) -> Fault | None:
        if self._node.map is None:
            return Fault(Status.NO_MAP, "nothing came on map. Start the map server or the bridge")
        if not self._motion.available():
            return Fault(Status.MOTION_FAILED, f"nothing serves {self._motion.name}. Start it")
        if not self._node.count_publishers(self._node.resolve_topic_name("belief")):
            return Fault(Status.NO_BELIEF, "nothing publishes belief. Start the belief node")
        return None

    def _await_view(self, after: int) -> Iterator[None]:
        def arrived() -> bool:
            belief = self._belief
            return belief is not None and conversions.stamp_from_msg(belief.header.stamp) > after

        yield from _wait(arrived, self._timeouts.belief)
        if not arrived():
            raise self._fault or Fault(
                Status.NO_BELIEF,
                f"no new view came in {self._timeouts.belief:g} s. "
                "Check the detections topic, the detector's diagnostics and the belief node",
            )

    def _move(self, decision: Decision) -> Iterator[None]:
        now = self._node.get_clock().now().nanoseconds
        frame = self._belief.header.frame_id if self._belief else ""
        self._motion.start(decision, conversions.header_msg(frame, now))
        yield from self._await_rest()
        if self._motion.failure:
            raise Fault(Status.MOTION_FAILED, self._motion.failure)

    def _await_rest(self) -> Iterator[None]:
        yield from _wait(lambda: not self._motion.moving(), self._timeouts.motion)
        if self._motion.moving():
            self._motion.abandon()
            raise Fault(
                Status.MOTION_FAILED,
                f"a motion did not end in {self._timeouts.motion:g} s. "
                f"Check the server of {self._motion.name}",
            )

    def _give_feedback(self, decision: Decision, belief: msg.Belief) -> None:
        feedback = FindObject.Feedback(
            step=self._steps,
            action=decision.action.name,
            subgoal=decision.subgoal.value,
            viewpoint=belief.pose,
            probability=belief.confidence,
        )
        feedback.best_guess.header, feedback.best_guess.point = belief.header, belief.best_guess
        self._goal.publish_feedback(feedback)


def _wait(condition: Callable[[], bool], timeout: float) -> Iterator[None]:
    deadline = time.monotonic() + timeout
    while not condition() and time.monotonic() < deadline:
        yield
