"""What the simulated robot's camera driver and detector publish."""

import numpy as np
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import Header
from vision_msgs.msg import Detection3DArray

from cos_detector.ros.messages import blindness_to_msg
from cos_search import Pose
from cos_search.ros.common import conversions
from cos_search.ros.common.images import colour_to_msg, depth_to_msg
from cos_search.ros.common.runtime import BaseNode
from thor_bridge.house import HouseSimulator
from thor_bridge.house.base import DifferentialBase
from thor_bridge.simulated_robots import frames
from thor_bridge.simulated_robots.box_picture import BoxPicture

# The search takes a detector's range from camera_info's width, and colour must be as wide.
# Boxes have no fine detail, so they are drawn smaller, and the colour image is enlarged.
IMAGE_SIZE, ZOOM = (640, 480), 4
DRAWN_SIZE = IMAGE_SIZE[0] // ZOOM, IMAGE_SIZE[1] // ZOOM
# As the detector node gives it.
DETECTIONS_DEPTH_SIZE = 80, 60


class HouseCamera:
    """Draws an image only for a topic that has a subscriber."""

    def __init__(self, node: BaseNode, house: HouseSimulator, base: DifferentialBase) -> None:
        detects = node.flag_parameter(
            "publish_detections", True, "False leaves `detections` to a detector node."
        )
        self._house, self._base = house, base
        self._info = conversions.camera_to_msg(house.camera, Header(), *IMAGE_SIZE)
        self._camera_info = node.create_publisher(CameraInfo, "camera/camera_info", 5)
        self._colour = node.create_publisher(Image, "camera/image_raw", 5)
        self._depth = node.create_publisher(Image, "camera/depth", 5)
        self._detector = None
        if detects:
            self._detector = (
                node.create_publisher(Detection3DArray, "detections", 5),
                node.create_publisher(Image, "detections_depth", 5),
                BoxPicture(node, house.camera),
            )

    def publish(self, stamp: int, pitch: float, blank: bool) -> None:
        """One frame, from where the base really is."""
        self._info.header = header = conversions.header_msg(frames.OPTICAL, stamp)
        self._camera_info.publish(self._info)
        pose = Pose(self._base.pose.x, self._base.pose.y, self._base.pose.yaw, pitch)
        self._publish_images(header, pose, blank)
        if self._detector is None:
            return
        detections, depth, boxes = self._detector
        if blank:
            depth.publish(blindness_to_msg(header))
            return
        if depth.get_subscription_count():
            depth.publish(depth_to_msg(self._house.depth(DETECTIONS_DEPTH_SIZE, pose), header))
        camera = self._house.camera
        from_map = frames.map_to_optical(camera.eye(pose), camera.height)
        reports = self._house.detect(pose)
        detections.publish(conversions.detections_to_msg(reports, header, from_map))
        if boxes.is_watched():
            boxes.publish(self._house.render(DRAWN_SIZE, pose).colour, reports, pose, header)

    def _publish_images(self, header: Header, pose: Pose, blank: bool) -> None:
        wants_colour = self._colour.get_subscription_count()
        if not (wants_colour or self._depth.get_subscription_count()):
            return
        frame = self._house.render(DRAWN_SIZE, pose)
        colour, depth = frame.colour, frame.depth
        if blank:
            colour, depth = np.zeros_like(colour), np.full_like(depth, np.nan)
        if wants_colour:
            self._colour.publish(colour_to_msg(colour.repeat(ZOOM, 1).repeat(ZOOM, 0), header))
        self._depth.publish(depth_to_msg(depth, header))
