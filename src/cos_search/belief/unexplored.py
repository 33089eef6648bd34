"""How much home may lie behind the frontiers of a growing map.

A frontier opens when the laser gets a look past it. One that stays shut after the robot has faced
it from close by, as beside black furniture or once SLAM has stopped, is given up.
"""

import math

import numpy as np

from cos_search.arrays import Bools, Floats, Ints
from cos_search.belief.snapshot import FRONTIER_REACH
from cos_search.belief.views import View
from cos_search.jit import kernel
from cos_search.maps.displacement import MapChange
from cos_search.maps.frontiers import Frontiers
from cos_search.maps.grid import Grid
from cos_search.maps.walls import Walls, in_sight

# The chance that a wholly unknown cell is floor, by the metres of frontier that lead to it. A
# narrow one is mostly a piece of wall that the laser has not hit. Measured in the training houses.
FLOOR_BEHIND = (0.5, 1.0), (0.12, 0.45)
# For each cell of floor that frontiers lead to, there are so many in all, as rooms lead to rooms.
FARTHER = 2.0
# Each close look at a frontier leaves this share of its weight, and so many give it up.
STILL_SHUT, TRIES = 0.7, 6
# SLAM draws its map some seconds late, so a frontier is given this many more views to open in.
GRACE = 30


class Unexplored:
    """The frontiers of the newest map, less those that would not open."""

    def __init__(self, grid: Grid) -> None:
        self._tries: Ints = np.zeros(grid.shape, np.int64)
        self._deadlines: Floats = np.full(grid.shape, np.inf)
        self._views = 0
        self._solid: Bools | None = None
        self._lay_out(grid)

    def take_up(self, change: MapChange, solid: Bools | None) -> None:
        """Go on with a new edition of the map. Depth may show `solid` what the laser has missed."""
        self._solid = solid
        self._tries = change.carry(self._tries)
        self._deadlines = change.carry(self._deadlines, np.inf)
        self._lay_out(change.new)

    def add(self, view: View) -> None:
        """Take in a view."""
        self._views += 1
        if not len(self._doorsteps):
            return
        grid, eye = self._grid, view.camera.eye(view.pose)
        places = grid.centres.reshape(-1, 2)[self._doorsteps]
        # A little more than the planner counts on, or it could ask for looks that never count.
        sector = eye.yaw, math.radians(view.camera.hfov_deg) * 0.6, FRONTIER_REACH + grid.resolution
        faced = self._doorsteps[_faced(places, float(eye.x), float(eye.y), sector, grid.walls)]
        tries, deadlines = self._tries.ravel(), self._deadlines.ravel()
        tries[faced] += 1
        deadlines[faced[tries[faced] == TRIES]] = self._views + GRACE
        if deadlines[self._doorsteps].min() <= self._views:
            self._lay_out(grid)

    def floor(self) -> Floats:
        """(U,) for each of the frontiers' cells, how many cells of floor it stands for."""
        frontiers = self.frontiers
        chances = np.where(frontiers.glimpsed, 1, np.interp(frontiers.widths, *FLOOR_BEHIND))
        tries = np.minimum(self._tries.ravel()[frontiers.doorsteps], 4 * TRIES)
        return np.asarray(FARTHER * chances * STILL_SHUT**tries)

    def _lay_out(self, grid: Grid) -> None:
        self._grid = grid
        self.frontiers = Frontiers(grid, self._deadlines <= self._views, self._solid)
        self._doorsteps = np.unique(self.frontiers.doorsteps)


@kernel
def _faced(
    places: Floats, x: float, y: float, sector: tuple[float, float, float], walls: Walls
) -> Ints:
    (yaw, half_angle, reach), faced = sector, np.zeros(len(places), np.bool_)
    for n in range(len(places)):
        dx, dy = places[n, 0] - x, places[n, 1] - y
        if math.hypot(dx, dy) <= reach:
            ahead = math.cos(math.atan2(dy, dx) - yaw) >= math.cos(half_angle)
            faced[n] = ahead and in_sight(walls, x, y, places[n, 0], places[n, 1])
    return np.flatnonzero(faced)
