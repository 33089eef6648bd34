"""Which hypotheses each viewpoint of a building can show, as a sparse table."""

from typing import NamedTuple

import numpy as np

from cos_search.arrays import Floats, Ints
from cos_search.jit import kernel, single
from cos_search.models.camera import in_frustum
from cos_search.planning.sight import TICK, Scene, look, spans_near


class SightTable(NamedTuple):
    """One entry for each hypothesis and each stand that can see it, by hypothesis."""

    starts: Ints
    """(K + 1,) where each hypothesis's entries begin."""
    stand: Ints
    hypothesis: Ints
    chance: Floats
    """Of a sighting, if the camera faces it."""
    payoff: Floats
    """The discount from that sighting until Done."""
    facing: Ints
    """A bit for each heading and tilt that frames it and has more to show."""
    stand_starts: Ints
    """(S + 1,) where each stand's entries begin in `by_stand`."""
    by_stand: Ints


def sight_table(scene: Scene) -> SightTable:
    """Of every viewpoint that has not been taken."""
    farthest = len(scene.chance_at) * TICK
    spans = spans_near(scene.stands, scene.points[0], farthest)
    return SightTable(*_entries(scene, spans, farthest))


@kernel
def _entries(
    scene: Scene, spans: Ints, farthest: float
) -> tuple[Ints, Ints, Ints, Floats, Floats, Ints, Ints, Ints]:
    frustums, stands, points = np.ascontiguousarray(scene.frustums.T), scene.stands, scene.points
    cos_yaw, sin_yaw, cos_pitch, sin_pitch = frustums[0], frustums[1], frustums[2], frustums[3]
    wide, tall, ways, viewed = frustums[4, 0], frustums[5, 0], len(cos_yaw), scene.viewed
    fresh = np.zeros(len(stands), np.int64)
    for view in range(len(viewed)):
        fresh[view // ways] |= (not viewed[view]) << view % ways

    most, count = (spans[:, 1] - spans[:, 0]).sum(), 0
    starts, stand_starts = np.zeros(len(spans) + 1, np.int64), np.zeros(len(stands) + 1, np.int64)
    at, of, facing = np.empty(most, np.int32), np.empty(most, np.int32), np.empty(most, np.int64)
    chances, payoffs = np.empty(most, np.float32), np.empty(most, np.float32)
    for k in range(len(spans)):
        for stand in range(spans[k, 0], spans[k, 1]):
            x, y = stands[stand, 0], stands[stand, 1]
            if (x - points[0, k]) ** 2 + (y - points[1, k]) ** 2 > farthest**2:
                continue
            dx, dy, chance, payoff = look(scene, k, x, y)
            if chance > 0:
                ahead, left, rise, bits = single(dx), single(dy), points[2, k], 0
                for n in range(ways):
                    frustum = cos_yaw[n], sin_yaw[n], cos_pitch[n], sin_pitch[n], wide, tall
                    bits |= int(in_frustum(frustum, ahead, left, rise)) << n
                if bits & fresh[stand]:
                    at[count], of[count], facing[count] = stand, k, bits & fresh[stand]
                    chances[count], payoffs[count] = chance, payoff
                    stand_starts[stand + 1] += 1
                    count += 1
        starts[k + 1] = count

    stand_starts = np.cumsum(stand_starts)
    by_stand, filled = np.empty(count, np.int32), stand_starts.copy()
    for entry in range(count):
        by_stand[filled[at[entry]]] = entry
        filled[at[entry]] += 1
    return (
        starts,
        at[:count],
        of[:count],
        chances[:count],
        payoffs[:count],
        facing[:count],
        stand_starts,
        by_stand,
    )
