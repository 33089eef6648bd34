"""The hierarchical planner (the paper's Algorithm 1)."""

from itertools import pairwise

from cos_search.belief.snapshot import Snapshot
from cos_search.config import Config
from cos_search.models.actions import Action
from cos_search.models.geometry import Pose
from cos_search.models.grid import Grid
from cos_search.planning.blockages import Blockages
from cos_search.planning.decision import Decision, Subgoal
from cos_search.planning.lattice import Lattice
from cos_search.planning.subgoals import SubgoalPlanner

# The share by which another subgoal must be better than the one under way.
COMMITMENT = 0.03
# In a building one view changes little. A plan is then followed for a few more moves, unless a
# candidate is at least this likely.
COAST = 5
NEWS = 0.2


class HierarchicalPlanner:
    """Chooses a subgoal, and then the primitive move that serves it."""

    def __init__(self, grid: Grid, config: Config, seed: int) -> None:
        self.subgoals = SubgoalPlanner(grid, config, seed)
        self._step = 0
        self._expected: int | None
        self._planned: list[Decision]
        # The last MoveAhead: its lattice, and the viewpoints that it was to go from and to.
        self._drive: tuple[Lattice, int, int] | None = None
        self._lay_out([])

    def take_up(self, grid: Grid) -> None:
        """Go on with a new map in the same frame. Blocked ways stay closed."""
        self.subgoals.take_up(grid)
        self._lay_out(self._blockages.failures)

    def plan(self, belief: Snapshot) -> Decision:
        """The next action."""
        lattice = self._lattice
        here = lattice.locate(belief.pose, self._expected)
        self._note_blockages(belief.pose)
        if here != self._expected or belief.owner_weight.max() > NEWS:
            self._planned = []
        self._planned = self._planned or self._plan_afresh(belief, here)
        decision = self._planned.pop(0)
        self._expected = end = lattice.locate(decision.next_pose)
        self._drive = (lattice, here, end) if decision.action is Action.MoveAhead else None
        return decision

    def _lay_out(self, failures: list[tuple[Pose, int]]) -> None:
        self._lattice = self.subgoals.lattice
        self._blockages = Blockages(self._lattice, failures)
        self._coast = COAST if self._lattice.is_building else 0
        self._expected, self._planned = None, []

    def _note_blockages(self, pose: Pose) -> None:
        self._step += 1
        if self._drive:
            lattice, start, end = self._drive
            if lattice.locate(pose, end) == start:
                self._blockages.add(lattice.pose(start), self._step)
        if self._blockages.update(self._step):
            self.subgoals.start_over()

    def _plan_afresh(self, belief: Snapshot, here: int) -> list[Decision]:
        lattice, outlook = self._lattice, self.subgoals.outlook(belief, here)
        if outlook.may_declare_here():
            return [Decision(Action.Done, belief.pose, Subgoal.DONE, belief.pose)]
        subgoal, path = self.subgoals.choose(outlook, COMMITMENT)
        destination = lattice.pose(path[-1])
        return [
            Decision(
                lattice.move_between(view, following), lattice.pose(following), subgoal, destination
            )
            for view, following in pairwise([here, *path[: 1 + self._coast]])
        ]
