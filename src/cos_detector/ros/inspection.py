"""The `inspect` service: a photograph of a recent box, and the verifier's opinion of it."""

import array
import time
from collections.abc import Callable

from cos_search_ros.srv import Inspect
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.task import Future

from cos_detector.photograph import legible, photograph
from cos_detector.ros.recent import RecentFrames
from cos_detector.verifier import Verifier, opinion
from cos_search.errors import InputError
from cos_search.imaging.frame import Box, Colour
from cos_search.ros.common.conversions import stamp_from_msg
from cos_search.ros.common.runtime import POLL_PERIOD

MAX_PENDING = 8


class Inspection:
    """Answers every request. One that awaits the verifier leaves the executor free."""

    def __init__(self, node: Node, verifier: Verifier | None, timeout: float) -> None:
        self.frames = RecentFrames()
        self.pending = 0
        """The requests that await the verifier."""
        self._verifier, self._timeout = verifier, timeout
        self._sleepers: list[Future] = []
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._timer = node.create_timer(POLL_PERIOD, self._wake, clock=steady)
        # In the node's own group, a request that waits would hold up the images.
        group = ReentrantCallbackGroup()
        node.create_service(Inspect, "inspect", self._answer, callback_group=group)

    async def _answer(
        self, request: Inspect.Request, response: Inspect.Response
    ) -> Inspect.Response:
        response.verifier = self._verifier.name if self._verifier else ""
        if not (found := self.frames.find(stamp_from_msg(request.stamp), request.index)):
            if request.verify and self._verifier:
                response.problem = f"The verifier {response.verifier} has no such frame or box."
            return response
        colour, box = found
        caption = f"{box.label} {box.score:.2f}"
        if request.verify and self._verifier:
            try:
                response.score = await self._opinion(self._verifier, colour, box)
                caption += f", verifier {response.score:.2f}"
            except InputError as error:
                response.problem = str(error)
        response.known = True
        response.photo.header.stamp, response.photo.format = request.stamp, "jpeg"
        response.photo.data = array.array("B", photograph(colour, box, caption))
        return response

    async def _opinion(self, verifier: Verifier, colour: Colour, box: Box) -> float:
        subject = f"The verifier {verifier.name}"
        if self.pending >= MAX_PENDING:
            raise InputError(f"{subject} is busy with {MAX_PENDING} other requests.")
        deadline = time.monotonic() + self._timeout
        if not await self._wait(lambda: not verifier.loading, deadline):
            raise InputError(f"{subject} is still loading after a wait of {self._timeout:g} s.")
        if verifier.names and not (verifier.problem or verifier.knows(box.label)):
            raise InputError(f"{subject} has no class {legible(box.label)}, and so no opinion.")
        answer = verifier.submit(colour)
        if not await self._wait(answer.done, deadline):
            answer.cancel()
            raise InputError(f"{subject} timed out: it gave no answer in {self._timeout:g} s.")
        return opinion(box, answer.result())

    async def _wait(self, condition: Callable[[], bool], deadline: float) -> bool:
        """Polled, as rclpy's futures may not be set from the verifier's thread."""
        self.pending += 1
        while not condition() and time.monotonic() < deadline:
            self._sleepers.append(sleeper := Future())
            if self._timer.is_canceled():
                self._timer.reset()
            await sleeper
        self.pending -= 1
        return condition()

    def _wake(self) -> None:
        self._timer.cancel()
        sleepers, self._sleepers = self._sleepers, []
        for sleeper in sleepers:
            sleeper.set_result(None)
