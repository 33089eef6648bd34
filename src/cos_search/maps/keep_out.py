"""Zones that a robot may look into, but not enter."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from cos_search.arrays import Bools
from cos_search.maps.map_file import OccupancyMap

# Nav2 takes a lower value in a mask for a cost, which a path may still pay.
FORBIDDEN = 100


def kept_out(
    mask: OccupancyMap, shape: Sequence[int], resolution: float, origin: Sequence[float]
) -> Bools:
    """The pixels [y, x] of a map whose centres lie in a zone of a mask in the same frame.

    As in Nav2, the yaw of the mask's origin counts for nothing.
    """
    cos, sin = math.cos(origin[2]), math.sin(origin[2])
    steps = np.array([[cos, sin], [-sin, cos]]) * resolution / mask.resolution
    corner = np.array([origin[1] - mask.origin[1], origin[0] - mask.origin[0]]) / mask.resolution
    first = corner + steps @ (0.5, 0.5) - 0.5
    zones = (mask.values >= FORBIDDEN).view(np.uint8)
    return np.asarray(
        ndimage.affine_transform(zones, steps, first, tuple(shape), bool, 0, "grid-constant")
    )
