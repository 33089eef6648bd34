"""Where the camera has been, in the form that says which views should have shown an object."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cos_search.arrays import Bools, Floats, Ints
from cos_search.belief.views import View, same_spot
from cos_search.belief.visible_region import DEPTH_SHAPE, SURFACE_SLACK
from cos_search.jit import kernel
from cos_search.maps.cells import CELL
from cos_search.maps.walls import Walls, in_sight
from cos_search.models.actions import TURN
from cos_search.models.aspect import ASPECTS, octant
from cos_search.models.camera import USABLE_VIEW

# Frames this close in metres, yaw and pitch show the same objects, and are one view.
SAME_VIEW = 0.06, math.radians(6), math.radians(5)
# Two views have nothing in common once they are a step apart, in metres, yaw or pitch.
STEP = CELL, TURN, math.radians(30)
# Steps fall a little short, so views that share no more than this count as a step apart.
SHORTFALL = 0.1
CAPACITY = 4000

Rows = NDArray[np.void]
_ROW = np.dtype(
    [
        ("pose", float, 4),
        ("eye", float, 3),
        ("axes", float, (3, 3)),  # Forward, left and up, scaled so that the image ends at 1.
        ("depth", np.float32, DEPTH_SHAPE),
        ("has_depth", bool),
        ("frames", float),
        ("overlap", float),
        ("fading", float),
        ("remembered", bool),
    ]
)


class Bearings(NamedTuple):
    """(V,) how a place lies to each view."""

    distance: Floats
    """In the plane."""
    side: Ints
    clear: Bools
    """Whether it is in the image, and behind nothing."""


class Keyframes:
    """The newest 4,000 views, by number. Frames from one spot are one view."""

    def __init__(self) -> None:
        self._store = np.zeros(64, _ROW)
        self.rows = self._store[:0]
        self.first = 0
        """The number of `rows[0]`."""
        self.changed: Ints = np.zeros(0, int)
        """The rows to which the newest frame added, or whose weight it took a share of."""
        self.unplaced: dict[str, Counter[int]] = {}
        """For each class and view, the frames that saw one with no position, and so missed none."""

    @property
    def weights(self) -> Floats:
        """(V,) views that overlap share their weight, so that going slowly adds no evidence."""
        return np.asarray(self.rows["fading"] / self.rows["overlap"])

    def add(self, frame: View, fading: float | None = None) -> int:
        """Count a frame, and give its view's number. `fading` marks one from an earlier search."""
        same = same_spot(self.rows["pose"], frame.pose, SAME_VIEW) & ~self.rows["remembered"]
        if fading is None and same.any():
            index = int(same.argmax())
            self.changed = np.array([index])
        else:
            self._append(row_of(frame), fading)
            index = len(self.rows) - 1
        self.rows["frames"][index] += 1
        for label in frame.unplaced - frame.reports.keys():
            self.unplaced.setdefault(label, Counter())[self.first + index] += 1
        return self.first + index

    def _append(self, row: Rows, fading: float | None) -> None:
        if len(self.rows) >= CAPACITY:
            self.first += CAPACITY // 4
            self._store = self.rows = self.rows[CAPACITY // 4 :]
            for label, counts in self.unplaced.items():
                self.unplaced[label] = Counter({v: n for v, n in counts.items() if v >= self.first})
        count = len(self.rows)
        if count == len(self._store):
            self._store = np.concatenate([self.rows, np.zeros(count, _ROW)])
        self.rows = self._store[: count + 1]
        self.rows[count:] = row
        self.rows["remembered"][count], self.rows["fading"][count] = fading is not None, fading or 1

        shared = _shared(self.rows["pose"], row["pose"])
        self.rows["overlap"] += shared
        self.rows["overlap"][count] = shared.sum()
        self.changed = np.flatnonzero(shared)


def count_apart(poses: Floats, most: int) -> int:
    """How many of some views are a step apart from each other. Past `most`, all the rest count."""
    count = 0
    while len(poses) and count < most:
        poses, count = poses[_shared(poses, poses[0]) <= SHORTFALL], count + 1
    return count + len(poses)


def _shared(poses: Floats, pose: Floats) -> Floats:
    dx, dy, dyaw, dpitch = (poses - pose).T
    gaps = np.abs([np.hypot(dx, dy), (dyaw + math.pi) % math.tau - math.pi, dpitch]).T
    return np.asarray(np.maximum(1 - gaps / STEP, 0).prod(axis=1))


def row_of(frame: View) -> Rows:
    """A table of one view."""
    row, pose, camera = np.zeros(1, _ROW), frame.pose, frame.camera
    eye = camera.eye(pose)
    cos_yaw, sin_yaw, cos_pitch, sin_pitch, wide, tall = camera.frustum(eye.yaw, eye.pitch)
    forward = np.array([cos_pitch * cos_yaw, cos_pitch * sin_yaw, -sin_pitch])
    left = np.array([-sin_yaw, cos_yaw, 0])
    up = np.array([sin_pitch * cos_yaw, sin_pitch * sin_yaw, cos_pitch])
    cos, sin = math.cos(frame.roll), math.sin(frame.roll)
    row["pose"], row["eye"] = (pose.x, pose.y, pose.yaw, pose.pitch), (eye.x, eye.y, camera.height)
    row["axes"] = forward, (cos * left + sin * up) / wide, (cos * up - sin * left) / tall
    if frame.depth is not None:
        row["depth"], row["has_depth"] = frame.depth, True
    return row


def bearings(rows: Rows, place: Floats, radius: float, walls: Walls) -> Bearings:
    """Of an object that reaches `radius` metres from `place`. Depth is trusted over the map."""
    return Bearings(*_bearings(rows, place, float(radius), walls))


@kernel
def touched(rows: Rows, places: Floats, beside: float, walls: Walls) -> Bools:
    """Whether any of the views shows each of some (x, y, z, radius), or is that close beside it."""
    hit = np.zeros(len(places), np.bool_)
    for n in range(len(places)):
        distance, _, clear = _bearings(rows, places[n, :3].copy(), places[n, 3], walls)
        hit[n] = clear.any() or distance.min() < beside
    return hit


@kernel
def _bearings(rows: Rows, place: Floats, radius: float, walls: Walls) -> tuple[Floats, Ints, Bools]:
    distance, side = np.empty(len(rows)), np.empty(len(rows), np.int64)
    clear = np.zeros(len(rows), np.bool_)
    for n in range(len(rows)):
        eye, axes = rows[n]["eye"], rows[n]["axes"]
        dx, dy, dz = place[0] - eye[0], place[1] - eye[1], place[2] - eye[2]
        distance[n], side[n] = math.sqrt(dx * dx + dy * dy), octant(dx, dy)
        forward = axes[0, 0] * dx + axes[0, 1] * dy + axes[0, 2] * dz
        left = axes[1, 0] * dx + axes[1, 1] * dy + axes[1, 2] * dz
        up = axes[2, 0] * dx + axes[2, 1] * dy + axes[2, 2] * dz
        if max(abs(left), abs(up)) >= USABLE_VIEW * forward:
            continue
        if rows[n]["has_depth"]:
            row = int((1 - up / forward) * (DEPTH_SHAPE[0] / 2))
            surface = rows[n]["depth"][row, int((1 - left / forward) * (DEPTH_SHAPE[1] / 2))]
            clear[n] = surface > max(forward - radius - SURFACE_SLACK, 0)
        else:
            clear[n] = in_sight(walls, eye[0], eye[1], place[0], place[1])
    return distance, side, clear


def sides(dx: Floats, dy: Floats) -> Ints:
    """`octant` over arrays."""
    return np.asarray(np.rint(np.arctan2(dy, dx) / TURN).astype(int) % ASPECTS)
