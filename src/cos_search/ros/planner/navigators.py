"""The two ways to move: each takes the robot from one belief at rest to the next."""

from collections.abc import Generator, Iterator

from action_msgs.msg import GoalStatus

from cos_search import Config, Grid
from cos_search.models.actions import TILTS, Action
from cos_search.planning.decision import Decision
from cos_search.planning.hierarchy import HierarchicalPlanner
from cos_search.planning.nav_goals import NEARLY_THERE, NavGoalPlanner
from cos_search.ros.common import conversions
from cos_search.ros.common.faults import Fault
from cos_search.ros.planner.goal_sender import Request
from cos_search.ros.planner.state import SearchState, Status

DRIVE = "Drive"
MAX_FAILED_DRIVES = 10
# A drive gains ground when it enters a square of this many metres for the first time.
GROUND = 0.5


class StepNavigator:
    """Sends each primitive action to the bridge."""

    Planner = HierarchicalPlanner

    def __init__(self, state: SearchState) -> None:
        self._state = state
        self._planner: HierarchicalPlanner

    def missing(self) -> Fault | None:
        """The server that it needs and lacks."""
        return _missing_bridge(self._state)

    def begin(self, grid: Grid, config: Config, seed: int) -> HierarchicalPlanner:
        """Make the planner whose decisions it is to carry out."""
        self._planner = self.Planner(grid, config, seed)
        return self._planner

    def carry_out(self, decision: Decision) -> Iterator[None]:
        """Move, and wait for a view from where that ended."""
        self._state.resources.display.show_plan(decision, self._planner.subgoals)
        return _step(self._state, decision)


class Nav2Navigator:
    """Sends each viewpoint to Nav2, and each tilt to the bridge."""

    Planner = NavGoalPlanner

    def __init__(self, state: SearchState) -> None:
        self._state, self._resources = state, state.resources
        self._planner: NavGoalPlanner
        self._failures = 0

    def missing(self) -> Fault | None:
        """The server that it needs and lacks."""
        if not self._resources.motion.drives.available():
            reason = "nothing serves navigate_to_pose. Start Nav2, or set motion to primitive"
            return Fault(Status.NO_NAVIGATION, reason)
        tilts = len(self._resources.node.config.camera.pitches) > 1
        return _missing_bridge(self._state) if tilts else None

    def begin(self, grid: Grid, config: Config, seed: int) -> NavGoalPlanner:
        """Make the planner whose decisions it is to carry out."""
        self._planner = self.Planner(grid, config, seed)
        return self._planner

    def carry_out(self, decision: Decision) -> Iterator[None]:
        """Move, and wait for a view from where that ended."""
        self._resources.display.show_plan(decision, self._planner.subgoals)
        if not _is_drive(decision):
            yield from _step(self._state, decision)
            return
        preempts = False
        while _is_drive(decision):
            self._state.begin_step(DRIVE, decision.subgoal.value)
            request = self._resources.motion.drive(decision.destination, self._state.header())
            better = yield from self._follow(request, decision, preempts)
            if better is None:
                break
            decision, preempts = better, True
            self._resources.display.show_plan(decision, self._planner.subgoals)
        # Done and tilts are decided anew at rest, as the robot rolls on a little.
        self._resources.motion.stop()
        yield from self._state.await_rest()
        yield from self._state.await_view(self._resources.node.get_clock().now().nanoseconds)

    def _follow(
        self, request: Request, decision: Decision, preempts: bool
    ) -> Generator[None, None, Decision | None]:
        """Watch a drive until it ends, or until there is something better to do."""
        state, clock, timeouts = self._state, self._resources.clock, self._resources.timeouts
        considered, gained_at = state.belief, clock.now()
        ground: set[tuple[float, float]] = set()
        while self._resources.motion.drives.under_way() is request:
            if clock.now() - request.heard_at > timeouts.silence:
                raise Fault(Status.NO_NAVIGATION, "Nav2 fell silent. Check its log and lifecycle")
            if clock.now() - gained_at > timeouts.motion:
                self._fail(f"gained no ground in {timeouts.motion:g} s")
                return None
            if state.belief is not considered:
                considered, belief = state.belief, state.snapshot()
                state.give_feedback(DRIVE, decision.subgoal.value)
                if (square := (belief.pose.x // GROUND, belief.pose.y // GROUND)) not in ground:
                    ground.add(square)
                    gained_at = clock.now()
                if self._planner.reconsider(belief):
                    return self._planner.plan(belief)
            yield
        # Nav2 replans once a second. If the old path ends first, it calls the new goal reached.
        far = state.snapshot().pose.distance_to(decision.destination) > NEARLY_THERE
        if not (preempts and far and request.status == GoalStatus.STATUS_SUCCEEDED):
            self._conclude(request)
        return None

    def _conclude(self, request: Request) -> None:
        if request.status == GoalStatus.STATUS_SUCCEEDED:
            self._failures = 0
            self._planner.ended(True)
        elif request.status == GoalStatus.STATUS_CANCELED:
            # Whoever did that wants the robot to stand still.
            raise Fault(Status.MOTION_FAILED, "another node cancelled the drive")
        elif request.rejected:
            self._fail("was rejected")
        else:
            self._fail(f"was aborted{_reason(request.result)}")

    def _fail(self, how: str) -> None:
        self._resources.node.get_logger().warning(f"A drive {how}. Its place is set aside.")
        self._planner.ended(False)
        self._failures += 1
        if self._failures >= MAX_FAILED_DRIVES:
            raise Fault(
                Status.UNREACHABLE,
                f"{self._failures} drives in a row failed, and the last {how}. "
                "Check that Nav2 is active and the robot is not stuck",
            )


def _reason(result: object) -> str:
    """Kilted gives a sentence, Jazzy only a code, and Humble neither."""
    if message := getattr(result, "error_msg", ""):
        return f" ({message[:200]})"
    code = getattr(result, "error_code", 0)
    return f" with error code {code}" if code else ""


def _is_drive(decision: Decision) -> bool:
    return decision.action not in (Action.Done, *TILTS)


def _missing_bridge(state: SearchState) -> Fault | None:
    if state.resources.motion.steps.available():
        return None
    return Fault(Status.MOTION_FAILED, "nothing serves step. Start the bridge")


def _step(state: SearchState, decision: Decision) -> Iterator[None]:
    state.begin_step(decision.action.name, decision.subgoal.value)
    request = state.resources.motion.step(decision, state.header())
    yield from state.await_rest()
    if request.status != GoalStatus.STATUS_SUCCEEDED:
        verb = "refused" if request.rejected else "gave up"
        why = f": {request.result.message}" if request.result and request.result.message else ""
        raise Fault(Status.MOTION_FAILED, f"the bridge {verb} a step{why}")
    ended = conversions.stamp_from_msg(request.result.ended)
    yield from state.await_view(ended or state.resources.node.get_clock().now().nanoseconds)
