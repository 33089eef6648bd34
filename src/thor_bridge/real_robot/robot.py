"""The bridge's back end for a real robot: carries out steps, and stops the base.

A step aborts at once on NaN in its goal or in odometry, a scan of only NaN and 0, a goal past
`max_step`, or `step_timeout`. STOP succeeds once the base is at rest, or after `SETTLING`.
"""

import math
import time
import traceback
from collections.abc import Generator, Iterator
from dataclasses import dataclass

from cos_search_ros.action import Step
from rclpy.action.server import ServerGoalHandle
from rclpy.task import Future

from cos_search import InputError
from cos_search.ros.common.runtime import POLL_PERIOD, BaseNode, end_goal
from thor_bridge.real_robot.controller import Limits, StepController, Velocity
from thor_bridge.real_robot.sensors import Sensors
from thor_bridge.real_robot.tilt import TiltJoint
from thor_bridge.real_robot.watchdog import Watchdog
from thor_bridge.real_robot.wheels import Wheels

Move = Step.Goal
# The longest wait for a stopped base to come to rest, in seconds.
SETTLING = 1.0
# Seconds from its start in which a bridge may not have discovered the robot's nodes.
DISCOVERY = 10.0
# Seconds after a step for which the sensors are still heard, since the next one may follow.
LINGER = 2.0
# Seconds between two looks at the heartbeat, while Nav2 drives.
WATCH_PERIOD = 0.2


@dataclass
class _Job:
    goal: ServerGoalHandle
    work: Generator[None, None, str]
    """Yields wherever it waits, and returns what blocked it, or ""."""
    deadline: float
    result: Future


class RealRobot:
    """Runs on one thread. Each odometry message and each tick of a timer advances the step."""

    def __init__(self, node: BaseNode) -> None:
        self._node, self._limits = node, _limits(node)
        number = node.number_parameter
        self._max_step = number("max_step", 1.0, (0.1, 5.0), "Metres to the furthest goal taken.")
        self._step_timeout = number("step_timeout", 20.0, (0.1, 3600.0), "Seconds for one step.")
        self._sensor_timeout = number(
            "sensor_timeout", 2.0, (0.1, 60.0), "Seconds that a step waits for a silent input."
        )
        self._wheels = Wheels(node)
        self._sensors = Sensors(node, self._limits.radius, self._advance)
        self._deadlines = node.deadline_clock()
        self._tilt = TiltJoint(node, self._sensor_timeout, self._deadlines)
        self._watchdog = Watchdog(node, self._stop_unless_others_drive)
        self._job: _Job | None = None
        self._discovered_by = time.monotonic() + DISCOVERY
        self._sleep_at = 0.0
        node.every(POLL_PERIOD, self._tick, self._is_busy)
        node.every(WATCH_PERIOD, self._tick, lambda: self._watchdog.moving and not self._is_busy())

    async def execute(self, goal: ServerGoalHandle) -> Step.Result:
        self._abort("a newer step took over")
        self._watch()  # An idle bridge has not noticed a planner's end.
        deadline = self._deadlines.now() + self._step_timeout
        ending = Future(executor=self._node.executor)
        self._sensors.wake()
        self._sleep_at = self._deadlines.now() + LINGER
        self._job = _Job(goal, self._work(goal.request), deadline, ending)
        self._advance()
        result, succeeded = await ending
        end_goal(goal, succeeded)
        return result

    def wind_down(self) -> None:
        self._halt("the bridge was stopped")

    def at_rest(self) -> bool:
        return not (self._wheels.stopping or self._watchdog.cancelling)

    def _is_busy(self) -> bool:
        return self._sensors.is_awake or not self.at_rest()

    def _tick(self) -> None:
        now = self._deadlines.now()
        if self._job:
            self._sleep_at = now + LINGER
        elif now > self._sleep_at:
            self._sensors.sleep()
        self._sensors.catch_up()
        self._watch()
        self._watchdog.follow_up()
        self._wheels.repeat_stop()
        self._advance()

    def _watch(self) -> None:
        if self._watchdog.lost:
            if self._watchdog.moving or self._job:
                self._node.get_logger().error("The planner went silent. Stopping the base.")
                self._halt("the planner's heartbeat stopped")
            self._watchdog.forget()
        if self._watchdog.moving and (deaf := self._wheels.missing()):
            self._node.get_logger().warning(
                f"A stop would go unheard: {deaf}.", throttle_duration_sec=10
            )

    def _halt(self, reason: str) -> None:
        """End whatever motion the planner began. A base that others drive is left alone."""
        self._abort(reason)
        if self._watchdog.moving:
            self._stop_unless_others_drive()
            self._watchdog.cancel_navigation()

    def _stop_unless_others_drive(self) -> bool:
        """Returns whether it stopped the base."""
        if self._watchdog.others_drive():
            self._wheels.release()
            return False
        self._wheels.stop()
        return True

    def _advance(self) -> None:
        if (job := self._job) is None:
            return
        try:
            if job.goal.is_cancel_requested:
                self._finish(job, "the step was cancelled", succeeded=False)
            elif self._node.stopping:
                self._abort("the bridge was stopped")
            elif self._deadlines.now() > job.deadline:
                self._abort(
                    f"a step did not end in {self._step_timeout:g} s. "
                    "Check use_sim_time, or raise step_timeout for a slow base"
                )
            else:
                next(job.work)
        except StopIteration as end:
            self._finish(job, end.value, succeeded=True)
        except InputError as error:
            self._abort(str(error))
        except Exception as error:  # Even a bug must stop the robot and answer the goal.
            self._node.get_logger().error(traceback.format_exc())
            self._abort(f"the bridge failed with {error!r}")

    def _abort(self, reason: str) -> None:
        if self._job:
            self._finish(self._job, reason, succeeded=False)
            self._node.get_logger().warning(f"Gave up a step: {reason}.")

    def _finish(self, job: _Job, message: str, succeeded: bool) -> None:
        """The one way out of a step."""
        self._job = None
        if job.goal.request.move == Move.STOP:
            self._stop_unless_others_drive()
        elif job.goal.request.move not in (Move.LOOK_UP, Move.LOOK_DOWN):
            self._wheels.stop()
        job.work.close()
        ended = self._node.get_clock().now().to_msg()
        result = Step.Result(moved=succeeded and not message, ended=ended, message=message)
        job.result.set_result((result, succeeded))

    def _work(self, request: Step.Goal) -> Generator[None, None, str]:
        if request.move in (Move.LOOK_UP, Move.LOOK_DOWN):
            return (yield from self._tilt.move(request.pitch))
        hindrance = ""
        if request.move == Move.STOP:
            self._watchdog.cancel_navigation()
        else:
            hindrance = yield from self._drive(request)
        yield from self._settle()
        return hindrance

    def _drive(self, request: Step.Goal) -> Generator[None, None, str]:
        sensors, frame = self._sensors, request.pose.header.frame_id
        if not frame:
            raise InputError("the step's goal names no frame. Set pose.header.frame_id")
        yield from self._await_inputs(frame)
        goal, turn_only = sensors.locate(request.pose), request.move != Move.MOVE_AHEAD
        controller = StepController(goal, self._limits, turn_only)
        while not controller.done:
            if (yield from self._await_inputs(frame)):
                controller.pause()
            pose = sensors.pose()
            if not turn_only and (distance := pose.distance_to(goal)) > self._max_step:
                raise InputError(
                    f"the step's goal is {distance:.2f} m away, past max_step. "
                    "Check localisation and odometry for a jump"
                )
            now = self._node.get_clock().now().nanoseconds / 1e9
            self._wheels.drive(controller.command(pose, sensors.obstacles(), now))
            yield
        return controller.hindrance

    def _await_inputs(self, frame: str) -> Generator[None, None, bool]:
        """Holds the base still while anything is missing. Returns whether it had to."""
        deadline = self._deadlines.now() + self._sensor_timeout
        waited = False
        while missing := self._sensors.missing(frame) or self._wheels.missing():
            if self._deadlines.now() > deadline and time.monotonic() > self._discovered_by:
                raise InputError(missing)
            self._wheels.stop()
            waited = True
            yield
        self._discovered_by = 0.0
        return waited

    def _settle(self) -> Iterator[None]:
        """The planner takes any view stamped after the step's end for a view at rest."""
        deadline = time.monotonic() + SETTLING
        while self._stop_unless_others_drive():
            yield
            settled = self._sensors.at_rest() or time.monotonic() > deadline
            if settled and not self._watchdog.cancelling:
                return


def _limits(node: BaseNode) -> Limits:
    number, (radius, speed, acceleration) = node.number_parameter, Limits()
    return Limits(
        number("robot_radius", radius, (0.01, 2.0), "Metres from the base's centre to its rim."),
        Velocity(
            number("max_linear_speed", speed.linear, (0.02, 2.0), "Metres a second."),
            number("max_angular_speed", speed.angular, (0.05, math.tau), "Radians a second."),
        ),
        Velocity(
            number("max_linear_acceleration", acceleration.linear, (0.05, 10.0), "In m/s²."),
            number("max_angular_acceleration", acceleration.angular, (0.1, 20.0), "In rad/s²."),
        ),
    )
