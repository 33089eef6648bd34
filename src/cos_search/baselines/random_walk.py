"""The paper's Random baseline."""

import numpy as np

from cos_search.models.actions import Action
from cos_search.models.geometry import Detection, Pose


class RandomWalk:
    """Takes each of the six actions, Done among them, with equal chance."""

    def __init__(self, seed: int) -> None:
        self._rng = np.random.default_rng(seed)

    def observe(self, pose: Pose, detections: list[Detection]) -> None:
        """What it sees makes no difference."""

    def act(self) -> Action:
        """The next action."""
        return Action(int(self._rng.integers(len(Action))))
