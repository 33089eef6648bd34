"""Colour and depth images matched by stamp, because message_filters has no wheel."""

from collections import deque
from typing import Generic, TypeVar

# How far one stream may run ahead of the other: half a second at 30 Hz.
BACKLOG = 15

Message = TypeVar("Message")


class Pairing(Generic[Message]):
    """Holds the images that wait for a partner. Stamps are in nanoseconds."""

    def __init__(self, slop: int) -> None:
        self._slop = slop
        self.colours: deque[tuple[int, Message]] = deque(maxlen=BACKLOG)
        self.depths: deque[tuple[int, Message]] = deque(maxlen=BACKLOG)

    def take_newest(self) -> tuple[Message, Message] | None:
        """The last colour image that has a partner, and that partner. Drops all before them."""
        for index in reversed(range(len(self.colours))):
            stamp, colour = self.colours[index]
            gaps = [abs(stamp - other) for other, _ in self.depths]
            if gaps and min(gaps) <= self._slop:
                partner = gaps.index(min(gaps))
                _, depth = self.depths[partner]
                for queue, used in ((self.colours, index), (self.depths, partner)):
                    for _ in range(used + 1):
                        queue.popleft()
                return colour, depth
        return None
