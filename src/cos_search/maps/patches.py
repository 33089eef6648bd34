"""The floor in patches of about a square metre, and how far a walk is between them."""

import numpy as np
from scipy.sparse import csr_array

from cos_search.arrays import Floats, Ints
from cos_search.jit import kernel
from cos_search.maps.cells import parts_of
from cos_search.maps.grid import Grid
from cos_search.maps.walks import Earlier, walks_within

# Metres along a patch's side, and the longest walk that is measured.
SIDE, LONGEST = 1.0, 12.0
# A walk this many metres longer than the straight line only goes round furniture, and not a wall.
DETOUR = 2.0


class Patches:
    """Each is a connected part of a square, so that none lies on both sides of a wall.

    Walks that come by no change are taken over from the patches of an `earlier` edition of the map.
    """

    def __init__(self, grid: Grid, earlier: "Patches | None" = None) -> None:
        self._grid = grid
        x, y = np.floor(grid.waypoints / SIDE).astype(np.int64).T
        self.of_waypoint: Ints = parts_of(grid.ahead, (x << 32) + y)
        counts = np.bincount(self.of_waypoint)
        sums = [np.bincount(self.of_waypoint, along) for along in grid.waypoints.T]
        self.centres: Floats = np.column_stack(sums) / counts[:, None]
        self.of_cell: Ints = self.of_waypoint[grid.waypoint_by_cell]
        """(nx, ny) the patch nearest to each cell."""
        self._links: csr_array = self._join()
        before = None
        if earlier is not None:
            before = Earlier(earlier._links, earlier.walks, self._numbers_of(earlier))
        self.walks: csr_array = walks_within(LONGEST, self._links, before)
        """(P, P) metres. A pair that is farther apart than `LONGEST` has no entry."""

    def facing(self, places: Floats, eyes: Floats) -> Ints:
        """The first patch on the way from each (x, y) to the camera that saw it.

        The nearest one may be behind the wall that a piece of furniture stands against.
        """
        grid = self._grid
        along = np.linspace(0, 1, 32)[:, None, None]
        cells = ((places + along * (eyes - places) - grid.origin) // grid.resolution).astype(int)
        x, y = np.moveaxis(cells.clip(0, np.subtract(grid.shape, 1)), -1, 0)
        arrived = grid.traversable[x, y]
        arrived[-1] = True
        first = arrived.argmax(axis=0), np.arange(len(places))
        return np.asarray(self.of_cell[x[first], y[first]])

    def beyond_detour(self, patch: int) -> Floats:
        """(P,) the least distance at which a place by each patch counts from one by this one."""
        metres = np.full(len(self.centres), np.inf)
        row = slice(*self.walks.indptr[patch : patch + 2])
        metres[self.walks.indices[row]] = self.walks.data[row] - DETOUR
        return metres

    def _join(self) -> csr_array:
        """(P, P) metres between the patches that a step joins."""
        count = len(self.centres)
        codes = np.sort(_crossings(np.asarray(self._grid.ahead, np.int32), self.of_waypoint, count))
        one, other = np.divmod(codes[np.diff(codes, prepend=-1) > 0], count)
        lengths = np.linalg.norm(self.centres[one] - self.centres[other], axis=1)
        starts = np.searchsorted(one, np.arange(count + 1))
        return csr_array((lengths, other, starts), (count, count))

    def _numbers_of(self, earlier: "Patches") -> Ints:
        """For each of its patches the one that has the same centre now, or -1."""
        now, before = self.centres @ (1, 1j), earlier.centres @ (1, 1j)
        order = np.argsort(now)
        numbers = order[np.searchsorted(now[order], before).clip(max=len(now) - 1)]
        numbers[now[numbers] != before] = -1
        # Rows of walks are copied as they are, so the patches that count must keep their order.
        highest = np.maximum.accumulate(np.append(-1, numbers))[:-1]
        return np.where(numbers > highest, numbers, -1)


@kernel
def _crossings(ahead: Ints, patches: Ints, count: int) -> Ints:
    """For each step between two patches, the first's number times `count` plus the second's."""
    codes, size = np.empty(ahead.size, np.int64), 0
    for waypoint in range(len(ahead)):
        for heading in range(ahead.shape[1]):
            other = ahead[waypoint, heading]
            if other >= 0 and patches[other] != patches[waypoint]:
                codes[size] = patches[waypoint] * count + patches[other]
                size += 1
    return codes[:size]
