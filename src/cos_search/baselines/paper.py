"""COS-POMDP with the paper's own modelling choices and budget, on our solver."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from cos_search.agent import Agent
from cos_search.arrays import Floats, Ints
from cos_search.belief import Belief
from cos_search.belief.hypotheses import WeightedCandidate
from cos_search.belief.snapshot import Snapshot
from cos_search.belief.unseen import UnseenGrid
from cos_search.config import Config
from cos_search.maps.grid import Grid
from cos_search.models.actions import HEADINGS, Action
from cos_search.models.correlation import Correlation, Curve, Near
from cos_search.planning import pouct
from cos_search.planning.astar import route
from cos_search.planning.decision import Decision, Subgoal
from cos_search.planning.evaluator import ViewEvaluator
from cos_search.planning.graph import Graph, coverage, sample_graph
from cos_search.planning.lattice import MOVE_COUNT, Lattice
from cos_search.planning.levels import local_problem
from cos_search.planning.problem import TOWARDS_TARGET, Problem

SIGMA = 0.5


def paper_config(config: Config) -> Config:
    """The per-step update over three heights, with no priors, occlusion or further instances."""
    rates = {name: {"sigma": SIGMA} for name in config.detector.classes}
    return config.model_copy(update={"learned": {}}).updated(
        {
            "detector": {"classes": rates},
            "belief": {
                "update": "per_step",
                "layers": 3,
                "layer_height": 0.8,
                "presence": 1,
                "exposure": [1],
                "extra_instances": 0,
                "open_floor": 1,
                "lookalikes": 1e9,
                "hypotheses": 150,
            },
            "planner": {
                "simulations": 150,
                "depth": 20,
                "exploration": 0.5,
                "discount": 0.95,
                "travel_cost": 0,
                "landmark_lookahead": 8,
            },
        }
    )


class _ReportingGrid(UnseenGrid):
    _MISSES_ONLY = False


class GridBelief(Belief):
    """The paper's belief: the target's reports go into its grid, each as new evidence."""

    _Grid = _ReportingGrid

    def _weighted(self) -> list[WeightedCandidate]:
        """It keeps no objects apart from the grid."""
        return []


class PaperAgent(Agent):
    """The paper's agent. `config` is ours, and is changed by `paper_config`."""

    _Belief = GridBelief

    def __init__(
        self,
        grid: Grid,
        target: str,
        config: Config,
        seed: int,
        correlations: Mapping[str, Correlation] | None,
    ) -> None:
        binary = {name: _binary(bound) for name, bound in (correlations or {}).items()}
        super().__init__(grid, target, paper_config(config), seed, binary)

    def _make_planner(self, grid: Grid, config: Config, seed: int) -> "PaperPlanner":
        return PaperPlanner(grid, config, seed)


def _binary(bound: Correlation) -> Curve:
    if isinstance(bound, Curve):
        return bound
    weights = (1, 0) if isinstance(bound, Near) else (0, 1)
    return Curve(distances=(bound.distance, bound.distance + 1e-6), weights=weights)


class PaperPlanner:
    """The paper's two levels: Done is the tree's to choose, and rollouts head for the target."""

    def __init__(self, grid: Grid, config: Config, seed: int) -> None:
        self._config = config
        self._rng = np.random.default_rng(seed)
        self._lattice = Lattice(grid, config.camera, config.planner.travel_cost)
        self._graph: Graph | None = None
        self._goal: int | None = None

    def plan(self, belief: Snapshot) -> Decision:
        """The next action."""
        lattice, settings = self._lattice, self._config.planner
        belief = replace(belief, viewed=belief.viewed[:0])
        evaluator = ViewEvaluator(lattice, belief, self._config, self._rng)
        done = Decision(Action.Done, belief.pose, Subgoal.DONE, belief.pose)

        graph = self._graph
        if graph is None or (
            coverage(graph, lattice, evaluator.mass, settings.graph.separation)
            < settings.graph.coverage
        ):
            promise = evaluator.mass * np.isfinite(evaluator.steps[:, 0, 0])
            graph = self._graph = sample_graph(lattice, promise, settings.graph, self._rng)
            self._goal = None

        # The paper's solver keeps its tree from step to step, and with it its subgoal.
        if self._goal is None or self._goal == evaluator.here:
            problem = self._high_level(evaluator, graph)
            choice = self._solve(problem)
            if choice == problem.successor.shape[1]:
                return done
            self._goal = (
                self._facing_best_guess(belief, graph.waypoints[choice - 1]) if choice else None
            )

        if self._goal is not None and self._goal != evaluator.here:
            costs = lattice.costs_from(np.array([lattice.parts(self._goal).waypoint]))[0]
            no_toll = np.zeros(evaluator.steps.shape, np.float32)
            way = route(lattice, evaluator.here, self._goal, costs, no_toll)
            subgoal, following = Subgoal.NAVIGATE, way[0]
        else:
            problem, views = local_problem(evaluator)
            choice = self._solve(_as_published(problem, evaluator))
            if choice == MOVE_COUNT:
                return done
            subgoal, following = Subgoal.SEARCH, views[problem.successor[0, choice]]
        action, pose = lattice.move_between(evaluator.here, following), lattice.pose(following)
        return Decision(action, pose, subgoal, pose)

    def _solve(self, problem: Problem) -> int:
        settings, seed = self._config.planner, int(self._rng.integers(2**31))
        return int(
            pouct.solve(problem, settings.simulations, settings.exploration, seed).actions[0]
        )

    def _facing_best_guess(self, belief: Snapshot, waypoint: int) -> int:
        x, y = self._lattice.grid.waypoints[waypoint]
        dx, dy, dz = np.subtract(belief.best_guess, (x, y, belief.camera.height))
        view = x, y, np.arctan2(dy, dx), np.arctan2(-dz, np.hypot(dx, dy))
        return int(self._lattice.locate_all(np.array([view]))[0])

    def _high_level(self, evaluator: ViewEvaluator, graph: Graph) -> Problem:
        """State 0 is the present view. After any subgoal the robot faces the target."""
        lattice, count = self._lattice, len(graph.waypoints)
        here = lattice.parts(evaluator.here).waypoint
        directions = HEADINGS * lattice.tilts
        waypoints = np.array([here, here, *graph.waypoints])
        views = waypoints[:, None] * directions + np.arange(directions)
        views[0] = evaluator.here
        seen = evaluator.visibility(views.ravel())

        def facing(table: Floats) -> Floats:
            shape = *table.shape[:-2], len(waypoints), directions, table.shape[-1]
            return np.asarray(table.reshape(shape).max(axis=-2))

        cost = np.column_stack([np.ones(len(waypoints)), graph.costs[:, waypoints].T])
        joined = np.vstack([np.ones((2, count), bool), graph.edges]) & (cost[:, 1:] > 0)
        staying: Ints = np.maximum(np.arange(len(waypoints)), 1)
        successor = np.column_stack([staying, np.where(joined, np.arange(count) + 2, -1)])
        landmarks = evaluator.landmark_chances(views.ravel())
        problem = Problem(
            successor=successor,
            cost=cost,
            look=successor,
            appeal=cost,
            may_declare=np.ones(len(waypoints), bool),
            weights=evaluator.weights,
            report=np.zeros(0, np.int64),
            chance=facing(seen.chance),
            false_alarm=np.zeros(len(waypoints)),
            landmark_chance=facing(landmarks),
            success=facing(seen.success.astype(np.float32)) > 0,
            leaf=facing(seen.closeness),
            follow_up=seen.chance[:0],
            discount=evaluator.discount,
            depth=self._config.planner.depth,
            rollout=TOWARDS_TARGET,
        )
        return _as_published(problem, evaluator)


def _as_published(problem: Problem, evaluator: ViewEvaluator) -> Problem:
    """Branch on the cell that is reported, offer Done everywhere, and give leaves no value."""
    grid, belief = evaluator.lattice.grid, evaluator.belief
    cells = (belief.points[:, :2] - grid.origin) // grid.resolution
    return problem._replace(
        may_declare=np.ones_like(problem.may_declare),
        report=np.unique(cells, axis=0, return_inverse=True)[1].ravel() + 1,
        false_alarm=np.full(len(problem.chance), evaluator.config.rates(belief.target).fp),
        leaf=problem.leaf * np.float32(1e-6),  # Its slope still shows the way to the target.
        follow_up=problem.follow_up[:0],
        rollout=TOWARDS_TARGET,
    )
