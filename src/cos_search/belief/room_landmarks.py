"""The paper's landmarks, for one room: a grid for each class, coupled to the target's by distance.

Their factor is Π_i Σ_y C_i(y | x) · L_i(y). This is the exact marginal of the POMDP over every
object's place, at a cost linear in the number of classes.
"""

from collections.abc import Mapping

import numpy as np

from cos_search.arrays import Floats
from cos_search.belief.coupling import Coupling
from cos_search.belief.evidence import Evidence
from cos_search.belief.views import View
from cos_search.belief.visible_region import VisibleRegion
from cos_search.config import Config
from cos_search.maps.region import Region
from cos_search.models.correlation import Correlation


class RoomLandmarks:
    """The correlations of one target, laid over a room."""

    revision = 0
    """It never rises, as the factor changes only with a `count`."""

    def __init__(
        self, region: Region, correlations: Mapping[str, Correlation], config: Config
    ) -> None:
        self._region, self._config = region, config
        self._couplings = {
            name: Coupling(region.grid, correlation, config.belief)
            for name, correlation in correlations.items()
        }
        self._evidence = self._no_evidence()
        self._folded: Floats = np.zeros(region.grid.shape)

    def reach(self, view: View) -> float:
        """Metres from the camera within which a view tells of a landmark."""
        return max((each.reach(view) for each in self._evidence.values()), default=0.0)

    def count(self, index: int, view: View, seen: VisibleRegion, weight: float) -> None:
        """Take in view number `index`, or with a negative weight undo that."""
        for evidence in self._evidence.values():
            evidence.count(index, view, seen, weight)
        if self._config.belief.update == "per_step":
            self._folded, self._evidence = self.log_factor(), self._no_evidence()

    def log_factor(self) -> Floats:
        """(nx, ny) the log of the product of the classes' factors."""
        context = self._folded.copy()
        for name, coupling in self._couplings.items():
            context += coupling.log_factor(self._evidence[name].log_likelihood)
        return context

    def draw(self, targets: Floats, rng: np.random.Generator) -> tuple[tuple[str, ...], Floats]:
        """The C unreported landmarks to look ahead to, and (K, C, 3) places given each target's."""
        unseen = [name for name in self._couplings if not self._evidence[name].reports]
        landmarks = tuple(unseen[: self._config.planner.landmark_lookahead])
        places = np.empty((len(targets), len(landmarks), 3))
        places[:, :, 2] = rng.choice(self._region.heights, places.shape[:2])
        for column, name in enumerate(landmarks):
            likelihood = self._evidence[name].log_likelihood
            places[:, column, :2] = self._couplings[name].sample(likelihood, targets, rng)
        return landmarks, places

    def _no_evidence(self) -> dict[str, Evidence]:
        return {name: Evidence(self._region, name, self._config) for name in self._couplings}
