"""When more searching is unlikely to pay."""

from bisect import bisect_right

from cos_search.belief.snapshot import Snapshot
from cos_search.config import Config
from cos_search.models.grid import Grid

# Progress is judged over this many steps, or in a large building over one for so many stands.
PATIENCE, STANDS_PER_STEP = 150, 20
# A search goes on while candidates that are still worth a look hold this much of the belief.
OPEN_QUESTION = 0.3
# It has stalled if such a stretch covers less than this times (1 - thoroughness).
STALL = 0.6
GROWTH = 1.02


class Stopping:
    """A search is exhausted once it has covered `task.thoroughness` of the place.

    It may never get that far, as when a door is shut. So it is also exhausted when a long stretch
    of it has covered next to nothing.
    """

    def __init__(self, grid: Grid, config: Config) -> None:
        self._thoroughness = config.task.thoroughness
        self._times: list[int] = []
        self._covered: list[float] = []
        self._settled_at = self._stands = 0
        self.take_up(grid)

    def take_up(self, grid: Grid) -> None:
        """Go on with a new map. Shares of one that has grown say nothing of earlier progress."""
        self._patience = max(PATIENCE, len(grid.stands) // STANDS_PER_STEP)
        if len(grid.stands) > GROWTH * self._stands:
            self._times, self._covered, self._stands = [], [], len(grid.stands)

    def exhausted(self, belief: Snapshot, steps: int) -> bool:
        """To be asked of a search's snapshots in their order, with the steps taken so far."""
        now, left = max(steps, len(belief.viewed)), 1 - self._thoroughness  # A drive is many views.
        self._times.append(now)
        self._covered.append(belief.covered)
        is_open = belief.weights[belief.owner >= 0].sum() > OPEN_QUESTION
        if not is_open or len(self._times) == 1:
            self._settled_at = now
        if left == 0 or (is_open and now - self._settled_at <= self._patience):
            return False
        earlier = bisect_right(self._times, now - self._patience) - 1
        stalled = earlier >= 0 and belief.covered - self._covered[earlier] < left * STALL
        return stalled or belief.covered >= self._thoroughness
