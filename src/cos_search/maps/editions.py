"""Telling a map that is being made from a finished one."""

import math

import numpy as np
from scipy import ndimage

from cos_search.arrays import Floats
from cos_search.maps.map_file import OccupancyMap
from cos_search.maps.occupancy import COARSE, classify
from cos_search.maps.walls import FREE, OCCUPIED, UNKNOWN

# SLAM's first map is a star of rays: so many square metres at most, with no wall round this share.
FIRST_FLOOR, OPEN_EDGE = 40.0, 0.8


def is_just_begun(content: OccupancyMap) -> bool:
    """Whether a map looks like SLAM's first. A large finished one may draw its walls as unknown."""
    pixels = np.pad(classify(content.values, content.resolution), 1, constant_values=UNKNOWN)
    free = pixels == FREE
    if content.resolution >= COARSE or not 0 < free.sum() * content.resolution**2 < FIRST_FLOOR:
        return False
    edge = pixels[ndimage.binary_dilation(free) & ~free]
    return bool(OCCUPIED in pixels and np.mean(edge == UNKNOWN) > OPEN_EDGE)


def shows_more(new: OccupancyMap, old: OccupancyMap) -> bool:
    """Whether a known pixel lies where the old map was unknown, or beyond its edge."""
    turn = _rotation(-old.origin[2]) / old.resolution
    steps = turn @ _rotation(new.origin[2]) * new.resolution
    first = turn @ np.subtract(new.origin[:2], old.origin[:2]) + steps @ (0.5, 0.5) - 0.5
    known, before = (classify(each.values, each.resolution) != UNKNOWN for each in (new, old))
    before = ndimage.affine_transform(before, steps, first, known.shape, bool, 0, "grid-constant")
    return bool((known & ~before).any())


def _rotation(yaw: float) -> Floats:
    return np.array([[math.cos(yaw), -math.sin(yaw)], [math.sin(yaw), math.cos(yaw)]])
