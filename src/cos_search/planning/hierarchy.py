"""The hierarchical planner (the paper's Algorithm 1)."""

from itertools import pairwise

from cos_search.belief.snapshot import Snapshot
from cos_search.config import Config
from cos_search.models.actions import Action
from cos_search.models.grid import Grid
from cos_search.planning.blockages import Blockages
from cos_search.planning.decision import Decision, Subgoal
from cos_search.planning.subgoals import SubgoalPlanner

# The share by which another subgoal must be better than the one under way.
COMMITMENT = 0.03
# In a building one view changes little. A plan is then followed for a few more moves, unless a
# lead is at least this likely.
COAST = 5
NEWS = 0.2


class HierarchicalPlanner:
    """Chooses a subgoal, and then the primitive move that serves it."""

    def __init__(self, grid: Grid, config: Config, seed: int) -> None:
        self.subgoals = SubgoalPlanner(grid, config, seed)
        self._lattice = self.subgoals.lattice
        self._blockages = Blockages(self._lattice)
        self._expected: int | None = None
        self._coast = COAST if self._lattice.is_building else 0
        self._planned: list[Decision] = []

    def plan(self, belief: Snapshot) -> Decision:
        """The next action."""
        lattice = self._lattice
        here = lattice.locate(belief.pose, self._expected)
        if self._blockages.update(here):
            self.subgoals.start_over()
        if here != self._expected or belief.lead.max() > NEWS:
            self._planned = []
        self._planned = self._planned or self._plan_afresh(belief, here)
        decision = self._planned.pop(0)
        self._expected = lattice.locate(decision.next_pose)
        self._blockages.expect(here, decision.action)
        return decision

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
