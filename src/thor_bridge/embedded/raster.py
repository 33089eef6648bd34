"""The renderer's kernels: what each pixel's ray meets among axis-aligned boxes."""

import math

import numpy as np
from numpy.typing import NDArray

from cos_search.arrays import Bools, Floats, Ints
from cos_search.imaging.frame import Depth
from cos_search.jit import inline, kernel
from cos_search.models.camera import Frustum, ray_through, to_camera
from cos_search.models.geometry import Point
from thor_bridge.embedded.boxes import Tiles

# The owner of a pixel that shows a wall, the floor or the ceiling.
_ROOM = -1
# Metres from the eye at which a box that reaches behind it is cut.
_NEAR = 1e-9

Owners = NDArray[np.int32]
Faces = NDArray[np.uint8]
# Left, top, right and bottom.
Window = tuple[int, int, int, int]


@kernel
def draw(
    eye: Floats,
    frustum: Frustum,
    room: Floats,
    walls: Tiles,
    boxes: Floats,
    shows: Bools,
    width: int,
    height: int,
) -> tuple[Depth, Faces, Owners]:
    """Each pixel's depth, face and box. Boxes are largest first; `shows[a, b]` lets b through a."""
    inverses, depth, faces = _draw_room(frustum, room - eye, width, height)
    _draw_walls(eye, frustum, walls, inverses, depth, faces)
    # Without walls the room is only a backdrop, as its sides are a guess at the real ones.
    limits = depth.copy() if len(walls.boxes) else np.full_like(depth, np.inf)
    owners = np.full((height, width), _ROOM, np.int32)
    scratch = np.empty((8, 3))
    for box in range(len(boxes)):
        left, top, right, bottom = _window(eye, frustum, boxes, box, limits, scratch)
        low, high = _relative(boxes, box, eye)
        for v in range(top, bottom):
            for u in range(left, right):
                enter, face = _entry(low, high, inverses, v, u)
                owner = owners[v, u]
                if enter < limits[v, u] and (
                    owner == _ROOM or enter < depth[v, u] or shows[owner, box]
                ):
                    depth[v, u], faces[v, u], owners[v, u] = enter, face, box
    return depth, faces, owners


@kernel
def _draw_room(
    frustum: Frustum, room: Floats, width: int, height: int
) -> tuple[Floats, Depth, Faces]:
    """The reciprocals of each pixel's ray, and where it leaves the room."""
    inverses = np.empty((height, width, 3))
    depth = np.empty((height, width), np.float32)
    faces = np.empty((height, width), np.uint8)
    for v in range(height):
        for u in range(width):
            ray = ray_through(frustum, 1 - (2 * u + 1) / width, 1 - (2 * v + 1) / height)
            nearest, face = np.inf, 0
            for axis in range(3):
                inverse = inverses[v, u, axis] = 1 / (ray[axis] if ray[axis] != 0 else 1e-12)
                wall = max(room[0, axis] * inverse, room[1, axis] * inverse)
                if wall < nearest:
                    nearest, face = wall, axis
            depth[v, u], faces[v, u] = nearest, face
    return inverses, depth, faces


@kernel
def _draw_walls(
    eye: Floats, frustum: Frustum, walls: Tiles, inverses: Floats, depth: Depth, faces: Faces
) -> None:
    """The nearest tiles first, so that most of the others are hidden by their turn."""
    boxes, hulls, starts = walls
    scratch, gaps = np.empty((8, 3)), np.empty(len(hulls))
    for tile in range(len(hulls)):
        low, high = _relative(hulls, tile, eye)
        gaps[tile] = max(low[0], -high[0], 0.0) + max(low[1], -high[1], 0.0)
    for tile in np.argsort(gaps):
        if _window(eye, frustum, hulls, tile, depth, scratch)[2] == 0:
            continue
        for box in range(starts[tile], starts[tile + 1]):
            left, top, right, bottom = _window(eye, frustum, boxes, box, depth, scratch)
            low, high = _relative(boxes, box, eye)
            for v in range(top, bottom):
                for u in range(left, right):
                    enter, face = _entry(low, high, inverses, v, u)
                    if enter < depth[v, u]:
                        depth[v, u], faces[v, u] = enter, face


@inline
def _relative(boxes: Floats, box: int, eye: Floats) -> tuple[Point, Point]:
    low = boxes[box, 0, 0] - eye[0], boxes[box, 0, 1] - eye[1], boxes[box, 0, 2] - eye[2]
    high = boxes[box, 1, 0] - eye[0], boxes[box, 1, 1] - eye[1], boxes[box, 1, 2] - eye[2]
    return low, high


@inline
def _entry(low: Point, high: Point, inverses: Floats, v: int, u: int) -> tuple[float, int]:
    """The depth at which a pixel's ray enters a box, or infinity, and the axis of that face."""
    x, y, z = inverses[v, u, 0], inverses[v, u, 1], inverses[v, u, 2]
    x0, y0, z0, x1, y1, z1 = (
        low[0] * x,
        low[1] * y,
        low[2] * z,
        high[0] * x,
        high[1] * y,
        high[2] * z,
    )
    enter = max(min(x0, x1), min(y0, y1), min(z0, z1))
    leave = min(max(x0, x1), max(y0, y1), max(z0, z1))
    face = 0 if enter == min(x0, x1) else 1 if enter == min(y0, y1) else 2
    return (enter if 0 < enter <= leave else np.inf), face


@kernel
def _window(
    eye: Floats, frustum: Frustum, boxes: Floats, box: int, limits: Depth, corners: Floats
) -> Window:
    """The pixels whose rays can meet a box before their limits. All zeros if there are none."""
    low, high = _relative(boxes, box, eye)
    nearest = np.inf
    for i in range(8):
        x, y, z = (
            (high if i & 1 else low)[0],
            (high if i & 2 else low)[1],
            (high if i & 4 else low)[2],
        )
        corners[i, 0], corners[i, 1], corners[i, 2] = to_camera(frustum, x, y, z)
        nearest = min(nearest, corners[i, 0])
    span = 1.0, 1.0, 0.0, 0.0
    for i in range(8):
        forward, left, up = corners[i, 0], corners[i, 1], corners[i, 2]
        if forward < _NEAR:
            continue
        span = _widened(span, frustum, forward, left, up)
        for j in (i ^ 1, i ^ 2, i ^ 4):
            if corners[j, 0] < _NEAR:
                cut = (forward - _NEAR) / (forward - corners[j, 0])
                across, above = corners[j, 1] - left, corners[j, 2] - up
                span = _widened(span, frustum, _NEAR, left + cut * across, up + cut * above)
    height, width = limits.shape
    u_min, v_min = int(span[0] * width), int(span[1] * height)
    u_max, v_max = math.ceil(span[2] * width), math.ceil(span[3] * height)
    for v in range(v_min, v_max):
        for u in range(u_min, u_max):
            if limits[v, u] > nearest:
                return u_min, v, u_max, v_max
    return 0, 0, 0, 0


@inline
def _widened(
    span: tuple[float, float, float, float],
    frustum: Frustum,
    forward: float,
    left: float,
    up: float,
) -> tuple[float, float, float, float]:
    """A part of the image, 0 to 1 each way, that now takes in a point."""
    u = min(max(0.5 - left / (2 * forward * frustum[4]), 0.0), 1.0)
    v = min(max(0.5 - up / (2 * forward * frustum[5]), 0.0), 1.0)
    return min(span[0], u), min(span[1], v), max(span[2], u), max(span[3], v)


@kernel
def object_points(frustum: Frustum, depth: Depth, owners: Owners) -> tuple[Ints, Floats]:
    """The box of each pixel that shows one, and the point that it shows, relative to the eye."""
    height, width = depth.shape
    boxes, points = np.empty(depth.size, np.int64), np.empty((depth.size, 3))
    count = 0
    for v in range(height):
        for u in range(width):
            if owners[v, u] != _ROOM:
                ray = ray_through(frustum, 1 - (2 * u + 1) / width, 1 - (2 * v + 1) / height)
                boxes[count] = owners[v, u]
                for axis in range(3):
                    points[count, axis] = ray[axis] * depth[v, u]
                count += 1
    return boxes[:count], points[:count]


@kernel
def extents(owners: Owners, count: int) -> Floats:
    """Left, top, right and bottom of each box's pixels."""
    spans = np.zeros((count, 4))
    spans[:, :2] = np.inf
    for v in range(owners.shape[0]):
        for u in range(owners.shape[1]):
            i = owners[v, u]
            if i != _ROOM:
                spans[i, 0] = min(spans[i, 0], u)
                spans[i, 1] = min(spans[i, 1], v)
                spans[i, 2] = max(spans[i, 2], u + 1)
                spans[i, 3] = v + 1
    return spans
