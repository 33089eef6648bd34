"""A small flat, for those who have no map at hand."""

import numpy as np

from cos_search.maps.map_file import OccupancyMap
from thor_bridge.house.laser_map import RESOLUTION, outlined

SIZE = 12.0, 9.0
# Each is (xmin, ymin, xmax, ymax) in metres.
ROOMS = (
    (0.5, 0.5, 6.5, 4.0),
    (6.6, 0.5, 11.5, 4.0),
    (0.5, 4.1, 11.5, 5.4),
    (0.5, 5.5, 5.0, 8.5),
    (5.1, 5.5, 7.9, 8.5),
    (8.0, 5.5, 11.5, 8.5),
)
DOORS = (
    (4.6, 4.0, 5.8, 4.1),
    (7.2, 4.0, 8.2, 4.1),
    (6.5, 1.6, 6.6, 2.8),
    (3.6, 5.4, 4.6, 5.5),
    (6.0, 5.4, 7.0, 5.5),
    (8.4, 5.4, 9.4, 5.5),
)
FURNITURE = (
    (0.7, 1.2, 1.5, 3.2),
    (2.7, 1.8, 3.3, 2.6),
    (10.7, 0.7, 11.3, 3.2),
    (8.4, 1.6, 9.3, 2.4),
    (0.7, 6.7, 2.6, 8.3),
    (10.0, 7.7, 11.3, 8.3),
)


def draw_flat() -> OccupancyMap:
    """Five rooms off a hall."""
    free = np.zeros((round(SIZE[1] / RESOLUTION), round(SIZE[0] / RESOLUTION)), bool)
    for box in (*ROOMS, *DOORS, *FURNITURE):
        left, bottom, right, top = (round(edge / RESOLUTION) for edge in box)
        free[bottom:top, left:right] = box not in FURNITURE
    return outlined(free)
