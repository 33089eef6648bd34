"""Views: what the camera reported from one spot, however many frames it took there."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from cos_search.arrays import Floats
from cos_search.models.camera import Camera
from cos_search.models.geometry import Detection, Point, Pose
from cos_search.names import canonical

# Poses closer than this in all three ways are one spot.
SAME_PLACE = 0.125
SAME_YAW = math.radians(20)
SAME_PITCH = math.radians(8)
# In later frames from a spot, a report within this many metres of an earlier one repeats it.
SAME_OBJECT = 0.6
MAX_REPORTS_PER_CLASS = 32


@dataclass(frozen=True)
class View:
    """One spot, and what was seen from it. Classes go by their canonical names."""

    pose: Pose
    camera: Camera
    reports: Mapping[str, tuple[Point, ...]] = field(default_factory=dict)
    depth: Floats | None = None
    """How far the camera saw, from `coarse_depth`. Without it, only the map blocks sight."""
    unplaced: frozenset[str] = frozenset()
    """Classes that were seen with no position, and so were not missed."""
    blind: bool = False
    """Whether the image was of no use, so that nothing was missed."""

    def merged(self, later: "View") -> "View":
        """With what a later frame from the same spot adds. It is `self` if that is nothing."""
        if self.blind or later.blind:
            return self if later.blind else later
        reports = dict(self.reports)
        for label, points in later.reports.items():
            known = reports.get(label, ())
            new = [p for p in points if all(math.dist(p, old) > SAME_OBJECT for old in known)]
            reports[label] = (*known, *new)[:MAX_REPORTS_PER_CLASS]
        if reports == self.reports and later.unplaced <= self.unplaced:
            return self
        return replace(self, reports=reports, unplaced=self.unplaced | later.unplaced)


def by_class(detections: Iterable[Detection]) -> dict[str, tuple[Point, ...]]:
    """One frame's detections, for `View.reports`."""
    reports: dict[str, tuple[Point, ...]] = {}
    for detection in detections:
        label = canonical(detection.label)
        reports[label] = (*reports.get(label, ()), detection.position)[:MAX_REPORTS_PER_CLASS]
    return reports


class ViewLog:
    """Views in order, one for each spot."""

    def __init__(self, same_place: float = SAME_PLACE) -> None:
        self._same_place = same_place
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

    def remove(self, index: int) -> None:
        """Drop a view."""
        del self.views[index]
        self.poses = np.delete(self.poses, index, axis=0)
