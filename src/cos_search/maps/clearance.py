"""Where a round robot fits on an occupancy map, at the map's own resolution."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from cos_search.arrays import Bools, Floats, Ints
from cos_search.jit import inline, kernel, single
from cos_search.maps.windows import changes, reframed, slices, widened, window_of

# Clearance is measured to this many metres beyond the robot's radius. More would decide no step
# between two cells, and would carry a change in the map farther.
AMPLE = 1.5


class Clearance(NamedTuple):
    """The distance from each pixel to the nearest one that is not free.

    Distances run between the centres of pixels, as in Nav2's inflation layer. The pixels keep the
    image's axes, so a turned origin narrows no doorway.
    """

    metres: Floats
    """In single precision. A rim of one blocked pixel keeps the robot on the map."""
    x: float
    y: float
    cos: float
    sin: float
    resolution: float
    radius: float

    def points(self, pixels: Ints | Floats) -> Floats:
        """The (x, y) of each pixel's centre."""
        axes = np.array([[self.cos, self.sin], [-self.sin, self.cos]])
        return np.asarray((self.x, self.y) + (pixels - 0.5) * self.resolution @ axes)

    def pixel(self, point: Floats) -> Ints:
        """The pixel under an (x, y). Off the map it is one of the rim."""
        axes = np.array([[self.cos, self.sin], [-self.sin, self.cos]])
        along = axes @ (point - (self.x, self.y)) / self.resolution + 1
        return np.asarray(np.clip(along, 0, np.subtract(self.metres.shape, 1)).astype(int))

    def lines_up_with(self, other: "Clearance") -> bool:
        """Whether both are for the same robot, and have each pixel in the same place."""
        return self[1:] == other[1:]


def measure_clearance(
    free: Bools,
    resolution: float,
    origin: Sequence[float],
    radius: float,
    earlier: Clearance | None = None,
) -> Clearance:
    """Measures only around the pixels that differ from an `earlier` edition of the map."""
    free = np.pad(free, 1)
    x, y, yaw = map(float, origin)
    frame = x, y, math.cos(yaw), math.sin(yaw), float(resolution), float(radius)
    clearance = Clearance(np.zeros(free.shape, np.float32), *frame)
    if earlier is not None and clearance.lines_up_with(earlier):
        clearance = Clearance(reframed(earlier.metres, 0, free.shape), *frame)
    if (changed := window_of(changes(clearance.metres > 0, free))) is not None:
        reach = math.ceil((radius + AMPLE) / resolution)
        inner, outer = widened(changed, reach, free.shape), widened(changed, 2 * reach, free.shape)
        pixels = cv2.distanceTransform(
            free[slices(outer)].view(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE
        )
        pixels = np.minimum(pixels[slices(inner - outer[0])], np.float32(reach))
        clearance.metres[slices(inner)] = pixels * np.float32(resolution)
    return clearance


@inline
def centre_of(clearance: Clearance, column: int, row: int) -> tuple[float, float]:
    """The (x, y) of a pixel."""
    u, v = (column - 0.5) * clearance.resolution, (row - 0.5) * clearance.resolution
    cos, sin = clearance.cos, clearance.sin
    return clearance.x + (u * cos - v * sin), clearance.y + (u * sin + v * cos)


@inline
def coordinates(clearance: Clearance, x: float, y: float) -> tuple[float, float]:
    """The column and row of a place, which are whole at the centre of a pixel."""
    dx, dy, cos, sin = x - clearance.x, y - clearance.y, clearance.cos, clearance.sin
    size = clearance.resolution
    return (dx * cos + dy * sin) / size + 0.5, (dy * cos - dx * sin) / size + 0.5


@inline
def rounded(metres: Floats, u: float, v: float) -> tuple[int, int]:
    """The pixel at some `coordinates`. Off the map it is one of the rim."""
    column, row = int(u + (0.5 + 1e-6)), int(v + (0.5 + 1e-6))
    return min(max(column, 0), metres.shape[0] - 1), min(max(row, 0), metres.shape[1] - 1)


@inline
def interpolated(metres: Floats, u: float, v: float) -> float:
    """The clearance at some `coordinates`."""
    if not (0 <= u < metres.shape[0] - 1 and 0 <= v < metres.shape[1] - 1):
        return single(0.0)
    column, row = int(u), int(v)
    u, v = u - column, v - row
    near = metres[column, row] * (1 - v) + metres[column, row + 1] * v
    far = metres[column + 1, row] * (1 - v) + metres[column + 1, row + 1] * v
    return single(near * (1 - u) + far * u)


@inline
def samples_along(clearance: Clearance, longest: float) -> int:
    """How many places to check on segments up to this long: two to a pixel."""
    return int(longest / clearance.resolution * 2) + 2


@kernel
def passable(
    clearance: Clearance, x0: float, y0: float, x1: float, y1: float, samples: int
) -> bool:
    """Whether the robot fits all along a straight segment, to within a pixel."""
    metres, size = clearance.metres, clearance.resolution
    (u0, v0), (u1, v1) = coordinates(clearance, x0, y0), coordinates(clearance, x1, y1)
    length = math.sqrt((x1 - x0) ** 2 + (y1 - y0) ** 2)
    least = (interpolated(metres, u0, v0) + interpolated(metres, u1, v1) - length) / 2
    if least >= max(clearance.radius, 2 * size):
        return True
    needed, step = single(clearance.radius - size / 2), 1 / (samples - 1)
    column, row = rounded(metres, u0, v0)
    for sample in range(samples):
        u, v = u0 + sample * step * (u1 - u0), v0 + sample * step * (v1 - v0)
        last_column, last_row = column, row
        column, row = rounded(metres, u, v)
        # A diagonal wall one pixel thick has gaps at its corners.
        corner = max(metres[column, last_row], metres[last_column, row])
        if min(metres[column, row], corner) == 0 or interpolated(metres, u, v) < needed:
            return False
    return True
