"""How one edition of a map differs from the last: where it has grown, and where it has moved."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from cos_search.arrays import Bools, Floats
from cos_search.jit import inline, kernel
from cos_search.maps.cells import MARGIN
from cos_search.maps.grid import Grid
from cos_search.maps.walls import FREE, OCCUPIED, Walls, pixel_at

# Metres by which SLAM may redraw a wall without having moved it.
JITTER = 0.2
# A place has moved if so many metres of wall have gone, and as many have come onto its floor,
# within so many metres of it. A door or a passer-by changes less than that.
MOVED_WALL, AROUND = 2.0, 4.0


class MapChange:
    """From an `old` grid to a `new` one in the same frame."""

    def __init__(self, old: Grid, new: Grid) -> None:
        self.old, self.new = old, new
        cells = np.subtract(old.origin, new.origin) / new.resolution
        self._offset = np.rint(cells).astype(int).tolist()
        self._mapped = bool(old.walls.pixels.size and new.walls.pixels.size)
        self.keeps_cells = bool(
            self._mapped
            and old.resolution == new.resolution
            and np.abs(cells - self._offset).max() < 1e-3
        )
        """Whether both have walls and their cells line up, as `carry` needs."""

    def carry(self, values: NDArray[Any], fill: float = 0) -> NDArray[Any]:
        """An array over the old cells, or over parts of them, laid over the new ones.

        It is the same array if the cells are the same.
        """
        if self._offset == [0, 0] and self.old.shape == self.new.shape:
            return values
        parts = len(values) // self.old.shape[0]
        shape = (*(parts * count for count in self.new.shape), *values.shape[2:])
        carried = np.full(shape, fill, values.dtype) if fill else np.zeros(shape, values.dtype)
        sources, targets = [], []
        for offset, old, new in zip(self._offset, self.old.shape, self.new.shape, strict=True):
            first = max(offset, 0)
            last = max(min(offset + old, new), first)
            targets.append(slice(parts * first, parts * last))
            sources.append(slice(parts * (first - offset), parts * (last - offset)))
        carried[tuple(targets)] = values[tuple(sources)]
        return carried

    def regained(self, places: Floats) -> Bools:
        """Whether each (x, y) is on the new floor, and was far from the old."""
        before, after = (grid.nearest_waypoints(places)[0] for grid in (self.old, self.new))
        return np.asarray((before > MARGIN / 2) & (after <= MARGIN / 2))

    def displaced(self, places: Floats) -> Bools:
        """Whether the map has moved around each (x, y) of the old one, as at a loop closure."""
        grid = self.old
        cells = ((places - grid.origin) // grid.resolution).astype(int)
        return np.asarray(self._moved[tuple(cells.clip(0, np.subtract(grid.shape, 1)).T)])

    @cached_property
    def _moved(self) -> Bools:
        grid, lost = self.old, np.zeros((2, *self.old.shape), np.float32)
        if self._mapped:
            _mark_lost(lost, _layout(grid), grid.walls, self.new.walls)
        least, side = MOVED_WALL / grid.resolution, 2 * round(AROUND / grid.resolution) + 1
        if lost.sum(axis=(1, 2)).min() < least:
            return np.zeros(grid.shape, bool)
        nearby = ndimage.uniform_filter(lost, (1, side, side), mode="constant") * side**2
        return np.asarray(nearby.min(axis=0) >= least)


def _layout(grid: Grid) -> tuple[float, float, float]:
    return float(grid.origin[0]), float(grid.origin[1]), float(grid.resolution)


@inline
def _mark(cells: Floats, layout: tuple[float, float, float], x: float, y: float) -> None:
    i, j = math.floor((x - layout[0]) / layout[2]), math.floor((y - layout[1]) / layout[2])
    if 0 <= i < cells.shape[0] and 0 <= j < cells.shape[1]:
        cells[i, j] = 1


@kernel
def _mark_lost(lost: Floats, layout: tuple[float, float, float], old: Walls, new: Walls) -> None:
    """The cells where a wall has gone, and those where open floor has."""
    reach = max(round(JITTER / new.resolution), 1)
    for column in range(old.pixels.shape[0]):
        for row in range(old.pixels.shape[1]):
            x, y = old.x + (column + 0.5) * old.resolution, old.y + (row + 0.5) * old.resolution
            if old.pixels[column, row] == OCCUPIED and pixel_at(new, x, y) != OCCUPIED:
                gone = True
                for i in range(-reach, reach + 1):
                    for j in range(-reach, reach + 1):
                        beside = pixel_at(new, x + i * new.resolution, y + j * new.resolution)
                        gone &= beside != OCCUPIED
                if gone:
                    _mark(lost[0], layout, x, y)
            elif (
                old.clearance[column, row] * old.resolution > JITTER and pixel_at(new, x, y) != FREE
            ):
                _mark(lost[1], layout, x, y)
