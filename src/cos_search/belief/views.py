"""Views: what the camera reported from one spot, however many frames it took there."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from cos_search.arrays import Floats
from cos_search.models.camera import Camera
from cos_search.models.geometry import Detection, Point, Pose
from cos_search.names import canonical

# Poses closer than this in all three ways are one spot.
SAME_PLACE = 0.5  # cells
SAME_YAW = math.radians(20)
SAME_PITCH = math.radians(8)
# In later frames from a spot, a report within this many metres of an earlier one repeats it.
SAME_OBJECT = 0.6
MAX_REPORTS_PER_CLASS = 32


@dataclass
class View:
    """One spot, and the positions reported from it for each canonical class name."""

    pose: Pose
    camera: Camera
    reports: dict[str, list[Point]] = field(default_factory=dict)

    def merge(self, detections: Iterable[Detection]) -> bool:
        """Take in one frame. Returns whether it showed an object that earlier ones did not."""
        earlier = {label: list(points) for label, points in self.reports.items()}
        grew = False
        for detection in detections:
            label = canonical(detection.label)
            known = earlier.get(label, [])
            if all(math.dist(detection.position, point) > SAME_OBJECT for point in known):
                points = self.reports.setdefault(label, [])
                if len(points) < MAX_REPORTS_PER_CLASS:
                    points.append(detection.position)
                    grew = True
        return grew


class ViewLog:
    """The views of one search, in order."""

    def __init__(self, resolution: float) -> None:
        self._same_place = SAME_PLACE * resolution
        self.views: list[View] = []
        self.poses: Floats = np.zeros((0, 4))

    def find(self, pose: Pose) -> int | None:
        """The index of the view taken from this spot, if there is one."""
        x, y, yaw, pitch = self.poses.T
        same = (
            (np.hypot(x - pose.x, y - pose.y) < self._same_place)
            & (np.cos(yaw - pose.yaw) > math.cos(SAME_YAW))
            & (np.abs(pitch - pose.pitch) < SAME_PITCH)
        )
        return int(same.argmax()) if same.any() else None

    def append(self, view: View) -> None:
        """Add a view from a new spot."""
        self.views.append(view)
        pose = view.pose
        self.poses = np.vstack([self.poses, (pose.x, pose.y, pose.yaw, pose.pitch)])
