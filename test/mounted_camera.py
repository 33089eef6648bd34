"""Messages from a robot that stands in a room, with any mounting and any driver's layout."""

import numpy as np
from scipy.spatial.transform import Rotation
from vision_msgs.msg import Detection3D, Detection3DArray, ObjectHypothesisWithPose

from cos_search import Grid
from cos_search.models.camera import Camera
from cos_search.ros.common import conversions
from cos_search.ros.common.transforms import Link

ROOM = Grid.from_reachable([(x / 4, y / 4) for x in range(16) for y in range(16)])
LENS = Camera(hfov_deg=70, vfov_deg=55.413)


def pose(x=0.0, y=0.0, z=0.0, roll=0, pitch=0, yaw=0):
    matrix, turn = np.eye(4), Rotation.from_euler("ZYX", [yaw, pitch, roll], degrees=True)
    matrix[:3] = np.column_stack([turn.as_matrix(), (x, y, z)])
    return matrix


OPTICAL = pose(roll=-90, yaw=-90)


def links(tree):
    """Static ones, from {child: (parent, matrix)}."""
    return [
        Link(parent, child, None, matrix[:3, 3], Rotation.from_matrix(matrix[:3, :3]).as_quat())
        for child, (parent, matrix) in tree.items()
    ]


def camera_info(frame, stamp=1):
    return conversions.camera_to_msg(LENS, conversions.header_msg(frame, stamp), 640, 480)


def in_frame(place, into_map):
    return (np.linalg.inv(into_map) @ (*place, 1))[:3]


def hypothesis(label="cup", score=0.9, place=(0, 0, 0)):
    result = ObjectHypothesisWithPose()
    result.hypothesis.class_id, result.hypothesis.score = label, score
    result.pose.pose.position = conversions.point_to_msg(place)
    return result


def report(centre=(0, 0, 0), size=(0, 0, 0), frame="", results=None, **best):
    item = Detection3D(results=[hypothesis(**best)] if results is None else results)
    item.header.frame_id, item.bbox.center.position = frame, conversions.point_to_msg(centre)
    item.bbox.size.x, item.bbox.size.y, item.bbox.size.z = map(float, size)
    return item


def array(frame, *reports, stamp=1):
    return Detection3DArray(header=conversions.header_msg(frame, stamp), detections=list(reports))
