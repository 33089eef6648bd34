"""The macro-actions of the high-level COS-POMDP, each as the viewpoints that it passes."""

from dataclasses import dataclass

import numpy as np

from cos_search.arrays import Floats, Ints
from cos_search.jit import kernel
from cos_search.planning.astar import route
from cos_search.planning.evaluator import ViewEvaluator
from cos_search.planning.graph import Graph
from cos_search.planning.lattice import MOVE_COUNT, successor

# Steps that A* charges for passing a viewpoint with nothing to show, against the best one.
TOLL = 0.3
# The high-level states before the graph's nodes: where the robot is, and after its local plan.
OFF_GRAPH = 2


@dataclass(frozen=True)
class MacroAction:
    """A move to state `end`. One with no viewpoints cannot be made."""

    end: int
    views: Ints


def subgoal_macros(
    evaluator: ViewEvaluator, graph: Graph, local_plan: Ints
) -> tuple[list[int], list[list[MacroAction]]]:
    """The viewpoint of each high-level state, and its moves: search locally, then navigate.

    The robot is seldom at a node, so from where it is it may make for any of them.
    """
    lattice, gain = evaluator.lattice, evaluator.gain
    toll = np.float32(TOLL) * (1 - gain / max(gain.max(), np.float32(1e-30)))
    # Over a building nearly every step pays the toll. An estimate that leaves it out would have A*
    # flood the map, for a route that is barely better.
    estimates = graph.costs * (1 + TOLL) if lattice.is_large else graph.costs
    best = evaluator.worth[graph.waypoints].argmax(axis=1)
    nodes = (graph.waypoints * evaluator.worth.shape[1] + best).tolist()
    places = [evaluator.here, int(local_plan[-1]), *nodes]

    def moves(state: int, search: MacroAction, onward: Ints) -> list[MacroAction]:
        routes = (route(lattice, places[state], nodes[n], estimates[n], toll) for n in onward)
        return [search, *map(MacroAction, (onward + OFF_GRAPH).tolist(), routes)]

    def look_round(state: int, taken: Ints) -> MacroAction:
        """One move stands in for a local search where the robot has not yet arrived."""
        view = _best_move(lattice.ahead, lattice.tilts, gain.ravel(), places[state], taken)
        return MacroAction(state, np.array([view]))

    every_node = np.arange(len(nodes))
    macros = [
        moves(0, MacroAction(1, local_plan), every_node),
        moves(1, look_round(1, local_plan), every_node),
    ]
    for state, edges in enumerate(graph.edges, OFF_GRAPH):
        macros.append(moves(state, look_round(state, local_plan[:0]), np.flatnonzero(edges)))
    return places, macros


@kernel
def _best_move(ahead: Ints, tilts: int, gain: Floats, start: int, taken: Ints) -> int:
    """The fresh viewpoint of most gain next to `start`."""
    best, most = start, -np.inf
    for move in range(MOVE_COUNT):
        view = successor(ahead, tilts, start, move)
        if view >= 0:
            worth = -1.0 if view in taken else gain[view]
            if worth > most:
                best, most = view, worth
    return best
