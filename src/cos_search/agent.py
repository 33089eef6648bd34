"""A whole search in one object, with no ROS."""

from collections.abc import Iterable, Mapping

from cos_search.arrays import Floats
from cos_search.belief import Belief
from cos_search.belief.memory import Memory
from cos_search.belief.scope import Area
from cos_search.config import Config
from cos_search.maps.grid import Grid
from cos_search.models.actions import Action
from cos_search.models.correlation import Correlation
from cos_search.models.geometry import Detection, Pose
from cos_search.planning.decision import Decision, Planner
from cos_search.planning.hierarchy import HierarchicalPlanner
from cos_search.planning.stopping import Stopping


class Agent:
    """Searches for one target. Call `observe` and `act` in turn until the action is Done.

    `correlations` maps landmark classes to `Near` or `Far`. None takes the config's learned ones,
    and {} searches for the target alone. The same seed and inputs give the same actions.

    The search starts from what `memory` holds, and adds its views to it. `area` is a polygon of
    (x, y) corners that the target is to be looked for in.
    """

    _Belief = Belief

    def __init__(
        self,
        grid: Grid,
        target: str,
        config: Config,
        seed: int = 0,
        correlations: Mapping[str, Correlation] | None = None,
        memory: Memory | None = None,
        area: Area | None = None,
    ) -> None:
        self.belief = self._Belief(grid, target, config, correlations, seed, memory, area)
        self.planner = self._make_planner(grid, config, seed)
        self.decision: Decision | None = None
        """The plan for the newest observation, once `act` has made it."""
        self.exhausted = False
        """Whether, as of the last `act`, more searching is unlikely to find the target."""
        self._stopping, self._steps = Stopping(grid, config), 0

    def observe(
        self, pose: Pose, detections: Iterable[Detection], depth: Floats | None = None
    ) -> None:
        """Take in what the camera saw from `pose`. No detections is evidence too.

        Given a `depth` image in metres, only the space in front of its surfaces counts as seen.
        """
        self.belief.observe(pose, detections, depth=depth)
        self.decision = None

    def act(self) -> Action:
        """The next action. It stays the same until the next observation."""
        if self.decision is not None:
            return self.decision.action
        self._steps += 1
        if isinstance(self.planner, HierarchicalPlanner):
            self.decision = self.planner.follow(*self.belief.glance())
        if self.decision is None:
            belief = self.belief.snapshot()
            self.decision = self.planner.plan(belief)
            done = self.decision.action is Action.Done
            self.exhausted = self._stopping.exhausted(belief, self._steps) and not done
        return self.decision.action

    def _make_planner(self, grid: Grid, config: Config, seed: int) -> Planner:
        return HierarchicalPlanner(grid, config, seed)
