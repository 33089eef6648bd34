"""Tracks: the reports of one class that come from one object."""

import math
from collections.abc import Sequence

import numpy as np

from cos_search.arrays import Floats
from cos_search.belief.views import Report
from cos_search.models.geometry import Point

# Standard deviations within which a report joins a track, and two tracks become one.
GATE = 3.8
MERGE_GATE = 2.5
# A track with this many reports is no stray, and more give it no greater claim on the next.
ESTABLISHED = 4
# The part of an object that is in view shifts its reported place, by this share of its size.
# Unlike the detector's noise, that and the robot's own error do not average to zero.
SHIFT = 0.12
LEAST_ERROR = 0.02
# The spread of the log of one object's measured sizes.
SIZE_NOISE = 0.4

# The columns of a track's sums over the frames of one view.
FRAMES, X, Y, Z, SCORED, EVIDENCE, SIZED, LOG_SIZE = range(8)


class Track:
    """For each view that reported the object, sums over its frames."""

    def __init__(self, number: int, label: str, sigma: float) -> None:
        self.number, self.label, self._sigma = number, label, max(sigma, LEAST_ERROR)
        self.sums: dict[int, Floats] = {}
        self.beside: set[int] = set()
        """The tracks that were reported in one frame with it, and so are other objects."""
        self.opinions: dict[int, float] = {}
        """The verifier's evidence, by the view that it was asked in."""
        self.position: Floats = np.zeros(3)
        self.size: float | None = None
        """Metres along its longer side."""
        self.scored = False
        self.views_at_last_report = 0
        self.rejected: set[Point] = set()
        """The finds of it that the user has turned down."""
        self.error = self._sigma
        """The standard deviation of `position` along each axis."""
        self.place = 0.0, 0.0, 0.0, self.error
        """`position` and `error` as plain numbers, which are far quicker to work with."""

    @property
    def radius(self) -> float:
        """With no size, the error of its place may still put it behind the surface it is on."""
        return self.size / 2 if self.size else self.error

    def add(self, view: int, report: Report, evidence: float | None) -> None:
        """Take in a report, and what its score says."""
        scoring = (0, 0) if evidence is None else (1, evidence)
        sizing = (0, 0) if report.size is None else (1, math.log(report.size))
        sums = report.share * np.array([1, *report.position, *scoring, *sizing])
        self.sums[view] = self.sums.get(view, 0) + sums
        self._settle()

    def absorb(self, other: "Track") -> None:
        """Take over all that another track holds."""
        for view, sums in other.sums.items():
            self.sums[view] = self.sums.get(view, 0) + sums
        self.beside |= other.beside
        self.opinions |= other.opinions
        self.rejected |= other.rejected
        self.views_at_last_report = max(self.views_at_last_report, other.views_at_last_report)
        self._settle()

    def forget(self, before: int) -> None:
        """Drop the views with lower numbers."""
        self.sums = {view: sums for view, sums in self.sums.items() if view >= before}
        self.opinions = {view: each for view, each in self.opinions.items() if view >= before}

    def misfit(self, report: Report) -> float:
        """Standard deviations from the track to a report."""
        gap = math.dist(self.place[:3], report.position) / math.hypot(self._sigma, self.error)
        return math.hypot(gap, size_gap(self.size, report.size))

    def is_beside(self, other: "Track") -> bool:
        """Whether one frame has reported both."""
        return other.number in self.beside or self.number in other.beside

    def is_part_of(self, other: "Track") -> bool:
        """Whether two tracks of a class have turned out to be one object."""
        if self.is_beside(other):
            return False
        gap = math.dist(self.place[:3], other.place[:3]) / math.hypot(self.error, other.error)
        return math.hypot(gap, size_gap(self.size, other.size)) < MERGE_GATE

    def _settle(self) -> None:
        sums = np.array(list(self.sums.values()))
        mean = (sums / sums[:, FRAMES, None]).mean(axis=0)  # Each view counts once.
        self.position = mean[X : Z + 1]
        self.size = math.exp(mean[LOG_SIZE] / mean[SIZED]) if mean[SIZED] else None
        self.scored = bool(mean[SCORED])
        bias = max(SHIFT * (self.size or 0), LEAST_ERROR)
        self.error = math.sqrt(self._sigma**2 / len(self.sums) + bias**2)
        x, y, z = self.position.tolist()
        self.place = x, y, z, self.error


def size_gap(one: float | None, other: float | None) -> float:
    """Standard deviations between two measured sizes, or 0 if either is unknown."""
    return abs(math.log(one / other)) / SIZE_NOISE if one and other else 0.0


def associate(tracks: Sequence[Track], reports: Sequence[Report]) -> dict[int, Track]:
    """The track of each of a frame's reports that has one. Each takes one, the likeliest first.

    A track with several reports is likelier to draw the next, or a stray beside it would take half.
    """
    fits = [
        (misfit**2 - 2 * math.log(min(len(track.sums), ESTABLISHED)), index, number)
        for index, report in enumerate(reports)
        for number, track in enumerate(tracks)
        if (misfit := track.misfit(report)) < GATE
    ]
    matches: dict[int, Track] = {}
    for _, index, number in sorted(fits):
        if index not in matches and tracks[number] not in matches.values():
            matches[index] = tracks[number]
    return matches
