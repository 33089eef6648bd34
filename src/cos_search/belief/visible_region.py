"""The part of the region that one view takes in."""

from typing import NamedTuple

import numpy as np

from cos_search.arrays import Bools, Floats
from cos_search.belief.views import View
from cos_search.errors import InputError
from cos_search.jit import inline, kernel
from cos_search.maps.region import Region
from cos_search.maps.walls import Walls, in_sight
from cos_search.models.camera import Frustum, in_frustum, to_camera

# Rows and columns that a view keeps of its depth image, and samples along each side of one.
DEPTH_SHAPE = 18, 24
DEPTH_SAMPLES = 3
FINE_SHAPE = 2 * DEPTH_SHAPE[0], 2 * DEPTH_SHAPE[1]
# A surface shows what lies on it, so sight is taken to go this many metres past the depth.
SURFACE_SLACK = 0.15
# From farther than this, in metres, what is in the way may be something that the robot can pass.
CLOSE = 2.0
_NO_DEPTH = np.zeros((0, 0), np.float32)
_EVEN = np.zeros((0, 0, 0), np.float32)


class VisibleRegion(NamedTuple):
    """A window of the region around the camera."""

    x0: int
    y0: int
    coverage: Floats
    """(wx, wy, layers) the share of each voxel that was seen."""
    hidden: Floats
    """(wx, wy, layers) the share that the map puts in sight, and the depth image does not."""
    walled: Bools
    """(wx, wy) the cells in the frustum that the map puts out of sight."""
    shown: Bools
    """(wx, wy) the cells that were seen at some height."""
    dx: Floats
    """(wx,) from the camera to each column of cells."""
    dy: Floats
    """(wy,) from the camera to each row of cells."""


def coarse_depth(depth: Floats) -> Floats:
    """A small image of median depths in metres, with 0 where most of a patch is holes."""
    samples = _samples(depth, DEPTH_SHAPE[0] * DEPTH_SAMPLES, DEPTH_SHAPE[1] * DEPTH_SAMPLES)
    patches = samples.reshape(DEPTH_SHAPE[0], DEPTH_SAMPLES, DEPTH_SHAPE[1], DEPTH_SAMPLES)
    return np.asarray(np.median(patches, axis=(1, 3)), np.float32)


def fine_depth(depth: Floats) -> Floats:
    """Evenly spaced pixels, with 0 at the holes."""
    return _samples(depth, *FINE_SHAPE).astype(np.float32)


def _samples(depth: Floats, *shape: int) -> Floats:
    if np.ndim(depth) != 2 or np.size(depth) == 0:
        raise InputError("The depth image must be a 2D array of metres.")
    rows, columns = (
        ((np.arange(count) + 0.5) * size / count).astype(int)
        for count, size in zip(shape, np.shape(depth), strict=True)
    )
    return np.asarray(np.nan_to_num(np.asarray(depth)[np.ix_(rows, columns)], posinf=0).clip(0, 60))


def visible_region(
    region: Region, view: View, reach: float, octants: Floats | None = None
) -> VisibleRegion:
    """What lies in the frustum within `reach` metres, and behind no wall or other surface.

    Shares are of a voxel's weight, given that of all `octants`, and otherwise of its volume.
    """
    eye, grid = view.camera.eye(view.pose), region.grid
    place = np.array([eye.x, eye.y, 0.0])
    columns, rows, _ = region.box(place - reach, place + reach)
    dx, dy = grid.centres[columns, 0, 0] - eye.x, grid.centres[0, rows, 1] - eye.y
    x0, y0 = int(columns.start), int(rows.start)
    depth = view.depth if view.fine_depth is None else view.fine_depth
    shares = _coverage(
        (dx, dy, region.heights - view.camera.height),
        region.voxel / 4,
        view.camera.frustum(eye.yaw, eye.pitch),
        _NO_DEPTH if depth is None else depth,
        grid.walls,
        place,
        (_EVEN if octants is None else octants, 2 * x0, 2 * y0),
    )
    return VisibleRegion(x0, y0, *shares, dx, dy)


@kernel
def _coverage(
    offsets: tuple[Floats, Floats, Floats],
    quarter: Floats,
    frustum: Frustum,
    depth: Floats,
    walls: Walls,
    eye: Floats,
    weighing: tuple[Floats, int, int],
) -> tuple[Floats, Floats, Bools, Bools]:
    """Each voxel is tried at the centres of its eight octants."""
    (dx, dy, dz), (octants, i0, j0) = offsets, weighing
    coverage = np.zeros((len(dx), len(dy), len(dz)))
    hidden, whole = np.zeros_like(coverage), np.empty(len(dz))
    walled = np.zeros((len(dx), len(dy)), np.bool_)
    shown = np.zeros_like(walled)
    for i in range(len(dx)):
        for j in range(len(dy)):
            if not may_frame(
                frustum, dx[i], dy[j], 2 * quarter[0], dz[0] - quarter[2], dz[-1] + quarter[2]
            ):
                continue
            framed = clear = False
            whole[:] = 1e-30
            for corner in range(4):
                x = dx[i] + quarter[0] * (2 * (corner & 1) - 1)
                y = dy[j] + quarter[1] * ((corner & 2) - 1)
                tried = unwalled = False
                for half in range(2 * len(dz)):
                    weight = 1.0
                    if len(octants):
                        weight = octants[i0 + 2 * i + (corner & 1), j0 + 2 * j + corner // 2, half]
                    whole[half // 2] += weight
                    z = dz[half // 2] + quarter[2] * (2 * (half & 1) - 1)
                    if not in_frustum(frustum, x, y, z):
                        continue
                    if not tried:
                        unwalled = in_sight(walls, eye[0], eye[1], eye[0] + x, eye[1] + y)
                        tried, framed, clear = True, True, clear or unwalled
                    forward, surface = depths(frustum, depth, x, y, z)
                    # Depth is trusted over the map, which draws a low table as it does a wall.
                    if (
                        surface > 0
                        and forward <= surface + SURFACE_SLACK
                        and (unwalled or depth.size)
                    ):
                        coverage[i, j, half // 2] += weight
                        shown[i, j] = True
                    elif surface > 0 and (unwalled or dx[i] ** 2 + dy[j] ** 2 < CLOSE**2):
                        hidden[i, j, half // 2] += weight
            for layer in range(len(dz)):
                coverage[i, j, layer] /= whole[layer]
                hidden[i, j, layer] /= whole[layer]
            walled[i, j] = framed and not clear
    return coverage, hidden, walled, shown


@inline
def may_frame(frustum: Frustum, x: float, y: float, radius: float, low: float, high: float) -> bool:
    """A quick test, which a column fails only if it is out of view from bottom to top."""
    ahead, left = frustum[0] * x + frustum[1] * y, frustum[0] * y - frustum[1] * x
    farthest = frustum[2] * (ahead + radius) - min(frustum[3] * low, frustum[3] * high)
    return abs(left) - radius <= frustum[4] * farthest


@inline
def depths(frustum: Frustum, depth: Floats, x: float, y: float, z: float) -> tuple[float, float]:
    """That of a point in the frustum, and that of the surface in its direction: 0 at a hole."""
    forward, left, up = to_camera(frustum, x, y, z)
    rows, columns = depth.shape
    if rows == 0:
        return forward, np.inf
    row = int((1 - up / (forward * frustum[5])) / 2 * rows)
    column = int((1 - left / (forward * frustum[4])) / 2 * columns)
    return forward, float(depth[min(row, rows - 1), min(column, columns - 1)])
