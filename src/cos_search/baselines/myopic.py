"""A planner with no look-ahead, on the same belief and with the same rule for Done."""

import numpy as np

from cos_search.agent import Agent
from cos_search.belief.snapshot import Snapshot
from cos_search.config import Config
from cos_search.maps.grid import Grid
from cos_search.models.actions import Action
from cos_search.planning.astar import route
from cos_search.planning.decision import Decision, Subgoal
from cos_search.planning.evaluator import ViewEvaluator
from cos_search.planning.lattice import Lattice

# The viewpoint under way is kept unless another is better by this share.
COMMITMENT = 0.1


class MyopicPlanner:
    """Makes for the one fresh viewpoint with the best chance of a sighting for each step."""

    def __init__(self, grid: Grid, config: Config, seed: int) -> None:
        self._config = config
        self._rng = np.random.default_rng(seed)
        self._lattice = Lattice(grid, config.camera, config.planner.travel_cost)
        self._goal = 0

    def plan(self, belief: Snapshot) -> Decision:
        """The next action."""
        lattice = self._lattice
        evaluator = ViewEvaluator(lattice, belief, self._config, self._rng)
        if evaluator.may_declare_here():
            return Decision(Action.Done, belief.pose, Subgoal.DONE, belief.pose)

        rate = ((evaluator.gain + 1e-12) / np.maximum(evaluator.steps, 1)).ravel()
        rate[self._goal] *= 1 + COMMITMENT
        rate[evaluator.here] = -1
        self._goal = int(rate.argmax())
        costs = lattice.costs_from(np.array([lattice.parts(self._goal).waypoint]))[0]
        path = route(lattice, evaluator.here, self._goal, costs, np.zeros_like(evaluator.gain))
        action = lattice.move_between(evaluator.here, path[0])
        return Decision(action, lattice.pose(path[0]), Subgoal.NAVIGATE, lattice.pose(self._goal))


class MyopicAgent(Agent):
    """The default agent, but for its planner."""

    def _make_planner(self, grid: Grid, config: Config, seed: int) -> MyopicPlanner:
        return MyopicPlanner(grid, config, seed)
