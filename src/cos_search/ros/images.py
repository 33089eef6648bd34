"""Between image messages and arrays, because cv_bridge has no wheel."""

import array
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray
from sensor_msgs.msg import CameraInfo, CompressedImage, Image
from std_msgs.msg import Header

from cos_detector.frame import Colour, Depth, Intrinsics
from cos_detector.images import decode_colour, depth_in_metres
from cos_search.errors import InputError

# For each encoding: its channels, and OpenCV's conversion to RGB.
_COLOUR_ENCODINGS = {
    "rgb8": (3, None),
    "bgr8": (3, cv2.COLOR_BGR2RGB),
    "rgba8": (4, cv2.COLOR_RGBA2RGB),
    "bgra8": (4, cv2.COLOR_BGRA2RGB),
    "mono8": (1, cv2.COLOR_GRAY2RGB),
}
_DEPTH_ENCODINGS = {"16UC1": "u2", "mono16": "u2", "32FC1": "f4"}


def colour_to_msg(colour: Colour, header: Header) -> Image:
    """As rgb8."""
    return _image(colour, "rgb8", header)


def depth_to_msg(depth: Depth, header: Header) -> Image:
    """As 32FC1 metres."""
    return _image(depth.astype("<f4", copy=False), "32FC1", header)


def colour_from_msg(image: Image | CompressedImage) -> Colour:
    if isinstance(image, CompressedImage):
        return decode_colour(bytes(image.data), "The compressed colour image")
    channels, conversion = _look_up(image.encoding, _COLOUR_ENCODINGS, "colour")
    pixels = _pixels(image, "u1", channels)
    return pixels if conversion is None else np.asarray(cv2.cvtColor(pixels, conversion))


def depth_from_msg(image: Image) -> Depth:
    kind = _look_up(image.encoding, _DEPTH_ENCODINGS, "depth")
    return depth_in_metres(_pixels(image, (">" if image.is_bigendian else "<") + kind, 1)[:, :, 0])


def intrinsics_from_msg(info: CameraInfo, colour_shape: tuple[int, ...]) -> Intrinsics:
    """The intrinsics of a colour image of this shape, which may be binned."""
    height, width = colour_shape[:2]
    across, down = max(info.binning_x, 1), max(info.binning_y, 1)
    fx, _, cx, _, fy, cy, *_ = map(float, info.k)
    intrinsics = Intrinsics(fx / across, fy / down, cx / across, cy / down)
    if (info.width // across, info.height // down) != (width, height):
        raise InputError(
            f"It describes {info.width} x {info.height} pixels, and the colour image has "
            f"{width} x {height}. Use the colour camera's own camera_info."
        )
    return intrinsics


def _look_up(encoding: str, table: dict[str, Any], kind: str) -> Any:
    if encoding not in table:
        raise InputError(
            f"Unknown {kind} encoding {encoding[:40]!r}. Publish one of {', '.join(table)}."
        )
    return table[encoding]


def _pixels(image: Image, kind: str, channels: int) -> NDArray[Any]:
    """(height, width, channels), less the padding at the end of each row."""
    row = image.width * channels * np.dtype(kind).itemsize
    if not (0 < row <= image.step and 0 < len(image.data) == image.height * image.step):
        raise InputError(
            f"An image says that it is {image.width} x {image.height} {image.encoding} with step "
            f"{image.step}, and holds {len(image.data)} bytes. Check the camera's driver."
        )
    rows = np.frombuffer(image.data, np.uint8).reshape(image.height, image.step)[:, :row]
    return np.ascontiguousarray(rows).view(kind).reshape(image.height, image.width, channels)


def _image(pixels: NDArray[Any], encoding: str, header: Header) -> Image:
    height, width = pixels.shape[:2]
    image = Image(header=header, height=height, width=width, encoding=encoding)
    # rclpy takes an array.array whole, and checks anything else byte by byte.
    image.step, image.data = pixels[0].nbytes, array.array("B", pixels.tobytes())
    return image
