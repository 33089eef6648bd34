"""Moving by the bridge's primitive steps."""

from collections.abc import Iterator

from action_msgs.msg import GoalStatus

from cos_search import Config, Grid, Pose
from cos_search.belief.snapshot import Snapshot
from cos_search.planning.decision import Decision
from cos_search.planning.hierarchy import HierarchicalPlanner
from cos_search.ros.common import conversions
from cos_search.ros.common.faults import Fault
from cos_search.ros.planner.state import SearchState, Status


class StepNavigator:
    """Sends each primitive action to the bridge."""

    Planner = HierarchicalPlanner

    def __init__(self, state: SearchState) -> None:
        self._state = state
        self._planner: HierarchicalPlanner

    def missing(self) -> Fault | None:
        """The server that it needs and lacks."""
        return missing_bridge(self._state)

    def begin(self, grid: Grid, config: Config, seed: int) -> HierarchicalPlanner:
        """Make the planner whose decisions it is to carry out."""
        self._planner = self.Planner(grid, config, seed)
        return self._planner

    def cut_off(self, belief: Snapshot) -> tuple[float, list[Pose]]:
        """Nothing: a blocked step closes only its own way."""
        return 0.0, []

    def reachable(self, belief: Snapshot) -> Snapshot:
        """Every frontier counts, as a blocked step is tried again later."""
        return belief

    def carry_out(self, decision: Decision) -> Iterator[None]:
        """Move, and wait for a view from where that ended."""
        state = self._state
        state.resources.display.show_plan(
            state.steps + 1, decision, state.snapshot, self._planner.subgoals
        )
        return take_step(state, decision)


def missing_bridge(state: SearchState) -> Fault | None:
    """The fault, if nothing serves `step`."""
    if state.resources.motion.steps.available():
        return None
    return Fault(Status.MOTION_FAILED, "nothing serves step. Start the bridge")


def take_step(state: SearchState, decision: Decision) -> Iterator[None]:
    """Have the bridge take one, and wait for a view from where it ended."""
    state.begin_step(decision.action.name, decision.subgoal.value)
    request = state.resources.motion.step(decision, state.header())
    yield from state.await_rest()
    if request.status != GoalStatus.STATUS_SUCCEEDED:
        verb = "refused" if request.rejected else "gave up"
        why = f": {request.result.message}" if request.result and request.result.message else ""
        raise Fault(Status.MOTION_FAILED, f"the bridge {verb} a step{why}")
    ended = conversions.stamp_from_msg(request.result.ended)
    yield from state.await_view(ended or state.resources.node.get_clock().now().nanoseconds)
