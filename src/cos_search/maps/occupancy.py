"""From an occupancy map to the walls and the waypoints of a grid.

Cells lie at multiples of their size in the map frame, so they stay put when SLAM extends the map.
Only the copy that blocks sight is turned to that frame's axes, which can thicken a wall by a pixel
and never opens one.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from cos_search.arrays import Bools, Floats, Ints
from cos_search.errors import InputError
from cos_search.maps.cells import CELL, MARGIN, cells_of, check_resolution, check_size
from cos_search.maps.clearance import Clearance
from cos_search.maps.map_file import check_pixels
from cos_search.maps.reachable import reachable_from
from cos_search.maps.walls import OCCUPIED, UNKNOWN, Walls, make_walls
from cos_search.maps.waypoints import Waypoints
from cos_search.maps.windows import slices, widened

# Values between these two, which some SLAM systems publish, count as unknown.
FREE_BELOW, OCCUPIED_FROM = 50, 65
# Pixels of this many metres or more are cells already.
COARSE = 0.2


def classify(values: Ints, resolution: float) -> Ints:
    """FREE, OCCUPIED or UNKNOWN for each of an OccupancyGrid's values, indexed [x, y]."""
    free = (values >= 0) & (values < (1 if resolution >= COARSE else FREE_BELOW))
    # FREE and OCCUPIED are one to either side of UNKNOWN.
    pixels = np.uint8(UNKNOWN) - free + (values >= OCCUPIED_FROM)
    return np.ascontiguousarray(pixels.T)


def padded(
    pixels: Ints, resolution: float, origin: Sequence[float], rim: int
) -> tuple[Ints, tuple[float, float, float]]:
    """With so many unknown pixels all round, as SLAM crops its map to what it has seen."""
    x, y, yaw = origin
    cos, sin = rim * resolution * math.cos(yaw), rim * resolution * math.sin(yaw)
    return np.pad(pixels, rim, constant_values=UNKNOWN), (x - cos + sin, y - sin - cos, yaw)


def under_robot(
    shape: tuple[int, ...],
    resolution: float,
    origin: Sequence[float],
    radius: float,
    position: Sequence[float],
) -> tuple[Ints, ...]:
    """The index [x, y] of the pixels that the robot covers, wholly or in part."""
    cos, sin = math.cos(origin[2]), math.sin(origin[2])
    centre = np.array([[cos, sin], [-sin, cos]]) @ np.subtract(position[:2], origin[:2])
    centre = np.clip(centre / resolution, -1e9, 1e9)
    # A coarse map allows for the robot's size already.
    reach = 0.0 if resolution >= COARSE else radius / resolution
    window = widened(np.floor([centre, centre + 1]).astype(int), math.ceil(reach), shape)
    pixels = np.mgrid[slices(window)].reshape(2, -1).T
    gaps = np.maximum(abs(pixels + 0.5 - centre) - 0.5, 0)
    return tuple(pixels[np.linalg.norm(gaps, axis=1) <= reach].T)


def place_waypoints(
    clearance: Clearance,
    walls: Walls,
    position: Sequence[float] | None,
    growing: bool,
    earlier: Waypoints | None,
) -> Waypoints:
    """Those of the cells around the floor that a robot at `position` can drive to."""
    reachable = reachable_from(clearance, position, growing)
    first, last = _cell_range(clearance.points(_outline(reachable)))
    margin = math.ceil(MARGIN / CELL)
    on_map = _cell_range(corners_of(walls) + np.array([[1e-4], [-1e-4]]))
    first, last = np.maximum(first - margin, on_map[0]), np.minimum(last + margin, on_map[1])
    shape = last - first + 1
    check_size(*shape)
    return Waypoints(clearance, reachable, first, shape, earlier)


def check(
    values: Ints,
    resolution: float,
    origin: Sequence[float],
    robot_radius: float,
    position: Sequence[float] | None,
) -> None:
    """Refuse a map, or a robot in it, that cannot be meant."""
    if values.ndim != 2 or values.size == 0:
        raise InputError(f"A map's values must be rows of pixels, not of shape {values.shape}.")
    check_pixels(*values.T.shape)
    check_resolution(resolution)
    if len(origin) != 3 or not (np.abs(origin) < 1e8).all():
        raise InputError(f"The map's origin must be a finite (x, y, yaw), not {origin}.")
    if not 0 <= robot_radius <= 10:
        raise InputError(f"robot_radius must be between 0 and 10 metres, not {robot_radius}.")
    if position is not None and (np.size(position) < 2 or not np.isfinite(position).all()):
        raise InputError(f"The robot's position must be a finite (x, y), not {position}.")


def walls_of(pixels: Ints, resolution: float, origin: Sequence[float]) -> Walls:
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


def corners_of(walls: Walls) -> Floats:
    """(2, 2) the lowest and the highest x and y of a map."""
    low = np.array([walls.x, walls.y])
    return np.array([low, low + np.multiply(walls.pixels.shape, walls.resolution)])


def _outline(mask: Bools) -> Ints:
    """The first and last pixel of each row, among which are the extremes in any direction."""
    rows = np.flatnonzero(mask.any(axis=1))
    ends = mask.argmax(axis=1), mask.shape[1] - 1 - mask[:, ::-1].argmax(axis=1)
    return np.concatenate([np.stack([rows, end[rows]], axis=1) for end in ends])


def _cell_range(points: Floats) -> tuple[Ints, Ints]:
    return cells_of(points.min(axis=0)), cells_of(points.max(axis=0))
