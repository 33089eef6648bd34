"""PO-UCT (Silver and Veness, 2010) over a `Problem`, compiled."""

# ruff: noqa: NPY002

import math

import numpy as np

from cos_search.arrays import Bools, Floats, Ints
from cos_search.jit import inline, kernel
from cos_search.models.reward import FAILURE, SUCCESS
from cos_search.planning.problem import GREEDY, Plan, Problem

# The steps of a sequence that fills the unit square evenly (powers of the plastic number).
EVEN_STEPS = 0.7548776662466927, 0.5698402909980532
NOTHING = 0


def solve(problem: Problem, simulations: int, exploration: float, seed: int) -> Plan:
    """Search the tree of histories from robot state 0."""
    moves = problem.decay, problem.move_reward
    return Plan(*_search(problem, moves, simulations, float(exploration), seed))


@kernel
def _search(
    problem: Problem, moves: tuple[Floats, Floats], simulations: int, exploration: float, seed: int
) -> tuple[Floats, Ints, int]:
    np.random.seed(seed)  # Numba's own generator: NumPy's global one is not touched.
    successor, look, chance = problem.successor, problem.look, problem.chance
    done = successor.shape[1]
    hypotheses = len(problem.weights)
    cumulative = np.cumsum(problem.weights) / problem.weights.sum()
    decay, move_reward = moves
    codes = problem.report.max() + 1

    # Each simulation adds one node. The children under an action are a linked list.
    visits = np.zeros((simulations + 1, done + 1), np.int32)
    values = np.zeros((simulations + 1, done + 1))
    child = np.zeros((simulations + 1, done + 1), np.int32)
    sibling = np.zeros(simulations + 1, np.int32)
    observed = np.zeros(simulations + 1, np.int64)
    nodes = 1

    taken = np.full(len(chance), -1)  # the last simulation that took each look
    trail = np.empty((problem.depth, 3), np.int64)  # node or -1, robot state, action
    shift = np.random.random(2)
    lowest, highest = np.inf, -np.inf

    for simulation in range(simulations):
        bonus = exploration * max(highest - lowest, 1e-6)
        node, robot, k, luck, length, tail = 0, 0, 0, 0.0, 0, np.nan
        while length < problem.depth:
            if node >= 0:
                action = _select(visits, values, node, successor, problem.may_declare, robot, bonus)
            elif problem.rollout == GREEDY:
                action = _greedy(problem, robot, taken, simulation)
            else:
                action = _towards_target(problem, robot, k)
            if action < 0:
                break
            if length == 0:
                # The n-th try of every first action meets the same target with the same luck,
                # so their values differ by merit and hardly by chance.
                tries = visits[0, action]
                k = np.searchsorted(cumulative, (shift[0] + tries * EVEN_STEPS[0]) % 1, "right")
                k = min(k, hypotheses - 1)
                luck = (shift[1] + tries * EVEN_STEPS[1]) % 1
            trail[length, 0], trail[length, 1], trail[length, 2] = node, robot, action
            length += 1
            if action == done:
                tail = SUCCESS if problem.success[robot, k] else FAILURE
                break

            view, observation = look[robot, action], NOTHING
            if taken[view] != simulation:
                taken[view] = simulation
                # Rescaled after a miss, one uniform draw serves until the first sighting.
                if luck >= chance[view, k]:
                    luck = (luck - chance[view, k]) / (1 - chance[view, k])
                    if problem.false_alarm[view] > 0 and _happens(problem.false_alarm[view]):
                        observation = problem.report[np.random.randint(hypotheses)]
                elif len(problem.follow_up):
                    tail = problem.follow_up[view, k]
                    break
                else:
                    observation, luck = problem.report[k], np.random.random()
                for landmark in range(len(problem.landmark_chance)):
                    if _happens(problem.landmark_chance[landmark, view, k]):
                        observation += codes << landmark
            robot = successor[robot, action]

            if node >= 0:
                below = _find_child(child[node, action], sibling, observed, observation)
                if below == 0:
                    sibling[nodes], observed[nodes] = child[node, action], observation
                    child[node, action] = nodes
                    nodes += 1
                node = below if below > 0 else -1

        # `tail` is the whole value of the last action, if that ended the simulation.
        value = problem.leaf[robot, k] if math.isnan(tail) else tail
        for step in range(length - 1, -1, -1):
            node, robot, action = trail[step, 0], trail[step, 1], trail[step, 2]
            if step < length - 1 or math.isnan(tail):
                value = move_reward[robot, action] + decay[robot, action] * value
            if node >= 0:
                visits[node, action] += 1
                values[node, action] += (value - values[node, action]) / visits[node, action]
        lowest, highest = min(lowest, value), max(highest, value)

    first = np.where(visits[0] > 0, values[0], -np.inf)
    lines = np.full((done + 1, problem.depth), -1)
    for opening in range(done + 1):
        node, action = 0, opening
        for step in range(problem.depth):
            lines[opening, step] = action
            node = _find_child(child[node, action], sibling, observed, NOTHING)
            if node == 0 or visits[node].max() == 0:
                break
            action = _best_action(visits[node], values[node])
    return first, lines, _best_action(visits[0], values[0])


@inline
def _happens(chance: float) -> bool:
    return np.random.random() < chance


@inline
def _select(
    visits: Ints,
    values: Floats,
    node: int,
    successor: Ints,
    may_declare: Bools,
    robot: int,
    bonus: float,
) -> int:
    """UCB1, or -1 if no action is on offer."""
    done = successor.shape[1]
    total = 1
    for action in range(done + 1):
        total += visits[node, action]
    # At the root only the final choice counts, not the rewards on the way, so it explores more.
    spread = bonus * math.sqrt(math.log(total) if node else math.sqrt(total))
    best, top = -1, -np.inf
    for action in range(done, -1, -1):
        if may_declare[robot] if action == done else successor[robot, action] >= 0:
            tries = visits[node, action]
            score = values[node, action] + spread / math.sqrt(tries) if tries else np.inf
            if score > top:
                best, top = action, score
    return best


@inline
def _find_child(first: int, sibling: Ints, observed: Ints, observation: int) -> int:
    """The node for an observation, or 0."""
    node = first
    while node != 0 and observed[node] != observation:
        node = sibling[node]
    return node


@inline
def _greedy(problem: Problem, robot: int, taken: Ints, simulation: int) -> int:
    """Like the robot, this policy does not know where the simulated target is."""
    done = problem.successor.shape[1]
    best, top = -1, -np.inf
    for action in range(done):
        if problem.successor[robot, action] >= 0:
            fresh = taken[problem.look[robot, action]] != simulation
            score = problem.appeal[robot, action] if fresh else -1.0
            if score > top:
                best, top = action, score
    return done if problem.may_declare[robot] else best


@inline
def _towards_target(problem: Problem, robot: int, k: int) -> int:
    done = problem.successor.shape[1]
    best, top = -1, -np.inf
    for action in range(done):
        following = problem.successor[robot, action]
        if following >= 0:
            view = problem.look[robot, action]
            useful = problem.leaf[following, k] > problem.leaf[robot, k]
            useful |= problem.chance[view, k] > 0
            for landmark in range(len(problem.landmark_chance)):
                useful |= problem.landmark_chance[landmark, view, k] > 0
            score = useful + np.random.random()
            if score > top:
                best, top = action, score
    return done if problem.may_declare[robot] and problem.success[robot, k] else best


@kernel
def _best_action(visits: Ints, values: Floats) -> int:
    """Among the actions tried often, since a rarely tried one can have a high mean by luck."""
    best = -1
    for action in range(len(visits)):
        if visits[action] * 4 >= visits.max() and (best < 0 or values[action] > values[best]):
            best = action
    return best
