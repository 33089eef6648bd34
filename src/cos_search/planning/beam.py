"""The low level in a building: beam search over moves, with the best tour's value at the leaves.

A look earns only what the tour would have lost by sighting the same thing later. So the robot
glances at what it passes, finishes a corner that would be costly to come back to, and then leaves.
"""

import numpy as np

from cos_search.arrays import Floats, Ints
from cos_search.jit import kernel
from cos_search.models.actions import HEADINGS
from cos_search.planning.lattice import MOVE_COUNT, Lattice, successor
from cos_search.planning.tours import Tours
from cos_search.planning.visibility_table import VisibilityTable

DEPTH, WIDTH = 20, 128

_GAPS = np.abs((np.arange(HEADINGS)[:, None] - np.arange(HEADINGS) + 4) % HEADINGS - 4)
# For a set of headings as bits, and a heading: the fewest turns that lead into the set.
_TURNS = np.where(np.arange(256)[:, None, None] >> np.arange(HEADINGS) & 1, _GAPS, 4).min(axis=2)


def best_path(
    lattice: Lattice,
    table: VisibilityTable,
    tours: Tours,
    weights: Floats,
    here: int,
    discount: float,
) -> tuple[Ints, int]:
    """The viewpoints after `here`, and the number of the tour that is to follow them."""
    moving = lattice.ahead, discount**lattice.ahead_cost, lattice.tilts
    driving = discount ** (lattice.move_cost * np.arange(int(tours.moves.max()) + 1))
    decays = discount, driving.astype(np.float32), (discount**_TURNS).astype(np.float32)
    return _search(moving, table, tours, weights.astype(np.float32), here, decays, DEPTH, WIDTH)


@kernel
def _search(
    moving: tuple[Ints, Floats, int],
    table: VisibilityTable,
    tours: Tours,
    weights: Floats,
    here: int,
    decays: tuple[float, Floats, Floats],
    depth: int,
    width: int,
) -> tuple[Ints, int]:
    """Of the paths that end at one viewpoint, only the best goes on."""
    (ahead, ahead_decay, tilts), (step, driving, turning) = moving, decays
    _, _, of, chance, payoff, facing, waypoint_starts, by_waypoint = table
    alphas, moves, ways = tours.alphas, tours.moves, tours.ways
    count, options = alphas.shape[1], width * MOVE_COUNT
    # For each path of the beam: what is left unsighted, and each tour's value on that.
    left = np.empty((width, len(weights)), np.float32)
    next_left = np.empty_like(left)
    values, new_values = (
        np.zeros((width, count), np.float32),
        np.empty((options, count), np.float32),
    )
    paths, next_paths = np.full((width, depth + 1), here), np.full((width, depth + 1), here)
    earned, decay, size = np.zeros(width), np.ones(width), 1
    left[0] = weights
    for k in range(len(weights)):
        values[0] += weights[k] * alphas[k]
    parent, view, tour = (
        np.empty(options, np.int64),
        np.empty(options, np.int64),
        np.empty(options, np.int64),
    )
    new_earned, new_decay, score = np.empty(options), np.empty(options), np.empty(options)
    fresh, kept_at = np.empty(options, np.bool_), np.zeros(len(ahead) * HEADINGS * tilts, np.int8)
    best_tour = 0
    for length in range(1, depth + 1):
        n = 0
        for path in range(size):
            last = paths[path, length - 1]
            for move in range(MOVE_COUNT):
                following = successor(ahead, tilts, last, move)
                if following < 0:
                    continue
                waypoint, way = divmod(following, HEADINGS * tilts)
                heading = way // tilts
                cost = step if move else ahead_decay[last // (HEADINGS * tilts), heading]
                parent[n], view[n], new_decay[n], fresh[n] = (
                    path,
                    following,
                    decay[path] * cost,
                    True,
                )
                for earlier in range(length):
                    fresh[n] &= paths[path, earlier] != following
                for m in range(count):
                    new_values[n, m] = values[path, m]
                sighted = 0.0
                for index in range(waypoint_starts[waypoint], waypoint_starts[waypoint + fresh[n]]):
                    entry = by_waypoint[index]
                    if facing[entry] >> way & 1:
                        k = of[entry]
                        share = left[path, k] * chance[entry]
                        sighted += share * payoff[entry]
                        for m in range(count):
                            new_values[n, m] -= share * alphas[k, m]
                onward = -1.0
                for m in range(count):
                    value = (
                        new_values[n, m]
                        * driving[moves[waypoint, m]]
                        * turning[ways[waypoint, m], heading]
                    )
                    if value > onward:
                        onward, tour[n] = value, m
                new_earned[n] = earned[path] + new_decay[n] * sighted
                score[n] = new_earned[n] + new_decay[n] * onward
                n += 1

        size, ranked = 0, np.argsort(-score[:n])
        for option in ranked:
            if size < width and kept_at[view[option]] != length:
                kept_at[view[option]], path = length, parent[option]
                for k in range(len(weights)):
                    next_left[size, k] = left[path, k]
                for earlier in range(length):
                    next_paths[size, earlier] = paths[path, earlier]
                for m in range(count):
                    values[size, m] = new_values[option, m]
                next_paths[size, length] = view[option]
                earned[size], decay[size] = new_earned[option], new_decay[option]
                waypoint, way = divmod(view[option], HEADINGS * tilts)
                for index in range(
                    waypoint_starts[waypoint], waypoint_starts[waypoint + fresh[option]]
                ):
                    entry = by_waypoint[index]
                    if facing[entry] >> way & 1:
                        next_left[size, of[entry]] *= 1 - chance[entry]
                size += 1
        left, next_left, paths, next_paths = next_left, left, next_paths, paths
        best_tour = tour[ranked[0]]
    return paths[0, 1:].copy(), best_tour
