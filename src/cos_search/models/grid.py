"""The floor of the search region: its cells, where the robot can stand, and what blocks sight."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy.sparse import coo_array, csgraph
from scipy.spatial import KDTree

from cos_search.arrays import Bools, Floats, Ints
from cos_search.errors import InputError
from cos_search.models.actions import OFFSETS
from cos_search.models.geometry import Pose
from cos_search.models.walls import NO_WALLS, Walls

MAX_CELLS = 250_000
# Objects are looked for up to this many metres from a place where the robot can stand.
MARGIN = 3.0


@dataclass(frozen=True, eq=False)
class Grid:
    """Square cells along the axes of the map frame, indexed [x, y]. Build one with `from_*`."""

    origin: tuple[float, float]
    """The outer corner of cell (0, 0)."""
    resolution: float
    standable: Bools
    """(nx, ny) whether the robot can stand in the cell."""
    stands: Floats
    """(S, 2) where it stands in each such cell, in the order of `np.argwhere(standable)`."""
    ahead: Ints
    """(S, 8) the stand that a step along each heading leads to, or -1."""
    walls: Walls = NO_WALLS

    @staticmethod
    def from_reachable(
        points: Iterable[Sequence[float]] | Floats,
        bounds: Sequence[float] | None = None,
        resolution: float = 0.25,
    ) -> "Grid":
        """A room from the (x, y) that the robot can stand on, within (xmin, ymin, xmax, ymax).

        Without `bounds` the room ends one metre past the points.
        """
        try:
            places = np.array(list(points), dtype=float)
        except (TypeError, ValueError):
            places = np.zeros(0)
        if places.ndim != 2 or places.shape[1] != 2 or not np.isfinite(places).all():
            raise InputError("The reachable points must be one or more finite (x, y) pairs.")
        check_resolution(resolution)
        low, high = _corners(places, bounds)

        # Cell centres line up with the points, so that a step of one cell lands on the next point.
        anchor = places.min(axis=0) - resolution / 2
        origin = anchor - np.ceil((anchor - low) / resolution - 1e-6) * resolution
        size = np.ceil((high - origin) / resolution - 1e-6)
        check_size(*size)
        nx, ny = int(size[0]), int(size[1])
        cells = np.minimum(((places - origin) // resolution).astype(int), (nx - 1, ny - 1))
        cells, first = np.unique(cells, axis=0, return_index=True)
        standable = np.zeros((nx, ny), bool)
        standable[cells[:, 0], cells[:, 1]] = True
        corner = float(origin[0]), float(origin[1])
        return Grid(corner, float(resolution), standable, places[first], neighbours(standable))

    @staticmethod
    def from_map(
        path: str | Path, robot_radius: float = 0.2, position: Sequence[float] | None = None
    ) -> "Grid":
        """A building from a Nav2 map's YAML file, as far as a robot at (x, y) can drive in it.

        Without `position` the robot is taken to be in the largest part of the building.
        """
        from cos_search.models.map_file import read_map

        occupancy = read_map(path)
        try:
            return Grid.from_occupancy(*occupancy, robot_radius, position)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    @staticmethod
    def from_occupancy(
        values: Ints,
        resolution: float,
        origin: Sequence[float] = (0.0, 0.0, 0.0),
        robot_radius: float = 0.0,
        position: Sequence[float] | None = None,
    ) -> "Grid":
        """A building from the values of a nav_msgs/OccupancyGrid, indexed [y, x]."""
        from cos_search.models.occupancy import grid_from_occupancy

        return grid_from_occupancy(values, resolution, origin, robot_radius, position)

    @property
    def shape(self) -> tuple[int, int]:
        """Cells along x and y."""
        return self.standable.shape[0], self.standable.shape[1]

    @cached_property
    def centres(self) -> Floats:
        """(nx, ny, 2) the centre of each cell."""
        cells = np.moveaxis(np.indices(self.shape), 0, -1)
        return np.asarray(self.origin + (cells + 0.5) * self.resolution)

    @cached_property
    def stand_distance(self) -> Floats:
        """(nx, ny) metres from each cell's centre to the nearest stand."""
        return self.nearest_stands(self.centres)[0]

    @cached_property
    def region(self) -> Bools:
        """(nx, ny) the cells that may hold an object."""
        return self.stand_distance <= MARGIN

    @cached_property
    def _stand_tree(self) -> KDTree:
        return KDTree(self.stands)

    @cached_property
    def _parts(self) -> tuple[Ints, dict[int, "Grid"]]:
        labels = parts_of(self.ahead)
        return labels, {} if labels.any() else {0: self}

    def part_at(self, pose: Pose) -> "Grid":
        """The same cells, with only the stands that the robot can drive to from `pose`."""
        labels, parts = self._parts
        label = int(labels[self.nearest_stands(np.array([pose.x, pose.y]))[1]])
        if label not in parts:
            kept, standable = labels == label, self.standable.copy()
            standable[self.standable] = kept
            ahead = np.where(self.ahead >= 0, np.cumsum(kept)[self.ahead] - 1, -1)[kept]
            parts[label] = replace(self, standable=standable, stands=self.stands[kept], ahead=ahead)
        return parts[label]

    def nearest_stands(self, points: Floats) -> tuple[Floats, Ints]:
        """The distance from each (x, y) to the nearest stand, and its index."""
        distances, indices = self._stand_tree.query(points)
        return np.asarray(distances), np.asarray(indices)

    def check_on_map(self, pose: Pose) -> None:
        """Refuse a pose that is nowhere near a place where the robot can stand."""
        distance, index = self.nearest_stands(np.array([pose.x, pose.y]))
        if distance > max(1.0, self.resolution):
            x, y = self.stands[min(int(index), len(self.stands) - 1)]
            raise InputError(
                f"The robot at ({pose.x:.2f}, {pose.y:.2f}) is off the map: the nearest place that "
                f"it can stand is ({x:.2f}, {y:.2f}). Check its localisation and the map's frame."
            )


def neighbours(standable: Bools) -> Ints:
    """(S, 8) for each stand, the stands in the eight cells around it, or -1."""
    cells = np.argwhere(standable) + 1
    index = np.full(np.add(standable.shape, 2), -1, np.int32)
    index[cells[:, 0], cells[:, 1]] = np.arange(len(cells))
    return np.stack([index[cells[:, 0] + dx, cells[:, 1] + dy] for dx, dy in OFFSETS], axis=1)


def parts_of(ahead: Ints) -> Ints:
    """A label for each stand, shared by those that steps connect."""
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


def _corners(places: Floats, bounds: Sequence[float] | None) -> tuple[Floats, Floats]:
    if bounds is None:
        return places.min(axis=0) - 1, places.max(axis=0) + 1
    box = np.asarray(bounds, dtype=float)
    if box.shape != (4,) or not np.isfinite(box).all():
        raise InputError(f"The bounds must be (xmin, ymin, xmax, ymax), not {bounds}.")
    if (places < box[:2] - 1e-6).any() or (places > box[2:] + 1e-6).any():
        raise InputError(f"Some reachable points lie outside the bounds {bounds}. Widen them.")
    return box[:2], box[2:]
