"""The camera's frustum."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from cos_search.arrays import Floats
from cos_search.jit import inline
from cos_search.models.geometry import Point, Pose
from cos_search.models.settings import Settings

FieldOfView = Annotated[float, Field(ge=5, lt=180)]
Tilt = Annotated[float, Field(ge=-90, le=90)]
Offset = Annotated[float, Field(ge=-2, le=2)]
# cos and sin of yaw, cos and sin of pitch, and the tangents of half the two fields of view.
Frustum = tuple[float, float, float, float, float, float]
# The share of the field of view that is counted on. An object nearer to the edge is often cut off.
USABLE_VIEW = 0.95


class Camera(Settings):
    """A pinhole camera on the robot. The defaults are AI2-THOR's."""

    height: Annotated[float, Field(ge=0, le=10)] = 1.576
    """Metres above the floor."""
    hfov_deg: FieldOfView = 90.0
    """Horizontal field of view."""
    vfov_deg: FieldOfView = 90.0
    """Vertical field of view."""
    pitches_deg: Annotated[tuple[Tilt, ...], Field(min_length=1, max_length=8)] = (-30, 0, 30, 60)
    """The tilts that it can take, positive down. A fixed camera has one."""
    forward: Offset = 0.0
    """Metres ahead of the point that the robot turns about."""
    left: Offset = 0.0
    """Metres to the left of that point."""
    yaw_deg: Annotated[float, Field(ge=-180, le=180)] = 0.0
    """How far it looks to the left of straight ahead."""
    width: Annotated[int, Field(ge=1, le=100_000)] = 640
    """Pixels across the image."""

    def focal_length(self, widest: int) -> float:
        """In pixels, once the image has been scaled down to a width of at most `widest`."""
        return min(self.width, widest) / 2 / math.tan(math.radians(self.hfov_deg) / 2)

    @property
    def pitches(self) -> list[float]:
        """The tilts in radians, from the highest gaze to the lowest."""
        return sorted({math.radians(pitch) for pitch in self.pitches_deg})

    def slopes(self, usable: float = 1.0) -> Floats:
        """The rise for each metre of the lowest and the highest ray, in a share of the view."""
        half_view, pitches = usable * math.radians(self.vfov_deg) / 2, self.pitches
        angles = -pitches[-1] - half_view, half_view - pitches[0]
        return np.asarray(np.tan(np.clip(angles, -1.57, 1.57)))

    def nearest_tilt(self, pitch: float) -> int:
        """The index in `pitches` of the one nearest to a pitch."""
        gaps = [abs(option - pitch) for option in self.pitches]
        return gaps.index(min(gaps))

    def eye(self, pose: Pose) -> Pose:
        """Where the camera is, and where it looks, when the robot is at `pose`."""
        cos, sin = math.cos(pose.yaw), math.sin(pose.yaw)
        x = pose.x + cos * self.forward - sin * self.left
        y = pose.y + sin * self.forward + cos * self.left
        return Pose(x, y, pose.yaw + math.radians(self.yaw_deg), pose.pitch)

    def frustum(self, yaw: float, pitch: float) -> Frustum:
        """The view from the camera in one direction, in the form that `in_frustum` takes."""
        return (
            math.cos(yaw),
            math.sin(yaw),
            math.cos(pitch),
            math.sin(pitch),
            math.tan(math.radians(self.hfov_deg) / 2),
            math.tan(math.radians(self.vfov_deg) / 2),
        )

    def sees(self, pose: Pose, point: Point) -> bool:
        """Whether a point lies in the frustum, hidden or not."""
        eye = self.eye(pose)
        offset = point[0] - eye.x, point[1] - eye.y, point[2] - self.height
        return in_frustum(self.frustum(eye.yaw, eye.pitch), *offset)


def field_of_view(pixels: float, focal_length: float) -> float:
    """The radians that so many pixels span, around the centre of an image."""
    return 2 * math.atan2(pixels / 2, focal_length)


@inline
def to_camera(frustum: Frustum, dx: float, dy: float, dz: float) -> Point:
    """An offset from the camera along the map's axes, as (forward, left, up)."""
    ahead = frustum[0] * dx + frustum[1] * dy
    left = frustum[0] * dy - frustum[1] * dx
    return frustum[2] * ahead - frustum[3] * dz, left, frustum[3] * ahead + frustum[2] * dz


@inline
def ray_through(frustum: Frustum, left: float, up: float) -> Point:
    """The ray through a point of the image (-1 to 1 each way), 1 long on the optical axis."""
    left, up = left * frustum[4], up * frustum[5]
    ahead = frustum[2] + frustum[3] * up
    return (
        frustum[0] * ahead - frustum[1] * left,
        frustum[1] * ahead + frustum[0] * left,
        frustum[2] * up - frustum[3],
    )


@inline
def in_frustum(frustum: Frustum, dx: float, dy: float, dz: float) -> bool:
    """Whether an offset from the camera falls in its image."""
    forward, left, up = to_camera(frustum, dx, dy, dz)
    return (abs(left) <= frustum[4] * forward) & (abs(up) <= frustum[5] * forward) & (forward > 0)
