"""A planner and a controller with the habits, and the default tolerances, of Nav2's."""

import heapq
import math
from enum import IntEnum

import numpy as np

from cos_search import Pose
from cos_search.arrays import Floats, Ints
from cos_search.jit import kernel
from cos_search.models.geometry import wrap_angle
from thor_bridge.house.floor import Floor

XY_TOLERANCE = YAW_TOLERANCE = 0.25
# A goal where the robot does not fit moves this far at most.
PLANNER_TOLERANCE = 0.5
# The progress checker wants this many metres in this many seconds.
PROGRESS = 0.5, 10.0
SPEED, TURN_SPEED = 0.5, 1.0
# A path keeps this far from obstacles where it can, and a pixel that touches costs this much more.
INFLATION, TOUCH_COST = 0.3, 6.0
LOOKAHEAD = 0.1, 0.4
TURN_ON_THE_SPOT = 0.5
# MPPI holds the heading of a goal that is within this many metres, so it gets to none at its side.
HOLDS_HEADING = 0.5
STOP = 0.0, 0.0
# Seconds and velocities: clearing the costmaps, spinning, waiting, backing up and clearing again.
RECOVERIES = (3.0, STOP), (2.0, (0.0, 0.8)), (6.0, STOP), (2.0, (-0.15, 0.0)), (4.0, STOP)


class Failure(IntEnum):
    """Nav2's error codes."""

    FAILED_TO_MAKE_PROGRESS = 105
    GOAL_OUTSIDE_MAP = 204
    NO_VALID_PATH = 208
    TF_ERROR = 9002


class NavigationError(Exception):
    """The goal must be aborted."""

    def __init__(self, failure: Failure) -> None:
        super().__init__(failure.name.replace("_", " ").capitalize())
        self.failure = failure


class PathFollower:
    """The way to one goal. Raises NavigationError if there is none."""

    def __init__(self, floor: Floor, radius: float, start: Pose, goal: Pose) -> None:
        self.floor, self.goal = floor, goal
        self._radius = radius
        self._path = _plan(floor, radius, start, goal)
        steps = np.linalg.norm(np.diff(self._path, axis=0), axis=1)
        self._along = np.concatenate([[0], np.cumsum(steps)])
        self._passed = 0
        self._arrived = False
        self._baseline, self._stalled_for = start, 0.0
        sideways = (goal.y - start.y) * math.cos(goal.yaw) - (goal.x - start.x) * math.sin(goal.yaw)
        self._is_stuck = start.distance_to(goal) < HOLDS_HEADING and abs(sideways) > XY_TOLERANCE

    @property
    def remaining(self) -> float:
        """Metres of the path that are left."""
        return float(self._along[-1] - self._along[self._passed])

    def steer(self, pose: Pose, seconds: float) -> tuple[float, float] | None:
        """The (linear, angular) velocity for the next `seconds`, or None at the goal."""
        self._check_progress(pose, seconds)
        ahead = self._path[self._passed : self._index_ahead(LOOKAHEAD[1]) + 1]
        self._passed += int(np.linalg.norm(ahead - (pose.x, pose.y), axis=1).argmin())
        # The length of the path counts too, or a goal behind a thin wall would be reached.
        near = math.dist((pose.x, pose.y), self._path[-1]) <= XY_TOLERANCE
        self._arrived |= near and self.remaining <= 2 * XY_TOLERANCE
        if self._arrived or self._is_stuck:
            error = wrap_angle(self.goal.yaw - pose.yaw)
            return None if self._arrived and abs(error) <= YAW_TOLERANCE else (0.0, _turn(error))
        room = self.floor.clearance_at(pose.x, pose.y) - self._radius
        lookahead = min(LOOKAHEAD[0] + max(room, 0), LOOKAHEAD[1])
        x, y = self._path[self._index_ahead(lookahead)].tolist()
        error = wrap_angle(math.atan2(y - pose.y, x - pose.x) - pose.yaw)
        speed = min(SPEED, 2 * lookahead, max(self.remaining, XY_TOLERANCE))
        return speed * max(0.0, 1 - (error / TURN_ON_THE_SPOT) ** 2), _turn(error)

    def _index_ahead(self, metres: float) -> int:
        index = np.searchsorted(self._along, self._along[self._passed] + metres)
        return min(int(index), len(self._path) - 1)

    def _check_progress(self, pose: Pose, seconds: float) -> None:
        self._stalled_for += seconds
        if pose.distance_to(self._baseline) > PROGRESS[0]:
            self._baseline, self._stalled_for = pose, 0.0
        if self._stalled_for > PROGRESS[1]:
            raise NavigationError(Failure.FAILED_TO_MAKE_PROGRESS)


class Journey:
    """A goal under the default behaviour tree, which tries each recovery before it gives up."""

    def __init__(self, radius: float, goal: Pose) -> None:
        self.follower: PathFollower | None = None
        self.recoveries = 0
        self._radius, self._goal = radius, goal
        self._recovering_for = 0.0

    def steer(self, floor: Floor, pose: Pose, seconds: float) -> tuple[float, float] | None:
        """As a PathFollower's."""
        if self._recovering_for > 0:
            self._recovering_for -= seconds
            return RECOVERIES[self.recoveries - 1][1]
        try:
            if self.follower is None or self.follower.floor is not floor:
                self.follower = PathFollower(floor, self._radius, pose, self._goal)
            return self.follower.steer(pose, seconds)
        except NavigationError as error:
            if self.recoveries == len(RECOVERIES) or error.failure is Failure.GOAL_OUTSIDE_MAP:
                raise
            self.follower, self._recovering_for = None, RECOVERIES[self.recoveries][0]
            self.recoveries += 1
            return STOP


def _turn(error: float) -> float:
    return max(-TURN_SPEED, min(2.5 * error, TURN_SPEED))


def _plan(floor: Floor, radius: float, start: Pose, goal: Pose) -> Floats:
    first, last = floor.pixel(start.x, start.y), floor.pixel(goal.x, goal.y)
    if last is None:
        raise NavigationError(Failure.GOAL_OUTSIDE_MAP)
    if first is not None:
        # A costmap measures to the centre of an obstacle's pixel, and not to its edge.
        pixels = _search(floor.clearance, max(radius - 0.49 * floor.resolution, 0.0), first, last)
        if math.dist(pixels[0], last) * floor.resolution <= PLANNER_TOLERANCE:
            return floor.centres(pixels[::-1])
    raise NavigationError(Failure.NO_VALID_PATH)


@kernel
def _search(clearance: Floats, radius: float, start: tuple[int, int], end: tuple[int, int]) -> Ints:
    """A*. The pixels back to the start from the reachable one that is nearest to the end."""
    height, width = clearance.shape
    costs, parents = np.full(height * width, np.inf), np.full(height * width, -1)
    closed = np.zeros(height * width, np.bool_)
    best, best_gap = start[0] * width + start[1], math.inf
    costs[best] = 0.0
    frontier = [(0.0, best)]
    while frontier and best_gap > 0:
        _, here = heapq.heappop(frontier)
        if closed[here]:
            continue
        closed[here] = True
        row, column = divmod(here, width)
        gap = math.hypot(row - end[0], column - end[1])
        if gap < best_gap:
            best, best_gap = here, gap
        for i in range(max(row - 1, 0), min(row + 2, height)):
            for j in range(max(column - 1, 0), min(column + 2, width)):
                # A robot that stands too close to something may still move away from it.
                fits = clearance[i, j] >= radius or clearance[i, j] > clearance[row, column]
                if not fits or min(clearance[i, column], clearance[row, j]) <= 0:
                    continue
                crowding = max(0.0, 1 - (clearance[i, j] - radius) / INFLATION)
                step = math.hypot(i - row, j - column) * (1 + TOUCH_COST * crowding**2)
                there, cost = i * width + j, costs[here] + step
                if cost < costs[there]:
                    costs[there], parents[there] = cost, here
                    heapq.heappush(frontier, (cost + math.hypot(i - end[0], j - end[1]), there))
    trail = [best]
    while parents[trail[-1]] >= 0:
        trail.append(parents[trail[-1]])
    return np.column_stack(np.divmod(np.array(trail), width))
