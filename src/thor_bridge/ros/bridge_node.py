"""The bridge node: serves the Step action, with a simulator or a real robot behind it."""

from contextlib import ExitStack

from cos_search_ros.action import Step
from rclpy.action import ActionServer, CancelResponse, GoalResponse

from cos_search.names import resolve
from cos_search.ros.conversions import MOVE_CODES
from cos_search.ros.runtime import BaseNode, run
from thor_bridge.ros.backends import BACKENDS
from thor_bridge.ros.real_robot import RealRobot
from thor_bridge.ros.simulated_robot import SimulatedRobot

NAMES = (*BACKENDS, "robot")


class BridgeNode(BaseNode):
    """`cleanup` closes its back end."""

    def __init__(self, cleanup: ExitStack) -> None:
        super().__init__("bridge")
        backend = self.text_parameter("backend", "embedded", f"One of: {', '.join(NAMES)}.")
        backend = resolve(backend, NAMES, "backend")
        self._robot = (
            SimulatedRobot(self, backend, cleanup) if backend in BACKENDS else RealRobot(self)
        )
        self._server = ActionServer(
            self,
            Step,
            "step",
            self._robot.execute,
            goal_callback=self._on_goal,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )

    def wind_down(self) -> bool:
        return self._robot.wind_down()

    def _on_goal(self, goal: Step.Goal) -> GoalResponse:
        if goal.move in (*MOVE_CODES.values(), Step.Goal.STOP):
            return GoalResponse.ACCEPT
        self.get_logger().warning(f"Refused the move {goal.move}. Step.action lists the moves.")
        return GoalResponse.REJECT


def main() -> None:
    with ExitStack() as cleanup:
        run(lambda: BridgeNode(cleanup))


if __name__ == "__main__":
    main()
