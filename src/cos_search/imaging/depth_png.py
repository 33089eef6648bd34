"""Depth stored as a 16-bit PNG, which OpenCV decodes faster than Pillow."""

import struct

import cv2
import numpy as np
from numpy.typing import NDArray

from cos_search.errors import InputError
from cos_search.imaging.images import MAX_PIXELS

SIGNATURE = b"\x89PNG\r\n\x1a\n"


def is_depth_png(data: bytes) -> bool:
    """Whether the header says 16 bits of grey."""
    return data.startswith(SIGNATURE) and data[24:26] == b"\x10\x00"


def decode_depth_png(data: bytes) -> NDArray[np.uint16]:
    """The values as they are stored."""
    if not is_depth_png(data):
        raise InputError("The depth image is not a 16-bit grey PNG. Save depth in that form.")
    width, height = struct.unpack_from(">II", data, 16)
    if width * height > MAX_PIXELS:
        raise InputError(f"The depth image has more than {MAX_PIXELS:,} pixels. Scale it down.")
    # OpenCV would print its own complaint about a file that is cut off.
    is_whole = data.rfind(b"IEND") > 0
    values = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_ANYDEPTH) if is_whole else None
    if values is None:
        raise InputError(
            "The depth image is damaged or cut off. Check its source, or copy it again."
        )
    return np.asarray(values, np.uint16)
