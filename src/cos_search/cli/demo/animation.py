"""Records the demo's search for its animation."""

from collections.abc import Iterable

from cos_search import Config
from cos_search.arrays import Floats
from cos_search.cli.demo.agent import DemoAgent
from cos_search.drawing import shapes
from cos_search.drawing.animation import Shot
from cos_search.drawing.narration import describe_decision, describe_view
from cos_search.evaluation.simulator import CameraSimulator
from cos_search.models.actions import Action
from cos_search.models.geometry import Detection, Pose
from cos_search.planning.hierarchy import HierarchicalPlanner

IMAGE_WIDTH = 380
# Of a longer search, only the first steps and the last are kept.
MAX_SHOTS = 200


class AnimatedAgent(DemoAgent):
    """Searches as any agent does, and adds each step to `shots`. It never acts on the colour."""

    planner: HierarchicalPlanner

    def __init__(
        self, world: CameraSimulator, target: str, config: Config, seed: int, shots: list[Shot]
    ) -> None:
        super().__init__(world, target, config, seed)
        self._shots = shots
        wide, tall = config.camera.frustum(0, 0)[4:]
        self._size = IMAGE_WIDTH, round(IMAGE_WIDTH * min(max(tall / wide, 0.25), 2))
        self._path: list[Pose] = []
        self._detections: list[Detection] = []
        self._before = self.belief.marginal()

    def observe(
        self, pose: Pose, detections: Iterable[Detection], depth: Floats | None = None
    ) -> None:
        self._before, self._detections = self.belief.marginal(), list(detections)
        self._path.append(pose)
        super().observe(pose, self._detections, depth)

    def act(self) -> Action:
        action = super().act()
        assert self.decision is not None
        belief, marginal, grid = self.belief.snapshot(), self.belief.marginal(), self._world.grid
        saw, is_news = describe_view(belief, self._detections, grid, self._before, marginal)
        shot = Shot(
            image=self._world.render(self._size).colour,
            detections=self._detections,
            belief=belief,
            marginal=marginal,
            landmarks=self.belief.landmarks(),
            graph=shapes.graph_layout(self.planner.subgoals),
            decision=self.decision,
            path=tuple(self._path),
            saw=saw,
            does=describe_decision(belief, self.decision),
            is_news=is_news,
        )
        del self._shots[MAX_SHOTS - 1 :]
        self._shots.append(shot)
        return action
