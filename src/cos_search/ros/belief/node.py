"""The belief node: keeps the belief of the current search, and the memory of earlier ones."""

import time
from dataclasses import replace

from cos_search_ros import msg
from cos_search_ros.action import FindObject
from std_msgs.msg import Empty
from vision_msgs.msg import LabelInfo

from cos_search import Grid, InputError
from cos_search.belief import Belief
from cos_search.belief.levelling import level_camera
from cos_search.belief.scope import Scope
from cos_search.models.geometry import Point
from cos_search.names import canonical, suggestion
from cos_search.ros.belief.audit import Audit
from cos_search.ros.belief.belief_display import BeliefDisplay
from cos_search.ros.belief.caveats import Caveats
from cos_search.ros.belief.class_names import ClassNames, class_names_parameter
from cos_search.ros.belief.inspector import Inspector
from cos_search.ros.belief.memory_services import MemoryServices
from cos_search.ros.belief.placement import PlacedFrame
from cos_search.ros.belief.sensors import Sensors
from cos_search.ros.belief.table_recorder import TableRecorder
from cos_search.ros.common import conversions, queries, scenes
from cos_search.ros.common.faults import Fault, blamed_on
from cos_search.ros.common.liveness import Pulse
from cos_search.ros.common.runtime import LATCHED, TICK_PERIOD, WARNING_PERIOD, run
from cos_search.ros.common.searcher import SearcherNode

Status = FindObject.Result
# Seconds between two beliefs or faults, unless the planner is waiting for one. The second holds
# while the target goes unreported.
ANSWER_PERIOD, QUIET_PERIOD = 0.25, 0.5
# After a piece of work the node only listens, for as long again or this many seconds.
LONGEST_PAUSE = 0.1


class BeliefNode(SearcherNode):
    """Takes in views and publishes beliefs, for as long as a query is on."""

    def __init__(self) -> None:
        super().__init__("belief")
        self._query = msg.Query()
        self._search: tuple[Grid, Belief] | None = None
        self._last: tuple[str, Belief] | None = None
        """The belief of the last search, under the id that resumes it."""
        self._frame: PlacedFrame | None = None
        self._classes: list[str] = []
        self._answered_stamp = 0
        self._work_due = self._answered_at = 0.0
        self._period = ANSWER_PERIOD
        self._turned_down: dict[Point, Point] = {}
        """Each rejected find in the map's frame, and as it stood above the floor of its time."""
        self._names = ClassNames(self.config, class_names_parameter(self))
        self._caveats = Caveats(lambda sentence: self.get_logger().warning(sentence))
        self._audit = Audit(self._names, self.resolve_topic_name("detections"))
        self._sensors = Sensors(self, self._names, self._caveats, self._work)
        self._inspector = Inspector(self, self._work)
        self._display = BeliefDisplay(
            self,
            self._sensors.base_frame,
            lambda track: bytes(self._inspector.album.photo(track).data),
        )
        self._memory = MemoryServices(self, self._forget)
        self._table = TableRecorder(self)
        self._has_news = False
        for _, belief in self.rehearsals():
            belief.snapshot()

        self._beliefs = self.create_publisher(msg.Belief, "belief", LATCHED)
        self.create_subscription(msg.Query, "query", self._on_query, LATCHED)
        self.create_subscription(LabelInfo, "label_info", self._on_labels, LATCHED)
        self.every(TICK_PERIOD, self._work, lambda: self._query.search_id)
        pulses = self.create_publisher(Empty, "belief_alive", 1)
        self._pulse = Pulse(lambda: pulses.publish(Empty()))

    def wind_down(self) -> None:
        self._pulse.stop()
        self._memory.keep()
        if self._search:
            self._table.keep(self._query.resumes or self._query.search_id, self._search[1])

    def _on_query(self, query: msg.Query) -> None:
        previous, self._query = self._query, query
        if query.search_id != previous.search_id:
            if self._search:
                self._display.show_end(self._search[1], [*map(scenes.mark_from_msg, query.found)])
                self._memory.keep()
                self._last = previous.resumes or previous.search_id, self._search[1]
                self._table.keep(*self._last)
            if query.search_id:
                self._display.start_afresh()
            self._start_over()
            self._sensors.listen(bool(query.search_id))
            self._sensors.start_afresh()
            self._caveats.clear()
            self._answered_stamp = 0
        elif not query.search_id:  # A goal has ended before its search began.
            self._display.start_afresh()
        self._work()

    def _on_labels(self, labels: LabelInfo) -> None:
        self._names.on_labels(labels)
        classes = [self._names.name(entry.class_name) for entry in labels.class_map]
        if classes != self._classes:  # What counted as missed may have been beyond this detector.
            self._classes = classes
            self._forget()

    def _start_over(self) -> None:
        self._search = self._frame = None
        self._inspector.start_afresh()
        self._audit.start_afresh()

    def _forget(self) -> None:
        self._last = None
        self._display.start_afresh()
        self._start_over()

    def _work(self) -> None:
        started = time.monotonic()
        if not self._query.search_id or started < self._work_due:
            return
        try:
            if self.maps.message is None:
                raise Fault(Status.NO_BELIEF, "the belief node has no map. Check its map topic")
            if frame := self._sensors.take():
                self._observe(frame)
            if self._search and self._frame:
                self._inspect(self._search[1], self._frame, is_new=frame is not None)
            if self._search and self._frame and self._is_wanted(self._frame):
                self._answer(self._search[1], self._frame)
        except Fault as fault:
            self._report(fault)
        ended = time.monotonic()
        self._work_due = ended + min(ended - started, LONGEST_PAUSE)

    def _observe(self, frame: PlacedFrame) -> None:
        grid = self.maps.grid(frame.pose, newest=self._search is None)
        if self._search is None:
            self._search = grid, self._begin(grid, frame)
        elif self._search[0] is not grid:
            with blamed_on(Status.NO_MAP):
                self._search = grid, self._search[1].on(grid)
        self._audit.count(frame, self._search[1])
        with blamed_on(Status.NO_CAMERA):
            self._search[1].observe(
                frame.pose,
                frame.detections,
                frame.camera,
                frame.depth,
                frame.unplaced,
                frame.blind or self._names.hide_all(frame.labels),
                frame.roll,
            )
        self._frame = frame
        if canonical(self._search[1].target) in (
            canonical(each.label) for each in frame.detections
        ):
            self._period = ANSWER_PERIOD

    def _inspect(self, belief: Belief, frame: PlacedFrame, is_new: bool) -> None:
        answered = self._inspector.collect(belief)
        self._has_news |= answered
        if answered or is_new:
            self._inspector.ask(belief, frame)

    def _begin(self, grid: Grid, frame: PlacedFrame) -> Belief:
        with blamed_on(Status.INVALID_GOAL):
            camera = level_camera(frame.camera, frame.roll, self.config.detector.input_width)
            config = queries.config_for(self._query, self.config, camera)
            target = config.class_name(self._query.target)
            correlations = conversions.correlations_from_msg(self._query.hints, target, config)
            detectable = self._detectable(target, list(correlations))
            correlations = {name: correlations[name] for name in detectable}
            last = self._last[1] if self._last and self._last[0] == self._query.resumes else None
            memory = None if last else self._memory.memory
            belief = Belief(grid, target, config, correlations, self.seed, memory)
            belief.confine(self._scope(frame))
        if last:
            belief.take_over(last)
        return belief

    def _scope(self, frame: PlacedFrame) -> Scope:
        """A find keeps the height that it had when it was made, though the floor's z drifts."""
        scope, floor = (
            queries.scope_of(self._query),
            self._display.floor if self._last else frame.floor,
        )
        self._turned_down = {
            place: self._turned_down.get(place, conversions.raised(place, -floor))
            for place in scope.rejected
        }
        return replace(scope, rejected=[self._turned_down[place] for place in scope.rejected])

    def _detectable(self, target: str, landmarks: list[str]) -> list[str]:
        """The landmarks that the detector has a class for: all, if it does not name its classes."""
        if not (self._classes and self.count_publishers(self.resolve_topic_name("label_info"))):
            return landmarks
        known = set(map(canonical, self._classes))
        if canonical(target) not in known:
            raise InputError(
                f"The detector's model has no class {target}. {suggestion(target, self._classes)} "
                "Use other weights, or rename a class under detector.aliases."
            )
        if lacking := [name for name in landmarks if canonical(name) not in known]:
            self.get_logger().warning(
                f"Left out, as the detector lacks them: {', '.join(lacking)}."
            )
        return [name for name in landmarks if name not in lacking]

    def _is_wanted(self, frame: PlacedFrame) -> bool:
        rested = conversions.stamp_from_msg(self._query.rested)
        awaited = self._answered_stamp <= rested < frame.stamp
        due = frame.stamp != self._answered_stamp and self._has_waited(self._period)
        return awaited or due or self._has_news

    def _has_waited(self, seconds: float) -> bool:
        return time.monotonic() >= self._answered_at + seconds

    def _answer(self, belief: Belief, frame: PlacedFrame) -> None:
        self._display.show(belief, frame.pose, frame.floor)
        message = conversions.snapshot_to_msg(belief.snapshot(), frame.floor)
        message.header = conversions.header_msg(self.maps.frame, frame.stamp)
        self._caveats.note("reports", self._audit.verdict(belief.target, self._query.sum_up))
        message.inspecting = self._inspector.busy
        message.caveat = f"{self._inspector.caveat} {self._caveats}".strip()
        if best := belief.best_candidate():
            message.photo = self._inspector.album.photo(best.track)
        if self._query.sum_up:
            message.gaps = [
                conversions.gap_to_msg(gap, frame.floor) for gap in belief.coverage().gaps
            ]
        self._answered_stamp, self._has_news = frame.stamp, False
        self._publish(message)

    def _report(self, fault: Fault) -> None:
        self._frame = None
        if self._has_waited(ANSWER_PERIOD):
            self.get_logger().warning(str(fault), throttle_duration_sec=WARNING_PERIOD)
            self._publish(msg.Belief(fault=fault.status, message=str(fault)))

    def _publish(self, message: msg.Belief) -> None:
        message.search_id = self._query.search_id
        self._beliefs.publish(message)
        self._answered_at, self._period = time.monotonic(), QUIET_PERIOD


def main() -> None:
    run(BeliefNode)


if __name__ == "__main__":
    main()
