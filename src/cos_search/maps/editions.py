"""Whether one edition of a map has grown from another."""

import math

import numpy as np
from scipy import ndimage

from cos_search.arrays import Floats
from cos_search.maps.map_file import OccupancyMap
from cos_search.maps.occupancy import classify
from cos_search.maps.walls import UNKNOWN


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
