"""From an occupancy map to the grid that the search works on."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage

from cos_search.arrays import Bools, Floats, Ints
from cos_search.errors import InputError
from cos_search.models.clearance import SNAP_DISTANCE, Clearance
from cos_search.models.geometry import Pose
from cos_search.models.grid import MARGIN, Grid, check_resolution, check_size, parts_of
from cos_search.models.map_file import check_pixels
from cos_search.models.stands import CELL, Stands, cells_of
from cos_search.models.walls import FREE, OCCUPIED, UNKNOWN, Walls, make_walls

# Values between these two, which some SLAM systems publish, count as unknown.
FREE_BELOW, OCCUPIED_FROM = 50, 65
# Pixels of this many metres or more are cells already.
COARSE = 0.2


def grid_from_occupancy(
    values: Ints,
    resolution: float,
    origin: Sequence[float],
    robot_radius: float,
    position: Sequence[float] | None,
) -> Grid:
    """The cells around the floor that a robot at `position` can drive to."""
    values = np.asarray(values)
    _check(values, resolution, origin, robot_radius, position)
    pixels = np.full(values.T.shape, UNKNOWN, np.uint8)
    pixels[((values >= 0) & (values < (1 if resolution >= COARSE else FREE_BELOW))).T] = FREE
    pixels[values.T >= OCCUPIED_FROM] = OCCUPIED
    walls = _walls(pixels, resolution, origin)
    if resolution >= COARSE:
        return _cell_for_each_pixel(walls)

    clearance = Clearance(pixels == FREE, resolution, origin, robot_radius)
    reachable = clearance.reachable(position)
    first, last = _cell_range(clearance.points(_outline(reachable)))
    margin = math.ceil(MARGIN / CELL)
    on_map = _cell_range(_corners(walls) + np.array([[1e-4], [-1e-4]]))
    first, last = np.maximum(first - margin, on_map[0]), np.minimum(last + margin, on_map[1])
    shape = last - first + 1
    check_size(*shape)

    stands = Stands(clearance, reachable, first, shape)
    corner = float(first[0] * CELL), float(first[1] * CELL)
    grid = Grid(corner, CELL, stands.standable, stands.points, stands.ahead, walls)
    return _main_part(grid, position)


def _check(
    values: Ints,
    resolution: float,
    origin: Sequence[float],
    robot_radius: float,
    position: Sequence[float] | None,
) -> None:
    if values.ndim != 2 or values.size == 0:
        raise InputError(f"A map's values must be rows of pixels, not of shape {values.shape}.")
    check_pixels(*values.T.shape)
    check_resolution(resolution)
    if len(origin) != 3 or not (np.abs(origin) < 1e8).all():
        raise InputError(f"The map's origin must be a finite (x, y, yaw), not {origin}.")
    if not 0 <= robot_radius <= 10:
        raise InputError(f"robot_radius must be between 0 and 10 metres, not {robot_radius}.")
    if position is not None and (len(position) < 2 or not np.isfinite(position).all()):
        raise InputError(f"The robot's position must be a finite (x, y), not {position}.")


def _walls(pixels: Ints, resolution: float, origin: Sequence[float]) -> Walls:
    """The pixels along the axes of the map frame."""
    x, y, yaw = origin
    if abs(math.remainder(yaw, math.tau)) > 1e-6:
        turn = np.array([[math.cos(yaw), math.sin(yaw)], [-math.sin(yaw), math.cos(yaw)]])
        corners = np.array([(0, 0), (0, 1), (1, 0), (1, 1)]) * pixels.shape @ turn
        low, high = np.floor(corners.min(axis=0) + 0.01), np.ceil(corners.max(axis=0) - 0.01)
        shape = int(high[0] - low[0]), int(high[1] - low[1])
        check_pixels(*shape, "Turned by the yaw of its origin, the map")
        view = turn, turn @ (low + 0.5) - 0.5, shape
        solid = ndimage.affine_transform(pixels == OCCUPIED, *view, np.float32, 1, "grid-constant")
        pixels = ndimage.affine_transform(pixels, *view, np.uint8, 0, "grid-constant", UNKNOWN)
        # Half a pixel from the thinnest diagonal wall the blend is 0.25, so this leaves no gap.
        pixels[solid > 0.2] = OCCUPIED
        x, y = (x, y) + low * resolution
    return make_walls(np.ascontiguousarray(pixels), float(x), float(y), float(resolution))


def _corners(walls: Walls) -> Floats:
    low = np.array([walls.x, walls.y])
    return np.array([low, low + np.multiply(walls.pixels.shape, walls.resolution)])


def _cell_for_each_pixel(walls: Walls) -> Grid:
    """The robot can stand on every free pixel: such a map already allows for its size."""
    corners, free = _corners(walls), walls.pixels == FREE
    check_size(*free.shape)
    if not free.any():
        raise InputError("The map has no free space. Check its `negate` and `free_thresh`.")
    points = corners[0] + (np.argwhere(free) + 0.5) * walls.resolution
    grid = Grid.from_reachable(points, corners.ravel().tolist(), walls.resolution)
    return replace(grid, walls=walls) if (walls.pixels == OCCUPIED).any() else grid


def _outline(mask: Bools) -> Ints:
    """The first and last pixel of each row, among which are the extremes in any direction."""
    rows = np.flatnonzero(mask.any(axis=1))
    ends = mask.argmax(axis=1), mask.shape[1] - 1 - mask[:, ::-1].argmax(axis=1)
    return np.concatenate([np.stack([rows, end[rows]], axis=1) for end in ends])


def _cell_range(points: Floats) -> tuple[Ints, Ints]:
    return cells_of(points.min(axis=0)), cells_of(points.max(axis=0))


def _main_part(grid: Grid, position: Sequence[float] | None) -> Grid:
    """Without the stands in nooks that no straight step leads to."""
    parts = parts_of(grid.ahead)
    sizes = np.bincount(parts)[parts]
    if position is not None:
        distances = np.linalg.norm(grid.stands - position[:2], axis=1)
        sizes[distances > distances.min() + SNAP_DISTANCE] = 0
    x, y = grid.stands[sizes.argmax()]
    return grid.part_at(Pose(x, y, 0.0, 0.0))
