"""Lines of sight through an occupancy map."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from cos_search.arrays import Ints
from cos_search.jit import inline

FREE, UNKNOWN, OCCUPIED = 0, 1, 2
# How far past the edge of an obstacle an object on top of it can be seen, in metres.
FURNITURE_DEPTH = 2.0
# Some maps draw walls as unknown. A run of it this long, in metres, is no gap between laser beams.
SOLID_UNKNOWN = 0.15


class Walls(NamedTuple):
    """An occupancy map at its own resolution."""

    pixels: Ints
    """(width, height) of FREE, UNKNOWN or OCCUPIED. Empty where nothing blocks sight."""
    x: float
    y: float
    resolution: float
    clearance: Ints
    """For each pixel, how many pixels away the nearest one that is not FREE is, up to 255."""


def make_walls(pixels: Ints, x: float, y: float, resolution: float) -> Walls:
    """From FREE, UNKNOWN and OCCUPIED pixels whose outer corner is at (x, y)."""
    free = np.pad(pixels == FREE, 1)
    chessboard = cv2.distanceTransform(free.view(np.uint8), cv2.DIST_C, 3)
    clearance = np.minimum(chessboard, 255, out=chessboard)[1:-1, 1:-1]
    pixels, clearance = (np.ascontiguousarray(each, np.uint8) for each in (pixels, clearance))
    return Walls(pixels, float(x), float(y), float(resolution), clearance)


NO_WALLS = make_walls(np.zeros((0, 0), np.uint8), 0.0, 0.0, 1.0)


@inline
def pixel_at(walls: Walls, x: float, y: float) -> int:
    """FREE, UNKNOWN or OCCUPIED. All is unknown off the map."""
    u, v = (x - walls.x) / walls.resolution, (y - walls.y) / walls.resolution
    inside = 0 <= u < walls.pixels.shape[0] and 0 <= v < walls.pixels.shape[1]
    return int(walls.pixels[int(u), int(v)]) if inside else UNKNOWN


@inline
def in_sight(walls: Walls, x0: float, y0: float, x1: float, y1: float) -> bool:
    """Whether the map lets a camera at (x0, y0) see (x1, y1).

    A laser map draws a sofa and a wall alike. A ray may therefore end in an obstacle, since the
    target can lie on it, but may not come out into free space on its other side.
    """
    pixels, clearance = walls.pixels, walls.clearance
    if pixels.size == 0:
        return True
    length = math.sqrt((x1 - x0) ** 2 + (y1 - y0) ** 2)
    samples = int(length / walls.resolution) + 1
    u, v = (x0 - walls.x) / walls.resolution, (y0 - walls.y) / walls.resolution
    du, dv = (x1 - x0) / walls.resolution / samples, (y1 - y0) / walls.resolution / samples
    if not (0 <= u < pixels.shape[0] and 0 <= v < pixels.shape[1]):
        return False
    column, row, sample, entered, unknown = int(u), int(v), 0, -1, 0
    while sample < samples:
        # In the open, leap as far as is sure to be free.
        leap = max(int(clearance[column, row]) - 2, 1)
        sample = min(sample + leap, samples)
        last_column, last_row = column, row
        column, row = math.floor(u + sample * du), math.floor(v + sample * dv)
        if not (0 <= column < pixels.shape[0] and 0 <= row < pixels.shape[1]):
            return False
        pixel = pixels[column, row]
        if entered < 0:
            unknown = unknown + 1 if pixel == UNKNOWN else 0
            # A diagonal wall one pixel thick has gaps at its corners.
            corner = min(pixels[column, last_row], pixels[last_column, row])
            if max(pixel, corner) == OCCUPIED or unknown * walls.resolution >= SOLID_UNKNOWN:
                entered = sample
        if entered >= 0 and (
            pixel == FREE or (sample - entered) * length > FURNITURE_DEPTH * samples
        ):
            return False
    return True
