"""Lines of sight through an occupancy map."""

import math
from typing import NamedTuple

import numpy as np

from cos_search.arrays import Ints
from cos_search.jit import inline

FREE, UNKNOWN, OCCUPIED = 0, 1, 2
# How far past the edge of an obstacle an object on top of it can be seen, in metres.
FURNITURE_DEPTH = 1.0


class Walls(NamedTuple):
    """An occupancy map at its own resolution."""

    pixels: Ints
    """(width, height) of FREE, UNKNOWN or OCCUPIED. Empty where nothing blocks sight."""
    x: float
    y: float
    resolution: float


NO_WALLS = Walls(np.zeros((0, 0), np.uint8), 0.0, 0.0, 1.0)


@inline
def in_sight(walls: Walls, x0: float, y0: float, x1: float, y1: float) -> bool:
    """Whether the map lets a camera at (x0, y0) see (x1, y1).

    A laser map draws a sofa and a wall alike. A ray may therefore end in an obstacle, since the
    target can lie on it, but may not come out into free space on its other side.
    """
    pixels = walls.pixels
    if pixels.size == 0:
        return True
    length = math.hypot(x1 - x0, y1 - y0)
    samples = int(length / walls.resolution) + 1
    column = math.floor((x0 - walls.x) / walls.resolution)
    row = math.floor((y0 - walls.y) / walls.resolution)
    entered = -1
    for sample in range(1, samples + 1):
        share = sample / samples
        last_column, last_row = column, row
        column = math.floor((x0 + share * (x1 - x0) - walls.x) / walls.resolution)
        row = math.floor((y0 + share * (y1 - y0) - walls.y) / walls.resolution)
        if min(column, last_column, row, last_row) < 0:
            return False
        if max(column, last_column) >= pixels.shape[0] or max(row, last_row) >= pixels.shape[1]:
            return False
        if entered < 0:
            # A diagonal wall one pixel thick has gaps at its corners.
            corner = min(pixels[column, last_row], pixels[last_column, row])
            if max(pixels[column, row], corner) == OCCUPIED:
                entered = sample
        if entered >= 0 and pixels[column, row] == FREE:
            return False
    return entered < 0 or (samples - entered) * length / samples <= FURNITURE_DEPTH
