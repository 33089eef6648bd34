"""Telling a robot that gets on from one that has stalled. Imports no ROS."""

import math

from cos_search import Pose
from cos_search.models.geometry import wrap_angle

# Metres and radians that count as motion, and are more than localisation's jitter.
SHIFT, SWING = 0.1, 0.2
# A drive gains ground when it enters a square of this many metres for the first time.
GROUND = 0.5


class Progress:
    """Of one goal. Turning counts only toward a new heading, and not as a recovery of Nav2's."""

    def __init__(self) -> None:
        self.stalled_for = 0.0
        """Seconds, by the stamps of the poses."""
        self.recovering = False
        """Whether Nav2 has run a recovery since the robot last got anywhere."""
        self._spot: Pose | None = None
        self._moved_at = self._left = self._right = 0.0
        self._recoveries = 0
        self._ground: set[tuple[float, float]] = set()

    def update(self, pose: Pose, seconds: float, recoveries: int) -> bool:
        """Take in where the robot is. Returns whether that is new ground."""
        if self._spot is None or pose.distance_to(self._spot) > SHIFT or seconds < self._moved_at:
            self._spot, self._moved_at, self._recoveries = pose, seconds, recoveries
            self._left = self._right = 0.0
        self.recovering = recoveries > self._recoveries
        turned = wrap_angle(pose.yaw - self._spot.yaw)
        if not self._right - SWING < turned < self._left + SWING and not self.recovering:
            self._left, self._right = max(self._left, turned), min(self._right, turned)
            self._moved_at = seconds
        self.stalled_for = seconds - self._moved_at
        known = len(self._ground)
        self._ground.add((math.floor(pose.x / GROUND), math.floor(pose.y / GROUND)))
        return len(self._ground) > known
