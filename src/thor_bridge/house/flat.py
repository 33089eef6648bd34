"""A small flat, for those who have no map at hand."""

import numpy as np
from scipy import ndimage

from cos_search.models.map_file import OccupancyMap

RESOLUTION = 0.05
SIZE = 12.0, 9.0
FREE, OCCUPIED, UNKNOWN = 0, 100, -1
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
    """Five rooms off a hall. As in a laser's map, what is solid is an outline, unknown inside."""
    free = np.zeros((round(SIZE[1] / RESOLUTION), round(SIZE[0] / RESOLUTION)), bool)
    for box in (*ROOMS, *DOORS, *FURNITURE):
        left, bottom, right, top = (round(edge / RESOLUTION) for edge in box)
        free[bottom:top, left:right] = box not in FURNITURE
    outline = ndimage.binary_dilation(free, np.ones((3, 3)))
    values = np.select([free, outline], [FREE, OCCUPIED], UNKNOWN).astype(np.int8)
    return OccupancyMap(values, RESOLUTION, (0.0, 0.0, 0.0))
