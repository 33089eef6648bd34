"""What a camera gives, and what a detector finds in it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cos_search.arrays import Floats
from cos_search.errors import InputError

Colour = NDArray[np.uint8]
"""(height, width, 3) in RGB order."""
Depth = NDArray[np.float32]
"""(height, width) metres along the optical axis. NaN is a hole."""


@dataclass(frozen=True)
class Intrinsics:
    """A pinhole camera, in pixels of the colour image. Pixel (0, 0) is centred on (0, 0)."""

    fx: float
    fy: float
    cx: float
    cy: float

    def __post_init__(self) -> None:
        finite = all(map(math.isfinite, (self.fx, self.fy, self.cx, self.cy)))
        if not (finite and self.fx > 0 and self.fy > 0):
            raise InputError(f"{self} needs focal lengths above 0. Calibrate the camera.")

    def rays(self, pixels: ArrayLike) -> Floats:
        """For (n, 2) pixels, the points in the optical frame that they show at a depth of 1."""
        flat = (np.asarray(pixels, float) - (self.cx, self.cy)) / (self.fx, self.fy)
        return np.column_stack([flat, np.ones(len(flat))])

    def pixels(self, points: ArrayLike) -> Floats:
        """Where (n, 3) points in the optical frame show."""
        ahead = np.asarray(points, float)
        return np.asarray(ahead[:, :2] / ahead[:, 2:] * (self.fx, self.fy) + (self.cx, self.cy))


@dataclass(frozen=True)
class Frame:
    """Colour, and depth aligned to it. The depth image may be the smaller."""

    colour: Colour
    depth: Depth
    intrinsics: Intrinsics


@dataclass(frozen=True)
class Box:
    """An object in an image."""

    label: str
    score: float
    corners: tuple[float, float, float, float]
    """Left, top, right and bottom, in pixels from the image's top left corner."""
