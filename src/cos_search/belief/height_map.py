"""How tall things are, and so from how near and how far a camera can see each place."""

import math
from typing import NamedTuple

import numpy as np

from cos_search.arrays import Floats
from cos_search.jit import kernel
from cos_search.maps.viewsheds import DIRECTIONS, RAYS

# The height of an obstacle of the map that depth has not shown.
UNKNOWN_TOP = -1.0
# Metres that a report may lie behind the surface that it was seen on, or deep in a shelf.
BEHIND = 0.6
# Metres within which something low may be the very object that is looked for.
CLUTTER = 0.3
ROOM_TO_STAND = 0.5
# Columns that a ray advances at a time. It is less than 1, so as not to step over a wall.
STRIDE = 0.7


class HeightMap(NamedTuple):
    """What a camera at `height` has to see over, out to `longest` metres."""

    tops: Floats
    """The height of what stands in each column."""
    corner: Floats
    size: Floats
    """The edges of a column."""
    height: float
    longest: float


@kernel
def sight_ranges(height_map: HeightMap, points: Floats, bearing: float) -> Floats:
    """(2, K, RAYS) the least and the most metres along each ray at which a camera sees each point.

    An obstacle of unknown height may be what the point lies on, for `bearing` metres from it.
    Any other is taken to hide it.
    """
    tops, corner, size, height, longest = height_map
    ranges = np.zeros((2, len(points), RAYS), np.float32)
    stride = STRIDE * size[0]
    for ray in range(RAYS):
        dx, dy = DIRECTIONS[ray]
        for k in range(len(points)):
            u, v = (points[k, 0] - corner[0]) / size[0], (points[k, 1] - corner[1]) / size[1]
            z, near, far, out, own = points[k, 2], 0.0, longest, False, (int(u), int(v))
            for step in range(1, int(longest / stride) + 1):
                i, j, metres = (
                    int(u + step * STRIDE * dx),
                    int(v + step * STRIDE * dy),
                    step * stride,
                )
                if metres >= far or not (0 <= i < tops.shape[0] and 0 <= j < tops.shape[1]):
                    break
                top = tops[i, j]
                out |= top == 0
                if top == UNKNOWN_TOP and (out or metres > bearing):
                    far = metres
                elif top <= min(z, height) or (i, j) == own:
                    continue
                elif top >= max(z, height):
                    far = metres
                elif height > z:
                    if metres > CLUTTER:
                        far = min(far, metres * (height - z) / (top - z))
                elif out and metres > near + ROOM_TO_STAND:
                    # It is seen from before this obstacle, and again only far past it.
                    far = metres
                else:
                    near = max(near, metres * (z - height) / (z - top))
            ranges[0, k, ray], ranges[1, k, ray] = near, far
    return ranges


def report_ranges(height_map: HeightMap, position: Floats, eye: Floats) -> Floats:
    """(2, 1, RAYS) the same for an object that was reported from (x, y) `eye`.

    It may lie in a hollow that the columns cannot show. So it is raised to the camera, and brought
    before anything so tall that it would have hidden the report.
    """
    way, height = eye - position[:2], max(position[2], height_map.height)
    length, size = max(math.hypot(*way), 1e-6), height_map.size[0]
    line = position[:2] + np.arange(0, min(BEHIND, length), size / 2)[:, None] * way / length
    columns = ((line - height_map.corner[:2]) // size).astype(int)
    columns = columns.clip(0, np.subtract(height_map.tops.shape, 1))
    tall = np.flatnonzero(height_map.tops[columns[:, 0], columns[:, 1]] >= height)
    x, y = line[min(tall.max(initial=-1) + 1, len(line) - 1)]
    ranges = sight_ranges(height_map, np.array([(x, y, height)]), BEHIND / 2)
    ray = int(np.argmax(DIRECTIONS @ way))
    ranges[0] /= 2  # How far it stands out above an edge is not known that well.
    ranges[:, 0, np.arange(ray - 2, ray + 3) % RAYS] = np.array([[0], [height_map.longest]])
    return ranges
