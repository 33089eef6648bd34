"""Which hypotheses each viewpoint can show, as a sparse table."""

from typing import NamedTuple

import numpy as np

from cos_search.arrays import Floats, Ints
from cos_search.jit import kernel, single
from cos_search.models.actions import HEADINGS
from cos_search.models.camera import in_frustum
from cos_search.planning.observation_model import TICK, ObservationModel, look, spans_near


class VisibilityTable(NamedTuple):
    """One entry for each hypothesis and each waypoint that can see it, by hypothesis."""

    starts: Ints
    """(K + 1,) where each hypothesis's entries begin."""
    waypoint: Ints
    hypothesis: Ints
    chance: Floats
    """Of a sighting, if the camera faces it."""
    payoff: Floats
    """The discount from that sighting until Done."""
    facing: Ints
    """A bit for each heading and tilt that frames it and has more to show."""
    waypoint_starts: Ints
    """(S + 1,) where each waypoint's entries begin in `by_waypoint`."""
    by_waypoint: Ints


def visibility_table(model: ObservationModel) -> VisibilityTable:
    """Of every viewpoint that has not been taken."""
    farthest = model.chance_at.shape[1] * TICK
    spans = spans_near(model.waypoints, model.points[0], farthest)
    return VisibilityTable(*_entries(model, spans, farthest))


def gains(model: ObservationModel, weights: Floats) -> Floats:
    """(S, 8, tilts) every viewpoint's chance of a sighting, discounted over the approach."""
    gain = _sums(visibility_table(model), weights, len(model.frustums))
    return gain.reshape(len(gain), HEADINGS, -1)


@kernel
def _sums(table: VisibilityTable, weights: Floats, ways: int) -> Floats:
    gain = np.zeros((len(table.waypoint_starts) - 1, ways), np.float32)
    for entry in range(len(table.waypoint)):
        worth = single(weights[table.hypothesis[entry]] * table.chance[entry] * table.payoff[entry])
        row, facing = gain[table.waypoint[entry]], table.facing[entry]
        for n in range(ways):
            row[n] += worth if facing >> n & 1 else single(0)
    return gain


@kernel
def _entries(
    model: ObservationModel, spans: Ints, farthest: float
) -> tuple[Ints, Ints, Ints, Floats, Floats, Ints, Ints, Ints]:
    frustums, waypoints, points = (
        np.ascontiguousarray(model.frustums.T),
        model.waypoints,
        model.points,
    )
    cos_yaw, sin_yaw, cos_pitch, sin_pitch = frustums[0], frustums[1], frustums[2], frustums[3]
    wide, tall, ways, viewed = frustums[4, 0], frustums[5, 0], len(cos_yaw), model.viewed
    fresh = np.zeros(len(waypoints), np.int64)
    for view in range(len(viewed)):
        fresh[view // ways] |= (not viewed[view]) << view % ways

    most, count = (spans[:, 1] - spans[:, 0]).sum(), 0
    starts, waypoint_starts = (
        np.zeros(len(spans) + 1, np.int64),
        np.zeros(len(waypoints) + 1, np.int64),
    )
    at, of, facing = np.empty(most, np.int32), np.empty(most, np.int32), np.empty(most, np.int64)
    chances, payoffs = np.empty(most, np.float32), np.empty(most, np.float32)
    for k in range(len(spans)):
        for waypoint in range(spans[k, 0], spans[k, 1]):
            x, y = waypoints[waypoint, 0], waypoints[waypoint, 1]
            if (x - points[0, k]) ** 2 + (y - points[1, k]) ** 2 > farthest**2:
                continue
            dx, dy, chance, payoff = look(model, k, x, y)
            if chance > 0:
                ahead, left, rise, bits = single(dx), single(dy), points[2, k], 0
                for n in range(ways):
                    frustum = cos_yaw[n], sin_yaw[n], cos_pitch[n], sin_pitch[n], wide, tall
                    bits |= int(in_frustum(frustum, ahead, left, rise)) << n
                if bits & fresh[waypoint]:
                    at[count], of[count], facing[count] = waypoint, k, bits & fresh[waypoint]
                    chances[count], payoffs[count] = chance, payoff
                    waypoint_starts[waypoint + 1] += 1
                    count += 1
        starts[k + 1] = count

    waypoint_starts = np.cumsum(waypoint_starts)
    by_waypoint, filled = np.empty(count, np.int32), waypoint_starts.copy()
    for entry in range(count):
        by_waypoint[filled[at[entry]]] = entry
        filled[at[entry]] += 1
    return (
        starts,
        at[:count],
        of[:count],
        chances[:count],
        payoffs[:count],
        facing[:count],
        waypoint_starts,
        by_waypoint,
    )
