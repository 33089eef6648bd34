"""The grid, for an instance of the target that no view has reported.

It is b(x) ∝ prior(x) · landmarks(x) · L(x), where L is the chance of having gone unreported. The
prior comes from the target's usual heights and the map, and from surfaces once depth shows them. On
a growing map, unexplored space holds as much for each square metre of floor as the rest.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cos_search.arrays import Bools, Floats, Ints
from cos_search.belief.evidence import Evidence
from cos_search.belief.neighbourhood import Neighbourhood
from cos_search.belief.objects import ObjectList
from cos_search.belief.prior import by_height, prior
from cos_search.belief.room_landmarks import RoomLandmarks
from cos_search.belief.scope import Scope
from cos_search.belief.space import SeenSpace
from cos_search.belief.surfaces import Surfaces
from cos_search.belief.track_evidence import MOVED
from cos_search.belief.views import View
from cos_search.belief.visible_region import VisibleRegion
from cos_search.config import Config
from cos_search.maps.displacement import MapChange
from cos_search.maps.region import Region
from cos_search.models.correlation import Correlation

# Depth shows most of what can hide an object, and leaves this share of the chance of that.
UNSHOWN_COVER = 0.15
TINY = 1e-300


class _Grids(NamedTuple):
    revision: int
    """Of the landmarks that these were made with."""
    context: Floats
    """(nx, ny) the landmarks' factor."""
    expected: Floats
    """Where the target would be, if no view had missed it."""
    unmissed: Floats
    """What this search's own views have left of that."""
    unseen: Floats
    unexplored: Floats


class UnseenGrid:
    """The evidence about one target, in the space that it is laid out over."""

    _MISSES_ONLY = True
    """The target's reports go to the list of objects."""

    def __init__(
        self, target: str, config: Config, correlations: Mapping[str, Correlation], scope: Scope
    ) -> None:
        self.target, self.config, self.scope = target, config, scope
        self._correlations = correlations
        self._cached: _Grids | None = None

    def lay_out(self, space: SeenSpace, objects: ObjectList) -> None:
        """Start afresh."""
        self.space, region, config = space, space.region, self.config
        self.landmarks: Neighbourhood | RoomLandmarks
        if self._correlations and region.grid.walls.pixels.size and config.belief.update == "exact":
            self.landmarks = Neighbourhood(space, self._correlations, config, objects)
        else:
            self.landmarks = RoomLandmarks(region, self._correlations, config)
        self._by_depth = False
        self._evidence = self._no_evidence()
        self._layers = by_height(region, self.target, config)
        self._unseen_before: Floats | None = None
        self._priors: tuple[Floats, Floats] | None = None
        self.confine(self.scope)

    def begin_search(self) -> None:
        """The views so far were remembered ones, and the target may have been moved since."""
        self._unseen_before = (1 - MOVED) * np.exp(self._evidence.log_likelihood) + MOVED
        self._evidence, self._cached = self._no_evidence(), None

    def take_up(self, change: MapChange) -> None:
        """Go on with the new edition of the map that the space has taken up."""
        self._evidence.take_up(change, self.region)
        if isinstance(self.landmarks, Neighbourhood):
            self.landmarks.take_up(change)
        else:
            self.landmarks = RoomLandmarks(self.region, {}, self.config)
        if self._unseen_before is not None:
            self._unseen_before = change.carry(self._unseen_before, 1)
        self._priors = None
        self.confine(self.scope)

    @property
    def region(self) -> Region:
        """The voxels."""
        return self.space.region

    @property
    def surfaces(self) -> Surfaces | None:
        """From the first view that has depth."""
        return self.space.surfaces

    def confine(self, scope: Scope) -> None:
        """Take the target to be there."""
        self._allowed: Bools = scope.cells(self.region.grid)
        self._unmapped = scope.unmapped(self.region.grid)
        self.scope, self._cached = scope, None

    def expected(self) -> Floats:
        """(nx, ny, layers) given a target, the chance that it is there, before any miss."""
        return self._grids().expected

    def unmissed(self) -> Floats:
        """`unseen` by this search's views alone, without the remembered ones."""
        return self._grids().unmissed

    def unseen(self) -> Floats:
        """(nx, ny, layers) given a target, the chance that it is there and has gone unreported."""
        return self._grids().unseen

    def unexplored(self) -> Floats:
        """(U,) given a target, the chance that it is in each cell behind the frontiers.

        The other grids leave that out, and no miss lowers it.
        """
        return self._grids().unexplored

    def with_unexplored(self, voxels: Floats) -> Floats:
        """One of those grids, with the unexplored space."""
        if not len(chances := self.unexplored()):
            return voxels
        columns = voxels.reshape(-1, self.region.layers).copy()
        heights = self._layers / self._layers.sum()
        columns[self.space.unexplored.frontiers.cells] += chances[:, None] * heights
        return columns.reshape(voxels.shape)

    def left(self) -> float:
        """Given a target, the chance that it has gone unreported, wherever it is."""
        return float(self.unseen().sum() + self.unexplored().sum())

    def plausibility(self, places: Sequence[tuple[Floats, float]]) -> Floats:
        """For each position and its error, how much likelier than usual the prior finds it."""
        context, (weights, squares) = self._grids().context, self._prior()
        usual = max(float(np.vdot(context, squares)), TINY)
        boxes = self._boxes(places)
        means = [(weights[box] * context[box[:2]][..., None]).mean() for box in boxes]
        return np.asarray(np.divide(means, usual))

    def densities(self, places: Sequence[tuple[Floats, float]]) -> Floats:
        """For each position and its error, `expected` there for each cubic metre."""
        means = [self.expected()[box].mean() for box in self._boxes(places)]
        return np.asarray(np.divide(means, self.region.voxel.prod()))

    def exposure(self, voxels: Ints) -> Floats:
        """(K, ASPECTS) the chance that a target in each of (K, 3) voxels can be seen."""
        return self._evidence.exposure(voxels)

    def reach(self, view: View) -> float:
        """Metres from the camera within which a view is evidence."""
        return max(self._evidence.reach(view), self.landmarks.reach(view))

    def count(self, index: int, view: View, seen: VisibleRegion, weight: float) -> None:
        """Take in view number `index`, or with a negative weight undo that."""
        self._cached = None
        if self.surfaces and not self._by_depth:
            self._by_depth = True
            self._evidence.set_exposure(self._exposure())
        self._evidence.count(index, view, seen, weight)
        self.landmarks.count(index, view, seen, weight)

    def _grids(self) -> _Grids:
        """Landmarks say where the target would be, and are not taken to say whether it is there."""
        if self._cached is None or self._cached.revision != self.landmarks.revision:
            expected, unexplored, context = self._before_any_miss()
            evidence = self._evidence.log_likelihood
            # A view is undone with the weights that surfaces have now, which may overshoot.
            top = 0.0 if self._MISSES_ONLY else max(evidence.max(), 0)
            unmissed = expected * np.exp(np.clip(evidence - top, -300, 0))
            unseen = unmissed if self._unseen_before is None else unmissed * self._unseen_before
            revision = self.landmarks.revision
            self._cached = _Grids(revision, context, expected, unmissed, unseen, unexplored)
        return self._cached

    def _before_any_miss(self) -> tuple[Floats, Floats, Floats]:
        """`expected`, `unexplored`, and the landmarks' factor."""
        surfaces, cells = self.surfaces, self.space.unexplored.frontiers.cells
        expected = surfaces.voxels * self._layers if surfaces else self._prior()[0].copy()
        factor = self.landmarks.log_factor()
        top = factor.max(initial=factor.min(), where=self._allowed)
        context = np.exp(np.clip(factor - top, -300, 0))
        unexplored = self._unexplored_floor() * context.ravel()[cells]
        if len(cells):
            unexplored *= expected.sum() / len(self.region.grid.waypoints)
            if not surfaces:  # The map alone cannot say what stands there.
                expected.reshape(-1, self.region.layers)[cells] = 0
        context *= self._allowed
        expected *= context[:, :, None]
        total = max(expected.sum() + unexplored.sum(), TINY)
        expected /= total
        return expected, unexplored / total, context

    def _unexplored_floor(self) -> Floats:
        """(U,) in cells. Any frontier may lead to what is unmapped of an area, a near one first."""
        grid, cells = self.region.grid, self.space.unexplored.frontiers.cells
        floor, (metres, middle) = self.space.unexplored.floor(), self._unmapped
        inside = floor * self._allowed.ravel()[cells]
        if not (metres and len(cells)):
            return inside
        leads = floor / (1 + np.square(grid.centres.reshape(-1, 2)[cells] - middle).sum(axis=1))
        return np.asarray(inside + leads / leads.sum() * metres / grid.resolution**2)

    def _prior(self) -> tuple[Floats, Floats]:
        """That of the map alone, and the sum of its squares in each cell."""
        if self._priors is None:
            weights = prior(self.region, self._layers, self.config)
            self._priors = weights, np.einsum("xyz,xyz->xy", weights, weights)
        return self._priors

    def _boxes(self, places: Sequence[tuple[Floats, float]]) -> list[tuple[slice, ...]]:
        return [self.region.box(position - error, position + error) for position, error in places]

    def _no_evidence(self) -> Evidence:
        return Evidence(self.region, self.target, self.config, self._exposure(), self._MISSES_ONLY)

    def _exposure(self) -> Floats:
        hidden = 1 - np.array(self.config.belief.exposure, float)
        return np.asarray(1 - hidden * (UNSHOWN_COVER if self.surfaces else 1))
