"""Where the user wants the target looked for, and where not."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cos_search.arrays import Bools, Floats
from cos_search.belief.candidate import Candidate
from cos_search.belief.tracks import Track
from cos_search.errors import InputError
from cos_search.maps.frontiers import LEAST_AREA
from cos_search.maps.grid import Grid
from cos_search.models.geometry import Point

MAX_CORNERS = 1000
# A track within this many standard deviations of a rejected find may be that object.
SAME_FIND = 3.0
# Metres. What is unknown this near to a waypoint is a wall or furniture, and not another room.
BESIDE_FLOOR = 1.0
# An area is measured at so many places along each side.
SAMPLES = 40

Area = Sequence[Sequence[float]]


@dataclass(frozen=True)
class Scope:
    """The default is the whole map."""

    area: Area | None = None
    """A polygon to look in."""
    excluded: Sequence[tuple[float, float, float]] = ()
    """The x, y and radius of each place to leave out."""
    rejected: Sequence[Point] = ()
    """Finds that were the wrong object. The target may still lie beside one."""

    def cells(self, grid: Grid) -> Bools:
        """(nx, ny) the cells whose centres are in it. A growing map may not have any yet."""
        inside = self._holds(grid.centres.reshape(-1, 2)).reshape(grid.shape)
        if grid.growth is None and not (inside & grid.region).any():
            raise InputError(
                "The excluded places leave nowhere to search. Exclude fewer, or lower their radius."
                if self.excluded
                else "The area holds no place that the robot can search. Give its corners in the "
                "map frame. If SLAM has yet to reach it, set the nodes' `mapping` to slam."
            )
        return inside

    def unmapped(self, grid: Grid) -> tuple[float, Floats]:
        """Square metres of the area that a growing map has yet to reach, and their middle."""
        if self.area is None or grid.growth is None:
            return 0.0, np.zeros(2)
        corners = corners_of(self.area)
        low, span = corners.min(axis=0), np.ptp(corners, axis=0)
        places = low + (np.indices((SAMPLES, SAMPLES)).reshape(2, -1).T + 0.5) / SAMPLES * span
        places = places[self._holds(places) & (grid.nearest_waypoints(places)[0] > BESIDE_FLOOR)]
        metres = float(len(places) * span.prod()) / SAMPLES**2
        return (metres, places.mean(axis=0)) if metres >= LEAST_AREA else (0.0, np.zeros(2))

    def admits(self, candidate: Candidate, tracks: Sequence[Track]) -> bool:
        """Whether a candidate may be the answer, given all the tracks of its class."""
        track = candidate.track
        reach = max(SAME_FIND * candidate.rates.sigma, (track.size or 0) / 2)
        rejected = [each for each in tracks if each.rejected]
        for other in rejected:
            apart = (other.size or 0) / 2 if track.is_beside(other) else reach
            if math.dist(track.position, other.position) <= apart:
                return False
        # A belief that was started afresh has no track for an earlier find.
        if any(math.dist(track.position, place) < reach for place in self._unmarked(rejected)):
            return False
        return bool(self._holds(track.position[None, :2])[0])

    def mark(self, tracks: Sequence[Track], sigma: float) -> None:
        """Tie each rejected find to its track, whose place moves as more views come in."""
        for place in self._unmarked(tracks):
            nearest = min(tracks, key=lambda each: math.dist(each.position, place), default=None)
            if nearest and math.dist(nearest.position, place) < SAME_FIND * sigma:
                nearest.rejected.add(place)

    def _unmarked(self, tracks: Sequence[Track]) -> set[Point]:
        return set(self.rejected).difference(*(each.rejected for each in tracks))

    def _holds(self, points: Floats) -> Bools:
        inside = np.ones(len(points), bool)
        if self.area is not None:
            from matplotlib.path import Path  # slow to import

            inside = np.asarray(Path(corners_of(self.area)).contains_points(points))
        for x, y, radius in self.excluded:
            inside &= np.hypot(points[:, 0] - x, points[:, 1] - y) > radius
        return inside


def corners_of(area: Area) -> Floats:
    """(n, 2) the corners of a polygon, or an error if they make none."""
    try:
        corners = np.array(area, dtype=float)
    except (TypeError, ValueError):
        corners = np.zeros(0)
    is_polygon = corners.shape[1:] == (2,) and 3 <= len(corners) <= MAX_CORNERS
    if not (is_polygon and np.isfinite(corners).all()):
        raise InputError(f"The area must have from 3 to {MAX_CORNERS} finite (x, y) corners.")
    return corners
