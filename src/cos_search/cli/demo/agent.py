"""The agent of the demo's search in one process."""

from collections.abc import Iterable

from cos_search import Agent, Config, Detection, Pose
from cos_search.arrays import Floats
from cos_search.cli.demo.unmapped import UnmappedHouse
from cos_search.evaluation.simulator import CameraSimulator
from thor_bridge.house import HouseSimulator


class DemoAgent(Agent):
    """In a house every view comes with depth. The rooms' rules give none."""

    def __init__(self, world: CameraSimulator, target: str, config: Config, seed: int) -> None:
        grid = world.grid
        if isinstance(world, UnmappedHouse):
            grid, world.agent = world.robot.grid, self
        super().__init__(grid, target, config, seed)
        self._world = world

    def observe(
        self, pose: Pose, detections: Iterable[Detection], depth: Floats | None = None
    ) -> None:
        if depth is None and isinstance(self._world, HouseSimulator):
            depth = self._world.depth().astype(float)
        super().observe(pose, detections, depth)
