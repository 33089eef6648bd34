"""Where the target may be before anything has been seen."""

from collections.abc import Sequence

import numpy as np

from cos_search.arrays import Bools, Floats
from cos_search.config import Config
from cos_search.errors import InputError
from cos_search.models.grid import Grid
from cos_search.models.region import Region

# Weight of a cell too far from every stand to be approached, which is mostly outside the walls.
OUT_OF_REACH = 0.02
# A laser map cannot tell a sofa from an outer wall, but the farther past the edge, the likelier
# a cell is outdoors. Metres from the nearest stand, and the weights there.
BEYOND_AN_EDGE = (0.5, 1.0, 1.5), (1.0, 0.15, 0.02)
# No height is ruled out: the least weight of a layer, against 1 for the likeliest.
RARE_HEIGHT = 0.005
MAX_CORNERS = 1000

Area = Sequence[Sequence[float]]


def prior(region: Region, target: str, config: Config, area: Area | None = None) -> Floats:
    """(nx, ny, layers) probabilities, given that the target is present within `area`."""
    grid = region.grid
    cells = np.where(grid.standable, config.belief.open_floor, 1.0) * indoors(grid)
    cells[grid.stand_distance > config.task.stand_off + grid.resolution / 2] *= OUT_OF_REACH
    if area is not None:
        cells *= _inside(grid, area)

    layers = np.ones(region.layers)
    heights = sorted(config.target_model(target).heights.items())
    if any(weight > 0 for _, weight in heights):
        within = region.heights[:, None] + np.linspace(-0.4, 0.4, 5) * region.layer_height
        layers = np.interp(within, *np.transpose(heights)).mean(axis=1)
        layers = np.maximum(layers, RARE_HEIGHT * max(weight for _, weight in heights))

    weights = cells[:, :, None] * layers
    return np.asarray(weights / weights.sum())


def indoors(grid: Grid) -> Floats:
    """(nx, ny) the weight of each cell as a place for any object, from 0 to 1."""
    weights = grid.region.astype(float)
    if grid.walls.pixels.size:
        weights *= np.interp(grid.stand_distance, *BEYOND_AN_EDGE)
    return weights


def corners_of(area: Area) -> Floats:
    """(n, 2) the corners of a polygon, or an error if they make none."""
    try:
        corners = np.array(area, dtype=float)
    except (TypeError, ValueError):
        corners = np.zeros(0)
    is_polygon = corners.shape[1:] == (2,) and 3 <= len(corners) <= MAX_CORNERS
    if not (is_polygon and np.isfinite(corners).all()):
        raise InputError(f"The area must have from 3 to {MAX_CORNERS} finite (x, y) corners.")
    return corners


def _inside(grid: Grid, area: Area) -> Bools:
    """(nx, ny) the cells whose centres are in a polygon."""
    from matplotlib.path import Path  # slow to import

    inside = Path(corners_of(area)).contains_points(grid.centres.reshape(-1, 2)).reshape(grid.shape)
    if not (inside & grid.region).any():
        raise InputError(
            "The area holds no place that the robot can search. Give its corners in the map frame."
        )
    return np.asarray(inside)
