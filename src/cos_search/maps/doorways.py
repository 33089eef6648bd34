"""Waypoints that move within their cells, so that a doorway which the robot fits stays open."""

import math
from typing import NamedTuple

import numpy as np

from cos_search.arrays import Bools, Floats, Ints
from cos_search.jit import kernel
from cos_search.maps.clearance import Clearance, passable, samples_along
from cos_search.maps.standing import pixel_buffer, rated, tight_pixels
from cos_search.models.actions import HEADINGS

# Places tried in each cell to open a doorway.
MAX_TRIALS = 32
# The headings to a waypoint's neighbours, in the order of their numbers.
_IN_ORDER = np.array([5, 4, 3, 6, 2, 7, 0, 1])


class Network(NamedTuple):
    """Waypoints and their links."""

    cells: Ints
    """(S, 2) counted from the origin of the map frame."""
    points: Floats
    around: Ints
    """(S, 8) the waypoints in the cells around each, or -1."""
    ahead: Ints
    """(S, 8) those of them that a step leads to."""


@kernel
def open_doorways(clearance: Clearance, reachable: Bools, network: Network) -> None:
    """Join the waypoints whose floor touches, but between which no one or two steps lead."""
    around, ahead = network.around, network.ahead
    shut = np.zeros(around.shape, np.bool_)
    for one in range(len(around)):
        for heading in range(HEADINGS):
            if around[one, heading] != ahead[one, heading]:
                shut[one, heading] = not _joined(ahead, one, around[one, heading])
    for one in range(len(around)):
        for heading in _IN_ORDER:
            other = around[one, heading]
            if shut[one, heading] and not _joined(ahead, one, other):
                ones = _pixels(clearance, reachable, network.cells, one)
                others = _pixels(clearance, reachable, network.cells, other)
                if _touch(ones, others):
                    _open(clearance, network, (one, other), (ones, others))


@kernel
def _joined(ahead: Ints, one: int, other: int) -> bool:
    for heading in range(HEADINGS):
        between = ahead[one, heading]
        if between == other or (between >= 0 and _leads(ahead, other, between)):
            return True
    return False


@kernel
def _leads(links: Ints, one: int, other: int) -> bool:
    found = False
    for heading in range(HEADINGS):
        found |= links[one, heading] == other
    return found


@kernel
def _pixels(clearance: Clearance, reachable: Bools, cells: Ints, waypoint: int) -> Ints:
    found = pixel_buffer(clearance)
    count = tight_pixels(clearance, reachable, cells[waypoint, 0], cells[waypoint, 1], found)
    return found[:count]


@kernel
def _touch(ones: Ints, others: Ints) -> bool:
    """Whether one of `others` is the next pixel after one of `ones`, along either axis."""
    for n in range(len(ones)):
        for m in range(len(others)):
            across, along = others[m, 0] - ones[n, 0], others[m, 1] - ones[n, 1]
            if across + along == 1 and across * along == 0:
                return True
    return False


@kernel
def _open(
    clearance: Clearance, network: Network, pair: tuple[int, int], pixels: tuple[Ints, Ints]
) -> None:
    """Move two waypoints within their cells so that they join, and cut no neighbour off."""
    ring, groups = _ring(network, pair)
    needed = 0
    for n in range(len(ring)):
        if _leads(network.ahead, pair[0], ring[n]) or _leads(network.ahead, pair[1], ring[n]):
            needed |= groups[n]
    ones, from_ones = _trials(clearance, network, pair[0], pixels[0], ring, groups)
    others, from_others = _trials(clearance, network, pair[1], pixels[1], ring, groups)
    samples = _samples(clearance, ones, others)
    # Trials come best first, after the place where the waypoint is now.
    for rank in range(len(ones) + len(others) - 1):
        for n in range(max(rank - len(others) + 1, 0), min(rank + 1, len(ones))):
            m = rank - n
            x0, y0, x1, y1 = ones[n, 0], ones[n, 1], others[m, 0], others[m, 1]
            if (from_ones[n] | from_others[m]) & needed == needed and (
                from_ones[n] & from_others[m] != 0 or passable(clearance, x0, y0, x1, y1, samples)
            ):
                network.points[pair[0], 0], network.points[pair[0], 1] = x0, y0
                network.points[pair[1], 0], network.points[pair[1], 1] = x1, y1
                _link_again(clearance, network, pair)
                return


@kernel
def _ring(network: Network, pair: tuple[int, int]) -> tuple[Ints, Ints]:
    """The waypoints around a pair, and for each a bit that it shares with those joined to it."""
    ring, count = np.empty(2 * HEADINGS, np.int64), 0
    for waypoint in pair:
        for beside in network.around[waypoint]:
            again = waypoint == pair[1] and _leads(network.around, pair[0], beside)
            if beside >= 0 and beside != pair[0] and beside != pair[1] and not again:
                ring[count] = beside
                count += 1
    groups = np.empty(count, np.int64)
    for n in range(count):
        groups[n] = 1 << n
        for m in range(n):
            if _leads(network.ahead, ring[n], ring[m]):
                merged = groups[m]
                for k in range(n):
                    groups[k] = groups[n] if groups[k] == merged else groups[k]
    return ring[:count], groups


@kernel
def _trials(
    clearance: Clearance, network: Network, waypoint: int, pixels: Ints, ring: Ints, groups: Ints
) -> tuple[Floats, Ints]:
    """Places for a waypoint, and the bits of the ring's groups that a step from each leads to."""
    points, (i, j) = network.points, network.cells[waypoint]
    ranked = np.empty((len(pixels), 3))
    for n in range(len(pixels)):
        place, at = rated(clearance, i, j, pixels[n, 0], pixels[n, 1]), n
        while at > 0 and ranked[at - 1, 2] < place[2]:
            for k in range(3):
                ranked[at, k] = ranked[at - 1, k]
            at -= 1
        ranked[at, 0], ranked[at, 1], ranked[at, 2] = place
    count = min(len(pixels), MAX_TRIALS)
    trials = np.empty((count + 1, 2))
    trials[0, 0], trials[0, 1] = points[waypoint, 0], points[waypoint, 1]
    for n in range(count):
        pick = n * (len(pixels) - 1) // max(count - 1, 1)
        trials[n + 1, 0], trials[n + 1, 1] = ranked[pick, 0], ranked[pick, 1]

    ends, bits, count = np.empty((len(ring), 2)), np.empty(len(ring), np.int64), 0
    for n in range(len(ring)):
        if _leads(network.around, waypoint, ring[n]):
            ends[count, 0], ends[count, 1] = points[ring[n], 0], points[ring[n], 1]
            bits[count] = groups[n]
            count += 1
    samples, reached = _samples(clearance, trials, ends[:count]), np.zeros(len(trials), np.int64)
    for n in range(len(trials)):
        for m in range(count):
            if passable(clearance, trials[n, 0], trials[n, 1], ends[m, 0], ends[m, 1], samples):
                reached[n] |= bits[m]
    return trials, reached


@kernel
def _samples(clearance: Clearance, starts: Floats, ends: Floats) -> int:
    longest = 0.0
    for n in range(len(starts)):
        for m in range(len(ends)):
            dx, dy = ends[m, 0] - starts[n, 0], ends[m, 1] - starts[n, 1]
            longest = max(longest, dx * dx + dy * dy)
    return samples_along(clearance, math.sqrt(longest))


@kernel
def _link_again(clearance: Clearance, network: Network, pair: tuple[int, int]) -> None:
    points, around, ahead = network.points, network.around, network.ahead
    samples = 0
    for one in pair:
        for other in around[one]:
            if other >= 0:
                ends = points[one : one + 1], points[other : other + 1]
                samples = max(samples, _samples(clearance, ends[0], ends[1]))
    for one in pair:
        for heading in range(HEADINGS):
            other = around[one, heading]
            if other >= 0:
                x0, y0, x1, y1 = points[one, 0], points[one, 1], points[other, 0], points[other, 1]
                clear = passable(clearance, x0, y0, x1, y1, samples)
                ahead[one, heading] = other if clear else -1
                ahead[other, (heading + HEADINGS // 2) % HEADINGS] = one if clear else -1
