"""The belief node: places each view with TF and keeps the belief of the current search."""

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
from vision_msgs.msg import Detection3DArray

from cos_search import Detection, Grid, InputError, Pose
from cos_search.arrays import Floats
from cos_search.belief import Belief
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
        subscribe(Detection3DArray, "detections", self._on_view, qos_profile_sensor_data)
        self.create_timer(0.2, self._take_views, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _on_query(self, query: msg.Query) -> None:
        self._query, self._search = query, None
        self._waiting.clear()

    def _on_camera_info(self, info: CameraInfo) -> None:
        self._camera_info = info

    def _on_tf(self, static: bool, message: TFMessage) -> None:
        for transform in message.transforms:
            try:
                self._transforms.add(conversions.link_from_msg(transform, static))
            except InputError as error:
                self.get_logger().warning(str(error), throttle_duration_sec=WARNING_PERIOD)
        self._take_views()

    def _on_view(self, view: Detection3DArray) -> None:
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
        optical = self._transforms.lookup(frame, self._camera_info.header.frame_id, stamp)
        detections = self._placed(view, self._transforms.lookup(frame, view.header.frame_id, stamp))
        with blamed_on(Status.NO_BELIEF):
            pose, height = conversions.viewpoint_from_matrix(optical), float(optical[2, 3])
            camera = conversions.camera_from_msg(self._camera_info, height, self.config.camera)

        grid, belief = self._search = self._search or self._begin(pose)
        with blamed_on(Status.NO_MAP):
            grid.check_on_map(pose)
        with blamed_on(Status.NO_BELIEF):
            is_new = belief.observe(pose, detections, camera)

        header = conversions.header_msg(frame, stamp)
        if is_new:
            self._marginals.publish(conversions.marginal_to_msg(belief.marginal(), grid, header))
        message = conversions.snapshot_to_msg(belief.snapshot())
        message.header, message.search_id = header, self._query.search_id
        self._beliefs.publish(message)

    def _begin(self, pose: Pose) -> tuple[Grid, Belief]:
        with blamed_on(Status.NO_MAP):
            grid = conversions.grid_from_msg(self.map, self.robot_radius, pose)
        with blamed_on(Status.INVALID_GOAL):
            target = self.config.class_name(self._query.target)
            correlations = conversions.correlations_from_msg(self._query.hints, target, self.config)
            return grid, Belief(grid, target, self.config, correlations, self.seed)

    def _placed(self, view: Detection3DArray, into_map: Floats) -> list[Detection]:
        detections = []
        for detection in view.detections:
            try:
                detections.append(conversions.detection_from_msg(detection, into_map))
            except InputError as error:
                warning = f"Ignored on detections: {error}"
                self.get_logger().warning(warning, throttle_duration_sec=WARNING_PERIOD)
        return detections

    def _report(self, fault: Fault) -> None:
        self.get_logger().warning(str(fault), throttle_duration_sec=WARNING_PERIOD)
        message = msg.Belief(search_id=self._query.search_id, fault=fault.status)
        message.message = str(fault)
        self._beliefs.publish(message)


def main() -> None:
    run(BeliefNode)


if __name__ == "__main__":
    main()
