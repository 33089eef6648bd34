"""The part of the region that one view takes in."""

from typing import NamedTuple

import numpy as np

from cos_search.arrays import Bools, Floats
from cos_search.belief.views import View
from cos_search.errors import InputError
from cos_search.jit import inline, kernel
from cos_search.models.camera import Frustum, in_frustum, to_camera
from cos_search.models.region import Region
from cos_search.models.walls import Walls, in_sight

# Rows and columns that a view keeps of its depth image, and samples along each side of one.
DEPTH_SHAPE = 18, 24
DEPTH_SAMPLES = 3
# A surface shows what lies on it, so sight is taken to go this many metres past the depth.
SURFACE_SLACK = 0.15
_NO_DEPTH = np.zeros((0, 0), np.float32)


class Footprint(NamedTuple):
    """A window of the region around the camera."""

    x0: int
    y0: int
    coverage: Floats
    """(wx, wy, layers) the share of each voxel that was seen."""
    hidden: Floats
    """(wx, wy, layers) the share that the depth image shows to be behind something."""
    walled: Bools
    """(wx, wy) the cells in the frustum that the map puts out of sight."""
    dx: Floats
    """(wx,) from the camera to each column of cells."""
    dy: Floats
    """(wy,) from the camera to each row of cells."""


def coarse_depth(depth: Floats) -> Floats:
    """A small image of median depths in metres, with 0 where most of a patch is holes."""
    if np.ndim(depth) != 2 or np.size(depth) == 0:
        raise InputError("The depth image must be a 2D array of metres.")
    rows, columns = (
        ((np.arange(count * DEPTH_SAMPLES) + 0.5) * size / (count * DEPTH_SAMPLES)).astype(int)
        for count, size in zip(DEPTH_SHAPE, np.shape(depth), strict=True)
    )
    samples = np.nan_to_num(np.asarray(depth)[np.ix_(rows, columns)], posinf=0).clip(0, 60)
    patches = samples.reshape(DEPTH_SHAPE[0], DEPTH_SAMPLES, DEPTH_SHAPE[1], DEPTH_SAMPLES)
    return np.asarray(np.median(patches, axis=(1, 3)), np.float32)


def footprint(region: Region, view: View, reach: float) -> Footprint:
    """What lies in the frustum within `reach` metres, and behind no wall or other surface."""
    eye, grid = view.camera.eye(view.pose), region.grid
    place = np.array([eye.x, eye.y, 0.0])
    columns, rows, _ = region.box(place - reach, place + reach)
    dx, dy = grid.centres[columns, 0, 0] - eye.x, grid.centres[0, rows, 1] - eye.y
    coverage, hidden, walled = _coverage(
        (dx, dy, region.heights - view.camera.height),
        region.voxel / 4,
        view.camera.frustum(eye.yaw, eye.pitch),
        _NO_DEPTH if view.depth is None else view.depth,
        grid.walls,
        place,
    )
    return Footprint(int(columns.start), int(rows.start), coverage, hidden, walled, dx, dy)


@kernel
def _coverage(
    offsets: tuple[Floats, Floats, Floats],
    quarter: Floats,
    frustum: Frustum,
    depth: Floats,
    walls: Walls,
    eye: Floats,
) -> tuple[Floats, Floats, Bools]:
    """Each voxel is tried at the centres of its eight octants."""
    dx, dy, dz = offsets
    coverage = np.zeros((len(dx), len(dy), len(dz)))
    hidden = np.zeros_like(coverage)
    walled = np.zeros((len(dx), len(dy)), np.bool_)
    for i in range(len(dx)):
        for j in range(len(dy)):
            framed = clear = False
            for corner in range(4):
                x = dx[i] + quarter[0] * (2 * (corner & 1) - 1)
                y = dy[j] + quarter[1] * ((corner & 2) - 1)
                tried = unwalled = False
                for half in range(2 * len(dz)):
                    z = dz[half // 2] + quarter[2] * (2 * (half & 1) - 1)
                    if not in_frustum(frustum, x, y, z):
                        continue
                    if not tried:
                        unwalled = in_sight(walls, eye[0], eye[1], eye[0] + x, eye[1] + y)
                        tried, framed, clear = True, True, clear or unwalled
                    forward, surface = _depths(frustum, depth, x, y, z)
                    if forward > surface + SURFACE_SLACK:
                        hidden[i, j, half // 2] += 1 / 8 if surface > 0 else 0
                    elif unwalled and surface > 0:
                        coverage[i, j, half // 2] += 1 / 8
            walled[i, j] = framed and not clear
    return coverage, hidden, walled


@inline
def _depths(frustum: Frustum, depth: Floats, x: float, y: float, z: float) -> tuple[float, float]:
    """That of a point in the frustum, and that of the surface in its direction: 0 at a hole."""
    forward, left, up = to_camera(frustum, x, y, z)
    rows, columns = depth.shape
    if rows == 0:
        return forward, np.inf
    row = int((1 - up / (forward * frustum[5])) / 2 * rows)
    column = int((1 - left / (forward * frustum[4])) / 2 * columns)
    return forward, float(depth[min(row, rows - 1), min(column, columns - 1)])
