"""The camera's tilt joint, behind a forward position controller of ros2_control."""

import math
from collections.abc import Generator

from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from cos_search import InputError
from cos_search.ros.common.liveness import ListeningClock
from cos_search.ros.common.pacing import Inbox
from cos_search.ros.common.runtime import BaseNode

TOLERANCE = 0.03
# Seconds for which the joint may come no nearer to its goal.
STALL_PATIENCE = 3.0


class TiltJoint:
    """The camera's pitch is `tilt_offset` plus the joint's position, or minus it if inverted."""

    def __init__(self, node: BaseNode, timeout: float, deadlines: ListeningClock) -> None:
        self._name = node.text_parameter("tilt_joint", "tilt", "The tilt joint in joint_states.")
        inverted = node.flag_parameter("tilt_inverted", False, "A positive position looks up.")
        self._offset = node.number_parameter(
            "tilt_offset", 0.0, (-math.pi, math.pi), "The camera's pitch with the joint at 0."
        )
        self._sign, self._timeout = -1 if inverted else 1, timeout
        self._clock, self._deadlines = node.get_clock(), deadlines
        self._position, self._heard = math.nan, -math.inf
        self._commands = node.create_publisher(Float64MultiArray, "tilt/commands", 1)
        self._states = Inbox(node, JointState, "joint_states", self._take, qos_profile_sensor_data)

    def move(self, pitch: float) -> Generator[None, None, str]:
        """Yields until the joint is there. If closed before that, it holds the joint still."""
        if not abs(pitch) <= math.pi / 2:
            raise InputError(f"a pitch of {pitch:g} is not within a quarter turn. Give radians")
        self._states.wake()
        try:
            yield from self._move_to(self._sign * (pitch - self._offset))
        finally:
            self._states.sleep()
        return ""

    def _move_to(self, goal: float) -> Generator[None, None, None]:
        started, self._heard = self._deadlines.now(), -math.inf
        while self._heard < started:
            self._check_silence(started)
            yield
        least, progressed = math.inf, self._clock.now()
        try:
            self._command(goal)
            while (error := abs(goal - self._position)) > TOLERANCE:
                self._check_silence(self._heard)
                if error < least - TOLERANCE / 2:
                    least, progressed = error, self._clock.now()
                elif (self._clock.now() - progressed).nanoseconds > STALL_PATIENCE * 1e9:
                    raise InputError(
                        f"the joint {self._name!r} stays at {self._position:.2f}, short of "
                        f"{goal:.2f}. Check its limits and its controller on tilt/commands"
                    )
                yield
                self._command(goal)
        except (GeneratorExit, InputError):
            self._command(self._position)
            raise

    def _check_silence(self, since: float) -> None:
        if self._deadlines.now() - since > self._timeout:
            raise InputError(
                f"joint_states gives no position of {self._name!r}. Set tilt_joint or, for a "
                "fixed camera, leave one pitch in the config's camera.pitches_deg"
            )

    def _command(self, position: float) -> None:
        self._commands.publish(Float64MultiArray(data=[position]))

    def _take(self, state: JointState) -> None:
        # Each driver may publish its own joints, and some give no positions.
        position = dict(zip(state.name, state.position, strict=False)).get(self._name, math.nan)
        if math.isfinite(position):
            self._position, self._heard = position, self._deadlines.now()
