"""The belief node: places each view with TF and keeps the belief of the current search."""

import dataclasses
import time
from collections import deque
from functools import partial

from cos_search_ros import msg
from cos_search_ros.action import FindObject
from nav_msgs.msg import OccupancyGrid
from rclpy.clock import Clock, ClockType
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import CameraInfo
from tf2_msgs.msg import TFMessage
from vision_msgs.msg import Detection3DArray, LabelInfo

from cos_search import Detection, Grid, InputError, Pose
from cos_search.arrays import Floats
from cos_search.belief import Belief
from cos_search.names import canonical, suggestion
from cos_search.ros import conversions
from cos_search.ros.faults import Fault, blamed_on
from cos_search.ros.runtime import LATCHED, TF_QOS, TF_STATIC_QOS, run
from cos_search.ros.searcher import SearcherNode
from cos_search.ros.transforms import TransformBuffer, TransformUnavailableError

Status = FindObject.Result
WARNING_PERIOD = 5.0


class BeliefNode(SearcherNode):
    """Answers every view with a Belief message, for as long as a query is on."""

    def __init__(self) -> None:
        super().__init__("belief")
        self._transform_timeout = self.number_parameter(
            "transform_timeout", 1.0, (0.01, 10.0), "Seconds that a view may wait for its TF."
        )
        self.rehearsal()[1].snapshot()

        self._transforms = TransformBuffer()
        self._camera_info: CameraInfo | None = None
        self._classes: list[str] = []
        self._tracked: set[str] = set()
        self._query = msg.Query()
        self._search: tuple[Grid, Belief] | None = None
        self._waiting: deque[tuple[float, Detection3DArray]] = deque(maxlen=300)

        self._beliefs = self.create_publisher(msg.Belief, "belief", LATCHED)
        self._marginals = self.create_publisher(OccupancyGrid, "belief_map", LATCHED)
        subscribe = self.create_subscription
        subscribe(msg.Query, "query", self._on_query, LATCHED)
        subscribe(TFMessage, "tf", partial(self._on_tf, False), TF_QOS)
        subscribe(TFMessage, "tf_static", partial(self._on_tf, True), TF_STATIC_QOS)
        subscribe(CameraInfo, "camera/camera_info", self._on_camera_info, qos_profile_sensor_data)
        subscribe(LabelInfo, "label_info", self._on_labels, LATCHED)
        subscribe(Detection3DArray, "detections", self._on_view, qos_profile_sensor_data)
        self.create_timer(0.2, self._take_views, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _on_query(self, query: msg.Query) -> None:
        self._query, self._search = query, None
        self._waiting.clear()

    def _on_camera_info(self, info: CameraInfo) -> None:
        self._camera_info = info

    def _on_labels(self, labels: LabelInfo) -> None:
        classes = [entry.class_name for entry in labels.class_map]
        if classes != self._classes:  # What counted as missed may have been beyond this detector.
            self._classes, self._search = classes, None

    def _follow_clock(self) -> None:
        if self._transforms.follow_clock(self.get_clock().now().nanoseconds):
            self._waiting.clear()

    def _on_tf(self, static: bool, message: TFMessage) -> None:
        self._follow_clock()
        for transform in message.transforms:
            try:
                self._transforms.add(conversions.link_from_msg(transform, static))
            except InputError as error:
                self.get_logger().warning(str(error), throttle_duration_sec=WARNING_PERIOD)
        self._take_views()

    def _on_view(self, view: Detection3DArray) -> None:
        self._follow_clock()
        if self._query.search_id:
            self._waiting.append((time.monotonic() + self._transform_timeout, view))
            self._take_views()

    def _take_views(self) -> None:
        """Take in, oldest first, the views that TF can place."""
        while self._waiting:
            deadline, view = self._waiting[0]
            try:
                self._observe(view)
            except TransformUnavailableError as error:
                if time.monotonic() < deadline:
                    return
                self._report(Fault(Status.NO_BELIEF, f"{error}. Check the robot's localisation."))
            except Fault as fault:
                self._report(fault)
            self._waiting.popleft()

    def _observe(self, view: Detection3DArray) -> None:
        if self.map is None:
            raise Fault(Status.NO_BELIEF, "The belief node has no map. Check its map topic.")
        if self._camera_info is None:
            raise Fault(Status.NO_BELIEF, "Nothing came on camera/camera_info. Check the camera.")
        frame, stamp = self.map.header.frame_id, conversions.stamp_from_msg(view.header.stamp)
        stamp = stamp or self._transforms.latest(frame, self._camera_info.header.frame_id)
        optical = self._transforms.lookup(frame, self._camera_info.header.frame_id, stamp)
        into_map = self._transforms.lookup(frame, view.header.frame_id, stamp)
        detections, unplaced = self._placed(view, into_map)
        with blamed_on(Status.NO_BELIEF):
            pose, height = conversions.viewpoint_from_matrix(optical), float(optical[2, 3])
            camera = conversions.camera_from_msg(self._camera_info, height, self.config.camera)

        grid, belief = self._search = self._search or self._begin(pose)
        with blamed_on(Status.NO_MAP):
            grid.check_on_map(pose)
        # Something that we track was seen, who knows where. An empty frustum misses nothing,
        # and the view's other sightings still count.
        covering = (
            camera.model_copy(update={"vfov_deg": -1}) if unplaced & self._tracked else camera
        )
        with blamed_on(Status.NO_BELIEF):
            is_new = belief.observe(pose, detections, covering)

        header = conversions.header_msg(frame, stamp)
        if is_new:
            self._marginals.publish(conversions.marginal_to_msg(belief.marginal(), grid, header))
        message = conversions.snapshot_to_msg(dataclasses.replace(belief.snapshot(), camera=camera))
        message.header, message.search_id = header, self._query.search_id
        self._beliefs.publish(message)

    def _begin(self, pose: Pose) -> tuple[Grid, Belief]:
        with blamed_on(Status.NO_MAP):
            grid = conversions.grid_from_msg(self.map, self.robot_radius, pose)
        with blamed_on(Status.INVALID_GOAL):
            target = self.config.class_name(self._query.target)
            correlations = conversions.correlations_from_msg(self._query.hints, target, self.config)
            detectable = self._detectable(target, list(correlations))
            correlations = {name: correlations[name] for name in detectable}
            self._tracked = set(map(canonical, [target, *detectable]))
            return grid, Belief(grid, target, self.config, correlations, self.seed)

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

    def _placed(self, view: Detection3DArray, into_map: Floats) -> tuple[list[Detection], set[str]]:
        """A view's detections in the map, and the classes of those that have no position."""
        detections, unplaced = [], set()
        for detection in view.detections:
            try:
                detections.append(conversions.detection_from_msg(detection, into_map))
            except InputError as error:
                warning = f"Ignored on detections: {error}"
                if detection.results:
                    label = conversions.best_result(detection).hypothesis.class_id
                    unplaced.add(canonical(label))
                    warning = f"Ignored on detections: a {label} with no finite position."
                self.get_logger().warning(warning, throttle_duration_sec=WARNING_PERIOD)
        return detections, unplaced

    def _report(self, fault: Fault) -> None:
        self.get_logger().warning(str(fault), throttle_duration_sec=WARNING_PERIOD)
        message = msg.Belief(search_id=self._query.search_id, fault=fault.status)
        message.message = str(fault)
        self._beliefs.publish(message)


def main() -> None:
    run(BeliefNode)


if __name__ == "__main__":
    main()
