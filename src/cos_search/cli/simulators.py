"""The simulators that --sim chooses among."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import cast

from cos_search.config import Config
from cos_search.evaluation.simulator import Backend, BenchSimulator
from cos_search.models.camera import Camera
from thor_bridge.embedded import EmbeddedSimulator
from thor_bridge.embedded.flaws import Flaws
from thor_bridge.embedded.scenes import ROOM_BASES, training_scenes, validation_scenes
from thor_bridge.unity import Unity, UnitySimulator


class EmbeddedBackend:
    """The embedded simulator, which is cheap enough to make anew for each trial."""

    def scenes(self, split: str) -> dict[str, list[str]]:
        """The scenes of each room type."""
        names = training_scenes if split == "training" else validation_scenes
        return {room: names(room) for room in ROOM_BASES}

    def open(self, scene: str, config: Config, seed: int, perfect: bool) -> BenchSimulator:
        """Start an episode."""
        return EmbeddedSimulator(scene, config, seed, perfect)

    def close(self) -> None:
        """It holds nothing that needs releasing."""


class UnityBackend(EmbeddedBackend):
    """AI2-THOR, in the same scenes. One Unity, started on first use, serves every trial."""

    def __init__(self) -> None:
        self._unity = Unity()
        self._shortest_paths: dict[tuple[str, Camera], dict[str, float | None]] = {}

    def open(self, scene: str, config: Config, seed: int, perfect: bool) -> BenchSimulator:
        """Start an episode."""
        simulator = UnitySimulator(self._unity, scene, config, seed, perfect)
        simulator.shortest_paths = self._shortest_paths.setdefault((scene, config.camera), {})
        return simulator

    def close(self) -> None:
        """Stop Unity."""
        self._unity.close()


@dataclass(frozen=True)
class Flawed:
    """Makes a simulator's detector err in the named ways, in a search for one target."""

    kinds: tuple[str, ...]

    def __call__(self, simulator: BenchSimulator, target: str) -> None:
        cast(EmbeddedSimulator, simulator).detector.flaws = Flaws.named(self.kinds, [target])


# Each worker process calls one of these once, so they must be importable by name.
BACKENDS: dict[str, Callable[[], Backend]] = {"embedded": EmbeddedBackend, "ai2thor": UnityBackend}
