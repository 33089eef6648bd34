"""The grid, for an instance of the target that no view has reported.

It is b(x) ∝ prior(x) · landmarks(x) · L(x), where L is the chance of having gone unreported. The
prior comes from the target's usual heights and the map, and from surfaces once depth shows them.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cos_search.arrays import Bools, Floats, Ints
from cos_search.belief.evidence import Evidence
from cos_search.belief.levelling import levelled
from cos_search.belief.neighbourhood import Neighbourhood
from cos_search.belief.objects import ObjectList
from cos_search.belief.occlusion import Occlusion
from cos_search.belief.prior import by_height, prior
from cos_search.belief.room_landmarks import RoomLandmarks
from cos_search.belief.surfaces import Surfaces
from cos_search.belief.track_evidence import MOVED
from cos_search.belief.views import View
from cos_search.belief.visible_region import VisibleRegion, visible_region
from cos_search.config import Config
from cos_search.maps.grid import Grid
from cos_search.maps.region import Region
from cos_search.models.correlation import Correlation
from cos_search.names import canonical

# Depth shows most of what can hide an object, and leaves this share of the chance of that.
UNSHOWN_COVER = 0.15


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


class UnseenGrid:
    """The evidence on one map. It starts from weighted `remembered` views."""

    _MISSES_ONLY = True
    """The target's reports go to the list of objects."""

    def __init__(
        self,
        grid: Grid,
        target: str,
        config: Config,
        correlations: Mapping[str, Correlation],
        remembered: Sequence[tuple[View, float]],
        objects: ObjectList,
    ) -> None:
        self.target, self.config = target, config
        self.region = region = Region(grid, config.belief.layers, config.belief.layer_height)
        self.landmarks: Neighbourhood | RoomLandmarks
        if correlations and grid.walls.pixels.size and config.belief.update == "exact":
            self.landmarks = Neighbourhood(grid, correlations, config, objects)
        else:
            self.landmarks = RoomLandmarks(region, correlations, config)
        self.surfaces: Surfaces | None = None
        """From the first view that has depth."""
        self.shown: Bools = np.zeros(grid.shape, bool)
        """The cells that some view has had in sight."""
        self._evidence = self._no_evidence()
        self._occlusion = Occlusion(region)
        self._layers = by_height(region, target, config)
        self._prior = prior(region, self._layers, config)
        self._allowed: Bools = np.ones(grid.shape, bool)
        self._cached: _Grids | None = None

        self._unseen_before: Floats | None = None
        for age, (view, weight) in enumerate(remembered):
            self.count(-1 - age, view, weight)
        if remembered:
            missed = np.exp(self._evidence.log_likelihood)
            self._unseen_before = (1 - MOVED) * missed + MOVED
            self._evidence = self._no_evidence()

    def confine(self, cells: Bools) -> None:
        """Take the target to be in these (nx, ny) cells."""
        self._allowed, self._cached = cells, None

    def expected(self) -> Floats:
        """(nx, ny, layers) given a target, the chance that it is there, before any miss."""
        return self._grids().expected

    def unmissed(self) -> Floats:
        """`unseen` by this search's views alone, without the remembered ones."""
        return self._grids().unmissed

    def unseen(self) -> Floats:
        """(nx, ny, layers) given a target, the chance that it is there and has gone unreported."""
        return self._grids().unseen

    def plausibility(self, places: Sequence[tuple[Floats, float]]) -> Floats:
        """For each position and its error, how much likelier than usual the prior finds it."""
        context = self._grids().context
        usual = float(np.vdot(context, self._prior_squares))
        boxes = self._boxes(places)
        means = [(self._prior[box] * context[box[:2]][..., None]).mean() for box in boxes]
        return np.asarray(np.divide(means, usual))

    def densities(self, places: Sequence[tuple[Floats, float]]) -> Floats:
        """For each position and its error, `expected` there for each cubic metre."""
        means = [self.expected()[box].mean() for box in self._boxes(places)]
        return np.asarray(np.divide(means, self.region.voxel.prod()))

    def exposure(self, voxels: Ints) -> Floats:
        """(K, ASPECTS) the chance that a target in each of (K, 3) voxels can be seen."""
        return self._evidence.exposure(voxels)

    def unoccluded(self, voxels: Ints) -> Floats:
        """(K, ASPECTS) a factor on that, for the sides from which depth has found them hidden."""
        return self._occlusion.unoccluded(voxels)

    def count(self, index: int, view: View, weight: float = 1.0) -> None:
        """Take in view number `index`."""
        self._cached = None
        if view.blind:
            return
        view = levelled(view, self.config.detector.input_width)
        if view.depth is not None:
            if self.surfaces is None:
                self.surfaces = Surfaces(self.region)
                self._evidence.set_exposure(self._exposure())
            self.surfaces.add(view)
        seen = self._visible_region(view)
        self.shown[seen.x0 :, seen.y0 :][: len(seen.dx), : len(seen.dy)] |= seen.shown
        self._evidence.count(index, view, seen, weight)
        self.landmarks.count(index, view, seen, weight)
        # A view that saw the target and could not place it should put the planner off no side.
        if view.depth is not None and canonical(self.target) not in view.unplaced:
            self._occlusion.add(seen)

    def recount(self, index: int, counted: View, view: View) -> None:
        """Put a view with further frames in the place of what was counted of it."""
        if counted.blind:
            self.count(index, view)
            return
        self._cached = None
        for rolled, weight in (counted, -1.0), (view, 1.0):
            each = levelled(rolled, self.config.detector.input_width)
            seen = self._visible_region(each)
            self._evidence.count(index, each, seen, weight)
            self.landmarks.count(index, each, seen, weight)

    def _grids(self) -> _Grids:
        """Landmarks say where the target would be, and are not taken to say whether it is there."""
        if self._cached is None or self._cached.revision != self.landmarks.revision:
            surfaces = self.surfaces
            factor = self.landmarks.log_factor(surfaces.seen_from if surfaces else None)
            factor = np.where(self._allowed, factor, -np.inf)
            context = np.exp(np.maximum(factor - factor.max(), -300)) * self._allowed
            expected = surfaces.voxels * self._layers if surfaces else self._prior.copy()
            expected *= context[:, :, None]
            expected /= expected.sum()
            evidence = self._evidence.log_likelihood
            # A view is undone with the weights that surfaces have now, which may overshoot.
            top = 0.0 if self._MISSES_ONLY else max(evidence.max(), 0)
            unmissed = expected * np.exp(np.clip(evidence - top, -300, 0))
            unseen = unmissed if self._unseen_before is None else unmissed * self._unseen_before
            self._cached = _Grids(self.landmarks.revision, context, expected, unmissed, unseen)
        return self._cached

    @cached_property
    def _prior_squares(self) -> Floats:
        return np.asarray(np.einsum("xyz,xyz->xy", self._prior, self._prior))

    def _boxes(self, places: Sequence[tuple[Floats, float]]) -> list[tuple[slice, ...]]:
        return [self.region.box(position - error, position + error) for position, error in places]

    def _no_evidence(self) -> Evidence:
        return Evidence(self.region, self.target, self.config, self._exposure(), self._MISSES_ONLY)

    def _exposure(self) -> Floats:
        hidden = 1 - np.array(self.config.belief.exposure, float)
        return np.asarray(1 - hidden * (UNSHOWN_COVER if self.surfaces else 1))

    def _visible_region(self, view: View) -> VisibleRegion:
        reach = max(self._evidence.reach(view), self.landmarks.reach(view))
        return visible_region(
            self.region, view, reach, self.surfaces.octants if self.surfaces else None
        )
