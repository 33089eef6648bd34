"""The robot's viewpoints, and the primitive moves between them.

A viewpoint is numbered (waypoint * 8 + heading) * tilts + tilt.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csgraph, csr_array

from cos_search.arrays import Floats, Ints
from cos_search.jit import inline, kernel
from cos_search.maps.grid import Grid
from cos_search.maps.viewsheds import Viewsheds
from cos_search.models.actions import HEADINGS, MOVES, TURN, Action, heading_of
from cos_search.models.camera import Camera
from cos_search.models.geometry import Pose, wrap_angle

MOVE_COUNT = len(MOVES)
# Metres. Near walls, waypoints can be closer together than a robot can tell apart.
CLOSE_CALL = 0.08
# In waypoints.
LARGEST_ROOM = 1000


@dataclass(frozen=True)
class Viewpoint:
    """The three parts of a viewpoint's number."""

    waypoint: int
    heading: int
    tilt: int


class Lattice:
    """One search's own copy of the grid's connections, in which blocked ones can be closed."""

    def __init__(self, grid: Grid, camera: Camera, travel_cost: float) -> None:
        self.grid, self.travel_cost = grid, travel_cost
        self.is_large = len(grid.waypoints) > LARGEST_ROOM
        self.is_mapped = bool(grid.walls.pixels.size)
        self.viewsheds = Viewsheds(grid.walls)
        self.pitches = np.array(camera.pitches)
        self.tilts = len(self.pitches)
        self.ahead = grid.ahead.astype(np.int64)
        self.ahead_cost: Floats = 1 + travel_cost * _step_lengths(grid.waypoints, self.ahead)
        """(S, 8) the cost of each MoveAhead, in steps. Any other move costs 1."""
        self.move_cost = 1 + travel_cost * grid.resolution * (1 + math.sqrt(2)) / 2
        """That of a usual one, between straight and diagonal."""
        self._links: csr_array | None = None

    def number(self, waypoint: int, heading: int, tilt: int) -> int:
        """The viewpoint with these parts."""
        return (waypoint * HEADINGS + heading) * self.tilts + tilt

    def parts(self, view: int) -> Viewpoint:
        """The inverse of `number`."""
        state, tilt = divmod(int(view), self.tilts)
        return Viewpoint(*divmod(state, HEADINGS), tilt)

    def pose(self, view: int) -> Pose:
        """Where the camera is at a viewpoint."""
        parts = self.parts(view)
        x, y = self.grid.waypoints[parts.waypoint].tolist()
        return Pose(x, y, wrap_angle(parts.heading * TURN), float(self.pitches[parts.tilt]))

    def locate(self, pose: Pose, expected: int = -1) -> int:
        """The viewpoint nearest to a pose. The waypoint of an `expected` one wins a close call."""
        distance, nearest = self.grid.nearest_waypoints(np.array([pose.x, pose.y]))
        waypoint = int(nearest)
        if expected >= 0 and pose.distance_to(self.pose(expected)) < distance + CLOSE_CALL:
            waypoint = self.parts(expected).waypoint
        tilt = int(np.abs(self.pitches - pose.pitch).argmin())
        return self.number(waypoint, heading_of(pose.yaw), tilt)

    def locate_all(self, poses: Floats) -> Ints:
        """The viewpoints nearest to (V, 4) rows of x, y, yaw and pitch."""
        waypoints = self.grid.nearest_waypoints(poses[:, :2])[1]
        headings = np.rint(poses[:, 2] / TURN).astype(int) % HEADINGS
        tilts = np.abs(self.pitches - poses[:, 3:]).argmin(axis=1)
        return np.asarray((waypoints * HEADINGS + headings) * self.tilts + tilts)

    def successors(self, views: Ints) -> tuple[Ints, Floats]:
        """(V, 5) where each move leads, or -1 if it cannot be made, and what it costs."""
        return _successors(self.ahead, self.ahead_cost, self.tilts, views)

    def move_between(self, view: int, following: int) -> Action:
        """The move that leads from one viewpoint to an adjacent one."""
        return Action(self.successors(np.array([view]))[0][0].tolist().index(following))

    def close(self, views: Iterable[int]) -> None:
        """Forbid MoveAhead from these viewpoints, and allow it again from all others."""
        self.ahead, self._links = self.grid.ahead.astype(np.int64), None
        for parts in map(self.parts, views):
            if (beyond := self.ahead[parts.waypoint, parts.heading]) >= 0:
                self.ahead[parts.waypoint, parts.heading] = -1
                self.ahead[beyond, (parts.heading + HEADINGS // 2) % HEADINGS] = -1

    def costs_from(self, waypoints: Ints) -> Floats:
        """(n, S) the cost of driving from each of some waypoints to all others, turns aside."""
        if self._links is None:
            rows, headings = np.nonzero(self.ahead >= 0)
            ends = rows.astype(np.int32), self.ahead[rows, headings].astype(np.int32)
            shape = len(self.ahead), len(self.ahead)
            self._links = csr_array((self.ahead_cost[rows, headings], ends), shape)
        return np.asarray(csgraph.dijkstra(self._links, indices=waypoints))


@inline
def successor(ahead: Ints, tilts: int, view: int, move: int) -> int:
    """The viewpoint after the move with that `Action` value, or -1 if it cannot be made."""
    state, tilt = divmod(view, tilts)
    waypoint, heading = divmod(state, HEADINGS)
    if move == 0:
        waypoint = ahead[waypoint, heading]
    elif move <= 2:
        heading = (heading + (1 if move == 1 else -1)) % HEADINGS
    else:
        tilt += -1 if move == 3 else 1
    return (
        (waypoint * HEADINGS + heading) * tilts + tilt
        if waypoint >= 0 and 0 <= tilt < tilts
        else -1
    )


@kernel
def _step_lengths(waypoints: Floats, ahead: Ints) -> Floats:
    metres = np.empty(ahead.shape)
    for waypoint in range(len(ahead)):
        for heading in range(HEADINGS):
            other = ahead[waypoint, heading]
            dx = waypoints[other, 0] - waypoints[waypoint, 0]
            dy = waypoints[other, 1] - waypoints[waypoint, 1]
            metres[waypoint, heading] = math.sqrt(dx * dx + dy * dy)
    return metres


@kernel
def _successors(ahead: Ints, ahead_cost: Floats, tilts: int, views: Ints) -> tuple[Ints, Floats]:
    following = np.empty((len(views), MOVE_COUNT), np.int64)
    costs = np.ones((len(views), MOVE_COUNT))
    for row in range(len(views)):
        for move in range(MOVE_COUNT):
            following[row, move] = successor(ahead, tilts, views[row], move)
        waypoint, heading = divmod(views[row] // tilts, HEADINGS)
        costs[row, 0] = ahead_cost[waypoint, heading]
    return following, costs
