"""What a real base knows of itself and its surroundings, all in its odometry's frame."""

import math
import time
from collections.abc import Callable

import numpy as np
from geometry_msgs import msg as geometry
from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import LaserScan

from cos_search import InputError, Pose
from cos_search.arrays import Floats
from cos_search.ros.common.runtime import BaseNode
from cos_search.ros.common.tf_listener import tf_inbox
from cos_search.ros.common.transforms import Link, TransformBuffer, TransformUnavailableError
from thor_bridge.real_robot.controller import CRAWL
from thor_bridge.real_robot.feed import Feed
from thor_bridge.real_robot.obstacles import placed, scan_points

# Seconds. The base does not drive on older readings. Localisation comes less often.
FRESH = 0.5
FRESH_TF = 2.0


class Sensors:
    """Follows odom, scan and TF while it is awake. `on_odometry` is called for each new pose."""

    def __init__(self, node: BaseNode, radius: float, on_odometry: Callable[[], None]) -> None:
        use_scan = node.flag_parameter("use_scan", True, "False drives with no obstacle check.")
        self._node, self._radius = node, radius
        self._odometry = Feed(node, Odometry, "odom", on_odometry)
        self._scan = Feed(node, LaserScan, "scan", self._on_scan) if use_scan else None
        self._scanned_from: Odometry | None = None
        self._obstacles: Floats | None = None
        self._transforms = TransformBuffer()
        self._placed_at: dict[str, float] = {}
        any_tf = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
        self._tf = tf_inbox(node, self._on_links, any_tf)
        self._inboxes = [feed.inbox for feed in (self._odometry, self._scan) if feed]

    @property
    def is_awake(self) -> bool:
        return self._odometry.inbox.is_awake

    def wake(self) -> None:
        """Begin to listen. What has waited is of unknown age, and is dropped."""
        if not self.is_awake:
            self._tf.discard()
        for inbox in self._inboxes:
            inbox.wake()

    def sleep(self) -> None:
        """Stop listening."""
        for inbox in self._inboxes:
            inbox.sleep()

    def catch_up(self) -> None:
        """Call this at a steady rate."""
        if self.is_awake:
            self._tf.read()

    def missing(self, frame: str) -> str:
        """What keeps the base from driving to a goal in `frame`, or "". Ask before all else."""
        if self._odometry.age > FRESH:
            return f"{self._odometry.topic} is silent. Check the base's driver"
        if self._scan and (self._scan.age > FRESH or self._scanned_from is None):
            return f"{self._scan.topic} is silent. Check the laser, or set use_scan to false"
        odom = self._odometry.message.header.frame_id.lstrip("/")
        try:
            self._into_odom(frame)
            self.obstacles()
            changes = self._transforms.latest(odom, frame) != 0
        except TransformUnavailableError as error:
            return f"{error}. Check localisation and the robot's description"
        if changes and time.monotonic() - self._placed_at.get(odom, math.inf) > FRESH_TF:
            return f"TF from {frame!r} to {odom!r} has stopped. Check localisation"
        return ""

    def pose(self) -> Pose:
        return _planar(self._odometry.message.pose.pose, self._odometry.topic)

    def at_rest(self) -> bool:
        if self._odometry.age > FRESH:
            return False
        twist = self._odometry.message.twist.twist
        speeds = abs(twist.linear.x), abs(twist.angular.z)
        return all(speed < crawl / 2 for speed, crawl in zip(speeds, CRAWL, strict=True))

    def locate(self, goal: geometry.PoseStamped) -> Pose:
        """By the latest transform. Localisation may jump, and odometry does not."""
        pose, matrix = _planar(goal.pose, "the step's goal"), self._into_odom(goal.header.frame_id)
        x, y, _, _ = (matrix @ (pose.x, pose.y, 0, 1)).tolist()
        return Pose(x, y, pose.yaw + math.atan2(matrix[1, 0], matrix[0, 0]))

    def obstacles(self) -> Floats:
        """The (n, 2) returns of the last scan, which stay put as the robot moves on."""
        if self._scan is None or self._scanned_from is None:
            return np.empty((0, 2))
        if self._obstacles is None:
            scan, odometry = self._scan.message, self._scanned_from
            ranges = np.asarray(scan.ranges, float)
            angles = scan.angle_min + scan.angle_increment * np.arange(len(ranges))
            blind = (np.isnan(ranges) | (ranges == 0)).all() or not scan.range_min < scan.range_max
            if blind or not np.isfinite(angles).all():
                raise InputError(f"{self._scan.topic} holds no valid range. Check the laser")
            mounting = self._transforms.lookup(odometry.child_frame_id, scan.header.frame_id, 0)
            limits = scan.range_min, scan.range_max
            points = scan_points(ranges, angles, limits, mounting, self._radius)
            self._obstacles = placed(points, _planar(odometry.pose.pose, self._odometry.topic))
        return self._obstacles

    def _into_odom(self, frame: str) -> Floats:
        return self._transforms.lookup(self._odometry.message.header.frame_id, frame, 0)

    def _on_scan(self) -> None:
        self._scanned_from = self._odometry.message if self._odometry.age < FRESH else None
        self._obstacles = None

    def _on_links(self, links: list[Link]) -> None:
        self._transforms.follow_clock(self._node.get_clock().now().nanoseconds)
        for link in links:
            self._transforms.add(link)
            self._placed_at[link.child] = time.monotonic()


def _planar(pose: geometry.Pose, source: str) -> Pose:
    place, turn = pose.position, pose.orientation
    is_rotation = abs(math.hypot(turn.x, turn.y, turn.z, turn.w) - 1) < 0.01
    if not (is_rotation and math.isfinite(place.x + place.y)):
        raise InputError(f"{source} needs finite numbers and a unit quaternion. Check its sender")
    sine, cosine = 2 * (turn.w * turn.z + turn.x * turn.y), 1 - 2 * (turn.y**2 + turn.z**2)
    return Pose(place.x, place.y, math.atan2(sine, cosine))
