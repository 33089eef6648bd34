"""Colour and depth images of a scene: shaded boxes before a floor, walls and a ceiling."""

import functools
import itertools
import math
import zlib

import numpy as np
from numpy.typing import NDArray

from cos_detector.frame import Box, Colour, Depth, Frame, Intrinsics
from cos_search.arrays import Bools, Floats
from cos_search.errors import InputError
from cos_search.jit import inline, kernel
from cos_search.models.camera import Camera, Frustum, to_camera
from cos_search.models.geometry import Point, Pose
from thor_bridge.embedded.scenes import Scene, object_classes
from thor_bridge.embedded.visibility import TRANSPARENT

MAX_SIDE = 4096
CEILING = 2.5
# The brightness of faces across x, y and z.
OBJECT_SHADES = (0.8, 0.9, 1.0)
ROOM_GREYS = (150, 130, 90)
_ROOM = -1

Owners = NDArray[np.int32]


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
    """Follows the rules of `Visibility`: a box hides nothing that it holds, nor does glass."""

    def __init__(self, scene: Scene, camera: Camera) -> None:
        items = sorted(
            (item for item in scene.objects if not item.enclosed),
            key=lambda item: (item.label not in TRANSPARENT, -math.prod(item.size)),
        )
        centres = np.array([item.centre for item in items], float).reshape(-1, 3)
        halves = np.array([item.size for item in items], float).reshape(-1, 3) / 2
        self._boxes = np.stack([centres - halves, centres + halves], axis=1)
        self._shows = (np.abs(centres[None] - centres[:, None]) <= halves[:, None]).all(axis=2)
        self._shows[[item.label in TRANSPARENT for item in items]] = True
        self._labels = [item.label for item in items]
        colours = np.array([class_colour(label) for label in self._labels]).reshape(-1, 1, 3)
        faces = colours * np.reshape(OBJECT_SHADES, (3, 1))
        room = np.repeat(ROOM_GREYS, 3).reshape(1, 3, 3)
        self._paints = np.concatenate([faces, room]).round().astype(np.uint8)
        xmin, ymin, xmax, ymax = scene.bounds
        top = max(CEILING, camera.height + 0.5, self._boxes[:, 1, 2].max(initial=0.0))
        self._room = np.array([[xmin, ymin, 0.0], [xmax, ymax, top]])
        self._camera = camera

    def render(self, pose: Pose, size: tuple[int, int]) -> Frame:
        """The view from `pose`, (width, height) pixels large."""
        colour, depth, _ = self._draw(pose, size)
        (width, height), (*_, across, down) = size, self._camera.frustum(0.0, 0.0)
        focal = width / 2 / across, height / 2 / down
        return Frame(colour, depth, Intrinsics(*focal, (width - 1) / 2, (height - 1) / 2))

    def labelled_boxes(self, pose: Pose, size: tuple[int, int]) -> list[Box]:
        """The tightest box around the pixels of each object in that view."""
        extents = _extents(self._draw(pose, size)[2], len(self._labels)).tolist()
        return [
            Box(label, 1.0, (left, top, right, bottom))
            for label, (left, top, right, bottom) in zip(self._labels, extents, strict=True)
            if left < right
        ]

    def _draw(self, pose: Pose, size: tuple[int, int]) -> tuple[Colour, Depth, Owners]:
        width, height = size
        if not (0 < width <= MAX_SIDE and 0 < height <= MAX_SIDE):
            raise InputError(
                f"Cannot render {width}x{height}. Give sides of 1 to {MAX_SIDE} pixels."
            )
        eye = np.array([pose.x, pose.y, self._camera.height])
        frustum = self._camera.frustum(pose.yaw, pose.pitch)
        boxes, room = self._boxes - eye, self._room - eye
        return _draw(frustum, boxes, self._shows, room, self._paints, width, height)


@kernel
def _draw(
    frustum: Frustum,
    boxes: Floats,
    shows: Bools,
    room: Floats,
    paints: Colour,
    width: int,
    height: int,
) -> tuple[Colour, Depth, Owners]:
    """Boxes are relative to the eye, largest first. `shows[a, b]` lets b show through a."""
    inverses = np.empty((height, width, 3))
    depth = np.empty((height, width), np.float32)
    faces = np.empty((height, width), np.uint8)
    owners = np.full((height, width), _ROOM, np.int32)
    for v in range(height):
        for u in range(width):
            ray = _ray(frustum, 1 - (2 * u + 1) / width, 1 - (2 * v + 1) / height)
            nearest, face = np.inf, 0
            for axis in range(3):
                inverse = inverses[v, u, axis] = 1 / (ray[axis] if ray[axis] != 0 else 1e-12)
                wall = max(room[0, axis] * inverse, room[1, axis] * inverse)
                if wall < nearest:
                    nearest, face = wall, axis
            depth[v, u], faces[v, u] = nearest, face

    for box in range(len(boxes)):
        left, top, right, bottom = _window(frustum, boxes[box], width, height)
        for v in range(top, bottom):
            for u in range(left, right):
                enter, leave, face = 0.0, np.inf, 0
                for axis in range(3):
                    low = boxes[box, 0, axis] * inverses[v, u, axis]
                    high = boxes[box, 1, axis] * inverses[v, u, axis]
                    if min(low, high) > enter:
                        enter, face = min(low, high), axis
                    leave = min(leave, max(low, high))
                # The room is a backdrop, since its walls are only a guess at the real ones.
                owner = owners[v, u]
                if 0 < enter <= leave and (
                    owner == _ROOM or enter < depth[v, u] or shows[owner, box]
                ):
                    depth[v, u], faces[v, u], owners[v, u] = enter, face, box

    colour = np.empty((height, width, 3), np.uint8)
    for v in range(height):
        for u in range(width):
            for channel in range(3):
                colour[v, u, channel] = paints[owners[v, u], faces[v, u], channel]
    return colour, depth, owners


@inline
def _ray(frustum: Frustum, left: float, up: float) -> Point:
    """The ray through a point of the image (-1 to 1 each way), 1 long on the optical axis."""
    left, up = left * frustum[4], up * frustum[5]
    ahead = frustum[2] + frustum[3] * up
    return (
        frustum[0] * ahead - frustum[1] * left,
        frustum[1] * ahead + frustum[0] * left,
        frustum[2] * up - frustum[3],
    )


@kernel
def _window(frustum: Frustum, box: Floats, width: int, height: int) -> tuple[int, int, int, int]:
    """Left, top, right and bottom of the pixels whose rays can meet a box."""
    u_min, v_min, u_max, v_max = 1.0, 1.0, 0.0, 0.0
    behind = 0
    for corner in range(8):
        x, y, z = box[corner & 1, 0], box[corner >> 1 & 1, 1], box[corner >> 2, 2]
        forward, left, up = to_camera(frustum, x, y, z)
        if forward <= 0:
            behind += 1
            continue
        u = min(max(0.5 - left / (2 * forward * frustum[4]), 0.0), 1.0)
        v = min(max(0.5 - up / (2 * forward * frustum[5]), 0.0), 1.0)
        u_min, v_min, u_max, v_max = min(u_min, u), min(v_min, v), max(u_max, u), max(v_max, v)
    if 0 < behind < 8:
        return 0, 0, width, height
    right, bottom = math.ceil(u_max * width), math.ceil(v_max * height)
    return int(u_min * width), int(v_min * height), right, bottom


@kernel
def _extents(owners: Owners, count: int) -> Floats:
    extents = np.zeros((count, 4))
    extents[:, :2] = np.inf
    for v in range(owners.shape[0]):
        for u in range(owners.shape[1]):
            i = owners[v, u]
            if i != _ROOM:
                extents[i, 0] = min(extents[i, 0], u)
                extents[i, 1] = min(extents[i, 1], v)
                extents[i, 2] = max(extents[i, 2], u + 1)
                extents[i, 3] = v + 1
    return extents
