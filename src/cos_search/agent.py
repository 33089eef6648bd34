"""A whole search in one object, with no ROS."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from cos_search.arrays import Floats
from cos_search.belief import Belief
from cos_search.belief.memory import Memory
from cos_search.belief.scope import Area
from cos_search.belief.snapshot import joined
from cos_search.belief.targets import Beliefs, target_names
from cos_search.config import Config
from cos_search.errors import InputError
from cos_search.maps.grid import Grid
from cos_search.models.actions import Action
from cos_search.models.correlation import Correlation
from cos_search.models.geometry import Detection, Point, Pose
from cos_search.planning.decision import Decision, Planner
from cos_search.planning.hierarchy import HierarchicalPlanner
from cos_search.planning.stopping import Stopping

# Views in a row that may be off a growing map, which lags behind the robot.
CATCH_UP = 30


@dataclass(frozen=True)
class Find:
    """A target that has been found."""

    position: Point
    confidence: float
    step: int
    """The call of `act` that found it, from 1."""


class Agent:
    """Searches for a target, or a list of them. Call `observe` and `act` in turn until Done.

    Done comes once all the targets are in `finds`, or with `any_one` the first of them.

    `correlations` maps landmark classes to `Near` or `Far`, for every target. None takes the
    config's learned ones, and {} uses no landmark. The same seed and inputs give the same actions.

    The search starts from what `memory` holds, and adds its views to it. `area` is a polygon of
    (x, y) corners that the targets are to be looked for in.
    """

    _Belief = Belief

    def __init__(
        self,
        grid: Grid,
        target: str | Sequence[str],
        config: Config,
        seed: int = 0,
        correlations: Mapping[str, Correlation] | None = None,
        memory: Memory | None = None,
        area: Area | None = None,
        any_one: bool = False,
    ) -> None:
        names = target_names(target, config)
        hints = dict.fromkeys(names, correlations)
        self._beliefs = Beliefs(grid, names, config, hints, seed, memory, area, self._Belief)
        self.beliefs = self._beliefs.each
        """That of each target, by the config's name for it."""
        self.belief = self.beliefs[names[0]]
        """That of the target which was found last, or until then of the first."""
        self.planner = self._make_planner(grid, config, seed)
        self.decision: Decision | None = None
        """The plan for the newest observation, once `act` has made it."""
        self.finds: dict[str, Find] = {}
        """The targets that `act` has found, in the order of their finding."""
        self.exhausted = False
        """Whether, as of the last `act`, more searching is unlikely to find any other."""
        self._stopping = {name: Stopping(grid, config) for name in names}
        self._any_one, self._steps, self._off_map = any_one, 0, 0

    def observe(
        self, pose: Pose, detections: Iterable[Detection], depth: Floats | None = None
    ) -> None:
        """Take in what the camera saw from `pose`. No detections is evidence too.

        Given a `depth` image in metres, only the space in front of its surfaces counts as seen.
        """
        self._beliefs.observe(pose, detections, depth=depth)
        self.decision = None
        try:
            self.belief.region.grid.check_on_map(pose)
            self._off_map = 0
        except InputError:
            self._off_map += 1
            if self._off_map > CATCH_UP:
                raise

    def take_up(self, grid: Grid) -> None:
        """Go on with a new edition of the map, as `Grid.updated` makes them."""
        if not isinstance(grid, Grid):
            raise InputError("take_up takes a Grid. Make it from the map with grid.updated.")
        if not isinstance(self.planner, HierarchicalPlanner):
            raise InputError(f"{type(self).__name__} cannot take up a new map. Use Agent.")
        self._beliefs.take_up(grid)
        self.planner.take_up(grid)
        for stopping in self._stopping.values():
            stopping.take_up(grid)

    def act(self) -> Action:
        """The next action. It stays the same until the next observation."""
        if self.decision is not None:
            return self.decision.action
        self._steps += 1
        if isinstance(self.planner, HierarchicalPlanner):
            self.decision = self.planner.follow(*self._beliefs.glance())
        while self.decision is None:
            self.decision = self._plan()
        return self.decision.action

    def _plan(self) -> Decision | None:
        """None after a find that leaves other targets to plan for."""
        snapshots = self._beliefs.snapshots()
        belief = joined(snapshots)
        decision = self.planner.plan(belief)
        spent = [self._stopping[each.target].exhausted(each, self._steps) for each in snapshots]
        self.exhausted = all(spent) and decision.action is not Action.Done
        if decision.action is not Action.Done:
            return decision
        self.belief = self.beliefs[belief.target]
        self.finds[belief.target] = Find(belief.best_guess, belief.confidence, self._steps)
        if self._any_one or len(snapshots) == 1:
            return decision
        self._beliefs.retire(belief.target)
        if isinstance(self.planner, HierarchicalPlanner):
            self.planner.forget_pursuit()
        return None

    def _make_planner(self, grid: Grid, config: Config, seed: int) -> Planner:
        return HierarchicalPlanner(grid, config, seed)
