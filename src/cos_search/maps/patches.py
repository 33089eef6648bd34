"""The floor in patches of about a square metre, and how far a walk is between them."""

import numpy as np
from scipy.sparse import coo_array, csgraph, csr_array, vstack

from cos_search.arrays import Floats, Ints
from cos_search.maps.cells import parts_of
from cos_search.maps.grid import Grid

# Metres along a patch's side, and the longest walk that is measured.
SIDE, LONGEST = 1.0, 12.0
# A walk this many metres longer than the straight line only goes round furniture, and not a wall.
DETOUR = 2.0
# Walks are measured from so many patches at a time, which bounds the memory.
BATCH = 256


class Patches:
    """Each is a connected part of a square, so that none lies on both sides of a wall."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        squares = np.floor(grid.waypoints / SIDE)
        within = (squares[grid.ahead] == squares[:, None]).all(axis=2)
        self.of_waypoint: Ints = parts_of(np.where(within, grid.ahead, -1))
        counts = np.bincount(self.of_waypoint)
        sums = [np.bincount(self.of_waypoint, along) for along in grid.waypoints.T]
        self.centres: Floats = np.column_stack(sums) / counts[:, None]
        self.of_cell: Ints = self.of_waypoint[grid.nearest_waypoints(grid.centres)[1]]
        """(nx, ny) the patch nearest to each cell."""
        self.walks = self._walks()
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

    def _walks(self) -> csr_array:
        count, ahead = len(self.centres), self._grid.ahead
        waypoints, headings = np.nonzero(ahead >= 0)
        codes = np.unique(
            self.of_waypoint[waypoints].astype(int) * count
            + self.of_waypoint[ahead[waypoints, headings]]
        )
        one, other = (each.astype(np.int32) for each in np.divmod(codes, count))
        lengths = np.linalg.norm(self.centres[one] - self.centres[other], axis=1)
        links = coo_array((lengths, (one, other)), (count, count)).tocsr()
        batches = []
        for sources in np.array_split(np.arange(count), -(-count // BATCH)):
            metres = csgraph.dijkstra(links, indices=sources, limit=LONGEST)
            # A sparse table would drop a patch's 0 to itself.
            batches.append(csr_array(np.where(np.isfinite(metres), metres + 1e-6, 0)))
        return csr_array(vstack(batches))
