"""One scene laid out in cells, with the belief's factor for each landmark in it."""

import numpy as np
from scipy.signal import fftconvolve
from scipy.spatial import KDTree

from cos_search.arrays import Floats, Ints
from cos_search.belief.coupling import SLACK_AREA
from cos_search.learning.survey import Survey

CELL = 0.25
# Every curve is linear between these distances, and zero from the last: another room.
KNOTS = np.array([0, 0.4, 0.8, 1.3, 2, 3, 4.5, 6, 8])
# Objects lie along walls and on furniture, whatever the landmarks. So a cell farther than this
# from every other object has only this prior weight, and no curve gets credit for ruling it out.
CLUTTER_RADIUS = 0.5
BARE_WEIGHT = 0.3
# Instances within this many metres of one another mark the same place.
ONE_PLACE = 1.5


def floor_shape(survey: Survey) -> tuple[int, int]:
    """The cells along x and y that hold a scene's objects, with one to spare on each side."""
    nx, ny = np.round(np.ptp(np.concatenate(list(survey.values()))[:, :2], axis=0) / CELL) + 3
    return int(nx), int(ny)


def separate_places(points: Floats) -> float:
    """How many places some instances mark: four chairs around a table are one."""
    flat = points[:, :2]
    return float((1 / KDTree(flat).query_ball_point(flat, ONE_PLACE, return_length=True)).sum())


class Floor:
    """The bounding box of a scene's objects. Arrays over its cells are flat."""

    def __init__(self, survey: Survey) -> None:
        self.survey = survey
        self._shape = floor_shape(survey)
        self._first = np.concatenate(list(survey.values()))[:, :2].min(axis=0) - CELL
        self.centres = self._first + CELL * np.indices(self._shape).reshape(2, -1).T
        self._clutter = sum(self._beside(label).astype(int) for label in survey)
        self._knot_areas = self._knot_sums(np.ones(len(self.centres)))

    def cells(self, label: str) -> Ints:
        """The cell of each instance of a class."""
        indices = np.round((self.survey[label][:, :2] - self._first) / CELL).astype(int)
        return np.asarray(indices[:, 0] * self._shape[1] + indices[:, 1])

    def places(self, label: str) -> float:
        """How many separate places a class is at."""
        return separate_places(self.survey[label])

    def prior(self, target: str) -> Floats:
        """The weight of each cell before any landmark. The target's own place has no say in it."""
        return np.where(self._clutter - self._beside(target) > 0, 1.0, BARE_WEIGHT)

    def lifts(self, landmark: str, kernels: Floats) -> Floats:
        """(K, cells) C(landmark | target's cell) over the uniform, for (K, knots) kernels.

        This is the factor of `belief.coupling` at full trust, once every instance has been seen.
        """
        counts = np.bincount(self.cells(landmark), minlength=len(self.centres))
        kernels = kernels / kernels.max(axis=1, keepdims=True)
        slack = SLACK_AREA / CELL**2
        placed = kernels @ self._knot_sums(counts / counts.mean()) + slack
        return np.asarray(placed / (kernels @ self._knot_areas + slack))

    def areas(self, kernels: Floats) -> Floats:
        """(K,) the sum of each kernel over the floor, from an average cell."""
        return np.asarray(kernels @ self._knot_areas.mean(axis=1))

    def _beside(self, label: str) -> Floats:
        distances = KDTree(self.survey[label][:, :2]).query(self.centres)[0]
        return np.asarray(distances < CLUTTER_RADIUS, dtype=float)

    def _knot_sums(self, counts: Floats) -> Floats:
        """(knots, cells) from each cell, the sum of `counts` under each knot's hat function."""
        radii = np.minimum(self._shape, round(KNOTS[-1] / CELL))
        dx, dy = (CELL * np.arange(-radius, radius + 1) for radius in radii)
        distances = np.hypot(dx[:, None], dy)
        hats = np.array([np.interp(distances, KNOTS, row) for row in np.eye(len(KNOTS))])
        layers = np.broadcast_to(counts.reshape(self._shape), (len(KNOTS), *self._shape))
        return np.asarray(fftconvolve(layers, hats, "same", axes=(1, 2)).reshape(len(KNOTS), -1))
