"""The two COS-POMDPs of the hierarchy, as `Problem`s."""

import numpy as np

from cos_search.arrays import Floats, Ints
from cos_search.jit import kernel
from cos_search.models.reward import SUCCESS, never_found
from cos_search.planning.appraisal import Tours
from cos_search.planning.lattice import MOVE_COUNT, successor
from cos_search.planning.legs import Leg
from cos_search.planning.outlook import Outlook
from cos_search.planning.problem import GREEDY, Problem

# Steps that a search is taken to need, besides its approach, once a simulation has ended.
LOCAL_DELAY = 15
GLOBAL_DELAY = 25
# Subgoals in a simulation at the high level.
GLOBAL_DEPTH = 4


def local_problem(outlook: Outlook) -> tuple[Problem, Ints]:
    """The low-level problem over primitive moves, and the viewpoint of each of its states."""
    lattice, depth = outlook.lattice, outlook.config.planner.depth
    views = _within(lattice.ahead, lattice.tilts, outlook.here, depth)
    following, cost = lattice.successors(views)
    order = np.argsort(views)
    found = np.minimum(np.searchsorted(views, following, sorter=order), len(views) - 1)
    states = np.where(views[order[found]] == following, order[found], -1)

    seen = outlook.sights(views)
    appeal = (seen.chance @ outlook.weights.astype(np.float32))[states] / cost
    step = np.float32(outlook.discount)
    problem = Problem(
        successor=states,
        cost=cost,
        look=states,
        appeal=appeal,
        may_declare=outlook.may_declare(seen.success),
        weights=outlook.weights,
        report=np.ones(len(outlook.weights), np.int64),
        chance=seen.chance,
        false_alarm=np.zeros(len(views)),
        landmark_chance=outlook.landmark_chances(views),
        success=seen.success,
        leaf=_value(seen.closeness, outlook.discount**LOCAL_DELAY, outlook.discount),
        follow_up=_value(seen.closeness, step * _confirmation(outlook), outlook.discount),
        discount=outlook.discount,
        depth=depth,
        rollout=GREEDY,
    )
    return problem, views


def global_problem(
    outlook: Outlook, places: list[int], legs: list[list[Leg]]
) -> tuple[Problem, Tours]:
    """The high-level problem, and its legs in full. State r is at viewpoint `places[r]`."""
    shape = len(legs), max(map(len, legs))
    states, look = np.full(shape, -1), np.zeros(shape, np.int64)
    paths: list[Ints] = []
    for state, moves in enumerate(legs):
        for action, leg in enumerate(moves):
            if len(leg.views):
                states[state, action], look[state, action] = leg.end, len(paths)
                paths.append(leg.views)

    views, rows = np.unique(np.concatenate([places, *paths]), return_inverse=True)
    at_places, on_paths = rows[: len(places)], rows[len(places) :]
    bounds = np.cumsum([0, *map(len, paths)])
    seen = outlook.sights(views)
    starts = np.array(places)[np.nonzero(states >= 0)[0]]
    elapsed = _elapsed(outlook, starts, views[on_paths], bounds)
    decay = (outlook.discount**elapsed).astype(np.float32)
    chance, closeness = _along(seen.chance, seen.closeness, on_paths, bounds, decay)
    landmarks = [
        _along(table, seen.closeness, on_paths, bounds, decay)[0]
        for table in outlook.landmark_chances(views)
    ]
    cost = elapsed[bounds[1:] - 1]
    leaf = outlook.discount**GLOBAL_DELAY
    problem = Problem(
        successor=states,
        cost=cost[look],
        look=look,
        appeal=((chance * closeness) @ outlook.weights / cost)[look],
        may_declare=outlook.may_declare(seen.success[at_places]),
        weights=outlook.weights,
        report=np.ones(len(outlook.weights), np.int64),
        chance=chance,
        false_alarm=np.zeros(len(paths)),
        landmark_chance=np.array(landmarks, np.float32).reshape(-1, *chance.shape),
        success=seen.success[at_places],
        leaf=_value(seen.closeness[at_places], leaf, outlook.discount),
        follow_up=_value(closeness, _confirmation(outlook), outlook.discount),
        discount=outlook.discount,
        depth=GLOBAL_DEPTH,
        rollout=GREEDY,
    )
    tours = Tours(
        successor=states,
        look=look,
        bounds=bounds,
        rows=on_paths,
        decay=decay,
        chance=seen.chance,
        payoff=seen.closeness * _confirmation(outlook).astype(np.float32),
        sure=outlook.success_probability(seen.success) * outlook.may_declare(seen.success),
        leaf=seen.closeness[at_places] * np.float32(leaf),
        weights=outlook.weights,
    )
    return problem, tours


def _value(closeness: Floats, delay: Floats | float, discount: float) -> Floats:
    """The value of succeeding after the steps whose discount is closeness * delay."""
    floor = never_found(discount)
    return np.asarray(
        closeness * np.asarray((SUCCESS - floor) * delay, np.float32) + np.float32(floor)
    )


def _confirmation(outlook: Outlook) -> Floats:
    """(K,) the discount over the wait for a second sighting, which a pursued one has had."""
    wait = 1 / max(float(outlook.scene.chance_at[0]), 0.1)
    return np.where(outlook.scene.pursued, 1.0, outlook.discount**wait)


def _elapsed(outlook: Outlook, starts: Ints, views: Ints, bounds: Ints) -> Floats:
    """For each viewpoint of the concatenated paths, the cost of its path up to there."""
    before = np.roll(views, 1)
    before[bounds[:-1]] = starts
    following, costs = outlook.lattice.successors(before)
    total = np.cumsum(np.where(following[:, 0] == views, costs[:, 0], 1.0))
    return np.asarray(total - np.repeat(np.append(0, total)[bounds[:-1]], np.diff(bounds)))


@kernel
def _along(
    chance: Floats, closeness: Floats, rows: Ints, bounds: Ints, decay: Floats
) -> tuple[Floats, Floats]:
    """For each path, the chance of a sighting, and given one the mean discount until arrival."""
    count = chance.shape[1]
    missed = np.ones((len(bounds) - 1, count), np.float32)
    worth = np.zeros_like(missed)
    for path in range(len(missed)):
        for step in range(bounds[path], bounds[path + 1]):
            row = rows[step]
            for k in range(count):
                first = missed[path, k] * chance[row, k]
                worth[path, k] += first * decay[step] * closeness[row, k]
                missed[path, k] -= first
    sighted = np.float32(1) - missed
    return sighted, np.minimum(worth / np.maximum(sighted, np.float32(1e-7)), np.float32(1))


@kernel
def _within(ahead: Ints, tilts: int, start: int, depth: int) -> Ints:
    """`start`, then in rising order the other viewpoints at most `depth` moves from it."""
    found, edge = {start}, [start]
    for _ in range(depth):
        following = []
        for view in edge:
            for move in range(MOVE_COUNT):
                beyond = successor(ahead, tilts, view, move)
                if beyond >= 0 and beyond not in found:
                    found.add(beyond)
                    following.append(beyond)
        edge = following
    found.remove(start)
    return np.array([start] + sorted(found))  # noqa: RUF005 (Numba has no unpacking in lists)
