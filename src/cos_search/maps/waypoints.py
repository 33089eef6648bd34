"""One place to stand in each cell, and the steps between them, so that doorways stay open."""

import numpy as np

from cos_search.arrays import Bools, Floats, Ints
from cos_search.maps.cells import neighbours
from cos_search.maps.clearance import Clearance
from cos_search.models.actions import OFFSETS

CELL = 0.25
# A waypoint leaves the centre of its cell to gain up to this many metres beyond the robot's radius.
ELBOW_ROOM = 0.1
# Places tried in each cell to open a doorway.
MAX_TRIALS = 32
_OPPOSITE = np.array([list(OFFSETS).index((-dx, -dy)) for dx, dy in OFFSETS])


def cells_of(points: Floats) -> Ints:
    """The cell of each (x, y), counted from the origin of the map frame."""
    return np.floor(points / CELL + 1e-6).astype(int)


class Waypoints:
    """The `traversable`, `points` and `ahead` of `shape` cells from cell `first` on."""

    def __init__(self, clearance: Clearance, reachable: Bools, first: Ints, shape: Ints) -> None:
        self._clearance = clearance
        self._enough = clearance.radius + max(ELBOW_ROOM, clearance.resolution)
        centres = (first + np.indices(tuple(shape)).reshape(2, -1).T + 0.5) * CELL
        roomy = reachable[tuple(clearance.pixels(centres).T)]
        roomy &= clearance.at(centres) >= self._enough - 1e-6

        # Only pixels near an obstacle can be in a cell whose centre has no room.
        near = clearance.metres < self._enough + CELL + clearance.resolution
        pixels = np.argwhere(reachable & near)
        places = clearance.points(pixels)
        cells = np.ravel_multi_index(tuple((cells_of(places) - first).T), tuple(shape))
        offsets = np.clip(places - centres[cells], -0.4999 * CELL, 0.4999 * CELL)
        room = np.minimum(clearance.metres[tuple(pixels.T)], self._enough)
        merit = np.round(room - 0.1 * np.linalg.norm(offsets, axis=1), 5)
        order = np.lexsort((-merit, cells))
        tight, best = np.unique(cells[order], return_index=True)
        places = (centres[cells] + offsets)[order]
        centres[tight] = np.where(roomy[tight, None], centres[tight], places[best])

        traversable = roomy.copy()
        traversable[tight] = True
        owners = (np.cumsum(traversable) - 1)[cells]
        self._places, self._owners = places, owners[order]
        self.traversable: Bools = traversable.reshape(shape)
        self.points: Floats = centres[traversable]
        self._around = neighbours(self.traversable)
        self.ahead: Ints = np.full_like(self._around, -1)
        self._link(*np.nonzero(self._around > np.arange(len(self.points))[:, None]))

        touching = _touching(pixels, owners)
        for one, other in touching[~self._joined(touching)]:
            if not self._joined(np.array([[one, other]]))[0]:
                self._open(one, other)

    def _link(self, waypoints: Ints, headings: Ints) -> None:
        others = self._around[waypoints, headings]
        passable = self._clearance.passable(self.points[waypoints], self.points[others])
        self.ahead[waypoints, headings] = np.where(passable, others, -1)
        self.ahead[others, _OPPOSITE[headings]] = np.where(passable, waypoints, -1)

    def _joined(self, pairs: Ints) -> Bools:
        """Whether one or two steps lead from one waypoint of each pair to the other."""
        one, other = self.ahead[pairs[:, 0]], self.ahead[pairs[:, 1]]
        shared = ((one[:, :, None] == other[:, None]) & (other[:, None] >= 0)).any(axis=(1, 2))
        return np.asarray(shared | (one == pairs[:, 1:]).any(axis=1))

    def _open(self, one: int, other: int) -> None:
        """Move two waypoints within their cells so that they join, and cut no neighbour off."""
        pair = np.array([one, other])
        ring = np.setdiff1d(self._around[pair], [-1, one, other])
        adjacent = (self.ahead[ring][:, :, None] == ring).any(axis=1)
        together = np.linalg.matrix_power(adjacent | np.eye(len(ring), dtype=bool), len(ring))
        needed = together[np.isin(ring, self.ahead[pair])].any(axis=0)

        trials, reached = [], []
        for waypoint in pair:
            start, stop = np.searchsorted(self._owners, [waypoint, waypoint + 1])
            picks = np.linspace(start, stop - 1, min(stop - start, MAX_TRIALS)).astype(int)
            trials.append(np.vstack([self.points[waypoint], self._places[picks]]))
            beside = np.isin(ring, self._around[waypoint])
            reached.append(self._passable(trials[-1], self.points[ring[beside]]) @ together[beside])
        works = self._passable(*trials) | (reached[0] @ reached[1].T)
        works &= (reached[0][:, None] | reached[1])[:, :, needed].all(axis=2)
        if works.any():
            # Trials come best first, after the place where the waypoint is now.
            choices = np.argwhere(works)
            first, second = choices[choices.sum(axis=1).argmin()]
            self.points[pair] = trials[0][first], trials[1][second]
            rows, headings = np.nonzero(self._around[pair] >= 0)
            self._link(pair[rows], headings)

    def _passable(self, starts: Floats, ends: Floats) -> Bools:
        """(starts, ends) whether the robot can drive straight from each to each."""
        every = np.repeat(starts, len(ends), axis=0), np.tile(ends, (len(starts), 1))
        return self._clearance.passable(*every).reshape(len(starts), len(ends))


def _touching(pixels: Ints, owners: Ints) -> Ints:
    """The pairs of waypoints that own two pixels side by side. `pixels` is in row order."""
    stride, count = pixels[:, 1].max() + 2, owners.max() + 1
    keys = pixels[:, 0] * stride + pixels[:, 1]
    codes = []
    for step in (1, stride):
        beside = np.minimum(np.searchsorted(keys, keys + step), len(keys) - 1)
        crossing = (keys[beside] == keys + step) & (owners != owners[beside])
        codes.append(owners[crossing] * count + owners[beside[crossing]])
    return np.stack(np.divmod(np.unique(np.concatenate(codes)), count), axis=1)
