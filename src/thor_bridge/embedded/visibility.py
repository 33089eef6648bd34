"""Which objects a camera sees among axis-aligned boxes."""

import numpy as np

from cos_search.arrays import Floats, Ints
from cos_search.jit import inline, kernel
from cos_search.models.camera import Camera, Frustum, in_frustum
from cos_search.models.geometry import Point, Pose
from thor_bridge.embedded.boxes import Tiles, corners_of, tiled
from thor_bridge.embedded.scenes import Scene

TRANSPARENT = frozenset({"Window", "ShowerGlass", "ShowerDoor"})


class Visibility:
    """An object shows if its centre is in the frustum, and a ray to that or to its top is clear."""

    def __init__(self, scene: Scene, camera: Camera) -> None:
        centres = [item.centre for item in scene.objects]
        self.centres: Floats = np.array(centres, float).reshape(-1, 3)
        boxes = corners_of(scene.objects)
        opaque = np.array([item.label not in TRANSPARENT for item in scene.objects], dtype=bool)
        self._tops, self._boxes = boxes[:, 1, 2].copy(), boxes[opaque]
        self._enclosed = np.array([item.enclosed for item in scene.objects], dtype=bool)
        self._walls = tiled(scene.walls)
        self._camera = camera

    def visible(self, pose: Pose) -> Ints:
        """The indices of the objects that a camera at `pose` sees."""
        return self._among(pose, np.arange(len(self.centres)))

    def sees(self, pose: Pose, index: int) -> bool:
        """Whether it sees one of them."""
        return len(self._among(pose, np.array([index]))) > 0

    def _among(self, pose: Pose, candidates: Ints) -> Ints:
        eye = float(pose.x), float(pose.y), float(self._camera.height)
        frustum = self._camera.frustum(pose.yaw, pose.pitch)
        candidates = candidates[~self._enclosed[candidates]]
        return _visible(
            eye, frustum, candidates, self.centres, self._tops, self._boxes, self._walls
        )


@kernel
def _visible(
    eye: Point,
    frustum: Frustum,
    candidates: Ints,
    centres: Floats,
    tops: Floats,
    boxes: Floats,
    walls: Tiles,
) -> Ints:
    kept = np.empty_like(candidates)
    count = 0
    for i in candidates:
        x, y, z = centre = centres[i, 0], centres[i, 1], centres[i, 2]
        if in_frustum(frustum, x - eye[0], y - eye[1], z - eye[2]):
            for end in (centre, (x, y, tops[i])):
                if not _meets_wall(eye, end, walls) and _is_clear(eye, end, centre, boxes):
                    kept[count] = i
                    count += 1
                    break
    return kept[:count]


@kernel
def _meets_wall(eye: Point, end: Point, walls: Tiles) -> bool:
    # As in the images, a box is not there for a camera inside it: a robot drives through a stand.
    boxes, hulls, starts = walls
    for tile in range(len(hulls)):
        if _crosses(hulls, tile, eye, end):
            for box in range(starts[tile], starts[tile + 1]):
                if _crosses(boxes, box, eye, end) and not _holds(boxes, box, eye):
                    return True
    return False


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
