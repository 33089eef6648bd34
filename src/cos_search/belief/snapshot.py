"""What the planner knows of the belief. Its size does not grow with the map."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cos_search.arrays import Bytes, Floats, Ints
from cos_search.models.camera import Camera
from cos_search.models.geometry import Point, Pose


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
