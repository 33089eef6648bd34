"""Ways that the map shows open and the robot found blocked."""

from cos_search.models.actions import Action
from cos_search.planning.lattice import Lattice

# Steps for which a way stays closed, as it may only be a passer-by. Each new failure triples it.
FIRST_CLOSURE = 10


class Blockages:
    """Closes a way in the lattice when MoveAhead fails on it, and later opens it again."""

    def __init__(self, lattice: Lattice) -> None:
        self._lattice = lattice
        self._step = 0
        self._drove_from: int | None = None
        self._failures: dict[int, int] = {}
        self._closed_until: dict[int, int] = {}

    def expect(self, here: int, action: Action) -> None:
        """Note the action about to be tried."""
        self._drove_from = here if action is Action.MoveAhead else None

    def update(self, here: int) -> bool:
        """Note where that action left the robot. Returns whether the lattice has changed."""
        self._step += 1
        closed = {way: end for way, end in self._closed_until.items() if end > self._step}
        if here == self._drove_from:
            way = here - here % self._lattice.tilts
            closed[way] = self._step + FIRST_CLOSURE * 3 ** self._failures.get(way, 0)
            self._failures[way] = self._failures.get(way, 0) + 1
        changed, self._closed_until = closed != self._closed_until, closed
        if changed:
            self._lattice.close(closed)
        return changed
