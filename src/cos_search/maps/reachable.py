"""Which part of a map's clear floor the robot is in."""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from cos_search.arrays import Bools, Floats, Ints
from cos_search.errors import InputError
from cos_search.jit import kernel
from cos_search.maps.clearance import Clearance

# A robot that is not on clear floor is taken to be on the nearest, within this many metres.
SNAP_DISTANCE = 1.0
# Square metres. A smaller patch of clear floor is a gap in clutter, not where the robot is.
MIN_PATCH = 0.1
# A part that is closed in counts as the building if it has this share of the largest part's area.
MIN_BUILDING_SHARE = 0.02


class NoFloorError(InputError):
    """The robot fits nowhere on a map."""


def reachable_from(clearance: Clearance, position: Sequence[float] | None, growing: bool) -> Bools:
    """The pixels that the robot's centre can get to from `position`, or within the building.

    A `growing` map lags behind the robot, which is then on the nearest floor however far that is.
    """
    fits = clearance.metres >= max(clearance.radius - 1e-6, 1e-6)
    count, labels = cv2.connectedComponents(fits.view(np.uint8), connectivity=4)
    if count == 1:
        raise NoFloorError(
            f"The map has no free space for a robot of radius {clearance.radius:g} m. "
            "Check the radius, and the map's `negate` and `free_thresh`."
        )
    parts = np.asarray(labels, np.int32)
    areas = _pixel_counts(parts, count) * clearance.resolution**2
    if position is None:
        return np.asarray(parts == _building(clearance, parts, areas))
    place = np.array(position[:2], float)
    part = _nearest(clearance, parts, areas, place, SNAP_DISTANCE)
    if growing and areas[part] < min(MIN_PATCH, areas.max()):
        part = _nearest(clearance, parts, areas, place, math.inf)
    if not part:
        raise InputError(
            f"The robot at ({place[0]:.2f}, {place[1]:.2f}) is off the map: no place "
            f"within {SNAP_DISTANCE:g} m is free for its radius of {clearance.radius:g} m. "
            "Check its localisation and the map's frame."
        )
    return np.asarray(parts == part)


def _building(clearance: Clearance, parts: Ints, areas: Floats) -> int:
    """The largest part, passing over free space that runs round the outside."""
    rim = min(math.ceil(clearance.radius / clearance.resolution) + 1, min(parts.shape) - 1)
    edges = np.concatenate([parts[rim], parts[-1 - rim], parts[:, rim], parts[:, -1 - rim]])
    enclosed = areas.copy()
    # A room whose open door meets the edge of the image is not the outside.
    enclosed[np.bincount(edges, minlength=len(areas)) > len(edges) / 10] = 0
    return int(np.argmax(enclosed if enclosed.max() >= MIN_BUILDING_SHARE * areas.max() else areas))


def _nearest(clearance: Clearance, parts: Ints, areas: Floats, place: Floats, within: float) -> int:
    """The part that is nearest within so many metres, or 0. Gaps in clutter come last."""
    reach = math.ceil(min(within / clearance.resolution, max(parts.shape))) + 1
    x, y = clearance.pixel(place)
    left, bottom = max(x - reach, 0), max(y - reach, 0)
    pixels = np.argwhere(parts[left : x + reach, bottom : y + reach]) + np.array([left, bottom])
    distances = np.linalg.norm(clearance.points(pixels) - place, axis=1)
    near = distances <= within
    labels = parts[tuple(pixels[near].T)]
    order = np.lexsort((distances[near], areas[labels] < MIN_PATCH))
    return int(labels[order[0]]) if near.any() else 0


@kernel
def _pixel_counts(parts: Ints, count: int) -> Ints:
    counts = np.zeros(count, np.int64)
    for part in parts.ravel():
        if part:
            counts[part] += 1
    return counts
