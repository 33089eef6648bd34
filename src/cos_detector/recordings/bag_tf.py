"""The camera's pose from a bag's TF, which is surveyed whole before it is followed."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from cos_detector.recordings.timeline import Spans
from cos_detector.recordings.trajectory import is_pose
from cos_search.arrays import Floats
from cos_search.errors import InputError
from cos_search.names import suggestion
from cos_search.ros.common.transforms import Link, TransformBuffer, TransformUnavailableError

MAX_LINKS = 10_000
MAX_ANCESTORS = 100
# To the buffer a stamp of 0 means the latest, and a simulator's first image has that stamp.
_SHIFT = 2**62

Edge = tuple[str, str]
"""A parent frame, and its child."""


@dataclass(frozen=True)
class Chain:
    """The links between the world and the camera."""

    world: str
    optical: str
    static: list[Link]
    moving: dict[Edge, Spans]


class Tree:
    """All that a bag's TF says, but for the values of the links that move."""

    def __init__(self) -> None:
        self._static: dict[str, Link] = {}
        self._moving: dict[Edge, Spans] = {}
        self._parents: dict[str, str] = {}

    def add(self, topic: str, message: Any) -> None:
        """Take in a TFMessage."""
        for (parent, child), stamp, transform in _transforms(message):
            self._parents[child] = parent
            if topic.endswith("tf_static"):
                self._static[child] = _link((parent, child), None, transform)
                continue
            if (parent, child) not in self._moving:
                self._moving[parent, child] = Spans(f"{topic} from {parent!r} to {child!r}")
            self._moving[parent, child].add(stamp)
        if len(self._static) + len(self._moving) > MAX_LINKS:
            raise InputError(f"{topic} has more than {MAX_LINKS:,} links. Record fewer of them.")

    @property
    def frames(self) -> list[str]:
        return sorted({*self._parents, *self._parents.values()})

    def chain(self, optical: str, world: str) -> Chain:
        """With no `world`, from `map`, or else from the root of the camera's tree."""
        if optical not in self.frames:
            raise InputError(
                f"TF does not have the camera's frame {optical[:100]!r}. Record /tf_static too, "
                "and stamp the images with a frame of the robot."
            )
        upwards = self._ancestry(optical)
        if len(upwards) > MAX_ANCESTORS:
            raise InputError(f"TF has a loop above {optical!r}. Give each frame one parent.")
        joined = [frame for frame in self.frames if self._ancestry(frame)[-1] == upwards[-1]]
        chosen = world.strip().lstrip("/") or ("map" if "map" in joined else upwards[-1])
        if chosen not in joined:
            raise InputError(
                f"TF does not connect {optical!r} to the --world-frame {chosen[:100]!r}. "
                + suggestion(chosen, upwards[:0:-1])
            )
        static, moving = [], {}
        for child in sorted({*upwards} ^ {*self._ancestry(chosen)}):
            edge = self._parents[child], child
            if edge in self._moving:
                moving[edge] = self._moving[edge]
            else:
                static.append(self._static[child])
        # A camera's driver publishes a small tree of its own, whose root moves with the camera.
        if not (moving or world or chosen.rpartition("/")[2] in ("map", "odom", "world")):
            raise InputError(
                f"TF has no poses: it only fixes {optical!r} to {chosen!r}. Record /tf from "
                f"odometry or SLAM, or give --world-frame {chosen} if the camera stood still."
            )
        return Chain(chosen, optical, static, moving)

    def _ancestry(self, frame: str) -> list[str]:
        chain = [frame]
        while len(chain) <= MAX_ANCESTORS and chain[-1] in self._parents:
            chain.append(self._parents[chain[-1]])
        return chain


class Follower:
    """The camera's poses, as the bag's TF goes by."""

    def __init__(self, chain: Chain) -> None:
        self._chain = chain
        self._buffer = TransformBuffer()
        for link in chain.static:
            self._buffer.add(link)

    def add(self, message: Any) -> None:
        """Take in a TFMessage of links that move."""
        for edge, stamp, transform in _transforms(message):
            if edge in self._chain.moving:
                self._buffer.add(_link(edge, stamp + _SHIFT, transform))

    def has_reached(self, stamp: int) -> bool:
        """Whether every link has been heard at or after a stamp."""
        try:
            latest = self._buffer.latest(self._chain.world, self._chain.optical)
        except TransformUnavailableError:
            return False
        return not self._chain.moving or latest >= stamp + _SHIFT

    def pose(self, stamp: int) -> Floats | None:
        """The matrix from the optical frame into the world, if the buffer still spans `stamp`."""
        try:
            return self._buffer.lookup(self._chain.world, self._chain.optical, stamp + _SHIFT)
        except TransformUnavailableError:
            return None


def _transforms(message: Any) -> Iterator[tuple[Edge, int, list[float]]]:
    """Less what is no transform, as when odometry is lost. tf2 ignores that too."""
    for stamped in message.transforms:
        edge = stamped.header.frame_id.lstrip("/"), stamped.child_frame_id.lstrip("/")
        shift, turn = stamped.transform.translation, stamped.transform.rotation
        values = [shift.x, shift.y, shift.z, turn.x, turn.y, turn.z, turn.w]
        if edge[0] != edge[1] and is_pose(values):
            yield edge, stamped.header.stamp.sec * 10**9 + stamped.header.stamp.nanosec, values


def _link(edge: Edge, stamp: int | None, values: list[float]) -> Link:
    return Link(*edge, stamp, np.array(values[:3]), np.array(values[3:]))
