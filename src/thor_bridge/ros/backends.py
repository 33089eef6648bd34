"""The worlds that the bridge can stand for."""

from collections.abc import Callable
from typing import Protocol

from cos_search import Config, Detection, Grid, Pose
from cos_search.models.actions import Action
from cos_search.models.camera import Camera
from cos_search.ros.runtime import BaseNode
from thor_bridge.embedded import EmbeddedSimulator
from thor_bridge.embedded.scenes import load_scene


class Backend(Protocol):
    """A robot in a world, in the map frame."""

    @property
    def grid(self) -> Grid: ...

    @property
    def camera(self) -> Camera: ...

    @property
    def pose(self) -> Pose: ...

    def detect(self) -> list[Detection]: ...

    def step(self, action: Action) -> bool: ...


def _embedded(node: BaseNode) -> Backend:
    scene = load_scene(node.text_parameter("scene", "FloorPlan1", "An iTHOR room."))
    source = node.text_parameter("config", "", "A preset or a file. Empty takes the room's preset.")
    config = Config.open(source or scene.preset)
    return EmbeddedSimulator(scene, config, node.seed_parameter(), extra_classes=config.learned)


# Each declares its own parameters.
BACKENDS: dict[str, Callable[[BaseNode], Backend]] = {"embedded": _embedded}
