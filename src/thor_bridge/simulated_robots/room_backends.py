"""The worlds that the bridge can stand for."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from typing import Protocol

from cos_search import Config, Detection, Grid, Pose
from cos_search.imaging.frame import Frame
from cos_search.models.actions import Action
from cos_search.models.camera import Camera
from cos_search.ros.common.runtime import BaseNode
from thor_bridge.embedded import EmbeddedSimulator
from thor_bridge.embedded.scenes import load_scene
from thor_bridge.unity import Unity, UnitySimulator
from thor_bridge.unity.process import START_TIMEOUT, STEP_TIMEOUT


class Backend(Protocol):
    """A robot in a world, in the map frame."""

    @property
    def grid(self) -> Grid: ...

    @property
    def camera(self) -> Camera: ...

    @property
    def pose(self) -> Pose: ...

    def detect(self) -> list[Detection]: ...

    def render(self, size: tuple[int, int]) -> Frame: ...

    def step(self, action: Action) -> bool: ...


def _embedded(node: BaseNode, cleanup: ExitStack) -> Backend:
    scene, config, seed, perfect = _episode(node)
    return EmbeddedSimulator(scene, config, seed, perfect, config.learned)


def _ai2thor(node: BaseNode, cleanup: ExitStack) -> Backend:
    scene, config, seed, perfect = _episode(node)
    start_timeout = node.number_parameter(
        "start_timeout", START_TIMEOUT, (0.1, 3600.0), "Seconds for Unity to load the scene."
    )
    step_timeout = node.number_parameter(
        "step_timeout", STEP_TIMEOUT, (0.1, 3600.0), "Seconds for Unity to answer one action."
    )
    unity = cleanup.enter_context(closing(Unity(start_timeout, step_timeout)))
    return UnitySimulator(unity, scene, config, seed, perfect, config.learned)


def _episode(node: BaseNode) -> tuple[str, Config, int, bool]:
    scene = load_scene(node.text_parameter("scene", "FloorPlan1", "An iTHOR room."))
    source = node.text_parameter("config", "", "A preset or a file. Empty takes the room's preset.")
    perfect = node.flag_parameter("ground_truth", False, "Report what is visible, with no errors.")
    return scene.name, Config.open(source or scene.preset), node.seed_parameter(), perfect


# Each declares its own parameters, and leaves on the stack whatever must be closed.
BACKENDS: dict[str, Callable[[BaseNode, ExitStack], Backend]] = {
    "embedded": _embedded,
    "ai2thor": _ai2thor,
}
