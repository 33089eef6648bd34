"""Views: what the camera reported from one spot, however many frames it took there."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import compress, islice
from typing import NamedTuple

import numpy as np

from cos_search.arrays import Bools, Floats
from cos_search.errors import InputError
from cos_search.maps.cells import CELL
from cos_search.models.camera import Camera
from cos_search.models.geometry import Detection, Point, Pose
from cos_search.names import canonical

# Poses closer than this in all three ways are one spot.
SAME_PLACE = CELL / 2
SAME_YAW = math.radians(20)
SAME_PITCH = math.radians(8)
# In later frames from a spot, a report within this many metres of an earlier one repeats it.
SAME_OBJECT = 0.6
# The grids take a view to report what at least this share of its frames did.
STEADY = 1 / 3
MAX_REPORTS_PER_CLASS = 32
MAX_DETECTIONS = 10_000
# Metres. A report from farther than this is no measurement, and could overflow a sum.
MAX_DISTANCE = 1000.0


class Report(NamedTuple):
    """One object in a view, as the mean over the frames that reported it."""

    position: Point
    score: float | None = None
    size: float | None = None
    """Metres along its longer side."""
    share: float = 1.0
    """Of the view's frames."""


@dataclass(frozen=True)
class View:
    """One spot, and what was seen from it. Classes go by their canonical names."""

    pose: Pose
    camera: Camera
    reports: Mapping[str, tuple[Report, ...]] = field(default_factory=dict)
    depth: Floats | None = None
    """How far the camera saw, from `coarse_depth`. Without it, only the map blocks sight."""
    unplaced: frozenset[str] = frozenset()
    """Classes that were seen with no position, and so were not missed."""
    blind: bool = False
    """Whether the image was of no use, so that nothing was missed."""
    roll: float = 0.0
    """Radians by which the camera's left side is raised. `camera` and `depth` turn with it."""
    frames: int = 1
    fine_depth: Floats | None = None
    """`depth` in more detail, in which level surfaces show. A saved memory leaves it out."""

    def steady(self, label: str) -> list[Point]:
        """Where a class was reported in enough of the frames to count in a grid."""
        return [each.position for each in self.reports.get(label, ()) if each.share >= STEADY]

    def merged(self, later: "View") -> "View":
        """The mean with one more frame. A union would make a rare false report certain."""
        if self.blind or later.blind:
            return self if later.blind else later
        reports = {
            label: _averaged(self.reports.get(label, ()), later.reports.get(label, ()), self.frames)
            for label in {**self.reports, **later.reports}
        }
        unplaced = self.unplaced | later.unplaced
        return replace(self, reports=reports, unplaced=unplaced, frames=self.frames + 1)


def _averaged(
    known: tuple[Report, ...], later: tuple[Report, ...], frames: int
) -> tuple[Report, ...]:
    """A report keeps its first place, so that a grid need not count the view again."""
    reports, new = [], list(later)
    for old in known:
        count = old.share * frames
        gaps = [math.dist(old.position, each.position) for each in new]
        if gaps and min(gaps) <= SAME_OBJECT:
            again, count = new.pop(gaps.index(min(gaps))), count + 1
            score, size = _mean(old.score, again.score, count), _mean(old.size, again.size, count)
            old = old._replace(score=score, size=size)
        reports.append(old._replace(share=min(count / (frames + 1), 1.0)))
    reports += [each._replace(share=1 / (frames + 1)) for each in new]
    if len(reports) > MAX_REPORTS_PER_CLASS:
        reports.sort(key=lambda each: -each.share)
    return tuple(reports[:MAX_REPORTS_PER_CLASS])


def _mean(old: float | None, new: float | None, count: float) -> float | None:
    return old + (new - old) / count if old and new else old or new


def report_of(detection: Detection) -> Report:
    """A score of exactly 0 or 1, or a size of 0, is what a detector that has none fills in."""
    score = detection.score if detection.score not in (0, 1) else None
    size = min(max(detection.size), MAX_DISTANCE) if detection.size else 0.0
    return Report(detection.position, score, size if size > 1e-6 else None)


def by_class(detections: Iterable[Detection], pose: Pose) -> dict[str, tuple[Report, ...]]:
    """One frame's detections, for `View.reports`."""
    frame = list(islice(detections, MAX_DETECTIONS + 1))
    if len(frame) > MAX_DETECTIONS or not all(isinstance(item, Detection) for item in frame):
        raise InputError(f"A frame must be a list of at most {MAX_DETECTIONS:,} Detections.")
    reports: dict[str, tuple[Report, ...]] = {}
    for detection in frame:
        label = canonical(detection.label)
        known = reports.get(label, ())
        near = math.dist(detection.position, (pose.x, pose.y, 0)) < MAX_DISTANCE
        if near and len(known) < MAX_REPORTS_PER_CLASS:
            reports[label] = (*known, report_of(detection))
    return reports


def same_spot(poses: Floats, pose: Pose, limits: tuple[float, float, float]) -> Bools:
    """Which of (V, 4) x, y, yaw and pitch are within so many metres, yaw and pitch of a pose."""
    x, y, yaw, pitch = poses.T
    return np.asarray(
        (np.hypot(x - pose.x, y - pose.y) < limits[0])
        & (np.cos(yaw - pose.yaw) > math.cos(limits[1]))
        & (np.abs(pitch - pose.pitch) < limits[2])
    )


class ViewLog:
    """Views in order, one for each spot."""

    def __init__(self, same_place: float = SAME_PLACE) -> None:
        self._same_place = same_place
        self.views: list[View] = []
        self.poses: Floats = np.zeros((0, 4))

    def find(self, pose: Pose) -> int | None:
        """The index of the view taken from this spot, if there is one."""
        same = same_spot(self.poses, pose, (self._same_place, SAME_YAW, SAME_PITCH))
        return int(same.argmax()) if same.any() else None

    def append(self, view: View) -> None:
        """Add a view from a new spot."""
        self.views.append(view)
        pose = view.pose
        self.poses = np.vstack([self.poses, (pose.x, pose.y, pose.yaw, pose.pitch)])

    def without(self, dropped: Bools) -> "ViewLog":
        """A copy that lacks some views."""
        kept = ViewLog(self._same_place)
        kept.views, kept.poses = list(compress(self.views, ~dropped)), self.poses[~dropped]
        return kept

    def remove(self, index: int) -> None:
        """Drop a view."""
        del self.views[index]
        self.poses = np.delete(self.poses, index, axis=0)
