"""The waypoint nearest to the centre of every cell."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from cos_search.arrays import Bools, Floats, Ints
from cos_search.jit import kernel

# The cells in a square of this side are compared with the same waypoints, by vector instructions.
BLOCK = 4
TIED = -1


class Nearest(NamedTuple):
    """Cells, of which each traversable one holds one of `points`, and what is nearest to each."""

    centres: Floats
    traversable: Bools
    points: Floats
    metres: Floats
    waypoints: Ints
    """TIED where two are equally near."""


def nearest_to_cells(
    centres: Floats, size: float, traversable: Bools, points: Floats, earlier: Nearest | None
) -> Nearest:
    """Cells that are nearer to their waypoint than to any change keep the `earlier` answer."""
    shape = traversable.shape
    nearest = Nearest(centres, traversable, points, np.full(shape, np.nan), np.empty(shape, int))
    # With nothing to keep the kernel runs all the same, or else a search would wait for it to load.
    earlier = earlier or nearest
    di, dj = np.rint((centres[0, 0] - earlier.centres[0, 0]) / size).astype(int).tolist()
    _keep(nearest, earlier, di, dj)
    cells = cv2.distanceTransform((~traversable).view(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE)
    _search(nearest, np.asarray(cells))
    return nearest


@kernel
def _counts(traversable: Bools) -> Ints:
    """How many waypoints come before each cell, in row order, and then how many there are."""
    before = np.zeros(traversable.size + 1, np.int64)
    for n, stands in enumerate(traversable.ravel()):
        before[n + 1] = before[n] + stands
    return before


@kernel
def _keep(now: Nearest, old: Nearest, di: int, dj: int) -> None:
    """Cell (i, j) was (i + di, j + dj)."""
    (nx, ny), (old_nx, old_ny) = now.traversable.shape, old.traversable.shape
    before, old_before = _counts(now.traversable), _counts(old.traversable)
    columns, rows = (max(-di, 0), min(old_nx - di, nx)), (max(-dj, 0), min(old_ny - dj, ny))
    numbers, kept = np.full(len(old.points), -1), np.full(len(now.points), -1)
    for i in range(*columns):
        for j in range(*rows):
            if now.traversable[i, j] and old.traversable[i + di, j + dj]:
                n, m = before[i * ny + j], old_before[(i + di) * old_ny + j + dj]
                if now.points[n, 0] == old.points[m, 0] and now.points[n, 1] == old.points[m, 1]:
                    numbers[m], kept[n] = n, m
    left, bottom, right, top = math.inf, math.inf, -math.inf, -math.inf
    for points, matches in (old.points, numbers), (now.points, kept):
        for n in range(len(points)):
            if matches[n] < 0:
                left, right = min(left, points[n, 0]), max(right, points[n, 0])
                bottom, top = min(bottom, points[n, 1]), max(top, points[n, 1])
    for i in range(*columns):
        for j in range(*rows):
            x, y = now.centres[i, j, 0], now.centres[i, j, 1]
            gap = max(left - x, x - right, 0.0) ** 2 + max(bottom - y, y - top, 0.0) ** 2
            metres, waypoint = old.metres[i + di, j + dj], old.waypoints[i + di, j + dj]
            if metres**2 + 1e-6 < gap:
                now.metres[i, j] = metres
                now.waypoints[i, j] = TIED if waypoint == TIED else numbers[waypoint]


@kernel
def _search(nearest: Nearest, cells: Floats) -> None:
    """Fill in what is NaN. `cells` is the distance from each cell to a traversable one."""
    centres, traversable, points, metres, waypoints = nearest
    (nx, ny), before = cells.shape, _counts(traversable)
    xs, ys, best = np.zeros(BLOCK**2), np.zeros(BLOCK**2), np.zeros(BLOCK**2, np.int64)
    least, second = np.empty(BLOCK**2), np.empty(BLOCK**2)
    for left in range(0, nx, BLOCK):
        for bottom in range(0, ny, BLOCK):
            right, top = min(left + BLOCK, nx), min(bottom + BLOCK, ny)
            u, v, reach, count = (left + right - 1) / 2, (bottom + top - 1) / 2, 0.0, 0
            for i in range(left, right):
                for j in range(bottom, top):
                    if math.isnan(metres[i, j]):
                        reach = max(reach, cells[i, j] + math.sqrt((i - u) ** 2 + (j - v) ** 2))
                        xs[count], ys[count] = centres[i, j, 0], centres[i, j, 1]
                        least[count], second[count] = math.inf, math.inf
                        count += 1
            if count == 0:
                continue
            # Either of two waypoints can be half a diagonal from the centre of its cell.
            reach += 1.42
            for i in range(max(math.ceil(u - reach), 0), min(int(u + reach) + 1, nx)):
                half = math.sqrt(max(reach**2 - (i - u) ** 2, 0.0))
                low, high = max(math.ceil(v - half), 0), min(int(v + half) + 1, ny)
                for n in range(before[i * ny + low], before[i * ny + high]):
                    x, y = points[n, 0], points[n, 1]
                    for k in range(BLOCK**2):
                        square, so_far = (x - xs[k]) ** 2 + (y - ys[k]) ** 2, least[k]
                        second[k] = min(second[k], max(so_far, square))
                        best[k] = n if square < so_far else best[k]
                        least[k] = min(so_far, square)
            k = 0
            for i in range(left, right):
                for j in range(bottom, top):
                    if math.isnan(metres[i, j]):
                        metres[i, j] = math.sqrt(least[k])
                        waypoints[i, j] = best[k] if second[k] - least[k] > 1e-9 else TIED
                        k += 1
