"""Choosing a path in a building: tours at the high level, and beam search at the low one."""

from itertools import takewhile

import numpy as np

from cos_search.arrays import Ints
from cos_search.belief.views import SAME_PITCH
from cos_search.models.actions import HEADINGS
from cos_search.planning.beam import best_path
from cos_search.planning.decision import Subgoal
from cos_search.planning.evaluator import ViewEvaluator
from cos_search.planning.graph import Graph
from cos_search.planning.tours import plan_tours
from cos_search.planning.visibility_table import visibility_table

# A candidate in doubt takes about this many more reports, so the robot keeps looking at it.
REPORTS_TO_SETTLE = 2.5


class BuildingPlanner:
    """Remembers which tour the last path led to."""

    def __init__(self) -> None:
        self.bound_for: int | None = None
        """The viewpoint of that tour's first stop."""
        self.graph: Graph | None = None
        """The stops, joined in the order of that tour."""

    def choose(self, evaluator: ViewEvaluator, commitment: float) -> tuple[Subgoal, Ints]:
        """A subgoal and its viewpoints. Another tour must be better by the share `commitment`."""
        lattice, here, weights = evaluator.lattice, evaluator.here, evaluator.weights
        table = visibility_table(evaluator.model)
        owners = evaluator.belief.owner[table.hypothesis]
        table.chance[(owners >= 0) & ~evaluator.model.pursued[table.hypothesis]] /= (
            REPORTS_TO_SETTLE
        )
        keep = -1 if self.bound_for is None else self.bound_for
        tours = plan_tours(lattice, table, weights, here, evaluator.discount, keep)
        if keep >= 0:
            tours.alphas[:, 0] *= np.float32(1 + commitment)
        path, tour = best_path(lattice, table, tours, weights, here, evaluator.discount)
        self.bound_for = int(tours.stops[tour])
        order, edges = tours.orders[tour], np.zeros(tours.orders.shape, bool)
        edges[order[:-1], order[1:]] = True
        waypoints = tours.stops // (HEADINGS * lattice.tilts)
        self.graph = Graph(waypoints, edges | edges.T, lattice.move_cost * tours.moves.T)
        if len(turns := _first_look_round(evaluator)):
            return Subgoal.SEARCH, turns
        halfway = len(path) * lattice.grid.resolution / 2  # Of a path that only drives.
        leaving = lattice.pose(path[-1]).distance_to(lattice.pose(here)) > halfway
        return Subgoal.NAVIGATE if leaving else Subgoal.SEARCH, path


def _first_look_round(evaluator: ViewEvaluator) -> Ints:
    """The turns that are left of it, unless the robot has moved or has a likely candidate.

    Tours value only sightings of the target. They do not foresee that landmarks and surfaces,
    which show from much farther, will say which way to set out.
    """
    lattice, belief = evaluator.lattice, evaluator.belief
    here = lattice.parts(evaluator.here)
    x, y, _, pitch = np.ptp(belief.viewed, axis=0) if len(belief.viewed) else np.zeros(4)
    has_moved = max(x, y) > lattice.grid.resolution / 2 or pitch > SAME_PITCH
    if has_moved or (belief.candidates[:, 3] > 0.5).any():
        return np.zeros(0, int)
    headings = ((here.heading + turns) % HEADINGS for turns in range(1, HEADINGS))
    views = (lattice.number(here.waypoint, heading, here.tilt) for heading in headings)
    return np.array(list(takewhile(lambda view: not evaluator.model.viewed[view], views)), int)
