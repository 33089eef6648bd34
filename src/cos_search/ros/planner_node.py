"""The planner node: serves FindObject, one goal at a time."""

import time
import traceback

from cos_search_ros import msg
from cos_search_ros.action import FindObject
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.clock import Clock, ClockType
from rclpy.task import Future

from cos_search.planning import make_planner
from cos_search.ros import conversions
from cos_search.ros.motion import StepMotion
from cos_search.ros.runtime import LATCHED, POLL_PERIOD, run
from cos_search.ros.search import Search, Status, Timeouts
from cos_search.ros.searcher import SearcherNode

# Seconds that shutting down gives the last result to leave, and the robot to confirm its stop.
RESULT_GRACE = 0.3
STOP_GRACE = 2.0


class PlannerNode(SearcherNode):
    """Runs on one thread. Each message and each tick of a timer advances the current search."""

    def __init__(self) -> None:
        super().__init__("planner")
        self._timeouts = Timeouts(
            startup=self._timeout("startup_timeout", 30.0, "the map and the other nodes"),
            belief=self._timeout("belief_timeout", 10.0, "a belief with a new view"),
            motion=self._timeout("motion_timeout", 30.0, "one motion to end"),
        )
        grid, belief = self.rehearsal()
        snapshot = conversions.snapshot_from_msg(conversions.snapshot_to_msg(belief.snapshot()))
        make_planner(grid, self.config, self.seed).plan(snapshot)

        self._search: Search | None = None
        self._result = Future()
        self._stopping_since: float | None = None
        self._motion = StepMotion(self, self._advance)
        self._queries = self.create_publisher(msg.Query, "query", LATCHED)
        self._queries.publish(msg.Query())  # Ends any search of a planner that died.
        self.create_subscription(msg.Belief, "belief", self._on_belief, LATCHED)
        self.create_timer(POLL_PERIOD, self._advance, clock=Clock(clock_type=ClockType.STEADY_TIME))
        heartbeats = self.create_publisher(msg.Heartbeat, "heartbeat", 1)
        self.create_timer(
            0.1,
            lambda: heartbeats.publish(msg.Heartbeat(moving=self._motion.moving())),
            clock=Clock(clock_type=ClockType.STEADY_TIME),
        )
        self._server = ActionServer(
            self,
            FindObject,
            "find_object",
            self._execute,
            goal_callback=self._on_goal,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )

    def wind_down(self) -> bool:
        if self._stopping_since is None:
            self._stopping_since = time.monotonic()
        self._interrupt(Status.SHUT_DOWN, "the planner was stopped")
        grace = STOP_GRACE if self._motion.moving() else RESULT_GRACE
        return time.monotonic() - self._stopping_since > grace

    def _timeout(self, name: str, default: float, awaited: str) -> float:
        description = f"Seconds that a search waits for {awaited}."
        return self.number_parameter(name, default, (0.1, 3600.0), description)

    def _on_goal(self, _: FindObject.Goal) -> GoalResponse:
        # A bad goal is accepted too: a rejection could not say what is wrong with it.
        return GoalResponse.ACCEPT if self._stopping_since is None else GoalResponse.REJECT

    async def _execute(self, goal: ServerGoalHandle) -> FindObject.Result:
        self._interrupt(Status.PREEMPTED, "a newer goal took over")
        self._search = Search(self, goal, self._motion, self._queries, self._timeouts)
        self._result = ending = Future(executor=self.executor)
        self._advance()
        result = await ending
        self.get_logger().info(result.message)
        if result.status == Status.FOUND:
            goal.succeed()
        elif goal.is_cancel_requested:
            goal.canceled()
        else:
            goal.abort()
        return result

    def _on_belief(self, belief: msg.Belief) -> None:
        if self._search:
            self._search.on_belief(belief)
            self._advance()

    def _advance(self) -> None:
        try:
            if self._search and (result := self._search.advance()):
                self._finish(result)
        except Exception as error:  # Even a bug must stop the robot and answer the goal.
            self.get_logger().error(traceback.format_exc())
            self._interrupt(Status.UNKNOWN, f"the planner failed with {error!r}")

    def _interrupt(self, status: int, reason: str) -> None:
        if self._search:
            self._finish(self._search.end(status, reason))

    def _finish(self, result: FindObject.Result) -> None:
        self._search = None
        self._result.set_result(result)


def main() -> None:
    run(PlannerNode)


if __name__ == "__main__":
    main()
