"""The unexplored space of a growing map, and the frontiers that lead into it.

Space is unexplored if the robot could drive there, were every unknown pixel free. So the inside of
a sofa's outline is not, and nor is what lies behind a gap in a wall that is too narrow to pass.
"""

import math

import numpy as np
from scipy import ndimage

from cos_search.arrays import Bools, Floats, Ints
from cos_search.jit import inline, kernel
from cos_search.maps.cells import MARGIN
from cos_search.maps.grid import Grid
from cos_search.maps.walls import FREE, OCCUPIED, UNKNOWN, Walls, pixel_at

# Square metres. Less unknown floor than this is a speck, or the shadow of a chair.
LEAST_AREA = 0.5
# Metres. The centres of two adjacent cells cannot both be this far from a wall between them.
LEAST_RADIUS = 0.15


class Frontiers:
    """Each unexplored cell is entered through one doorstep, the first cell past a waypoint.

    No way leads in by a `closed` doorstep, or through a `solid` cell. A finished map has none.
    """

    def __init__(self, grid: Grid, closed: Bools | None = None, solid: Bools | None = None) -> None:
        self.depth: Floats = np.zeros(grid.shape)
        """(nx, ny) metres from the known floor to each unexplored cell, and 0 for any other."""
        ways: Ints = np.zeros((0, 3), np.int64)
        contents: Bools = np.zeros((0, 2), bool)
        if grid.growth is not None:
            closed, solid = (
                np.zeros(grid.shape, bool) if m is None else m for m in (closed, solid)
            )
            radius = max(grid.growth.robot_radius, LEAST_RADIUS)
            layout = float(grid.origin[0]), float(grid.origin[1]), float(grid.resolution)
            floor = grid.traversable, grid.waypoints, closed, solid
            ways, contents = _flood(self.depth, floor, layout, grid.growth.floor, float(radius))
            parts = ndimage.label(self.depth > 0)[0].ravel()[ways[:, 0]]
            kept = np.bincount(parts, contents[:, 0])[parts] * grid.resolution**2 >= LEAST_AREA
            self.depth.ravel()[ways[~kept, 0]] = 0
            ways, contents = ways[kept], contents[kept]
        self.cells: Ints = ways[:, 0]
        """(U,) the unexplored cells, as indices into the flattened grid."""
        self.doorsteps: Ints = ways[:, 1]
        """(U,) the same for the doorstep of each."""
        self.waypoints: Ints = ways[:, 2]
        """(U,) the waypoint before that doorstep."""
        self.glimpsed: Bools = contents[:, 1]
        """(U,) whether the map has any free pixel in it."""
        doorsteps = np.zeros(grid.shape, bool)
        doorsteps.ravel()[self.doorsteps] = True
        runs = ndimage.label(doorsteps, np.ones((3, 3)))[0].ravel()
        self.widths: Floats = np.bincount(runs)[runs[self.doorsteps]] * grid.resolution
        """(U,) metres of doorsteps side by side in the frontier that leads to it."""

    @property
    def mouths(self) -> Ints:
        """The waypoints that border unexplored space."""
        return np.unique(self.waypoints)


@inline
def _fits(floor: Walls, x: float, y: float, radius: float) -> bool:
    u, v = (x - floor.x) / floor.resolution - 0.5, (y - floor.y) / floor.resolution - 0.5
    reach, (width, height) = max(radius / floor.resolution, 0.75), floor.pixels.shape
    for column in range(max(math.ceil(u - reach), 0), min(math.floor(u + reach) + 1, width)):
        for row in range(max(math.ceil(v - reach), 0), min(math.floor(v + reach) + 1, height)):
            if floor.pixels[column, row] == OCCUPIED and math.hypot(column - u, row - v) < reach:
                return False
    return True


@inline
def _has_free(floor: Walls, x: float, y: float, size: float) -> bool:
    reach = int(size / 2 / floor.resolution)
    for i in range(-reach, reach + 1):
        for j in range(-reach, reach + 1):
            if pixel_at(floor, x + i * floor.resolution, y + j * floor.resolution) == FREE:
                return True
    return False


@kernel
def _flood(
    depth: Floats,
    known: tuple[Bools, Floats, Bools, Bools],
    layout: tuple[float, float, float],
    floor: Walls,
    radius: float,
) -> tuple[Ints, Bools]:
    """Breadth first from every waypoint. It gives rows of cell, doorstep and waypoint, and for
    each cell whether its centre is unknown and whether it has a free pixel.
    """
    (traversable, waypoints, closed, solid), (left, bottom, size) = known, layout
    nx, ny = traversable.shape
    ways, tried = np.empty((nx * ny, 3), np.int64), traversable | solid
    contents, count = np.zeros((nx * ny, 2), np.bool_), 0
    for cell in np.flatnonzero(traversable):
        ways[count], count = (cell, -1, count), count + 1
    head = 0
    while head < count:
        (cell, doorstep, waypoint), head = ways[head], head + 1
        metres = depth[cell // ny, cell % ny] + size
        for di, dj in ((1, 0), (0, 1), (-1, 0), (0, -1)):
            i, j = cell // ny + di, cell % ny + dj
            if metres > MARGIN or not (0 <= i < nx and 0 <= j < ny) or tried[i, j]:
                continue
            x, y = left + (i + 0.5) * size, bottom + (j + 0.5) * size
            x0, y0 = x - di * size, y - dj * size
            if doorstep < 0:
                x0, y0 = waypoints[waypoint]
            if (doorstep < 0 and closed[i, j]) or not _fits(
                floor, (x0 + x) / 2, (y0 + y) / 2, radius
            ):
                continue
            tried[i, j] = True
            if _fits(floor, x, y, radius):
                ways[count] = i * ny + j, i * ny + j if doorstep < 0 else doorstep, waypoint
                depth[i, j], contents[count, 0] = metres, pixel_at(floor, x, y) == UNKNOWN
                contents[count, 1] = _has_free(floor, x, y, size)
                count += 1
    return ways[len(waypoints) : count].copy(), contents[len(waypoints) : count].copy()
