"""Where in a Detection3D each driver puts the class, the place and the size.

Most give a box in metres. Some leave the box or the hypothesis's pose empty. The OAK driver gives a
box in pixels, at z = 0, and metres in the pose.
"""

import math

from geometry_msgs import msg as geometry
from vision_msgs.msg import Detection3D, ObjectHypothesisWithPose

from cos_search import InputError
from cos_search.models.geometry import Point

# Metres. No box's centre is so far from its object's pose, and no object in a building so large.
NOT_METRES = 15.0


def best_result(detection: Detection3D) -> ObjectHypothesisWithPose:
    """The hypothesis with the highest score."""
    if not detection.results:
        raise InputError("A detection has no results, so no class. Check the detector.")
    return max(detection.results, key=_score)


def place_of(detection: Detection3D, optical: bool = False) -> Point | None:
    """The box's centre, or else a pose. Zeros and NaN are what a driver gives with no depth.

    In an `optical` frame, no metric box can have z = 0.
    """
    centre, pose = _point(detection.bbox.center.position), _pose(detection)
    return pose if centre is None or pixel_of(detection, optical) else centre


def pixel_of(detection: Detection3D, optical: bool = False) -> tuple[float, float] | None:
    """The centre of a box that is in pixels, or in shares of the image."""
    centre, pose = _point(detection.bbox.center.position), _pose(detection)
    if centre is None or (centre == pose and not optical):
        return None
    flat = centre[2] == 0 and (pose[2] != 0 if pose else optical)
    astray = optical and pose is not None and math.dist(centre, pose) > NOT_METRES
    return centre[:2] if flat or astray else None


def size_of(detection: Detection3D, optical: bool = False) -> tuple[float, float] | None:
    """None if it is not in metres. No measured box is an exact cube, and many placeholders are."""
    size = detection.bbox.size
    x, y, z = size.x, size.y, size.z
    measured = all(0 <= side < NOT_METRES for side in (x, y, z)) and not x == y == z
    return (max(x, z), y) if measured and not pixel_of(detection, optical) else None


def _score(result: ObjectHypothesisWithPose) -> float:
    return -math.inf if math.isnan(result.hypothesis.score) else float(result.hypothesis.score)


def _pose(detection: Detection3D) -> Point | None:
    """A driver with several hypotheses may give the pose in only one."""
    results = sorted(detection.results, key=_score, reverse=True)
    return next(filter(None, (_point(each.pose.pose.position) for each in results)), None)


def _point(point: geometry.Point) -> Point | None:
    values = point.x, point.y, point.z
    return values if any(values) and math.isfinite(sum(values)) else None
