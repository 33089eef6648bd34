"""The hierarchical planner (the paper's Algorithm 1)."""

import numpy as np

from cos_search.arrays import Floats, Ints
from cos_search.belief.snapshot import Snapshot
from cos_search.config import Config
from cos_search.models.actions import HEADINGS, Action
from cos_search.models.grid import Grid
from cos_search.planning import pouct
from cos_search.planning.astar import route
from cos_search.planning.decision import Decision, Subgoal
from cos_search.planning.graph import Graph, coverage, sample_graph
from cos_search.planning.lattice import MOVE_COUNT, Lattice
from cos_search.planning.levels import Leg, global_problem, local_problem, never_found
from cos_search.planning.outlook import Outlook
from cos_search.planning.problem import Plan, Problem


class HierarchicalPlanner:
    """Chooses a subgoal on a topological graph, and then the move that serves it."""

    def __init__(self, grid: Grid, config: Config, seed: int) -> None:
        self._config = config
        self._settings = config.planner
        self._rng = np.random.default_rng(seed % 2**64)
        self._lattice = Lattice(grid, config.camera, config.planner.travel_cost)
        self.graph: Graph | None = None
        self._destination: int | None = None
        self._drove_from: int | None = None
        self._pursuing = False

    def plan(self, belief: Snapshot) -> Decision:
        """The next action."""
        x = self._settings.x
        lattice = self._lattice
        outlook = Outlook(lattice, belief, self._config, self._settings.discount, self._rng)
        here = outlook.here
        if here == self._drove_from:
            lattice.block(here)
            self.graph = self._destination = None
        threshold = self._settings.done_probability
        if outlook.success_here() >= threshold:
            return Decision(Action.Done, belief.pose, Subgoal.DONE, belief.pose)

        if self._destination == here:
            self._destination = None
        local = self._search_locally(outlook, threshold)
        if x.get("only_local"):
            path, subgoal = local, Subgoal.SEARCH
        else:
            graph = self._update_graph(outlook)
            subgoal, path = self._choose_subgoal(outlook, graph, local, threshold)
        self._destination = int(path[-1]) if subgoal is Subgoal.NAVIGATE else None
        action = lattice.move_between(here, path[0])
        self._drove_from = here if action is Action.MoveAhead else None
        return Decision(action, lattice.pose(path[0]), subgoal, lattice.pose(path[-1]))

    def _solve(self, problem: Problem) -> Plan:
        problem.may_declare[0] = False
        seed = int(self._rng.integers(2**31))
        return pouct.solve(problem, self._settings.simulations, self._settings.exploration, seed)

    def _search_locally(self, outlook: Outlook, threshold: float) -> Ints:
        problem, views = local_problem(outlook, threshold)
        states = [0]
        for action in self._solve(problem).actions[: int(self._settings.x.get("local_len", 6))]:
            if action == MOVE_COUNT or problem.successor[states[-1], action] in states:
                break
            states.append(problem.successor[states[-1], action])
        return views[states[1:]]

    def _scores(self, outlook: Outlook) -> Floats:
        """(S, 8, tilts) gain, discounted over the way there."""
        lattice = self._lattice
        here = lattice.parts(outlook.here)
        offsets = lattice.grid.stands - lattice.grid.stands[here.stand]
        bearing = np.arctan2(offsets[:, 1], offsets[:, 0]) / (np.pi / 4)
        bearing[here.stand] = here.heading
        turns = np.abs((bearing[:, None] - np.arange(HEADINGS) + 4) % 8 - 4)
        steps = turns + (turns[:, here.heading] + outlook.costs_from_here)[:, None]
        tilting = outlook.discount ** np.abs(np.arange(lattice.tilts) - here.tilt)
        return np.asarray(outlook.gain * (outlook.discount**steps)[:, :, None] * tilting)

    def _update_graph(self, outlook: Outlook) -> Graph:
        settings, x = self._settings.graph, self._settings.x
        pursuing = bool(outlook.scene.pursued.any())
        changed, self._pursuing = pursuing != self._pursuing, pursuing
        self._score = self._scores(outlook).reshape(len(outlook.gain), -1)
        if (
            self.graph is None
            or changed
            or x.get("refresh", 1)
            or coverage(self.graph, self._lattice, outlook.mass, settings.separation)
            < settings.coverage
        ):
            best = self._score.max(axis=1).astype(float)
            promise = (best / max(best.max(), 1e-300)) ** x.get("sharp", 8)
            keep = None
            if self._destination is not None and not changed:
                keep = self._lattice.parts(self._destination).stand
            self.graph = sample_graph(self._lattice, promise, settings, self._rng, keep)
        return self.graph

    def _choose_subgoal(
        self, outlook: Outlook, graph: Graph, local: Ints, threshold: float
    ) -> tuple[Subgoal, Ints]:
        lattice, x = self._lattice, self._settings.x
        gain = outlook.gain
        toll = x.get("toll", 0.3) * (1 - gain / max(gain.max(), 1e-30))
        nodes = (graph.stands * self._score.shape[1] + self._score[graph.stands].argmax(axis=1)).tolist()
        places = [outlook.here, int(local[-1]), *nodes]

        def navigate(start: int, node: int) -> Leg | None:
            views = route(lattice, start, nodes[node], graph.costs[node], toll)
            return Leg(node + 2, views) if len(views) else None

        everywhere = range(len(nodes))
        legs = [[Leg(1, local), *(navigate(places[0], node) for node in everywhere)]]
        legs.append([Leg(1, self._sweep(gain, places[1], local)), *(navigate(places[1], node) for node in everywhere)])
        for node, view in enumerate(nodes):
            onward = [navigate(view, other) for other in np.flatnonzero(graph.edges[node])]
            legs.append([Leg(node + 2, self._sweep(gain, view, local[:0])), *onward])

        values = self._solve(global_problem(outlook, places, legs, threshold)).values
        values = values[: len(nodes) + 1] - never_found(outlook.discount)
        values[0] *= 1 + x.get("local_bias", 0.0)
        if self._destination is not None:
            kept = np.flatnonzero(graph.stands == lattice.parts(self._destination).stand)
            values[kept + 1] *= 1 + x.get("commit", 0.03)
        choice = int(values.argmax())
        leg = legs[0][choice]
        assert leg is not None
        return (Subgoal.NAVIGATE if choice else Subgoal.SEARCH), leg.views

    def _sweep(self, gain: Floats, start: int, skip: Ints) -> Ints:
        views = [start]
        flat = gain.ravel()
        for _ in range(int(self._settings.x.get("sweep", 3))):
            options = [v for v in self._lattice.successors(np.array(views[-1:]))[0][0].tolist() if v >= 0]
            views.append(max(options, key=lambda v: -1 if v in views or v in skip else flat[v]))
        return np.array(views[1:])
