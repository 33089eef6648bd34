"""Where the target may be before anything has been seen."""

import numpy as np

from cos_search.arrays import Floats
from cos_search.config import Config
from cos_search.maps.grid import Grid
from cos_search.maps.region import Region

# Weight of a cell too far from every waypoint to be approached, which is mostly outside the walls.
OUT_OF_REACH = 0.02
# A laser map cannot tell a sofa from an outer wall, but the farther past the edge, the likelier
# a cell is outdoors. Metres from the nearest waypoint, and the weights there.
BEYOND_AN_EDGE = (0.5, 1.0, 1.5), (1.0, 0.15, 0.02)
# No height is ruled out: the least weight of a layer, against 1 for the likeliest.
RARE_HEIGHT = 0.005


def prior(region: Region, layers: Floats, config: Config) -> Floats:
    """(nx, ny, layers) probabilities, given a target whose `layers` are weighed `by_height`."""
    grid = region.grid
    cells = np.where(grid.traversable, config.belief.open_floor, 1.0) * indoors(grid)
    cells[grid.waypoint_distance > config.task.stand_off + grid.resolution / 2] *= OUT_OF_REACH

    weights = cells[:, :, None] * layers
    return np.asarray(weights / weights.sum())


def by_height(region: Region, target: str, config: Config) -> Floats:
    """(layers,) the weight of each layer."""
    heights = sorted(config.target_model(target).heights.items())
    if not any(weight > 0 for _, weight in heights):
        return np.ones(region.layers)
    within = region.heights[:, None] + np.linspace(-0.4, 0.4, 5) * region.layer_height
    layers = np.interp(within, *np.transpose(heights)).mean(axis=1)
    return np.asarray(np.maximum(layers, RARE_HEIGHT * max(weight for _, weight in heights)))


def indoors(grid: Grid) -> Floats:
    """(nx, ny) the weight of each cell as a place for any object, from 0 to 1."""
    weights = grid.region.astype(float)
    if grid.walls.pixels.size:
        weights *= np.interp(grid.waypoint_distance, *BEYOND_AN_EDGE)
    return weights
