"""What evaluation asks of a simulator."""

from typing import Protocol

from cos_search.arrays import Floats
from cos_search.config import Config
from cos_search.imaging.frame import Box, Frame
from cos_search.maps.grid import Grid
from cos_search.models.actions import Action
from cos_search.models.geometry import Detection, Pose


class Simulator(Protocol):
    """One robot in one scene. The search is shown only `grid`, `pose` and `detect`."""

    @property
    def grid(self) -> Grid:
        """The map."""
        ...

    @property
    def pose(self) -> Pose:
        """Where the camera is now."""
        ...

    def detect(self) -> list[Detection]:
        """What the detector reports from here."""
        ...

    def step(self, action: Action) -> bool:
        """Take an action. False if it was blocked."""
        ...

    def positions(self, label: str) -> Floats:
        """(N, 3) true centres of a class's instances."""
        ...

    def succeeded(self, target: str) -> bool:
        """Whether Done would succeed here."""
        ...

    def shortest_path(self, target: str) -> float | None:
        """Metres from the start to the nearest place where Done can succeed, if there is one."""
        ...


class BenchSimulator(Simulator, Protocol):
    """A simulator that can also tell why a search failed."""

    def visible(self, label: str) -> Floats:
        """(N, 3) true centres of a class's instances that are in view and not hidden."""
        ...


class CameraSimulator(BenchSimulator, Protocol):
    """A simulator that can also make images, of a (width, height) in pixels."""

    def render(self, size: tuple[int, int]) -> Frame:
        """The camera's images from here."""
        ...

    def labelled_boxes(self, size: tuple[int, int]) -> list[Box]:
        """The true box of each object in those images."""
        ...

    def teleport(self, pose: Pose) -> None:
        """Go straight to a pose on one of the grid's waypoints."""
        ...


class Backend(Protocol):
    """A source of simulators. Each process keeps one for all its episodes, and then closes it."""

    def scenes(self, split: str) -> dict[str, list[str]]:
        """The "training" or "validation" scenes of each room type."""
        ...

    def open(self, scene: str, config: Config, seed: int, perfect: bool) -> BenchSimulator:
        """Start an episode, whatever came before. The last simulator is not used again."""
        ...

    def close(self) -> None:
        """Release what `open` took, such as a renderer's process."""
        ...
