"""The hierarchical planner (the paper's Algorithm 1)."""

from itertools import pairwise

import numpy as np

from cos_search.arrays import Floats
from cos_search.belief.snapshot import Snapshot
from cos_search.config import Config
from cos_search.maps.grid import Grid
from cos_search.models.actions import Action
from cos_search.models.geometry import Pose
from cos_search.planning.blockages import Blockages
from cos_search.planning.building import BuildingPlanner
from cos_search.planning.decision import Decision, Subgoal
from cos_search.planning.evaluator import PURSUIT
from cos_search.planning.lattice import Lattice
from cos_search.planning.renumbering import same_view
from cos_search.planning.subgoals import SubgoalPlanner

# The share by which another subgoal must be better than the one under way.
COMMITMENT = 0.03
# In a building one view changes little. A plan is then followed for a few more moves, unless
# the chance of a candidate that is at least this likely changes by this much.
OPEN_LOOP_STEPS = 4
LIKELY, NEWS = 0.1, 0.1


class HierarchicalPlanner:
    """Chooses a subgoal, and then the primitive move that serves it.

    In a room both levels are PO-UCT's. On a map, which is far too large for its trees, they are
    those of `BuildingPlanner`.
    """

    def __init__(self, grid: Grid, config: Config, seed: int) -> None:
        self.subgoals = SubgoalPlanner(grid, config, seed)
        self._step = 0
        self._expected: int
        self._planned: list[Decision]
        # The last MoveAhead: its lattice, and the viewpoints that it was to go from and to.
        self._drive: tuple[Lattice, int, int] | None = None
        self._lay_out([])

    def take_up(self, grid: Grid) -> None:
        """Go on with a new map in the same frame. Blocked ways stay closed."""
        old, bound_for = self._lattice, self._building.bound_for if self._building else None
        self.subgoals.take_up(grid)
        self._lay_out(self._blockages.failures)
        if self._building:
            self._building.bound_for = same_view(old, self._lattice, bound_for)

    def forget_pursuit(self) -> None:
        """One of several targets has been found, and Done was not the end."""
        self.subgoals.forget_pursuit()
        self._planned = []

    def follow(self, pose: Pose, chances: Floats) -> Decision | None:
        """The next action of the plan under way, unless it is time for another.

        `chances` are those of the target's candidates. This needs no snapshot, and so is quick.
        """
        likely = np.sort(chances[chances > LIKELY])
        if len(likely) != len(self._likely) or (np.abs(likely - self._likely) > NEWS).any():
            self._planned = []
        if likely.max(initial=0) > PURSUIT or not self._planned:
            return None
        if self._lattice.locate(pose, self._expected) != self._expected:
            return None
        self._note_blockages(pose)
        # The belief may take this for the view from a very near waypoint, and then not list it.
        self.subgoals.taken.add(self._expected)
        return self._next(self._expected)

    def plan(self, belief: Snapshot) -> Decision:
        """The next action."""
        if decision := self.follow(belief.pose, belief.candidates[:, 3]):
            return decision
        here = self._lattice.locate(belief.pose, self._expected)
        self._note_blockages(belief.pose)
        chances = belief.candidates[:, 3]
        self._planned, self._likely = (
            self._plan_afresh(belief, here),
            np.sort(chances[chances > LIKELY]),
        )
        return self._next(here)

    def _next(self, here: int) -> Decision:
        lattice, decision = self._lattice, self._planned.pop(0)
        self._expected = end = lattice.locate(decision.next_pose)
        self._drive = (lattice, here, end) if decision.action is Action.MoveAhead else None
        return decision

    def _lay_out(self, failures: list[tuple[Pose, int]]) -> None:
        self._lattice = self.subgoals.lattice
        self._blockages = Blockages(self._lattice, failures)
        self._building = BuildingPlanner() if self._lattice.is_mapped else None
        self._open_loop_steps = OPEN_LOOP_STEPS if self._building or self._lattice.is_large else 0
        self._expected, self._planned, self._likely = -1, [], np.zeros(0)

    def _note_blockages(self, pose: Pose) -> None:
        self._step += 1
        if self._drive:
            lattice, start, end = self._drive
            if lattice.locate(pose, end) == start:
                self._blockages.add(lattice.pose(start), self._step)
        if self._blockages.update(self._step):
            self.subgoals.start_over()

    def _plan_afresh(self, belief: Snapshot, here: int) -> list[Decision]:
        lattice, evaluator = self._lattice, self.subgoals.evaluator(belief, here)
        if evaluator.may_declare_here():
            return [Decision(Action.Done, belief.pose, Subgoal.DONE, belief.pose)]
        subgoal, path = (self._building or self.subgoals).choose(evaluator, COMMITMENT)
        if self._building:
            self.subgoals.graph = self._building.graph  # For the displays.
        destination = lattice.pose(path[-1])
        return [
            Decision(
                lattice.move_between(view, following), lattice.pose(following), subgoal, destination
            )
            for view, following in pairwise([here, *path[: 1 + self._open_loop_steps]])
        ]
