"""Photographs of likely objects of any class, for the memory. No search waits for them."""

import math
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from cos_search_ros.srv import Inspect
from rclpy.node import Node
from rclpy.task import Future

from cos_search import Detection, InputError, Memory
from cos_search.belief.candidate import Candidate
from cos_search.belief.objects import ObjectList
from cos_search.drawing.album import quality_from, quality_of
from cos_search.names import canonical
from cos_search.ros.belief.inspector import PHOTO_TIMEOUT
from cos_search.ros.belief.placement import PlacedFrame
from cos_search.ros.common import conversions

# A less likely object is not photographed.
LIKELY = 0.3
# Each takes the detector some milliseconds from its next frame.
MAX_AWAITED = 3


class Photographer:
    """Asks the `inspect` service, if there is one, and never the verifier."""

    def __init__(self, node: Node, memory: Memory) -> None:
        self._client, self._memory = node.create_client(Inspect, "inspect"), memory
        self._awaited: dict[Future, tuple[float, int]] = {}
        """The deadline of each photograph, and the number of its track."""

    def start_afresh(self) -> None:
        """Drop the photographs that have yet to come."""
        self._drop(list(self._awaited))

    def shoot(self, objects: ObjectList, frame: PlacedFrame) -> None:
        """Of what `frame`, the list's newest, shows better than the memory's photographs do."""
        now = time.monotonic()
        self._drop([answer for answer, (due, _) in self._awaited.items() if now > due])
        if len(self._awaited) >= MAX_AWAITED or not self._client.service_is_ready():
            return
        for candidate in self._reported(objects, frame):
            track, quality = candidate.track, quality_of(candidate)
            size = (track.size, track.size) if track.size else None
            seen = Detection(track.label, candidate.position, size=size)
            if candidate.chance >= LIKELY and self._memory.wants_photo(seen, quality):
                stamp = conversions.header_msg("", frame.source_stamp).stamp
                request = Inspect.Request(stamp=stamp, index=frame.index_of(candidate))
                answer = self._client.call_async(request)
                self._awaited[answer] = now + PHOTO_TIMEOUT, track.number
                answer.add_done_callback(partial(self._keep, seen, quality))
            if len(self._awaited) >= MAX_AWAITED:
                return

    def _reported(self, objects: ObjectList, frame: PlacedFrame) -> Iterator[Candidate]:
        """Weighing is the costly part, so a class with good photographs is left out."""
        awaited, labels = {number for _, number in self._awaited.values()}, set()
        eye = frame.camera.eye(frame.pose)
        for each in frame.detections:
            distance = math.dist(each.position[:2], (eye.x, eye.y))
            if self._memory.wants_photo(each, quality_from(each.score, distance)):
                labels.add(canonical(each.label))
        for label in sorted(labels):
            for candidate in objects.candidates(label, in_view_within=0.0):
                if candidate.report and candidate.track.number not in awaited:
                    yield candidate

    def _keep(self, seen: Detection, quality: float, answer: Future) -> None:
        if self._awaited.pop(answer, None) and answer.result().known:
            with suppress(InputError):  # Another's service may send any picture.
                self._memory.keep_photo(seen, bytes(answer.result().photo.data), quality)

    def _drop(self, answers: list[Future]) -> None:
        for answer in answers:
            del self._awaited[answer]
            self._client.remove_pending_request(answer)
