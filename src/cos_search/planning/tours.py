"""The high level in a building: stops that cover the belief, and the best tour from each of them.

A tour is a policy that goes on for as long as nothing is sighted. Its value is linear in the
belief, so each gives an alpha vector, which the low level takes for the value of all that follows.
"""

from typing import NamedTuple

import numpy as np

from cos_search.arrays import Floats, Ints
from cos_search.jit import kernel
from cos_search.models.actions import HEADINGS
from cos_search.planning.lattice import Lattice
from cos_search.planning.visibility_table import VisibilityTable

STOPS = 20
# A stop stands for this many turns and moves, in which the robot takes so many looks at what lies
# ahead of it, and so many to each side.
STOP_TURNS, STOP_MOVES, LOOKS_AHEAD, LOOKS_ASIDE = 6.0, 2.0, 2.0, 1.0
# Moves to a waypoint that cannot be reached.
NO_WAY = 30_000


class Tours(NamedTuple):
    """M stops, and for each the tour that begins there."""

    stops: Ints
    """(M,) viewpoints."""
    orders: Ints
    """(M, M) each tour's stops."""
    alphas: Floats
    """(K, M) the expected discount at which the tour sights each hypothesis."""
    moves: Ints
    """(S, M) how many times the robot must MoveAhead from each waypoint to the stop."""
    ways: Ints
    """(S, M) a bit for each heading that leads nearer, or at the stop for its own."""


def plan_tours(
    lattice: Lattice, table: VisibilityTable, weights: Floats, here: int, discount: float, keep: int
) -> Tours:
    """The viewpoint `keep` is the first stop, unless it is -1."""
    move_cost, tilts = lattice.move_cost, lattice.tilts
    from_here = _flood(lattice.ahead, np.array([here // (HEADINGS * tilts)]))[0][:, 0]
    nearness = np.where(from_here < NO_WAY, discount ** (move_cost * from_here), 0)
    stops, chances, gains = _cover(table, weights, nearness, tilts, keep)
    waypoints, headings = np.divmod(stops // tilts, HEADINGS)
    moves, ways = _flood(lattice.ahead, waypoints)
    ways[waypoints, np.arange(len(stops))] = 1 << headings
    stay = STOP_TURNS + STOP_MOVES * move_cost
    edges = discount ** (move_cost * moves[waypoints] + stay)
    orders = _orders(gains, edges)
    alphas = _alphas(chances, orders, edges) * np.float32(discount ** (stay / 2))
    return Tours(stops, orders, alphas, moves, ways)


@kernel
def _flood(ahead: Ints, waypoints: Ints) -> tuple[Ints, Ints]:
    """`Tours.moves` and `Tours.ways`, by breadth-first search."""
    moves = np.full((len(waypoints), len(ahead)), NO_WAY, np.int16)
    ways, queue = np.zeros(moves.shape, np.uint8), np.empty(len(ahead), np.int64)
    for m in range(len(waypoints)):
        queue[0], moves[m, waypoints[m]], head, tail = waypoints[m], 0, 0, 1
        while head < tail:
            waypoint, head = queue[head], head + 1
            for heading in range(HEADINGS):
                other = ahead[waypoint, heading]
                if other >= 0 and moves[m, other] > moves[m, waypoint]:
                    if moves[m, other] == NO_WAY:
                        queue[tail], tail = other, tail + 1
                    moves[m, other] = moves[m, waypoint] + 1
                    ways[m, other] |= 1 << (heading + HEADINGS // 2) % HEADINGS
    return np.ascontiguousarray(moves.T), np.ascontiguousarray(ways.T)


@kernel
def _cover(
    table: VisibilityTable, weights: Floats, nearness: Floats, tilts: int, keep: int
) -> tuple[Ints, Floats, Floats]:
    """Greedy set cover: the stops, (M, K) their chances of a sighting, and what each one adds."""
    starts, at, of, chance, payoff, facing, waypoint_starts, by_waypoint = table
    ways, count = HEADINGS * tilts, STOPS
    gain, left = np.zeros((len(nearness), ways), np.float32), np.zeros(len(weights), np.float32)
    stops, gains = np.empty(count, np.int64), np.empty(count)
    chances, change = np.zeros((count, len(weights)), np.float32), weights.astype(np.float32)
    best = np.zeros(len(nearness), np.float32)
    for m in range(count):
        stale = np.zeros(len(nearness), np.bool_)
        for k in np.flatnonzero(change):
            left[k] += change[k]
            for entry in range(starts[k], starts[k + 1]):
                waypoint, bits, worth = (
                    at[entry],
                    facing[entry],
                    change[k] * chance[entry] * payoff[entry],
                )
                stale[waypoint] = True
                for n in range(ways):
                    gain[waypoint, n] += worth * np.float32(bits >> n & 1)
        top, waypoint = -1.0, 0
        for each in range(len(nearness)):
            if stale[each]:
                best[each] = 0
                for n in range(ways):
                    best[each] = max(best[each], gain[each, n])
            if nearness[each] > 0 and best[each] * nearness[each] > top:
                top, waypoint = best[each] * nearness[each], each
        stops[m] = keep if m == 0 and keep >= 0 else waypoint * ways + gain[waypoint].argmax()

        waypoint, way = divmod(stops[m], ways)
        for entry in by_waypoint[waypoint_starts[waypoint] : waypoint_starts[waypoint + 1]]:
            bits = facing[entry]
            sides = (bits >> (way + tilts) % ways & 1) + (bits >> (way - tilts) % ways & 1)
            looks = LOOKS_AHEAD * (bits >> way & 1) + LOOKS_ASIDE * sides
            chances[m, of[entry]] = (1 - (1 - chance[entry]) ** looks) * payoff[entry]
        change = -left * chances[m]
        gains[m] = -change.sum()
    return stops, chances, gains


@kernel
def _orders(gains: Floats, edges: Floats) -> Ints:
    """(M, M) from each stop: greedy at first, and then bettered by moving one stop at a time.

    `edges` is the discount from each stop to each other.
    """
    count = len(gains)
    orders = np.empty((count, count), np.int64)
    for first in range(count):
        order, used = orders[first], np.zeros(count, np.bool_)
        order[0], used[first] = first, True
        for n in range(1, count):
            top = -1.0
            for stop in range(count):
                edge = edges[order[n - 1], stop]
                if not used[stop] and gains[stop] * edge / (1 - edge) > top:
                    top, order[n] = gains[stop] * edge / (1 - edge), stop
            used[order[n]] = True
        trial, best = order.copy(), _worth(order, gains, edges)
        for start in range(1, count):
            trial[:] = order
            for n in range(start, 1, -1):
                trial[n - 1], trial[n] = trial[n], trial[n - 1]
                worth = _worth(trial, gains, edges)
                if worth > best:
                    best = worth
                    order[:] = trial
    return orders


@kernel
def _worth(order: Ints, gains: Floats, edges: Floats) -> float:
    worth, decay = gains[order[0]], 1.0
    for n in range(1, len(order)):
        decay *= edges[order[n - 1], order[n]]
        worth += decay * gains[order[n]]
    return float(worth)


@kernel
def _alphas(chances: Floats, orders: Ints, edges: Floats) -> Floats:
    """From the last stop back: a hypothesis is sighted here, or else on the rest of the tour."""
    alphas = np.zeros(chances.shape, np.float32)
    for first in range(len(orders)):
        for n in range(len(orders) - 1, -1, -1):
            stop = orders[first, n]
            edge = np.float32(edges[stop, orders[first, min(n + 1, len(orders) - 1)]])
            for k in range(chances.shape[1]):
                alphas[first, k] = (
                    chances[stop, k] + (1 - chances[stop, k]) * edge * alphas[first, k]
                )
    return np.ascontiguousarray(alphas.T)
