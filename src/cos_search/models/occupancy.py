"""From an occupancy map to the grid that the search works on."""

from collections.abc import Sequence

import numpy as np

from cos_search.arrays import Ints
from cos_search.models.grid import Grid


def grid_from_occupancy(
    values: Ints,
    resolution: float,
    origin: Sequence[float],
    robot_radius: float,
    position: Sequence[float] | None,
) -> Grid:
    """One cell for each pixel. The robot can stand on the free ones."""
    corner = np.asarray(origin[:2])
    points = corner + (np.argwhere(values.T == 0) + 0.5) * resolution
    bounds = [*corner, *(corner + np.multiply(values.T.shape, resolution))]
    return Grid.from_reachable(points, bounds, resolution)
