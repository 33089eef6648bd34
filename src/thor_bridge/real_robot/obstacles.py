"""What a laser scan says about the way ahead of a round robot."""

import math

import numpy as np

from cos_search.arrays import Floats
from cos_search.models.geometry import Pose

# A return within this share of the radius is the robot itself, such as a post of its mast.
OWN_BODY = 0.8


def scan_points(
    ranges: Floats, angles: Floats, limits: tuple[float, float], mounting: Floats, radius: float
) -> Floats:
    """The (n, 2) returns in the base's frame. `mounting` is the laser's 4 x 4 pose in it.

    As in REP 117, -inf is something too close to measure. NaN, +inf and whatever else is outside
    `limits` are no return, and so is the 0 that many drivers give.
    """
    nearest, furthest = limits
    ranges = np.where(np.isneginf(ranges), nearest, ranges)
    valid = np.isfinite(ranges) & (ranges > 0) & (ranges >= nearest) & (ranges <= furthest)
    beams = ranges[valid] * np.array([np.cos(angles[valid]), np.sin(angles[valid])])
    points = (mounting[:2, :2] @ beams).T + mounting[:2, 3]
    return np.asarray(points[np.hypot(*points.T) > OWN_BODY * radius])


def placed(points: Floats, pose: Pose) -> Floats:
    """From the frame of a robot at `pose` into the frame that `pose` is in."""
    return np.asarray(points @ _rotation(pose.yaw).T + (pose.x, pose.y))


def free_travel(points: Floats, pose: Pose, radius: float) -> float:
    """How far a disc can go straight ahead from `pose` before it touches a point.

    There is no margin at the sides, or doorways that the map shows open would be shut.
    """
    ahead, aside = ((points - (pose.x, pose.y)) @ _rotation(pose.yaw)).T
    in_the_way = (ahead > 0) & (np.abs(aside) < radius)
    gaps = ahead[in_the_way] - np.sqrt(radius**2 - aside[in_the_way] ** 2)
    return max(float(gaps.min(initial=math.inf)), 0.0)


def _rotation(yaw: float) -> Floats:
    return np.array([[math.cos(yaw), -math.sin(yaw)], [math.sin(yaw), math.cos(yaw)]])
