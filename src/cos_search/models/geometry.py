"""Poses and detections, in metres and radians in the map frame (REP 103, REP 105)."""

import math
from dataclasses import dataclass

from cos_search.arrays import Floats
from cos_search.errors import InputError

Point = tuple[float, float, float]


def wrap_angle(angle: float) -> float:
    """The same direction in [-pi, pi)."""
    return (angle + math.pi) % math.tau - math.pi


def _all_finite(values: tuple[float, ...]) -> bool:
    try:
        return all(math.isfinite(value) for value in values)
    except TypeError:
        return False


@dataclass(frozen=True)
class Pose:
    """The robot's place and heading, and its camera's pitch. Positive pitch looks down."""

    x: float
    y: float
    yaw: float = 0.0
    pitch: float = 0.0

    def __post_init__(self) -> None:
        if not _all_finite((self.x, self.y, self.yaw, self.pitch)):
            raise InputError(f"{self} must hold finite numbers. Check the robot's localisation.")
        if abs(self.pitch) > math.pi:
            raise InputError(f"{self} has a pitch past a half turn. Give it in radians.")

    def distance_to(self, other: "Pose") -> float:
        """Distance in the plane."""
        return math.hypot(other.x - self.x, other.y - self.y)


def viewpoint_from_matrix(optical_to_map: Floats) -> Pose:
    """The pose of a camera from that of its optical frame: z forward, x right, y down."""
    right, _, forward, position = optical_to_map[:3].T.tolist()
    # Forward gives the heading at any roll, unless it points straight up or down.
    vertical = math.hypot(forward[0], forward[1]) < 0.01
    yaw = math.atan2(right[0], -right[1]) if vertical else math.atan2(forward[1], forward[0])
    pitch = math.atan2(-forward[2], forward[0] * math.cos(yaw) + forward[1] * math.sin(yaw))
    # Rounding drops the last bits' noise, which could tip a point over the edge of a cell.
    return Pose(*(round(value, 12) for value in (position[0], position[1], yaw, pitch)))


def roll_from_matrix(optical_to_map: Floats) -> float:
    """Radians by which that camera's left side is raised."""
    pose, (x, y, z) = viewpoint_from_matrix(optical_to_map), (-optical_to_map[:3, 0]).tolist()
    cos, sin = math.cos(pose.yaw), math.sin(pose.yaw)
    raised = (x * cos + y * sin) * math.sin(pose.pitch) + z * math.cos(pose.pitch)
    return round(math.atan2(raised, y * cos - x * sin), 12)


@dataclass(frozen=True)
class Detection:
    """An object of class `label`, reported at `position`."""

    label: str
    position: Point
    score: float | None = None
    """The detector's confidence, from 0 to 1."""
    size: tuple[float, float] | None = None
    """Width and height in metres, as seen."""

    def __post_init__(self) -> None:
        try:
            x, y, z = (float(value) for value in self.position)
        except (TypeError, ValueError):
            x = y = z = math.nan
        if not isinstance(self.label, str) or not _all_finite((x, y, z)):
            raise InputError(
                f"{self} needs a class name and three finite numbers (x, y, z). "
                "Leave out detections that have no valid depth."
            )
        object.__setattr__(self, "position", (x, y, z))
        if self.score is not None:
            if not (_all_finite((self.score,)) and 0 <= self.score <= 1):
                raise InputError(f"{self} needs a score from 0 to 1, or None.")
            object.__setattr__(self, "score", float(self.score))
        if self.size is not None:
            try:
                width, height = (float(value) for value in self.size)
            except (TypeError, ValueError):
                width = height = math.nan
            if not (0 <= width < math.inf and 0 <= height < math.inf):
                raise InputError(f"{self} needs a size of (width, height) in metres, or None.")
            object.__setattr__(self, "size", (width, height))
