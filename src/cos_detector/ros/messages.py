"""What the detector node publishes."""

import math
from collections.abc import Iterable, Mapping

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus, KeyValue
from sensor_msgs.msg import Image
from std_msgs.msg import Header
from vision_msgs import msg as vision

from cos_detector.photograph import with_boxes
from cos_detector.projection import size_at
from cos_search.imaging.frame import Box, Colour, Intrinsics
from cos_search.models.geometry import Point
from cos_search.ros.common.conversions import point_to_msg
from cos_search.ros.common.images import depth_to_msg

Located = tuple[Box, Point | None]
PLACED_COLOUR = (0, 220, 0)
UNPLACED_COLOUR = (255, 60, 60)


def labels_to_msg(names: Iterable[str], threshold: float, header: Header) -> vision.LabelInfo:
    classes = [vision.VisionClass(class_id=n, class_name=name) for n, name in enumerate(names)]
    return vision.LabelInfo(header=header, class_map=classes, threshold=threshold)


def boxes_to_msg(boxes: Iterable[Box], header: Header) -> vision.Detection2DArray:
    message = vision.Detection2DArray(header=header)
    for box in boxes:
        left, top, right, bottom = box.corners
        item = vision.Detection2D(header=header, results=[_hypothesis(box)])
        item.bbox.center.position = vision.Point2D(x=(left + right) / 2, y=(top + bottom) / 2)
        item.bbox.size_x, item.bbox.size_y = right - left, bottom - top
        message.detections.append(item)
    return message


def located_to_msg(
    found: Iterable[Located], intrinsics: Intrinsics, header: Header, turn: float = 0.0
) -> vision.Detection3DArray:
    """A box with no depth is kept, at NaN: to leave it out would say that nothing was seen.

    `found` is of an image that was turned clockwise by `turn`. Each box's y points down in that.
    """
    message = vision.Detection3DArray(header=header)
    for box, position in found:
        result = _hypothesis(box)
        result.pose.pose.position = point_to_msg(position or [math.nan] * 3)
        rotation = result.pose.pose.orientation
        rotation.z, rotation.w = 0.0 - math.sin(turn / 2), math.cos(turn / 2)
        item = vision.Detection3D(header=header, results=[result])
        item.bbox.center = result.pose.pose
        if position:
            size = item.bbox.size
            size.x, size.y = size_at(box, position[2], intrinsics)
            size.z = min(size.x, size.y)  # One view cannot measure it.
        message.detections.append(item)
    return message


def blindness_to_msg(header: Header) -> Image:
    """Depth that is all holes says that a frame came, and that it showed nothing."""
    return depth_to_msg(np.full((1, 1), np.nan, np.float32), header)


def annotated(colour: Colour, found: Iterable[Located]) -> Colour:
    """A copy with each box, its class, its score and its depth drawn in."""
    return with_boxes(
        colour,
        [
            (box, f"{box.label} {box.score:.2f} {at[2]:.1f} m", PLACED_COLOUR)
            if at
            else (box, f"{box.label} {box.score:.2f} no depth", UNPLACED_COLOUR)
            for box, at in found
        ],
    )


def status_to_msg(
    name: str, errors: list[str], warnings: list[str], values: Mapping[str, object]
) -> DiagnosticStatus:
    level = DiagnosticStatus.WARN if warnings else DiagnosticStatus.OK
    return DiagnosticStatus(
        name=name,
        hardware_id="camera",
        level=DiagnosticStatus.ERROR if errors else level,
        message=" ".join(errors + warnings) or "Detecting.",
        values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
    )


def _hypothesis(box: Box) -> vision.ObjectHypothesisWithPose:
    hypothesis = vision.ObjectHypothesis(class_id=box.label, score=box.score)
    return vision.ObjectHypothesisWithPose(hypothesis=hypothesis)
