"""The parts of a bag's frames, held from when they are read until their frame is whole."""

from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np

from cos_detector.recordings.bag_tf import Follower
from cos_detector.recordings.timeline import Timeline
from cos_search.arrays import Floats, Ints

# Over five seconds of raw colour and depth, at 640 x 480 and 30 Hz.
MAX_WAITING_BYTES = 256_000_000


class Shelf:
    """The messages of one stream that a frame to come needs."""

    def __init__(self, places: Ints) -> None:
        """`places` is the message that each frame needs, counted from the start of the stream."""
        self._places = places
        self._uses = np.bincount(places)
        self._held: dict[int, bytes] = {}
        self._seen = 0
        self.size = 0
        """In bytes."""

    def add(self, data: bytes) -> None:
        """Take in the stream's next message."""
        if self._seen < len(self._uses) and self._uses[self._seen]:
            self._held[self._seen] = data
            self.size += len(data)
        self._seen += 1

    def has(self, frame: int) -> bool:
        return int(self._places[frame]) in self._held

    def take(self, frame: int) -> bytes | None:
        """A frame's message, if it has come. It is forgotten after its last use."""
        place = int(self._places[frame])
        data = self._held.get(place)
        self._uses[place] -= 1
        if data is not None and not self._uses[place]:
            self.size -= len(self._held.pop(place))
        return data


class FrameQueue:
    """Gives a timeline's frames in order, however the recorder interleaved their parts."""

    def __init__(self, timeline: Timeline, follower: Follower) -> None:
        self._stamps, self._follower = timeline.stamps, follower
        self.colours, self.depths = Shelf(timeline.colours), Shelf(timeline.depths)
        self._poses: deque[Floats | None] = deque()
        self._next = 0
        self.given = 0

    @property
    def is_done(self) -> bool:
        return self._next == len(self._stamps)

    def add_tf(self, message: Any) -> None:
        """Poses are looked up at once, as the buffer may forget them before their images come."""
        self._follower.add(message)
        while (index := self._next + len(self._poses)) < len(self._stamps):
            stamp = int(self._stamps[index])
            if not self._follower.has_reached(stamp):
                break
            self._poses.append(self._follower.pose(stamp))

    def ready(self, ending: bool = False) -> Iterator[tuple[int, bytes, bytes, Floats]]:
        """The stamp, colour, depth and pose of each frame that need wait no longer."""
        while not self.is_done:
            frame, stamp = self._next, int(self._stamps[self._next])
            is_posed = bool(self._poses) or self._follower.has_reached(stamp)
            is_whole = is_posed and self.colours.has(frame) and self.depths.has(frame)
            if not (is_whole or ending or self.colours.size + self.depths.size > MAX_WAITING_BYTES):
                return
            self._next += 1
            colour, depth = self.colours.take(frame), self.depths.take(frame)
            pose = self._poses.popleft() if self._poses else self._follower.pose(stamp)
            if colour is not None and depth is not None and pose is not None:
                self.given += 1
                yield stamp, colour, depth, pose
