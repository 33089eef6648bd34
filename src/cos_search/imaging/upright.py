"""Turning a rolled camera's frame upright, which is the only way up that detectors know."""

import math
from dataclasses import dataclass, replace
from typing import Any

import cv2
import numpy as np
from numpy.typing import ArrayLike, NDArray

from cos_search.arrays import Floats
from cos_search.imaging.frame import Box, Frame, Intrinsics

# Radians of roll that are left as they are. A hand sways in and out of level by itself, and a
# mount that loses half of the detections does not.
HAND_HELD, MOUNTED = math.radians(28), math.radians(15)
# Within this of a quarter turn, that is taken. Any other turn blurs and shrinks the image.
SQUARE = math.radians(10)
# Within this of straight up or down, a view has no upright to speak of.
STEEP = math.radians(10)
GREY = 114, 114, 114
_QUARTERS = cv2.ROTATE_90_CLOCKWISE, cv2.ROTATE_180, cv2.ROTATE_90_COUNTERCLOCKWISE


def turn_for(optical_to_level: Floats, slight: float = HAND_HELD) -> float:
    """Radians by which to turn a camera's image clockwise, from its pose in a frame with z up."""
    right, down, _ = optical_to_level[2, :3].tolist()
    if math.hypot(right, down) < math.sin(STEEP):
        return 0.0
    roll = math.atan2(-right, -down)
    if abs(roll) <= slight:
        return 0.0
    square = round(roll / (math.pi / 2)) * math.pi / 2
    return square if abs(roll - square) <= SQUARE else roll


class Upright:
    """`frame` is the turned copy. Its intrinsics still give rays in the camera's optical frame."""

    def __init__(self, original: Frame, turn: float) -> None:
        self.frame, self.turn = original, turn
        if not turn:
            return
        self._size = size = np.array(original.colour.shape[1::-1])
        self._back = back = _rotation(-turn)
        self._canvas = canvas = np.ceil(np.abs(back) @ size)
        lens = original.intrinsics
        fx, fy = (back**2 @ (lens.fx, lens.fy)).tolist()
        cx, cy = (back.T @ ((lens.cx, lens.cy) - (size - 1) / 2) + (canvas - 1) / 2).tolist()
        self.frame = Frame(
            self._turned(original.colour, cv2.INTER_LINEAR, GREY),
            self._turned(original.depth, cv2.INTER_NEAREST, (math.nan,)),
            _Turned(fx, fy, cx, cy, lens, turn),
        )

    def shows(self, box: Box) -> bool:
        """Whether a box's middle is in the picture, and not in the padding of an oblique turn."""
        return not self.turn or bool((np.abs(self._middle(box)) < self._size / 2).all())

    def in_original(self, box: Box) -> Box:
        """The box around it in the image as the camera gave it."""
        if not self.turn:
            return box
        middle = self._middle(box) + self._size / 2
        half = np.abs(self._back) @ np.subtract(box.corners[2:], box.corners[:2]) / 2
        left, top, right, bottom = np.clip([middle - half, middle + half], 0, self._size).ravel()
        return replace(box, corners=(float(left), float(top), float(right), float(bottom)))

    def _middle(self, box: Box) -> Floats:
        """From the middle of the original image."""
        return np.asarray(
            self._back @ (np.add(box.corners[:2], box.corners[2:]) - self._canvas) / 2
        )

    def _turned(self, image: NDArray[Any], method: int, fill: tuple[float, ...]) -> NDArray[Any]:
        if not self._back.all():
            return cv2.rotate(image, _QUARTERS[round(self.turn / (math.pi / 2)) % 4 - 1])
        size = np.array(image.shape[1::-1])  # Depth may be smaller than colour.
        canvas = np.ceil(self._canvas * size[0] / self._size[0])
        back = (size / self._size)[:, None] * self._back * (self._canvas / canvas)
        matrix = np.column_stack([back, (size - 1) / 2 - back @ (canvas - 1) / 2])
        flags, shape = method | cv2.WARP_INVERSE_MAP, (int(canvas[0]), int(canvas[1]))
        return cv2.warpAffine(image, matrix, shape, flags=flags, borderValue=fill)


@dataclass(frozen=True)
class _Turned(Intrinsics):
    original: Intrinsics
    turn: float

    def rays(self, pixels: ArrayLike) -> Floats:
        offsets = (np.asarray(pixels, float) - (self.cx, self.cy)) @ _rotation(self.turn)
        return self.original.rays(offsets + np.array([self.original.cx, self.original.cy]))

    def pixels(self, points: ArrayLike) -> Floats:
        offsets = self.original.pixels(points) - (self.original.cx, self.original.cy)
        return np.asarray(offsets @ _rotation(-self.turn) + (self.cx, self.cy))


def _rotation(angle: float) -> Floats:
    """Clockwise on the screen, and exact for quarter turns."""
    cos, sin = round(math.cos(angle), 12), round(math.sin(angle), 12)
    return np.array([[cos, -sin], [sin, cos]])
