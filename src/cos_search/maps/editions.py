"""Telling a map that is being made from a finished one."""

import math

import numpy as np
from scipy import ndimage

from cos_search.arrays import Floats
from cos_search.maps.map_file import OccupancyMap
from cos_search.maps.occupancy import COARSE, classify
from cos_search.maps.walls import FREE, OCCUPIED, UNKNOWN

# SLAM's first maps are stars of rays: so many square metres at most, with no wall round this share.
FIRST_FLOOR, OPEN_EDGE = 60.0, 0.5


def is_just_begun(content: OccupancyMap) -> bool:
    """Whether a map looks like SLAM's first. A large finished one may draw its walls as unknown."""
    pixels = np.pad(classify(content.values, content.resolution), 1, constant_values=UNKNOWN)
    free = pixels == FREE
    if content.resolution >= COARSE or not 0 < free.sum() * content.resolution**2 < FIRST_FLOOR:
        return False
    edge = pixels[ndimage.binary_dilation(free) & ~free]
    return bool(OCCUPIED in pixels and np.mean(edge == UNKNOWN) > OPEN_EDGE)


def floor_change(new: OccupancyMap, old: OccupancyMap) -> tuple[float, float]:
    """Square metres of floor where the old map was unknown, and the share of its floor now gone."""
    turn = _rotation(-old.origin[2]) / old.resolution
    steps = turn @ _rotation(new.origin[2]) * new.resolution
    first = turn @ np.subtract(new.origin[:2], old.origin[:2]) + steps @ (0.5, 0.5) - 0.5
    pixels, earlier = (classify(each.values, each.resolution) for each in (new, old))
    before = ndimage.affine_transform(
        earlier, steps, first, pixels.shape, np.uint8, 0, "grid-constant", UNKNOWN
    )
    gained, kept = (
        np.count_nonzero((pixels == FREE) & (before == kind)) * new.resolution**2
        for kind in (UNKNOWN, FREE)
    )
    floor = np.count_nonzero(earlier == FREE) * old.resolution**2
    return gained, 1 - kept / floor if floor else 0.0


def _rotation(yaw: float) -> Floats:
    return np.array([[math.cos(yaw), -math.sin(yaw)], [math.sin(yaw), math.cos(yaw)]])
