"""The last frames that had boxes, kept so that a box can be looked at again."""

from collections.abc import Sequence

from cos_search.imaging.frame import Box, Colour

MAX_FRAMES = 30
MAX_BYTES = 200_000_000


class RecentFrames:
    """By stamp in nanoseconds. The frame that was least recently added or asked for goes first."""

    def __init__(self) -> None:
        self._frames: dict[int, tuple[Colour, Sequence[Box]]] = {}

    def add(self, stamp: int, colour: Colour, boxes: Sequence[Box]) -> None:
        self._frames.pop(stamp, None)  # A stamp that comes again means the newer frame.
        if boxes:
            self._frames[stamp] = colour, boxes
        while len(self._frames) > MAX_FRAMES or (len(self._frames) > 1 and self._too_large()):
            del self._frames[next(iter(self._frames))]

    def find(self, stamp: int, index: int) -> tuple[Colour, Box] | None:
        if stamp not in self._frames:
            return None
        colour, boxes = self._frames[stamp] = self._frames.pop(stamp)
        return (colour, boxes[index]) if index < len(boxes) else None

    def _too_large(self) -> bool:
        return sum(colour.nbytes for colour, _ in self._frames.values()) > MAX_BYTES
