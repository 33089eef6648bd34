"""The limits of a grid of cells, and how its cells connect."""

import math

import numpy as np
from scipy.sparse import coo_array, csgraph

from cos_search.arrays import Bools, Ints
from cos_search.errors import InputError
from cos_search.models.actions import OFFSETS

MAX_CELLS = 250_000
# Objects are looked for up to this many metres from a place where the robot can stand.
MARGIN = 3.0


def neighbours(traversable: Bools) -> Ints:
    """(S, 8) for each waypoint, the waypoints in the eight cells around it, or -1."""
    cells = np.argwhere(traversable) + 1
    index = np.full(np.add(traversable.shape, 2), -1, np.int32)
    index[cells[:, 0], cells[:, 1]] = np.arange(len(cells))
    return np.stack([index[cells[:, 0] + dx, cells[:, 1] + dy] for dx, dy in OFFSETS], axis=1)


def parts_of(ahead: Ints) -> Ints:
    """A label for each waypoint, shared by those that steps connect."""
    rows, headings = np.nonzero(ahead >= 0)
    links = coo_array((np.ones(len(rows)), (rows, ahead[rows, headings])), (len(ahead),) * 2)
    return np.asarray(csgraph.connected_components(links)[1])


def check_resolution(resolution: float) -> None:
    """Refuse a cell size that cannot be meant."""
    if not (math.isfinite(resolution) and 0.001 <= resolution <= 10):
        raise InputError(f"The resolution must be between 0.001 and 10 metres, not {resolution}.")


def check_size(nx: float, ny: float) -> None:
    """Refuse a region too large to search in good time."""
    if nx * ny > MAX_CELLS:
        raise InputError(
            f"The region has {nx:.0f} x {ny:.0f} cells, past the limit of {MAX_CELLS:,}. "
            "Crop it to the part that is to be searched."
        )
