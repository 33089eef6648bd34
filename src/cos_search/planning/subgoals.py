"""Choosing a subgoal, by the high-level and low-level COS-POMDPs.

The graph is sampled again when its nodes cover too little of the belief, or when a candidate has
become worth pursuing.
"""

import math
from collections import Counter

import numpy as np

from cos_search.arrays import Bools, Ints
from cos_search.belief.snapshot import Snapshot
from cos_search.config import Config
from cos_search.maps.cells import MARGIN
from cos_search.maps.grid import Grid
from cos_search.planning import pouct
from cos_search.planning.decision import Subgoal
from cos_search.planning.evaluator import RobotState, ViewEvaluator, steps_on_a_map
from cos_search.planning.graph import Graph, coverage, sample_graph
from cos_search.planning.lattice import MOVE_COUNT, Lattice
from cos_search.planning.levels import global_problem, local_problem
from cos_search.planning.macro_actions import subgoal_macros
from cos_search.planning.policy_evaluation import evaluate_policies
from cos_search.planning.problem import Plan, Problem
from cos_search.planning.renumbering import same_view, same_views

# Nodes are drawn in proportion to this power of their worth, so that the best are seldom missed.
SHARPNESS = 8
# A factor on `planner.travel_cost` step by step on a map, where a look round often saves a drive.
MAP_TRAVEL = 5.5
# After so many plans close to a sure candidate, a stand-off that is no rule widens by this much
# with each, up to a limit. Past that it widens only as a last resort, after many more.
PATIENCE, PATIENCE_WHILE_DRIVING = 8, 25
WIDENING, WIDER, LAST_RESORT = 0.06, 0.9, 40


class SubgoalPlanner:
    """The two COS-POMDPs, and the graph and the subgoal that last from one plan to the next."""

    def __init__(self, grid: Grid, config: Config, seed: int, tolerance: float = 0.0) -> None:
        self._config, self._settings, self._tolerance = config, config.planner, tolerance
        self._rng = np.random.default_rng(seed % 2**64)
        self.lattice = self._lattice_of(grid)
        self.taken: set[int] = set()
        """Viewpoints that the robot has been at, or as near to as it will get."""
        self.graph: Graph | None = None
        self._refused: set[int] = set()
        self._destination: int | None = None
        self._pursuits: Counter[str] = Counter()
        """For each target, the plans that have been made close to its sure candidate."""
        self._pursuing = False

    def take_up(self, grid: Grid) -> None:
        """Go on with a new map in the same frame, and with the subgoal under way."""
        old, self.lattice, self.graph = self.lattice, self._lattice_of(grid), None
        self.taken = set(same_views(old, self.lattice, self.taken))
        self._refused = set(same_views(old, self.lattice, self._refused))
        self._destination = same_view(old, self.lattice, self._destination)

    def forget_pursuit(self) -> None:
        """One of several targets has been found, and the approach to it is over."""
        self._pursuing, self._refused = False, set()
        self.start_over()

    def _lattice_of(self, grid: Grid) -> Lattice:
        stepping = steps_on_a_map(grid, self._tolerance)
        cost = self._settings.travel_cost * (MAP_TRAVEL if stepping else 1)
        return Lattice(grid, self._config.camera, cost)

    def evaluator(
        self, belief: Snapshot, here: int | None = None, barred: Bools | None = None
    ) -> ViewEvaluator:
        """The belief laid over the lattice. See `RobotState` for the other arguments."""
        here = self.lattice.locate(belief.pose) if here is None else here
        self.taken.add(here)
        sure = belief.certainty.max(initial=0) >= self._settings.done_probability
        if not sure:
            self._pursuits.clear()
        elif math.dist(belief.best_guess[:2], (belief.pose.x, belief.pose.y)) < MARGIN:
            self._pursuits[belief.target] += 1
        patience = PATIENCE_WHILE_DRIVING if self._tolerance else PATIENCE
        overdue = max(self._pursuits[belief.target] - patience, 0)
        leeway = min(WIDENING * overdue, WIDER) + WIDENING * max(overdue - LAST_RESORT, 0)
        if sure:
            self._refused.add(here)  # Unless Done follows, and then nothing more is planned.
        robot = RobotState(here, self.taken, barred, self._tolerance, leeway, self._refused)
        return ViewEvaluator(self.lattice, belief, self._config, self._rng, robot)

    def choose(self, evaluator: ViewEvaluator, commitment: float) -> tuple[Subgoal, Ints]:
        """A subgoal, and the viewpoints on the way to it.

        The subgoal under way is kept unless another is better by the share `commitment`.
        """
        if evaluator.here == self._destination:
            self._destination = None
        # Searching locally is valued by the plan that it would follow, so that is made first.
        local_plan = self._search_locally(evaluator)
        graph = self._update_graph(evaluator)
        places, macros = subgoal_macros(evaluator, graph, local_plan)
        problem, tables = global_problem(evaluator, places, macros)
        merit = evaluate_policies(tables, self._solve(problem).lines[: len(macros[0])])
        merit[1:][graph.waypoints == self._bound_for()] *= 1 + commitment
        choice = int(merit.argmax())
        path = macros[0][choice].views
        self._destination = int(path[-1]) if choice else None
        return Subgoal.NAVIGATE if choice else Subgoal.SEARCH, path

    def commit_to(self, view: int | None) -> None:
        """Take this viewpoint, or none, to be the subgoal under way."""
        self._destination = view
        if view is not None and self.graph and self._bound_for() not in self.graph.waypoints:
            self.graph = None

    def start_over(self) -> None:
        """Drop the graph and the subgoal, as the lattice has changed."""
        self.graph = self._destination = None

    def _search_locally(self, evaluator: ViewEvaluator) -> Ints:
        """The viewpoints that the low-level COS-POMDP would take while it sights nothing."""
        problem, views = local_problem(evaluator)
        states = [0]
        for action in self._solve(problem).actions:
            if action == MOVE_COUNT or problem.successor[states[-1], action] in states:
                break
            states.append(problem.successor[states[-1], action])
        return views[states[1:]]

    def _update_graph(self, evaluator: ViewEvaluator) -> Graph:
        settings = self._settings.graph
        pursuing = bool(evaluator.model.pursued.any())
        if pursuing != self._pursuing:
            self._pursuing, self.graph, self._destination = pursuing, None, None
        if self.graph is not None:
            covered = coverage(self.graph, self.lattice, evaluator.mass, settings.separation)
            if covered >= settings.coverage:
                return self.graph
        worth = evaluator.worth.max(axis=1)
        promise = (worth / max(worth.max(), 1e-300)) ** SHARPNESS
        self.graph = sample_graph(self.lattice, promise, settings, self._rng, self._bound_for())
        return self.graph

    def _bound_for(self) -> int | None:
        """The waypoint that the robot is navigating to."""
        return None if self._destination is None else self.lattice.parts(self._destination).waypoint

    def _solve(self, problem: Problem) -> Plan:
        problem.may_declare[0] = False  # That has been decided, at the measured pose.
        solve = pouct.solve
        if self._settings.solver == "pomdp_py":
            from cos_search.planning.pomdp_py_adapter import solve  # slow to import

        seed = int(self._rng.integers(2**31))
        return solve(problem, self._settings.simulations, self._settings.exploration, seed)
