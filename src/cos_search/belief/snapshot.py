"""What the planner knows of the belief. Its size does not grow with the map."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from cos_search.arrays import Bytes, Floats, Ints
from cos_search.models.camera import Camera
from cos_search.models.geometry import Point, Pose

# Metres. A look at a frontier from this near is expected to open it.
FRONTIER_REACH = 1.0
# Of several targets that are this sure, the nearest is approached first.
NEARLY_SURE = 0.93


@dataclass(frozen=True)
class Snapshot:
    """The belief after one view, as K weighted hypotheses of where the target is."""

    target: str
    pose: Pose
    """The newest view."""
    camera: Camera
    best_guess: Point
    confidence: float
    """Probability that the target is at `best_guess`, give or take the detector's error."""
    points: Floats
    """(K, 3) places."""
    weights: Floats
    """(K,) probabilities. What they lack of 1 is the chance that the target is absent."""
    exposure: Floats
    """(K, ASPECTS) chance that nothing hides the hypothesis, from each aspect."""
    viewsheds: Bytes
    """(2, K, RAYS) how near and how far along each ray depth lets it be seen, in `UNIT`s. Empty
    where there has been no depth, and only the map can say."""
    owner: Ints
    """(K,) the row of `candidates` that the hypothesis is a place of, or -1 if it is unseen."""
    beyond: Floats
    """(K,) metres that it lies behind a frontier, or 0. Its point is then that frontier's."""
    candidates: Floats
    """(M, 4) x, y, z and chance of each object that may be the target, the best first."""
    certainty: Floats
    """(M,) the chance that Done is right at each. It is 0 for one that awaits a verifier."""
    found_within: float
    """The least stand-off at which the newest view finds the best one, or else infinity."""
    covered: float
    """See `Coverage`."""
    landmarks: tuple[str, ...]
    """The C correlated classes whose sightings the planner looks ahead to."""
    landmark_points: Floats
    """(K, C, 3) a place for each of them, drawn given the hypothesis."""
    viewed: Floats
    """(V, 4) x, y, yaw and pitch of the views taken, which have nothing more to show."""

    @cached_property
    def owner_weight(self) -> Floats:
        """(K,) how likely each hypothesis's candidate is to be the target, or 0 if it has none."""
        totals = np.bincount(self.owner + 1, self.weights, len(self.certainty) + 1)[1:]
        return np.append(np.maximum(totals, self.certainty), 0)[self.owner]

    def classes(self) -> tuple[tuple[str, ...], Ints]:
        """The targets, and (K,) which of them each hypothesis is a place of."""
        return (self.target,), np.zeros(len(self.weights), np.int64)


@dataclass(frozen=True)
class _Joint(Snapshot):
    parts: tuple[Snapshot, ...]

    def classes(self) -> tuple[tuple[str, ...], Ints]:
        counts = [len(each.weights) for each in self.parts]
        return tuple(each.target for each in self.parts), np.arange(len(counts)).repeat(counts)


def joined(snapshots: Sequence[Snapshot]) -> Snapshot:
    """The hypotheses of several targets after one view, for the planner to weigh together.

    A plan is worth the sum of its worth to each target, so the weights keep their size. The target
    that is nearest to being found comes first. Done is for that one, as are the single values.
    """
    if len(snapshots) == 1:
        return snapshots[0]
    parts = sorted(snapshots, key=_distance_from_a_find)
    values = {field.name: getattr(parts[0], field.name) for field in fields(Snapshot)}
    for name in "points", "weights", "exposure", "beyond", "candidates", "certainty":
        values[name] = np.concatenate([getattr(each, name) for each in parts])
    firsts = np.cumsum([0, *(len(each.certainty) for each in parts[:-1])])
    owners = zip((each.owner for each in parts), firsts, strict=True)
    values["owner"] = np.concatenate([np.where(own < 0, -1, own + first) for own, first in owners])
    values["viewsheds"] = np.concatenate([each.viewsheds for each in parts], axis=1)
    values["landmarks"], values["landmark_points"] = (), np.empty((len(values["owner"]), 0, 3))
    return _Joint(**values, parts=tuple(parts))


def _distance_from_a_find(belief: Snapshot) -> tuple[float, float, float]:
    metres = belief.pose.distance_to(Pose(*belief.best_guess[:2]))
    return belief.found_within, -min(belief.certainty.max(initial=0), NEARLY_SURE), metres
