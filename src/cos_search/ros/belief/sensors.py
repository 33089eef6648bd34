"""What the belief node hears of the robot: TF, the camera, detections and depth."""

from collections import deque
from collections.abc import Callable

import numpy as np
from cos_search_ros.action import FindObject
from rclpy.qos import QoSProfile, qos_profile_sensor_data
from sensor_msgs.msg import CameraInfo, Image
from vision_msgs.msg import Detection3DArray

from cos_search import InputError
from cos_search.arrays import Floats
from cos_search.ros.belief.caveats import Caveats
from cos_search.ros.belief.class_names import ClassNames
from cos_search.ros.belief.placement import PlacedFrame, Placer
from cos_search.ros.common import conversions, images
from cos_search.ros.common.faults import Fault
from cos_search.ros.common.pacing import Inbox
from cos_search.ros.common.runtime import NEWEST, WARNING_PERIOD
from cos_search.ros.common.searcher import SearcherNode
from cos_search.ros.common.tf_listener import tf_inbox
from cos_search.ros.common.transforms import Link, TransformBuffer, TransformUnavailableError

Status = FindObject.Result
# Frames that may wait for their TF or their depth: five seconds of a 30 Hz camera.
BACKLOG = 150
# TF is read once a tick, and a legged robot sends a thousand messages a second.
TF_BACKLOG = QoSProfile(depth=300)


class Sensors:
    """Its callbacks only store, and `take` skips to the newest frame, so no lag builds up."""

    def __init__(
        self, node: SearcherNode, names: ClassNames, caveats: Caveats, on_news: Callable[[], None]
    ) -> None:
        self._node, self._on_news = node, on_news
        self._transform_timeout = node.timeout_parameter("transform_timeout", 1.5, "a view's TF")
        self._camera_timeout = node.timeout_parameter("camera_timeout", 2.0, "the next frame")
        self._blind_timeout = node.timeout_parameter("blind_timeout", 15.0, "blindness to end")

        self._listening = node.deadline_clock()
        self._transforms = TransformBuffer()
        self._placer = Placer(node, self._transforms, names, caveats)
        self.base_frame = self._placer.base_frame
        self._info: CameraInfo | None = None
        self._views: deque[Detection3DArray] = deque(maxlen=BACKLOG)
        self._depths: dict[int, Floats] = {}
        self._depth_frame = ""
        self._depth_topic = node.resolve_topic_name("detections_depth")
        self._newest_stamp = self._taken_stamp = 0
        self._heard_at = 0.0
        self._unplaced_since: float | None = None
        self._blind_since: float | None = None

        self._tf = tf_inbox(node, self._on_links, TF_BACKLOG)
        self._infos = Inbox(node, CameraInfo, "camera/camera_info", self._on_info, NEWEST)
        self._frames = (
            Inbox(node, Image, "detections_depth", self._on_depth, qos_profile_sensor_data),
            Inbox(node, Detection3DArray, "detections", self._on_view, qos_profile_sensor_data),
        )

    def listen(self, searching: bool) -> None:
        """Between searches, no message wakes the node."""
        if searching:  # No pose may be interpolated across what TF said unheard.
            self._tf.read(on_gap=self._transforms.forget_motion)
        for inbox in self._frames:
            if searching:
                inbox.wake()
            else:
                inbox.sleep()

    def start_afresh(self) -> None:
        """Forget the frames and the troubles from before a search."""
        self._views.clear()
        self._placer.start_afresh()
        self._heard_at, self._unplaced_since, self._blind_since = self._listening.now(), None, None
        self._newest_stamp = self._taken_stamp = 0

    def take(self) -> PlacedFrame | None:
        """The newest frame that can be placed, if it is new. A trouble that lasts is a Fault."""
        self._tf.read()
        self._infos.read()
        now = self._listening.now()
        try:
            frame = self._newest_frame()
        except TransformUnavailableError as error:
            self._unplaced_since = self._unplaced_since or now
            if now - self._unplaced_since > self._transform_timeout:
                mend = "Check localisation, the clocks, base_frame and the camera's frame_id"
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
        fixed = self._node.maps.frame
        optical = self._placer.camera_frame(self._info, views[-1], self._depth_frame)
        latest = self._transforms.latest(fixed, optical)
        view = next((view for view in reversed(views) if _stamp(view) <= latest), views[-1])
        stamp = _stamp(view) or latest
        if stamp <= self._taken_stamp:
            raise TransformUnavailableError(f"TF has nothing new from {fixed!r} to {optical!r}")
        matrices = self._placer.look_up(optical, view, stamp)
        # The frame came and TF placed it, so neither is to blame if its camera_info is bad.
        self._heard_at, self._unplaced_since = self._listening.now(), None
        while self._views.popleft() is not view:
            pass
        depth = self._depths.get(_stamp(view))
        blind = depth is not None and _is_blank(depth) and not view.detections
        frame = self._placer.place(view, depth, blind, (optical, self._info), (stamp, matrices))
        for label in frame.unplaced[:1]:
            lack = f"a {label[:40]} with no finite position" if label else "a report with no class"
            self._warn(f"Ignored on detections: {lack}.")
        return frame

    def _on_info(self, info: CameraInfo) -> None:
        self._info = info

    def _on_links(self, links: list[Link]) -> None:
        self._follow_clock()
        for link in links:
            self._transforms.add(link)

    def _on_depth(self, image: Image) -> None:
        try:
            depth = self._depths[_stamp(image)] = images.depth_from_msg(image).astype(float)
        except InputError as error:
            self._warn(f"Ignored on detections_depth: {error}")
            return
        self._depth_frame = image.header.frame_id
        if len(self._depths) > BACKLOG:
            del self._depths[next(iter(self._depths))]
        if _is_blank(depth):  # No detections come with it, lest anyone read them as a miss.
            self._on_view(Detection3DArray(header=image.header))
        elif self._views:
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
