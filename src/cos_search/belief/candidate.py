"""A candidate: an object that may be of a class, with all that is known of it."""

import math
from dataclasses import dataclass
from functools import cached_property

from cos_search.arrays import Floats
from cos_search.belief.keyframes import count_apart
from cos_search.belief.recognition import Looks
from cos_search.belief.tracks import Track
from cos_search.belief.views import Report
from cos_search.models.detection import DetectorRates
from cos_search.models.geometry import Point

# Views from this near count as tries at seeing it again. See `Candidate.shown_within`.
NEARBY, TRIES = 2.5, 10
# Separate reports past this many change next to nothing, and are not told apart.
MANY_REPORTS = 32


@dataclass(frozen=True)
class Candidate:
    """An object that has been reported as some class, and all that is known of it."""

    track: Track
    rates: DetectorRates
    log_odds: float
    """That it is of that class."""
    looks: Looks
    """This search's views of it."""
    effort: float
    """The views spent on it: those that show it well, and any from beside it."""
    idle: float
    """The views from nearby since its last report."""
    distance: float
    """From the newest frame's camera, in the plane."""
    in_view: bool
    """Whether that frame reports it, or has a clear view of its place."""
    by_depth: bool
    """Whether that frame has depth to judge by."""
    report: Report | None
    """That frame's report of it."""
    new_aspect: bool
    """Whether the verifier has yet to see it from about here."""
    reported_from: Floats
    """(V, 4) the poses of the views that reported it."""

    @cached_property
    def separate_reports(self) -> int:
        """Those from a step apart. On the move, a detector repeats one mistake in several views."""
        return count_apart(self.reported_from, MANY_REPORTS)

    @property
    def position(self) -> Point:
        """The mean of its reports."""
        x, y, z = self.track.position.tolist()
        return x, y, z

    @property
    def chance(self) -> float:
        """That it is of that class."""
        return 1 / (1 + math.exp(-self.log_odds))

    @property
    def sighted(self) -> bool:
        """Whether this search has seen it, and does not only remember it."""
        return bool(self.looks.share.any())

    @property
    def shown_within(self) -> float:
        """The least stand-off at which the newest frame shows it.

        Among clutter, depth may never show its place to be clear. After some tries it is enough to
        be as near as an earlier report was.
        """
        if self.in_view:
            return self.distance + self.track.error
        nearest = self.looks.distance[self.looks.share > 0].min(initial=math.inf)
        tried = self.by_depth and self.idle > TRIES and nearest < NEARBY
        return max(self.distance, nearest) + self.track.error if tried else math.inf
