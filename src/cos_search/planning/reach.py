"""How close the robot can get to each hypothesis while still seeing it."""

import math

import numpy as np

from cos_search.arrays import Bools, Floats, Ints
from cos_search.jit import kernel
from cos_search.maps.cells import MARGIN
from cos_search.maps.viewsheds import ray_towards
from cos_search.models.aspect import octant
from cos_search.models.camera import USABLE_VIEW, Camera
from cos_search.planning.observation_model import spans_near


def closest_looks(
    waypoints: Floats, points: Floats, camera: Camera, viewsheds: Floats, sides: Bools
) -> Floats:
    """(K,) metres from each point to the nearest waypoint that can see it, or 0 if none can.

    A low, fixed camera sees a counter top only from some way back. `waypoints` are in a grid's
    order, and only those on (K, ASPECTS) `sides` count.
    """
    slopes = camera.slopes(USABLE_VIEW)
    spans = spans_near(waypoints, points[:, 0], MARGIN)
    return _closest(waypoints, spans, points - (0, 0, camera.height), slopes, viewsheds, sides)


@kernel
def _closest(
    waypoints: Floats, spans: Ints, points: Floats, slopes: Floats, viewsheds: Floats, sides: Bools
) -> Floats:
    gaps = np.zeros(len(points))
    for k in range(len(points)):
        x, y, rise, least = points[k, 0], points[k, 1], points[k, 2], MARGIN
        for waypoint in range(spans[k, 0], spans[k, 1]):
            dx, dy = waypoints[waypoint, 0] - x, waypoints[waypoint, 1] - y
            if dx * dx + dy * dy <= least * least:
                distance = math.sqrt(dx * dx + dy * dy)
                framed = slopes[0] * distance <= rise <= slopes[1] * distance
                ray, aspect = ray_towards(dx, dy), octant(-dx, -dy)
                if (
                    framed
                    and sides[k, aspect]
                    and viewsheds[0, k, ray] <= distance <= viewsheds[1, k, ray]
                ):
                    least = gaps[k] = distance
    return gaps
