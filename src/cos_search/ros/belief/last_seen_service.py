"""The `memory/last_seen` service. It works in short spells, so that a search goes on meanwhile."""

import time
from collections import deque
from collections.abc import Callable, Generator

from cos_search_ros.srv import LastSeen
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future

from cos_search import Grid, InputError, Memory
from cos_search.belief.sighting import Sighting, sighting_sentences
from cos_search.ros.common import answers, conversions
from cos_search.ros.common.runtime import POLL_PERIOD
from cos_search.ros.common.searcher import SearcherNode

Answer = LastSeen.Response
# Seconds of work in each `POLL_PERIOD`.
SPELL = 0.02
MAX_QUESTIONS = 8


class LastSeenService:
    """`grid` gives the latest search's, whose walls block sight in views that have no depth."""

    def __init__(
        self, node: SearcherNode, memory: Memory | None, grid: Callable[[], Grid | None]
    ) -> None:
        self._node, self._memory, self._grid = node, memory, grid
        self._questions: deque[tuple[Generator[None, None, list[Sighting]], Future]] = deque()
        node.every(POLL_PERIOD, self._work, lambda: self._questions)
        # In the node's own group, a question that waits would hold up the frames.
        group = ReentrantCallbackGroup()
        node.create_service(LastSeen, "memory/last_seen", self._answer, callback_group=group)

    def wind_down(self) -> None:
        """Tell those who wait that no answer will come."""
        while self._questions:
            self._questions.popleft()[1].set_result(None)

    async def _answer(self, request: LastSeen.Request, _: LastSeen.Response) -> LastSeen.Response:
        node = self._node
        if self._memory is None:
            return Answer(message="There is no memory, as memory_half_life is 0. Raise that.")
        if len(self._questions) >= MAX_QUESTIONS:
            return Answer(message=f"{MAX_QUESTIONS} other questions are waiting. Ask again later.")
        try:
            recollection = self._memory.recollection(request.target, node.config, self._grid())
        except InputError as error:
            return Answer(status=Answer.UNKNOWN_CLASS, message=str(error))
        self._questions.append((recollection.work(), ending := Future(executor=node.executor)))
        if (sightings := await ending) is None:
            return Answer(message="The belief node is stopping. Start it again.")
        header = conversions.header_msg(node.maps.frame, node.get_clock().now().nanoseconds)
        return Answer(
            status=Answer.SEEN if sightings else Answer.NEVER_SEEN,
            message=sighting_sentences(recollection.target, sightings)[0],
            target=recollection.target,
            sightings=[answers.sighting_to_msg(each, header) for each in sightings],
        )

    def _work(self) -> None:
        deadline = time.monotonic() + SPELL
        while self._questions and time.monotonic() < deadline:
            try:
                next(self._questions[0][0])
            except StopIteration as end:
                self._questions.popleft()[1].set_result(end.value)
