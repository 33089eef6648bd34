"""Depth as image_transport compresses it: a PNG or RVL, of millimetres or of inverse metres."""

import struct

import numpy as np
from numpy.typing import NDArray

from cos_search.arrays import Ints
from cos_search.errors import InputError
from cos_search.imaging.depth_png import SIGNATURE, decode_depth_png
from cos_search.imaging.frame import Depth
from cos_search.imaging.images import MAX_PIXELS, depth_in_metres

# compressedDepth puts a format number and two floats before its image.
_HEADER = struct.Struct("<iff")
_RVL_SIZE = struct.Struct("<II")
# Three bits each: enough for a run of MAX_PIXELS.
MAX_NIBBLES = 10
_DAMAGED = "The RVL depth image is damaged or cut off. Check its source, or copy it again."


def decompress_depth(form: str, data: bytes) -> Depth:
    """From the `format` and `data` of a CompressedImage. Older formats name no codec: it is PNG."""
    if data.startswith(SIGNATURE):  # The plain compressed transport has no header.
        return depth_in_metres(decode_depth_png(data))
    body = data[_HEADER.size :]
    if body.startswith(SIGNATURE):
        values = decode_depth_png(body)
    elif "rvl" in form.lower():
        values = _decode_rvl(body)
    else:
        raise InputError(
            f"The depth image, in the format {form[:60]!r}, is neither a 16-bit PNG nor RVL. "
            "Use the compressedDepth transport, or raw depth."
        )
    if "32FC1" not in form:
        return depth_in_metres(values)
    _, scale, offset = _HEADER.unpack_from(data)
    with np.errstate(all="ignore"):
        return depth_in_metres(np.where(values > 0, scale / (values - np.float32(offset)), 0))


def _decode_rvl(data: bytes) -> NDArray[np.uint16]:
    """Runs of holes and of valid pixels take turns. A valid pixel is a step from the last one."""
    width, height = _RVL_SIZE.unpack_from(data) if len(data) > _RVL_SIZE.size else (0, 0)
    if not 0 < (size := width * height) <= MAX_PIXELS:
        raise InputError(_DAMAGED)
    numbers = _numbers(data[_RVL_SIZE.size :])
    starts, at, filled = [], 0, 0
    while filled < size and at + 1 < len(numbers):
        starts.append(at)
        count = numbers.item(at + 1)
        filled += numbers.item(at) + count
        at += 2 + count
    if filled != size or at > len(numbers):
        raise InputError(_DAMAGED)
    runs = np.add.outer(starts, (0, 1)).ravel()
    steps = np.delete(numbers[:at], runs)
    values = np.zeros(size, np.uint16)
    valid = np.repeat(np.tile([False, True], len(starts)), numbers[runs])
    values[valid] = np.cumsum((steps >> 1) ^ -(steps & 1))  # The lowest bit is the sign.
    return values.reshape(height, width)


def _numbers(data: bytes) -> Ints:
    """Each takes three bits a nibble, the lowest first, until a nibble's top bit is clear."""
    octets = np.frombuffer(data, "<u4", len(data) // 4).byteswap().view(np.uint8)
    nibbles = np.column_stack([octets >> 4, octets & 15]).ravel()
    ends = np.flatnonzero(nibbles < 8)
    numbers = nibbles[ends].astype(np.int64)
    longer = np.arange(len(ends))
    lengths = np.diff(ends, prepend=-1)
    if lengths.max(initial=0) > MAX_NIBBLES:
        raise InputError(_DAMAGED)
    for back in range(1, lengths.max(initial=0)):
        longer = longer[lengths[longer] > back]
        numbers[longer] = numbers[longer] << 3 | nibbles[ends[longer] - back] & 7
    return numbers
