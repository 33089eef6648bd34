"""Colour and depth images of a scene: shaded boxes before a floor, walls and a ceiling.

An object can be drawn in part although `Visibility`, which looks at its centre, calls it hidden.
"""

import functools
import itertools
import math
import zlib

import numpy as np

from cos_search.arrays import Floats, Ints
from cos_search.errors import InputError
from cos_search.imaging.frame import Box, Depth, Frame, Intrinsics
from cos_search.models.camera import Camera, in_frustum
from cos_search.models.geometry import Point, Pose
from thor_bridge.embedded.boxes import corners_of, tiled
from thor_bridge.embedded.raster import Faces, Owners, draw, extents, object_points
from thor_bridge.embedded.scenes import Scene, object_classes
from thor_bridge.embedded.visibility import TRANSPARENT

MAX_SIDE = 4096
CEILING = 2.5
# The brightness of faces across x, y and z.
OBJECT_SHADES = (0.8, 0.9, 1.0)
ROOM_GREYS = (150, 130, 90)


def ceiling_over(camera_height: float) -> float:
    """The least height of the ceiling."""
    return max(CEILING, camera_height + 0.5)


def class_colour(label: str) -> tuple[int, int, int]:
    """The RGB of a class's brightest face. No two iTHOR classes share one."""
    palette, classes = _palette(), _classes()
    index = classes.index(label) if label in classes else zlib.crc32(label.encode())
    # The stride is coprime to the palette's length, and sets Book far apart from Boots.
    return palette[index * 47 % len(palette)]


@functools.cache
def _palette() -> list[tuple[int, int, int]]:
    """One channel of each is full, so shading never turns one into another. Greys are the room."""
    levels = [round(255 * step / 6) for step in range(7)]
    colours = itertools.product(levels, levels, levels)
    return [colour for colour in colours if min(colour) < max(colour) == 255]


_classes = functools.cache(object_classes)


class Renderer:
    """Follows the rules of `Visibility`: an object's box hides nothing it holds, nor does glass."""

    def __init__(self, scene: Scene, camera: Camera) -> None:
        shown = sorted(
            ((index, item) for index, item in enumerate(scene.objects) if not item.enclosed),
            key=lambda pair: (pair[1].label not in TRANSPARENT, -math.prod(pair[1].size)),
        )
        self._indices = np.array([index for index, _ in shown], int)
        items = [item for _, item in shown]
        centres = np.array([item.centre for item in items], float).reshape(-1, 3)
        halves = np.array([item.size for item in items], float).reshape(-1, 3) / 2
        self._boxes, self._walls = corners_of(items), tiled(scene.walls)
        self._shows = (np.abs(centres[None] - centres[:, None]) <= halves[:, None]).all(axis=2)
        self._shows[[item.label in TRANSPARENT for item in items]] = True
        self._labels = [item.label for item in items]
        colours = np.array([class_colour(label) for label in self._labels]).reshape(-1, 1, 3)
        faces = colours * np.reshape(OBJECT_SHADES, (3, 1))
        room = np.repeat(ROOM_GREYS, 3).reshape(1, 3, 3)
        self._paints = np.concatenate([faces, room]).round().astype(np.uint8)
        corners = np.concatenate([self._boxes, self._walls.hulls]).reshape(-1, 3)
        if scene.walls:
            (xmin, ymin, _), (xmax, ymax, _) = corners.min(axis=0), corners.max(axis=0)
        else:
            xmin, ymin, xmax, ymax = scene.bounds
        top = max(ceiling_over(camera.height), corners[:, 2].max(initial=0.0))
        self._room = np.array([[xmin, ymin, 0.0], [xmax, ymax, top]])
        self._camera = camera

    def render(self, pose: Pose, size: tuple[int, int]) -> Frame:
        """The view from `pose`, (width, height) pixels large."""
        depth, faces, owners = self._draw(pose, size)
        colour = self._paints.reshape(-1, 3).take(3 * owners + faces, axis=0)
        return Frame(colour, depth, self.intrinsics(size))

    def depth(self, pose: Pose, size: tuple[int, int]) -> Depth:
        """The depth image alone."""
        return self._draw(pose, size)[0]

    def intrinsics(self, size: tuple[int, int]) -> Intrinsics:
        """Those of the images of this size."""
        (width, height), (*_, across, down) = size, self._camera.frustum(0.0, 0.0)
        focal = width / 2 / across, height / 2 / down
        return Intrinsics(*focal, (width - 1) / 2, (height - 1) / 2)

    def labelled_boxes(self, pose: Pose, size: tuple[int, int]) -> list[Box]:
        """The tightest box around the pixels of each object in that view."""
        boxes = extents(self._draw(pose, size)[2], len(self._labels)).tolist()
        return [
            Box(label, 1.0, (left, top, right, bottom))
            for label, (left, top, right, bottom) in zip(self._labels, boxes, strict=True)
            if left < right
        ]

    def surfaces(self, pose: Pose, size: tuple[int, int]) -> tuple[Ints, Floats]:
        """For each pixel that shows an object, the object's index in the scene, and the point."""
        depth, _, owners = self._draw(pose, size)
        shown, offsets = object_points(self._camera.frustum(pose.yaw, pose.pitch), depth, owners)
        return self._indices[shown], np.add(offsets, (pose.x, pose.y, self._camera.height))

    def shows(self, pose: Pose, point: Point) -> bool:
        """Whether a point is on a surface in that view, to the millimetre."""
        dx, dy, dz = point[0] - pose.x, point[1] - pose.y, point[2] - self._camera.height
        if not in_frustum(self._camera.frustum(pose.yaw, pose.pitch), dx, dy, dz):
            return False
        aimed = Pose(pose.x, pose.y, math.atan2(dy, dx), math.atan2(-dz, math.hypot(dx, dy)))
        return abs(float(self.depth(aimed, (1, 1))[0, 0]) - math.hypot(dx, dy, dz)) < 0.001

    def _draw(self, pose: Pose, size: tuple[int, int]) -> tuple[Depth, Faces, Owners]:
        width, height = size
        if not (0 < width <= MAX_SIDE and 0 < height <= MAX_SIDE):
            raise InputError(
                f"Cannot render {width}x{height}. Give sides of 1 to {MAX_SIDE} pixels."
            )
        eye = np.array([pose.x, pose.y, self._camera.height], float)
        frustum = self._camera.frustum(pose.yaw, pose.pitch)
        return draw(eye, frustum, self._room, self._walls, self._boxes, self._shows, width, height)
