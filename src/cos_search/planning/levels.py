"""The two COS-POMDPs of the hierarchy, as `Problem`s."""

import numpy as np

from cos_search.arrays import Floats, Ints
from cos_search.jit import kernel
from cos_search.models.reward import SUCCESS, never_found
from cos_search.planning.evaluator import ViewEvaluator
from cos_search.planning.lattice import MOVE_COUNT, successor
from cos_search.planning.macro_actions import MacroAction
from cos_search.planning.policy_evaluation import MacroTables
from cos_search.planning.problem import GREEDY, Problem

# Steps that a search is taken to need, besides its approach, once a simulation has ended.
DELAY = 25
# Subgoals in a simulation at the high level.
GLOBAL_DEPTH = 4


def local_problem(evaluator: ViewEvaluator) -> tuple[Problem, Ints]:
    """The low-level problem over primitive moves, and the viewpoint of each of its states."""
    lattice, depth = evaluator.lattice, evaluator.config.planner.depth
    views = _within(lattice.ahead, lattice.tilts, evaluator.here, depth)
    following, cost = lattice.successors(views)
    order = np.argsort(views)
    found = np.minimum(np.searchsorted(views, following, sorter=order), len(views) - 1)
    states = np.where(views[order[found]] == following, order[found], -1)

    seen = evaluator.visibility(views)
    appeal = (seen.chance @ evaluator.weights.astype(np.float32))[states] / cost
    problem = Problem(
        successor=states,
        cost=cost,
        look=states,
        appeal=appeal,
        may_declare=evaluator.may_declare(seen.success),
        weights=evaluator.weights,
        report=np.ones(len(evaluator.weights), np.int64),
        chance=seen.chance,
        false_alarm=np.zeros(len(views)),
        landmark_chance=evaluator.landmark_chances(views),
        success=seen.success,
        leaf=_value(seen.closeness, evaluator.discount**DELAY, evaluator.discount),
        follow_up=_value(seen.closeness, evaluator.discount, evaluator.discount),
        discount=evaluator.discount,
        depth=depth,
        rollout=GREEDY,
    )
    return problem, views


def global_problem(
    evaluator: ViewEvaluator, places: list[int], macros: list[list[MacroAction]]
) -> tuple[Problem, MacroTables]:
    """The high-level problem, and its macro-actions in full. State r is at `places[r]`."""
    shape = len(macros), max(map(len, macros))
    states, look = np.full(shape, -1), np.zeros(shape, np.int64)
    paths: list[Ints] = []
    for state, moves in enumerate(macros):
        for action, macro in enumerate(moves):
            if len(macro.views):
                states[state, action], look[state, action] = macro.end, len(paths)
                paths.append(macro.views)

    views, rows = np.unique(np.concatenate([places, *paths]), return_inverse=True)
    at_places, on_paths = rows[: len(places)], rows[len(places) :]
    bounds = np.cumsum([0, *map(len, paths)])
    seen = evaluator.visibility(views)
    starts = np.array(places)[np.nonzero(states >= 0)[0]]
    elapsed = _elapsed(evaluator, starts, views[on_paths], bounds)
    decay = (evaluator.discount**elapsed).astype(np.float32)
    chance, closeness = _along(seen.chance, seen.closeness, on_paths, bounds, decay)
    landmarks = [
        _along(table, seen.closeness, on_paths, bounds, decay)[0]
        for table in evaluator.landmark_chances(views)
    ]
    cost = elapsed[bounds[1:] - 1]
    leaf = evaluator.discount**DELAY
    problem = Problem(
        successor=states,
        cost=cost[look],
        look=look,
        appeal=((chance * closeness) @ evaluator.weights / cost)[look],
        may_declare=evaluator.may_declare(seen.success[at_places]),
        weights=evaluator.weights,
        report=np.ones(len(evaluator.weights), np.int64),
        chance=chance,
        false_alarm=np.zeros(len(paths)),
        landmark_chance=np.array(landmarks, np.float32).reshape(-1, *chance.shape),
        success=seen.success[at_places],
        leaf=_value(seen.closeness[at_places], leaf, evaluator.discount),
        follow_up=_value(closeness, 1.0, evaluator.discount),
        discount=evaluator.discount,
        depth=GLOBAL_DEPTH,
        rollout=GREEDY,
    )
    tables = MacroTables(
        successor=states,
        look=look,
        bounds=bounds,
        rows=on_paths,
        decay=decay,
        chance=seen.chance,
        payoff=seen.closeness,
        sure=evaluator.success_probability(seen.success) * evaluator.may_declare(seen.success),
        leaf=seen.closeness[at_places] * np.float32(leaf),
        weights=evaluator.weights,
    )
    return problem, tables


def _value(closeness: Floats, delay: float, discount: float) -> Floats:
    """The value of succeeding after the steps whose discount is closeness * delay."""
    floor = never_found(discount)
    return np.asarray(closeness * np.float32((SUCCESS - floor) * delay) + np.float32(floor))


def _elapsed(evaluator: ViewEvaluator, starts: Ints, views: Ints, bounds: Ints) -> Floats:
    """For each viewpoint of the concatenated paths, the cost of its path up to there."""
    before = np.roll(views, 1)
    before[bounds[:-1]] = starts
    following, costs = evaluator.lattice.successors(before)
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
