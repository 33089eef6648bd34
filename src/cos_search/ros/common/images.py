"""Between image messages and arrays, because cv_bridge has no wheel."""

import array
from typing import Any

from numpy.typing import NDArray
from sensor_msgs.msg import Image
from std_msgs.msg import Header

from cos_search.imaging.decoding import colour_from_msg, depth_from_msg, intrinsics_from_msg
from cos_search.imaging.frame import Colour, Depth

__all__ = [
    "colour_from_msg",
    "colour_to_msg",
    "depth_from_msg",
    "depth_to_msg",
    "intrinsics_from_msg",
]


def colour_to_msg(colour: Colour, header: Header) -> Image:
    """As rgb8."""
    return _image(colour, "rgb8", header)


def depth_to_msg(depth: Depth, header: Header) -> Image:
    """As 32FC1 metres."""
    return _image(depth.astype("<f4", copy=False), "32FC1", header)


def _image(pixels: NDArray[Any], encoding: str, header: Header) -> Image:
    height, width = pixels.shape[:2]
    image = Image(header=header, height=height, width=width, encoding=encoding)
    # rclpy takes an array.array whole, and checks anything else byte by byte.
    image.step, image.data = pixels[0].nbytes, array.array("B", pixels.tobytes())
    return image
