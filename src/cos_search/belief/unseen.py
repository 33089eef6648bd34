"""The grid, for an instance of the target that no view has reported.

It is b(x) ∝ prior(x) · L_target(x) · Π_i Σ_y C_i(y | x) · L_i(y), where L_target is the chance of
having gone unreported. This is the exact marginal of the POMDP over every object's place, at a cost
linear in the number of classes.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from cos_search.arrays import Bools, Floats, Ints
from cos_search.belief.coupling import Coupling
from cos_search.belief.evidence import REPORT_REACH, Evidence
from cos_search.belief.footprint import Footprint, footprint
from cos_search.belief.objects import MOVED
from cos_search.belief.obstruction import Obstruction
from cos_search.belief.prior import prior
from cos_search.belief.views import View
from cos_search.config import Config
from cos_search.models.correlation import Correlation
from cos_search.models.detection import FALLOFF_REACH
from cos_search.models.grid import Grid
from cos_search.models.region import Region
from cos_search.names import canonical


class UnseenGrid:
    """The evidence of every class on one map. It starts from weighted `remembered` views."""

    def __init__(
        self,
        grid: Grid,
        target: str,
        config: Config,
        correlations: Mapping[str, Correlation],
        remembered: Sequence[tuple[View, float]],
    ) -> None:
        self.target, self.config = target, config
        self.region = Region(grid, config.belief.layers, config.belief.layer_height)
        self._couplings = {
            name: Coupling(grid, correlation, config.belief)
            for name, correlation in correlations.items()
        }
        self._evidence = {name: self._no_evidence(name) for name in [target, *self._couplings]}
        self.obstruction = Obstruction(self.region)
        self._prior = prior(self.region, target, config)
        self._folded: Floats = np.zeros(grid.shape)
        self._allowed: Bools = np.ones(grid.shape, bool)
        self._cached_grids: tuple[Floats, Floats] | None = None

        self._unseen_before: Floats | float = 1.0
        for age, (view, weight) in enumerate(remembered):
            self.count(-1 - age, view, weight)
        if remembered:
            missed = np.exp(self._evidence[target].log_likelihood)
            self._unseen_before = (1 - MOVED) * missed + MOVED
            self._evidence[target] = self._no_evidence(target)

    def confine(self, cells: Bools) -> None:
        """Take the target to be in these (nx, ny) cells."""
        self._allowed, self._cached_grids = cells, None

    def unseen(self) -> Floats:
        """(nx, ny, layers) given a target, the chance that it is there and has gone unreported."""
        return self._grids()[1]

    def plausibility(self, places: Sequence[tuple[Floats, float]]) -> list[float]:
        """For each position and its error, how much likelier than usual a target is there."""
        expected = self._grids()[0]
        usual = float(np.vdot(expected, self._prior))
        boxes = (self.region.box(position - error, position + error) for position, error in places)
        return [float(expected[box].mean()) / usual for box in boxes]

    def exposure(self, voxels: Ints) -> Floats:
        """(K, ASPECTS) the chance that a target in each of (K, 3) voxels can be seen."""
        return self._evidence[self.target].exposure(voxels) * self.obstruction.hope(voxels)

    def draw_landmarks(
        self, targets: Floats, rng: np.random.Generator
    ) -> tuple[tuple[str, ...], Floats]:
        """The C unreported landmarks to look ahead to, and (K, C, 3) places given each target's."""
        unseen = [name for name in self._couplings if not self._evidence[name].reports]
        landmarks = tuple(unseen[: self.config.planner.landmark_lookahead])
        places = np.empty((len(targets), len(landmarks), 3))
        places[:, :, 2] = rng.choice(self.region.heights, places.shape[:2])
        for column, name in enumerate(landmarks):
            likelihood = self._evidence[name].log_likelihood
            places[:, column, :2] = self._couplings[name].sample(likelihood, targets, rng)
        return landmarks, places

    def holds(self, points: Floats) -> Bools:
        """(n,) whether each point is within a metre of a cell, along x and y."""
        centres = self.region.centres(self.region.voxels(points))
        return np.asarray(np.abs(points - centres)[:, :2].max(axis=1) < 1.0)

    def count(self, index: int, view: View, weight: float = 1.0, retract: bool = False) -> None:
        """Take in view number `index`, or with `retract` undo that."""
        self._cached_grids = None
        if view.blind:
            return
        reports = {name: self._reports(view, name) for name in self._evidence}
        seen = self._footprint(view, reports)
        for name, evidence in self._evidence.items():
            missed = seen
            if canonical(name) in view.unplaced:
                missed = seen._replace(coverage=np.zeros_like(seen.coverage))
            if retract:
                evidence.retract(index, missed)
            else:
                evidence.add(index, view, reports[name], missed, weight)
        if view.depth is not None and not retract:
            self.obstruction.add(seen)
        if self.config.belief.update == "per_step":
            self._folded = self._log_context()
            self._evidence |= {name: self._no_evidence(name) for name in self._couplings}

    def _grids(self) -> tuple[Floats, Floats]:
        """Where the landmarks would have the target, and that less what has been seen.

        Landmarks say where the target would be, and are not taken to say whether it is there.
        """
        if self._cached_grids is None:
            context = np.where(self._allowed, self._log_context(), -np.inf)
            cells = np.exp(np.maximum(context - context.max(), -300)) * self._allowed
            expected = self._prior * cells[:, :, None]
            expected /= expected.sum()
            evidence = self._evidence[self.target].log_likelihood
            likelihood = np.exp(np.maximum(evidence - max(evidence.max(), 0), -300))
            self._cached_grids = expected, expected * self._unseen_before * likelihood
        return self._cached_grids

    def _log_context(self) -> Floats:
        """(nx, ny) the log of the product of the landmarks' factors."""
        context = self._folded.copy()
        for name, coupling in self._couplings.items():
            context += coupling.log_factor(self._evidence[name].log_likelihood)
        return context

    def _no_evidence(self, name: str) -> Evidence:
        settings, rates = self.config.belief, self.config.rates(name)
        by_aspect = name == self.target
        return Evidence(self.region, rates, settings.exposure, settings.lookalikes, by_aspect)

    def _reports(self, view: View, name: str) -> Floats:
        """(n, 3) what a class's grid counts of a view. The target's reports go to the objects."""
        return np.zeros((0, 3)) if name == self.target else self._positions(view, name)

    def _positions(self, view: View, name: str) -> Floats:
        """(n, 3) a view's reports of one class, less those far outside the region."""
        points = np.array(view.steady(canonical(name)), dtype=float).reshape(-1, 3)
        return points[self.holds(points)] if len(points) else points

    def _footprint(self, view: View, reports: dict[str, Floats]) -> Footprint:
        """Wide enough for every class's range, and for every report."""
        reach, eye = 0.0, view.camera.eye(view.pose)
        for name, evidence in self._evidence.items():
            reach = max(reach, evidence.rates.range + FALLOFF_REACH)
            for x, y, _ in reports[name]:
                margin = REPORT_REACH * self.region.blur(evidence.rates.sigma)[0]
                reach = max(reach, math.hypot(x - eye.x, y - eye.y) + margin)
        return footprint(self.region, view, reach)
