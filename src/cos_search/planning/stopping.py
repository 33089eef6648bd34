"""When more searching is unlikely to pay."""

from bisect import bisect_right

from cos_search.belief.snapshot import Snapshot
from cos_search.config import Config
from cos_search.models.grid import Grid

# Progress is judged over this many views, or in a large building over one for so many stands.
PATIENCE, STANDS_PER_VIEW = 150, 20
# A search goes on while candidates that are still worth a look hold this much of the belief.
OPEN_QUESTION = 0.3
# It has stalled if such a stretch covers less than this much of the share that may be left.
STALL = 0.75


class Stopping:
    """A search is exhausted once it has covered `task.thoroughness` of the place.

    It may never get that far, as when a door is shut. So it is also exhausted when a long stretch
    of it has covered next to nothing.
    """

    def __init__(self, grid: Grid, config: Config) -> None:
        self._thoroughness = config.task.thoroughness
        self._patience = max(PATIENCE, len(grid.stands) // STANDS_PER_VIEW)
        self._views: list[int] = []
        self._covered: list[float] = []
        self._unsettled = 0

    def exhausted(self, belief: Snapshot) -> bool:
        """To be asked of a search's snapshots in their order."""
        self._views.append(len(belief.viewed))
        self._covered.append(belief.covered)
        left = 1 - self._thoroughness
        earlier = bisect_right(self._views, self._views[-1] - self._patience) - 1
        stalled = earlier >= 0 and belief.covered - self._covered[earlier] < left * STALL
        settled = belief.weights[belief.owner >= 0].sum() <= OPEN_QUESTION
        self._unsettled = 0 if settled else self._unsettled + self._views[-1] - self._views[-2:][0]
        done = stalled or belief.covered >= self._thoroughness
        return left > 0 and done and (settled or self._unsettled > self._patience)
