"""Laser scans drawn into an occupancy map, by the rules of slam_toolbox's Karto.

Its quirks are kept. The map ends at the outermost returns, so the walls at its top and right are
often cut off. It puts a pixel's centre where a map's reader puts its corner, so all lies half a
pixel too far along x and y.
"""

import numpy as np

from cos_search.arrays import Floats, Ints
from cos_search.jit import kernel
from cos_search.maps.map_file import OccupancyMap
from thor_bridge.house.laser_map import FREE, OCCUPIED, RESOLUTION, UNKNOWN

# A pixel is known once more beams than this have met it, and occupied if more than this share
# of them ended in it.
MIN_PASS_THROUGH, OCCUPANCY_THRESHOLD = 2, 0.1


class ScanGrid:
    """A scan is (1 + N, 2): where the laser was, and then its returns."""

    def __init__(self) -> None:
        self._scans: list[Floats] = []
        self._drawn = 0
        self._low, self._high = np.full(2, np.inf), np.full(2, -np.inf)
        self._counts = np.zeros((2, 0, 0), np.int32)

    def add(self, scan: Floats) -> None:
        """Keep a scan for the next map."""
        self._scans.append(scan)
        if (scan.min(axis=0) < self._low).any():
            self._drawn, self._counts = 0, self._counts[:, :0, :0]  # Every pixel has moved.
        self._low = np.minimum(self._low, scan.min(axis=0))
        self._high = np.maximum(self._high, scan.max(axis=0))

    def map(self) -> OccupancyMap:
        """Of one scan or more."""
        width, height = np.maximum(self._pixels(self._high), 1).tolist()
        _, rows, columns = self._counts.shape
        more = (0, 0), (0, height + 1 - rows), (0, width + 1 - columns)
        self._counts = np.pad(self._counts, more)
        for scan in self._scans[self._drawn :]:
            _draw(self._counts, self._pixels(scan))
        self._drawn = len(self._scans)
        passes, hits = self._counts[:, :height, :width]
        values = np.where(hits > OCCUPANCY_THRESHOLD * passes, np.int8(OCCUPIED), np.int8(FREE))
        values[passes <= MIN_PASS_THROUGH] = UNKNOWN
        x, y = self._low.tolist()
        return OccupancyMap(values, RESOLUTION, (x, y, 0.0))

    def _pixels(self, points: Floats) -> Ints:
        return np.asarray(((points - self._low) / RESOLUTION + 0.5).astype(np.int64))


@kernel
def _draw(counts: Ints, pixels: Ints) -> None:
    """Count passes and hits along straight lines of pixels. The last of each is passed twice."""
    x, y = pixels[0]
    for beam in range(1, len(pixels)):
        dx, dy = pixels[beam, 0] - x, pixels[beam, 1] - y
        length = max(abs(dx), abs(dy))
        per_x, per_y = dx / max(length, 1), dy / max(length, 1)
        for along in range(length + 1):
            counts[0, int(y + along * per_y + 0.5), int(x + along * per_x + 0.5)] += 1
        counts[0, y + dy, x + dx] += 1
        counts[1, y + dy, x + dx] += 1
