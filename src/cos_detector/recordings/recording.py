"""What a recording gives, whatever its format. Stamps are in nanoseconds."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass

from cos_search.arrays import Floats
from cos_search.imaging.frame import Frame

# Of colour, and of depth: nine hours at 30 Hz.
MAX_IMAGES = 1_000_000


@dataclass(frozen=True)
class PosedFrame:
    """A frame, and where the camera was."""

    stamp: int
    frame: Frame
    optical_to_world: Floats
    """The 4 x 4 matrix that takes points from the optical frame into the world."""


@dataclass(frozen=True)
class Topics:
    """What to read from a bag. What is empty is found from the bag's content."""

    colour: str = ""
    depth: str = ""
    camera_info: str = ""
    world_frame: str = ""
    rectified: bool | None = None
    """Whether the colour images are. None goes by their topic's name."""


class Recording(AbstractContextManager["Recording"], ABC):
    """An open recording, which has at least one frame."""

    def __init__(self) -> None:
        self.count = 0
        """How many frames to expect."""
        self.warnings: list[str] = []
        """Sentences for the user. They are complete once `frames` has ended."""

    @abstractmethod
    def frames(self) -> Iterator[PosedFrame]:
        """In order of time. Damage raises `InputError`, after the frames that precede it."""

    def close(self) -> None:
        """Let go of any open files."""

    def __exit__(self, *error: object) -> None:
        self.close()
