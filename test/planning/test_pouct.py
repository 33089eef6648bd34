"""Both solvers against exact expectimax over beliefs."""

import numpy as np
import pytest

from cos_search.planning import pomdp_py_adapter, pouct
from cos_search.planning.problem import GREEDY, TOWARDS_TARGET, Problem

STATES, MOVES, PLACES = 4, 2, 3


def random_problem(seed, settles):
    rng = np.random.default_rng(seed)
    successor = rng.integers(0, STATES, (STATES, MOVES))
    table = STATES, PLACES

    def floats(values):
        return np.asarray(values, np.float32)

    return Problem(
        successor=successor,
        cost=rng.uniform(1, 3, (STATES, MOVES)),
        look=successor,
        appeal=rng.random((STATES, MOVES)),
        may_declare=np.ones(STATES, bool),
        weights=rng.dirichlet(np.full(PLACES, 2.0)),
        report=np.arange(1, PLACES + 1),
        chance=floats(rng.uniform(0.3, 1, table) * (rng.random(table) < 0.6)),
        false_alarm=rng.uniform(0, 0.1, STATES),
        landmark_chance=floats(rng.random((seed % 2, *table))),
        success=rng.random(table) < 0.4,
        leaf=floats(rng.uniform(-20, 0, table)),
        follow_up=floats(rng.uniform(20, 90, (STATES * settles, PLACES))),
        discount=0.95,
        depth=3,
        rollout=GREEDY if settles else TOWARDS_TARGET,
    )


def exact_values(problem, robot, belief, looks, depth):
    """Each action's value, scaled by the mass of the unnormalised `belief`."""
    values = []
    for move in range(MOVES):
        following, look = problem.successor[robot, move], problem.look[robot, move]
        decay, value, branches = 0.95 ** problem.cost[robot, move], 0.0, [belief]
        if look not in looks:
            hit, alarm = belief * problem.chance[look], problem.false_alarm[look]
            miss = belief - hit
            if len(problem.follow_up):
                value, hit = hit @ problem.follow_up[look], 0 * hit
            reports = [hit * place + miss * alarm / PLACES for place in np.eye(PLACES)]
            branches = [miss * (1 - alarm), *reports]
            for chance in problem.landmark_chance[:, look]:
                branches = [part * p for part in branches for p in (chance, 1 - chance)]
        for part in branches:
            if depth > 1:
                rest = max(exact_values(problem, following, part, looks | {look}, depth - 1))
            else:
                rest = part @ problem.leaf[following]
            value += decay * rest - part.sum() * (1 - decay) / 0.05
        values.append(value)
    return [*values, belief @ np.where(problem.success[robot], 100, -100)]


def clear_cases(settles, count, margin):
    """Seeded problems whose best action leads the next by `margin`."""
    seed = 0
    while count:
        problem = random_problem(seed := seed + 1, settles)
        values = np.array(exact_values(problem, 0, problem.weights, frozenset(), problem.depth))
        if np.diff(np.sort(values))[-1] > margin:
            count -= 1
            yield problem, values


@pytest.mark.parametrize("settles", [False, True])
def test_the_compiled_solver_finds_the_optimal_action_and_its_value(settles):
    best = set()
    for problem, values in clear_cases(settles, 30, margin=2):
        plan = pouct.solve(problem, 400_000, 0.5, seed=0)
        assert plan.actions[0] == values.argmax()
        assert plan.values[plan.actions[0]] == pytest.approx(values.max(), abs=2.5)
        best.add(values.argmax())
    assert best == {0, 1, 2}


@pytest.mark.parametrize("settles", [False, True])
def test_pomdp_py_solves_the_same_problem(settles):
    for problem, values in clear_cases(settles, 4, margin=10):
        plan = pomdp_py_adapter.solve(problem, 10_000, 1.0, seed=0)
        assert plan.actions[0] == values.argmax()
        assert plan.values[plan.actions[0]] == pytest.approx(values.max(), abs=8)


@pytest.mark.parametrize("solve", [pouct.solve, pomdp_py_adapter.solve])
def test_the_seed_fixes_the_plan(solve):
    problem = random_problem(1, settles=False)
    first, again, other = (solve(problem, 300, 1.0, seed).values.tolist() for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("solve", [pouct.solve, pomdp_py_adapter.solve])
def test_actions_that_are_not_on_offer_are_never_taken(solve):
    problem = random_problem(2, settles=True)
    problem.may_declare[:] = False
    problem.successor[:, 0] = -1
    plan = solve(problem, 200, 1.0, 0)
    assert np.isfinite(plan.values).tolist() == [False, True, False]
    assert set(plan.actions) == {1}
