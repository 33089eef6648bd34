"""The floor of the search region: its cells, where the robot can stand, and what blocks sight."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from cos_search.arrays import Bools, Floats, Ints
from cos_search.errors import InputError
from cos_search.maps import occupancy
from cos_search.maps.cells import CELL, MARGIN, check_resolution, check_size, neighbours, parts_of
from cos_search.maps.clearance import measure_clearance
from cos_search.maps.map_file import read_map
from cos_search.maps.nearest import TIED, Nearest, nearest_to_cells
from cos_search.maps.reachable import SNAP_DISTANCE, NoFloorError
from cos_search.maps.walls import FREE, NO_WALLS, OCCUPIED, UNKNOWN, Walls
from cos_search.maps.waypoints import Waypoints
from cos_search.models.geometry import Pose


class Growth(NamedTuple):
    """What says where the robot might fit, once the map shows more."""

    floor: Walls
    """The map, with keep-out zones as occupied."""
    robot_radius: float


@dataclass(frozen=True, eq=False)
class Grid:
    """Square cells along the axes of the map frame, indexed [x, y]. Build one with `from_*`."""

    origin: tuple[float, float]
    """The outer corner of cell (0, 0)."""
    resolution: float
    traversable: Bools
    """(nx, ny) whether the robot can stand in the cell."""
    waypoints: Floats
    """(S, 2) where it stands in each such cell, in the order of `np.argwhere(traversable)`."""
    ahead: Ints
    """(S, 8) the waypoint that a step along each heading leads to, or -1."""
    walls: Walls = NO_WALLS
    growth: Growth | None = None
    """Set if the map is still being made, so that its unknown parts may turn out to be floor."""
    robot_radius: float = 0.0
    """The metres that were kept from the obstacles of a map."""
    _placed: Waypoints | None = field(default=None, repr=False)
    """The work on a growing map that its next edition can build on."""
    _earlier_nearest: Nearest | None = field(default=None, repr=False)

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
        traversable = np.zeros((nx, ny), bool)
        traversable[cells[:, 0], cells[:, 1]] = True
        corner = float(origin[0]), float(origin[1])
        return Grid(corner, float(resolution), traversable, places[first], neighbours(traversable))

    @staticmethod
    def from_map(
        path: str | Path, robot_radius: float = 0.2, position: Sequence[float] | None = None
    ) -> "Grid":
        """A building from a Nav2 map's YAML file, as far as a robot at (x, y) can drive in it.

        Without `position` the robot is taken to be in the largest part of the building.
        """
        content = read_map(path)
        try:
            return Grid.from_occupancy(*content, robot_radius, position)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    @staticmethod
    def from_occupancy(
        values: Ints,
        resolution: float,
        origin: Sequence[float] = (0.0, 0.0, 0.0),
        robot_radius: float = 0.0,
        position: Sequence[float] | None = None,
        keep_out: Bools | None = None,
        growing: bool = False,
    ) -> "Grid":
        """A building from the values of a nav_msgs/OccupancyGrid, indexed [y, x].

        The robot stays off the pixels that `keep_out` marks, and still sees across them. A map
        that is `growing`, as under SLAM, is explored at its frontiers.
        """
        content = np.asarray(values), resolution, origin
        return _from_occupancy(*content, robot_radius, position, keep_out, growing, None)

    def updated(
        self,
        values: Ints,
        resolution: float,
        origin: Sequence[float],
        position: Sequence[float] | None,
        keep_out: Bools | None = None,
        growing: bool = True,
    ) -> "Grid":
        """The next edition of the map, for the same robot. Give any `keep_out` again.

        It is the grid that `from_occupancy` gives. While a growing map keeps its origin, only the
        surroundings of what has changed are worked out again.
        """
        content = np.asarray(values), resolution, origin
        grid = _from_occupancy(
            *content, self.robot_radius, position, keep_out, growing, self._placed
        )
        if self._placed is None or grid._placed is None:
            return grid
        return replace(grid, _earlier_nearest=vars(self).get("_nearest"))

    @property
    def stands(self) -> Floats:
        """`waypoints` by its earlier name, for programs that use it."""
        return self.waypoints

    @property
    def standable(self) -> Bools:
        """`traversable` by its earlier name."""
        return self.traversable

    @property
    def shape(self) -> tuple[int, int]:
        """Cells along x and y."""
        return self.traversable.shape[0], self.traversable.shape[1]

    @cached_property
    def centres(self) -> Floats:
        """(nx, ny, 2) the centre of each cell."""
        centres = np.empty((*self.shape, 2))
        centres[..., 0] = (
            self.origin[0] + (np.arange(self.shape[0])[:, None] + 0.5) * self.resolution
        )
        centres[..., 1] = self.origin[1] + (np.arange(self.shape[1]) + 0.5) * self.resolution
        return centres

    @cached_property
    def waypoint_distance(self) -> Floats:
        """(nx, ny) metres from each cell's centre to the nearest waypoint."""
        return self._nearest.metres

    @cached_property
    def waypoint_by_cell(self) -> Ints:
        """(nx, ny) the waypoint nearest to each cell's centre, as `nearest_waypoints` gives it."""
        waypoints = self._nearest.waypoints.copy()
        tied = np.nonzero(waypoints == TIED)
        waypoints[tied] = self.nearest_waypoints(self.centres[tied])[1]
        return waypoints

    @cached_property
    def _nearest(self) -> Nearest:
        cells = self.centres, self.resolution, self.traversable
        return nearest_to_cells(*cells, self.waypoints, self._earlier_nearest)

    @cached_property
    def region(self) -> Bools:
        """(nx, ny) the cells that may hold an object."""
        return self.waypoint_distance <= MARGIN

    @cached_property
    def _waypoint_tree(self) -> KDTree:
        # One that serves only until the map's next edition is not worth balancing.
        lasting = self.growth is None
        return KDTree(self.waypoints, balanced_tree=lasting, compact_nodes=lasting)

    @cached_property
    def _parts(self) -> tuple[Ints, dict[int, "Grid"]]:
        labels = parts_of(self.ahead)
        return labels, {} if labels.any() else {0: self}

    def part_at(self, pose: Pose) -> "Grid":
        """The same cells, with only the waypoints that the robot can drive to from `pose`."""
        labels, parts = self._parts
        label = int(labels[self.nearest_waypoints(np.array([pose.x, pose.y]))[1]])
        if label not in parts:
            parts[label] = _only(self, labels == label)
        return parts[label]

    def nearest_waypoints(self, points: Floats) -> tuple[Floats, Ints]:
        """The distance from each (x, y) to the nearest waypoint, and its index."""
        distances, indices = self._waypoint_tree.query(points)
        return np.asarray(distances), np.asarray(indices)

    def check_on_map(self, pose: Pose) -> None:
        """Refuse a pose that is nowhere near a place where the robot can stand."""
        distance, index = self.nearest_waypoints(np.array([pose.x, pose.y]))
        if distance > max(1.0, self.resolution):
            x, y = self.waypoints[min(int(index), len(self.waypoints) - 1)]
            raise InputError(
                f"The robot at ({pose.x:.2f}, {pose.y:.2f}) is off the map: the nearest place that "
                f"it can stand is ({x:.2f}, {y:.2f}). Check its localisation and the map's frame."
            )


def _from_occupancy(
    values: Ints,
    resolution: float,
    origin: Sequence[float],
    radius: float,
    position: Sequence[float] | None,
    keep_out: Bools | None,
    growing: bool,
    earlier: Waypoints | None,
) -> Grid:
    occupancy.check(values, resolution, origin, radius, position)
    if keep_out is not None and np.shape(keep_out) != values.shape:
        raise InputError(f"keep_out must have the map's shape, {values.shape}.")
    pixels = occupancy.classify(values, resolution)
    zones = None if keep_out is None else np.transpose(keep_out)
    if growing:
        rim = math.ceil(MARGIN / resolution)
        pixels, origin = occupancy.padded(pixels, resolution, origin, rim)
        zones = None if zones is None else np.pad(zones, rim)

    def build() -> Grid:
        floor = walls = occupancy.walls_of(pixels, resolution, origin)
        allowed = pixels
        if zones is not None:
            allowed = np.where(zones, np.uint8(OCCUPIED), pixels)
            floor = occupancy.walls_of(allowed, resolution, origin)
        growth = Growth(floor, radius) if growing else None
        if resolution >= occupancy.COARSE:
            return replace(_cell_for_each_pixel(floor, walls), growth=growth, robot_radius=radius)
        measured = earlier.clearance if earlier else None
        clearance = measure_clearance(allowed == FREE, resolution, origin, radius, measured)
        placed = occupancy.place_waypoints(clearance, walls, position, growing, earlier)
        corner = float(placed.first[0] * CELL), float(placed.first[1] * CELL)
        cells = placed.traversable, placed.points, placed.ahead
        kept = placed if growing else None
        return _main_part(Grid(corner, CELL, *cells, walls, growth, radius, kept), position)

    if not growing or position is None:
        return build()
    # The map lags behind the robot, and a laser does not see the floor that it stands on.
    under = occupancy.under_robot(pixels.shape, resolution, origin, radius, position)
    pixels[under] = np.where(pixels[under] == UNKNOWN, FREE, pixels[under])
    try:
        return build()
    except NoFloorError:
        # Only as a last resort, since after a loop closure this could open a wall.
        pixels[under] = FREE
        return build()


def _cell_for_each_pixel(floor: Walls, walls: Walls) -> Grid:
    """The robot can stand on each free pixel of `floor`: such a map allows for its size."""
    corners, free = occupancy.corners_of(walls), floor.pixels == FREE
    check_size(*free.shape)
    if not free.any():
        raise NoFloorError("The map has no free space. Check its `negate` and `free_thresh`.")
    points = corners[0] + (np.argwhere(free) + 0.5) * walls.resolution
    grid = Grid.from_reachable(points, corners.ravel().tolist(), walls.resolution)
    return replace(grid, walls=walls) if (walls.pixels == OCCUPIED).any() else grid


def _main_part(grid: Grid, position: Sequence[float] | None) -> Grid:
    """Without the waypoints in nooks that no straight step leads to."""
    parts = parts_of(grid.ahead)
    if not parts.any():
        return grid
    sizes = np.bincount(parts)[parts]
    if position is not None:
        distances = np.linalg.norm(grid.waypoints - position[:2], axis=1)
        sizes[distances > distances.min() + SNAP_DISTANCE] = 0
    return _only(grid, parts == parts[sizes.argmax()])


def _only(grid: Grid, kept: Bools) -> Grid:
    """The same cells, with some of the waypoints, from which no step leads to the others."""
    traversable = grid.traversable.copy()
    traversable[grid.traversable] = kept
    # The last entry is for the -1 of a step that leads nowhere.
    numbers = np.append(np.cumsum(kept) - 1, -1).astype(np.int32)
    ahead = numbers.take(grid.ahead.compress(kept, axis=0))
    waypoints = grid.waypoints.compress(kept, axis=0)
    return replace(grid, traversable=traversable, waypoints=waypoints, ahead=ahead)


def _corners(places: Floats, bounds: Sequence[float] | None) -> tuple[Floats, Floats]:
    if bounds is None:
        return places.min(axis=0) - 1, places.max(axis=0) + 1
    box = np.asarray(bounds, dtype=float)
    if box.shape != (4,) or not np.isfinite(box).all():
        raise InputError(f"The bounds must be (xmin, ymin, xmax, ymax), not {bounds}.")
    if (places < box[:2] - 1e-6).any() or (places > box[2:] + 1e-6).any():
        raise InputError(f"Some reachable points lie outside the bounds {bounds}. Widen them.")
    return box[:2], box[2:]
