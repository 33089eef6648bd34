"""The one place that publishes cmd_vel."""

import math
import os
import time

from geometry_msgs.msg import Twist, TwistStamped

from cos_search.ros.common.runtime import BaseNode
from thor_bridge.real_robot.controller import Velocity

# Seconds for which a stop is repeated, since a best-effort base may miss a message.
STOP_REPEAT = 0.3
UNSTAMPED_DISTRIBUTIONS = ("humble", "iron", "jazzy")


def cmd_vel_type(node: BaseNode) -> type:
    """Declare `enable_stamped_cmd_vel`, whose default is Nav2's, and give the type it names."""
    usual = os.environ.get("ROS_DISTRO") not in UNSTAMPED_DISTRIBUTIONS
    stamped = node.flag_parameter("enable_stamped_cmd_vel", usual, "TwistStamped, not Twist.")
    kind: type = TwistStamped if stamped else Twist
    return kind


class Wheels:
    """Silent unless it is driving or has just stopped, which leaves cmd_vel to Nav2 or teleop."""

    def __init__(self, node: BaseNode) -> None:
        self._kind = cmd_vel_type(node)
        self._frame = node.text_parameter("base_frame", "base_link", "The frame of a TwistStamped.")
        self._publisher = node.create_publisher(self._kind, "cmd_vel", 1)
        self._clock = node.get_clock()
        self._stop_until = -math.inf

    @property
    def stopping(self) -> bool:
        return time.monotonic() < self._stop_until

    def missing(self) -> str:
        """Why no base would hear a command, or ""."""
        if self._publisher.get_subscription_count():
            return ""
        return (
            f"nothing takes {self._kind.__name__} on {self._publisher.topic_name}. "
            "Check the base's driver and enable_stamped_cmd_vel"
        )

    def drive(self, velocity: Velocity) -> None:
        self._stop_until = -math.inf
        self._publish(velocity)

    def stop(self) -> None:
        self._stop_until = time.monotonic() + STOP_REPEAT
        self._publish(Velocity())

    def release(self) -> None:
        """Leave cmd_vel to others at once."""
        self._stop_until = -math.inf

    def repeat_stop(self) -> None:
        """Call this at a steady rate."""
        if self.stopping:
            self._publish(Velocity())

    def _publish(self, velocity: Velocity) -> None:
        command = TwistStamped()
        command.header.frame_id, command.header.stamp = self._frame, self._clock.now().to_msg()
        command.twist.linear.x, command.twist.angular.z = map(float, velocity)
        self._publisher.publish(command if self._kind is TwistStamped else command.twist)
