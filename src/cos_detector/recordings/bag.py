"""A rosbag2 as a recording.

It is read twice: first for its stamps and its TF tree, of which any part may come last, and then
for its frames.
"""

from array import array
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from cos_detector.recordings.bag_file import BagFile
from cos_detector.recordings.bag_queue import MAX_WAITING_BYTES, FrameQueue
from cos_detector.recordings.bag_tf import Follower, Tree
from cos_detector.recordings.bag_topics import find_images, find_info, find_tf
from cos_detector.recordings.recording import MAX_IMAGES, PosedFrame, Recording, Topics
from cos_detector.recordings.timeline import match
from cos_search.arrays import Floats
from cos_search.errors import InputError, naming
from cos_search.imaging.decoding import colour_from_msg, depth_from_msg
from cos_search.imaging.frame import Frame, Intrinsics
from cos_search.imaging.images import check_aligned
from cos_search.imaging.lens import Calibration, is_rectified

# Nanoseconds. An image that is older than an earlier one by more is from a clock that was reset.
MAX_DISORDER = 5 * 10**9


class BagRecording(Recording):
    """One camera's frames, placed by TF."""

    def __init__(self, path: Path, intrinsics: Intrinsics | None, topics: Topics) -> None:
        super().__init__()
        self._bag = bag = BagFile(path)
        self._intrinsics = intrinsics
        self._calibrated = False
        self._damage: InputError | None = None
        try:
            self._colour, self._depth = find_images(bag, topics)
            self._info = None if intrinsics else find_info(bag, topics.camera_info, self._colour)
            named = is_rectified(self._colour.topic)
            self._rectified = named if topics.rectified is None else topics.rectified
            self._tf = find_tf(bag, self._colour)
            self._plan(topics.world_frame)
        except BaseException:
            bag.close()
            raise

    def close(self) -> None:
        self._bag.close()

    def frames(self) -> Iterator[PosedFrame]:
        queue = FrameQueue(self._timeline, Follower(self._chain))
        shelves = {self._colour.topic: queue.colours, self._depth.topic: queue.depths}
        moving = [topic for topic in self._tf if not topic.endswith("tf_static")]
        info, info_topics = (self._info.first, [self._info.topic]) if self._info else (None, [])
        for topic, data in self._bag.messages([*shelves, *moving, *info_topics]):
            if topic in shelves:
                shelves[topic].add(data)
            elif topic in moving:
                queue.add_tf(self._bag.decode(topic, data))
            else:
                info = self._bag.decode(topic, data)
            yield from (self._frame(*parts, info) for parts in queue.ready())
            if queue.is_done:
                break
        yield from (self._frame(*parts, info) for parts in queue.ready(ending=True))
        if self._damage:
            raise self._damage
        if late := self.count - queue.given:
            problem = (
                f"{late} of {self.count} frames of {self._bag.path} were left out, as their "
                f"colour, depth and TF lie over {MAX_WAITING_BYTES / 1e6:g} MB or 10 s apart in it."
            )
            if not queue.given:
                raise InputError(f"{problem} Record them together.")
            self.warnings.append(problem)

    def _plan(self, world: str) -> None:
        colour, depth = self._colour, self._depth
        if colour.topic == depth.topic:
            raise InputError(f"{colour.topic} cannot be both colour and depth. Check the options.")
        stamps, tree = {colour.topic: array("q"), depth.topic: array("q")}, Tree()
        for topic in stamps:
            if self._bag.counts[topic] > MAX_IMAGES:
                raise InputError(f"{topic} has more than {MAX_IMAGES:,} images. Split the bag.")
        try:
            self._survey(stamps, tree)
        except InputError as error:
            self._damage = error
        for topic, seen in stamps.items():
            if not self._damage and len(seen) < self._bag.counts[topic]:
                self._damage = InputError(
                    f"{self._bag.path} lists {self._bag.counts[topic]} images on {topic}, and "
                    f"holds {len(seen)}. Copy it again, or run `ros2 bag reindex`."
                )
        optical = colour.frame
        if self._info and optical not in tree.frames and self._info.frame in tree.frames:
            optical = self._info.frame
        if self._damage and not all(stamps.values()):
            raise self._damage
        try:
            with naming(self._bag.path):
                self._chain = tree.chain(optical, world)
                first, second = stamps.items()
                self._timeline = match(first, second, list(self._chain.moving.values()))
        except InputError as error:  # What is missing may lie beyond the damage.
            raise self._damage or error from None
        self.count, self.warnings = len(self._timeline), self._timeline.warnings()
        if not world and self._chain.world != "map" and "map" in tree.frames:
            self.warnings.append(
                f"TF does not connect the camera to 'map', so places are in {self._chain.world!r}."
            )
        if depth.frame != colour.frame:
            self.warnings.append(
                f"{depth.topic} is in the frame {depth.frame!r}, and {colour.topic} in "
                f"{colour.frame!r}. Use depth that is aligned to colour."
            )

    def _survey(self, stamps: "dict[str, array[int]]", tree: Tree) -> None:
        for topic, data in self._bag.messages([*stamps, *self._tf]):
            if topic not in stamps:
                tree.add(topic, self._bag.decode(topic, data))
                continue
            stamp, earlier = self._bag.stamp(topic, data), stamps[topic]
            if earlier and stamp < earlier[-1] - MAX_DISORDER:
                raise InputError(
                    f"The stamps of {topic} in {self._bag.path} go back from "
                    f"{earlier[-1] / 1e9:.2f} to {stamp / 1e9:.2f} s. Split the bag there."
                )
            earlier.append(stamp)

    def _frame(
        self, stamp: int, colour_data: bytes, depth_data: bytes, pose: Floats, info: Any
    ) -> PosedFrame:
        colour_image = self._bag.decode(self._colour.topic, colour_data)
        depth_image = self._bag.decode(self._depth.topic, depth_data)
        when = f"at {stamp / 1e9:.2f} s in {self._bag.path}"
        with naming(f"{self._colour.topic} {when}"):
            # Raw pixels are a view of the message, which is read-only.
            colour = np.require(colour_from_msg(colour_image), requirements="W")
        with naming(f"{self._depth.topic} {when}"):
            depth = depth_from_msg(depth_image)
            check_aligned(colour, depth)
        return PosedFrame(stamp, Frame(colour, depth, self._calibration(info, colour.shape)), pose)

    def _calibration(self, info: Any, shape: tuple[int, ...]) -> Intrinsics:
        if self._intrinsics:
            return self._intrinsics
        topic = self._info and self._info.topic
        try:
            calibration = Calibration.from_msg(info)
            intrinsics = calibration.intrinsics(shape, self._rectified)
        except InputError as error:
            raise InputError(f"{topic}: {error} Or give --intrinsics fx,fy,cx,cy.") from None
        if not self._calibrated:  # Once, as a camera that calibrates itself would never stop.
            self._calibrated = True
            self.warnings += [f"{topic}: {d}" for d in calibration.doubts(shape, self._rectified)]
            if doubt := calibration.misregistration(self._rectified, self._depth.topic):
                self.warnings.append(doubt)
        return intrinsics
