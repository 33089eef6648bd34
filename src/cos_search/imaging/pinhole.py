"""The centred pinhole camera that the belief models, fitted inside what a real camera sees."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.spatial.transform import Rotation

from cos_search.arrays import Floats, Ints
from cos_search.errors import InputError
from cos_search.imaging.frame import Depth, Frame, Intrinsics
from cos_search.imaging.images import SMALL_DEPTH_WIDTH, small_depth
from cos_search.models.camera import field_of_view

# A camera is taken as it is if no pixel lies further from a centred pinhole's than this share of
# the image. That is under three degrees for a usual lens, and finer than the belief's cells.
NEAR_ENOUGH = 0.05
# Radians from the axis. Further out, a pinhole would spend most of its pixels on the rim.
MAX_HALF_VIEW = math.radians(65)
_ALONG, _ENDS = np.linspace(-1, 1, 9), np.ones(9)
# The left, top, right and bottom sides of an image that runs from -1 to 1.
_SIDES = np.array([(-_ENDS, _ALONG), (_ALONG, -_ENDS), (_ENDS, _ALONG), (_ALONG, _ENDS)])
_BORDER = _SIDES.transpose(0, 2, 1).reshape(-1, 2)


@dataclass(frozen=True)
class Pinhole:
    """Angles are in radians. It has the image's own roll: `hfov` runs along the image's rows."""

    hfov: float
    vfov: float
    width: int
    """Pixels across it, at the image's own sharpness."""
    aim: tuple[float, float] | None = None
    """How far right of and below the optical axis it looks. None if it is the image as it is."""

    @property
    def to_optical(self) -> Floats:
        """4 x 4. The pinhole's pose is `optical_to_map @ to_optical`."""
        matrix = np.eye(4)
        if self.aim:
            matrix[:3, :3] = _turn(self.aim)
        return matrix

    def depth(self, frame: Frame) -> Depth:
        """The frame's depth as this camera would measure it, in few pixels."""
        if self.aim is None:
            return small_depth(frame.depth)
        rows, columns, stretch = _samples(
            self, frame.intrinsics, frame.colour.shape[:2], frame.depth.shape
        )
        return np.asarray(frame.depth[rows, columns] * stretch, np.float32)


@lru_cache(maxsize=8)
def fit_pinhole(lenses: tuple[Intrinsics, ...], width: int, height: int) -> Pinhole:
    """The widest view that lies within an image of this size through each of `lenses`."""
    first, size = lenses[0], np.array([width, height])
    centred = Intrinsics(first.fx, first.fy, (width - 1) / 2, (height - 1) / 2)
    border = (size - 1) / 2 + _BORDER * size / 2
    errors = [np.abs(lens.pixels(centred.rays(border)) - border) / size for lens in lenses]
    if np.max(errors) <= NEAR_ENOUGH:
        return Pinhole(field_of_view(width, first.fx), field_of_view(height, first.fy), width)

    rims = [_rim(lens, size) for lens in lenses]
    left, top, right, bottom = _bounds(rims)
    aim = (left + right) / 2, (top + bottom) / 2
    left, top, right, bottom = _bounds([rim @ _turn(aim) for rim in rims])
    across, down = min(-left, right, MAX_HALF_VIEW), min(-top, bottom, MAX_HALF_VIEW)
    if not (across > 0 and down > 0):
        raise InputError("Its K, D, R and P agree on no field of view. Calibrate the camera.")
    pixels = min(max(round(2 * math.tan(across) * first.fx), 1), width)
    return Pinhole(2 * across, 2 * down, pixels, aim)


def _turn(aim: tuple[float, float]) -> Floats:
    return np.asarray(Rotation.from_euler("YX", [aim[0], -aim[1]]).as_matrix())


def _rim(lens: Intrinsics, size: Ints) -> Floats:
    """The rays around an image, drawn inwards where the lens has none, as in a fisheye's corner."""
    shares = np.linspace(1, 0, 21)[:, None, None]
    rays = lens.rays(((size - 1) / 2 + shares * _BORDER * size / 2).reshape(-1, 2))
    rays = rays.reshape(len(shares), -1, 3)
    return np.asarray(rays[np.isfinite(rays[:, :, 0]).argmax(axis=0), np.arange(len(_BORDER))])


def _bounds(rims: Sequence[Floats]) -> tuple[float, float, float, float]:
    """The angles of the left, top, right and bottom of an upright rectangle within them all."""
    rays = np.reshape(rims, (len(rims), 4, -1, 3))
    x, y = np.arctan2(rays[..., 0], rays[..., 2]), np.arctan2(rays[..., 1], rays[..., 2])
    return float(x[:, 0].max()), float(y[:, 1].max()), float(x[:, 2].min()), float(y[:, 3].min())


@lru_cache(maxsize=4)
def _samples(
    view: Pinhole, lens: Intrinsics, colour_shape: tuple[int, ...], depth_shape: tuple[int, ...]
) -> tuple[Ints, Ints, Floats]:
    """For each of the view's pixels: a row and a column of depth, and what to multiply it by."""
    across, down = math.tan(view.hfov / 2), math.tan(view.vfov / 2)
    count = min(view.width, SMALL_DEPTH_WIDTH)
    shape = max(round(count * down / across), 1), count
    y, x = (np.indices(shape) + 0.5) / np.reshape(shape, (2, 1, 1)) * 2 - 1
    turn = view.to_optical[:3, :3]
    pixels = lens.pixels(np.dstack([x * across, y * down, np.ones(shape)]).reshape(-1, 3) @ turn.T)
    places = np.floor((pixels[:, ::-1] + 0.5) * depth_shape / colour_shape)
    inside = np.asarray(((places >= 0) & (places < depth_shape)).all(axis=1))
    rows, columns = np.where(inside[:, None], places, 0).astype(int).T
    stretch = np.where(inside, lens.rays(pixels) @ turn[:, 2], np.nan)
    return rows.reshape(shape), columns.reshape(shape), stretch.reshape(shape)
