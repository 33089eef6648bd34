"""What the simulated robot's drivers and localiser publish."""

import array
import math

import numpy as np
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState, LaserScan
from tf2_msgs.msg import TFMessage

from cos_search import Pose
from cos_search.ros.common import conversions
from cos_search.ros.common.runtime import TF_QOS, TF_STATIC_QOS, BaseNode
from cos_search.ros.common.transforms import Link
from thor_bridge.house import HouseSimulator
from thor_bridge.house.base import DifferentialBase
from thor_bridge.simulated_robots import frames
from thor_bridge.simulated_robots.frames import BASE, CAMERA, LASER, MAP, ODOM
from thor_bridge.simulated_robots.house_map import MapSource

TILT_JOINT = "tilt"
BEAMS = np.linspace(-math.pi, math.pi, 360, endpoint=False)
LASER_HEIGHT, LASER_RANGE, LASER_NOISE = 0.15, (0.05, 12.0), 0.005


class Sensors:
    """Publishes the static transforms at once, and the rest when asked."""

    def __init__(
        self,
        node: BaseNode,
        house: HouseSimulator,
        base: DifferentialBase,
        maps: MapSource,
        seed: int,
    ) -> None:
        self._base, self._camera, self._maps = base, house.camera, maps
        self._random = np.random.default_rng([seed, 4])
        self._tilts = len(self._camera.pitches) > 1
        self._tf = node.create_publisher(TFMessage, "tf", TF_QOS)
        self._odometry = node.create_publisher(Odometry, "odom", 10)
        self._joints = node.create_publisher(JointState, "joint_states", 10)
        self._scan = node.create_publisher(LaserScan, "scan", qos_profile_sensor_data)

        fixed = [frames.OPTICAL_LINK, frames.link(BASE, LASER, None, Pose(0, 0), LASER_HEIGHT)]
        fixed.append(frames.link(BASE, frames.FOOTPRINT, None, Pose(0, 0)))
        if not self._tilts:
            fixed.append(self._mounting(None, house.pose.pitch))
        static = node.create_publisher(TFMessage, "tf_static", TF_STATIC_QOS)
        static.publish(frames.tf_message(*fixed))

    def publish_tf(self, stamp: int, pitch: float) -> None:
        """The moving transforms."""
        links = []
        if self._maps.is_published:
            links.append(frames.link(MAP, ODOM, stamp, self._maps.in_map(self._base.correction)))
        links.append(frames.link(ODOM, BASE, stamp, self._base.odometry))
        if self._tilts:
            links.append(self._mounting(stamp, pitch))
        self._tf.publish(frames.tf_message(*links))

    def publish_encoders(self, stamp: int, pitch: float) -> None:
        """The odometry and the tilt joint."""
        if self._odometry.get_subscription_count():
            odometry = Odometry(header=conversions.header_msg(ODOM, stamp), child_frame_id=BASE)
            odometry.pose.pose = conversions.pose_to_msg(self._base.odometry)
            twist = odometry.twist.twist
            twist.linear.x, twist.angular.z = self._base.velocity.tolist()
            self._odometry.publish(odometry)
        if self._joints.get_subscription_count():
            header = conversions.header_msg("", stamp)
            self._joints.publish(JointState(header=header, name=[TILT_JOINT], position=[pitch]))

    def publish_scan(self, stamp: int) -> None:
        """One turn of the laser. A beam that meets nothing is infinite (REP 117)."""
        if not self._scan.get_subscription_count():
            return
        pose = self._base.pose
        ranges = self._base.floor.ranges(pose.x, pose.y, BEAMS + pose.yaw, LASER_RANGE[1])
        ranges += self._random.normal(0, LASER_NOISE, len(BEAMS))
        scan = LaserScan(header=conversions.header_msg(LASER, stamp))
        scan.angle_min, scan.angle_max = float(BEAMS[0]), float(BEAMS[-1])
        scan.angle_increment = math.tau / len(BEAMS)
        scan.range_min, scan.range_max = LASER_RANGE
        scan.ranges = array.array("f", ranges.astype(np.float32).tobytes())
        self._scan.publish(scan)

    def _mounting(self, stamp: int | None, pitch: float) -> Link:
        eye = self._camera.eye(Pose(0, 0, 0, pitch))
        return frames.link(BASE, CAMERA, stamp, eye, self._camera.height)
