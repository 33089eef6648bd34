"""The robot node: a simulated robot in a house, which looks like a real one running Nav2."""

import math
import time
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.parameter import Parameter
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64MultiArray

from cos_search import InputError
from cos_search.ros.common import conversions
from cos_search.ros.common.runtime import BaseNode, run
from thor_bridge.embedded.flaws import KINDS, Flaws
from thor_bridge.house import HouseSimulator
from thor_bridge.house.base import DifferentialBase
from thor_bridge.house.navigation import STOP, PathFollower
from thor_bridge.house.procthor import choose_house
from thor_bridge.house.slam import UPDATE_INTERVAL
from thor_bridge.real_robot.wheels import cmd_vel_type
from thor_bridge.simulated_robots.house_camera import HouseCamera
from thor_bridge.simulated_robots.house_map import MapSource
from thor_bridge.simulated_robots.house_navigator import Navigator
from thor_bridge.simulated_robots.house_sensors import Sensors
from thor_bridge.simulated_robots.house_spinner import Spinner

# Simulated seconds: one cycle of the controller, and the most that a late tick makes up for.
CYCLE, LONGEST_TICK = 0.05, 0.25
# Real seconds. Every tick wakes every node that follows /clock.
SHORTEST_TICK = 0.01
SCAN_PERIOD = 0.1
TILT_SPEED = 1.5
# These can be set while the node runs.
FAULTS: dict[str, tuple[Any, str]] = {
    "publish_tf": (True, "False stops the moving transforms."),
    "publish_camera": (True, "False stops camera_info, the images and detections."),
    "cover_lens": (False, "True makes every frame blank."),
    "publish_scan": (True, "False stops the laser."),
    "serve_navigation": (True, "False makes navigate_to_pose and spin vanish, as in a crash."),
    "navigation_active": (True, "False aborts the goal and rejects new ones."),
    "obstacle": ([0.0, 0.0, 0.0], "[x, y, radius] of a low obstacle that the map lacks."),
}


class RobotNode(BaseNode):
    """Moves the base and publishes its sensors on every tick."""

    def __init__(self) -> None:
        super().__init__("robot")
        path = self.text_parameter(
            "map", "", "A house file or a Nav2 map. Empty takes a small flat."
        )
        number = self.number_parameter(
            "house", 0, (0, 2**31 - 1), "The line of a house in that file. 0 takes the first."
        )
        config = self.config_parameter()
        seed = self.seed_parameter()
        radius = self.number_parameter("robot_radius", 0.2, (0.0, 5.0), "Metres.")
        noise = self.number_parameter("noise", 1.0, (0.0, 5.0), "Scales slip and pose errors.")
        rate = self.number_parameter("rate", 5.0, (0.1, 20.0), "Camera frames a second.")
        twist = cmd_vel_type(self)
        self._timeout = self.number_parameter(
            "cmd_vel_timeout", 0.5, (0.0, 60.0), "Seconds that a command holds. 0 is for ever."
        )
        self._scale = self.number_parameter(
            "time_scale", 1.0, (0.1, 25.0), "Speed of time. If not 1, /clock is published."
        )
        self._house = house = HouseSimulator(
            choose_house(path, number or None), config, seed, radius
        )
        kinds = self.text_parameter("detector", "told", f"Some of {', '.join(KINDS)}.")
        house.detector.flaws = Flaws.named(kinds.split(","), house.targets)
        self._base = DifferentialBase(house.floor, house.pose, radius, seed, noise)
        self._maps = MapSource(self, self._base, house.floor, seed)
        self._faults: dict[str, Any] = {}
        for name, (default, description) in FAULTS.items():
            descriptor = ParameterDescriptor(description=description, dynamic_typing=True)
            self.declare_parameter(name, default, descriptor)
        if not (result := self._on_parameters(self.get_parameters(list(FAULTS)))).successful:
            raise InputError(result.reason)
        self.add_on_set_parameters_callback(self._on_parameters)
        # The first calls compile the kernels, which would stall the robot later.
        house.warm_up()
        PathFollower(house.floor, radius, house.pose, house.pose)
        DifferentialBase(house.floor, house.pose, radius, seed).drive((0.1, 0.0), CYCLE)

        self._seconds, self._last_tick = 0.0, time.monotonic()
        self._command, self._commanded_at = STOP, 0.0
        self._pitch = self._wanted_pitch = house.pose.pitch
        self._view_period = 1 / rate
        self._maps.publish(self._stamp())
        self._navigator = Navigator(self, self._base, self._maps, seed, self._set_command)
        self._spinner = Spinner(self, self._base, self._set_command)
        self._set_navigation(active=False)
        self._sensors = Sensors(self, house, self._base, self._maps, seed)
        self._camera = HouseCamera(self, house, self._base)
        self._time = self.create_publisher(Clock, "/clock", 1) if self._scale != 1 else None
        self.create_subscription(twist, "cmd_vel", self._on_twist, 1)
        self.create_subscription(Float64MultiArray, "tilt/commands", self._on_tilt, 1)
        self.every(max(min(CYCLE / self._scale, CYCLE), SHORTEST_TICK), self._tick)
        self.get_logger().info(f"Hidden here: {', '.join(house.targets)}.")

    def _on_parameters(self, parameters: list[Parameter]) -> SetParametersResult:
        changes = {item.name: item.value for item in parameters if item.name in FAULTS}
        for name, value in changes.items():
            if not (_is_disc(value) if name == "obstacle" else isinstance(value, bool)):
                form = "[x, y, radius]" if name == "obstacle" else "true or false"
                reason = f"The parameter {name} must be {form}, not {value!r}."
                return SetParametersResult(successful=False, reason=reason)
        if changes.get("serve_navigation") and not self._maps.is_published:
            reason = (
                "The robot cannot navigate in a map that is not its own. "
                "With publish_map false, set serve_navigation to false and run Nav2."
            )
            return SetParametersResult(successful=False, reason=reason)
        if disc := changes.get("obstacle"):
            mapped = self._house.floor
            self._base.floor = mapped.with_obstacle(*disc) if disc[2] else mapped
        self._faults.update(changes)
        return SetParametersResult(successful=True)

    def _on_twist(self, message: Twist | TwistStamped) -> None:
        twist = getattr(message, "twist", message)
        velocity = twist.linear.x, twist.angular.z
        self._set_command(velocity if all(map(math.isfinite, velocity)) else STOP)

    def _set_command(self, velocity: tuple[float, float]) -> None:
        self._command, self._commanded_at = velocity, self._seconds

    def _on_tilt(self, command: Float64MultiArray) -> None:
        if len(command.data) == 1 and math.isfinite(command.data[0]):
            pitches = self._house.camera.pitches
            self._wanted_pitch = min(max(command.data[0], pitches[0]), pitches[-1])
        else:
            self.get_logger().warning("tilt/commands takes one angle, in radians.", once=True)

    def _stamp(self) -> int:
        return time.time_ns() if self._scale == 1 else round(self._seconds * 1e9)

    def _tick(self) -> None:
        now, before = time.monotonic(), self._seconds
        elapsed, self._last_tick = min((now - self._last_tick) * self._scale, LONGEST_TICK), now
        self._set_navigation(self._faults["navigation_active"])
        cycles = max(1, round(elapsed / CYCLE))
        for _ in range(cycles):
            self._advance(elapsed / cycles)
        self._publish(before)

    def _set_navigation(self, active: bool) -> None:
        for server in (self._spinner, self._navigator):
            server.set_state(self._faults["serve_navigation"], active)

    def _advance(self, seconds: float) -> None:
        self._spinner.advance()
        self._navigator.advance(seconds)
        if 0 < self._timeout < self._seconds - self._commanded_at:
            self._command = STOP
        self._base.drive(self._command, seconds)
        self._maps.follow()
        reach = TILT_SPEED * seconds
        self._pitch = min(max(self._wanted_pitch, self._pitch - reach), self._pitch + reach)
        self._seconds += seconds

    def _publish(self, last_published: float) -> None:
        def due(period: float) -> bool:
            return self._seconds // period > last_published // period

        stamp = self._stamp()
        if self._time:
            self._time.publish(Clock(clock=conversions.header_msg("", stamp).stamp))
        if self._faults["publish_tf"]:
            self._sensors.publish_tf(stamp, self._pitch)
        self._sensors.publish_encoders(stamp, self._pitch)
        if self._faults["publish_scan"] and due(SCAN_PERIOD):
            self._sensors.publish_scan(stamp)
        if self._faults["publish_camera"] and due(self._view_period):
            self._camera.publish(stamp, self._pitch, self._faults["cover_lens"])
        if self._maps.grows and due(UPDATE_INTERVAL):
            self._maps.publish(stamp)
        self._navigator.publish_feedback(stamp)
        self._spinner.publish_feedback()


def _is_disc(value: Any) -> bool:
    try:
        x, y, radius = value
        return math.isfinite(x + y + radius) and bool(radius >= 0)
    except (TypeError, ValueError):
        return False


def main() -> None:
    run(RobotNode)


if __name__ == "__main__":
    main()
