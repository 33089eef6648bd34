"""A* over the robot's waypoints and headings, for navigation subgoals."""

import heapq

import numpy as np

from cos_search.arrays import Floats, Ints
from cos_search.jit import kernel
from cos_search.models.actions import HEADINGS
from cos_search.planning.lattice import Lattice, successor


def route(lattice: Lattice, start: int, goal: int, cost_to_goal: Floats, toll: Floats) -> Ints:
    """The viewpoints after `start` on the cheapest way to `goal`. Empty if there is none.

    `cost_to_goal` is the goal's row of `Lattice.costs_from`. `toll` (S, 8, tilts) is an extra cost
    of passing each viewpoint, which steers the robot past those worth a look.
    """
    return _route(lattice.ahead, lattice.ahead_cost, start, goal, cost_to_goal, toll)


@kernel
def _route(
    ahead: Ints, ahead_cost: Floats, start: int, goal: int, cost_to_goal: Floats, toll: Floats
) -> Ints:
    """Tilting commutes with driving, so it is left out of the search and added at the ends."""
    tilts = toll.shape[2]
    first, last = start % tilts, goal % tilts
    states = _search(ahead, ahead_cost, start // tilts, goal // tilts, cost_to_goal, toll, last)
    if len(states) == 0:
        return states

    direction = 1 if last >= first else -1
    cruise, least = first, np.inf
    for tilt in range(first, last + direction, direction):
        total = 0.0
        for state in states:
            total += toll[state // HEADINGS, state % HEADINGS, tilt]
        if total < least:
            cruise, least = tilt, total
    before = np.arange(first, cruise, direction)
    after = np.arange(cruise + direction, last + direction, direction)
    parts = states[0] * tilts + before, states * tilts + cruise, states[-1] * tilts + after
    return np.concatenate(parts)[1:]


@kernel
def _search(
    ahead: Ints,
    ahead_cost: Floats,
    start: int,
    goal: int,
    cost_to_goal: Floats,
    toll: Floats,
    tilt: int,
) -> Ints:
    """States (waypoint * 8 + heading) from start to goal inclusive, or none."""
    if not np.isfinite(cost_to_goal[start // HEADINGS]):
        return np.empty(0, np.int64)
    cost = np.full(ahead.size, np.inf)
    parent = np.empty(ahead.size, np.int64)
    cost[start] = 0.0
    frontier = [(0.0, 0.0, start)]
    while frontier:
        _, spent, state = heapq.heappop(frontier)
        if state == goal:
            path = [goal]
            while path[-1] != start:
                path.append(parent[path[-1]])
            return np.array(path[::-1])
        if spent > cost[state]:
            continue
        for move in range(3):
            following = successor(ahead, 1, state, move)
            if following < 0:
                continue
            waypoint, heading = divmod(following, HEADINGS)
            total = spent + toll[waypoint, heading, tilt]
            total += ahead_cost[state // HEADINGS, heading] if move == 0 else 1.0
            if total < cost[following]:
                cost[following], parent[following] = total, state
                turns = (heading - goal) % HEADINGS
                estimate = total + cost_to_goal[waypoint] + min(turns, HEADINGS - turns)
                heapq.heappush(frontier, (estimate, total, following))
    return np.empty(0, np.int64)
