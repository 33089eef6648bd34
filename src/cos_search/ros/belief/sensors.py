"""What the belief node hears of the robot: TF, the camera, detections and depth."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from cos_search_ros.action import FindObject
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import CameraInfo, Image
from vision_msgs.msg import Detection3DArray

from cos_search import Detection, InputError, Pose
from cos_search.arrays import Floats
from cos_search.belief.candidate import Candidate
from cos_search.models.camera import Camera
from cos_search.models.geometry import roll_from_matrix
from cos_search.names import canonical
from cos_search.ros.common import conversions, images, mounting
from cos_search.ros.common.faults import Fault, blamed_on
from cos_search.ros.common.liveness import ListeningClock
from cos_search.ros.common.runtime import WARNING_PERIOD
from cos_search.ros.common.searcher import SearcherNode
from cos_search.ros.common.tf_listener import listen_to_tf
from cos_search.ros.common.transforms import Link, TransformBuffer, TransformUnavailableError

Status = FindObject.Result
# Frames that may wait for their TF or their depth: five seconds of a 30 Hz camera.
BACKLOG = 150


@dataclass(frozen=True)
class PlacedFrame:
    """One frame, placed in the map."""

    stamp: int
    pose: Pose
    camera: Camera
    detections: list[Detection]
    unplaced: list[str]
    """Classes that were seen with no position."""
    depth: Floats | None
    blind: bool
    roll: float
    source_stamp: int
    """The stamp of its Detection3DArray, which may be 0."""
    indices: list[int]
    """The place of each of `detections` in that array."""

    def index_of(self, candidate: Candidate) -> int:
        """That of a candidate which this frame reports."""
        place = candidate.report and candidate.report.position
        return next(
            index
            for index, each in zip(self.indices, self.detections, strict=True)
            if (canonical(each.label), each.position) == (candidate.track.label, place)
        )


class Sensors:
    """Its callbacks only store, and `take` skips to the newest frame, so no lag builds up."""

    def __init__(self, node: SearcherNode, on_news: Callable[[], None]) -> None:
        self._node, self._on_news = node, on_news
        self._base = node.text_parameter("base_frame", "base_link", "The robot base's TF frame.")
        self._transform_timeout = node.timeout_parameter("transform_timeout", 1.5, "a view's TF")
        self._camera_timeout = node.timeout_parameter("camera_timeout", 2.0, "the next frame")
        self._blind_timeout = node.timeout_parameter("blind_timeout", 15.0, "blindness to end")

        self._listening = ListeningClock()
        self._transforms = TransformBuffer()
        self._info: CameraInfo | None = None
        self._views: deque[Detection3DArray] = deque(maxlen=BACKLOG)
        self._depths: dict[int, Floats] = {}
        self._depth_topic = node.resolve_topic_name("detections_depth")
        self._newest_stamp = self._taken_stamp = 0
        self._heard_at = 0.0
        self._unplaced_since: float | None = None
        self._blind_since: float | None = None

        listen_to_tf(node, self._on_links)
        subscribe = node.create_subscription
        subscribe(CameraInfo, "camera/camera_info", self._on_info, qos_profile_sensor_data)
        subscribe(Image, "detections_depth", self._on_depth, qos_profile_sensor_data)
        subscribe(Detection3DArray, "detections", self._on_view, qos_profile_sensor_data)

    def start_afresh(self) -> None:
        """Forget the frames and the troubles from before a search."""
        self._views.clear()
        self._heard_at, self._unplaced_since, self._blind_since = self._listening.now(), None, None
        self._newest_stamp = self._taken_stamp = 0

    def take(self) -> PlacedFrame | None:
        """The newest frame that can be placed, if it is new. A trouble that lasts is a Fault."""
        now = self._listening.now()
        try:
            frame = self._newest_frame()
        except TransformUnavailableError as error:
            self._unplaced_since = self._unplaced_since or now
            if now - self._unplaced_since > self._transform_timeout:
                mend = "Check the robot's localisation, the clocks and base_frame"
                raise Fault(Status.NO_TF, f"{error}. {mend}") from None
            return None
        if frame is None:
            if now - self._heard_at > self._camera_timeout:
                raise Fault(Status.NO_CAMERA, self._silence())
            return None
        self._taken_stamp = frame.stamp
        self._blind_since = (self._blind_since or now) if frame.blind else None
        if self._blind_since and now - self._blind_since > self._blind_timeout:
            raise Fault(
                Status.BLIND,
                f"the camera has been blank or without depth for {self._blind_timeout:g} s. "
                "Check the lens, the light and the detector's diagnostics",
            )
        return frame

    def _silence(self) -> str:
        if self._info is None:
            topic = self._node.resolve_topic_name("camera/camera_info")
            return f"nothing came on {topic}. Check the camera and the remappings"
        lacking = "detections_depth with the detections' stamp" if self._views else "detections"
        return (
            f"no new frame came on {lacking} in {self._camera_timeout:g} s. "
            "Check the camera and the detector's diagnostics"
        )

    def _newest_frame(self) -> PlacedFrame | None:
        if self._info is None or not self._views:
            return None
        # Where there is depth, a view without it would clear space that was not seen.
        has_depth = self._node.count_publishers(self._depth_topic)
        views = [view for view in self._views if not has_depth or _stamp(view) in self._depths]
        if not views:
            return None
        fixed, optical = self._node.maps.frame, self._info.header.frame_id
        latest = self._transforms.latest(fixed, optical)
        view = next((view for view in reversed(views) if _stamp(view) <= latest), views[-1])
        stamp = _stamp(view) or latest
        if stamp <= self._taken_stamp:
            raise TransformUnavailableError(f"TF has nothing new from {fixed!r} to {optical!r}")
        base, eye, into_map = (
            self._transforms.lookup(fixed, source, stamp)
            for source in (self._base, optical, view.header.frame_id)
        )
        # The frame came and TF placed it, so neither is to blame if its camera_info is bad.
        self._heard_at, self._unplaced_since = self._listening.now(), None
        while self._views.popleft() is not view:
            pass
        with blamed_on(Status.NO_CAMERA):
            pose, camera = mounting.measure(base, eye, self._info, self._node.config.camera)
        depth = self._depths.get(_stamp(view))
        blind = depth is not None and _is_blank(depth) and not view.detections
        placed, unplaced = self._placed(view, into_map)
        seen = list(placed.values()), unplaced, depth, blind, roll_from_matrix(eye)
        return PlacedFrame(stamp, pose, camera, *seen, _stamp(view), list(placed))

    def _placed(
        self, view: Detection3DArray, into_map: Floats
    ) -> tuple[dict[int, Detection], list[str]]:
        detections, unplaced = {}, []
        for index, detection in enumerate(view.detections):
            try:
                detections[index] = conversions.detection_from_msg(detection, into_map)
            except InputError as error:
                problem = str(error)
                if detection.results:
                    unplaced.append(conversions.best_result(detection).hypothesis.class_id)
                    problem = f"a {unplaced[-1]} with no finite position."
                self._warn(f"Ignored on detections: {problem}")
        return detections, unplaced

    def _on_info(self, info: CameraInfo) -> None:
        self._info = info

    def _on_links(self, links: list[Link]) -> None:
        self._follow_clock()
        for link in links:
            self._transforms.add(link)
        if self._views:
            self._on_news()

    def _on_depth(self, image: Image) -> None:
        try:
            depth = self._depths[_stamp(image)] = images.depth_from_msg(image).astype(float)
        except InputError as error:
            self._warn(f"Ignored on detections_depth: {error}")
            return
        if len(self._depths) > BACKLOG:
            del self._depths[next(iter(self._depths))]
        if _is_blank(depth):  # No detections come with it, lest anyone read them as a miss.
            self._on_view(Detection3DArray(header=image.header))
        else:
            self._on_news()

    def _on_view(self, view: Detection3DArray) -> None:
        self._follow_clock()
        stamp = _stamp(view)
        if 0 < stamp <= self._taken_stamp or 0 < stamp == self._newest_stamp:
            return  # A camera that has hung can send its last frame for ever.
        self._newest_stamp = stamp
        self._views.append(view)
        self._on_news()

    def _follow_clock(self) -> None:
        if self._transforms.follow_clock(self._node.get_clock().now().nanoseconds):
            self.start_afresh()

    def _warn(self, problem: str) -> None:
        self._node.get_logger().warning(problem, throttle_duration_sec=WARNING_PERIOD)


def _stamp(message: Detection3DArray | Image) -> int:
    return conversions.stamp_from_msg(message.header.stamp)


def _is_blank(depth: Floats) -> bool:
    return not np.isfinite(depth).any()
