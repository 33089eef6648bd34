"""Which objects a camera sees among axis-aligned boxes."""

import numpy as np

from cos_search.arrays import Bools, Floats, Ints
from cos_search.jit import inline, kernel
from cos_search.models.camera import Camera, Frustum, in_frustum
from cos_search.models.geometry import Point, Pose
from thor_bridge.embedded.scenes import Scene

TRANSPARENT = frozenset({"Window", "ShowerGlass", "ShowerDoor"})


class Visibility:
    """Rays are cast once for each place, since turning the camera does not change them."""

    def __init__(self, scene: Scene, camera: Camera) -> None:
        centres = [item.centre for item in scene.objects]
        self.centres: Floats = np.array(centres, float).reshape(-1, 3)
        halves = np.array([item.size for item in scene.objects], float).reshape(-1, 3) / 2
        opaque = np.array([item.label not in TRANSPARENT for item in scene.objects], dtype=bool)
        self._tops = self.centres[:, 2] + halves[:, 2]
        self._boxes = np.stack([self.centres - halves, self.centres + halves], axis=1)[opaque]
        self._enclosed = np.array([item.enclosed for item in scene.objects], dtype=bool)
        self._camera = camera
        self._in_sight: dict[tuple[float, float], Ints] = {}

    def visible(self, pose: Pose) -> Ints:
        """The indices of the objects that are in the frustum and not hidden."""
        eye = float(pose.x), float(pose.y), float(self._camera.height)
        in_sight = self._in_sight.get(eye[:2])
        if in_sight is None:
            in_sight = _in_sight(eye, self.centres, self._tops, self._enclosed, self._boxes)
            self._in_sight[eye[:2]] = in_sight
        return _in_view(eye, self._camera.frustum(pose.yaw, pose.pitch), self.centres, in_sight)


@kernel
def _in_view(eye: Point, frustum: Frustum, centres: Floats, candidates: Ints) -> Ints:
    kept = np.empty_like(candidates)
    count = 0
    for i in candidates:
        dx, dy, dz = centres[i, 0] - eye[0], centres[i, 1] - eye[1], centres[i, 2] - eye[2]
        if in_frustum(frustum, dx, dy, dz):
            kept[count] = i
            count += 1
    return kept[:count]


@kernel
def _in_sight(eye: Point, centres: Floats, tops: Floats, enclosed: Bools, boxes: Floats) -> Ints:
    """The objects with a clear ray to their centre or to the middle of their top."""
    kept = np.empty(len(centres), np.int64)
    count = 0
    for i in range(len(centres)):
        centre = centres[i, 0], centres[i, 1], centres[i, 2]
        top = centres[i, 0], centres[i, 1], tops[i]
        if not enclosed[i] and (
            _is_clear(eye, centre, centre, boxes) or _is_clear(eye, top, centre, boxes)
        ):
            kept[count] = i
            count += 1
    return kept[:count]


@kernel
def _is_clear(eye: Point, end: Point, centre: Point, boxes: Floats) -> bool:
    # A box is coarser than its object: the box of an L-shaped counter can hold the robot, and
    # that of a shelf holds all that stands on it. Such boxes, and the object's own, hide nothing.
    for box in range(len(boxes)):
        if _crosses(boxes, box, eye, end) and not (
            _holds(boxes, box, eye) or _holds(boxes, box, centre)
        ):
            return False
    return True


@inline
def _holds(boxes: Floats, box: int, point: Point) -> bool:
    inside = True
    for axis in range(3):
        inside &= boxes[box, 0, axis] <= point[axis] <= boxes[box, 1, axis]
    return inside


@inline
def _crosses(boxes: Floats, box: int, start: Point, end: Point) -> bool:
    """The slab test for a segment."""
    enter, leave = 0.0, 1.0
    for axis in range(3):
        low, high = boxes[box, 0, axis] - start[axis], boxes[box, 1, axis] - start[axis]
        span = end[axis] - start[axis]
        if span != 0:
            enter = max(enter, min(low / span, high / span))
            leave = min(leave, max(low / span, high / span))
        elif low > 0 or high < 0:
            leave = -1.0
    return enter <= leave
