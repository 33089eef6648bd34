"""The places in one cell where the robot could stand."""

import math

import numpy as np

from cos_search.arrays import Bools, Floats, Ints
from cos_search.jit import inline, kernel, single
from cos_search.maps.cells import CELL
from cos_search.maps.clearance import Clearance, centre_of, coordinates, interpolated, rounded

# A waypoint leaves the centre of its cell to gain up to this many metres beyond the robot's radius.
ELBOW_ROOM = 0.1


@inline
def _enough(clearance: Clearance) -> float:
    return clearance.radius + max(ELBOW_ROOM, clearance.resolution)


@inline
def pixel_buffer(clearance: Clearance) -> Ints:
    """Space for what `tight_pixels` finds."""
    return np.empty(((int(1.5 * CELL / clearance.resolution) + 2) ** 2, 2), np.int64)


@inline
def tight_pixels(clearance: Clearance, reachable: Bools, i: int, j: int, found: Ints) -> int:
    """Write a cell's reachable pixels that are near an obstacle to `found`, and count them.

    Only those can be in a cell whose centre has no room.
    """
    metres, size = clearance.metres, clearance.resolution
    near = single(_enough(clearance) + CELL + size)
    u, v = coordinates(clearance, (i + 0.5) * CELL, (j + 0.5) * CELL)
    half = 0.501 * CELL * (abs(clearance.cos) + abs(clearance.sin)) / size
    count = 0
    for column in range(max(math.ceil(u - half), 0), min(int(u + half) + 1, metres.shape[0])):
        for row in range(max(math.ceil(v - half), 0), min(int(v + half) + 1, metres.shape[1])):
            if reachable[column, row] and metres[column, row] < near:
                x, y = centre_of(clearance, column, row)
                if math.floor(x / CELL + 1e-6) == i and math.floor(y / CELL + 1e-6) == j:
                    found[count, 0], found[count, 1] = column, row
                    count += 1
    return count


@kernel
def rated(
    clearance: Clearance, i: int, j: int, column: int, row: int
) -> tuple[float, float, float]:
    """The x and y of a cell's pixel as a place to stand, and its merit: room, then centrality."""
    x, y = centre_of(clearance, column, row)
    middle_x, middle_y, most = (i + 0.5) * CELL, (j + 0.5) * CELL, 0.4999 * CELL
    dx, dy = min(max(x - middle_x, -most), most), min(max(y - middle_y, -most), most)
    room = min(clearance.metres[column, row], single(_enough(clearance)))
    return middle_x + dx, middle_y + dy, np.rint((room - 0.1 * math.sqrt(dx * dx + dy * dy)) * 1e5)


@kernel
def choose_places(
    clearance: Clearance,
    reachable: Bools,
    first: Ints,
    window: Ints,
    traversable: Bools,
    places: Floats,
) -> None:
    """Write the centre of each cell in a window if it has room, or else its best pixel, if any."""
    metres, found = clearance.metres, pixel_buffer(clearance)
    enough = single(_enough(clearance) - 1e-6)
    for a in range(window[0, 0], window[1, 0]):
        for b in range(window[0, 1], window[1, 1]):
            i, j = first[0] + a, first[1] + b
            x, y = (i + 0.5) * CELL, (j + 0.5) * CELL
            u, v = coordinates(clearance, x, y)
            stands = reachable[rounded(metres, u, v)] and interpolated(metres, u, v) >= enough
            if not stands:
                best = -math.inf
                for n in range(tight_pixels(clearance, reachable, i, j, found)):
                    place = rated(clearance, i, j, found[n, 0], found[n, 1])
                    if place[2] > best:
                        (x, y, best), stands = place, True
            traversable[a, b], places[a, b, 0], places[a, b, 1] = stands, x, y
