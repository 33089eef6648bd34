"""Moving under Nav2: each viewpoint is a drive, and then a turn on the spot."""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace
from enum import Enum, auto

from action_msgs.msg import GoalStatus

from cos_search import Config, Grid, Pose
from cos_search.belief.snapshot import Snapshot
from cos_search.models.actions import TILTS, Action
from cos_search.models.geometry import wrap_angle
from cos_search.planning.decision import Decision, Subgoal
from cos_search.planning.nav_goals import NEARLY_THERE, TOLERANCE, NavGoalPlanner
from cos_search.ros.common import conversions
from cos_search.ros.common.faults import Fault
from cos_search.ros.planner.failures import Failure, diagnose
from cos_search.ros.planner.first_drive import first_drive
from cos_search.ros.planner.goal_sender import GoalSender, Request
from cos_search.ros.planner.progress import Progress
from cos_search.ros.planner.state import SearchState, Status
from cos_search.ros.planner.step_navigator import missing_bridge, take_step

DRIVE = "Drive"
MAX_FAILED_DRIVES = 10
# Radians. Nav2's default, within which it takes a heading for reached.
YAW_TOLERANCE = 0.25
# Seconds for which a robot that is nearly there may stand before it counts as there.
SETTLED = 2.0
# Seconds between two searches for a better goal. Nav2 replans no more often.
RETHINK_PERIOD = 1.0


class _End(Enum):
    """How a drive or a turn has ended."""

    REACHED = auto()
    FAILED = auto()
    OUTDATED = auto()
    """There is something better to do."""


class Nav2Navigator:
    """Sends each viewpoint to Nav2, and each tilt to the bridge."""

    Planner = NavGoalPlanner

    def __init__(self, state: SearchState) -> None:
        self._state, self._resources, self._motion = state, state.resources, state.resources.motion
        self._planner: NavGoalPlanner
        self._failures = 0
        self._first_grid: Grid | None = None
        """Until the first drive."""
        self._pose = Pose(0, 0)
        """The newest that is known. Nav2's feedback is ahead of the belief."""

    def missing(self) -> Fault | None:
        """The server that it needs and lacks."""
        if not self._motion.drives.available():
            reason = "nothing serves navigate_to_pose. Start Nav2, or set motion to primitive"
            return Fault(Status.NO_NAVIGATION, reason)
        tilts = len(self._resources.node.config.camera.pitches) > 1
        return missing_bridge(self._state) if tilts else None

    def begin(self, grid: Grid, config: Config, seed: int) -> NavGoalPlanner:
        """Make the planner whose decisions it is to carry out."""
        self._planner, self._first_grid = self.Planner(grid, config, seed), grid
        return self._planner

    def cut_off(self, belief: Snapshot) -> tuple[float, list[Pose]]:
        """The share of the unseen places that no way leads to, and where those parts begin."""
        return self._planner.cut_off(belief)

    def reachable(self, belief: Snapshot) -> Snapshot:
        """Without the frontiers that no way leads to."""
        return self._planner.reachable(belief)

    def carry_out(self, decision: Decision) -> Iterator[None]:
        """Move, and wait for a view from where that ended."""
        state = self._state
        if decision.action not in TILTS and (goal := self._way_to_a_second_scan()):
            yield from self._open_the_map(goal)
            return
        self._show(decision)
        if decision.action in TILTS:
            yield from take_step(state, decision)
            return
        self._pose, preempts = state.snapshot().pose, False
        while True:
            state.begin_step(DRIVE, decision.subgoal.value)
            if (yield from self._go(decision, preempts)) is not _End.OUTDATED:
                break
            decision, preempts = self._planner.plan(state.snapshot()), True
            # Only a drive can take the place of a drive. All else is decided anew at rest.
            is_drive = decision.action not in (Action.Done, *TILTS) and self._is_away(decision)
            if not (is_drive and self._motion.drives.under_way()):
                break
            self._show(decision)
        yield from self._look_from_rest()

    def _way_to_a_second_scan(self) -> Pose | None:
        grid, self._first_grid = self._first_grid, None
        return first_drive(grid, self._state.snapshot().pose) if grid else None

    def _open_the_map(self, goal: Pose) -> Iterator[None]:
        """The goal is not the planner's, so nothing is set aside if the drive fails."""
        state, decision = self._state, Decision(Action.MoveAhead, goal, Subgoal.NAVIGATE, goal)
        self._show(decision)
        state.begin_step(DRIVE, decision.subgoal.value)
        self._pose, request = state.snapshot().pose, self._motion.drive(goal, state.header())
        yield from self._follow(self._motion.drives, request, decision, may_rethink=False)
        yield from self._look_from_rest()

    def _show(self, decision: Decision) -> None:
        step = self._state.steps + 1
        self._resources.display.show_plan(
            step, decision, self._state.snapshot, self._planner.subgoals, drives=True
        )

    def _go(self, decision: Decision, preempts: bool) -> Generator[None, None, _End]:
        goal, can_turn = decision.destination, self._motion.turns.available()
        if self._is_away(decision) or not can_turn:
            # MPPI takes up a goal's heading half a metre early, and then cannot go sideways.
            heading = self._planner.heading_on_arrival(self._pose) if can_turn else goal.yaw
            end = yield from self._drive(decision, replace(goal, yaw=heading))
            if end is not _End.REACHED:
                return end
            if preempts and self._pose.distance_to(goal) > NEARLY_THERE:
                # Nav2 replans once a second. If the old path ends first, it calls the goal reached.
                return end
        if can_turn and (end := (yield from self._turn(decision))) is not _End.REACHED:
            return end
        self._planner.ended(True)
        return _End.REACHED

    def _is_away(self, decision: Decision) -> bool:
        return self._pose.distance_to(decision.destination) > TOLERANCE

    def _turn(self, decision: Decision) -> Generator[None, None, _End]:
        angle = wrap_angle(decision.destination.yaw - self._pose.yaw)
        if abs(angle) <= YAW_TOLERANCE:
            return _End.REACHED
        yield from self._come_to_rest()
        request = self._motion.turn(angle, self._resources.timeouts.motion)
        end, _ = yield from self._follow(self._motion.turns, request, decision)
        if end is not _End.FAILED:
            return end
        # Spin refuses where the footprint touches something. A controller may still find a way.
        yield from self._come_to_rest()
        return (yield from self._drive(decision, replace(self._pose, yaw=decision.destination.yaw)))

    def _drive(self, decision: Decision, goal: Pose) -> Generator[None, None, _End]:
        start, request = self._pose, self._motion.drive(goal, self._state.header())
        end, progress = yield from self._follow(self._motion.drives, request, decision, goal)
        got_on = start.distance_to(self._pose) > NEARLY_THERE
        if end is _End.REACHED and got_on:
            self._failures = 0
        elif end is _End.FAILED:
            yield from self._come_to_rest()
            self._fail(diagnose(request, progress.recovering), got_on)
        return end

    def _look_from_rest(self) -> Iterator[None]:
        yield from self._come_to_rest()
        yield from self._state.await_view(self._resources.node.get_clock().now().nanoseconds)

    def _come_to_rest(self) -> Iterator[None]:
        self._motion.stop()
        yield from self._state.await_rest()

    def _follow(
        self,
        sender: GoalSender,
        request: Request,
        decision: Decision,
        goal: Pose | None = None,
        may_rethink: bool = True,
    ) -> Generator[None, None, tuple[_End, Progress]]:
        """Watch a turn, or a drive to `goal`, until it ends or has to be given up."""
        state, clock, timeouts = self._state, self._resources.clock, self._resources.timeouts
        considered, progress = state.belief, Progress()
        gained_at, rethought_at = clock.now(), -math.inf
        while True:
            self._pose, seconds, recoveries = self._whereabouts(request)
            if sender.under_way() is not request:
                return _end_of(request), progress
            if clock.now() - request.heard_at > timeouts.silence:
                raise Fault(Status.NO_NAVIGATION, "Nav2 fell silent. Check its log and lifecycle")
            if seconds is not None and progress.update(self._pose, seconds, recoveries):
                gained_at = clock.now()
            near = goal and TOLERANCE < self._pose.distance_to(goal) < NEARLY_THERE
            if near and progress.stalled_for > SETTLED and self._motion.turns.available():
                return _End.REACHED, progress
            if progress.stalled_for > timeouts.stall or clock.now() - gained_at > timeouts.motion:
                return _End.FAILED, progress
            if state.belief is not considered:
                considered, belief = state.belief, state.snapshot()
                state.give_feedback(DRIVE, decision.subgoal.value)
                stamp = conversions.stamp_from_msg(considered and considered.header.stamp) / 1e9
                rethinks = may_rethink and abs(stamp - rethought_at) >= RETHINK_PERIOD
                if self._planner.reconsider(belief, rethinks and rethought_at > -math.inf):
                    return _End.OUTDATED, progress
                rethought_at = stamp if rethinks else rethought_at
            yield

    def _whereabouts(self, request: Request) -> tuple[Pose, float | None, int]:
        """The robot's pose, its time in seconds if it has one, and the count of recoveries."""
        feedback, belief = request.feedback, self._state.belief
        recoveries = getattr(feedback, "number_of_recoveries", 0)
        stamped = getattr(feedback, "current_pose", None)
        if stamped and stamped.header.frame_id == self._resources.node.maps.frame:
            place, turn = stamped.pose.position, stamped.pose.orientation
            pose, header = Pose(place.x, place.y, conversions.yaw_from_msg(turn)), stamped.header
        elif belief and feedback:
            pose, header = conversions.viewpoint_from_msg(belief.sought[0].pose), belief.header
        else:
            return self._pose, None, 0
        return pose, conversions.stamp_from_msg(header.stamp) / 1e9, recoveries

    def _fail(self, failure: Failure, got_on: bool) -> None:
        sequel = "Its place is set aside." if failure.sets_aside else "It may be tried again."
        self._resources.node.get_logger().warning(f"A drive {failure.how}. {sequel}")
        if failure.sets_aside:
            self._planner.ended(False, failure.blocked_within)
        self._failures = 0 if got_on and not failure.sets_aside else self._failures + 1
        if self._failures >= MAX_FAILED_DRIVES:
            raise Fault(
                Status.UNREACHABLE,
                f"{self._failures} drives in a row failed, and the last {failure.how}. "
                "Check that Nav2 is active and the robot is not stuck",
            )


def _end_of(request: Request) -> _End:
    if request.status == GoalStatus.STATUS_CANCELED:
        # Whoever did that wants the robot to stand still.
        raise Fault(Status.MOTION_FAILED, "another node cancelled the drive")
    return _End.REACHED if request.status == GoalStatus.STATUS_SUCCEEDED else _End.FAILED
