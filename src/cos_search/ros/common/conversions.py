"""Between ROS messages and the library's own types. Stamps are in nanoseconds."""

import array
import dataclasses
import math
from collections.abc import Iterable

import numpy as np
from builtin_interfaces.msg import Time
from cos_search_ros import msg
from cos_search_ros.action import Step
from geometry_msgs import msg as geometry
from nav_msgs.msg import OccupancyGrid
from sensor_msgs.msg import CameraInfo
from std_msgs.msg import Float64MultiArray, Header, MultiArrayDimension, UInt8MultiArray
from vision_msgs.msg import Detection3D, Detection3DArray, ObjectHypothesisWithPose

from cos_search import Detection, Grid, InputError, Pose
from cos_search.arrays import Bytes, Floats, Ints
from cos_search.maps.map_file import OccupancyMap
from cos_search.models.actions import Action
from cos_search.models.camera import Camera
from cos_search.models.geometry import Point
from cos_search.ros.common import layouts
from cos_search.ros.common.transforms import Link

MOVE_CODES = {
    Action.MoveAhead: Step.Goal.MOVE_AHEAD,
    Action.RotateLeft: Step.Goal.ROTATE_LEFT,
    Action.RotateRight: Step.Goal.ROTATE_RIGHT,
    Action.LookUp: Step.Goal.LOOK_UP,
    Action.LookDown: Step.Goal.LOOK_DOWN,
}
# In belief_map the likeliest cell is 100, and a cell a tenth as likely is this much lower.
LEVELS_PER_DECADE = 20


def stamp_from_msg(stamp: Time) -> int:
    return int(stamp.sec * 10**9 + stamp.nanosec)


def header_msg(frame: str, stamp: int) -> Header:
    return Header(frame_id=frame, stamp=Time(sec=stamp // 10**9, nanosec=stamp % 10**9))


def point_from_msg(point: geometry.Point | geometry.Vector3) -> Point:
    return point.x, point.y, point.z


def point_to_msg(point: Iterable[float]) -> geometry.Point:
    x, y, z = map(float, point)
    return geometry.Point(x=x, y=y, z=z)


def yaw_from_msg(turn: geometry.Quaternion) -> float:
    """Of a rotation about z alone."""
    return 2 * math.atan2(turn.z, turn.w)


def pose_to_msg(pose: Pose) -> geometry.Pose:
    """The robot's place and heading on the floor."""
    heading = geometry.Quaternion(z=math.sin(pose.yaw / 2), w=math.cos(pose.yaw / 2))
    return geometry.Pose(position=point_to_msg((pose.x, pose.y, 0)), orientation=heading)


def viewpoint_from_msg(view: msg.Viewpoint) -> Pose:
    return Pose(view.x, view.y, view.yaw, view.pitch)


def viewpoint_to_msg(pose: Pose) -> msg.Viewpoint:
    return msg.Viewpoint(**{key: float(value) for key, value in dataclasses.asdict(pose).items()})


def link_from_msg(stamped: geometry.TransformStamped, static: bool) -> Link:
    turn = stamped.transform.rotation
    return Link(
        stamped.header.frame_id.lstrip("/"),
        stamped.child_frame_id.lstrip("/"),
        None if static else stamp_from_msg(stamped.header.stamp),
        np.array(point_from_msg(stamped.transform.translation)),
        np.array([turn.x, turn.y, turn.z, turn.w]),
    )


def link_to_msg(link: Link) -> geometry.TransformStamped:
    stamped = geometry.TransformStamped(child_frame_id=link.child)
    stamped.header = header_msg(link.parent, link.stamp or 0)
    shift, turn = stamped.transform.translation, stamped.transform.rotation
    shift.x, shift.y, shift.z = map(float, link.translation)
    turn.x, turn.y, turn.z, turn.w = map(float, link.quaternion)
    return stamped


def camera_to_msg(camera: Camera, header: Header, width: int, height: int) -> CameraInfo:
    fx = width / 2 / math.tan(math.radians(camera.hfov_deg) / 2)
    fy = height / 2 / math.tan(math.radians(camera.vfov_deg) / 2)
    info = CameraInfo(header=header, width=width, height=height, distortion_model="plumb_bob")
    cx, cy = (width - 1) / 2, (height - 1) / 2  # As in OpenCV, (0, 0) is a pixel's centre.
    projection = np.array([[fx, 0, cx, 0], [0, fy, cy, 0], [0, 0, 1, 0]])
    info.k, info.p, info.r = projection[:, :3].ravel(), projection.ravel(), np.eye(3).ravel()
    info.d = [0.0] * 5
    return info


def detection_from_msg(
    detection: Detection3D, into_map: Floats, optical: bool = False
) -> Detection:
    """The best-scored class, at the place that `layouts` finds."""
    best, place = layouts.best_result(detection).hypothesis, layouts.place_of(detection, optical)
    if place is None:
        raise InputError("A detection has no finite position. Check the detector's depth.")
    # A score or a size that cannot be one is left out, as the report is of use without it.
    score, size = best.score if 0 < best.score < 1 else None, layouts.size_of(detection, optical)
    return Detection(best.class_id, _moved(place, into_map), score, size)


def detections_to_msg(
    detections: Iterable[Detection], header: Header, from_map: Floats
) -> Detection3DArray:
    message = Detection3DArray(header=header)
    for detection in detections:
        result = ObjectHypothesisWithPose()
        result.hypothesis.class_id = detection.label
        result.hypothesis.score = 1.0 if detection.score is None else detection.score
        result.pose.pose.position = point_to_msg(_moved(detection.position, from_map))
        item = Detection3D(header=header, results=[result])
        item.bbox.center = result.pose.pose
        if detection.size:
            size = item.bbox.size
            size.x, size.y, size.z = *detection.size, min(detection.size)
        message.detections.append(item)
    return message


def map_from_msg(occupancy: OccupancyGrid, name: str = "map") -> OccupancyMap:
    info, turn = occupancy.info, occupancy.info.origin.orientation
    if not 0 < len(occupancy.data) == info.width * info.height:
        raise InputError(
            f"The {name} says that it is {info.width} x {info.height} cells, and holds "
            f"{len(occupancy.data)}. Check the node that publishes it."
        )
    origin = info.origin.position.x, info.origin.position.y, yaw_from_msg(turn)
    resolution = round(info.resolution, 7)  # It travels as a float32.
    if not (resolution > 0 and math.isfinite(resolution + sum(origin))):
        raise InputError(
            f"The {name} needs a finite origin and a positive resolution. Check its node."
        )
    return OccupancyMap(_cells(occupancy), resolution, origin)


def grid_to_msg(grid: Grid, header: Header) -> OccupancyGrid:
    """Free where the robot can stand, and unknown elsewhere."""
    return _occupancy(np.where(grid.traversable, 0, -1), grid, header)


def marginal_to_msg(
    marginal: Floats, grid: Grid, header: Header, floor: float = 0.0
) -> OccupancyGrid:
    """On a logarithmic scale, since 100 even levels would show nothing but the peak."""
    tiny = np.finfo(float).tiny
    decades = np.log10(np.maximum(marginal / max(float(marginal.max()), tiny), tiny))
    levels = np.clip(np.rint(100 + LEVELS_PER_DECADE * decades), 0, 100)
    return _occupancy(levels.astype(int), grid, header, floor)


def marginal_from_msg(occupancy: OccupancyGrid) -> Floats:
    """(nx, ny) probabilities, given that the target is on the map."""
    levels = _cells(occupancy).T.astype(float)
    weights = np.where(levels > 0, 10 ** (levels / LEVELS_PER_DECADE), 0)
    return np.asarray(weights / max(weights.sum(), 1))


def raised(point: Point, metres: float) -> Point:
    return point[0], point[1], point[2] + metres


def _moved(point: Point, matrix: Floats) -> Point:
    x, y, z = (matrix[:3] @ (*point, 1)).tolist()
    return x, y, z


def _cells(occupancy: OccupancyGrid) -> Ints:
    return np.asarray(occupancy.data, np.int8).reshape(occupancy.info.height, occupancy.info.width)


def _occupancy(values: Ints, grid: Grid, header: Header, floor: float = 0.0) -> OccupancyGrid:
    data = array.array("b", values.T.astype(np.int8).tobytes())
    occupancy = OccupancyGrid(header=header, data=data)
    occupancy.info.resolution = grid.resolution
    occupancy.info.width, occupancy.info.height = grid.shape
    occupancy.info.origin.position = point_to_msg((*grid.origin, floor))
    return occupancy


def array_to_msg(values: Floats) -> Float64MultiArray:
    message = Float64MultiArray(data=array.array("d", values.astype(float).tobytes()))
    message.layout.dim = _dimensions(values.shape)
    return message


def bytes_to_msg(values: Bytes) -> UInt8MultiArray:
    message = UInt8MultiArray(data=array.array("B", values.tobytes()))
    message.layout.dim = _dimensions(values.shape)
    return message


def _dimensions(shape: tuple[int, ...]) -> list[MultiArrayDimension]:
    return [
        MultiArrayDimension(size=size, stride=math.prod(shape[axis:]))
        for axis, size in enumerate(shape)
    ]


def array_from_msg(message: Float64MultiArray | UInt8MultiArray, kind: type = float) -> Floats:
    return np.array(message.data, kind).reshape([axis.size for axis in message.layout.dim])


def bytes_from_msg(message: UInt8MultiArray) -> Bytes:
    return np.asarray(array_from_msg(message, np.uint8), np.uint8)


def camera_from_msg(camera: msg.Camera) -> Camera:
    return Camera(**{name: getattr(camera, name) for name in Camera.model_fields})


def camera_model_to_msg(camera: Camera) -> msg.Camera:
    pitches = [float(pitch) for pitch in camera.pitches_deg]
    return msg.Camera(**{**dict(camera), "pitches_deg": pitches})
