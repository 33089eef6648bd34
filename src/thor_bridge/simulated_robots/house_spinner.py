"""The simulated robot's stand-in for Nav2's spin action."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from nav2_msgs.action import Spin
from rclpy.action.server import ServerGoalHandle
from rclpy.task import Future

from cos_search.models.geometry import wrap_angle
from cos_search.ros.common.runtime import BaseNode, end_goal
from thor_bridge.house.base import DifferentialBase
from thor_bridge.house.navigation import STOP, TURN_SPEED
from thor_bridge.simulated_robots.stand_in import StandIn

# Nav2's defaults, in radians and seconds.
SLOWEST, BRAKING = 0.4, 3.2


@dataclass
class _Task:
    handle: ServerGoalHandle
    result: Future
    yaw: float
    turned: float = 0.0


class Spinner(StandIn[_Task]):
    """Turns until odometry has passed the angle, so the base always swings a little too far."""

    def __init__(
        self, node: BaseNode, base: DifferentialBase, command: Callable[[tuple[float, float]], None]
    ) -> None:
        super().__init__(lambda: node.serve(Spin, "spin", self._execute, lambda _: self._active))
        self._node, self._base, self._command = node, base, command

    def advance(self) -> None:
        """One cycle of the controller."""
        if (task := self._task) is None:
            return
        yaw, angle = self._base.odometry.yaw, task.handle.request.target_yaw
        task.turned, task.yaw = task.turned + wrap_angle(yaw - task.yaw), yaw
        left = abs(angle) - abs(task.turned)
        if task.handle.is_cancel_requested or not self._active or not left > 0:
            self._end(task, succeeded=left <= 0)
        else:
            speed = min(max(math.sqrt(2 * BRAKING * left), SLOWEST), TURN_SPEED)
            self._command((0.0, math.copysign(speed, angle)))

    def publish_feedback(self) -> None:
        """Report on the goal in progress, if there is one."""
        if task := self._task:
            task.handle.publish_feedback(Spin.Feedback(angular_distance_traveled=task.turned))

    async def _execute(self, handle: ServerGoalHandle) -> Spin.Result:
        if self._task:
            self._end(self._task, succeeded=False)
        self._task = _Task(handle, Future(executor=self._node.executor), self._base.odometry.yaw)
        return await self._task.result

    def _end(self, task: _Task, succeeded: bool) -> None:
        self._task = None
        self._command(STOP)
        end_goal(task.handle, succeeded)
        task.result.set_result(Spin.Result())
