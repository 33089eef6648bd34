"""What an image message in a bag shows, and depth in the compressed forms that bags hold."""

import struct
from typing import Any

import numpy as np

from cos_detector.recordings.depth_png import SIGNATURE, decode_depth_png, is_depth_png
from cos_search.errors import InputError
from cos_search.imaging.decoding import COLOUR_ENCODINGS, DEPTH_ENCODINGS, depth_from_msg
from cos_search.imaging.frame import Depth
from cos_search.imaging.images import depth_in_metres

# compressedDepth puts a format number and two floats before its PNG.
_HEADER = struct.Struct("<iff")


def encoding(image: Any) -> str:
    """An Image's encoding, or a CompressedImage's format."""
    return str(image.format if hasattr(image, "format") else image.encoding)


def is_depth(image: Any) -> bool:
    """Whether it could be depth. 16-bit infrared looks the same."""
    if not hasattr(image, "format"):
        return image.encoding in DEPTH_ENCODINGS
    start = bytes(image.data[:32])
    return bool(start) and ("compressedDepth" in image.format or is_depth_png(start))


def is_colour(image: Any) -> bool:
    """Whether it could be colour, or the grey that stands for it."""
    if not hasattr(image, "format"):
        return image.encoding in COLOUR_ENCODINGS
    was_depth = image.format.startswith(tuple(DEPTH_ENCODINGS))
    return len(image.data) > 0 and not (was_depth or is_depth(image))


def decode_depth(image: Any) -> Depth:
    """From an Image, or a CompressedImage of the compressed or the compressedDepth transport."""
    if not hasattr(image, "format"):
        return depth_from_msg(image)
    if "rvl" in image.format:
        raise InputError("Depth compressed as RVL cannot be read. Record it raw, or as PNG.")
    data = bytes(image.data)
    if data.startswith(SIGNATURE):
        return depth_in_metres(decode_depth_png(data))
    values = decode_depth_png(data[_HEADER.size :])
    if not image.format.startswith("32FC1"):
        return depth_in_metres(values)
    _, scale, offset = _HEADER.unpack_from(data)  # Floats are stored as inverse depth.
    with np.errstate(all="ignore"):
        return depth_in_metres(np.where(values > 0, scale / (values - np.float32(offset)), 0))
