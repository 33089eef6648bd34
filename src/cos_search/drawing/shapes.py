"""What a scene shows of the robot: its path, its camera and its plan."""

import math
from collections import deque
from collections.abc import Iterable

import numpy as np

from cos_search.arrays import Floats
from cos_search.imaging.frame import Box
from cos_search.models.camera import Camera, to_camera
from cos_search.models.geometry import Detection, Point, Pose
from cos_search.planning.subgoals import SubgoalPlanner

# The path keeps this many of its newest points, at least so many metres apart.
PATH_POINTS, PATH_SPACING = 2000, 0.1
# Metres.
FRUSTUM_REACH, WEDGE_REACH = 0.6, 1.3
UNKNOWN_SIZE = 0.16
# The robot as two triangles in its own frame, in lines of text.
ARROWHEAD = np.array([(1.1, 0), (-0.7, 0.7), (-0.3, 0), (1.1, 0), (-0.3, 0), (-0.7, -0.7)])


class Trail:
    """The way that the robot has come."""

    def __init__(self) -> None:
        self._points: deque[Point] = deque(maxlen=PATH_POINTS)

    def add(self, point: Point) -> None:
        """The robot is here."""
        if not self._points or math.dist(point, self._points[-1]) >= PATH_SPACING:
            self._points.append(point)

    def points(self) -> Floats:
        """(N, 3)."""
        return np.array(self._points, float).reshape(-1, 3)


def graph_edges(subgoals: SubgoalPlanner) -> Floats:
    """(E, 2, 2) the ends of the topological graph's edges, in the plane."""
    graph = subgoals.graph
    if graph is None:
        return np.zeros((0, 2, 2))
    nodes = subgoals.lattice.grid.waypoints[graph.waypoints]
    return np.asarray(nodes[np.argwhere(np.triu(graph.edges))])


def frustum(camera: Camera, pose: Pose, reach: float = FRUSTUM_REACH) -> Floats:
    """(5, 3) the camera's place, and points `reach` metres out through its image's corners."""
    eye = camera.eye(pose)
    cos_yaw, sin_yaw, cos_pitch, sin_pitch, wide, tall = camera.frustum(eye.yaw, eye.pitch)
    forward = np.array([cos_yaw * cos_pitch, sin_yaw * cos_pitch, -sin_pitch])
    left, up = (-sin_yaw, cos_yaw, 0.0), (cos_yaw * sin_pitch, sin_yaw * sin_pitch, cos_pitch)
    sides = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)]) * (wide, tall)
    rays = forward + sides @ np.array([left, up])
    apex = np.array([eye.x, eye.y, camera.height])
    return np.vstack([apex, apex + rays * reach / math.hypot(1, wide, tall)])


def wedge(corners: Floats) -> Floats:
    """(3, 2) a `frustum` as a triangle on the floor, which hides nothing above it."""
    apex, sides = corners[0, :2], (corners[[1, 2], :2] + corners[[4, 3], :2]) / 2 - corners[0, :2]
    return np.vstack([apex, apex + WEDGE_REACH * sides / np.linalg.norm(sides, axis=1)[:, None]])


def _box_around(
    detection: Detection, camera: Camera, pose: Pose, size: tuple[int, int]
) -> Box | None:
    eye, (x, y, z) = camera.eye(pose), detection.position
    view = camera.frustum(eye.yaw, eye.pitch)
    forward, left, up = to_camera(view, x - eye.x, y - eye.y, z - camera.height)
    if forward <= 0:
        return None
    corners = []
    metres = detection.size or (UNKNOWN_SIZE, UNKNOWN_SIZE)
    for offset, length, slope, pixels in zip((-left, -up), metres, view[4:], size, strict=True):
        scale = pixels / 2 / slope / forward
        # The detector's error can put a report just outside the image.
        centre = min(max(pixels / 2 + offset * scale, 0), pixels)
        corners.append(
            (max(centre - length * scale / 2, 0), min(centre + length * scale / 2, pixels))
        )
    (x0, x1), (y0, y1) = corners
    return Box(detection.label, detection.score or 1.0, (x0, y0, x1, y1))


def boxes_around(
    detections: Iterable[Detection], camera: Camera, pose: Pose, size: tuple[int, int]
) -> list[Box]:
    """Where reports lie in an image of a (width, height), for a detector that gives no boxes."""
    return [box for each in detections if (box := _box_around(each, camera, pose, size))]
