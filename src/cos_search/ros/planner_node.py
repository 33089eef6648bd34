"""The planner node: serves FindObject, one goal at a time."""

import time
import traceback

from cos_search_ros import msg
from cos_search_ros.action import FindObject
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.clock import Clock, ClockType
from rclpy.qos import qos_profile_sensor_data
from rclpy.task import Future
from std_msgs.msg import Empty

from cos_search.names import resolve
from cos_search.ros import conversions
from cos_search.ros.display import PlanDisplay
from cos_search.ros.motion import Motion
from cos_search.ros.pilots import Nav2Pilot, StepPilot
from cos_search.ros.runtime import LATCHED, POLL_PERIOD, run
from cos_search.ros.search import Search
from cos_search.ros.searcher import SearcherNode
from cos_search.ros.trip import Links, Status, Timeouts
from cos_search.ros.watch import Watch

# Seconds that shutting down gives the last result to leave, and the robot to confirm its stop.
RESULT_GRACE = 0.3
STOP_GRACE = 2.0
HEARTBEAT_PERIOD = 0.1
# Seconds that a result is kept for a client that asks late. Up to Jazzy, rclpy's are 900.
RESULT_TIMEOUT = 10
PILOTS: dict[str, type[Nav2Pilot | StepPilot]] = {"nav2": Nav2Pilot, "primitive": StepPilot}


class PlannerNode(SearcherNode):
    """Runs on one thread. Each message and each tick of a timer advances the current search."""

    def __init__(self) -> None:
        super().__init__("planner")
        mode = self.text_parameter("motion", "nav2", f"How to move: {' or '.join(PILOTS)}.")
        self._pilot = PILOTS[resolve(mode, PILOTS, "motion")]
        timeout = self.timeout_parameter
        timeouts = Timeouts(
            startup=timeout("startup_timeout", 30.0, "the map and the other nodes"),
            belief=timeout("belief_timeout", 10.0, "a belief with a new view"),
            motion=timeout("motion_timeout", 30.0, "a step to end, or a drive to gain ground"),
            silence=timeout("silence_timeout", 2.0, "a sign of life from Nav2 or the belief node"),
        )
        grid, belief = self.rehearsal()
        snapshot = conversions.snapshot_from_msg(conversions.snapshot_to_msg(belief.snapshot()))
        self._pilot.Planner(grid, self.config, self.seed).plan(snapshot)

        self._search: Search | None = None
        self._result = Future()
        self._stopping_since: float | None = None
        watch, steady = Watch(), Clock(clock_type=ClockType.STEADY_TIME)
        motion = Motion(self, watch, self._advance)
        queries = self.create_publisher(msg.Query, "query", LATCHED)
        queries.publish(msg.Query())  # Ends any search of a planner that died.
        self._links = Links(self, motion, queries, watch, timeouts, PlanDisplay(self))
        self.create_subscription(msg.Belief, "belief", self._on_belief, LATCHED)
        self.create_subscription(Empty, "belief_alive", self._on_pulse, qos_profile_sensor_data)
        self.create_timer(POLL_PERIOD, self._advance, clock=steady)
        beats = self.create_publisher(msg.Heartbeat, "heartbeat", 1)
        self.create_timer(HEARTBEAT_PERIOD, lambda: beats.publish(motion.heartbeat()), clock=steady)
        self._server = ActionServer(
            self,
            FindObject,
            "find_object",
            self._execute,
            goal_callback=self._on_goal,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            result_timeout=RESULT_TIMEOUT,
        )

    def wind_down(self) -> bool:
        if self._stopping_since is None:
            self._stopping_since = time.monotonic()
        self._interrupt(Status.SHUT_DOWN, "the planner was stopped")
        grace = RESULT_GRACE if self._links.motion.at_rest() else STOP_GRACE
        return time.monotonic() - self._stopping_since > grace

    def _on_goal(self, _: FindObject.Goal) -> GoalResponse:
        # A bad goal is accepted too: a rejection could not say what is wrong with it.
        return GoalResponse.ACCEPT if self._stopping_since is None else GoalResponse.REJECT

    async def _execute(self, goal: ServerGoalHandle) -> FindObject.Result:
        self._interrupt(Status.PREEMPTED, "a newer goal took over")
        self._search = Search(self._links, goal, self._pilot)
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
            self._search.trip.on_belief(belief)
            self._advance()

    def _on_pulse(self, _: Empty) -> None:
        if self._search:
            self._search.trip.on_pulse()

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
