"""All that a CameraInfo says, without ROS: the message may be rclpy's, or read from a bag.

The detector places pixels with `Calibration.intrinsics`. The belief models `Calibration.pinhole`,
which needs no image, and `detections_depth` is what that pinhole sees.
"""

import math
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cos_search.arrays import Floats
from cos_search.errors import InputError
from cos_search.imaging.distortion import Distortion
from cos_search.imaging.frame import Intrinsics
from cos_search.imaging.pinhole import Pinhole, fit_pinhole
from cos_search.models.camera import field_of_view

POLYNOMIAL_MODELS = ("plumb_bob", "rational_polynomial", "radtan", "brown_conrady", "")
FISHEYE_MODELS = ("equidistant", "fisheye", "kannala_brandt")
# A share of the image. A calibration for twice or half its size is off by 0.25 or more.
MAX_OFF_CENTRE = 0.2
# An image that is squeezed from 16:9 into a square is below this.
MAX_PIXEL_ASPECT = 2.0
# Degrees across the image.
PLAUSIBLE_VIEW = 5, 160
SAME_SHAPE = 0.02
# A share of the image: about the width of a cup at 2 m.
MAX_SHIFT = 0.03
_MEND = "Calibrate the camera at this resolution."


@dataclass(frozen=True)
class Lens(Intrinsics):
    """A camera that four numbers do not describe."""

    distortion: Distortion | None = None
    rotation: tuple[float, ...] | None = None
    """R, row by row, from the optical frame to that of a rectified image and its depth."""

    def rays(self, pixels: ArrayLike) -> Floats:
        rays = super().rays(pixels)
        if self.distortion:
            rays[:, :2] = self.distortion.undo(rays[:, :2])
        return rays @ np.reshape(self.rotation, (3, 3)) if self.rotation else rays

    def pixels(self, points: ArrayLike) -> Floats:
        ahead = np.array(points, float)
        if self.rotation:
            ahead = ahead @ np.reshape(self.rotation, (3, 3)).T
        ahead /= ahead[:, 2:]
        if self.distortion:
            ahead[:, :2] = self.distortion.apply(ahead[:, :2])
        return super().pixels(ahead)


@dataclass(frozen=True)
class Calibration:
    """A CameraInfo that can be used. Sizes are (width, height), and shapes are NumPy's."""

    raw: Intrinsics
    rectified: Intrinsics
    size: tuple[int, int]
    """Of the whole sensor, which the two above describe."""
    window: tuple[int, int, int, int]
    """The left, top, width and height of the part of it that is read."""
    binning: tuple[int, int]
    unknown_model: str | None = None

    @classmethod
    def from_msg(cls, info: Any) -> "Calibration":
        """Where K or P is left at zero, the other stands in for it."""
        k, p = _intrinsics(info.k, 3), _intrinsics(info.p, 4)
        if not ((either := k or p) and info.width and info.height):
            raise InputError(
                f"It gives {info.width} x {info.height} pixels, fx {info.k[0]:g} and fy "
                f"{info.k[4]:g}, and needs a size and focal lengths above 0. Calibrate the camera."
            )
        roi, size = info.roi, (int(info.width), int(info.height))
        window = (roi.x_offset, roi.y_offset, roi.width, roi.height)
        left, top, width, height = map(int, window if roi.width and roi.height else (0, 0, *size))
        if left + width > size[0] or top + height > size[1]:
            # Such a driver gives the size and the intrinsics of the window itself.
            left, top, width, height = 0, 0, *size

        distortion, unknown = _distortion(info) if k else (None, None)
        rotation = _rotation(info.r) if p else None
        return cls(
            Lens(**vars(either), distortion=distortion) if distortion else either,
            Lens(**vars(p), rotation=rotation) if rotation else p or either,
            size,
            (left, top, width, height),
            (max(int(info.binning_x), 1), max(int(info.binning_y), 1)),
            unknown,
        )

    @property
    def shape(self) -> tuple[int, int]:
        """Of the image that it describes."""
        (width, height), (across, down) = self.window[2:], self.binning
        return max(height // down, 1), max(width // across, 1)

    @property
    def pinhole(self) -> Pinhole:
        """What the raw and the rectified image both show, so it is right for either."""
        # A driver that fills only one of K and P may leave nonsense in the other.
        forms = [form for form in (False, True) if not self.doubts(rectified=form)] or [False]
        lenses = tuple(self.intrinsics(self.shape, form) for form in forms)
        return fit_pinhole(lenses, *self.shape[::-1])

    def intrinsics(self, shape: tuple[int, ...], rectified: bool) -> Intrinsics:
        """For an image of this shape, which may be a scaled copy of the one described."""
        left, top, across, down = self._placement(shape)
        lens = self.rectified if rectified else self.raw
        return replace(
            lens,
            fx=lens.fx * across,
            fy=lens.fy * down,
            cx=(lens.cx - left) * across + (across - 1) / 2,
            cy=(lens.cy - top) * down + (down - 1) / 2,
        )

    def doubts(self, shape: tuple[int, ...] | None = None, rectified: bool = False) -> list[str]:
        """What is unlikely to be right, though it can be used, as sentences for the user."""
        lens, (width, height) = self.rectified if rectified else self.raw, self.size
        doubts = []
        view = math.degrees(field_of_view(width, lens.fx))
        if max(abs(lens.cx / width - 0.5), abs(lens.cy / height - 0.5)) > MAX_OFF_CENTRE:
            doubts.append(
                f"Its principal point ({lens.cx:g}, {lens.cy:g}) is far from the middle of its "
                f"{width} x {height} pixels, so objects may be misplaced. {_MEND}"
            )
        elif not PLAUSIBLE_VIEW[0] < view < PLAUSIBLE_VIEW[1]:
            doubts.append(
                f"Its fx of {lens.fx:g} makes {width} pixels span {view:.0f} degrees. Give focal "
                "lengths in pixels."
            )
        elif max(lens.fx / lens.fy, lens.fy / lens.fx) > MAX_PIXEL_ASPECT:
            doubts.append(
                f"Its fx of {lens.fx:g} and fy of {lens.fy:g} mean pixels that are far from "
                f"square, so objects may be misplaced. {_MEND}"
            )
        if shape and tuple(shape[:2]) != self.shape:
            doubts.append(
                f"{self._sizes(shape)}, so it is scaled to fit. Check that it is the colour "
                "camera's own camera_info."
            )
        if self.unknown_model is not None and not rectified:
            doubts.append(
                f"Its distortion {self.unknown_model!r} is unknown, and is ignored. Use rectified "
                "images, or calibrate as plumb_bob, rational_polynomial or equidistant."
            )
        return doubts

    def misregistration(self, rectified: bool, depth_topic: str) -> str | None:
        """A warning if depth is named as rectified, colour is raw, and that matters here."""
        if rectified or not is_rectified(depth_topic):
            return None
        pixels = np.array([(1, 1), (1, 7), (7, 1), (7, 7)]) * self.size / 8
        shifts = np.abs(self.raw.pixels(self.rectified.rays(pixels)) - pixels) / self.size
        if shifts.max() <= MAX_SHIFT:
            return None
        return (
            f"{depth_topic} is rectified by its name and the colour image is not, which puts them "
            f"{shifts.max():.0%} of the image apart. Use rectified colour."
        )

    def _placement(self, shape: tuple[int, ...]) -> tuple[int, int, float, float]:
        """The image's corner on the sensor, and its pixels for each of the sensor's, both ways."""
        (height, width), (rows, columns) = shape[:2], self.shape
        if (height, width) == self.shape:
            return *self.window[:2], 1 / self.binning[0], 1 / self.binning[1]
        if (width, height) == self.size:
            return 0, 0, 1, 1
        if abs(columns * height / (rows * width) - 1) > SAME_SHAPE:
            raise InputError(f"{self._sizes(shape)}. Use the colour camera's own camera_info.")
        return *self.window[:2], width / self.window[2], height / self.window[3]

    def _sizes(self, shape: tuple[int, ...]) -> str:
        return (
            f"It describes {self.shape[1]} x {self.shape[0]} pixels, and the colour image has "
            f"{shape[1]} x {shape[0]}"
        )


def is_rectified(topic: str) -> bool:
    """Whether an image topic's name says so, as `image_rect_color` and `rect/image` do."""
    return bool({"rect", "rectified", "undistorted"} & set(re.split("[/_]", topic.lower())))


def _intrinsics(matrix: Any, columns: int) -> Intrinsics | None:
    try:
        return Intrinsics(*(float(matrix[index]) for index in (0, columns + 1, 2, columns + 2)))
    except InputError:
        return None


def _distortion(info: Any) -> tuple[Distortion | None, str | None]:
    """The distortion, or else the name of one that cannot be applied."""
    model, values = str(info.distortion_model).lower(), tuple(map(float, info.d))
    if not all(map(math.isfinite, values)):
        raise InputError("Its distortion coefficients are not finite. Calibrate the camera.")
    if model in FISHEYE_MODELS and len(values) >= 4 and not any(values[4:]):
        return Distortion(values[:4], fisheye=True), None  # Even at zero it is no pinhole.
    if not any(values):
        return None, None
    if model in POLYNOMIAL_MODELS and len(values) <= 14:
        return Distortion(values + (0.0,) * (14 - len(values))), None
    return None, f"{model[:40]} of {len(values)} numbers"


def _rotation(values: Any) -> tuple[float, ...] | None:
    """None if it turns nothing, or is left unset."""
    matrix, same = np.reshape(values, (3, 3)).astype(float), np.eye(3)
    is_rotation = np.abs(matrix @ matrix.T - same).max() < 0.01
    return tuple(matrix.ravel().tolist()) if is_rotation and (matrix != same).any() else None
