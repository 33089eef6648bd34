"""The bridge node: serves the Step action, with a simulator or a real robot behind it."""

from contextlib import ExitStack

from cos_search_ros.action import Step

from cos_search.names import resolve
from cos_search.ros.common.conversions import MOVE_CODES
from cos_search.ros.common.runtime import BaseNode, run
from thor_bridge.real_robot.robot import RealRobot
from thor_bridge.simulated_robots.room_backends import BACKENDS
from thor_bridge.simulated_robots.room_robot import SimulatedRobot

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
        self.serve(Step, "step", self._robot.execute, self._accepts)

    def wind_down(self) -> None:
        self._robot.wind_down()

    def at_rest(self) -> bool:
        return self._robot.at_rest()

    def _accepts(self, goal: Step.Goal) -> bool:
        known = goal.move in (*MOVE_CODES.values(), Step.Goal.STOP)
        if not known:
            self.get_logger().warning(f"Refused the move {goal.move}. Step.action lists the moves.")
        return known


def main() -> None:
    with ExitStack() as cleanup:
        run(lambda: BridgeNode(cleanup))


if __name__ == "__main__":
    main()
