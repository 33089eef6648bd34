"""A detector's rates for each class, from views in which the truth is known.

FP is the share of views with a box that overlaps no true box of its class, with half a view added.
Sigma is the RMS error along one axis, from true reports to their instances' centres.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from cos_detector.projection import detections_in_map
from cos_search.imaging.frame import Box, Frame
from cos_search.models.detection import DetectorRates, detection_chance
from cos_search.models.geometry import Point, Pose
from cos_search.names import canonical

# Looser than mAP's 0.5: a few pixels halve a small box, and hardly move its place in the room.
MIN_OVERLAP = 0.25
MIN_SIGHTINGS = 10
MIN_SIGMA = 0.02
RANGE_STEP, MAX_RANGE = 0.05, 20.0
# No rate is written as certain, since one surprise would then rule out the truth for good.
MARGIN = 0.01


@dataclass(frozen=True)
class LabelledView:
    """A frame, and the truth about it."""

    frame: Frame
    pose: Pose
    camera_height: float
    boxes: list[Box]
    instances: dict[str, list[Point]]
    """By class, every instance that a box may belong to."""
    visible: dict[str, list[Point]]
    """Those that a detector should report."""


@dataclass
class Tally:
    """How one class fared."""

    views: int = 0
    false_views: int = 0
    sightings: list[tuple[float, bool]] = field(default_factory=list)
    """For each visible instance, its distance in the plane and whether it was reported."""
    errors: list[float] = field(default_factory=list)
    """Metres from each true report to its instance."""

    def add(self, label: str, view: LabelledView, found: Iterable[Box]) -> None:
        """Count a view, given all that the detector found in it."""
        truths = [box for box in view.boxes if canonical(box.label) == canonical(label)]
        reported, false = set(), False
        for box in (box for box in found if box.label == label):
            for report in detections_in_map([box], view.frame, view.pose, view.camera_height):
                if not any(overlap(box, truth) >= MIN_OVERLAP for truth in truths):
                    false = True
                elif gaps := [(math.dist(report.position, p), p) for p in view.instances[label]]:
                    error, instance = min(gaps)
                    self.errors.append(error)
                    reported.add(instance)
        self.views += 1
        self.false_views += false
        place = view.pose.x, view.pose.y
        self.sightings += [(math.dist(place, p[:2]), p in reported) for p in view.visible[label]]

    def rates(self, prior: DetectorRates, min_sigma: float = MIN_SIGMA) -> DetectorRates | None:
        """The rates, unless the class was in view too seldom to tell."""
        if len(self.sightings) < MIN_SIGHTINGS:
            return None
        tp, full_range = fit_falloff(self.sightings)
        sigma = math.sqrt(np.mean(np.square(self.errors)) / 3) if self.errors else prior.sigma
        return DetectorRates(
            tp=round(min(max(tp, MARGIN), 1 - MARGIN), 3),
            fp=max(round((self.false_views + 0.5) / (self.views + 1), 4), 0.0001),
            range=round(full_range, 2),
            sigma=round(max(sigma, min_sigma), 3),
        )


def fit_falloff(sightings: Sequence[tuple[float, bool]]) -> tuple[float, float]:
    """The TP and range of `detection_chance` that fit best. The range ends where the data does.

    Least squares, because by likelihood one lucky far report would outweigh all the misses.
    """
    distances, hits = np.array(sightings, float).T
    fits = []
    for steps in range(1, int(np.clip(distances.max(), RANGE_STEP, MAX_RANGE) / RANGE_STEP) + 1):
        reach = steps * RANGE_STEP
        shape = np.array([detection_chance(1.0, reach, distance) for distance in distances])
        tp = min(float(shape @ hits / max(shape @ shape, 1e-12)), 1.0)
        fits.append((float(np.square(hits - tp * shape).sum()), tp, reach))
    return min(fits)[1:]


def overlap(one: Box, other: Box) -> float:
    """Intersection over union."""
    a, b = np.reshape(one.corners, (2, 2)), np.reshape(other.corners, (2, 2))
    shared = (np.minimum(a[1], b[1]) - np.maximum(a[0], b[0])).clip(0).prod()
    return float(shared / ((a[1] - a[0]).prod() + (b[1] - b[0]).prod() - shared))
