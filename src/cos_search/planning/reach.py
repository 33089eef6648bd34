"""How close the robot can get to each hypothesis while still seeing it."""

import math

import numpy as np

from cos_search.arrays import Floats
from cos_search.jit import kernel
from cos_search.models.camera import Camera
from cos_search.models.grid import MARGIN
from cos_search.models.walls import Walls, in_sight

# The share of the vertical field of view that is counted on, as the rest is too near the edge.
USABLE_VIEW = 0.95


def closest_looks(stands: Floats, points: Floats, camera: Camera, walls: Walls) -> Floats:
    """(K,) metres from each point to the nearest of the stands that can see it, or 0 if none can.

    A low, fixed camera sees a counter top only from some way back. `stands` are in a grid's order.
    """
    half_view = USABLE_VIEW * math.radians(camera.vfov_deg) / 2
    pitches = np.array(camera.pitches)
    slopes = np.tan(np.clip([-pitches.max() - half_view, half_view - pitches.min()], -1.57, 1.57))
    columns = np.maximum.accumulate(stands[:, 0])
    spans = np.searchsorted(columns, points[:, :1] + np.array([-MARGIN, MARGIN + 0.5]))
    return _closest(stands, spans, points - (0, 0, camera.height), slopes, walls)


@kernel
def _closest(stands: Floats, spans: Floats, points: Floats, slopes: Floats, walls: Walls) -> Floats:
    gaps = np.zeros(len(points))
    for k in range(len(points)):
        x, y, rise = points[k]
        first, last = spans[k]
        distances = np.sqrt((stands[first:last, 0] - x) ** 2 + (stands[first:last, 1] - y) ** 2)
        framed = (slopes[0] * distances <= rise) & (rise <= slopes[1] * distances)
        options = np.flatnonzero(framed & (distances <= MARGIN))
        for option in options[np.argsort(distances[options])]:
            if in_sight(walls, stands[first + option, 0], stands[first + option, 1], x, y):
                gaps[k] = distances[option]
                break
    return gaps
