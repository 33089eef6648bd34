"""A map taken as the truth: what is solid, how far off it is, and where a ray ends."""

import math
from functools import cached_property

import numpy as np
from scipy import ndimage

from cos_search.arrays import Bools, Floats, Ints
from cos_search.jit import inline, kernel
from cos_search.maps.map_file import OccupancyMap
from cos_search.models.geometry import Pose

OPEN, WALL = 0, -1
FREE_BELOW = 50
# A free-standing obstacle is furniture if it is at least this thick, and at most this long.
FURNITURE_METRES = 0.35, 3.0
EIGHT_WAYS = np.ones((3, 3), bool)


class Floor:
    """Arrays are indexed [row, column] like the map. All but known free space is solid."""

    def __init__(self, occupancy: OccupancyMap) -> None:
        self.map = occupancy
        self.resolution = occupancy.resolution
        self.free: Bools = (occupancy.values >= 0) & (occupancy.values < FREE_BELOW)
        self._x, self._y, self._yaw = occupancy.origin
        self._cos, self._sin = math.cos(self._yaw), math.sin(self._yaw)

    @cached_property
    def clearance(self) -> Floats:
        """Metres from each pixel's centre to the nearest solid, or to the map's edge."""
        pixels = ndimage.distance_transform_edt(np.pad(self.free, 1))[1:-1, 1:-1]
        return np.asarray((pixels - 0.5) * self.resolution, np.float32)

    @cached_property
    def pieces(self) -> Ints:
        """OPEN, WALL, or the number above 0 of a piece of furniture."""
        labels, _ = ndimage.label(~np.pad(self.free, 1), EIGHT_WAYS)
        outside, labels = labels[0, 0], labels[1:-1, 1:-1]
        pieces = np.where(self.free, OPEN, WALL).astype(np.int32)
        thinnest, longest = (metres / self.resolution for metres in FURNITURE_METRES)
        for label, box in enumerate(ndimage.find_objects(labels), start=1):
            sides = labels[box].shape if box and label != outside else (0, 0)
            if thinnest <= min(sides) and max(sides) <= longest:
                piece = labels[box] == label
                if 2 * ndimage.distance_transform_edt(np.pad(piece, 1)).max() >= thinnest:
                    pieces[box][piece] = label
        return pieces

    def with_obstacle(self, x: float, y: float, radius: float) -> "Floor":
        """The same floor with a round obstacle on it."""
        row, column = self._position(x, y)
        rows, columns = np.ogrid[: self.free.shape[0], : self.free.shape[1]]
        covered = np.hypot(rows + 0.5 - row, columns + 0.5 - column) <= radius / self.resolution
        return Floor(self.map._replace(values=np.where(covered, np.int8(100), self.map.values)))

    def pixel(self, x: float, y: float) -> tuple[int, int] | None:
        """The (row, column) that holds a point, or None off the map."""
        row, column = self._position(x, y)
        inside = 0 <= row < self.free.shape[0] and 0 <= column < self.free.shape[1]
        return (int(row), int(column)) if inside else None

    def centres(self, pixels: Ints) -> Floats:
        """The (x, y) of each (row, column)."""
        turn = np.array([[-self._sin, self._cos], [self._cos, self._sin]])
        return np.asarray((pixels + 0.5) * self.resolution @ turn + (self._x, self._y))

    def clearance_at(self, x: float, y: float) -> float:
        """Metres from a point to the nearest solid. Negative inside one."""
        pixel = self.pixel(x, y)
        return float(self.clearance[pixel]) if pixel else -self.resolution

    def passable(self, start: Pose, end: Pose, radius: float) -> bool:
        """Whether a disc fits all along a straight line. The map knows an edge only to a pixel."""
        length = start.distance_to(end)
        way = self._position(start.x, start.y), self._position(end.x, end.y)
        samples = np.linspace(*way, int(2 * length / self.resolution) + 2) - 0.5
        room = ndimage.map_coordinates(self.clearance, samples.T, order=1, cval=-1)
        direction = np.array([math.atan2(end.y - start.y, end.x - start.x)])
        crosses = self.ranges(start.x, start.y, direction, length)[0] < math.inf
        return bool(room.min() >= radius - self.resolution - 1e-6 and not crosses)

    def piece_at(self, x: float, y: float) -> int:
        """The entry of `pieces` for a point."""
        pixel = self.pixel(x, y)
        return int(self.pieces[pixel]) if pixel else WALL

    def ranges(self, x: float, y: float, angles: Floats, limit: float) -> Floats:
        """Metres to the first solid in each direction, or infinity past `limit`."""
        start, limit = self._position(x, y), limit / self.resolution
        return _ranges(self.pieces, start, angles - self._yaw, limit) * self.resolution

    def in_sight(self, x: float, y: float, points: Floats) -> Bools:
        """Whether nothing but the furniture that it lies on stands before each (x, y, ...).

        This is for laying out the furnishing in the plane. What a camera sees is `Visibility`.
        """
        dx, dy = points[:, 0] - x, points[:, 1] - y
        angles, lengths = np.arctan2(dy, dx) - self._yaw, np.hypot(dx, dy) / self.resolution
        return _in_sight(self.pieces, self._position(x, y), angles, lengths)

    def _position(self, x: float, y: float) -> tuple[float, float]:
        dx, dy = (float(x) - self._x) / self.resolution, (float(y) - self._y) / self.resolution
        return self._cos * dy - self._sin * dx, self._cos * dx + self._sin * dy


@inline
def _piece_at(pieces: Ints, row: int, column: int) -> int:
    inside = 0 <= row < pieces.shape[0] and 0 <= column < pieces.shape[1]
    return pieces[row, column] if inside else WALL


@kernel
def _cast(pieces: Ints, start: tuple[float, float], angle: float, limit: float, own: int) -> float:
    """Amanatides and Woo's traversal, which cannot slip between two pixels that touch."""
    row, column = math.floor(start[0]), math.floor(start[1])
    up, across = math.sin(angle), math.cos(angle)
    per_row, per_column = 1 / max(abs(up), 1e-12), 1 / max(abs(across), 1e-12)
    next_row = (row + 1 - start[0] if up >= 0 else start[0] - row) * per_row
    next_column = (column + 1 - start[1] if across >= 0 else start[1] - column) * per_column
    length = 0.0
    while length <= limit:
        piece = _piece_at(pieces, row, column)
        if piece != OPEN and piece != own:
            return length
        if next_row < next_column:
            length, next_row = next_row, next_row + per_row
            row += 1 if up >= 0 else -1
        else:
            length, next_column = next_column, next_column + per_column
            column += 1 if across >= 0 else -1
    return math.inf


@kernel
def _ranges(pieces: Ints, start: tuple[float, float], angles: Floats, limit: float) -> Floats:
    ranges = np.empty(len(angles))
    for i in range(len(angles)):
        ranges[i] = _cast(pieces, start, angles[i], limit, OPEN)
    return ranges


@kernel
def _in_sight(pieces: Ints, start: tuple[float, float], angles: Floats, lengths: Floats) -> Bools:
    clear = np.empty(len(angles), np.bool_)
    for i in range(len(angles)):
        row = math.floor(start[0] + lengths[i] * math.sin(angles[i]))
        column = math.floor(start[1] + lengths[i] * math.cos(angles[i]))
        own = max(_piece_at(pieces, row, column), OPEN)
        clear[i] = _cast(pieces, start, angles[i], lengths[i], own) == math.inf
    return clear
