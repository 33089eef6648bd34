"""The TF frames of a simulated robot (REP 103, REP 105)."""

import math

import numpy as np
from scipy.spatial.transform import Rotation
from tf2_msgs.msg import TFMessage

from cos_search import Pose
from cos_search.arrays import Floats
from cos_search.ros.common.conversions import link_to_msg
from cos_search.ros.common.transforms import Link

MAP, ODOM, BASE, LASER = "map", "odom", "base_link", "base_scan"
FOOTPRINT = "base_footprint"
CAMERA, OPTICAL = "camera_link", "camera_optical_frame"

_TO_OPTICAL = Rotation.from_euler("xyz", (-math.pi / 2, 0, -math.pi / 2))
OPTICAL_LINK = Link(CAMERA, OPTICAL, None, np.zeros(3), _TO_OPTICAL.as_quat())


def link(parent: str, child: str, stamp: int | None, pose: Pose, height: float = 0.0) -> Link:
    """A frame at `pose` in its parent, turned by the yaw and then tilted by the pitch."""
    cos, sin = math.cos(pose.yaw / 2), math.sin(pose.yaw / 2)
    level, down = math.cos(pose.pitch / 2), math.sin(pose.pitch / 2)
    quaternion = np.array([-sin * down, cos * down, sin * level, cos * level])
    return Link(parent, child, stamp, np.array([pose.x, pose.y, height], float), quaternion)


def tf_message(*links: Link) -> TFMessage:
    return TFMessage(transforms=list(map(link_to_msg, links)))


def map_to_optical(eye: Pose, height: float) -> Floats:
    """The 4 x 4 matrix that takes points from the map into the optical frame of a camera."""
    turn = (Rotation.from_euler("ZY", (eye.yaw, eye.pitch)) * _TO_OPTICAL).as_matrix().T
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = turn, -turn @ (eye.x, eye.y, height)
    return matrix
