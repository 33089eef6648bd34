"""From where the map lets each hypothesis be seen, by casting rays outward from it.

This is the rule of `in_sight`. One fan of rays serves every waypoint, at a tenth of the cost.
"""

import numpy as np

from cos_search.arrays import Floats, Ints
from cos_search.jit import inline, kernel
from cos_search.maps.walls import FURNITURE_DEPTH, OCCUPIED, SOLID_UNKNOWN, Walls

RAYS = 64
# Metres in each unit of the ranges that a snapshot carries.
UNIT = 0.04
# The most fans that are kept.
KEPT = 50_000

_TURNS = (np.arange(RAYS) + 0.5) * 4 / RAYS
_DIAMOND = np.column_stack([abs(_TURNS - 2) - 1, 1 - abs(_TURNS - 1 - 4 * (_TURNS > 3))])
DIRECTIONS = _DIAMOND / np.linalg.norm(_DIAMOND, axis=1, keepdims=True)


class Viewsheds:
    """For one map. Hypotheses are drawn at the same places again and again, so fans are kept."""

    def __init__(self, walls: Walls) -> None:
        self._walls = walls
        self._fans: dict[tuple[float, ...], Floats] = {}

    def of(self, points: Floats, longest: float) -> Floats:
        """(2, K, RAYS) the least and the most metres along each ray at which a point is seen."""
        farthest = self._farthest(points, longest)
        return np.stack([np.zeros_like(farthest), farthest])

    def _farthest(self, points: Floats, longest: float) -> Floats:
        walls = self._walls
        if not walls.pixels.size:
            return np.full((len(points), RAYS), np.inf, np.float32)
        if len(self._fans) > KEPT:
            self._fans.clear()
        pixels = ((points[:, :2] - (walls.x, walls.y)) // walls.resolution).tolist()
        keys = [(column, row, longest) for column, row in pixels]
        if new := list({key for key in keys if key not in self._fans}):
            starts = np.array(new)[:, :2] + 0.5
            fans = _fans(walls.pixels, walls.clearance, walls.resolution, starts, longest)
            self._fans.update(zip(new, fans, strict=True))
        return np.array([self._fans[key] for key in keys])


@kernel
def _fans(pixels: Ints, clearances: Ints, size: float, starts: Floats, longest: float) -> Floats:
    """Each ray goes out of the obstacle that its start lies on, if any, and up to the next."""
    fans = np.full((len(starts), RAYS), np.inf, np.float32)
    for ray in range(RAYS):
        dx, dy = DIRECTIONS[ray]
        for k in range(len(starts)):
            column, row, along, unknown, out = -1, -1, 0, 0, False
            while along * size < longest:
                last_column, last_row = column, row
                u, v = starts[k, 0] + along * dx, starts[k, 1] + along * dy
                column, row = int(u), int(v)
                blocked = not (0 <= u < pixels.shape[0] and 0 <= v < pixels.shape[1])
                clearance = 0 if blocked else int(clearances[column, row])
                if clearance > 1:
                    out, unknown = True, 0
                elif not out:
                    out, blocked = clearance > 0, blocked or along * size > FURNITURE_DEPTH + size
                elif not blocked:
                    unknown = 0 if clearance else unknown + 1
                    # A diagonal wall one pixel thick has gaps at its corners.
                    corner = min(pixels[column, last_row], pixels[last_column, row])
                    blocked = max(pixels[column, row], corner) == OCCUPIED
                    blocked |= unknown * size >= SOLID_UNKNOWN
                if blocked:
                    fans[k, ray] = along * size * out
                    break
                along += max(clearance - 1, 1)
            if not out:
                fans[k, ray] = 0
    return fans


@inline
def ray_towards(dx: float, dy: float) -> int:
    """The ray nearest to a direction. They are evenly spaced round a diamond, to spare an atan2."""
    share = dx / (abs(dx) + abs(dy) + 1e-9)
    return min(int((1 - share if dy >= 0 else 3 + share) * (RAYS / 4)), RAYS - 1)
