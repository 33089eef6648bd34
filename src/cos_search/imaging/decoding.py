"""Image messages to arrays, without ROS: the messages may be rclpy's, or read from a bag."""

from contextlib import suppress
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from cos_search.errors import InputError
from cos_search.imaging.compressed_depth import decompress_depth
from cos_search.imaging.frame import Colour, Depth, Intrinsics
from cos_search.imaging.images import decode_colour, depth_in_metres, eight_bits
from cos_search.imaging.lens import Calibration

# For each order of channels: their number, and OpenCV's conversion to RGB.
_ORDERS = {
    "rgb": (3, None),
    "bgr": (3, cv2.COLOR_BGR2RGB),
    "rgba": (4, cv2.COLOR_RGBA2RGB),
    "bgra": (4, cv2.COLOR_BGRA2RGB),
    "mono": (1, cv2.COLOR_GRAY2RGB),
    # OpenCV names a mosaic by its second row and column, and ROS by its first.
    "bayer_rggb": (1, cv2.COLOR_BayerBG2RGB),
    "bayer_bggr": (1, cv2.COLOR_BayerRG2RGB),
    "bayer_gbrg": (1, cv2.COLOR_BayerGR2RGB),
    "bayer_grbg": (1, cv2.COLOR_BayerGB2RGB),
}
# For each encoding whose rows hold whole pixels: the type of a channel, and the same two.
_PACKED = {
    **{f"{name}{8 * n}": (f"u{n}", *order) for name, order in _ORDERS.items() for n in (1, 2)},
    **dict.fromkeys(("yuv422", "uyvy"), ("u1", 2, cv2.COLOR_YUV2RGB_UYVY)),
    **dict.fromkeys(("yuv422_yuy2", "yuyv", "yuy2"), ("u1", 2, cv2.COLOR_YUV2RGB_YUY2)),
    # These name no order, so they have OpenCV's. 16UC1 is depth, on the wrong topic.
    "8UC1": ("u1", *_ORDERS["mono"]),
    **{f"{8 * n}UC3": (f"u{n}", *_ORDERS["bgr"]) for n in (1, 2)},
    **{f"{8 * n}UC4": (f"u{n}", *_ORDERS["bgra"]) for n in (1, 2)},
}
_HALF_CHROMA = {"nv12": cv2.COLOR_YUV2RGB_NV12, "nv21": cv2.COLOR_YUV2RGB_NV21}
COLOUR_ENCODINGS = (*_PACKED, *_HALF_CHROMA, "nv24")
DEPTH_ENCODINGS = {"16UC1": "u2", "mono16": "u2", "32FC1": "f4", "64FC1": "f8"}
COLOUR_CHOICES = "rgb8, bgr8, mono8, yuv422, yuv422_yuy2, nv12, nv21, nv24, or a Bayer encoding"
DEPTH_CHOICES = "16UC1 millimetres or 32FC1 metres"


def encoding_of(image: Any) -> str:
    """An Image's encoding, in sensor_msgs' letter case, or a CompressedImage's format."""
    if hasattr(image, "format"):
        return str(image.format)
    name = str(image.encoding)
    return name.upper() if name[:1].isdigit() else name.lower()


def colour_from_msg(image: Any) -> Colour:
    """From an Image or a CompressedImage."""
    encoding = encoding_of(image)
    if hasattr(image, "format"):
        colour = decode_colour(bytes(image.data), "The compressed colour image")
        original = encoding.partition(";")[0]
        # image_transport compresses a mosaic as the grey image that it looks like.
        if original.startswith("bayer") and original in _PACKED and _is_grey(colour):
            return _converted(np.ascontiguousarray(colour[:, :, 0]), _PACKED[original][2], encoding)
        return colour
    if encoding not in COLOUR_ENCODINGS:
        raise InputError(f"Unknown colour encoding {encoding[:40]!r}. Publish {COLOUR_CHOICES}.")
    if encoding not in _PACKED:
        return _from_planes(image, encoding)
    kind, channels, conversion = _PACKED[encoding]
    pixels = _pixels(image, kind, channels)
    return _converted(pixels if kind == "u1" else eight_bits(pixels), conversion, encoding)


def depth_from_msg(image: Any) -> Depth:
    """From an Image, or a CompressedImage of the compressedDepth or the compressed transport."""
    encoding = encoding_of(image)
    if hasattr(image, "format"):
        return decompress_depth(encoding, bytes(image.data))
    if encoding not in DEPTH_ENCODINGS:
        raise InputError(f"Unknown depth encoding {encoding[:40]!r}. Publish {DEPTH_CHOICES}.")
    return depth_in_metres(_pixels(image, DEPTH_ENCODINGS[encoding], 1)[:, :, 0])


def intrinsics_from_msg(
    info: Any, colour_shape: tuple[int, ...], rectified: bool = False
) -> Intrinsics:
    """From the CameraInfo of a colour image of this shape."""
    return Calibration.from_msg(info).intrinsics(colour_shape, rectified)


def _is_grey(colour: Colour) -> bool:
    return bool((colour[:, :, :1] == colour).all())


def _converted(pixels: NDArray[Any], conversion: int | None, encoding: str) -> Colour:
    if conversion is None:
        return pixels
    # Older OpenCV does not refuse an odd width in YUV, whose pixels come in pairs.
    if pixels.shape[2:] != (2,) or pixels.shape[1] % 2 == 0:
        with suppress(cv2.error):
            return np.asarray(cv2.cvtColor(pixels, conversion))
    raise InputError(
        f"An image in {encoding[:40]} cannot be {pixels.shape[1]} pixels wide and "
        f"{len(pixels)} rows long. Give the camera an even width and height."
    )


def _from_planes(image: Any, encoding: str) -> Colour:
    """Brightness, then U and V in turns. Drivers disagree on `step`, so the length decides."""
    data, height, width = np.frombuffer(image.data, np.uint8), image.height, image.width
    share = 1.5 if encoding in _HALF_CHROMA else 3
    rows = int(height * share)
    if len(data) == height * image.step < rows * width and height % 3 == 0:
        height, rows = int(height / share), height  # Its height counts the rows of both planes.
    if not (0 < rows * width <= len(data) and len(data) % rows == 0):
        raise _misfit(image)
    planes = data.reshape(rows, -1)
    if encoding in _HALF_CHROMA:
        return _converted(np.ascontiguousarray(planes[:, :width]), _HALF_CHROMA[encoding], encoding)
    # OpenCV lacks NV24, which is YUYV with every pixel twice.
    chroma = planes[height:].reshape(height, -1)[:, : 2 * width]
    doubled = np.dstack([planes[:height, :width].repeat(2, axis=1), chroma])
    return np.ascontiguousarray(_converted(doubled, cv2.COLOR_YUV2RGB_YUY2, encoding)[:, ::2])


def _pixels(image: Any, kind: str, channels: int) -> NDArray[Any]:
    """(height, width, channels), less the padding at the end of each row."""
    dtype = np.dtype((">" if image.is_bigendian else "<") + kind)
    row = image.width * channels * dtype.itemsize
    if not (0 < row <= image.step and 0 < len(image.data) == image.height * image.step):
        raise _misfit(image)
    rows = np.frombuffer(image.data, np.uint8).reshape(image.height, image.step)[:, :row]
    return np.ascontiguousarray(rows).view(dtype).reshape(image.height, image.width, channels)


def _misfit(image: Any) -> InputError:
    return InputError(
        f"An image says that it is {image.width} x {image.height} {image.encoding} with step "
        f"{image.step}, and holds {len(image.data)} bytes. Check the camera's driver."
    )
