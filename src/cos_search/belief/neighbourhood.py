"""What landmarks say of the target in a building, where a class has any number of instances.

The target's weight at x is the product over classes of g(D), where D is the distance from x to the
nearest instance, round any wall. Instances that have been seen are there with their own chances.
Others fall at random on the floor that has not been seen, as a Poisson process. So

    P(D > r) = exp(-density * unseen floor within r) * product over seen ones within r of (1 - p)

and the factor of a class is the mean of g(D). A landmark that is never seen has nowhere to hide but
floor that the robot can drive on, and one that is reported falsely fades with its chance.
"""

import math
from collections.abc import Mapping
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from cos_search.arrays import Floats, Ints
from cos_search.belief.objects import ObjectList
from cos_search.belief.space import SeenSpace
from cos_search.belief.views import View
from cos_search.belief.visible_region import VisibleRegion
from cos_search.config import Config
from cos_search.jit import kernel
from cos_search.maps.displacement import MapChange
from cos_search.models.correlation import Correlation, Curve
from cos_search.models.detection import FALLOFF_REACH, detection_chance
from cos_search.names import canonical

# Metres. g is taken to be straight between these distances, and level past the last.
RINGS = np.array([0, 0.5, 1, 1.5, 2.25, 3, 4, 5, 6.5, 8, 10])
# Square metres that a robot can stand on in a usual home, for which a curve counts its instances.
HOME = 80.0
# Once a home's usual instances have been seen, this share of them is still expected.
FURTHER = 0.25
# A reported landmark less likely than this is left out.
FAINT = 0.1
# The odds that this home is unlike those that the correlations were learned in.
UNLIKE_HOME = 0.1


class Neighbourhood:
    """The correlations of one target, laid over a map."""

    def __init__(
        self,
        space: SeenSpace,
        correlations: Mapping[str, Correlation],
        config: Config,
        objects: ObjectList,
    ) -> None:
        self._space, self._objects, self._config = space, objects, config
        self._correlations, self._names = correlations, list(correlations)
        rates = [config.rates(name) for name in correlations]
        exposure = float(np.mean(config.belief.exposure))
        self._sensing = np.array([(each.tp * exposure, each.range) for each in rates])
        self._usual = np.array([getattr(each, "instances", 1.0) for each in correlations.values()])
        self._missed: Floats = np.ones((*space.region.grid.shape, len(rates)))
        self._lay_out()

    def take_up(self, change: MapChange) -> None:
        """Go on with the new edition of the map that the space has taken up."""
        self._missed = change.carry(self._missed, 1)
        self._lay_out()

    def _lay_out(self) -> None:
        """Unexplored floor counts as lying at its frontier."""
        grid, patches = self._space.region.grid, self._space.patches
        unexplored, count = self._space.unexplored, len(grid.waypoints)
        self._floor = np.append(np.flatnonzero(grid.traversable), unexplored.frontiers.cells)
        waypoints = np.append(np.arange(count), unexplored.frontiers.waypoints)
        cells = np.append(np.ones(count), unexplored.floor())
        entries = patches.of_waypoint[waypoints], np.arange(len(cells))
        self._areas = csr_array((cells * grid.resolution**2, entries))
        self._area = float(cells.sum()) * grid.resolution**2
        self._home = min(self._area, HOME)
        floor = self._within_rings(self._areas @ np.ones((len(cells), 1)))[:, 0].mean(axis=0)
        self._lifts = np.array([self._lift(each, floor) for each in self._correlations.values()])

    @property
    def revision(self) -> int:
        """Rises when the factor may have changed without a `count`, as by a repeated frame."""
        return self._objects.revision

    def reach(self, view: View) -> float:
        """Metres from the camera within which a view tells of a landmark."""
        return float(self._sensing[:, 1].max()) + FALLOFF_REACH

    def count(self, index: int, view: View, seen: VisibleRegion, weight: float) -> None:
        """Take in a view's misses, or with a negative weight undo that."""
        placed = np.array([canonical(name) not in view.unplaced for name in self._names])
        _miss(self._missed, seen, self._sensing, placed * float(weight))

    def log_factor(self) -> Floats:
        """(nx, ny) the log of the product of the classes' factors."""
        grid, patches, access = self._space.region.grid, self._space.patches, self._space.access()
        missed = self._missed.reshape(-1, len(self._names))[self._floor]
        unseen = self._within_rings(self._areas @ missed)
        total = np.zeros(grid.shape)
        sightings = [self._objects.sightings(name, FAINT) for name in self._names]
        seen = np.concatenate(sightings)
        beside = patches.facing(seen[:, :2], seen[:, 2:4])
        walks = np.reshape([patches.beyond_detour(each) for each in beside], (-1, len(unseen)))
        ends = np.cumsum([0, *map(len, sightings)])
        for column, (first, last) in enumerate(pairwise(ends)):
            chances = seen[first:last, 4].copy()
            expected = self._usual[column] * self._area / self._home
            density = self._usual[column] / self._home * max(1 - chances.sum() / expected, FURTHER)
            instances = seen[first:last, :2].copy(), chances, walks[first:last]
            none_within = np.exp(-density * unseen[:, column])
            _add_class(total, grid.centres, access, self._lifts[column], none_within, instances)
        lift = np.exp(total - total.max())
        return np.asarray(np.log(lift + UNLIKE_HOME * lift[grid.traversable].mean()))

    def draw(self, targets: Floats, rng: np.random.Generator) -> tuple[tuple[str, ...], Floats]:
        """In a building the planner looks ahead to no landmark."""
        return (), np.empty((len(targets), 0, 3))

    def _within_rings(self, areas: Floats) -> Floats:
        """(P, C, rings - 1) the sum of (P, C) areas up to the middle of each ring."""
        walks, middles = self._space.patches.walks, (RINGS[1:] + RINGS[:-1]) / 2
        return _ring_sums(walks.indptr, walks.indices, walks.data, areas, middles)

    def _lift(self, correlation: Correlation, floor: Floats) -> Floats:
        """g at `RINGS`. `floor` is the usual area within the middle of each ring."""
        weights = correlation.weight(RINGS)
        if isinstance(correlation, Curve):
            trust, instances = correlation.trust, correlation.instances
        else:
            trust, instances = self._config.belief.hint_trust, 1.0
        weights[-1] = correlation.weight(np.array(correlation.extent + 1.0))
        mean = weights @ np.diff(np.minimum(floor / self._home, 1), prepend=0, append=1)
        return np.asarray(1 - trust + trust * weights / max(mean * instances, 1e-3) + 1e-6)


@kernel
def _miss(missed: Floats, seen: VisibleRegion, sensing: Floats, weights: Floats) -> None:
    for i in range(len(seen.dx)):
        for j in range(len(seen.dy)):
            if seen.shown[i, j]:
                distance = math.hypot(seen.dx[i], seen.dy[j])
                for c in range(len(weights)):
                    chance = detection_chance(min(sensing[c, 0], 0.99), sensing[c, 1], distance)
                    missed[seen.x0 + i, seen.y0 + j, c] *= (1 - chance) ** weights[c]


@kernel
def _ring_sums(starts: Ints, others: Ints, metres: Floats, areas: Floats, radii: Floats) -> Floats:
    sums = np.zeros((len(areas), areas.shape[1], len(radii)))
    for patch in range(len(areas)):
        for entry in range(starts[patch], starts[patch + 1]):
            ring = 0
            while ring < len(radii) and radii[ring] < metres[entry]:
                ring += 1
            if ring < len(radii):
                for c in range(areas.shape[1]):
                    sums[patch, c, ring] += areas[others[entry], c]
        for c in range(areas.shape[1]):
            for ring in range(1, len(radii)):
                sums[patch, c, ring] += sums[patch, c, ring - 1]
    return sums


@kernel
def _add_class(
    total: Floats,
    centres: Floats,
    access: Ints,
    lift: Floats,
    none_within: Floats,
    instances: tuple[Floats, Floats, Floats],
) -> None:
    """E[g(D)] = g(0) + the sum over rings of g's rise across the ring, times P(D is past it)."""
    places, chances, walks = instances
    rises, beyond = np.diff(lift), np.empty(len(lift) - 1)
    if_none_seen = np.log(lift[0] + (none_within * rises).sum(axis=1))
    for x in range(total.shape[0]):
        for y in range(total.shape[1]):
            patch, near = access[x, y], False
            for n in range(len(chances)):
                if walks[n, patch] >= RINGS[-1]:
                    continue
                if not near:
                    near = True
                    for ring in range(len(beyond)):
                        beyond[ring] = none_within[patch, ring]
                dx, dy = centres[x, y, 0] - places[n, 0], centres[x, y, 1] - places[n, 1]
                distance = max(math.sqrt(dx * dx + dy * dy), walks[n, patch])
                for ring in range(len(beyond)):
                    inside = (RINGS[ring + 1] - distance) / (RINGS[ring + 1] - RINGS[ring])
                    beyond[ring] *= 1 - chances[n] * min(max(inside, 0.0), 1.0)
            if near:
                factor = lift[0]
                for ring in range(len(beyond)):
                    factor += rises[ring] * beyond[ring]
                total[x, y] += math.log(factor)
            else:
                total[x, y] += if_none_seen[patch]
