"""From boxes in an image to points in space."""

import math
from collections.abc import Iterable

import numpy as np

from cos_detector.frame import Box, Depth, Frame, Intrinsics
from cos_search.arrays import Floats
from cos_search.models.geometry import Detection, Point, Pose

# A box is sampled at up to this many pixels along each side.
SAMPLES = 48
# With less of a box than this measured, what is left is likelier to be noise than the object.
MIN_VALID_SHARE = 0.03
# Depths this close, as a share of the box's shorter side in metres, belong to one object.
THICKNESS = 0.5
# A nearer surface is taken for the object if it weighs this much beside the heaviest one.
FOREGROUND_SHARE = 0.5


def locate(
    box: Box, depth: Depth, intrinsics: Intrinsics, colour_shape: tuple[int, ...]
) -> Point | None:
    """The boxed object's place in the optical frame, or None if the box has no valid depth.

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

    angle = min((right - left) / intrinsics.fx, (bottom - top) / intrinsics.fy)
    ends = np.searchsorted(depths, depths * (1 + max(THICKNESS * angle, 0.02)), side="right")
    totals = np.concatenate([[0], np.cumsum(weights)])
    surfaces = totals[ends] - totals[:-1]
    first = int(np.argmax(surfaces >= FOREGROUND_SHARE * surfaces.max()))
    # That slab only just reaches the surface. The heaviest one that starts within it holds it.
    first += int(surfaces[first : ends[first]].argmax())
    z = float(depths[np.searchsorted(totals, totals[first] + surfaces[first] / 2) - 1])
    u, v = (left + right - 1) / 2, (top + bottom - 1) / 2
    return (u - intrinsics.cx) * z / intrinsics.fx, (v - intrinsics.cy) * z / intrinsics.fy, z


def detections_in_map(
    boxes: Iterable[Box], frame: Frame, pose: Pose, camera_height: float
) -> list[Detection]:
    """The boxes that have valid depth, as seen by a camera at `pose` that is not rolled."""
    heading = np.array([math.cos(pose.yaw), math.sin(pose.yaw), 0])
    forward = heading * math.cos(pose.pitch) - (0, 0, math.sin(pose.pitch))
    right = np.array([heading[1], -heading[0], 0])
    axes = np.array([right, np.cross(forward, right), forward])
    detections = []
    for box in boxes:
        if point := locate(box, frame.depth, frame.intrinsics, frame.colour.shape):
            x, y, z = (point @ axes + (pose.x, pose.y, camera_height)).tolist()
            detections.append(Detection(box.label, (x, y, z)))
    return detections


def _samples(low: float, high: float, size: int, colour_size: int) -> tuple[list[int], Floats]:
    """Depth pixels across one side of a box, and weights that fall from its middle to its ends."""
    scale = size / colour_size
    count = min(max(math.ceil((high - low) * scale), 1), SAMPLES)
    shares = (np.arange(count) + 0.5) / count
    pixels = np.floor((low + shares * (high - low)) * scale).astype(int)
    inside = (pixels >= 0) & (pixels < size)
    return pixels[inside].tolist(), np.sin(math.pi * shares[inside])
