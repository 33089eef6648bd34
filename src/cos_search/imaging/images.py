"""Colour and depth images from files and bytes, and the checks that they can be used."""

import io
import warnings
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageOps

from cos_search.errors import InputError
from cos_search.files import read_bytes
from cos_search.imaging.frame import Colour, Depth, Frame

MAX_BYTES = 200_000_000
MAX_PIXELS = 50_000_000
FORMATS = ("JPEG", "PNG", "PPM", "BMP", "TIFF", "WEBP")
# Metres. No camera measures so far, and none measures as few millimetres.
MAX_DEPTH = 70.0
# An image is blank if no channel varies by this many levels, hot pixels aside,
MIN_CONTRAST = 4
# and black if none is this bright.
MIN_BRIGHTNESS = 16
# Pixels across: about one for each degree, which is finer than the belief's cells.
SMALL_DEPTH_WIDTH = 80


def read_colour(path: str | Path) -> Colour:
    """An image file as RGB, turned as its EXIF tag says. What is transparent is white."""
    return decode_colour(read_bytes(path, MAX_BYTES), str(path))


def decode_colour(data: bytes, source: str) -> Colour:
    """The same from a file's content. Errors name `source`."""
    image = _decode(data, source)
    if image.mode.startswith("I"):  # 16-bit grey, which Pillow would clip.
        image = Image.fromarray(eight_bits(np.asarray(image)))
    if "A" in image.getbands() or "transparency" in image.info:
        white = Image.new("RGBA", image.size, "white")
        image = Image.alpha_composite(white, image.convert("RGBA"))
    return np.array(image.convert("RGB"))


def eight_bits(values: NDArray[Any]) -> NDArray[np.uint8]:
    """From 16. Many sensors fill only the lower 10 or 12, which would otherwise look black."""
    top = values.max()
    return np.asarray(values >> (2 if top < 2**10 else 4 if top < 2**12 else 8), np.uint8)


def read_depth(path: str | Path) -> Depth:
    """A 16-bit PNG or PGM in millimetres, or a .npy file of float metres or whole millimetres."""
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(np.lib.format.MAGIC_PREFIX):
        try:
            values = np.load(io.BytesIO(data), allow_pickle=False)
        except Exception:  # A damaged header fails in Python's own parser, in many ways.
            raise InputError(f"{path} is not a whole array of numbers. Save it again.") from None
        values = values[:, :, 0] if values.shape[2:] == (1,) else values
    else:
        values = np.asarray(_decode(data, str(path)))
        if data.startswith((b"P2", b"P5")):  # Pillow stretches a PGM's values to the full range.
            raw = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)
            values = values if raw is None else raw
    is_depth = values.ndim == 2 and values.dtype.kind in "uif" and values.itemsize > 1
    if not (is_depth and 0 < values.size <= MAX_PIXELS):
        raise InputError(
            f"{path} holds {values.shape} {values.dtype}, which is no depth image. Give one "
            f"channel of 16-bit millimetres or float metres, of at most {MAX_PIXELS:,} pixels."
        )
    try:
        return depth_in_metres(values)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def depth_in_metres(values: NDArray[Any]) -> Depth:
    """From whole millimetres or float metres, with every kind of hole as NaN."""
    depth = values.astype(np.float32)
    if values.dtype.kind != "f":
        depth[depth == 65535] = 0
        depth /= 1000
    depth[(depth <= 0) | np.isinf(depth)] = np.nan
    valid = depth[::4, ::4][np.isfinite(depth[::4, ::4])]
    if valid.size and (valid > MAX_DEPTH).all():
        raise InputError(
            f"All of the depth is beyond {MAX_DEPTH:g} m, as if in millimetres. Give floats in "
            "metres, or millimetres as 16-bit integers."
        )
    return depth


def small_depth(depth: Depth) -> Depth:
    """The same field of view in few pixels. They are picked, as a mean would blur each edge."""
    stride = max(depth.shape[1] / SMALL_DEPTH_WIDTH, 1)
    counts = [max(round(size / stride), 1) for size in depth.shape]
    rows, columns = (
        ((np.arange(count) + 0.5) * size / count).astype(int)
        for count, size in zip(counts, depth.shape, strict=True)
    )
    return np.asarray(depth[np.ix_(rows, columns)])


def check_aligned(colour: Colour, depth: Depth) -> None:
    """Refuse a depth image that cannot show the same view as the colour image."""
    (height, width), (rows, columns) = colour.shape[:2], depth.shape
    if abs(columns * height / (rows * width) - 1) > 0.02:
        raise InputError(
            f"The depth image is {columns} x {rows} and the colour image {width} x {height}, "
            "another shape. Use depth that is aligned to colour."
        )


def check_sighted(frame: Frame) -> None:
    """Refuse a frame in which finding nothing would not mean that nothing is there."""
    # Averaging over patches keeps the noise of a dark room from passing for contrast.
    patches = cv2.resize(np.ascontiguousarray(frame.colour), (40, 30), interpolation=cv2.INTER_AREA)
    pixels = np.sort(patches.reshape(-1, 3), axis=0, kind="stable")
    outliers = len(pixels) // 1000
    dark, bright = pixels[outliers], pixels[-1 - outliers]
    if bright.max() < MIN_BRIGHTNESS or (bright - dark).max() < MIN_CONTRAST:
        raise InputError("The colour image is black or blank. Check the lens and the light.")
    if not np.isfinite(frame.depth).any():
        raise InputError("The depth image has no valid depth. Check the sensor and its range.")


def _decode(data: bytes, source: str) -> Image.Image:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Of sizes, checked here, and of damaged EXIF tags.
            image = Image.open(io.BytesIO(data), formats=FORMATS)
            if image.width * image.height <= MAX_PIXELS:
                image.load()
                return ImageOps.exif_transpose(image) or image
    except Image.DecompressionBombError:
        pass
    except Exception:  # Decoders fail in many ways, and ultralytics patches in more.
        raise InputError(
            f"{source} is damaged, or is not a JPEG, PNG, PGM, PPM, BMP, TIFF or WebP image."
        ) from None
    raise InputError(f"{source} has more than {MAX_PIXELS:,} pixels. Scale it down.")
