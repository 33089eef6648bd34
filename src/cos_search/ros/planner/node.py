"""The planner node: serves FindObject, one goal at a time."""

import traceback

from cos_search_ros import msg
from cos_search_ros.action import FindObject
from rclpy.action.server import ServerGoalHandle
from rclpy.task import Future
from std_msgs.msg import Empty

from cos_search.names import resolve
from cos_search.ros.common import snapshots
from cos_search.ros.common.pacing import Inbox
from cos_search.ros.common.runtime import LATCHED, NEWEST, TICK_PERIOD, end_goal, run
from cos_search.ros.common.searcher import SearcherNode
from cos_search.ros.planner.motion import Motion
from cos_search.ros.planner.nav2_navigator import Nav2Navigator
from cos_search.ros.planner.plan_display import PlanDisplay
from cos_search.ros.planner.search import Search
from cos_search.ros.planner.state import Resources, Status, Timeouts
from cos_search.ros.planner.step_navigator import StepNavigator

NAVIGATORS: dict[str, type[Nav2Navigator | StepNavigator]] = {
    "nav2": Nav2Navigator,
    "primitive": StepNavigator,
}


class PlannerNode(SearcherNode):
    """Runs on one thread. Each message and each tick of a timer advances the current search."""

    def __init__(self) -> None:
        super().__init__("planner")
        mode = self.text_parameter("motion", "nav2", f"How to move: {' or '.join(NAVIGATORS)}.")
        self._navigator = NAVIGATORS[resolve(mode, NAVIGATORS, "motion")]
        timeout = self.timeout_parameter
        timeouts = Timeouts(
            startup=timeout("startup_timeout", 30.0, "the map and the other nodes"),
            belief=timeout("belief_timeout", 10.0, "a belief with a new view"),
            motion=timeout("motion_timeout", 30.0, "a step to end, or a drive to gain ground"),
            silence=timeout("silence_timeout", 2.0, "a sign of life from Nav2 or the belief node"),
            stall=timeout("stall_timeout", 4.0, "a robot that stands still on a drive"),
        )
        for grid, belief in self.rehearsals():
            snapshot = snapshots.snapshot_from_msg(snapshots.snapshot_to_msg(belief.snapshot()))
            self._navigator.Planner(grid, self.config, self.seed).plan(snapshot)

        self._search: Search | None = None
        self._result = Future()
        self._ended: list[tuple[Future, FindObject.Result]] = []
        clock = self.deadline_clock()
        motion = Motion(self, clock, self._advance)
        queries = self.create_publisher(msg.Query, "query", LATCHED)
        queries.publish(msg.Query())  # Ends any search of a planner that died.
        self._resources = Resources(self, motion, queries, clock, timeouts, PlanDisplay(self))
        self.create_subscription(msg.Beliefs, "beliefs", self._on_belief, LATCHED)
        self._pulses = Inbox(self, Empty, "belief_alive", self._on_pulse, NEWEST)
        self.every(TICK_PERIOD, self._tick, lambda: self._search or self._ended)
        # A bad goal is accepted too: a rejection could not say what is wrong with it.
        self.serve(FindObject, "find_object", self._execute, on_cancelled=self._advance)

    def wind_down(self) -> None:
        self._advance()

    def at_rest(self) -> bool:
        return not self._ended

    async def _execute(self, goal: ServerGoalHandle) -> FindObject.Result:
        self._interrupt(Status.PREEMPTED, "a newer goal took over")
        self._search = Search(self._resources, goal, self._navigator)
        self._result = ending = Future(executor=self.executor)
        self._advance()
        result = await ending
        self.get_logger().info(result.message)
        end_goal(goal, result.status == Status.FOUND)
        return result

    def _on_belief(self, belief: msg.Beliefs) -> None:
        if self._search:
            self._search.state.on_belief(belief)
            self._advance()

    def _on_pulse(self, _: Empty) -> None:
        if self._search:
            self._search.state.on_pulse()

    def _tick(self) -> None:
        self._advance()
        self._resources.motion.beat()

    def _advance(self) -> None:
        self._pulses.read()
        if self.stopping:
            self._interrupt(Status.SHUT_DOWN, "the planner was stopped")
        # A result waits for the robot to stop, so that its client may move the robot at once.
        while self._ended and self._resources.motion.at_rest():
            ending, result = self._ended.pop(0)
            ending.set_result(result)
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
        self._ended.append((self._result, result))


def main() -> None:
    run(PlannerNode)


if __name__ == "__main__":
    main()
