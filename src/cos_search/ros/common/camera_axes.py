"""Whether a camera's frame is an optical one (z forward, y down) or a body's (x forward, z up).

One pose cannot always say: a body frame that looks down is also an optical frame in portrait that
looks up. So the frames around it and its name are asked first.
"""

import math
from typing import NamedTuple

import numpy as np

from cos_search.arrays import Floats
from cos_search.ros.common.transforms import TransformBuffer, TransformUnavailableError

# The pose of an optical frame in its camera's body frame (REP 103).
OPTICAL_IN_BODY: Floats = np.array([(0, 0, 1, 0), (-1, 0, 0, 0), (0, -1, 0, 0), (0, 0, 0, 1.0)])
# Metres within which two frames belong to one camera.
ONE_CAMERA = 0.15


class Axes(NamedTuple):
    """What a frame is taken for."""

    is_body: bool
    is_doubtful: bool = False
    """Whether it is taken for optical, though it could well be a body frame."""


def axes_of(transforms: TransformBuffer, frame: str, base: Floats, pose: Floats) -> Axes:
    """`base` and `pose` take the robot's base and the frame into one whose z is up."""
    name, parent = frame.lower(), next(iter(transforms.ancestors(frame)), frame)
    joint = _latest(transforms, parent, frame)
    if same_axes(joint, OPTICAL_IN_BODY):
        return Axes(is_body=False)
    if "optical" in name:
        # Unless it was given the name, and its joint was left without the turn.
        unturned = same_axes(joint, np.eye(4)) and "optical" not in parent.lower()
        return Axes(is_body=_has_z_up(pose) if unturned else bool(pose[2, 2] > 0.95))
    children = (_latest(transforms, frame, child) for child in transforms.descendants(frame))
    if any(is_at(child, OPTICAL_IN_BODY) for child in children) or _has_z_up(pose):
        return Axes(is_body=True)
    x_ahead, _, z_ahead = (base[:3, 0] @ pose[:3, :3]).tolist()
    x_rise, y_rise, _ = pose[2, :3].tolist()
    upright, is_link = -y_rise > max(abs(x_rise), 0.1), name.endswith("link")
    if is_link and not upright and x_ahead > max(z_ahead, 0.5):
        return Axes(is_body=True)
    return Axes(is_body=False, is_doubtful=x_ahead > 0.7 or (is_link and not upright))


def same_axes(one: Floats, other: Floats) -> bool:
    """To within about three degrees."""
    return bool(np.abs(one[:3, :3] - other[:3, :3]).max() < 0.05)


def is_at(one: Floats, other: Floats) -> bool:
    """Whether two poses have the same axes, and are on one camera."""
    return same_axes(one, other) and math.dist(one[:3, 3], other[:3, 3]) < ONE_CAMERA


def _has_z_up(pose: Floats) -> bool:
    """As a body frame has, whose y is level. As an optical one it would look at the ceiling."""
    _, y_rise, z_rise = pose[2, :3].tolist()
    return bool(z_rise > 0.85 or (z_rise > 0.45 and abs(y_rise) < 0.2))


def _latest(transforms: TransformBuffer, target: str, source: str) -> Floats:
    try:
        return transforms.lookup(target, source, 0)
    except TransformUnavailableError:
        return np.full((4, 4), np.nan)
