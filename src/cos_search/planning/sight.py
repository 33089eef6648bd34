"""What each viewpoint would show of each hypothesis: the planner's observation model."""

import math
from typing import NamedTuple

import numpy as np

from cos_search.arrays import Bools, Floats, Ints
from cos_search.jit import kernel
from cos_search.models.actions import HEADINGS
from cos_search.models.aspect import octant
from cos_search.models.camera import in_frustum
from cos_search.models.detection import DetectorRates, detection_chance
from cos_search.models.walls import Walls, in_sight

# Sightings from farther than this past the detector's range are too rare to plan for.
PLANNED_FALLOFF = 1.6
# Metres between the entries of a table over distance. Looking up is far quicker than exp().
TICK = 0.02
# Steps of turning and tilting that an approach takes besides the driving.
APPROACH_OVERHEAD = 1.5


class Scene(NamedTuple):
    """The robot's viewpoints and K hypotheses of one class, in the form that kernels take."""

    stands: Floats
    """(S, 2)"""
    frustums: Floats
    """(8 * tilts, 6)"""
    viewed: Bools
    """For each viewpoint, whether it has been taken already."""
    walls: Walls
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
    chance_at: Floats
    """The chance that it is reported, for each TICK of distance. The last entry is 0."""
    discount_at: Floats
    """The discount over approaching it, for each TICK of distance past its reach."""


class Sights(NamedTuple):
    """(V, K) tables for some viewpoints."""

    chance: Floats
    """Of a sighting."""
    success: Bools
    """Whether Done would succeed."""
    closeness: Floats
    """The discount over the steps that it would take to get within reach, facing it."""


def chance_table(rates: DetectorRates, stand_off: float) -> Floats:
    """For `Scene.chance_at`."""
    distances = np.arange(0, max(rates.range + PLANNED_FALLOFF, stand_off + 1), TICK)
    chances = _detection_chances(float(rates.tp), float(rates.range), distances)
    return np.append(np.maximum(chances, 1e-6), 0).astype(np.float32)


@kernel
def _detection_chances(tp: float, full_range: float, distances: Floats) -> Floats:
    return np.array([detection_chance(tp, full_range, distance) for distance in distances])


def discount_table(discount: float, steps_per_metre: float, longest: float) -> Floats:
    """For `Scene.discount_at`, up to `longest` metres."""
    steps = np.arange(0, longest + TICK, TICK) * steps_per_metre + APPROACH_OVERHEAD
    return np.maximum(discount**steps, 1e-12).astype(np.float32)


@kernel
def _from_stand(scene: Scene, stand: int, out: Floats) -> None:
    """Fill the rows of `out`: dx, dy, distance, chance if facing, and discount to within reach."""
    points, cells, exposed, reach = scene.points, scene.cells, scene.exposed, scene.reach
    pursued, chance_at, discount_at = scene.pursued, scene.chance_at, scene.discount_at
    too_close, x, y = scene.too_close, scene.stands[stand, 0], scene.stands[stand, 1]
    for k in range(len(reach)):
        dx, dy = points[0, k] - x, points[1, k] - y
        out[0, k], out[1, k], out[2, k] = dx, dy, math.sqrt(dx * dx + dy * dy)
    for k in range(len(reach)):
        gap = out[2, k] - reach[k]
        chance = chance_at[min(int(out[2, k] * (1 / TICK)), len(chance_at) - 1)]
        if chance > 0:
            aspect = octant(cells[0, k] - x, cells[1, k] - y)
            chance *= exposed[k, aspect] & ((gap <= 0) | (not pursued[k]))
        out[3, k] = chance if out[2, k] >= too_close[k] else 0
        tick = min(int(gap * (1 / TICK)), len(discount_at) - 1)
        out[4, k] = discount_at[tick] if gap > 0 else 1.0
    if scene.walls.pixels.size:
        walls = scene.walls
        for k in range(len(reach)):
            if out[3, k] > 0 and not in_sight(walls, x, y, points[0, k], points[1, k]):
                out[3, k] = 0


@kernel
def sights(scene: Scene, views: Ints, discount: float) -> Sights:
    """Views of one stand should be adjacent, as they share most of the work."""
    count, frustums, viewed = len(scene.reach), scene.frustums, scene.viewed
    chance = np.empty((len(views), count), np.float32)
    success = np.empty((len(views), count), np.bool_)
    closeness = np.empty((len(views), count), np.float32)

    work, bearing = np.empty((5, count), np.float32), np.empty(count, np.int32)
    dx, dy, dz, if_facing, approach = work[0], work[1], scene.points[2], work[3], work[4]
    half_turn, turn = np.float32(discount**0.5), np.float32(discount)
    one, last = np.float32(1), -1
    for row in range(len(views)):
        stand, n = divmod(int(views[row]), len(frustums))
        if stand != last:
            last = stand
            _from_stand(scene, stand, work)
            for k in range(count):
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
    return Sights(chance, success, closeness)


@kernel
def gains(scene: Scene, weights: Floats) -> Floats:
    """(S, 8, tilts) every viewpoint's chance of a sighting, discounted over the approach."""
    frustums, dz = np.ascontiguousarray(scene.frustums.T), scene.points[2]
    cos_yaw, sin_yaw, cos_pitch, sin_pitch = frustums[0], frustums[1], frustums[2], frustums[3]
    wide, tall = frustums[4, 0], frustums[5, 0]
    gain = np.zeros((len(scene.stands), len(cos_yaw)), np.float32)
    work, totals = np.empty((5, len(weights)), np.float32), np.empty(len(cos_yaw), np.float32)
    for stand in range(len(gain)):
        _from_stand(scene, stand, work)
        totals[:] = 0
        for k in range(len(weights)):
            worth = np.float32(weights[k] * work[3, k] * work[4, k])
            if worth > 0:
                dx, dy, rise = work[0, k], work[1, k], dz[k]
                for n in range(len(totals)):
                    frustum = cos_yaw[n], sin_yaw[n], cos_pitch[n], sin_pitch[n], wide, tall
                    totals[n] += worth if in_frustum(frustum, dx, dy, rise) else np.float32(0)
        for n in range(len(totals)):
            gain[stand, n] = 0 if scene.viewed[stand * len(totals) + n] else totals[n]
    return gain.reshape(len(gain), HEADINGS, len(totals) // HEADINGS)
