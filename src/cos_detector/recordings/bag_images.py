"""What an image message in a bag shows."""

from typing import Any

from cos_search.imaging.decoding import COLOUR_ENCODINGS, DEPTH_ENCODINGS, encoding_of
from cos_search.imaging.depth_png import is_depth_png


def is_depth(image: Any) -> bool:
    """Whether it could be depth. 16-bit infrared looks the same."""
    if not hasattr(image, "format"):
        return encoding_of(image) in DEPTH_ENCODINGS
    start, is_mosaic = bytes(image.data[:32]), image.format.startswith("bayer")
    return (
        bool(start) and not is_mosaic and ("compressedDepth" in image.format or is_depth_png(start))
    )


def is_colour(image: Any) -> bool:
    """Whether it could be colour, or the grey that stands for it."""
    if not hasattr(image, "format"):
        return encoding_of(image) in COLOUR_ENCODINGS
    was_depth = image.format.startswith(tuple(DEPTH_ENCODINGS))
    return len(image.data) > 0 and not (was_depth or is_depth(image))
