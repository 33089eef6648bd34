"""The simulated robot's stand-in for Nav2's navigate_to_pose action."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from nav2_msgs.action import NavigateToPose
from rclpy.action.server import ServerGoalHandle
from rclpy.duration import Duration
from rclpy.task import Future

from cos_search import Pose
from cos_search.ros.common import conversions
from cos_search.ros.common.runtime import BaseNode, end_goal
from thor_bridge.house.base import DifferentialBase, compose
from thor_bridge.house.navigation import STOP, Failure, Journey, NavigationError
from thor_bridge.simulated_robots.frames import BASE, MAP, ODOM
from thor_bridge.simulated_robots.house_map import MapSource
from thor_bridge.simulated_robots.stand_in import StandIn


@dataclass
class _Task:
    handle: ServerGoalHandle
    result: Future
    goal: Pose | None
    """In the house's frame. None if it cannot be brought into that."""
    gives_up_at: float
    """Metres short of the goal at which it aborts for no reason."""
    journey: Journey | None = None
    seconds: float = 0.0


class Navigator(StandIn[_Task]):
    """Drives to one goal at a time, and gives its velocities to `command`."""

    def __init__(
        self,
        node: BaseNode,
        base: DifferentialBase,
        maps: MapSource,
        seed: int,
        command: Callable[[tuple[float, float]], None],
    ) -> None:
        super().__init__(
            lambda: node.serve(NavigateToPose, "navigate_to_pose", self._execute, self._accepts)
        )
        self._node, self._base, self._maps, self._command = node, base, maps, command
        self._reject_rate = node.number_parameter(
            "reject_rate", 0.02, (0.0, 1.0), "Share of navigation goals rejected for no reason."
        )
        self._abort_rate = node.number_parameter(
            "abort_rate", 0.02, (0.0, 1.0), "Share of navigation goals aborted on the way."
        )
        self._random = np.random.default_rng([seed, 3])

    def advance(self, seconds: float) -> None:
        """One cycle of the controller."""
        if (task := self._task) is None:
            return
        task.seconds += seconds
        try:
            if task.handle.is_cancel_requested or not self._active:
                self._end(task, succeeded=False)
            elif velocity := self._steer(task, seconds):
                self._command(velocity)
            else:
                self._end(task, succeeded=True)
        except NavigationError as error:
            self._end(task, succeeded=False, error=error)

    def publish_feedback(self, stamp: int) -> None:
        """Report on the goal in progress, if there is one."""
        if (task := self._task) is None or task.journey is None:
            return
        speed, follower = abs(float(self._base.velocity[0])), task.journey.follower
        remaining = follower.remaining if follower else 0.0
        feedback = NavigateToPose.Feedback(distance_remaining=remaining)
        feedback.number_of_recoveries = task.journey.recoveries
        feedback.current_pose.header = conversions.header_msg(MAP, stamp)
        feedback.current_pose.pose = conversions.pose_to_msg(self._maps.in_map(self._base.estimate))
        feedback.navigation_time = Duration(seconds=task.seconds).to_msg()
        if speed > 0.01 and remaining > 0.1:
            feedback.estimated_time_remaining = Duration(seconds=remaining / speed).to_msg()
        task.handle.publish_feedback(feedback)

    def _accepts(self, _: NavigateToPose.Goal) -> bool:
        return self._active and self._random.random() >= self._reject_rate

    async def _execute(self, handle: ServerGoalHandle) -> NavigateToPose.Result:
        if (previous := self._task) is not None:
            # The base rolls on, and a preempted goal looks like any other that was aborted.
            end_goal(previous.handle, succeeded=False)
            previous.result.set_result(NavigateToPose.Result())
        goal, gives_up_at = self._in_house(handle.request), -math.inf
        if goal and self._random.random() < self._abort_rate:
            gives_up_at = self._random.uniform(0.5, 1) * goal.distance_to(self._base.estimate)
        self._task = _Task(handle, Future(executor=self._node.executor), goal, gives_up_at)
        return await self._task.result

    def _in_house(self, request: NavigateToPose.Goal) -> Pose | None:
        origin = self._maps.in_house(Pose(0, 0))
        frames = {MAP: origin, ODOM: self._base.correction, BASE: self._base.estimate}
        frame = frames.get(request.pose.header.frame_id)
        place, turn = request.pose.pose.position, request.pose.pose.orientation
        values = place.x, place.y, conversions.yaw_from_msg(turn)
        usable = all(abs(value) < 1e9 for value in values)
        return compose(frame, Pose(*values)) if frame and usable else None

    def _steer(self, task: _Task, seconds: float) -> tuple[float, float] | None:
        base, pose = self._base, self._base.estimate
        if task.goal is None:
            raise NavigationError(Failure.TF_ERROR)
        if task.journey is None:
            self._maps.check_goal(self._maps.in_map(task.goal))
            task.journey = Journey(base.radius, task.goal)
        velocity = task.journey.steer(base.floor, pose, seconds)
        if (pose.distance_to(task.goal) if velocity else 0) <= task.gives_up_at:
            raise NavigationError(Failure.FAILED_TO_MAKE_PROGRESS)
        return velocity

    def _end(self, task: _Task, succeeded: bool, error: NavigationError | None = None) -> None:
        result = NavigateToPose.Result()
        if error and hasattr(result, "error_msg"):  # Humble's result is empty.
            result.error_code, result.error_msg = int(error.failure), str(error)
        self._task = None
        self._command(STOP)
        end_goal(task.handle, succeeded)
        task.result.set_result(result)
