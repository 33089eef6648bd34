"""Where a round robot fits on an occupancy map, at the map's own resolution."""

import math
from collections.abc import Sequence

import cv2
import numpy as np
from scipy import ndimage

from cos_search.arrays import Bools, Floats, Ints
from cos_search.errors import InputError

# A robot that is not on clear floor is taken to be on the nearest, within this many metres.
SNAP_DISTANCE = 1.0
# Square metres. A smaller patch of clear floor is a gap in clutter, not where the robot is.
MIN_PATCH = 0.1
# A part that is closed in counts as the building if it has this share of the largest part's area.
MIN_BUILDING_SHARE = 0.02


class Clearance:
    """The distance from each pixel to the nearest one that is not free.

    Distances run between the centres of pixels, as in Nav2's inflation layer. The pixels keep the
    image's axes, so a turned origin narrows no doorway.
    """

    def __init__(
        self, free: Bools, resolution: float, origin: Sequence[float], radius: float
    ) -> None:
        self.resolution, self.radius = resolution, radius
        self._corner = np.array(origin[:2], float)
        cos, sin = math.cos(origin[2]), math.sin(origin[2])
        self._axes = np.array([[cos, sin], [-sin, cos]])
        # A rim of one blocked pixel keeps the robot on the map.
        self._free = np.pad(free, 1)
        pixels = cv2.distanceTransform(
            self._free.view(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE
        )
        self.metres: Floats = np.asarray(pixels * np.float32(resolution))

    def points(self, pixels: Ints | Floats) -> Floats:
        """The (x, y) of each pixel's centre."""
        return np.asarray(self._corner + (pixels - 0.5) * self.resolution @ self._axes)

    def pixels(self, points: Floats) -> Ints:
        """The pixel under each (x, y). Off the map it is one of the rim."""
        return self._rounded(self._coordinates(points))

    def at(self, points: Floats) -> Floats:
        """The clearance at each (x, y)."""
        return self._interpolated(self._coordinates(points))

    def passable(self, starts: Floats, ends: Floats) -> Bools:
        """Whether the robot fits all along each straight segment, to within a pixel."""
        lengths = np.linalg.norm(ends - starts, axis=1)
        least = (self.at(starts) + self.at(ends) - lengths) / 2
        passable = least >= max(self.radius, 2 * self.resolution)
        doubtful = np.flatnonzero(~passable)
        shares = np.linspace(0, 1, int(lengths.max(initial=0) / self.resolution * 2) + 2)
        for batch in np.array_split(doubtful, len(doubtful) * len(shares) // 200_000 + 1):
            first, last = self._coordinates(starts[batch]), self._coordinates(ends[batch])
            samples = first[:, None] + shares[:, None] * (last - first)[:, None]
            fits = self._interpolated(samples) >= self.radius - self.resolution / 2
            x, y = np.moveaxis(self._rounded(samples), -1, 0)
            # A diagonal wall one pixel thick has gaps at its corners.
            corners = self._free[x[:, 1:], y[:, :-1]] | self._free[x[:, :-1], y[:, 1:]]
            passable[batch] = (fits & self._free[x, y]).all(axis=1) & corners.all(axis=1)
        return np.asarray(passable)

    def reachable(self, position: Sequence[float] | None) -> Bools:
        """The pixels that the robot's centre can get to from `position`, or within the building."""
        parts, count = ndimage.label(self._free & (self.metres >= self.radius - 1e-6))
        if count == 0:
            raise InputError(
                f"The map has no free space for a robot of radius {self.radius:g} m. "
                "Check the radius, and the map's `negate` and `free_thresh`."
            )
        areas = np.bincount(parts[parts > 0]) * self.resolution**2
        if position is None:
            return np.asarray(parts == self._building(parts, areas))
        return np.asarray(parts == self._nearest(parts, areas, np.array(position[:2], float)))

    def _building(self, parts: Ints, areas: Floats) -> int:
        """The largest part, passing over free space that runs round the outside."""
        rim = min(math.ceil(self.radius / self.resolution) + 1, min(parts.shape) - 1)
        edges = np.concatenate([parts[rim], parts[-1 - rim], parts[:, rim], parts[:, -1 - rim]])
        enclosed = areas.copy()
        # A room whose open door meets the edge of the image is not the outside.
        enclosed[np.bincount(edges, minlength=len(areas)) > len(edges) / 10] = 0
        return int(
            np.argmax(enclosed if enclosed.max() >= MIN_BUILDING_SHARE * areas.max() else areas)
        )

    def _nearest(self, parts: Ints, areas: Floats, position: Floats) -> int:
        reach = math.ceil(SNAP_DISTANCE / self.resolution) + 1
        x, y = self.pixels(position)
        left, bottom = max(x - reach, 0), max(y - reach, 0)
        pixels = np.argwhere(parts[left : x + reach, bottom : y + reach]) + np.array([left, bottom])
        distances = np.linalg.norm(self.points(pixels) - position, axis=1)
        near = distances <= SNAP_DISTANCE
        if not near.any():
            raise InputError(
                f"The robot at ({position[0]:.2f}, {position[1]:.2f}) is off the map: no place "
                f"within {SNAP_DISTANCE:g} m is free for its radius of {self.radius:g} m. "
                "Check its localisation and the map's frame."
            )
        labels = parts[tuple(pixels[near].T)]
        return int(labels[np.lexsort((distances[near], areas[labels] < MIN_PATCH))[0]])

    def _coordinates(self, points: Floats) -> Floats:
        return np.asarray((points - self._corner) @ self._axes.T / self.resolution + 0.5)

    def _rounded(self, coordinates: Floats) -> Ints:
        last = np.subtract(self._free.shape, 1)
        return np.asarray(np.clip(coordinates + (0.5 + 1e-6), 0, last).astype(int))

    def _interpolated(self, coordinates: Floats) -> Floats:
        return np.asarray(
            ndimage.map_coordinates(self.metres, np.moveaxis(coordinates, -1, 0), order=1)
        )
