"""Asking the detector node about candidates: for a photograph, and for its verifier's opinion."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from cos_search_ros.srv import Inspect
from rclpy.task import Future
from sensor_msgs.msg import CompressedImage

from cos_search.belief import Belief, confirmation
from cos_search.belief.candidate import Candidate
from cos_search.belief.tracks import Track
from cos_search.drawing.album import Album, quality_of
from cos_search.ros.belief.placement import PlacedFrame
from cos_search.ros.common import conversions
from cos_search.ros.common.runtime import BaseNode

# Seconds. A photograph takes milliseconds.
PHOTO_TIMEOUT = 3.0
# After this many frames in a row that the detector no longer had, it is not asked again.
MAX_LOST = 5


@dataclass(frozen=True)
class _Question:
    answer: Future
    deadline: float
    track: Track
    view: int
    quality: float
    verify: bool


class Inspector:
    """With no `inspect` service, as under another detector, there are neither."""

    def __init__(self, node: BaseNode, on_answer: Callable[[], None]) -> None:
        self._timeout = node.timeout_parameter("inspect_timeout", 35.0, "the verifier's opinion")
        self._client = node.create_client(Inspect, "inspect")
        self._log, self._on_answer = node.get_logger(), on_answer
        self._questions: list[_Question] = []
        self.album = Album(CompressedImage())
        self.start_afresh()

    @property
    def busy(self) -> bool:
        """Whether an answer is awaited."""
        return bool(self._questions)

    def start_afresh(self) -> None:
        """Drop the open questions, and give the verifier a new chance."""
        for question in self._questions:
            self._client.remove_pending_request(question.answer)
        self._questions, self._lost = [], 0
        self._asked: set[tuple[Track, bool]] = set()
        self._asked_of: PlacedFrame | None = None
        self._verifier: str | None = None
        """Its name, empty if there is none, or None until the detector has said."""
        self.caveat = ""

    def collect(self, belief: Belief) -> bool:
        """Hand the answers that have come to the belief. Gives whether there were any."""
        now = time.monotonic()
        over = [each for each in self._questions if each.answer.done() or now > each.deadline]
        for question in over:
            self._questions.remove(question)
            if question.answer.done():
                self._take(question, question.answer.result(), belief)
            else:
                self._client.remove_pending_request(question.answer)
                self._lose("The detector has stopped answering.")
                if question.verify:
                    self._go_on_without(f"The detector did not answer in {self._timeout:g} s.")
        return bool(over)

    def ask(self, belief: Belief, frame: PlacedFrame) -> None:
        """About the candidates that `frame`, the belief's newest frame, reports."""
        ready, view = self._client.service_is_ready(), belief.objects.newest_view
        belief.verifying = ready and self._verifier != "" and not self.caveat
        if not ready or view is None or self._lost >= MAX_LOST:
            return
        if frame is not self._asked_of:
            self._asked_of, self._asked = frame, set()
        for candidate in (each for each in belief.candidates() if each.report):
            verify = belief.verifying and confirmation.wants_opinion(candidate, belief.config)
            verify = verify and not any(each.verify for each in self._questions)
            is_new = (candidate.track, verify) not in self._asked
            if is_new and (verify or self._wants_photo(candidate)):
                self._asked.add((candidate.track, verify))
                self._send(candidate, frame, view, verify)

    def _wants_photo(self, candidate: Candidate) -> bool:
        asked = any(each.track is candidate.track for each in self._questions)
        return not asked and self.album.wants(candidate)

    def _send(self, candidate: Candidate, frame: PlacedFrame, view: int, verify: bool) -> None:
        request = Inspect.Request(stamp=conversions.header_msg("", frame.source_stamp).stamp)
        request.index, request.verify = frame.index_of(candidate), verify
        answer = self._client.call_async(request)
        answer.add_done_callback(lambda _: self._on_answer())
        deadline = time.monotonic() + (self._timeout if verify else PHOTO_TIMEOUT)
        question = _Question(answer, deadline, candidate.track, view, quality_of(candidate), verify)
        self._questions.append(question)

    def _take(self, question: _Question, answer: Inspect.Response, belief: Belief) -> None:
        self._verifier, track = answer.verifier, question.track
        if not answer.known:
            self._lose("The detector no longer had the frames that it was asked about.")
            return
        self._lost = 0
        self.album.offer(track, question.quality, answer.photo)
        if question.verify and answer.problem:
            self._go_on_without(answer.problem)
        elif question.verify and answer.verifier:
            belief.objects.add_opinion(track, question.view, answer.score)

    def _lose(self, problem: str) -> None:
        self._lost += 1
        if self._lost >= MAX_LOST:
            self._go_on_without(problem)

    def _go_on_without(self, problem: str) -> None:
        if self._verifier != "" and not self.caveat:
            name = self._verifier if self._verifier and self._verifier not in problem else ""
            self.caveat = f"{problem} The search went on without the verifier {name}".strip() + "."
            self._log.warning(self.caveat)
