"""Ways that the map shows open and the robot found blocked."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from cos_search.arrays import Ints
from cos_search.models.geometry import Pose
from cos_search.planning.lattice import Lattice

# Steps, or goals, for which a way stays closed at first, as it may only be a passer-by.
FIRST_CLOSURE = 10


def back_off(earlier_failures: Ints | int) -> Ints:
    """How long a way stays closed. Each new failure triples it."""
    return np.asarray(FIRST_CLOSURE * 3 ** np.minimum(earlier_failures, 10))


class Blockages:
    """Closes a way in the lattice when MoveAhead fails on it, and later opens it again.

    `failures` are those met on an earlier map.
    """

    def __init__(self, lattice: Lattice, failures: Iterable[tuple[Pose, int]] = ()) -> None:
        self.failures: list[tuple[Pose, int]] = []
        """From where, and at which step, each MoveAhead failed."""
        self._lattice = lattice
        self._counts: Counter[int] = Counter()
        self._closed_until: dict[int, int] = {}
        self._closed: dict[int, int] = {}
        for start, step in failures:
            self.add(start, step)

    def add(self, start: Pose, step: int) -> None:
        """Note a failure. It closes nothing if the map now shows the place as occupied."""
        self.failures.append((start, step))
        lattice, view = self._lattice, self._lattice.locate(start)
        if start.distance_to(lattice.pose(view)) < lattice.grid.resolution:
            way = view - view % lattice.tilts
            self._closed_until[way] = step + int(back_off(self._counts[way]))
            self._counts[way] += 1

    def update(self, step: int) -> bool:
        """Close the ways that are blocked at this step. Returns whether that is a change."""
        closed = {way: end for way, end in self._closed_until.items() if end > step}
        changed, self._closed = closed != self._closed, closed
        if changed:
            self._lattice.close(closed)
        return changed
