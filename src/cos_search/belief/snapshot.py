"""What the planner knows of the belief. Its size does not grow with the map."""

from dataclasses import dataclass

from cos_search.arrays import Floats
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
    lead: Floats
    """(K,) probability of the sighting that the hypothesis explains, or 0 if it explains none."""
    landmarks: tuple[str, ...]
    """The C correlated classes whose sightings the planner looks ahead to."""
    landmark_points: Floats
    """(K, C, 3) a place for each of them, drawn given the hypothesis."""
    reported: Floats
    """(N, 3) where the newest view reports the target."""
    viewed: Floats
    """(V, 4) x, y, yaw and pitch of the views taken, which have nothing more to show."""
