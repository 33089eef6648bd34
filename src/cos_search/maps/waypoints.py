"""One place to stand in each cell, and the steps between them, so that doorways stay open."""

import math

import numpy as np

from cos_search.arrays import Bools, Floats, Ints
from cos_search.jit import kernel
from cos_search.maps.cells import cells_of, neighbours
from cos_search.maps.clearance import Clearance, passable, samples_along
from cos_search.maps.doorways import Network, open_doorways
from cos_search.maps.standing import choose_places
from cos_search.maps.windows import changes, reframed, widened, window_of
from cos_search.models.actions import HEADINGS

# The headings that lead to a waypoint of a higher number. Each link is checked from that end.
_ONWARD = np.array([0, 1, 2, 7])


class Waypoints:
    """The `traversable`, `points` and `ahead` of `shape` cells from cell `first` on.

    Places and links are taken over from an `earlier` edition where the floor has not changed.
    """

    def __init__(
        self,
        clearance: Clearance,
        reachable: Bools,
        first: Ints,
        shape: Ints,
        earlier: "Waypoints | None" = None,
    ) -> None:
        self.clearance, self._reachable, self.first = clearance, reachable, first
        self.traversable: Bools = np.zeros(shape, bool)
        # For each cell, as they were before any doorway was opened.
        self._places: Floats = np.zeros((*shape, 2))
        self._clear: Bools = np.zeros((*shape, len(_ONWARD)), bool)
        self._samples = 0
        changed = reachable
        if earlier is not None and clearance.lines_up_with(earlier.clearance):
            changed = self._take_over(earlier)
        window = self._cells_by(changed)
        choose_places(clearance, reachable, first, window, self.traversable, self._places)

        numbers = np.flatnonzero(self.traversable)
        cells = np.column_stack(np.divmod(numbers, shape[1]))
        self.points: Floats = self._places.reshape(-1, 2).take(numbers, axis=0)
        around = neighbours(self.traversable).astype(np.int64)
        self.ahead: Ints = np.full(around.shape, -1, np.int32)
        network = Network(cells + first, self.points, around, self.ahead)
        window = widened(window, 1, shape)
        self._samples = _link(clearance, network, cells, window, self._samples, self._clear)
        open_doorways(clearance, reachable, network)

    def _take_over(self, earlier: "Waypoints") -> Bools:
        """Copy its cells, and give the pixels that have changed since."""
        frame = self.first - earlier.first, self.traversable.shape
        self.traversable = reframed(earlier.traversable, *frame)
        self._places = reframed(earlier._places, *frame)
        self._clear, self._samples = reframed(earlier._clear, *frame), earlier._samples
        changed = changes(earlier.clearance.metres, self.clearance.metres)
        return changed | changes(earlier._reachable, self._reachable)

    def _cells_by(self, pixels: Bools) -> Ints:
        """A window of the cells on which some pixels have a bearing."""
        if (window := window_of(pixels)) is None:
            return np.zeros((2, 2), int)
        (left, bottom), (right, top) = window[0] - 1, window[1]
        corners = np.array([(left, bottom), (left, top), (right, bottom), (right, top)])
        cells = cells_of(self.clearance.points(corners)) - self.first
        window = np.array([cells.min(axis=0), cells.max(axis=0) + 1])
        return widened(window, 0, self.traversable.shape)


@kernel
def _link(
    clearance: Clearance, network: Network, cells: Ints, window: Ints, checked: int, clear: Bools
) -> int:
    """Fill in `ahead`, and give the number of samples with which each link was checked.

    Outside the window `clear` holds already, if it was `checked` with as many.
    """
    points, around, ahead = network.points, network.around, network.ahead
    longest = 0.0
    for one in range(len(points)):
        for heading in _ONWARD:
            other = around[one, heading]
            if other >= 0:
                dx, dy = points[other, 0] - points[one, 0], points[other, 1] - points[one, 1]
                longest = max(longest, dx * dx + dy * dy)
    samples = samples_along(clearance, math.sqrt(longest))
    for one in range(len(points)):
        a, b = cells[one, 0], cells[one, 1]
        inside = window[0, 0] <= a < window[1, 0] and window[0, 1] <= b < window[1, 1]
        for n in range(len(_ONWARD)):
            other = around[one, _ONWARD[n]]
            if other < 0:
                continue
            if inside or samples != checked:
                x0, y0, x1, y1 = points[one, 0], points[one, 1], points[other, 0], points[other, 1]
                clear[a, b, n] = passable(clearance, x0, y0, x1, y1, samples)
            if clear[a, b, n]:
                ahead[one, _ONWARD[n]] = other
                ahead[other, (_ONWARD[n] + HEADINGS // 2) % HEADINGS] = one
    return samples
