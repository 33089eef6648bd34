"""The hierarchical planner (the paper's Algorithm 1)."""

import numpy as np

from cos_search.arrays import Ints
from cos_search.belief.snapshot import Snapshot
from cos_search.config import Config
from cos_search.models.actions import Action
from cos_search.models.grid import Grid
from cos_search.planning import pouct
from cos_search.planning.appraisal import appraise
from cos_search.planning.blockages import Blockages
from cos_search.planning.decision import Decision, Subgoal
from cos_search.planning.graph import Graph, coverage, sample_graph
from cos_search.planning.lattice import MOVE_COUNT, Lattice
from cos_search.planning.legs import subgoal_legs
from cos_search.planning.levels import global_problem, local_problem
from cos_search.planning.outlook import Outlook
from cos_search.planning.problem import Plan, Problem

# Nodes are drawn in proportion to this power of their worth, so that the best are seldom missed.
SHARPNESS = 8
# The subgoal under way is kept unless another is better by this share.
COMMITMENT = 0.03


class HierarchicalPlanner:
    """Chooses a subgoal on a topological graph, and then the move that serves it."""

    def __init__(self, grid: Grid, config: Config, seed: int) -> None:
        self._config = config
        self._settings = config.planner
        self._rng = np.random.default_rng(seed % 2**64)
        self._lattice = Lattice(grid, config.camera, config.planner.travel_cost)
        self.graph: Graph | None = None
        self._destination: int | None = None
        self._blockages = Blockages(self._lattice)
        self._pursuing = False

    def plan(self, belief: Snapshot) -> Decision:
        """The next action."""
        lattice = self._lattice
        outlook = Outlook(lattice, belief, self._config, self._settings.discount, self._rng)
        if outlook.success_here() >= self._settings.done_probability:
            return Decision(Action.Done, belief.pose, Subgoal.DONE, belief.pose)
        if self._blockages.update(outlook.here):
            self.graph = self._destination = None
        elif outlook.here == self._destination:
            self._destination = None

        # Searching locally is valued by the plan that it would follow, so that is made first.
        local_plan = self._search_locally(outlook)
        graph = self._update_graph(outlook)
        subgoal, path = self._choose_subgoal(outlook, graph, local_plan)

        action = lattice.move_between(outlook.here, path[0])
        self._destination = int(path[-1]) if subgoal is Subgoal.NAVIGATE else None
        self._blockages.expect(outlook.here, action)
        return Decision(action, lattice.pose(path[0]), subgoal, lattice.pose(path[-1]))

    def _search_locally(self, outlook: Outlook) -> Ints:
        """The viewpoints that the low-level COS-POMDP would take while it sights nothing."""
        problem, views = local_problem(outlook)
        states = [0]
        for action in self._solve(problem).actions:
            if action == MOVE_COUNT or problem.successor[states[-1], action] in states:
                break
            states.append(problem.successor[states[-1], action])
        return views[states[1:]]

    def _update_graph(self, outlook: Outlook) -> Graph:
        settings = self._settings.graph
        pursuing = bool(outlook.scene.pursued.any())
        if pursuing != self._pursuing:
            self._pursuing, self.graph, self._destination = pursuing, None, None
        if self.graph is not None:
            covered = coverage(self.graph, self._lattice, outlook.mass, settings.separation)
            if covered >= settings.coverage:
                return self.graph
        worth = outlook.worth.max(axis=1)
        promise = (worth / max(worth.max(), 1e-300)) ** SHARPNESS
        self.graph = sample_graph(self._lattice, promise, settings, self._rng, self._bound_for())
        return self.graph

    def _choose_subgoal(
        self, outlook: Outlook, graph: Graph, local_plan: Ints
    ) -> tuple[Subgoal, Ints]:
        places, legs = subgoal_legs(outlook, graph, local_plan)
        problem, tours = global_problem(outlook, places, legs)
        merit = appraise(tours, self._solve(problem).lines[: len(legs[0])])
        merit[1:][graph.stands == self._bound_for()] *= 1 + COMMITMENT
        choice = int(merit.argmax())
        return Subgoal.NAVIGATE if choice else Subgoal.SEARCH, legs[0][choice].views

    def _bound_for(self) -> int | None:
        """The stand that the robot is navigating to."""
        return None if self._destination is None else self._lattice.parts(self._destination).stand

    def _solve(self, problem: Problem) -> Plan:
        problem.may_declare[0] = False  # That has been decided, at the measured pose.
        solve = pouct.solve
        if self._settings.solver == "pomdp_py":
            from cos_search.planning.pomdp_py_adapter import solve  # slow to import

        seed = int(self._rng.integers(2**31))
        return solve(problem, self._settings.simulations, self._settings.exploration, seed)
