"""The search region: the grid's cells times height layers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cos_search.arrays import Bools, Floats, Ints
from cos_search.maps.grid import Grid


@dataclass(frozen=True, eq=False)
class Region:
    """Voxels, indexed [x, y, layer]."""

    grid: Grid
    layers: int
    layer_height: float

    @property
    def shape(self) -> tuple[int, int, int]:
        """Voxels along each axis."""
        return *self.grid.shape, self.layers

    @cached_property
    def corner(self) -> Floats:
        """The outer corner of voxel (0, 0, 0)."""
        return np.array([*self.grid.origin, 0.0])

    @cached_property
    def voxel(self) -> Floats:
        """The edges of one voxel."""
        return np.array([self.grid.resolution, self.grid.resolution, self.layer_height])

    @cached_property
    def heights(self) -> Floats:
        """The middle of each layer."""
        return (np.arange(self.layers) + 0.5) * self.layer_height

    def centres(self, voxels: Ints) -> Floats:
        """The centres of (..., 3) voxels."""
        return np.asarray(self.corner + (voxels + 0.5) * self.voxel)

    def voxels(self, points: Floats) -> Ints:
        """The voxels nearest to (..., 3) points."""
        inside = np.clip((points - self.corner) // self.voxel, 0, np.subtract(self.shape, 1))
        return np.asarray(inside, dtype=np.int64)

    def holds(self, points: Floats) -> Bools:
        """(n,) whether each point is within a metre of a cell, along x and y."""
        centres = self.centres(self.voxels(points))
        return np.asarray(np.abs(points - centres)[:, :2].max(axis=1) < 1.0)

    def box(self, low: Floats, high: Floats) -> tuple[slice, ...]:
        """The voxels from one corner to another."""
        return tuple(map(slice, self.voxels(low), self.voxels(high) + 1))

    def blur(self, sigma: float) -> Floats:
        """Along each axis, the spread of a report about the centre of its object's voxel."""
        return np.asarray(np.sqrt(sigma**2 + self.voxel**2 / 12))
