"""The part of the region that one view takes in."""

from typing import NamedTuple

import numpy as np

from cos_search.arrays import Floats
from cos_search.belief.views import View
from cos_search.jit import kernel
from cos_search.models.camera import Frustum, in_frustum
from cos_search.models.region import Region
from cos_search.models.walls import Walls, in_sight


class Footprint(NamedTuple):
    """A window of the region around the camera."""

    x0: int
    y0: int
    coverage: Floats
    """(wx, wy, layers) the share of each voxel that is in view."""
    dx: Floats
    """(wx,) from the camera to each column of cells."""
    dy: Floats
    """(wy,) from the camera to each row of cells."""


def footprint(region: Region, view: View, reach: float) -> Footprint:
    """What lies in the frustum within `reach` metres, and not behind a wall."""
    pose, grid = view.pose, region.grid
    place = np.array([pose.x, pose.y, 0.0])
    columns, rows, _ = region.box(place - reach, place + reach)
    xs, ys = grid.centres[columns, 0, 0], grid.centres[0, rows, 1]
    coverage = _coverage(
        xs - pose.x,
        ys - pose.y,
        region.heights - view.camera.height,
        region.voxel / 4,
        view.camera.frustum(pose.yaw, pose.pitch),
        grid.walls,
        place,
    )
    return Footprint(int(columns.start), int(rows.start), coverage, xs - pose.x, ys - pose.y)


@kernel
def _coverage(
    dx: Floats, dy: Floats, dz: Floats, quarter: Floats, frustum: Frustum, walls: Walls, at: Floats
) -> Floats:
    """Each voxel is tried at the centres of its eight octants."""
    coverage = np.zeros((len(dx), len(dy), len(dz)))
    for i in range(len(dx)):
        for j in range(len(dy)):
            total = 0
            for k in range(len(dz)):
                count = 0
                for corner in range(8):
                    count += in_frustum(
                        frustum,
                        dx[i] + quarter[0] * (2 * (corner & 1) - 1),
                        dy[j] + quarter[1] * ((corner & 2) - 1),
                        dz[k] + quarter[2] * ((corner & 4) / 2 - 1),
                    )
                coverage[i, j, k] = count / 8
                total += count
            if total and not in_sight(walls, at[0], at[1], at[0] + dx[i], at[1] + dy[j]):
                coverage[i, j] = 0.0
    return coverage
