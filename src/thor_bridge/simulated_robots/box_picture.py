"""A simulated detector's reports, drawn on the image as the detector node draws its own."""

from collections.abc import Iterable

from sensor_msgs.msg import Image
from std_msgs.msg import Header

from cos_detector.photograph import INK, with_boxes
from cos_search import Detection, Pose
from cos_search.drawing.shapes import boxes_around
from cos_search.imaging.frame import Colour
from cos_search.models.camera import Camera
from cos_search.ros.common.images import colour_to_msg
from cos_search.ros.common.runtime import BaseNode

# Pixels. A smaller image is enlarged to about this width, so that the names can be read.
WIDTH = 640


class BoxPicture:
    """Publishes `detections_image`."""

    def __init__(self, node: BaseNode, camera: Camera) -> None:
        self._publisher, self._camera = node.create_publisher(Image, "detections_image", 1), camera

    def is_watched(self) -> bool:
        """Whether it has a subscriber, and an image is worth rendering."""
        return bool(self._publisher.get_subscription_count())

    def publish(
        self, colour: Colour, reports: Iterable[Detection], pose: Pose, header: Header
    ) -> None:
        """One view."""
        zoom = max(WIDTH // colour.shape[1], 1)
        colour = colour.repeat(zoom, 1).repeat(zoom, 0)
        boxes = boxes_around(reports, self._camera, pose, (colour.shape[1], colour.shape[0]))
        picture = with_boxes(colour, [(box, box.label, INK) for box in boxes])
        self._publisher.publish(colour_to_msg(picture, header))
