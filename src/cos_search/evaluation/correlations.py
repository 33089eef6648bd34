"""The correlations of the paper's ablation, taken from the truth of the scene being searched."""

from collections.abc import Iterable

from scipy.spatial.distance import cdist

from cos_search.evaluation.simulator import Simulator
from cos_search.models.correlation import Far, Near
from cos_search.names import canonical

NEAR_BELOW = 2.0


def accurate_correlations(
    simulator: Simulator, target: str, landmarks: Iterable[str]
) -> dict[str, Near | Far]:
    """Near or Far the mean distance in the plane between instances, for each landmark present."""
    correlations: dict[str, Near | Far] = {}
    targets = simulator.positions(target)[:, :2]
    for landmark in landmarks:
        distances = cdist(targets, simulator.positions(landmark)[:, :2])
        if distances.size and canonical(landmark) != canonical(target):
            mean = float(distances.mean())
            correlations[landmark] = Near(mean) if mean < NEAR_BELOW else Far(mean)
    return correlations


def wrong_correlations(
    simulator: Simulator, target: str, landmarks: Iterable[str]
) -> dict[str, Near | Far]:
    """The accurate correlations, with Near and Far swapped."""
    return {
        landmark: Far(bound.distance) if isinstance(bound, Near) else Near(bound.distance)
        for landmark, bound in accurate_correlations(simulator, target, landmarks).items()
    }
