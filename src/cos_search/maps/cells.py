"""The limits of a grid of cells, and how its cells connect."""

import math

import numpy as np

from cos_search.arrays import Bools, Floats, Ints
from cos_search.errors import InputError
from cos_search.jit import kernel
from cos_search.models.actions import OFFSETS

# Metres along the side of a building's cells.
CELL = 0.25
MAX_CELLS = 250_000
# Objects are looked for up to this many metres from a place where the robot can stand.
MARGIN = 3.0
_OFFSETS = np.array(OFFSETS)


def cells_of(points: Floats) -> Ints:
    """The cell of each (x, y), counted from the origin of the map frame."""
    return np.floor(points / CELL + 1e-6).astype(int)


def neighbours(traversable: Bools) -> Ints:
    """(S, 8) for each waypoint, the waypoints in the eight cells around it, or -1."""
    rimmed = np.pad(traversable, 1)
    cells = np.flatnonzero(rimmed)
    index = np.full(rimmed.size, -1, np.int32)
    index[cells] = np.arange(len(cells))
    return np.asarray(index.take(cells[:, None] + _OFFSETS @ (rimmed.shape[1], 1)))


def parts_of(ahead: Ints, groups: Ints | None = None) -> Ints:
    """A label for each waypoint, shared by those that steps connect within one of `groups`."""
    groups = np.zeros(len(ahead), np.int64) if groups is None else groups
    return _parts(np.ascontiguousarray(ahead, np.int32), groups)


@kernel
def _parts(ahead: Ints, groups: Ints) -> Ints:
    """Steps lead both ways. Parts are numbered in the order of their first waypoints."""
    labels, count = np.full(len(ahead), -1, np.int32), 0
    stack = np.empty(len(ahead), np.int64)
    for first in range(len(ahead)):
        if labels[first] >= 0:
            continue
        labels[first], stack[0], height = count, first, 1
        while height:
            height -= 1
            waypoint = stack[height]
            for heading in range(ahead.shape[1]):
                other = ahead[waypoint, heading]
                if other >= 0 and labels[other] < 0 and groups[other] == groups[first]:
                    labels[other], stack[height] = count, other
                    height += 1
        count += 1
    return labels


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
