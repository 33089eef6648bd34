"""Telling from failed drives which part of a building is cut off, as by a shut door."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csgraph, csr_matrix

from cos_search.arrays import Bools, Floats, Ints
from cos_search.maps.grid import Grid
from cos_search.models.geometry import Pose
from cos_search.planning.blockages import back_off

# Metres. Nav2's planners fail only if they can get no nearer to a goal than this.
PLANNER_TOLERANCE = 0.5
# Metres past a narrow place at which a goal tests whether that is shut.
PROBE_DEPTH = 2 * PLANNER_TOLERANCE
# In goals, the first time. A door is slower to open than a passer-by is to pass.
CLOSURE = int(back_off(1))


def beyond_narrowest(ahead: Ints, open_side: Bools, shut_side: Bools) -> Bools:
    """(S,) the far side of the fewest links that part two sets of waypoints: a minimum cut.

    Of equal cuts it is the one nearest to `open_side`.
    """
    count = len(ahead)
    # Each set becomes one node, at the end.
    node = np.where(open_side, count, np.where(shut_side, count + 1, np.arange(count)))
    links = _links(ahead, node, count + 2)
    spare = links - csgraph.maximum_flow(links, count, count + 1).flow
    spare.eliminate_zeros()
    reached = csgraph.breadth_first_order(spare, count, return_predecessors=False)
    return ~np.isin(node, reached)


@dataclass(frozen=True)
class _Closure:
    places: Floats
    entrance: Pose
    until: int
    count: int
    """How often this way in has been found shut."""


class CutOff:
    """A failed drive does not say where its way was blocked. The narrowest place between the robot
    and the goal is the likeliest, and a probe just past it settles that.

    Time is counted in goals. All that it keeps is in metres, and so outlasts a map.
    """

    def __init__(self) -> None:
        self.probe: Pose | None = None
        """Where the next drive should go."""
        self._failed: list[Pose] = []
        self._failed_at = 0
        self._trail: list[Pose] = []
        """Where the robot has been since the first of `_failed`."""
        self._closures: list[_Closure] = []

    def visit(self, pose: Pose) -> None:
        """The robot is here."""
        if not self._failed:
            self._trail = [pose]
        elif pose.distance_to(self._trail[-1]) > PLANNER_TOLERANCE / 2:
            self._trail.append(pose)

    def shut(self, grid: Grid, now: int) -> Bools:
        """(S,) the waypoints that are taken to be cut off."""
        shut = np.zeros(len(grid.waypoints), bool)
        for closure in self._in_force(now):
            gaps, nearest = grid.nearest_waypoints(closure.places)
            shut[nearest[gaps < grid.resolution]] = True
        return shut

    def entrances(self, now: int) -> list[Pose]:
        """Where each part that is cut off begins."""
        return [closure.entrance for closure in self._in_force(now)]

    def ended(self, now: int) -> None:
        """A drive has ended in a way that says nothing against its route."""
        self.probe = None
        if now > self._failed_at + CLOSURE:
            self._failed = []

    def failed(self, grid: Grid, goal: Pose, now: int, within: float = np.inf) -> None:
        """No way led to a goal. Whatever blocked it is `within` so many metres of the robot."""
        self.probe = None
        goals, trail = _waypoints(grid, [*self._failed, goal]), _waypoints(grid, self._trail)
        floor = _Floor(grid)
        near_goals, from_robot = floor.metres(goals) <= PLANNER_TOLERANCE, floor.metres(trail[-1:])
        from_trail = floor.metres(trail)
        visited = from_trail <= grid.resolution
        if visited[goals[-1]] or not np.isfinite(from_robot[goals[-1]]):
            return
        beyond = beyond_narrowest(grid.ahead, visited, near_goals)
        if not (~beyond & (from_trail > PLANNER_TOLERANCE)).any():
            return  # The cut only rings the robot, which says that it is stuck, and of no door.
        region = floor.joined(beyond, goals[-1:])
        entrance = int(np.where(region, from_robot, np.inf).argmin())
        if from_robot[entrance] > within:
            return
        self._failed, self._failed_at = [*self._failed, goal], now

        depth = floor.metres(np.flatnonzero(~region))
        probes = region & (depth >= PROBE_DEPTH) & ~near_goals
        # One failure may be chance. Giving up most of the building takes three.
        if np.count_nonzero(region[goals]) >= (3 if region.mean() > 0.5 else 2):
            # Each way in needs a failure of its own, as another door may be shut between two.
            porches = region & (depth < PROBE_DEPTH + grid.resolution)
            probes &= porches & ~floor.joined(porches, goals)
        if probes.any():
            self.probe = Pose(
                *grid.waypoints[np.where(probes, from_robot, np.inf).argmin()].tolist()
            )
        elif (region & ~near_goals).any():
            place = Pose(*grid.waypoints[entrance].tolist())
            near = [c for c in self._closures if c.entrance.distance_to(place) < PROBE_DEPTH]
            count = 1 + max((each.count for each in near), default=0)
            until = now + int(back_off(count))
            # It takes the place of those that begin within it.
            kept = [c for c in self._closures if not region[_waypoints(grid, [c.entrance])[0]]]
            self._closures = [*kept, _Closure(grid.waypoints[region], place, until, count)]

    def _in_force(self, now: int) -> list[_Closure]:
        return [closure for closure in self._closures if closure.until > now]


class _Floor:
    """A grid's waypoints as a graph."""

    def __init__(self, grid: Grid) -> None:
        self._step, count = grid.resolution, len(grid.ahead)
        self._links = _links(grid.ahead, np.arange(count), count)

    def metres(self, starts: Ints) -> Floats:
        """(S,) from the nearest start, with a diagonal step counted as a straight one."""
        steps = csgraph.dijkstra(self._links, indices=starts, unweighted=True, min_only=True)
        return np.asarray(steps * self._step)

    def joined(self, among: Bools, starts: Ints) -> Bools:
        """(S,) those of `among` that a way within it joins to a start."""
        labels = np.full(len(among), -1)
        labels[among] = csgraph.connected_components(self._links[among][:, among])[1]
        return among & np.isin(labels, labels[starts])


def _waypoints(grid: Grid, poses: list[Pose]) -> Ints:
    return grid.nearest_waypoints(np.array([(pose.x, pose.y) for pose in poses]))[1]


def _links(ahead: Ints, node: Ints, count: int) -> csr_matrix:
    """How many links join each pair of nodes, given the node that each waypoint belongs to."""
    rows, headings = np.nonzero(ahead >= 0)
    ends = np.array([node[rows], node[ahead[rows, headings]]], np.int32)
    tails, heads = ends[:, ends[0] != ends[1]]
    return csr_matrix((np.ones(len(tails), np.int32), (tails, heads)), (count, count))
