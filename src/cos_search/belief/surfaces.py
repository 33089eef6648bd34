"""Where depth says that things can lie: on surfaces, not in solids, on bare walls or in the air.

Each voxel is split into eight octants. An octant keeps what depth images have shown of it, and
from that and the map it gets a weight as a resting place, against 1 for the top of a table.
"""

import math

import numpy as np
from scipy import ndimage

from cos_search.arrays import Bools, Floats, Ints
from cos_search.belief.height_map import UNKNOWN_TOP
from cos_search.belief.prior import indoors
from cos_search.belief.views import View
from cos_search.belief.visible_region import SURFACE_SLACK, depths, may_frame
from cos_search.jit import inline, kernel
from cos_search.maps.displacement import MapChange
from cos_search.maps.grid import Grid
from cos_search.maps.region import Region
from cos_search.maps.walls import FREE, Walls, in_sight
from cos_search.models.actions import OFFSETS
from cos_search.models.aspect import ASPECTS, octant
from cos_search.models.camera import Frustum, in_frustum, ray_through

# Metres to which a depth camera is trusted.
DEPTH_RANGE = 5.0
# What has been shown of an octant: that it is empty, just above a level surface, just behind any
# surface, or where an upright one stands.
OPEN, LEVEL, FACE, SOLID = 1, 2, 4, 8
# Two pixels lie on a level surface if they differ in height by less than this share of what they
# would on a wall. They are at most so many metres apart.
LEVEL_SLOPE, LEVEL_GAP = 0.35, 0.75
# A solid has gone, as people do, once depth reaches this many metres past it.
GONE = 0.4
# An object's centre is at least this many metres above what it lies on.
LIFT = 0.03
# A home has far more floor than furniture, so each piece of it holds less.
FLOOR = 0.06
# Over an obstacle of the map, and over free floor, where a laser sees only a table's legs: the
# weight of an octant that is open above something unseen, and of one that has not been seen.
ABOVE_UNSEEN, UNSEEN = (0.6, 0.03), (0.2, 0.005)
# An upright face may be a shelf's. The rest is for what the geometry has wrong.
ON_A_FACE, NOWHERE = 0.02, 0.0005
# Cells from which a place inside an obstacle's outline could be looked at.
SIDE_CELLS = 6
# Furniture juts out, and so can be looked at from more sides than a wall. Where a map shows a
# flat wall, furniture is only this likely, against 1 for where it juts out.
SIDES_OF_A_WALL, FLUSH = 3, 0.12
# Metres. Anything higher may be over a doorway.
LINTEL = 1.6
# Metres. What stands between these heights is no rug, and bars the way.
KNEES = 0.15, 0.6


class Surfaces:
    """Arrays of octants are indexed [2 * x + i, 2 * y + j, 2 * layer + k]."""

    def __init__(self, region: Region) -> None:
        self._region, grid = region, region.grid
        shape = tuple(2 * n for n in region.shape)
        self._marks, self._hidden_from = np.zeros(shape, np.uint8), np.zeros(shape, np.uint8)
        self._map = _free_floor(grid), _sides(grid), indoors(grid)
        self.octants: Floats = np.zeros(shape, np.float32)
        self.voxels: Floats = np.zeros(region.shape)
        """The mean weight of each voxel's octants."""
        self.seen_from: Floats = np.full((*grid.shape, 2), np.nan)
        """For each cell, where the camera was when it first saw a raised surface there."""
        self.layout = region.corner, region.voxel / 2
        """The outer corner of the first octant, and the edges of one."""
        self._obstacle = ~_free_floor(grid, whole=True)
        self.tops: Floats = np.where(self._obstacle, UNKNOWN_TOP, 0).astype(np.float32)
        """The height of what stands in each column of octants."""
        self._eye_height = 0.0
        self._weigh(0, grid.shape[0], 0, grid.shape[1])

    def take_up(self, change: MapChange, region: Region) -> None:
        """Go on with a new edition of the map. Only the cells that differ are weighed again."""
        self._region, grid = region, region.grid
        self.layout = region.corner, region.voxel / 2
        self._marks, self._hidden_from, self.octants, self.voxels, self.tops = map(
            change.carry, (self._marks, self._hidden_from, self.octants, self.voxels, self.tops)
        )
        self.seen_from = change.carry(self.seen_from, np.nan)
        free, sides, inside, obstacle = map(change.carry, (*self._map, self._obstacle))
        self._map = _free_floor(grid), _sides(grid), indoors(grid)
        self._obstacle = ~_free_floor(grid, whole=True)
        changed = _in_any_column((free != self._map[0]) | (obstacle != self._obstacle))
        changed |= (sides != self._map[1]) | (inside != self._map[2])
        _weigh_again(
            np.argwhere(changed),
            (self.octants, self.voxels, self.tops),
            (self._marks, self._hidden_from),
            (self._map, self._obstacle),
            (self.layout[1][2], self._eye_height),
        )

    def add(self, view: View) -> None:
        """Take in a view that has depth."""
        region, eye = self._region, view.camera.eye(view.pose)
        depth = view.depth if view.fine_depth is None else view.fine_depth
        place = np.array([eye.x, eye.y, view.camera.height])
        frame = place, view.camera.frustum(eye.yaw, eye.pitch), np.asarray(depth, np.float32)
        columns, rows, _ = region.box(place - DEPTH_RANGE, place + DEPTH_RANGE)
        window = int(columns.start), int(columns.stop), int(rows.start), int(rows.stop)
        layout, self._eye_height = self.layout, float(place[2])
        _mark_space(self._marks, self._hidden_from, window, layout, frame, region.grid.walls)
        _mark_levels(self._marks, self.seen_from, layout, frame)
        self._weigh(*window)
        _measure_tops(self.tops, self._marks, self._obstacle, window, layout[1][2], place[2])

    def solid(self) -> Bools:
        """(nx, ny) the cells in which something upright has been seen, at the height of a knee."""
        first, last = (round(height / self.layout[1][2]) for height in KNEES)
        return _in_any_column(
            np.bitwise_or.reduce(self._marks[:, :, first:last], axis=2) & SOLID > 0
        )

    def draw_within(self, voxels: Ints, rng: np.random.Generator) -> Floats:
        """(K, 3) the centre of an octant of each voxel, drawn by weight."""
        corners = np.indices((2, 2, 2)).reshape(3, 8).T
        octants = 2 * voxels[:, None] + corners
        cumulative = np.cumsum(self.octants[tuple(octants.T)].T, axis=1)
        marks = rng.random((len(voxels), 1)) * cumulative[:, -1:]
        chosen = octants[np.arange(len(voxels)), (cumulative[:, :-1] <= marks).sum(axis=1)]
        return np.asarray(self._region.corner + (chosen + 0.5) * self._region.voxel / 2)

    def _weigh(self, *window: int) -> None:
        _weigh(self.octants, self.voxels, self._marks, self._hidden_from, self._map, window)


def _in_any_column(columns: Bools) -> Bools:
    """From columns of octants to cells."""
    pairs = columns[::2] | columns[1::2]
    return np.asarray(pairs[:, ::2] | pairs[:, 1::2])


def _free_floor(grid: Grid, whole: bool = False) -> Bools:
    """(2 * nx, 2 * ny) whether the map is free at the middle of each column, or the `whole`."""
    walls = grid.walls
    if not walls.pixels.size:
        return np.asarray(grid.traversable.repeat(2, axis=0).repeat(2, axis=1))
    columns, rows = (
        ((start + (np.arange(2 * count) + 0.5) * grid.resolution / 2 - edge) // walls.resolution)
        for start, count, edge in zip(grid.origin, grid.shape, (walls.x, walls.y), strict=True)
    )
    free = walls.pixels == FREE
    if whole:
        free = ndimage.minimum_filter(free, math.ceil(grid.resolution / 2 / walls.resolution))
    across = free.take(columns.astype(int), 0, mode="clip")
    return np.asarray(across.take(rows.astype(int), 1, mode="clip"))


def _sides(grid: Grid) -> Ints:
    """(nx, ny) a bit for each aspect from which a waypoint faces the cell."""
    near = np.pad(ndimage.binary_dilation(grid.traversable), SIDE_CELLS)
    sides, (nx, ny) = np.zeros(grid.shape, np.uint8), grid.shape
    for aspect, (dx, dy) in enumerate(OFFSETS):
        for back in range(1, SIDE_CELLS + 1):
            x, y = SIDE_CELLS - back * dx, SIDE_CELLS - back * dy
            sides[near[x : x + nx, y : y + ny]] |= 1 << aspect
    return sides


@kernel
def _mark_space(
    marks: Ints,
    hidden_from: Ints,
    window: tuple[int, int, int, int],
    layout: tuple[Floats, Floats],
    frame: tuple[Floats, Frustum, Floats],
    walls: Walls,
) -> None:
    """Mark the octants that are before the depth image's surfaces, at them, and behind them."""
    (corner, size), (eye, frustum, depth) = layout, frame
    top = marks.shape[2] * size[2] - eye[2]
    for i in range(2 * window[0], 2 * window[1]):
        for j in range(2 * window[2], 2 * window[3]):
            x = corner[0] + (i + 0.5) * size[0] - eye[0]
            y = corner[1] + (j + 0.5) * size[1] - eye[1]
            if x * x + y * y > DEPTH_RANGE**2 or not may_frame(frustum, x, y, 0.0, -eye[2], top):
                continue
            aspects = -1
            for k in range(marks.shape[2]):
                z = (k + 0.5) * size[2] - eye[2]
                if marks[i, j, k] & (OPEN | SOLID) == OPEN or not in_frustum(frustum, x, y, z):
                    continue
                forward, surface = depths(frustum, depth, x, y, z)
                if surface <= 0:
                    continue
                if forward < surface:
                    marks[i, j, k] |= OPEN
                    if forward < surface - GONE:
                        marks[i, j, k] &= 0xFF ^ SOLID
                elif forward < surface + SURFACE_SLACK:
                    marks[i, j, k] |= FACE
                else:
                    if aspects < 0:
                        # Only what stands right before it: the robot can go round anything else.
                        own = in_sight(walls, eye[0], eye[1], eye[0] + x, eye[1] + y)
                        aspects = 0
                        for turn in range(-1, 2):
                            aspects |= own << (octant(x, y) + turn) % ASPECTS
                    hidden_from[i, j, k] |= aspects


@kernel
def _mark_levels(
    marks: Ints,
    seen_from: Floats,
    layout: tuple[Floats, Floats],
    frame: tuple[Floats, Frustum, Floats],
) -> None:
    """Mark the octants over each stretch between two pixels that lie at one height."""
    (corner, size), (eye, frustum, depth) = layout, frame
    rows, columns = depth.shape
    for u in range(columns):
        left, x0, y0, z0, above = 1 - (2 * u + 1) / columns, 0.0, 0.0, 0.0, 0.0
        for v in range(rows):
            ray, metres = ray_through(frustum, left, 1 - (2 * v + 1) / rows), depth[v, u]
            x, y, z = ray[0] * metres, ray[1] * metres, ray[2] * metres
            gap, on_a_wall = math.hypot(x - x0, y - y0), metres * 2 * frustum[5] / rows
            measured = min(above, metres) > 0 and metres < DEPTH_RANGE
            if measured and abs(z - z0) < LEVEL_SLOPE * on_a_wall and gap < LEVEL_GAP:
                k = max(math.floor((eye[2] + z + LIFT) / size[2] + 0.5), 0)
                steps = int(2 * gap / size[0]) + 1
                for step in range(steps):
                    along = (step + 0.5) / steps
                    i = math.floor((eye[0] + x + (x0 - x) * along - corner[0]) / size[0])
                    j = math.floor((eye[1] + y + (y0 - y) * along - corner[1]) / size[1])
                    if 0 <= i < marks.shape[0] and 0 <= j < marks.shape[1] and k < marks.shape[2]:
                        marks[i, j, k] |= LEVEL
                        if k > 0 and np.isnan(seen_from[i // 2, j // 2, 0]):
                            seen_from[i // 2, j // 2] = eye[:2]
            elif measured:
                i = math.floor((eye[0] + x - corner[0]) / size[0])
                j = math.floor((eye[1] + y - corner[1]) / size[1])
                k = math.floor((eye[2] + z) / size[2] - 0.5)
                if 0 <= i < marks.shape[0] and 0 <= j < marks.shape[1] and 0 <= k < marks.shape[2]:
                    marks[i, j, k] |= SOLID
            x0, y0, z0, above = x, y, z, metres


@kernel
def _measure_tops(
    tops: Floats, marks: Ints, obstacle: Bools, window: tuple[int, ...], slab: float, eye: float
) -> None:
    """The height of what stands in each column. What the camera can look under is left out."""
    highest = min(int(max(eye, LINTEL) / slab) + 1, marks.shape[2])
    for i in range(2 * window[0], 2 * window[1]):
        for j in range(2 * window[2], 2 * window[3]):
            top, lowest_open = 0.0, UNKNOWN_TOP
            for k in range(highest - 1, -1, -1):
                middle, mark = (k + 0.5) * slab, marks[i, j, k]
                if obstacle[i, j] or middle < eye + slab:
                    if mark & SOLID:
                        top = max(top, middle)
                    elif mark & LEVEL:
                        top = max(top, middle - LIFT - slab / 2)
                if mark & OPEN:
                    lowest_open = max(middle - LIFT - slab / 2, 0)
            tops[i, j] = lowest_open if obstacle[i, j] and top == 0 else top


@inline
def _count_bits(bits: int) -> int:
    bits = (bits & 0x55) + (bits >> 1 & 0x55)
    bits = (bits & 0x33) + (bits >> 2 & 0x33)
    return (bits & 0x0F) + (bits >> 4)


@kernel
def _weigh(
    octants: Floats,
    voxels: Floats,
    marks: Ints,
    hidden_from: Ints,
    floor: tuple[Bools, Ints, Floats],
    window: tuple[int, ...],
) -> None:
    free, sides, inside = floor
    voxels[window[0] : window[1], window[2] : window[3]] = 0
    for i in range(2 * window[0], 2 * window[1]):
        for j in range(2 * window[2], 2 * window[3]):
            kind, usual, facing = int(free[i, j]), inside[i // 2, j // 2], sides[i // 2, j // 2]
            if usual == 0:
                octants[i, j] = 0
                continue
            sides_count = max(_count_bits(facing), 1)
            furniture = usual * (1.0 if kind or sides_count > SIDES_OF_A_WALL else FLUSH)
            for k in range(marks.shape[2]):
                mark = marks[i, j, k]
                if k == 0 and (kind or mark & (OPEN | LEVEL)):
                    weight = FLOOR * (usual if kind else 1.0)
                elif mark & LEVEL:
                    weight = 1.0
                elif mark & OPEN:
                    in_air = marks[i, j, k - 1] & (OPEN | LEVEL)
                    weight = NOWHERE if in_air else ABOVE_UNSEEN[kind] * usual
                elif mark & FACE:
                    weight = ON_A_FACE * furniture
                else:
                    untried = _count_bits(facing & ~hidden_from[i, j, k]) / sides_count
                    weight = (UNSEEN[kind] * untried**2 + NOWHERE) * furniture
                octants[i, j, k] = weight
                voxels[i // 2, j // 2, k // 2] += weight / 8


@kernel
def _weigh_again(
    cells: Ints,
    results: tuple[Floats, Floats, Floats],
    shown: tuple[Ints, Ints],
    mapped: tuple[tuple[Bools, Ints, Floats], Bools],
    heights: tuple[float, float],
) -> None:
    (octants, voxels, tops), (marks, hidden_from), (floor, obstacle) = results, shown, mapped
    for x, y in cells:
        _weigh(octants, voxels, marks, hidden_from, floor, (x, x + 1, y, y + 1))
        _measure_tops(tops, marks, obstacle, (x, x + 1, y, y + 1), *heights)
