"""The belief node: keeps the belief of the current search, and the memory of earlier ones."""

import time

from cos_search_ros import msg
from cos_search_ros.action import FindObject
from std_msgs.msg import Empty
from vision_msgs.msg import LabelInfo

from cos_search import Grid
from cos_search.belief import Belief
from cos_search.belief.targets import Beliefs
from cos_search.drawing.scene import Mark
from cos_search.names import canonical
from cos_search.ros.belief.audit import Audit
from cos_search.ros.belief.beginning import Beginning
from cos_search.ros.belief.belief_display import BeliefDisplay
from cos_search.ros.belief.caveats import Caveats
from cos_search.ros.belief.class_names import ClassNames, class_names_parameter
from cos_search.ros.belief.inspector import Inspector
from cos_search.ros.belief.last_seen_service import LastSeenService
from cos_search.ros.belief.memory_services import MemoryServices
from cos_search.ros.belief.photographer import Photographer
from cos_search.ros.belief.placement import PlacedFrame
from cos_search.ros.belief.sensors import Sensors
from cos_search.ros.belief.table_recorder import TableRecorder
from cos_search.ros.common import answers, conversions, scenes, snapshots
from cos_search.ros.common.faults import Fault, blamed_on
from cos_search.ros.common.liveness import Pulse
from cos_search.ros.common.runtime import LATCHED, TICK_PERIOD, WARNING_PERIOD, run
from cos_search.ros.common.searcher import SearcherNode

Status = FindObject.Result
# Seconds between two beliefs or faults, unless the planner is waiting for one. The second holds
# while every target goes unreported.
ANSWER_PERIOD, QUIET_PERIOD = 0.25, 0.5
# After a piece of work the node only listens, for as long again or this many seconds.
LONGEST_PAUSE = 0.1


class BeliefNode(SearcherNode):
    """Takes in views and publishes beliefs, for as long as a query is on."""

    def __init__(self) -> None:
        super().__init__("belief")
        self._query = msg.Query()
        self._search: Beliefs | None = None
        self._grid: Grid | None = None
        """That of this search, or else of the last."""
        self._frame: PlacedFrame | None = None
        self._answered_stamp = 0
        self._work_due = self._answered_at = 0.0
        self._period = ANSWER_PERIOD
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
        memory = self._memory.memory
        self._beginning = Beginning(self, memory)
        self._photographer = None if memory is None else Photographer(self, memory)
        self._last_seen = LastSeenService(self, memory, lambda: self._grid)
        self._table = TableRecorder(self)
        self._has_news = False
        for _, belief in self.rehearsals():
            belief.snapshot()

        self._beliefs = self.create_publisher(msg.Beliefs, "beliefs", LATCHED)
        self._first = self.create_publisher(msg.Belief, "belief", LATCHED)
        self.create_subscription(msg.Query, "query", self._on_query, LATCHED)
        self.create_subscription(LabelInfo, "label_info", self._on_labels, LATCHED)
        self.every(TICK_PERIOD, self._work, lambda: self._query.search_id)
        pulses = self.create_publisher(Empty, "belief_alive", 1)
        self._pulse = Pulse(lambda: pulses.publish(Empty()))

    def wind_down(self) -> None:
        self._pulse.stop()
        self._last_seen.wind_down()
        self._memory.keep()
        if self._search:
            self._table.keep(self._query.resumes or self._query.search_id, self._search)

    def _on_query(self, query: msg.Query) -> None:
        previous, self._query = self._query, query
        if query.search_id != previous.search_id:
            if self._search:
                self._display.show_end(self._search, self._finds())
                self._memory.keep()
                self._beginning.last = previous.resumes or previous.search_id, self._search
                self._table.keep(*self._beginning.last)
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
        if classes != self._beginning.classes:
            self._beginning.classes = classes
            self._forget()  # What counted as missed may have been beyond this detector.

    def _start_over(self) -> None:
        self._search = self._frame = None
        self._inspector.start_afresh()
        self._audit.start_afresh()

    def _forget(self) -> None:
        self._beginning.last = None
        if self._photographer:
            self._photographer.start_afresh()
        self._display.start_afresh()
        self._start_over()

    def _work(self) -> None:
        started = time.monotonic()
        if not self._query.search_id or started < self._work_due:
            return
        try:
            if self.maps.message is None:
                raise Fault(Status.NO_BELIEF, "the belief node has no map. Check its map topic")
            self._retire()
            if frame := self._sensors.take():
                self._observe(frame)
            if self._search and self._frame:
                self._inspect(self._search, self._frame, is_new=frame is not None)
            if self._search and self._frame and self._is_wanted(self._frame):
                self._answer(self._search, self._frame)
            if self._search and frame and self._photographer:  # Last, as nobody waits for it.
                self._photographer.shoot(self._search.sought[0].objects, frame)
        except Fault as fault:
            self._report(fault)
        ended = time.monotonic()
        self._work_due = ended + min(ended - started, LONGEST_PAUSE)

    def _observe(self, frame: PlacedFrame) -> None:
        grid = self.maps.grid(frame.pose, newest=self._search is None)
        if self._search is None:
            self._search = self._beginning.begin(self._query, grid, frame, self._display.floor)
            self._retire()
        elif self._grid is not grid:
            with blamed_on(Status.NO_MAP):
                self._search.take_up(grid)
        self._grid, sought = grid, self._search.sought
        self._audit.count(frame, sought[0])
        with blamed_on(Status.NO_CAMERA):
            self._search.observe(
                frame.pose,
                frame.detections,
                frame.camera,
                frame.depth,
                frame.unplaced,
                frame.blind or self._names.hide_all(frame.labels),
                frame.roll,
            )
        self._frame = frame
        self._memory.note_floor(frame.floor)
        reported = {canonical(each.label) for each in frame.detections}
        if any(canonical(belief.target) in reported for belief in sought):
            self._period = ANSWER_PERIOD

    def _finds(self) -> list[Mark]:
        return list(map(scenes.mark_from_msg, self._query.found))

    def _retire(self) -> None:
        """The last target is never retired, as its find ends the search."""
        found = {mark.name for mark in self._query.found}
        if self._search and any(each.target not in found for each in self._search.sought):
            for name in found.intersection(each.target for each in self._search.sought):
                self._search.retire(name)

    def _inspect(self, beliefs: Beliefs, frame: PlacedFrame, is_new: bool) -> None:
        answered = self._inspector.collect(beliefs.sought[0])
        self._has_news |= answered
        for belief in beliefs.sought if answered or is_new else ():
            self._inspector.ask(belief, frame)

    def _is_wanted(self, frame: PlacedFrame) -> bool:
        rested = conversions.stamp_from_msg(self._query.rested)
        awaited = self._answered_stamp <= rested < frame.stamp
        due = frame.stamp != self._answered_stamp and self._has_waited(self._period)
        return awaited or due or self._has_news

    def _has_waited(self, seconds: float) -> bool:
        return time.monotonic() >= self._answered_at + seconds

    def _answer(self, beliefs: Beliefs, frame: PlacedFrame) -> None:
        self._display.show(beliefs, self._finds(), frame.pose, frame.floor)
        targets = [belief.target for belief in beliefs.sought]
        self._caveats.note("reports", self._audit.verdict(targets, self._query.sum_up))
        message = msg.Beliefs(
            header=conversions.header_msg(self.maps.frame, frame.stamp),
            inspecting=self._inspector.busy,
            caveat=f"{self._inspector.caveat} {self._caveats}".strip(),
            sought=[self._describe(belief, frame.floor) for belief in beliefs.sought],
        )
        self._answered_stamp, self._has_news = frame.stamp, False
        self._publish(message)

    def _describe(self, belief: Belief, floor: float) -> msg.Belief:
        message = snapshots.snapshot_to_msg(belief.snapshot(), floor)
        if best := belief.best_candidate():
            message.photo = self._inspector.album.photo(best.track)
        if self._query.sum_up:
            message.gaps = [answers.gap_to_msg(gap, floor) for gap in belief.coverage().gaps]
        return message

    def _report(self, fault: Fault) -> None:
        self._frame = None
        if self._has_waited(ANSWER_PERIOD):
            self.get_logger().warning(str(fault), throttle_duration_sec=WARNING_PERIOD)
            self._publish(msg.Beliefs(fault=fault.status, message=str(fault)))

    def _publish(self, message: msg.Beliefs) -> None:
        message.search_id = self._query.search_id
        self._beliefs.publish(message)
        self._first.publish(snapshots.first_of(message))
        self._answered_at, self._period = time.monotonic(), QUIET_PERIOD


def main() -> None:
    run(BeliefNode)


if __name__ == "__main__":
    main()
