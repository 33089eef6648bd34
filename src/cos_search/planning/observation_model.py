"""What each viewpoint would show of each hypothesis: the planner's observation model."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from cos_search.arrays import Bools, Floats, Ints
from cos_search.jit import inline, kernel
from cos_search.maps.viewsheds import ray_towards
from cos_search.models.actions import HEADINGS
from cos_search.models.aspect import octant
from cos_search.models.camera import in_frustum
from cos_search.models.detection import DetectorRates, detection_chance

# Sightings from farther than this past the detector's range are too rare to plan for.
PLANNED_FALLOFF = 1.6
# Metres between the entries of a table over distance. Looking up is far quicker than exp().
TICK = 0.02
# Steps of turning and tilting that an approach takes besides the driving.
APPROACH_OVERHEAD = 1.5
# A coordinate from which nothing can be seen.
NOWHERE = 1e6


class ObservationModel(NamedTuple):
    """The robot's viewpoints and K hypotheses of T classes, in the form that kernels take."""

    waypoints: Floats
    """(S, 2)"""
    frustums: Floats
    """(8 * tilts, 6)"""
    viewed: Bools
    """For each viewpoint, whether it has been taken already."""
    viewsheds: Floats
    """(2, K, RAYS) the least and the most metres along each ray at which each is seen."""
    points: Floats
    """(3, K) x, y, and height above the camera."""
    cells: Floats
    """(2, K) the centre of each one's cell, which aspects are measured to."""
    exposed: Bools
    """(K, ASPECTS) one draw of whether it can be seen."""
    reach: Floats
    """(K,) the distance within which Done succeeds."""
    pursued: Bools
    """(K,) whether it is sighted already, so that only a sighting within reach is of use."""
    too_close: Floats
    """(K,) the distance within which it is not counted on to stay in view."""
    kind: Ints
    """(K,) its class."""
    chance_at: Floats
    """(T, ticks) the chance of a report, for each TICK of distance. The last column is 0."""
    discount_at: Floats
    """The discount over approaching it, for each TICK of distance past its reach."""


class ViewTables(NamedTuple):
    """(V, K) tables for some viewpoints."""

    chance: Floats
    """Of a sighting."""
    success: Bools
    """Whether Done would succeed."""
    closeness: Floats
    """The discount over the steps that it would take to get within reach, facing it."""


def chance_table(classes: Sequence[DetectorRates], stand_off: float) -> Floats:
    """For `ObservationModel.chance_at`."""
    rows = []
    for rates in classes:
        distances = np.arange(0, max(rates.range + PLANNED_FALLOFF, stand_off + 1), TICK)
        chances = _detection_chances(float(rates.tp), float(rates.range), distances)
        rows.append(np.maximum(chances, 1e-6))
    table = np.zeros((len(rows), max(map(len, rows)) + 1), np.float32)
    for row, chances in zip(table, rows, strict=True):
        row[: len(chances)] = chances
    return table


@kernel
def _detection_chances(tp: float, full_range: float, distances: Floats) -> Floats:
    return np.array([detection_chance(tp, full_range, distance) for distance in distances])


def discount_table(discount: float, steps_per_metre: float, longest: float) -> Floats:
    """For `ObservationModel.discount_at`, up to `longest` metres."""
    steps = np.arange(0, longest + TICK, TICK) * steps_per_metre + APPROACH_OVERHEAD
    return np.maximum(discount**steps, 1e-12).astype(np.float32)


def spans_near(waypoints: Floats, xs: Floats, metres: float) -> Ints:
    """(K, 2) a range of `waypoints`, in a grid's order, that holds all within so far of each x."""
    columns = np.maximum.accumulate(np.where(waypoints[:, 0] < NOWHERE, waypoints[:, 0], -NOWHERE))
    return np.asarray(np.searchsorted(columns, xs[:, None] + np.array([-metres, metres + 0.5])))


@inline
def look(model: ObservationModel, k: int, x: float, y: float) -> tuple[Any, Any, Any, Any]:
    """From (x, y) to a hypothesis: dx, dy, the chance if facing it, and the discount to reach."""
    dx, dy = model.points[0, k] - x, model.points[1, k] - y
    distance = math.sqrt(dx * dx + dy * dy)
    gap, last = distance - model.reach[k], model.chance_at.shape[1] - 1
    chance = model.chance_at[model.kind[k], min(int(distance * (1 / TICK)), last)]
    if chance > 0:
        of_use = (distance >= model.too_close[k]) & ((gap <= 0) | (not model.pursued[k]))
        ray = ray_towards(-dx, -dy)
        chance *= of_use & (model.viewsheds[0, k, ray] <= distance <= model.viewsheds[1, k, ray])
        chance *= model.exposed[k, octant(model.cells[0, k] - x, model.cells[1, k] - y)]
    tick = min(int(gap * (1 / TICK)), len(model.discount_at) - 1)
    return dx, dy, chance, model.discount_at[tick] if gap > 0 else np.float32(1)


@kernel
def visibility(model: ObservationModel, views: Ints, discount: float) -> ViewTables:
    """Views of one waypoint should be adjacent, as they share most of the work."""
    count, frustums, viewed = len(model.reach), model.frustums, model.viewed
    chance = np.empty((len(views), count), np.float32)
    success = np.empty((len(views), count), np.bool_)
    closeness = np.empty((len(views), count), np.float32)

    work, bearing = np.empty((4, count), np.float32), np.empty(count, np.int32)
    dx, dy, dz, if_facing, approach = work[0], work[1], model.points[2], work[2], work[3]
    half_turn, turn = np.float32(discount**0.5), np.float32(discount)
    one, last = np.float32(1), -1
    for row in range(len(views)):
        waypoint, n = divmod(int(views[row]), len(frustums))
        if waypoint != last:
            last = waypoint
            x, y = model.waypoints[waypoint, 0], model.waypoints[waypoint, 1]
            for k in range(count):
                dx[k], dy[k], if_facing[k], approach[k] = look(model, k, x, y)
                bearing[k] = octant(dx[k], dy[k])

        f = frustums[n]
        frustum = f[0], f[1], f[2], f[3], f[4], f[5]
        fresh = not viewed[views[row]]
        heading = np.int32(n * HEADINGS // len(frustums))
        chances, successes, closenesses = chance[row], success[row], closeness[row]
        for k in range(count):
            seen = in_frustum(frustum, dx[k], dy[k], dz[k]) & (if_facing[k] > 0)
            chances[k] = if_facing[k] if seen & fresh else np.float32(0)
            successes[k] = seen & (approach[k] == one)
        for k in range(count):
            turns = 4 - abs(abs(bearing[k] - heading) - 4)
            turning = (half_turn if turns > 0 else one) * (turn if turns > 1 else one)
            turning *= (turn if turns > 2 else one) * (turn if turns > 3 else one)
            closenesses[k] = approach[k] * turning
    return ViewTables(chance, success, closeness)
