"""Image messages to arrays, without ROS: the messages may be rclpy's, or read from a bag."""

from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from cos_search.errors import InputError
from cos_search.imaging.frame import Colour, Depth, Intrinsics
from cos_search.imaging.images import decode_colour, depth_in_metres
from cos_search.imaging.lens import Calibration

# For each encoding: its channels, and OpenCV's conversion to RGB.
COLOUR_ENCODINGS = {
    "rgb8": (3, None),
    "bgr8": (3, cv2.COLOR_BGR2RGB),
    "rgba8": (4, cv2.COLOR_RGBA2RGB),
    "bgra8": (4, cv2.COLOR_BGRA2RGB),
    "mono8": (1, cv2.COLOR_GRAY2RGB),
}
DEPTH_ENCODINGS = {"16UC1": "u2", "mono16": "u2", "32FC1": "f4"}


def colour_from_msg(image: Any) -> Colour:
    """From an Image or a CompressedImage."""
    if hasattr(image, "format"):
        return decode_colour(bytes(image.data), "The compressed colour image")
    channels, conversion = _look_up(image.encoding, COLOUR_ENCODINGS, "colour")
    pixels = _pixels(image, "u1", channels)
    return pixels if conversion is None else np.asarray(cv2.cvtColor(pixels, conversion))


def depth_from_msg(image: Any) -> Depth:
    """From an Image."""
    kind = _look_up(image.encoding, DEPTH_ENCODINGS, "depth")
    return depth_in_metres(_pixels(image, (">" if image.is_bigendian else "<") + kind, 1)[:, :, 0])


def intrinsics_from_msg(
    info: Any, colour_shape: tuple[int, ...], rectified: bool = False
) -> Intrinsics:
    """From the CameraInfo of a colour image of this shape."""
    return Calibration.from_msg(info).intrinsics(colour_shape, rectified)


def _look_up(encoding: str, table: dict[str, Any], kind: str) -> Any:
    if encoding not in table:
        raise InputError(
            f"Unknown {kind} encoding {encoding[:40]!r}. Publish one of {', '.join(table)}."
        )
    return table[encoding]


def _pixels(image: Any, kind: str, channels: int) -> NDArray[Any]:
    """(height, width, channels), less the padding at the end of each row."""
    row = image.width * channels * np.dtype(kind).itemsize
    if not (0 < row <= image.step and 0 < len(image.data) == image.height * image.step):
        raise InputError(
            f"An image says that it is {image.width} x {image.height} {image.encoding} with step "
            f"{image.step}, and holds {len(image.data)} bytes. Check the camera's driver."
        )
    rows = np.frombuffer(image.data, np.uint8).reshape(image.height, image.step)[:, :row]
    return np.ascontiguousarray(rows).view(kind).reshape(image.height, image.width, channels)
