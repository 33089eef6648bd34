"""The map that a laser would make of a floor with boxes on it."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from cos_search.arrays import Bools, Floats
from cos_search.maps.map_file import OccupancyMap

RESOLUTION = 0.05
FREE, OCCUPIED, UNKNOWN = 0, 100, -1
# Unknown pixels around the floor.
BORDER = 10


def outlined(free: Bools, origin: tuple[float, float] = (0.0, 0.0)) -> OccupancyMap:
    """What is solid is an outline, unknown inside."""
    outline = ndimage.binary_dilation(free, np.ones((3, 3)))
    values = np.select([free, outline], [FREE, OCCUPIED], UNKNOWN).astype(np.int8)
    return OccupancyMap(values, RESOLUTION, (*origin, 0.0))


def laser_map(rooms: Sequence[Floats], solids: Floats) -> OccupancyMap:
    """From each room's (x, y) polygon, and the (N, 2, 3) corners of what stands in the way."""
    corners = np.concatenate(rooms)
    origin = (np.floor(corners.min(axis=0) / RESOLUTION) - BORDER) * RESOLUTION
    width, height = np.ceil((corners.max(axis=0) - origin) / RESOLUTION).astype(int) + BORDER
    xs, ys = (np.arange(count) + 0.5 for count in (width, height))
    free = np.zeros((height, width), bool)
    for room in rooms:
        free |= _inside((room - origin) / RESOLUTION, xs, ys)
    # A pixel is occupied if any part of it is.
    edges = ((solids[:, :, :2] - origin) / RESOLUTION).round(3).clip(0)
    for (left, bottom), (right, top) in zip(
        edges[:, 0].astype(int), np.ceil(edges[:, 1]).astype(int), strict=True
    ):
        free[bottom:top, left:right] = False
    # No ray reaches floor that is walled off, such as a room behind a shut door.
    parts, count = ndimage.label(free)
    if count:
        free = parts == 1 + np.bincount(parts.ravel())[1:].argmax()
    return outlined(free, (float(origin[0]), float(origin[1])))


def _inside(polygon: Floats, xs: Floats, ys: Floats) -> Bools:
    """[y, x] whether a ray along x from each point crosses the polygon an odd number of times."""
    inside = np.zeros((len(ys), len(xs)), bool)
    for (x0, y0), (x1, y1) in zip(polygon, np.roll(polygon, 1, axis=0), strict=True):
        rows = (y0 > ys) != (y1 > ys)
        if rows.any():
            inside[rows] ^= xs < (x0 + (ys[rows, None] - y0) * (x1 - x0) / (y1 - y0))
    return inside
