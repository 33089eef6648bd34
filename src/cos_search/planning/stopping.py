"""When more searching is unlikely to pay."""

import math
from bisect import bisect_left

import numpy as np

from cos_search.belief.snapshot import Snapshot
from cos_search.config import Config
from cos_search.maps.grid import Grid

# Progress is judged over this many steps, or in a large building over one for so many waypoints.
PATIENCE, WAYPOINTS_PER_STEP = 150, 20
# A search goes on while candidates that are still worth a look hold this much of the belief.
OPEN_QUESTION = 0.3
# A step that is spent on a candidate covers nothing, and counts as this much of one.
ON_A_CANDIDATE = 0.2
# It has stalled if such a stretch covers less than a factor times (1 - thoroughness). With much
# left to search, a lull is likelier to pass. These are covered shares, and their factors.
STALL = (0.7, 0.95), (0.6, 2.0)
GROWTH = 1.02
# A frontier is out of reach if the map has not grown in this many stretches.
OUT_OF_REACH = 3


class Stopping:
    """A search is exhausted once it has covered `task.thoroughness` of the place.

    It may never get that far, as when a door is shut. So it is also exhausted when a long stretch
    of it has covered next to nothing. Neither holds while a frontier can be reached.
    """

    def __init__(self, grid: Grid, config: Config) -> None:
        self._thoroughness = config.task.thoroughness
        self._times: list[float] = []
        self._covered: list[float] = []
        self._clock, self._shut_in = 0.0, False
        self._steps = self._settled_at = self._resized_at = self._waypoints = 0
        self._views = self._dropped = 0
        self.take_up(grid)

    def take_up(self, grid: Grid) -> None:
        """Go on with a new map. Shares of one that has grown say nothing of earlier progress."""
        was_shut_in = self._shut_in
        self._patience = max(PATIENCE, len(grid.waypoints) // WAYPOINTS_PER_STEP)
        if len(grid.waypoints) > GROWTH * self._waypoints:
            self._times, self._covered, self._waypoints = [], [], len(grid.waypoints)
            self._resized_at = self._steps
        # SLAM may draw a doorway shut behind the robot, until it has seen more of it.
        self._shut_in = grid.growth is not None and len(grid.waypoints) < self._waypoints / 2
        if self._shut_in and not was_shut_in:
            self._resized_at = self._steps

    def exhausted(self, belief: Snapshot, steps: int, cut_off: float = 0.0) -> bool:
        """To be asked of a search's snapshots in their order, with the steps taken so far.

        `cut_off` is the share of what is left to search that no way leads to.
        """
        self._dropped += max(self._views - len(belief.viewed), 0)  # As at a loop closure.
        self._views, left = len(belief.viewed), 1 - self._thoroughness
        now = max(steps, self._views + self._dropped)  # A drive is many views.
        held = float(belief.weights[belief.owner >= 0].sum())
        self._clock += (now - self._steps) * (1 - held * (1 - ON_A_CANDIDATE))
        self._steps = now
        self._times.append(self._clock)
        self._covered.append(belief.covered)
        if held <= OPEN_QUESTION or len(self._times) == 1:
            self._settled_at = now
        if left == 0 or (held > OPEN_QUESTION and now - self._settled_at <= self._patience):
            return False
        has_more = self._shut_in or belief.beyond.any()
        if has_more and now - self._resized_at <= OUT_OF_REACH * self._patience:
            return False
        stalled = self._change() <= left * np.interp(belief.covered, *STALL)
        within_reach = 1 - (1 - belief.covered) * cut_off
        return bool(stalled) or belief.covered >= self._thoroughness * within_reach

    def _change(self) -> float:
        """Of the covered share over the last stretch, or infinity during the first.

        The share falls when a landmark shows where else to look, and that is no stall. False
        landmarks make it jitter, and that is no progress. So this compares the means of quarters.
        """
        start = self._clock - self._patience
        if start < self._times[0]:
            return math.inf
        longest = max(PATIENCE, GROWTH * self._waypoints / WAYPOINTS_PER_STEP)  # On any next map.
        if (past := bisect_left(self._times, self._clock - longest) - 1) > 0:
            del self._times[:past], self._covered[:past]
        shares = np.interp(np.linspace(start, self._clock, 80), self._times, self._covered)
        return float(np.ptp(shares.reshape(4, -1).mean(axis=1))) * 4 / 3
