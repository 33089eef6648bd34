"""A `Problem` as a `pomdp_py.Agent`, for pomdp-py's POUCT and its other solvers.

Moves differ in length and pomdp-py has one discount, so a state carries the discount so far and
rewards come already discounted: give a solver `discount_factor=1`. The models draw from Python's
`random`, as pomdp-py's solvers do. They can be sampled but not enumerated, which suits POUCT and
POMCP.
"""

import itertools
import math
import random
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cos_search.errors import InputError
from cos_search.models.reward import FAILURE, SUCCESS
from cos_search.planning.problem import GREEDY, Plan, Problem


class NotInstalledError(InputError, ModuleNotFoundError):
    """One line from a command, and what a program expects of an import that fails."""


try:
    import pomdp_py
except ModuleNotFoundError as error:
    raise NotInstalledError(
        f"`planner.solver: pomdp_py` and `bench --speed` need pomdp-py ({error}). In the clone, "
        "run `pip install '.[pomdp]'`, which compiles it. The default solver does without it."
    ) from None

# pomdp-py takes UCB1's constant in units of reward: the usual range of the returns.
RETURN_SCALE = 120.0


@dataclass(frozen=True)
class State(pomdp_py.State):  # type: ignore[misc]
    """A hypothesis, the robot, and the outcome of the last action."""

    hypothesis: int
    robot: int = 0
    looks: frozenset[int] = frozenset()
    depth: int = 0
    discount: float = 1.0
    observation: int = 0
    reward: float = 0.0
    over: bool = False


@dataclass(frozen=True)
class Action(pomdp_py.Action):  # type: ignore[misc]
    """A column of the problem's tables. The one past the last is Done."""

    index: int


@dataclass(frozen=True)
class Observation(pomdp_py.Observation):  # type: ignore[misc]
    """0 for nothing, and otherwise a code for what was reported."""

    code: int


class Transitions(pomdp_py.TransitionModel):  # type: ignore[misc]
    """The generative model."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._codes = int(problem.report.max()) + 1
        self._decay, self._move_reward = problem.decay, problem.move_reward

    def sample(self, state: State, action: Action) -> State:
        """The state after an action."""
        problem, k, move = self._problem, state.hypothesis, (state.robot, action.index)
        ended = State(k, state.robot, over=True)
        if state.over:
            return ended
        if action.index == problem.successor.shape[1]:
            reward = SUCCESS if problem.success[state.robot, k] else FAILURE
            return replace(ended, reward=state.discount * reward)

        look, observation = int(problem.look[move]), 0
        if look not in state.looks:
            if random.random() < problem.chance[look, k]:
                observation = int(problem.report[k])
                if len(problem.follow_up):
                    reward = state.discount * float(problem.follow_up[look, k])
                    return replace(ended, observation=observation, reward=reward)
            elif random.random() < problem.false_alarm[look]:
                observation = int(problem.report[random.randrange(len(problem.report))])
            for landmark, chance in enumerate(problem.landmark_chance):
                if random.random() < chance[look, k]:
                    observation += self._codes << landmark

        robot, decay = int(problem.successor[move]), float(self._decay[move])
        reward = float(self._move_reward[move])
        last = state.depth + 1 == problem.depth
        if last:
            reward += decay * float(problem.leaf[robot, k])
        return State(
            hypothesis=k,
            robot=robot,
            looks=state.looks | {look},
            depth=state.depth + 1,
            discount=state.discount * decay,
            observation=observation,
            reward=state.discount * reward,
            over=last,
        )


class Observations(pomdp_py.ObservationModel):  # type: ignore[misc]
    """Reads the observation that the transition drew."""

    def sample(self, next_state: State, action: Action) -> Observation:
        """What the action showed."""
        return Observation(next_state.observation)

    def probability(self, observation: Observation, next_state: State, action: Action) -> float:
        """1 for that observation, and 0 for others."""
        return float(observation.code == next_state.observation)


class Rewards(pomdp_py.RewardModel):  # type: ignore[misc]
    """Reads the reward that the transition worked out."""

    def sample(self, state: State, action: Action, next_state: State) -> float:
        """Discounted to the start of the plan."""
        return next_state.reward


class Policy(pomdp_py.RolloutPolicy):  # type: ignore[misc]
    """The actions on offer, and the problem's rollout policy."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._done = Action(problem.successor.shape[1])
        actions = [Action(index) for index in range(self._done.index)]
        self._moves = [
            list(itertools.compress(actions, row)) for row in (problem.successor >= 0).tolist()
        ]

    def get_all_actions(self, state: State | None = None, history: Any = None) -> list[Action]:
        """The moves that the robot can make, and Done where it is on offer."""
        if state is not None and state.over:
            return [self._done]
        robot = state.robot if state else 0
        return self._moves[robot] + [self._done] * bool(self._problem.may_declare[robot])

    def sample(self, state: State) -> Action:
        """Any action on offer."""
        return random.choice(self.get_all_actions(state))

    def rollout(self, state: State, history: Any = None) -> Action:
        """The action that a simulation takes past the edge of the tree."""
        problem, robot, k = self._problem, state.robot, state.hypothesis
        greedy = problem.rollout == GREEDY
        if state.over or (problem.may_declare[robot] and (greedy or problem.success[robot, k])):
            return self._done

        def score(action: Action) -> float:
            move = robot, action.index
            look = problem.look[move]
            if greedy:
                return -1.0 if look in state.looks else float(problem.appeal[move])
            nearer = problem.leaf[problem.successor[move], k] > problem.leaf[robot, k]
            shows = problem.chance[look, k] > 0 or problem.landmark_chance[:, look, k].any()
            return bool(nearer or shows) + random.random()

        return max(self._moves[robot], key=score)


class Hypotheses(pomdp_py.Histogram):  # type: ignore[misc]
    """A histogram that draws by bisection, so that the solver is not slowed by its size."""

    def __init__(self, weights: list[float]) -> None:
        self._states = [State(k) for k in range(len(weights))]
        self._cumulative = list(itertools.accumulate(weights))
        super().__init__(dict(zip(self._states, weights, strict=True)))

    def random(self) -> State:
        """One state, by weight."""
        return random.choices(self._states, cum_weights=self._cumulative)[0]


def as_agent(problem: Problem) -> pomdp_py.Agent:
    """The problem, at robot state 0."""
    belief = Hypotheses((problem.weights / problem.weights.sum()).tolist())
    return pomdp_py.Agent(belief, Policy(problem), Transitions(problem), Observations(), Rewards())


def solve(problem: Problem, simulations: int, exploration: float, seed: int) -> Plan:
    """Run pomdp-py's POUCT, in place of `pouct.solve`."""
    agent = as_agent(problem)
    planner = pomdp_py.POUCT(
        max_depth=problem.depth,
        planning_time=-1,
        num_sims=simulations,
        discount_factor=1.0,
        exploration_const=exploration * RETURN_SCALE,
        rollout_policy=agent.policy_model,
    )
    callers_state = random.getstate()
    random.seed(seed)
    try:
        planner.plan(agent)
    finally:
        random.setstate(callers_state)

    values = np.full(problem.successor.shape[1] + 1, -math.inf)
    lines = np.full((len(values), problem.depth), -1)
    for opening, first in agent.tree.children.items():
        values[opening.index] = first.value if first.num_visits else -math.inf
        line, node = [opening.index], first.children.get(Observation(0))
        while node is not None and node.num_visits and len(line) < problem.depth:
            action = _best_action(node)
            line.append(action.index)
            node = node[action].children.get(Observation(0))
        lines[opening.index, : len(line)] = line
    return Plan(values, lines, _best_action(agent.tree).index)


def _best_action(node: Any) -> Action:
    most = max(below.num_visits for below in node.children.values())
    trusted: list[Action] = [key for key in node.children if node[key].num_visits * 4 >= most]
    return max(trusted, key=lambda action: node[action].value)
