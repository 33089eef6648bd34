"""From boxes in an image to points in space."""

import math
from collections.abc import Iterable

import numpy as np

from cos_search.arrays import Floats
from cos_search.imaging.frame import Box, Depth, Frame, Intrinsics
from cos_search.models.geometry import Detection, Point, Pose

# A box is sampled at up to this many pixels along each side.
SAMPLES = 48
# With less of a box than this measured, what is left is likelier to be noise than the object.
MIN_VALID_SHARE = 0.03
# Depths this close, as a share of the box's shorter side in metres, belong to one object.
THICKNESS = 0.5
# A nearer surface is taken for the object if it weighs this much beside the heaviest one.
FOREGROUND_SHARE = 0.5
# Metres. Past this the outline says little of an object's thickness: a screen is wide, and thin.
MAX_THICKNESS = 0.2
# The backdrop is sampled on a box this many times as large.
SURROUND = 1.5


def locate(
    box: Box, depth: Depth, intrinsics: Intrinsics, colour_shape: tuple[int, ...]
) -> Point | None:
    """The boxed object's centre in the optical frame, or None if the box has no valid depth.

    Depth shows only the near side. That error is the same in every view, so it never averages out.
    The object is taken to be as thick as it is narrow, if there is room before its backdrop.
    """
    left, top, right, bottom = box.corners
    ray = intrinsics.rays([((left + right - 1) / 2, (top + bottom - 1) / 2)])[0].tolist()
    if not math.isfinite(sum(ray)):  # The lens's model does not reach so far out.
        return None
    angle = min(size_at(box, 1, intrinsics))
    surface = _surface(box, depth, colour_shape, angle)
    if surface is None:
        return None
    thickness = min(angle * surface, MAX_THICKNESS) / math.hypot(*ray)
    gaps = _backdrops(box, depth, colour_shape) - surface
    # What is well in front, such as the edge of a shelf, is no backdrop.
    if len(gaps := gaps[gaps > -thickness / 2]):
        thickness = float(np.clip(np.median(gaps), 0, thickness))
    z = surface + thickness / 2
    return ray[0] * z, ray[1] * z, ray[2] * z


def size_at(box: Box, depth: float, intrinsics: Intrinsics) -> tuple[float, float]:
    """The width and height in metres of what fills a box at this depth."""
    left, top, right, bottom = box.corners
    u, v = (left + right) / 2, (top + bottom) / 2
    rays = intrinsics.rays(np.array([(left, v), (u, top), (right, v), (u, bottom)]) - 0.5)
    spans = np.linalg.norm(rays[2:] - rays[:2], axis=1)
    plain = (right - left) / intrinsics.fx, (bottom - top) / intrinsics.fy
    width, height = (np.where(np.isfinite(spans), spans, plain) * depth).tolist()
    return width, height


def detect_at(box: Box, frame: Frame, optical_to_map: Floats) -> Detection | None:
    """A box as the search takes it, or None if it has no valid depth."""
    point = locate(box, frame.depth, frame.intrinsics, frame.colour.shape)
    if point is None:
        return None
    x, y, z = (optical_to_map[:3] @ (*point, 1)).tolist()
    return Detection(box.label, (x, y, z), box.score, size_at(box, point[2], frame.intrinsics))


def detections_in_map(
    boxes: Iterable[Box], frame: Frame, pose: Pose, camera_height: float
) -> list[Detection]:
    """The boxes that have valid depth, as seen by a camera at `pose` that is not rolled."""
    heading = np.array([math.cos(pose.yaw), math.sin(pose.yaw), 0])
    forward = heading * math.cos(pose.pitch) - (0, 0, math.sin(pose.pitch))
    right = np.array([heading[1], -heading[0], 0])
    place = pose.x, pose.y, camera_height
    optical_to_map = np.array([right, np.cross(forward, right), forward, place]).T
    return [found for box in boxes if (found := detect_at(box, frame, optical_to_map))]


def _surface(box: Box, depth: Depth, colour_shape: tuple[int, ...], angle: float) -> float | None:
    """The depth of the near side of an object whose box's shorter side spans `angle`.

    A box shows background around and through its object, and often the edge of something in front.
    So the object is taken to be the nearest surface that fills much of the middle of the box.
    """
    left, top, right, bottom = box.corners
    rows, row_weights = _samples(top, bottom, depth.shape[0], colour_shape[0])
    columns, column_weights = _samples(left, right, depth.shape[1], colour_shape[1])
    patch = depth[np.ix_(rows, columns)]
    valid = np.isfinite(patch) & (patch > 0)
    if not valid.any() or valid.mean() < MIN_VALID_SHARE:
        return None
    order = np.argsort(patch[valid])
    depths, weights = patch[valid][order], np.outer(row_weights, column_weights)[valid][order]

    ends = np.searchsorted(depths, depths * (1 + max(THICKNESS * angle, 0.02)), side="right")
    totals = np.concatenate([[0], np.cumsum(weights)])
    surfaces = totals[ends] - totals[:-1]
    first = int(np.argmax(surfaces >= FOREGROUND_SHARE * surfaces.max()))
    # That slab only just reaches the surface. The heaviest one that starts within it holds it.
    first += int(surfaces[first : ends[first]].argmax())
    return float(depths[np.searchsorted(totals, totals[first] + surfaces[first] / 2) - 1])


def _backdrops(box: Box, depth: Depth, colour_shape: tuple[int, ...]) -> Floats:
    """Up to four measures of the depth of the table or wall behind the middle of a box.

    A plane's inverse depth is linear in the image, so two opposite pixels give that between them.
    """
    low, high = np.reshape(box.corners, (2, 2))[:, ::-1] * depth.shape / colour_shape[:2]
    offsets = np.array([(0, 1), (1, 1), (1, 0), (1, -1)]) * SURROUND * (high - low) / 2
    pixels = np.floor((low + high) / 2 + [offsets, -offsets]).astype(int)
    inside = ((pixels >= 0) & (pixels < depth.shape)).all(axis=(0, 2))
    pairs = depth[pixels[:, inside, 0], pixels[:, inside, 1]]
    pairs = pairs[:, (np.isfinite(pairs) & (pairs > 0)).all(axis=0)]
    return np.asarray(2 / (1 / pairs).sum(axis=0), float)


def _samples(low: float, high: float, size: int, colour_size: int) -> tuple[list[int], Floats]:
    """Depth pixels across one side of a box, and weights that fall from its middle to its ends."""
    scale = size / colour_size
    count = min(max(math.ceil((high - low) * scale), 1), SAMPLES)
    shares = (np.arange(count) + 0.5) / count
    pixels = np.floor((low + shares * (high - low)) * scale).astype(int)
    inside = (pixels >= 0) & (pixels < size)
    return pixels[inside].tolist(), np.sin(math.pi * shares[inside])
